"""State reconstruction: a short start-up that takes a model to the last symbolic state of a run."""

from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile
from typing import Literal, NamedTuple, get_args

import numpy as np

from engine.compile.predicates import QueryCode
from engine.compile.program import Program
from engine.document.model import Document
from engine.language import ir
from engine.language.diagnostics import ModelError
from engine.language.evaluator import Evaluator
from engine.language.frontend import Analysis, is_blank
from engine.language.network import Network, Property, StrategyQuery, UnsupportedQuery
from engine.language.statistical import StatisticalQuery
from engine.language.traversal import clock_bounds_in
from engine.language.types import CLOCK, IntType, leaves
from engine.online import direct, use_definition_chains
from engine.online.errors import Refused
from engine.online.stages import Stage, stages_of
from engine.online.start_up import StartUp
from engine.online.start_up_document import StartUpDocument
from engine.online.start_up_queries import QueryTranslator
from engine.online.transformations import Reset, transformations_of
from engine.trace.naming import Names
from engine.trace.run import Run
from engine.trace.stepper import Stepper, SymbolicState

Method = Literal["direct", "use-def"]


class Count(NamedTuple):
    before: int  # in the run
    after: int  # in the start-up


class StateReconstruction:
    """`document` is the model with the start-up. `check` is called often, and may raise to cancel. Raises Refused."""

    def __init__(self, analysis: Analysis, run: Run, method: Method, check: Callable[[], None]) -> None:
        start_up, self._reached, self.transformations = start_up_for(analysis, run, method, check)
        self._start_up, self._program, self._check = start_up, run.program, check
        self.transitions = Count(len(run.transitions), len(start_up.stages) + 1)
        written = StartUpDocument(analysis, start_up)
        moving = ["!deadlock"] * (method == "use-def")
        if start_up.waited:
            moving.insert(0, f"{written.process}.{written.names[start_up.waited.variable]} <= {start_up.longest_wait}")
        ready = f"{written.process}.{written.shared_name('Ready')}"
        translator = QueryTranslator(written.started, ready, " && ".join(moving))
        self.document = written.document
        self.notes = list(_translate_queries(analysis, self.document, translator))
        if written.had_scalars:
            self.notes.append("Scalar sets became ranges, so the new model gets no symmetry reduction.")

    def confirm(self, compile_document: Callable[[], Program]) -> None:
        """Raises Refused unless the start-up reaches the run's last state, both as a typed tree and as `document`."""
        start_up, source = self._start_up, self._start_up.source
        try:
            wanted = _meaning(self._program, self._reached, source.variables, start_up.process)
            _confirm(Program(start_up.network), start_up, source.variables, wanted, self._check)
            saved = compile_document()
            _confirm(saved, start_up, _counterparts(source, saved.network), wanted, self._check)
        except ModelError as error:
            raise Refused(f"a start-up cannot be written for this model: {error}") from None


def start_up_for(
    analysis: Analysis, run: Run, method: Method, check: Callable[[], None]
) -> tuple[StartUp, SymbolicState, Count]:
    """The start-up, the state that it must reach, and the numbers of transformations."""
    if method not in get_args(Method):
        raise Refused(f"the method must be direct or use-def, not {method!r}")
    network = run.program.network
    if any(process.parent is not None for process in network.processes):
        raise Refused("UPPAAL's language has no regions: flatten the model (convert --flatten), and simulate that")
    if run.program.starts:
        raise Refused("the trace does not begin in the model's initial state")
    performed, reached = transformations_of(run, check)
    size = len(network.clocks)
    if method == "direct":
        kept = direct.build(reached.zone, direct.last_resets(performed, size))
    else:
        kept = use_definition_chains.reduce(performed, size)
    # Both methods start from all clocks at 0, but the model may give a clock another initial value.
    reset_first = {
        each.clock for each in takewhile(lambda each: isinstance(each, Reset), kept) if isinstance(each, Reset)
    }
    initial = enumerate(run.stays[0].arrival.clocks[:size])
    kept = [*(Reset(clock, 0) for clock, value in initial if value and clock not in reset_first), *kept]
    stages = stages_of(kept)
    longest_wait = _longest_wait(analysis, run.program, stages)
    start_up = StartUp(network, stages, run.stays[0].arrival, run.stays[-1].arrival, longest_wait)
    return start_up, reached, Count(len(performed), len(kept))


def _longest_wait(analysis: Analysis, program: Program, stages: list[Stage]) -> int | None:
    """The longest wait that leads to anything new. Waiting for ever in the start-up would satisfy any `E[]`."""
    if all(stage.invariant or not stage.waits for stage in stages):
        return None
    code, needed = QueryCode(program), False
    for query in analysis.document.queries:
        try:
            match analysis.query(query.formula):
                case Property(formula=ir.Temporal(operator="E[]", bound=None, second=body)):
                    needed = True
                    code.comparisons.limits(clock_bounds_in(body))
        except ModelError:
            continue
    own = [abs(bound >> 1) for stage in stages for bound in stage.bounds.values()]
    return 2 * max(program.bounds.largest, code.comparisons.largest, *own) + 2 if needed else None


def _translate_queries(analysis: Analysis, document: Document, translator: QueryTranslator) -> Iterator[str]:
    """Translates the document's queries, and gives a note for each that is left as it was."""
    for number, query in enumerate(document.queries, 1):
        if is_blank(query.formula):
            continue
        # What UPPAAL recorded about the query is about the original.
        query.origin = None
        try:
            meaning = analysis.query(query.formula)
        except ModelError as error:
            yield f"Query {number} was left as it is, since it has a mistake: {error.diagnostic.message}."
            continue
        if isinstance(meaning, StrategyQuery):
            meaning = UnsupportedQuery("games and strategies")
        if isinstance(meaning, StatisticalQuery):
            meaning = UnsupportedQuery("a statistical query")
        if isinstance(meaning, UnsupportedQuery):
            yield f"Query {number} was left as it is, and sees the start-up: {meaning.feature} cannot be translated."
            continue
        query.comment = f"{query.comment.strip()}\nFrom the reached state: {query.formula.strip()}".strip()
        query.formula = translator.translate(query.formula)


def _counterparts(source: Network, saved: Network) -> list[ir.Variable]:
    """For each variable of the source, the one that its declaration gives in the saved model."""

    def declaration(variable: ir.Variable) -> tuple[object, ...]:
        place = variable.span.place
        return variable.process, place.template, place.label, variable.name

    declared = {declaration(variable): variable for variable in saved.variables}
    return [declared[declaration(variable)] for variable in source.variables]


def _meaning(program: Program, state: SymbolicState, variables: Sequence[ir.Variable], processes: int) -> list[object]:
    """The locations of the first processes, the integers in these variables, and the zone over their clocks."""
    concrete, values, rows = Names(program).concrete(state.cells), [], [0]
    offsets = Evaluator(program.network.variables).offsets
    for variable in variables:
        for at, (_, kind) in enumerate(leaves(variable.type), offsets[variable]):
            if kind == CLOCK:
                rows.append(state.clocks.index(concrete.cells[at]))
            elif isinstance(kind, IntType):
                values.append(concrete.cells[at])
    return [concrete.locations[:processes], values, state.zone[np.ix_(rows, rows)].tolist()]


def _confirm(
    program: Program, start_up: StartUp, variables: list[ir.Variable], wanted: list[object], check: Callable[[], None]
) -> None:
    """Runs the start-up, so that a model which misses the state is never handed out."""
    missed = Refused("a start-up cannot be written for this model: it would not reach the same state")
    stepper = Stepper(program)
    state = stepper.initial()
    for _ in range(len(start_up.stages) + 1):
        check()
        firings = stepper.firings(stepper.delay(state).states[0])
        if len(firings) != 1:
            raise missed
        state = firings[0].entry
    if _meaning(program, state, variables, start_up.process) != wanted:
        raise missed

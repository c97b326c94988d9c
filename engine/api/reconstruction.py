"""A model that starts where a run ends."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np

from engine.api.model import Model
from engine.api.trace import Trace
from engine.compile.predicates import QueryCode
from engine.compile.program import Program
from engine.document.model import Document
from engine.language import ir
from engine.language.diagnostics import ModelError
from engine.language.evaluator import Evaluator
from engine.language.frontend import Analysis, is_blank
from engine.language.network import Network, Property, UnsupportedQuery
from engine.language.traversal import clock_bounds_in
from engine.language.types import CLOCK, IntType, leaves
from engine.online import direct, use_definition_chains
from engine.online.errors import Refused
from engine.online.stages import Stage, stages_of
from engine.online.start_up import StartUp
from engine.online.start_up_document import StartUpDocument
from engine.online.start_up_queries import Blinkers
from engine.online.transformations import Splitter
from engine.trace.naming import Names
from engine.trace.run import Run
from engine.trace.stepper import Stepper, SymbolicState

Method = Literal["direct", "use-def"]


class Count(NamedTuple):
    before: int  # in the run
    after: int  # in the start-up


@dataclass(frozen=True)
class Reconstruction:
    model: Model
    transformations: Count  # resets, constraints and delays
    transitions: Count
    notes: list[str]  # what the user should know about the new model


def reconstruct(model: Model, trace: Trace, *, method: Method = "direct") -> Reconstruction:
    """A model whose start-up reaches the last symbolic state of one of `model`'s traces, and then goes on as it does.

    Raises ValueError with the reason if there is none.
    """
    if not isinstance(model, Model):
        raise TypeError(f"reconstruct takes a model, as engine.load gives it, not {model!r}")
    if not isinstance(trace, Trace):
        raise TypeError(f'reconstruct takes a trace, such as verify(..., trace="some").trace, not {trace!r}')
    if trace._run.program.network is not model._analysis.network:
        raise Refused("the trace is of another model: save it, and load it with this model's load_trace")
    return reconstruct_run(model._analysis, trace._run, method)


def reconstruct_run(
    analysis: Analysis, run: Run, method: Method = "direct", check: Callable[[], None] = lambda: None
) -> Reconstruction:
    """`check` is called often, and may raise to cancel."""
    start_up, reached, transformations = start_up_for(analysis, run, method, check)
    written = StartUpDocument(analysis, start_up)
    moving = ["!deadlock"] * (method == "use-def")
    if start_up.waited:
        moving.insert(0, f"{written.process}.{written.names[start_up.waited.variable]} <= {start_up.patience}")
    blinkers = Blinkers(written.started, f"{written.process}.{written.shared_name('Ready')}", " && ".join(moving))
    notes = list(_translate_queries(analysis, written.document, blinkers))
    if written.had_scalars:
        notes.append("Scalar sets became ranges, so the new model gets no symmetry reduction.")
    model = Model(written.document)
    try:
        wanted = _meaning(run.program, reached, start_up.source.variables, start_up.process)
        _confirm(Program(start_up.network), start_up, start_up.source.variables, wanted, check)
        _confirm(saved := model._program(), start_up, _counterparts(start_up.source, saved.network), wanted, check)
    except ModelError as error:
        raise Refused(f"a start-up cannot be written for this model: {error}") from None
    transitions = Count(len(run.transitions), len(start_up.stages) + 1)
    return Reconstruction(model, transformations, transitions, notes)


def start_up_for(
    analysis: Analysis, run: Run, method: Method, check: Callable[[], None]
) -> tuple[StartUp, SymbolicState, Count]:
    """With the state that it must reach, and the numbers of transformations."""
    if method not in get_args(Method):
        raise Refused(f"the method must be direct or use-def, not {method!r}")
    network = run.program.network
    if any(process.parent is not None for process in network.processes):
        raise Refused("UPPAAL's language has no regions: flatten the model (convert --flatten), and simulate that")
    if run.program.starts:
        raise Refused("the trace does not begin in the model's initial state")
    splitter, size = Splitter(run, check), len(network.clocks)
    performed = list(splitter)
    if method == "direct":
        kept = direct.build(splitter.state.zone, direct.last_resets(performed, size))
    else:
        kept = use_definition_chains.reduce(performed, size)
    stages = stages_of(kept)
    patience = _patience(analysis, run.program, stages)
    start_up = StartUp(network, stages, run.stays[0].arrival, run.stays[-1].arrival, patience)
    return start_up, splitter.state, Count(len(performed), len(kept))


def _patience(analysis: Analysis, program: Program, stages: list[Stage]) -> int | None:
    """Waiting for ever in the start-up would satisfy any `E[]`. Waiting for longer than this leads to nothing new."""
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


def _translate_queries(analysis: Analysis, document: Document, blinkers: Blinkers) -> Iterator[str]:
    """Gives a note for each that is left as it was."""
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
        if isinstance(meaning, UnsupportedQuery):
            yield f"Query {number} was left as it is, and sees the start-up: {meaning.feature} cannot be translated."
            continue
        query.comment = f"{query.comment.strip()}\nFrom the reached state: {query.formula.strip()}".strip()
        query.formula = blinkers.translate(query.formula)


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

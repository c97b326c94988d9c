"""A model that starts where a run ends."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np

from engine.check.model import Model
from engine.compile.predicates import QueryCode
from engine.compile.program import Program
from engine.compile.traversal import clock_bounds_in
from engine.document.model import Document
from engine.language import ir
from engine.language.diagnostics import ModelError
from engine.language.frontend import Analysis, is_blank
from engine.language.network import Property, UnsupportedQuery
from engine.online import direct, use_def
from engine.online.errors import Refused
from engine.online.requirements import Blinkers
from engine.online.stages import Stage, stages_of
from engine.online.start_up import StartUp
from engine.online.transformations import Splitter
from engine.trace.naming import Names
from engine.trace.run import Run
from engine.trace.stepper import Stepper, SymbolicState
from engine.trace.trace import Trace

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
        kept = use_def.reduce(performed, size)
    start_up = StartUp(analysis, stages_of(kept), run.stays[0].arrival, run.stays[-1].arrival)
    patience = _patience(analysis, run.program, start_up.stages)
    start_up.write(patience)
    moving = [f"{start_up.process}.{start_up.waited} <= {patience}"] * (patience is not None)
    moving += ["!deadlock"] * (method == "use-def")
    blinkers = Blinkers(start_up.started, f"{start_up.process}.{start_up.ready}", " && ".join(moving))
    notes = list(_translate_queries(analysis, start_up.document, blinkers))
    if start_up.had_scalars:
        notes.append("Scalar sets became ranges, so the new model gets no symmetry reduction.")
    model = Model(start_up.document)
    _confirm(model, start_up, run.program, splitter.state, check)
    transitions = Count(len(run.transitions), len(start_up.stages) + 1)
    return Reconstruction(model, Count(len(performed), len(kept)), transitions, notes)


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


def _confirm(
    model: Model, start_up: StartUp, original: Program, wanted: SymbolicState, check: Callable[[], None]
) -> None:
    """Runs the start-up, so that a model which misses the state is never handed out."""
    try:
        program = model._program()
        stepper = Stepper(program)
        state = stepper.initial()
        for _ in range(len(start_up.stages) + 1):
            check()
            (firing,) = stepper.firings(stepper.delay(state).states[0])
            state = firing.entry
    except ModelError as error:
        raise Refused(f"a start-up cannot be written for this model: {error}") from None

    def is_original(name: str) -> bool:
        return name.rpartition(".")[2] not in start_up.names.claimed

    def discrete(names: Names, cells: tuple[int, ...]) -> tuple[object, ...]:
        concrete = names.concrete(cells)
        values = [cell.read(concrete) for cell in names.cells if is_original(cell.name)]
        return concrete.locations[: len(original.network.processes)], values

    clocks = [number for number, clock in enumerate(program.network.clocks) if is_original(clock.name)]
    same_zone = np.array_equal(state.zone[np.ix_(clocks, clocks)], wanted.zone)
    if not same_zone or discrete(Names(program), state.cells) != discrete(Names(original), wanted.cells):
        raise Refused("a start-up cannot be written for this model: it would not reach the same state")

"""A few runs that together take every edge that can be taken."""

from __future__ import annotations

from collections.abc import Callable

from engine.check.dispatch import verify
from engine.check.marking import mark_edges, with_room
from engine.check.outcome import Outcome
from engine.compile.program import Program
from engine.language import building, ir
from engine.language.network import Property, Transition
from engine.language.types import BOOL, ArrayType, IntType
from engine.search.control import Control
from engine.semantics.semantics import Semantics
from engine.trace.naming import Names
from engine.trace.record import Record, Recorder
from engine.trace.replay import replay
from engine.trace.run import Run
from engine.trace.stepper import Stepper, SymbolicState

DrawnEdge = tuple[int, int]  # positions in the document: a template, and one of its edges


def edges_taken(run: Run) -> set[DrawnEdge]:
    processes = run.program.network.processes
    moves = (move for transition in run.transitions for move in transition)
    return {(processes[move.process].template, drawn) for move in moves for drawn in run.program.edge(move).drawn}


class EdgeTours:
    """Each run goes on to the nearest edge that is still wanted, until none can be reached from its end.

    The wanted edges are an array in the start state, so one compiled program serves all the searches. As in coverage,
    an edge counts as taken once any process of its template has taken it.
    """

    def __init__(self, compile_model: Callable[[], Program]) -> None:
        self._compile = compile_model
        self._found: list[Run] = []

    @property
    def runs(self) -> list[Run]:
        """What has been found so far, without the runs that add nothing to the others."""
        kept = {run: edges_taken(run) for run in self._found}
        for run in self._found:
            if kept[run] <= set().union(*(edges for other, edges in kept.items() if other is not run)):
                del kept[run]
        return list(kept)

    def check(self, control: Control) -> Outcome:
        """The outcome is `satisfied` if no further edge can be taken. The options must ask for a trace."""
        self._prepare(original := self._compile())
        semantics = Semantics(original.network, forgotten=original.transient)
        wanted, tour = set(self._positions), None
        while wanted:
            outcome = verify(self._starting_after(tour, wanted), self._query, control)
            if outcome.verdict in ("stopped", "error", "unsupported"):
                return Outcome(outcome.verdict, outcome.message, diagnostic=outcome.diagnostic)
            onward = outcome.runs[0] if outcome.verdict == "satisfied" else None
            longer = self._joined(tour, onward) if onward else None
            if longer is None and tour is None:
                return Outcome("satisfied") if outcome.verdict == "not_satisfied" else Outcome("maybe", outcome.message)
            if longer is not None:
                self._found[len(self._found) - (tour is not None) :] = [
                    Run(original, longer.transitions, longer.delays, semantics=semantics)
                ]
                wanted -= edges_taken(longer)
            tour = longer
        return Outcome("satisfied")

    def _prepare(self, original: Program) -> None:
        network = with_room(original.network)
        processes = network.processes
        edges = sorted({(each.template, drawn) for each in processes for edge in each.edges for drawn in edge.drawn})
        self._positions = {edge: position for position, edge in enumerate(edges)}
        self._wanted = building.new_variable(network, "wanted edges", ArrayType(BOOL, IntType(0, len(edges))))
        self._hit = building.new_variable(network, "a wanted edge is taken", BOOL)
        wanted, hit = building.name(self._wanted), building.name(self._hit)

        def marks(process: int, edge: int) -> list[ir.Expression]:
            template, drawn = processes[process].template, processes[process].edges[edge].drawn
            tests = [building.element(wanted, self._positions[template, each]) for each in drawn]
            return [building.assign(hit, building.disjunction(hit, *tests))]

        mark_edges(network, marks)
        self._marked = Program(network, inputs=[self._wanted, self._hit])
        self._recorder = Recorder(Names(self._marked))
        self._query = Property(ir.Temporal(BOOL, building.NOWHERE, "E<>", None, hit))

    def _starting_after(self, tour: Run | None, wanted: set[DrawnEdge]) -> Program:
        state = tour.symbolic[-1] if tour else Stepper(self._marked).initial()
        cells, first = list(state.cells), self._marked.layout.offsets[self._wanted]
        for edge in wanted:
            cells[first + self._positions[edge]] = 1
        return self._marked.starting_in([SymbolicState(tuple(cells), state.clocks, state.zone)])

    def _joined(self, tour: Run | None, onward: Run) -> Run | None:
        """Both in one run, with new delays. With stopwatches there may be none."""
        transitions: list[Transition] = [*(tour.transitions if tour else ()), *onward.transitions]
        if tour is None:
            return Run(self._marked, transitions, onward.delays)
        run, complete, _ = replay(self._marked, Record([self._recorder.step(each, None, None) for each in transitions]))
        return run if complete else None

"""The search for the locations and edges of a model that no run uses."""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal

from engine.check.dispatch import verify
from engine.check.edge_search import EdgeSearch, drawn_edges, plan_for_edges
from engine.check.outcome import Outcome
from engine.compile.program import Program
from engine.document.model import Template
from engine.language import ir
from engine.language.building import NOWHERE, TRUE, at
from engine.language.network import Property
from engine.language.types import BOOL
from engine.search.control import Control
from engine.search.exhaustive import Plan, widening
from engine.search.reachability import EXHAUSTED, FAULT
from engine.search.stats import Stats

Pairs = frozenset[tuple[int, int]]


class Undecided(Exception):
    """A search that coverage needs has ended without an answer."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


class CoverageSearch:
    """The search speaks of templates and never of processes.

    That is why it can use symmetry, which lets a process stand only for others of the same template. The other
    reductions leave each reachable state inside an explored one.
    """

    def __init__(
        self, compile_model: Callable[[], Program], templates: Sequence[Template], until_covered: bool
    ) -> None:
        self._compile, self._templates, self._until_covered = compile_model, templates, until_covered
        self.missed: tuple[Pairs, Pairs, frozenset[int]] | None = None  # locations, edges, templates with no process
        self.stats = Stats()

    def check(self, control: Control) -> Outcome:
        program, templates = self._compile(), self._templates
        processes = program.network.processes
        used = {process.template for process in processes}
        edges = frozenset((number, edge) for number in used for edge in range(len(templates[number].edges)))
        plan = plan_for_edges(program, control)
        try:
            taken = widening(plan, lambda plan: _taken_edges(plan, control, edges, self._until_covered))
            self.stats = control.stats
            reached = reached_locations(program, taken, control)
        except Undecided as undecided:
            return undecided.outcome
        everywhere = ((index, here) for index, each in enumerate(processes) for here in range(len(each.locations)))
        unreached, untaken = _drawn_locations(program, everywhere) - reached, edges - drawn_edges(program, taken)
        self.missed = unreached, untaken, frozenset(range(len(templates))) - used
        if program.has_stopwatches:
            return Outcome("maybe", "stopwatches are over-approximated, so more may be out of reach than is listed")
        return Outcome("not_satisfied" if unreached or untaken else "satisfied")


def _taken_edges(plan: Plan, control: Control, edges: Pairs, until_covered: bool) -> Pairs:
    """Pairs of a process and one of its edges, which together stand for all of the drawn `edges` that can be taken."""
    search, wanted = EdgeSearch(plan, control), set(edges)
    while (wanted or not until_covered) and (status := search.run(wanted)) != EXHAUSTED:
        if status == FAULT:
            raise Undecided(invalid_evaluation(plan.code.program, control))
        wanted -= search.found
    return frozenset(search.taken)


def reached_locations(program: Program, taken: Pairs, control: Control) -> Pairs:
    """Pairs of a template and one of its locations."""
    processes = program.network.processes
    visited = {(index, process.initial) for index, process in enumerate(processes) if process.parent is None}
    for index, number in taken:
        edge = processes[index].edges[number]
        visited |= {(index, edge.source), (index, edge.target), *edge.entries.items()}
    reached = _drawn_locations(program, visited)
    # Whether a region ever starts in its initial location depends on forks and on history, so that is asked.
    for index, process in enumerate(processes):
        if process.parent is None or process.parent_location is None:
            continue
        start = _drawn_locations(program, [(index, process.initial)])
        if start - reached and _drawn_locations(program, [(process.parent, process.parent_location)]) <= reached:
            outcome = _ask(program, "E<>", at(index, process.initial), control)
            if outcome.verdict in ("satisfied", "maybe"):
                reached |= start
            elif outcome.verdict != "not_satisfied":
                raise Undecided(outcome)
    return reached


def invalid_evaluation(program: Program, control: Control) -> Outcome:
    """The ordinary search finds the invalid evaluation that a search for edges has met, and the way to it."""
    return _ask(program, "A[]", TRUE, control)


def _ask(program: Program, operator: Literal["A[]", "E<>"], condition: ir.Expression, control: Control) -> Outcome:
    return verify(program, Property(ir.Temporal(BOOL, NOWHERE, operator, None, condition)), control)


def _drawn_locations(program: Program, locations: Iterable[tuple[int, int]]) -> Pairs:
    processes = program.network.processes
    return frozenset(
        (processes[index].template, position)
        for index, here in locations
        if (position := processes[index].locations[here].span.place.location) is not None
    )

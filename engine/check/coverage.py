"""The search for the locations and edges of a model that no run uses."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from typing import Literal

import numpy as np

from engine.check.dispatch import verify
from engine.check.outcome import Outcome
from engine.compile.predicates import QueryCode
from engine.compile.program import Program
from engine.document.model import Template
from engine.language import ir
from engine.language.building import NOWHERE, TRUE, at
from engine.language.network import Property
from engine.language.types import BOOL
from engine.native.memory import zeros
from engine.search.control import Control
from engine.search.exhaustive import Plan, widening
from engine.search.goal import NO_PREDICATE, Goal
from engine.search.reachability import EXHAUSTED, GO_ON, NEEDS_ROOM
from engine.search.reductions import choose_reductions
from engine.search.selection import reachability_for
from engine.search.stats import Stats

Pairs = frozenset[tuple[int, int]]


class _Undecided(Exception):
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
        # Under LU bounds a real state can follow each step of an added one, but it may have a step that outranks it.
        is_monotone = not (program.tables.has_priorities or program.has_stopwatches)
        code = QueryCode(program)
        plan = Plan(code, "lu" if is_monotone else "local", reductions=choose_reductions(code, control))
        try:
            taken = widening(plan, lambda plan: _taken_edges(plan, control, edges if self._until_covered else None))
            self.stats = control.stats
            reached = _reached_locations(program, taken, control)
        except _Undecided as undecided:
            return undecided.outcome
        everywhere = ((index, here) for index, each in enumerate(processes) for here in range(len(each.locations)))
        unreached, untaken = _drawn_locations(program, everywhere) - reached, edges - _drawn_edges(program, taken)
        self.missed = unreached, untaken, frozenset(range(len(templates))) - used
        if program.has_stopwatches:
            return Outcome("maybe", "stopwatches are over-approximated, so more may be out of reach than is listed")
        return Outcome("not_satisfied" if unreached or untaken else "satisfied")


def _taken_edges(plan: Plan, control: Control, enough: Pairs | None) -> Pairs:
    """Pairs of a process and one of its edges. The search ends early once it has taken `enough` drawn edges."""
    search = reachability_for(plan, control, Goal(predicate=NO_PREDICATE))
    program = search.program
    marks = zeros(sum(len(process.edges) for process in program.network.processes), np.uint8)
    search.explorer.taken, search.explorer.marks_edges = marks, True
    taken: Pairs = frozenset()
    with closing(search):
        while (status := search.advance()) in (GO_ON, NEEDS_ROOM, EXHAUSTED):
            is_enough = False
            if np.count_nonzero(marks.array) > len(taken):
                taken = frozenset(program.move(row, 0)[:2] for row in np.flatnonzero(marks.array).tolist())
                is_enough = enough == _drawn_edges(program, taken)
            if is_enough or status == EXHAUSTED:
                return taken
    # The ordinary search finds the same invalid evaluation, and the way to it.
    raise _Undecided(_ask(program, "A[]", TRUE, control))


def _reached_locations(program: Program, taken: Pairs, control: Control) -> Pairs:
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
                raise _Undecided(outcome)
    return reached


def _ask(program: Program, operator: Literal["A[]", "E<>"], condition: ir.Expression, control: Control) -> Outcome:
    return verify(program, Property(ir.Temporal(BOOL, NOWHERE, operator, None, condition)), control)


def _drawn_edges(program: Program, edges: Iterable[tuple[int, int]]) -> Pairs:
    processes = program.network.processes
    return frozenset(
        (processes[index].template, drawn) for index, edge in edges for drawn in processes[index].edges[edge].drawn
    )


def _drawn_locations(program: Program, locations: Iterable[tuple[int, int]]) -> Pairs:
    processes = program.network.processes
    return frozenset(
        (processes[index].template, position)
        for index, here in locations
        if (position := processes[index].locations[here].span.place.location) is not None
    )

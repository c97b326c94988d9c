"""Which locations a model can reach and which edges it can take."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from engine.check.control import Control, Stopped
from engine.check.evidence import failure
from engine.check.model import Model
from engine.check.options import Options
from engine.check.outcome import Outcome, Stats
from engine.check.reachability import EXHAUSTED
from engine.check.result import Result, result_of
from engine.check.search import Plan, Reachability, widening
from engine.check.verifier import verify
from engine.check.watchdog import watchdog
from engine.compile.layout import NOWHERE
from engine.compile.predicates import QueryCode
from engine.compile.program import Program
from engine.document.model import Document
from engine.language import ir
from engine.language.diagnostics import ModelError
from engine.language.network import Network, Property
from engine.language.types import BOOL
from engine.native.memory import zeros

Pairs = frozenset[tuple[int, int]]


@dataclass(frozen=True)
class Coverage:
    """Pairs of positions in the document: a template, and a location or an edge that none of its processes uses.

    The verdict is `satisfied` if there are none, and `not_satisfied` if there are. With stopwatches it is `maybe`:
    what is listed is certainly unused, but more may be.
    """

    result: Result
    unreached: Pairs = frozenset()
    untaken: Pairs = frozenset()
    idle_templates: frozenset[int] = frozenset()  # those with no process; their parts are not listed
    is_complete: bool = False  # the search ended, and met no invalid evaluation


class _Undecided(Exception):
    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


def cover(
    model: Model,
    *,
    progress: Callable[[Stats], None] | None = None,
    cancel: threading.Event | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> Coverage:
    # A reduction would let one process stand for another, so this is the plain search.
    control = Control(Options(plain=True, time_limit=time_limit, memory_limit=memory_limit), progress, cancel)
    try:
        return _cover(model._program(), model._analysis.document, control)
    except _Undecided as undecided:
        outcome = undecided.outcome
    except ModelError as error:
        outcome = failure(error)
    except (Stopped, OverflowError, MemoryError) as reason:
        outcome = Outcome("stopped", str(reason) or "out of memory")
    finally:
        watchdog.dismiss()
    return Coverage(_result(outcome, control.stats))


def _result(outcome: Outcome, stats: Stats) -> Result:
    return result_of("coverage", replace(outcome, stats=stats), with_traces=False)


def _cover(program: Program, document: Document, control: Control) -> Coverage:
    network = program.network
    # Under LU bounds a real state can follow each step of an added one, but it may also have a step that outranks it.
    is_monotone = not (program.tables.has_priorities or program.has_stopwatches)
    plan = Plan(QueryCode(program), "lu" if is_monotone else "local")
    taken = widening(plan, lambda plan: _taken_edges(plan, control))
    stats = control.stats
    reached = set(_reached_locations(program, taken, control))
    used = {process.template for process in network.processes}
    edges = {(number, edge) for number in used for edge in range(len(document.templates[number].edges))}
    for index, edge in taken:
        process = network.processes[index]
        edges -= {(process.template, drawn) for drawn in process.edges[edge].drawn}
    locations = _drawn(network, _all_locations(network)) - _drawn(network, reached)
    outcome = Outcome("not_satisfied" if edges or locations else "satisfied")
    if program.has_stopwatches:
        outcome = Outcome("maybe", "stopwatches are over-approximated, so more may be out of reach than is listed")
    idle = frozenset(range(len(document.templates))) - used
    return Coverage(_result(outcome, stats), locations, frozenset(edges), idle, is_complete=True)


def _taken_edges(plan: Plan, control: Control) -> set[tuple[int, int]]:
    """Pairs of a process and one of its edges."""
    search = Reachability(plan, control)
    program = search.program
    marks = zeros(sum(len(process.edges) for process in program.network.processes), np.uint8)
    search.explorer.taken, search.explorer.marks_edges = marks, True
    if search.run() != EXHAUSTED:
        # The ordinary search finds the same invalid evaluation, and the way to it.
        raise _Undecided(_ask(program, ir.Temporal(BOOL, NOWHERE, "A[]", None, ir.Constant(BOOL, NOWHERE, 1)), control))
    return {program.move(row, 0)[:2] for row in np.flatnonzero(marks.array).tolist()}


def _reached_locations(program: Program, taken: set[tuple[int, int]], control: Control) -> set[tuple[int, int]]:
    processes = program.network.processes
    reached = {(index, process.initial) for index, process in enumerate(processes) if process.parent is None}
    entered: set[tuple[int, int]] = set()
    for index, number in taken:
        edge = processes[index].edges[number]
        reached |= {(index, edge.source), (index, edge.target)}
        entered |= set(edge.entries.items())
    reached |= entered
    # Whether a region ever starts in its initial location depends on forks and on history, so that is asked.
    for index, process in enumerate(processes):
        if (index, process.initial) not in reached and (process.parent, process.parent_location) in reached:
            there = ir.AtLocation(BOOL, NOWHERE, index, process.initial)
            outcome = _ask(program, ir.Temporal(BOOL, NOWHERE, "E<>", None, there), control)
            if outcome.verdict in ("satisfied", "maybe"):
                reached.add((index, process.initial))
            elif outcome.verdict != "not_satisfied":
                raise _Undecided(outcome)
    return reached


def _ask(program: Program, formula: ir.Temporal, control: Control) -> Outcome:
    return verify(program, Property(formula), control)


def _all_locations(network: Network) -> set[tuple[int, int]]:
    return {(index, here) for index, each in enumerate(network.processes) for here in range(len(each.locations))}


def _drawn(network: Network, locations: set[tuple[int, int]]) -> Pairs:
    def places() -> Iterator[tuple[int, int]]:
        for index, here in locations:
            process = network.processes[index]
            if (position := process.locations[here].span.place.location) is not None:
                yield process.template, position

    return frozenset(places())

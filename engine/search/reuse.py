"""Reuse of a search by the next query, which looks through its states and then goes on from where it stopped."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from engine.compile.analysis.lu_bounds import LUMap, merge
from engine.native.image import load_image
from engine.native.kernel import kernel
from engine.native.memory import Ptr, Record
from engine.pipeline.state import halted
from engine.search.control import Control
from engine.search.exhaustive import Part, Plan, Reachability, Storing
from engine.search.goal import Goal, inspect
from engine.search.options import Options
from engine.search.reachability import EXHAUSTED, FOUND, GO_ON, NO_LABEL, Explorer, interruption, load
from engine.search.reductions import Reductions
from engine.store.memory import in_line, line_up
from engine.store.pool import NO_ITEM


class Cursor(Record):
    next: int
    end: int


@kernel
def review(explorer: Explorer, cursor: Cursor, budget: int) -> int:
    """Looks for the goal in up to `budget` stored states."""
    pipe, pw = explorer.pipe, explorer.pw
    for _ in range(budget):
        if cursor.next >= cursor.end:
            return EXHAUSTED
        node = pw.nodes[cursor.next]
        if node.entry != NO_ITEM and not node.evicted:
            explorer.witness.parent, explorer.witness.label = cursor.next, NO_LABEL
            zone = load(pipe, pw, node)
            if inspect(explorer.goal, explorer.tester, pipe.source, zone, explorer.witness):
                return FOUND
            if halted(pipe):
                return interruption(pipe)
        cursor.next += 1
    return GO_ON


class _Review(Part):
    """Looks for a new goal among the stored states, before the search goes on."""

    def __init__(self, search: Reachability) -> None:
        self._cursor = Cursor(next=1, end=search.store.node_count)
        search.reset_budget()

    def take_slice(self, search: Reachability) -> int:
        image = load_image((review,), search.image.width, search.program.hooks)
        status = search.slice(lambda budget: image.call(review, search.explorer, self._cursor, budget))
        if status != EXHAUSTED:
            return status
        search.parts.remove(self)
        search.reset_budget()
        if search.storing.dropped:
            _reopen(search)
        return GO_ON


def _reopen(search: Reachability) -> None:
    """Makes a search meet again the states that it has dropped. Each follows from a stored one or the initial one."""
    nodes, queue = search.store.nodes, search.explorer.waiting
    explored = np.flatnonzero((nodes["entry"] != NO_ITEM) & (nodes["evicted"] == 0) & (nodes["waiting"] == 0))
    nodes["waiting"][explored] = 1
    line_up(queue, np.concatenate([explored, in_line(queue)]))
    search.seed_again()


def reusing(plan: Plan, control: Control, goal: Goal, storing: Storing | None) -> Reachability:
    """The search that the control has kept, with its first plan, if it will do. Otherwise a new one takes its place."""
    if isinstance(control.kept, Reachability) and _serves(control.kept, plan, control.options):
        search = control.kept
        used, offered = (each.reductions.names if each.reductions else [] for each in (search.plan, plan))
        control.reductions[:] = [name for name in control.reductions if name in used or name not in offered]
        control.uses("reuse")
        search.retarget(plan.code, control, goal)
        search.parts = [_Review(search), *(part for part in search.parts if not isinstance(part, _Review))]
        return search
    control.kept = None  # frees its memory first
    control.kept = search = Reachability(plan, control, goal, parallel=True, storing=storing)
    return search


def _serves(search: Reachability, plan: Plan, options: Options) -> bool:
    """Whether a kept search will do. Going on with needlessly fine states could take far longer than a fresh start."""
    return (
        search.is_intact
        and _essence(options) == _essence(search.control.options)
        and plan.code.program is search.program
        and plan.width <= search.image.width
        and plan.covering == search.plan.covering
        and _is_as_fine(search.plan, plan)
        and (search.is_complete or _is_as_fine(plan, search.plan))
    )


def _essence(options: Options) -> Options:
    """The options without what has no bearing on the states that a reachability search stores."""
    return replace(options, trace=None, time_limit=None, divergent=False)


def _is_as_fine(one: Plan, other: Plan) -> bool:
    """Whether the states of one plan tell apart all that the other's do."""
    program, limits = one.code.program, dict(one.code.limits)
    merge(limits, one.extra.items())
    return (
        (one.extrapolation == other.extrapolation or (one.extrapolation, other.extrapolation) == ("local", "lu"))
        and _within(other.code.limits, one.code.limits)
        and _within(other.extra, limits)
        and other.code.comparisons.differences <= one.code.comparisons.differences | program.bounds.differences
        and other.code.reads & program.transient <= one.code.reads
        and _identifications(one.reductions) <= _identifications(other.reductions)
    )


def _identifications(reductions: Reductions | None) -> set[Hashable]:
    """Each way in which one state stands for another: a dead variable, an accelerated cycle, the symmetry."""
    if reductions is None:
        return set()
    found: set[Hashable] = {(cycle.process, cycle.clock, cycle.threshold) for cycle in reductions.cycles}
    if reductions.dead_variables:
        found.update(reductions.dead_variables.variables.array["first_cell"].tolist())
    if tables := reductions.permutations:
        parts = (getattr(tables, name) for name in tables.members)
        found.add(tuple(part.array.tobytes() if isinstance(part, Ptr) else part for part in parts))
    return found


def _within(limits: LUMap, others: LUMap) -> bool:
    return not merge(dict(others), limits.items())

"""A search that outlives its query. The next one looks through its states, and then goes on from where it stopped."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from engine.compile.analysis.lu_bounds import LUMap, merge
from engine.native.image import load_image
from engine.native.kernel import kernel
from engine.native.memory import Ptr, Record
from engine.pipeline.state import halted
from engine.pipeline.workspace import Workspace
from engine.search.control import Control
from engine.search.exhaustive import Plan, Reachability
from engine.search.goal import Goal, inspect
from engine.search.options import Options
from engine.search.reachability import EXHAUSTED, FAULT, FOUND, GO_ON, NO_LABEL, Explorer, interruption, load
from engine.search.reductions import Reductions
from engine.search.selective_storing import Forgetting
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


class Reusable(Reachability):
    """Its plan stays that of its first query."""

    is_intact = False
    _cursor: Cursor | None = None

    def serves(self, plan: Plan, options: Options) -> bool:
        """Going on with states that are finer than the query needs could take far longer than starting afresh."""
        return (
            self.is_intact
            and _essence(options) == _essence(self.control.options)
            and plan.code.program is self.program
            and plan.width <= self.image.width
            and _is_as_fine(self.plan, plan)
            and (self._has_everything() or _is_as_fine(plan, self.plan))
        )

    def _has_everything(self) -> bool:
        return self._seeded and not self.stats().waiting

    def turn_to(self, plan: Plan, control: Control, goal: Goal) -> None:
        self.control, self._goal, self._budget = control, goal, 16
        self._spaces = [Workspace(plan.code, self.abstraction, self.image.width) for _ in self._spaces]
        for explorer, space in zip(self._explorers, self._spaces, strict=True):
            explorer.pipe, explorer.tester, explorer.goal, explorer.explored = space.pipe, space.tester, goal, 0
        self.space, self.witness = self._spaces[0], self.explorer.witness
        self._cursor = Cursor(next=1, end=len(self.store.nodes))

    def advance(self) -> int:
        self.is_intact = False
        status = self._review(self._cursor) if self._cursor else super().advance()
        self.is_intact = status != FAULT
        return status

    def _review(self, cursor: Cursor) -> int:
        image = load_image((review,), self.image.width)
        status = self.slice(lambda budget: image.call(review, self.explorer, cursor, budget))
        if status != EXHAUSTED:
            return status
        self._cursor, self._budget = None, 16
        self._reopen()
        return GO_ON

    def _reopen(self) -> None:
        """Makes the search meet the states that it has seen and no longer has."""


class _ReusableForgetting(Reusable, Forgetting):
    keeps_paths = True

    def _has_everything(self) -> bool:
        return super()._has_everything() and not self.store.forgotten

    def _reopen(self) -> None:
        """Each of them follows from a stored state, or from the initial one."""
        if self.store.forgotten:
            nodes, queue = self.store.nodes, self.explorer.waiting
            explored = np.flatnonzero((nodes["entry"] != NO_ITEM) & (nodes["evicted"] == 0) & (nodes["waiting"] == 0))
            nodes["waiting"][explored] = 1
            line_up(queue, np.concatenate([explored, in_line(queue)]))
            self._seeded = False


def reusing(plan: Plan, control: Control, goal: Goal, forgets: bool) -> Reachability:
    """The search that the control has kept, if it will do. Otherwise a new one takes its place."""
    if control.kept and control.kept.serves(plan, control.options):
        used, offered = (each.reductions.names if each.reductions else [] for each in (control.kept.plan, plan))
        control.reductions[:] = [name for name in control.reductions if name in used or name not in offered]
        control.uses("reuse")
        control.kept.turn_to(plan, control, goal)
        return control.kept
    control.kept = None
    if forgets:
        control.kept = _ReusableForgetting(plan, control, goal, control.options.store)
    else:
        control.kept = Reusable(plan, control, goal, parallel=True)
    return control.kept


def _essence(options: Options) -> Options:
    """Without what has no bearing on the states that a reachability search stores."""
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
    """Each way in which they let one state stand for another: a dead variable, a leap, and the whole symmetry."""
    if reductions is None:
        return set()
    found: set[Hashable] = {(cycle.process, cycle.clock, cycle.threshold) for cycle in reductions.cycles}
    if reductions.mortals:
        found.update(reductions.mortals.variables.array["first_cell"].tolist())
    if tables := reductions.permutations:
        parts = (getattr(tables, name) for name in tables.members)
        found.add(tuple(part.array.tobytes() if isinstance(part, Ptr) else part for part in parts))
    return found


def _within(limits: LUMap, others: LUMap) -> bool:
    return not merge(dict(others), limits.items())

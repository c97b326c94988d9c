"""Puts together the reachability search that the options ask for. Parts are imported only when they are needed."""

from dataclasses import replace
from typing import TYPE_CHECKING

from engine.language import ir
from engine.language.traversal import contains
from engine.search.control import Control
from engine.search.exhaustive import Plan, Reachability, storage_for
from engine.search.goal import Goal
from engine.search.options import Options
from engine.store.lu_simulation import LU_SIMULATION

if TYPE_CHECKING:
    from engine.search.selective_storing import SelectiveStoring

_PASSED_SETS = {"bitstate": "bit-state hashing", "hull": "convex hulls", "cdd": "clock difference diagrams"}


def reachability_for(plan: Plan, control: Control, goal: Goal, *, may_approximate: bool = False) -> Reachability:
    """A search for a goal alone, which nothing else looks into. So it may drop states, and use all cores or ranks.

    Every other search keeps all its states as lists of zones, whatever the options.
    """
    options = control.options
    if options.mpi:
        from engine.search.parallel.distributed import DistributedReachability

        return DistributedReachability(plan, control, goal)
    if options.storage == "cdd" or (options.storage in _PASSED_SETS and may_approximate):
        from engine.search.passed_sets import Bitstate, Cdds, ConvexHulls
        from engine.zones.diagrams import MOST_CLOCKS

        if options.storage != "cdd" or plan.clock_count <= MOST_CLOCKS:
            control.uses(_PASSED_SETS[options.storage])
            if options.storage == "cdd":
                plan = replace(plan, least_width=max(plan.least_width, 32))
            passed = {"bitstate": Bitstate, "hull": ConvexHulls, "cdd": Cdds}[options.storage]()
            return Reachability(plan, control, goal, passed=passed, storing=_selective("waiting"))
    return _search_with_lists(plan, control, goal)


def _search_with_lists(plan: Plan, control: Control, goal: Goal) -> Reachability:
    options, program = control.options, plan.code.program
    if options.plain:
        return Reachability(plan, control, goal, parallel=True)
    if _simulates_exactly(plan, options):
        plan = replace(plan, covering=LU_SIMULATION)
    committed = any(location.committed for process in program.network.processes for location in process.locations)
    selective = options.store == "aggressive" or (options.store == "conservative" and committed)
    if selective:
        control.uses(f"{options.store} storing")
    if measures := _measures(plan, options):
        from engine.search.sweep_line import SweepLine

        control.uses("sweep line")
        storing = _selective(options.store if selective else "auto")
        return Reachability(plan, control, goal, parallel=True, storing=storing, parts=[SweepLine(storing, measures)])
    # Stored states need not lie on shortest paths. With stopwatches, an approximation may have evicted a real zone.
    if options.reuse and options.trace != "shortest" and not program.has_stopwatches:
        from engine.search.reuse import reusing

        return reusing(plan, control, goal, _selective(options.store, keeps_paths=True) if selective else None)
    return Reachability(plan, control, goal, parallel=True, storing=_selective(options.store) if selective else None)


def _simulates_exactly(plan: Plan, options: Options) -> bool:
    """Whether a zone that is simulated under the plan's constants holds nothing more for the query than its simulator.

    With a lower and an upper constant, the simulator may have transitions that the other lacks. It can then hide a
    deadlock, or a transition that a higher priority blocks.
    """
    code, program = plan.code, plan.code.program
    if program.has_stopwatches or program.bounds.differences or code.comparisons.differences or program.supervision:
        return False
    if plan.extrapolation == "lu" and (code.tests_deadlock or program.tables.has_priorities):
        return False
    return plan.extrapolation in ("lu", "local") and storage_for(plan, options) != "minimal"


def _selective(policy: str, *, keeps_paths: bool = False) -> "SelectiveStoring":
    from engine.search.selective_storing import SelectiveStoring

    return SelectiveStoring(policy, keeps_paths=keeps_paths)


def _measures(plan: Plan, options: Options) -> list[ir.Expression]:
    """The progress measures for the sweep line. It is not breadth first, so it cannot give a shortest trace."""
    if not options.sweep_line or options.store == "all" or options.trace == "shortest":
        return []
    measures = plan.code.program.network.progress
    return [each for each in measures if not contains(each, ir.ClockBound, ir.Keyword, ir.Temporal, ir.Freeze)]

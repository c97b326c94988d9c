"""Which kind of reachability search the options ask for. Each is imported, like its kernels, only when it is needed."""

from engine.language import ir
from engine.language.traversal import contains
from engine.search.control import Control
from engine.search.exhaustive import Plan, Reachability
from engine.search.goal import Goal
from engine.search.options import Options

_APPROXIMATE = {"bitstate": "bit-state hashing", "hull": "convex hulls"}


def reachability_for(plan: Plan, control: Control, goal: Goal, *, may_approximate: bool = False) -> Reachability:
    """A search for a goal alone, which nothing else looks into. So it may forget states, and use all cores or ranks.

    Every other search keeps all its states as lists of zones, whatever the options.
    """
    options = control.options
    if options.mpi:
        from engine.search.parallel.distributed import DistributedReachability

        return DistributedReachability(plan, control, goal)
    if options.storage == "cdd" or (options.storage in _APPROXIMATE and may_approximate):
        from engine.search.passed_sets import Sieving
        from engine.zones.diagrams import MOST_CLOCKS

        if options.storage != "cdd" or plan.clock_count <= MOST_CLOCKS:
            control.uses(_APPROXIMATE.get(options.storage, "clock difference diagrams"))
            return Sieving(plan, control, goal)
    return _search_with_lists(plan, control, goal)


def _search_with_lists(plan: Plan, control: Control, goal: Goal) -> Reachability:
    options, program = control.options, plan.code.program
    if options.plain:
        return Reachability(plan, control, goal, parallel=True)
    committed = any(location.committed for process in program.network.processes for location in process.locations)
    forgets = options.store == "aggressive" or (options.store == "conservative" and committed)
    if forgets:
        control.uses(f"{options.store} storing")
    if measures := _measures(plan, options):
        from engine.search.selective_storing import Sweep

        control.uses("sweep line")
        return Sweep(plan, control, goal, options.store if forgets else "auto", measures)
    # Stored states need not lie on shortest paths. With stopwatches, an approximation may have evicted a real zone.
    if options.reuse and options.trace != "shortest" and not program.has_stopwatches:
        from engine.search.reuse import reusing

        return reusing(plan, control, goal, forgets)
    if forgets:
        from engine.search.selective_storing import Forgetting

        return Forgetting(plan, control, goal, options.store)
    return Reachability(plan, control, goal, parallel=True)


def _measures(plan: Plan, options: Options) -> list[ir.Expression]:
    """Those that the sweep line is to follow. Its order is not breadth first, so it cannot give a shortest trace."""
    if not options.sweep_line or options.store == "all" or options.trace == "shortest":
        return []
    measures = plan.code.program.network.progress
    return [each for each in measures if not contains(each, ir.ClockBound, ir.Keyword, ir.Temporal, ir.Freeze)]

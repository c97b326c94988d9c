"""Proving from one run that a clock has no upper bound.

Suppose that a run passes two states in one region, with time in between, and that each clock is either reset in between
or beyond its constants. Then that part can be repeated so that time diverges (Alur and Dill's progress condition), and
the rest of the run can still follow.
"""

import math
from collections.abc import Hashable
from itertools import accumulate

from engine.compile.clock_bounds import ClockLimits, merge
from engine.compile.predicates import QueryCode
from engine.trace.run import Run
from engine.trace.semantics import ConcreteState, Time


def repeatable_parts(run: Run, clock: int, code: QueryCode) -> list[tuple[int, int]]:
    """Pairs of stays between whose arrivals the run can go round for ever while the clock grows."""
    program = code.program
    floor = max(program.bounds.resets[clock], *program.bounds.overall().get(clock, [0]), *code.limits.get(clock, [0]))
    first = len(run.stays)
    while first and run.stays[first - 1].arrival.clocks[clock] > floor:
        first -= 1
    times = [0, *accumulate(run.delays)]
    seen: dict[Hashable, int] = {}
    parts = []
    for index in range(first, len(run.stays)):
        state = run.stays[index].arrival
        relevant = _relevant_clocks(state, code)
        earlier = seen.setdefault(_region(state, relevant, code), index)
        before, elapsed = run.stays[earlier].arrival.clocks, times[index] - times[earlier]
        grew = state.clocks[clock] > before[clock]
        if grew and all(state.clocks[other] - before[other] != elapsed for other in relevant):
            parts.append((earlier, index))
    return parts


def region_of(state: ConcreteState, code: QueryCode) -> Hashable:
    """Equal for states that neither the network nor the query can tell apart, now or later."""
    return _region(state, _relevant_clocks(state, code), code)


def _relevant_clocks(state: ConcreteState, code: QueryCode) -> list[int]:
    """Those that are active and not beyond their constants."""
    limits: ClockLimits = dict(code.limits)
    for at, location in zip(code.program.bounds.at, state.locations, strict=True):
        if location is not None:
            merge(limits, at[location].items())
    clocks = code.program.network.clocks
    return sorted(
        clock
        for clock, each in limits.items()
        if state.clocks[clock] <= max(each)
        and ((owner := clocks[clock].process) is None or state.locations[owner] is not None)
    )


def _region(state: ConcreteState, relevant: list[int], code: QueryCode) -> Hashable:
    values = [state.clocks[clock] for clock in relevant]
    differences = sorted(code.program.bounds.differences | code.comparisons.differences)
    discrete = state._replace(clocks=()), tuple(relevant)
    if code.program.has_stopwatches:
        # Regions mean nothing here, but the very same values have the very same future.
        return (
            discrete,
            tuple(values),
            tuple(state.clocks[left] - state.clocks[right] for left, right, _, _ in differences),
        )
    fractions = sorted({0, *(value % 1 for value in values)})
    sides = tuple(
        min(max(_tightest_bound(state.clocks[left] - state.clocks[right]), low), high + 1)
        for left, right, low, high in differences
    )
    return discrete, tuple((math.floor(value), fractions.index(value % 1)) for value in values), sides


def _tightest_bound(value: Time) -> int:
    return math.floor(value) + math.ceil(value) + 1

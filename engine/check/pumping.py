"""Proving from one run that a clock has no upper bound.

Suppose that a run passes two states in one region, with time in between, and that each clock is either reset in between
or beyond its constants. Then that part can be repeated so that time diverges (Alur and Dill's progress condition), and
the rest of the run can still follow.

That it has no gaps either follows where the part can be taken more or less quickly: see `gapless_from`.
"""

import math
from collections.abc import Hashable, Iterator
from itertools import accumulate, compress

import numpy as np

from engine.compile.analysis.lu_bounds import LUMap, merge
from engine.compile.predicates import QueryCode
from engine.language import ir
from engine.semantics.semantics import ConcreteState, Time
from engine.trace.points import contains, holding
from engine.trace.run import Run
from engine.trace.stepper import Stepper, SymbolicState
from engine.zones.matrices import NO_BOUND, Constraint, Matrix, constrained

# How many earlier visits to a discrete state are tried as the start of a round.
_RECENT_VISITS = 8


def repeatable_parts(run: Run, clock: int, code: QueryCode) -> list[tuple[int, int]]:
    """Pairs of stays between whose arrivals the run can go round for ever while the clock grows."""
    first = _first_beyond(run, clock, code)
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


def _floor(clock: int, code: QueryCode) -> int:
    """The value above which a clock makes no difference to anything, and cannot have come from a reset."""
    bounds = code.program.bounds
    return max(bounds.resets[clock], *bounds.overall().get(clock, [0]), *code.limits.get(clock, [0]))


def _first_beyond(run: Run, clock: int, code: QueryCode) -> int:
    """The first stay from which the clock only grows, and does not matter."""
    first, floor = len(run.stays), _floor(clock, code)
    while first and run.stays[first - 1].arrival.clocks[clock] > floor:
        first -= 1
    return first


def gapless_from(run: Run, clock: int, code: QueryCode, predicate: int) -> int | None:
    """A value, doubled, from which the clock takes all values where the run ends and the predicate holds.

    Suppose that a later zone of the run holds an earlier one with the clock advanced by any amount from p to q. Then
    the steps between them can be repeated, and each round moves the interval at the run's end on by p and widens it
    by q - p. Once it is p wide, the intervals touch. It needs exact zones, so no stopwatches.
    """
    if clock in _in_differences(code):
        return None
    visits: dict[Hashable, list[Matrix]] = {}
    rounds, state, stepper = set(), None, Stepper(run.program, code)
    for state, relevant in _zones_beyond(run, clock, code, stepper):
        at = [state.clocks.index(each) for each in (clock, 0, *relevant)]
        zone, earlier = state.zone[np.ix_(at, at)], visits.setdefault((tuple(state.cells), *relevant), [])
        rounds |= {advance for before in earlier[-_RECENT_VISITS:] if (advance := _advance(before, zone))}
        earlier.append(zone)
    starts = []
    for end in stepper.where(state, predicate) if state else []:
        position = end.clocks.index(clock)
        low, high = 1 - int(end.zone[0, position]), int(end.zone[position, 0]) - 1
        for least, most in rounds:
            gap, gain = low + 2 * least - high - 1, 2 * (most - least)
            if gap <= 0 or gain:
                starts.append(low + 2 * least * (-(-gap // gain) if gap > 0 else 0))
    return min(starts, default=None)


def _zones_beyond(run: Run, clock: int, code: QueryCode, stepper: Stepper) -> Iterator[tuple[SymbolicState, list[int]]]:
    """The run's zones once the clock does not matter, each with the clocks that do.

    The others are kept beyond their constants, where their values make no difference.
    """
    first, state = _first_beyond(run, clock, code), stepper.initial()
    for number, (arrival, departure) in enumerate(run.stays):
        if number:
            firings = stepper.firings(state, only=run.transitions[number - 1])
            left = run.stays[number - 1].departure.clocks
            state = next(each.entry for each in firings if len(firings) == 1 or contains(each.enabled, left))
        relevant = _relevant_clocks(arrival, code)
        if number >= first:
            limits = {each: max(limit) for each, limit in _limits_at(arrival, code).items() if each not in relevant}
            limits[clock] = _floor(clock, code)
            beyond = [Constraint(0, at, -2 * limits[each]) for at, each in enumerate(state.clocks) if each in limits]
            zone = constrained(state.zone, beyond)
            assert zone is not None  # The run is in it.
            state = state._replace(zone=zone)
        state = holding(stepper.delay(state).states, departure.clocks)
        if number >= first:
            yield state, sorted(clocks_that_matter(arrival, code) & set(state.clocks))


def _advance(before: Matrix, after: Matrix) -> tuple[int, int] | None:
    """The least and the most by which the first clock of `before` can be advanced, so that `after` holds it."""
    if (before[1:, 1:] > after[1:, 1:]).any():
        return None
    least, most = 0, ir.CLOCK_LIMIT
    for other in range(1, len(before)):
        ahead, behind = (int(before[0, other]), int(after[0, other])), (int(before[other, 0]), int(after[other, 0]))
        if ahead[1] != NO_BOUND:
            most = min(most, (ahead[1] - ahead[0]) // 2)
        if behind[1] != NO_BOUND:
            least = max(least, -((behind[1] - behind[0]) // 2))
    return (least, most) if least <= most and most > 0 else None


def region_of(state: ConcreteState, code: QueryCode) -> Hashable:
    """A key that is equal for states that neither the network nor the query can tell apart, now or later."""
    return _region(state, _relevant_clocks(state, code), code)


def clocks_that_matter(state: ConcreteState, code: QueryCode) -> set[int]:
    """The clocks on which two valuations must agree to have the same future, if beyond the others' constants."""
    return {*_relevant_clocks(state, code), *_in_differences(code)}


def _in_differences(code: QueryCode) -> set[int]:
    return {clock for each in code.program.bounds.differences | code.comparisons.differences for clock in each[:2]}


def _limits_at(state: ConcreteState, code: QueryCode) -> LUMap:
    limits: LUMap = dict(code.limits)
    for at, location in zip(code.program.bounds.at, state.locations, strict=True):
        if location is not None:
            merge(limits, at[location].items())
    return limits


def discrete_part(state: ConcreteState, code: QueryCode) -> ConcreteState:
    """The state without its clocks, and without the meta variables that the search does not store."""
    forgotten = code.program.transient - code.reads
    stored = (each not in forgotten for each in code.program.network.variables for _ in range(each.type.size))
    kept = tuple(compress(state.cells, stored)) if forgotten else state.cells
    return state._replace(clocks=(), cells=kept)


def _relevant_clocks(state: ConcreteState, code: QueryCode) -> list[int]:
    """The clocks that are active and not beyond their constants."""
    clocks = code.program.network.clocks
    return sorted(
        clock
        for clock, each in _limits_at(state, code).items()
        if state.clocks[clock] <= max(each)
        and ((owner := clocks[clock].process) is None or state.locations[owner] is not None)
    )


def _region(state: ConcreteState, relevant: list[int], code: QueryCode) -> Hashable:
    values = [state.clocks[clock] for clock in relevant]
    differences = sorted(code.program.bounds.differences | code.comparisons.differences)
    discrete = discrete_part(state, code), tuple(relevant)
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

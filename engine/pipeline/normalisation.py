"""The normalisation filter, which makes the number of zones finite."""

from engine.compile.records import DifferenceRow
from engine.native.kernel import inline_kernel, kernel
from engine.pipeline.state import INACTIVE, Discrete, Pipeline
from engine.zones import dbm, federation
from engine.zones.bounds import negate
from engine.zones.dbm import Dbm, row
from engine.zones.extrapolation import extrapolate


@inline_kernel
def normalise(pipe: Pipeline, state: Discrete, first: int) -> None:
    """Extrapolates the federation `first`, which may grow."""
    if not pipe.abstraction.extrapolates:
        return
    if pipe.abstraction.difference_count:
        _normalise_with_differences(pipe, state, first)
        return
    for position in range(first, pipe.stack.top):
        extrapolate(pipe.stack.zones[position], state.lower, state.upper, pipe.bounds, pipe.numbers)


@kernel
def _normalise_with_differences(pipe: Pipeline, state: Discrete, first: int) -> None:
    """After Bengtsson and Yi: a zone is split along each difference constraint, and each piece keeps to its side."""
    abstraction, stack = pipe.abstraction, pipe.stack
    for n in range(abstraction.difference_count):
        if _is_active(state, abstraction.differences[n]):
            for position in range(first, stack.top):
                _split(pipe, state, stack.zones[position], abstraction.differences[n])
    top = stack.top
    before = federation.push(stack)
    for position in range(first, top):
        zone = stack.zones[position]
        dbm.copy(before, zone)
        extrapolate(zone, state.lower, state.upper, pipe.bounds, pipe.numbers)
        for n in range(abstraction.difference_count):
            difference = abstraction.differences[n]
            if _is_active(state, difference):
                i, j = state.positions[difference.left], state.positions[difference.right]
                _keep_side(zone, before, i, j, difference.low, difference.high)
                _keep_side(zone, before, j, i, negate(difference.high), negate(difference.low))
    stack.top = top


@inline_kernel
def _is_active(state: Discrete, difference: DifferenceRow) -> bool:
    return state.positions[difference.left] != INACTIVE and state.positions[difference.right] != INACTIVE


@kernel
def _split(pipe: Pipeline, state: Discrete, zone: Dbm, difference: DifferenceRow) -> None:
    """The thresholds all have one strictness, so they lie two apart."""
    i, j = state.positions[difference.left], state.positions[difference.right]
    least = max(difference.low, negate(row(zone, j)[i]) + 1)
    threshold = least + ((least ^ difference.low) & 1)
    while threshold <= difference.high and threshold < row(zone, i)[j] and not pipe.stack.overflowed:
        dbm.tighten(federation.push_copy(pipe.stack, zone), i, j, threshold)
        dbm.tighten(zone, j, i, negate(threshold))
        threshold += 2


@kernel
def _keep_side(zone: Dbm, before: Dbm, i: int, j: int, low: int, high: int) -> None:
    """Puts back the tightest threshold that the zone satisfied before."""
    bound = row(before, i)[j]
    if bound <= high:
        least = max(low, bound)
        dbm.constrain(zone, i, j, least + ((least ^ low) & 1))

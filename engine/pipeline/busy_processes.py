"""The processes that a filter has to look at, so that a step in a large network costs about what it changes.

Most processes of a large network wait in a location with no invariant, no active clock and no edge that starts a
transition. A state remembers the locations for which its lists were made, and compares them a vector at a time.
A small network lists all its processes, once and for all.
"""

import numpy as np

from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import filled, zeros
from engine.native.primitives import next_difference, trailing_zeros
from engine.pipeline.state import Discrete, Pipeline, Subset


def subset_of(numbers: range) -> Subset:
    """A subset that lists all the numbers, until it is first listed anew."""
    words = numbers.stop // 64 + 1
    return Subset(items=filled(numbers, np.int32), count=len(numbers), bits=zeros(words), words=words)


@inline_kernel
def assign(subset: Subset, number: int, is_member: bool) -> None:
    bit = 1 << (number & 63)
    subset.bits[number >> 6] = subset.bits[number >> 6] & ~bit | (bit if is_member else 0)


@kernel
def list_members(subset: Subset) -> None:
    count = 0
    for word in range(subset.words):
        bits = subset.bits[word]
        while bits:
            subset.items[count] = 64 * word + trailing_zeros(bits)
            bits ^= 1 << trailing_zeros(bits)
            count += 1
    subset.count = count


@inline_kernel
def list_busy(pipe: Pipeline, state: Discrete) -> None:
    """Brings the state's lists of processes up to date with its cells."""
    if pipe.abstraction.is_large:
        _follow_changes(pipe, state)


@kernel
def _follow_changes(pipe: Pipeline, state: Discrete) -> None:
    tables, first_limit, count = pipe.tables, pipe.abstraction.first_limit, pipe.tables.process_count
    process = next_difference(state.cells, state.listed_for, 0, count)
    if process == count:
        return
    while process < count:
        state.listed_for[process] = state.cells[process]
        index = tables.processes[process].first_location + state.cells[process]
        location = tables.locations[index]
        has_clocks = location.invariant != 0 or first_limit[index] < first_limit[index + 1]
        assign(state.timed, process, has_clocks or location.urgent or location.sends_urgently)
        assign(state.moving, process, location.first_edge < location.last_edge)
        process = next_difference(state.cells, state.listed_for, process + 1, count)
    list_members(state.timed)
    list_members(state.moving)

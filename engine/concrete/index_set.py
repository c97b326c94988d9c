"""A set of small numbers with constant-time changes, whose members can be read by position."""

import numpy as np

from engine.native.kernel import inline_kernel
from engine.native.memory import Ptr, Record, i32, zeros


class IndexSet(Record):
    items: Ptr[i32]
    places: Ptr[i32]  # by number: its position among the members plus 1, or 0
    count: int


def index_set(size: int) -> IndexSet:
    return IndexSet(items=zeros(size, np.int32), places=zeros(size, np.int32))


@inline_kernel
def include(numbers: IndexSet, number: int) -> None:
    if numbers.places[number] == 0:
        numbers.items[numbers.count] = number
        numbers.count += 1
        numbers.places[number] = numbers.count


@inline_kernel
def exclude(numbers: IndexSet, number: int) -> None:
    """The last member takes its position."""
    place = numbers.places[number]
    if place != 0:
        numbers.count -= 1
        last = numbers.items[numbers.count]
        numbers.items[place - 1] = last
        numbers.places[last] = place
        numbers.places[number] = 0


@inline_kernel
def truncate(numbers: IndexSet, count: int) -> None:
    """Keeps the first so many members."""
    for position in range(count, numbers.count):
        numbers.places[numbers.items[position]] = 0
    numbers.count = count

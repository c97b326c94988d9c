"""A tournament tree: the least of some times, of which one can be changed in logarithmic time."""

# mypy: disable-error-code="empty-body"

import numpy as np

from engine.concrete.frame import NEVER, as_bits, as_real
from engine.native.kernel import inline_kernel, kernel, primitive
from engine.native.memory import Ptr, Record, i32, zeros


class Tournament(Record):
    """Node 1 is the root, and the leaves start at `width`. Times are never negative, so their bits are in order."""

    width: int
    times: Ptr[int]
    winners: Ptr[i32]


def tournament(size: int) -> Tournament:
    width = max(size, 1)
    return Tournament(width=width, times=zeros(2 * width), winners=zeros(2 * width, np.int32))


@primitive("""
    %less = icmp slt i64 %left, %right
    %r = select i1 %less, i64 %then, i64 %otherwise, !unpredictable !{}
    ret i64 %r""")
def _if_less(left: int, right: int, then: int, otherwise: int) -> int:
    """A choice without a branch, which the processor could not predict."""


@kernel
def clear(tree: Tournament) -> None:
    for node in range(1, 2 * tree.width):
        tree.times[node] = as_bits(NEVER)
        tree.winners[node] = max(node - tree.width, 0)


@inline_kernel
def enter(tree: Tournament, entrant: int, time: float) -> None:
    times, winners, node, least = tree.times, tree.winners, tree.width + entrant, as_bits(time)
    if times[node] == least:
        return
    times[node] = least
    while node > 1:
        rival = times[node ^ 1]
        entrant = _if_less(rival, least, winners[node ^ 1], entrant)
        least = _if_less(rival, least, rival, least)
        node >>= 1
        times[node] = least
        winners[node] = entrant


@inline_kernel
def leader(tree: Tournament) -> int:
    return tree.winners[1]


@inline_kernel
def least_time(tree: Tournament) -> float:
    return as_real(tree.times[1])

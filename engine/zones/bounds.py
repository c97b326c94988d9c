"""Bounds. One is an integer, `2c + 1` for `<= c` and `2c` for `< c`, so that a tighter bound is a smaller number."""

from engine.native import lanes
from engine.native.kernel import inline_kernel
from engine.native.memory import Lanes
from engine.native.primitives import infinity

LE_ZERO = 1


@inline_kernel
def add(left: int, right: int) -> int:
    if left == infinity() or right == infinity():
        return infinity()
    return add_finite(left, right)


@inline_kernel
def add_finite(left: int, right: int) -> int:
    return left + right - ((left | right) & 1)


@inline_kernel
def negate(bound: int) -> int:
    """The bound on `y - x` that holds exactly where this one on `x - y` fails."""
    return 1 - bound


@inline_kernel
def add_to_lanes(finite: int, row: Lanes) -> Lanes:
    endless = lanes.splat(infinity())
    total = lanes.add(lanes.both(row, lanes.splat(finite | ~1)), lanes.splat(finite & ~1))
    return lanes.select(lanes.equal(row, endless), endless, total)


@inline_kernel
def columns_from(first: int) -> Lanes:
    """The column that each lane of a vector stands for."""
    return lanes.add(lanes.steps(), lanes.splat(first))

"""Calls the zone kernels on numpy matrices, for the public zones. A matrix is closed, not empty, and never changed."""

from collections.abc import Callable, Sequence
from typing import Any

from engine.native.image import Image, load_image
from engine.native.kernel import Kernel
from engine.native.memory import zeros
from engine.zones import cdd, dbm, diagrams, federation
from engine.zones.dbm import Dbm
from engine.zones.federation import ZoneStack, make_stack, matrix_of, padded
from engine.zones.matrices import NO_BOUND, WIDTH, Matrix

_ENTRIES = (
    *(dbm.intersect, dbm.delay, dbm.past, dbm.reset, dbm.free),
    *(federation.push_copy, federation.subtract, federation.drop_included),
    *(cdd.thin_out, cdd.add_zone, *diagrams.KERNELS),
)


def image() -> Image:
    return load_image(_ENTRIES, WIDTH)


def native(matrix: Matrix) -> Dbm:
    size, stride = len(matrix), padded(len(matrix), WIDTH)
    bounds = zeros(size * stride)
    bounds.array[:] = NO_BOUND
    bounds.array.reshape(size, stride)[:, :size] = matrix
    return Dbm(bounds=bounds, size=size, stride=stride)


def _plain(zone: Dbm) -> Matrix:
    return zone.bounds.array.reshape(zone.size, zone.stride)[:, : zone.size].copy()


def applied(operation: Kernel[..., Any], matrix: Matrix, *arguments: Any) -> list[Matrix]:
    """The result of a kernel of `dbm`, unless it says that nothing is left."""
    zone = native(matrix)
    return [] if image().call(operation, zone, *arguments) is False else [_plain(zone)]


def without(matrices: Sequence[Matrix], others: Sequence[Matrix]) -> list[Matrix]:
    """The difference of two federations. No zone of it includes another."""
    cuts = [native(other) for other in others]

    def subtract(stack: ZoneStack) -> None:
        for cut in cuts:
            if not stack.overflowed:
                image().call(federation.subtract, stack, 0, cut)
        image().call(federation.drop_included, stack, 0)

    return _on_a_stack(matrices, subtract) if (cuts and matrices) or len(matrices) > 1 else list(matrices)


def _on_a_stack(matrices: Sequence[Matrix], work: Callable[[ZoneStack], None]) -> list[Matrix]:
    size, capacity = len(matrices[0]), 2 * len(matrices) + 8
    while True:
        stack = make_stack(capacity, size, WIDTH)
        for matrix in matrices:
            image().call(federation.push_copy, stack, native(matrix))
        work(stack)
        if not stack.overflowed:
            return [matrix_of(stack, position, WIDTH)[:, :size].copy() for position in range(stack.top)]
        capacity *= 4


def minimal_bounds(matrix: Matrix) -> list[list[int | None]]:
    """The bounds of the minimal form, and None for the others."""
    size, sparse = len(matrix), native(matrix)
    image().call(cdd.thin_out, sparse, native(matrix), zeros(3 * size * size + 2 * size + 16), zeros(size))
    return [[None if bound == NO_BOUND else bound for bound in row] for row in _plain(sparse).tolist()]

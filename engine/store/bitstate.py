"""Holzmann's bit-state hashing: a state counts as passed if a few bits of a table are set, so some may be missed."""

from engine.native.kernel import inline_kernel, kernel
from engine.native.primitives import MIXER, shift_right, wrapping_multiply
from engine.store.passed import KNOWN, NEW, Passed
from engine.zones.dbm import row

_BITS_FOR_A_STATE = 3


@inline_kernel
def _mix(mixed: int, value: int) -> int:
    product = wrapping_multiply(mixed ^ value, MIXER)
    return product ^ shift_right(product, 29)


@inline_kernel
def _bit(passed: Passed, n: int) -> int:
    return shift_right(_mix(passed.value, (n + 1) << 20), 16) & passed.bit_mask


@kernel
def offer(passed: Passed) -> int:
    zone, mixed = passed.zone, MIXER
    for cell in range(passed.cell_count):
        mixed = _mix(mixed, passed.cells[cell])
    for i in range(zone.size):
        for j in range(zone.size):
            mixed = _mix(mixed, row(zone, i)[j])
    passed.value = mixed
    for n in range(_BITS_FOR_A_STATE):
        if passed.bits[_bit(passed, n) >> 3] & 1 << (_bit(passed, n) & 7) == 0:
            return NEW
    return KNOWN


@kernel
def record(passed: Passed) -> None:
    for n in range(_BITS_FOR_A_STATE):
        passed.bits[_bit(passed, n) >> 3] |= 1 << (_bit(passed, n) & 7)
    passed.count += 1

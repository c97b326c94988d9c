"""What generated code and kernels share in a run: the frame, the cells of a clock, and when times are equal."""

# mypy: disable-error-code="empty-body"

import math

from engine.native.kernel import inline_kernel, primitive
from engine.native.memory import Ptr, Record, u8

NEVER = math.inf

# A clock has three cells. Its value is `base + rate * (now - since)`, so a delay changes none of them.
BASE, SINCE, RATE = range(3)
CLOCK_CELLS = 3

# Two times, or two quantities that change with time, are equal if they differ by about a thousand roundings at most.
PRECISION = 2.0**-42
LEAST_SLACK = 1e-18
# A strict bound is a closed one that is moved by so many slacks.
STRICT = 4.0
_WHOLE = 2.0**52  # adding this rounds a number to a whole one
# A time that is within a few roundings of a decimal with six places is taken for it.
_DECIMALS, _FEW_ROUNDINGS = 1e6, 2.0**-50


class Change(Record):
    cell: int
    before: int


class GivenRate(Record):
    clock: int
    rate: float


class RunFrame(Record):
    fault: int  # the number of the check that failed, one of `faults`, or 0
    fault_value: int
    steps: int
    locals: Ptr[u8]
    now: float
    # A condition that is a conjunction of linear constraints narrows this window of times, and counts them as true.
    low: float
    high: float
    # Any other is judged at `now`. Each of its comparisons lowers `turn` to when it next changes, if that is known,
    # and mixes its sign into `signature`.
    turn: float
    signature: int
    changes: Ptr[Change]  # each cell that the transition in hand has written, once
    change_count: int
    is_changed: Ptr[u8]  # by cell
    rates: Ptr[GivenRate]
    rate_count: int
    random: int  # the generator's state
    sampler: int  # the address of `distributions.sample`


@primitive("""
    %callee = inttoptr i64 %function to ptr
    %table = inttoptr i64 %numbers to ptr
    %r = call i64 %callee(ptr %frame, ptr %cells, ptr %table, i64 %choice)
    ret i64 %r""")
def call_code(function: int, numbers: int, frame: RunFrame, cells: Ptr[int], choice: int) -> int: ...


@primitive("%r = bitcast i64 %bits to double\n ret double %r")
def as_real(bits: int) -> float: ...


@primitive("%r = bitcast double %value to i64\n ret i64 %r")
def as_bits(value: float) -> int: ...


@inline_kernel
def slack(time: float) -> float:
    return PRECISION * time + LEAST_SLACK


@inline_kernel
def rounded(time: float) -> float:
    """The whole number or short decimal that a time all but is, so that the roundings of periods do not add up."""
    whole = (time + _WHOLE) - _WHOLE
    if abs(whole - time) <= 0.25 * slack(time):
        return whole
    decimal = ((time * _DECIMALS + _WHOLE) - _WHOLE) / _DECIMALS
    return decimal if abs(decimal - time) <= _FEW_ROUNDINGS * time else time

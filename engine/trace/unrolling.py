"""Unrolls an accelerated cycle into the iterations that it stands for."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import reduce
from math import ceil

from engine.compile.analysis.cycle_acceleration import INSTANT, Cycle, Time, Window
from engine.language.network import Transition
from engine.semantics.delays import exact

# A longer run would take minutes to replay, and gigabytes to hold.
_MOST_TRANSITIONS = 2_000_000


def unrolled(cycle: Cycle, duration: Time) -> tuple[list[Transition], list[Time]]:
    """The fewest iterations that last for `duration`: their transitions, and the delay before each."""
    transitions: list[Transition] = []
    delays: list[Time] = []
    iterations = _iteration_lengths(cycle.window, duration)
    if (total := len(cycle.steps) * sum(count for count, _ in iterations)) > _MOST_TRANSITIONS:
        raise OverflowError(f"the trace would have more than {total:,} transitions, which is too long to replay")
    for count, length in iterations:
        transitions += [(step.move,) for step in cycle.steps] * count
        delays += _delays(cycle, length) * count
    return transitions, delays


def _iteration_lengths(window: Window, duration: Time) -> list[tuple[int, Time]]:
    """How many iterations of which length. Whole numbers, where the window has room for them."""
    longest = int(window.high[0])
    count = duration // longest + 1 if window.high[1] else ceil(Fraction(duration, longest))
    short = duration // count
    if window.meet(_exactly(short)).is_empty or window.meet(_exactly(short + 1)).is_empty:
        return [(count, exact(Fraction(duration, count)))]
    longer, rest = divmod(duration - count * short, 1)
    return [(longer, short + 1), (count - longer - 1, short), (1, exact(short + rest))]


def _delays(cycle: Cycle, length: Time) -> list[Time]:
    """The delays of one iteration, found backwards: from the clock's value at each edge to that at the edge before."""
    stretches = list(_shares(cycle.stretches, length))
    delays: list[Time] = []
    # An iteration may end with edges that follow the last reset at once.
    value: Time = 0
    for position, step in reversed(list(enumerate(cycle.steps))):
        value = stretches.pop() if step.resets else value
        earlier = cycle.steps[position - 1]
        if position == 0 or earlier.resets:
            before: Time = 0
        else:
            before = _pick(earlier.window.meet(Window(high=(value, 0)))) if step.waits else value
        delays.append(exact(value - before))
        value = before
    return delays[::-1]


def _shares(windows: Sequence[Window], total: Time) -> Iterator[Time]:
    for position, window in enumerate(windows):
        (least, low_tie), (most, high_tie) = reduce(Window.plus, windows[position + 1 :], INSTANT)
        share = _pick(window.meet(Window((total - Fraction(most), -high_tie), (total - least, -low_tie))))
        total -= share
        yield share


def _exactly(time: Time) -> Window:
    return Window((time, 0), (time, 0))


def _pick(window: Window) -> Time:
    (low, low_open), (high, high_open) = window
    return exact(low if not low_open else Fraction(high) if not high_open else (low + Fraction(high)) / 2)

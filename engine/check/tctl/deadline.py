"""`deadline: p --> q`, from checks of the response under one bound at a time.

Bounds are doubled: `<= 5` is 10 and `< 5` is 9.
"""

from collections.abc import Callable
from dataclasses import replace

from engine.check.outcome import Outcome
from engine.language import ir

_LARGEST = 2 * ir.CLOCK_LIMIT


def least_bound(
    respond: Callable[[ir.TimeBound], Outcome], unbounded: Outcome, guess: int = 0, *, holds_at_guess: bool = False
) -> Outcome:
    """The least bound under which the response holds, given `unbounded`, the outcome without one.

    The run that comes closest is the one that fails the next bound.
    """
    if unbounded.verdict == "not_satisfied":
        return replace(unbounded, verdict="satisfied", values=["<inf"])
    if unbounded.verdict != "satisfied":
        return unbounded
    # Nothing responds in less than no time, so -1 is there to fail, unless the trigger is never reached.
    failing, holding, closest = -2, guess if holds_at_guess else None, Outcome("not_satisfied")
    stride = 1
    while holding is None or holding - failing > 1:
        if holding is None:
            bound = min(max(guess, failing + stride), _LARGEST)
        else:
            bound = max(holding - stride, (failing + holding) // 2)
        if bound == failing:
            return Outcome("stopped", f"the deadline is beyond {ir.CLOCK_LIMIT:,}")
        outcome = respond(_time_bound(bound))
        if outcome.verdict == "satisfied":
            holding = bound
        elif outcome.verdict == "not_satisfied":
            failing, closest = bound, outcome
        else:
            return outcome
        stride *= 1 if bound == guess else 2
    least = _time_bound(max(holding, 0))
    value = f"{'<' if least.strict else '<='}{least.value}"
    return replace(closest, verdict="satisfied", values=[value], message=unbounded.message)


def _time_bound(doubled: int) -> ir.TimeBound:
    return ir.TimeBound((doubled + 1) // 2, strict=doubled % 2 == 1)

"""Why a trace ends as it does. These run in a worker."""

from __future__ import annotations

from typing import TYPE_CHECKING

from engine.api.interactive.verification import places_at_end, reasons_stuck, step_titles
from studio.core.wording import sentence
from studio.verifier.reports import Line

if TYPE_CHECKING:
    from engine import Model, Trace

_MOST_NAMED = 12


def listed(names: list[str], separator: str = ", ") -> str:
    more = [f"{len(names) - _MOST_NAMED} more"] * (len(names) > _MOST_NAMED)
    return separator.join(names[:_MOST_NAMED] + more)


def why_stuck(model: Model, trace: Trace) -> list[Line]:
    """Where the trace ends, and the first few reasons why nothing can follow."""
    reasons = reasons_stuck(model, trace, sentence)
    places = places_at_end(model, trace)
    lines = [
        Line(f"It ends in {listed(places)}."),
        *(Line(text, indent=1, span=at) for text, at in reasons[:_MOST_NAMED]),
    ]
    return lines + [Line("The simulator's Why Not page has the rest.", "muted", indent=1)] * (
        len(reasons) > _MOST_NAMED
    )


def what_repeats(model: Model, trace: Trace | None) -> list[Line]:
    if trace is None or trace.loop is None:
        return []
    return [Line(f"The cycle is {listed(step_titles(model, trace)[trace.loop :], '; ')}.")]

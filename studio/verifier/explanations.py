"""Why a trace ends as it does. These run in a worker."""

from __future__ import annotations

from typing import TYPE_CHECKING

from studio.verifier.reports import Line

if TYPE_CHECKING:
    from engine.trace.trace import Trace

_MOST_NAMED = 12


def listed(names: list[str]) -> str:
    more = [f"{len(names) - _MOST_NAMED} more"] * (len(names) > _MOST_NAMED)
    return ", ".join(names[:_MOST_NAMED] + more)


def whereabouts(trace: Trace) -> Line:
    places = [f"{process}.{location}" for process, location in trace.final.locations.items()]
    return Line(f"It ends in {listed(places)}.")


def why_stuck(trace: Trace) -> list[Line]:
    return [whereabouts(trace)]

"""Why a trace ends as it does. These run in a worker."""

from __future__ import annotations

from typing import TYPE_CHECKING

from studio.core.wording import sentence
from studio.verifier.reports import Line

if TYPE_CHECKING:
    from engine.api.trace import Trace

_MOST_NAMED = 12


def listed(names: list[str], separator: str = ", ") -> str:
    more = [f"{len(names) - _MOST_NAMED} more"] * (len(names) > _MOST_NAMED)
    return separator.join(names[:_MOST_NAMED] + more)


def why_stuck(trace: Trace) -> list[Line]:
    """What stops time at the end of the trace, and what stops each edge from there."""
    from engine.semantics.delays import Interval
    from engine.semantics.semantics import Semantics
    from engine.simulation.valuations import AfterDelays
    from engine.simulation.why_not import Obstacles, Rules

    state, rules = trace._run.stays[-1].departure, Rules(trace._names)
    semantics = Semantics(rules.network)
    bound, strict = semantics.max_delay(state)
    future = AfterDelays(
        state.clocks, frozenset(rules.machine.invariant(state).stopped), Interval(0, False, bound, strict)
    )
    obstacles = Obstacles(rules, state, future, list(semantics.enabling_delays(state)))
    reasons = [sentence(reason.text) for reason in obstacles.time_limits()]
    for number, (process, here) in enumerate(zip(rules.network.processes, state.locations, strict=True)):
        leaving = [(index, edge) for index, edge in enumerate(process.edges) if edge.source == here]
        if here is not None and not leaving:
            reasons.append(f"No edge leaves {process.name}.{process.locations[here].name}.")
        for index, edge in leaving:
            ends = f"{process.name}: {process.locations[edge.source].name} → {process.locations[edge.target].name}"
            reasons += (f"{ends}: {reason.text}." for reason in obstacles.of_edge(number, index)[:1])
    places = [f"{process}.{location}" for process, location in trace.final.locations.items()]
    lines = [Line(f"It ends in {listed(places)}."), *(Line(text, indent=1) for text in reasons[:_MOST_NAMED])]
    return lines + [Line("The simulator's Why Not page has the rest.", "muted", indent=1)] * (
        len(reasons) > _MOST_NAMED
    )


def what_repeats(trace: Trace | None) -> list[Line]:
    if trace is None or trace.loop is None:
        return []
    return [Line(f"The cycle is {listed([str(step) for step in trace.steps[trace.loop :]], '; ')}.")]

"""A random run, played again from its seed and number."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from functools import cached_property
from itertools import islice, pairwise
from typing import TYPE_CHECKING, NamedTuple

from engine.api.views import Edge, edges_of
from engine.language.diagnostics import ModelError
from engine.language.network import Network, Transition
from engine.trace.naming import NetworkNames

if TYPE_CHECKING:
    from engine.concrete.runner import Runner

# Text and JSON show the end of a run, but do not follow it for ever to get there.
_SHOWN, _FOLLOWED = 50, 20_000


@dataclass(frozen=True)
class RandomState:
    time: float
    channel: str | None
    edges: tuple[Edge, ...]  # that led here, the sender's first; none at the start, and after the last delay
    locations: dict[str, str]
    values: dict[str, int | float]  # of variables and clocks
    _history: tuple[int, ...] = field(default=(), repr=False, compare=False)  # by process: where a region resumes


class _End(NamedTuple):
    skipped: int
    states: list[RandomState]
    transitions: list[Transition]  # into each state
    note: str | None


class RandomRun:
    """A run is not stored: each iteration plays it anew, and raises ModelError where it meets a fault."""

    def __init__(self, number: int, runner_of: Callable[[int], Runner]) -> None:
        self.number, self._runner_of = number, runner_of

    def __iter__(self) -> Iterator[RandomState]:
        return (state for state, _ in self._steps())

    def _steps(self) -> Iterator[tuple[RandomState, Transition]]:
        runner = self._runner_of(self.number)
        network, layout = runner.experiment.program.network, runner.experiment.program.layout
        memories = {process: layout.offsets[memory] for process, memory in layout.memories.items()}
        for _, transition, state, channel in runner.replay(self.number):
            places = zip(network.processes, state.locations, strict=True)
            locations = {process.name: process.locations[at].name for process, at in places if at is not None}
            name = None if channel is None else network.channels[channel].name
            edges, processes = edges_of(network, transition), range(max(memories, default=-1) + 1)
            history = tuple(int(state.words[memories[each]]) if each in memories else 0 for each in processes)
            yield RandomState(state.time, name, edges, locations, state.values(), history), transition

    @cached_property
    def _end(self) -> _End:
        last: deque[tuple[RandomState, Transition]] = deque(maxlen=_SHOWN + 1)
        count, note = 0, None
        try:
            for step in islice(self._steps(), _FOLLOWED + 1):
                last.append(step)
                count += 1
        except ModelError:
            note = "The fault happens in the next delay or step, or straight after it."
        states, transitions = [state for state, _ in last], [transition for _, transition in last]
        return _End(count - len(last), states, transitions, "The run goes on." if count > _FOLLOWED else note)

    def to_json(self) -> dict[str, object]:
        """The last states of the run, after `skipped` others."""
        skipped, states, _, note = self._end
        listed = [
            asdict(state) | {"edges": list(map(asdict, state.edges)), "values": _finite(state)} for state in states
        ]
        for each in listed:
            del each["_history"]
        return {"number": self.number, "skipped": skipped, "states": listed, "note": note}

    def __str__(self) -> str:
        """The last steps, each with what it changes."""
        skipped, states, transitions, note = self._end
        lines, network = [f"Run {self.number}"], self._runner_of(self.number).experiment.program.network
        names, clocks = NetworkNames(network), {clock.name for clock in network.clocks}
        if states:
            lines.append(f"{f'After {skipped:,} steps' if skipped else 'Start'}, {_whole(states[0], network)}")
        for number, (before, state) in enumerate(pairwise(states), skipped + 1):
            if not state.edges:
                lines.append(f"End, {_whole(state, network)}")
                continue
            moves = ", ".join(map(names.edge, transitions[number - skipped]))
            lines.append(f"{number:>4}. at {state.time:g}  {f'{state.channel}: ' if state.channel else ''}{moves}")
            if changes := _changes(before, state, clocks):
                lines.append(f"        {', '.join(changes)}")
        return "\n".join([*lines, note] if note else lines)

    def __repr__(self) -> str:
        return f"<RandomRun {self.number}>"


def _spelt(value: float) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


def _finite(state: RandomState) -> dict[str, float | None]:
    return {name: value if abs(value) < float("inf") else None for name, value in state.values.items()}


def _whole(state: RandomState, network: Network) -> str:
    titles = {(process.name, each.name): each.title for process in network.processes for each in process.locations}
    places = ", ".join(f"{process}.{titles[process, location]}" for process, location in state.locations.items())
    values = (f"{name}={_spelt(value)}" for name, value in state.values.items())
    return " ".join([f"at {state.time:g}: ({places})", *values])


def _changes(before: RandomState, after: RandomState, clocks: set[str]) -> list[str]:
    """A clock that has only kept pace with the time has not changed. One that is back at 0 has."""
    delay, changes = after.time - before.time, []
    for name, value in after.values.items():
        old = before.values.get(name)
        kept_pace = isinstance(value, float) and old is not None and abs(value - old - delay) <= 1e-12 * after.time
        if (value != old or (name in clocks and value == 0)) and not kept_pace:
            changes.append(f"{name} = {_spelt(value)}")
    return changes

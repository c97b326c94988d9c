"""The trace and the variables as tables, for spreadsheets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import SupportsFloat

from engine.api.interactive.simulation import Snapshot


def trace_table(snapshot: Snapshot, steps: Iterable[int]) -> Iterator[Sequence[object]]:
    """A row for each state, with every location and variable. What is not active is empty."""
    names = snapshot.names
    columns = [part.name for part in snapshot.network.processes] + [cell.name for cell in names.cells]
    yield ["Step", "Time", "Transition", *columns]
    for step in steps:
        state, moment = snapshot.state_at(step), snapshot.nodes[step].moment
        places = [None if at is None else names.location(process, at) for process, at in enumerate(state.locations)]
        values = names.variables(state)
        time = _number(moment.time) if moment and snapshot.timed else None
        yield [step, time, snapshot.text_of(step), *places, *(_number(values.get(cell.name)) for cell in names.cells)]


def variable_table(snapshot: Snapshot) -> Iterator[Sequence[object]]:
    """The current state, whatever is folded or filtered. A clock has its value on arrival, or its range in the zone."""
    names, state = snapshot.names, snapshot.state
    yield ["Name", "Value"]
    yield from ([watch.text, watch.value] for watch in snapshot.watches)
    for process, at in enumerate(state.locations):
        if at is not None:
            yield [snapshot.network.processes[process].name, names.location(process, at)]
    yield from ([name, _number(value)] for name, value in names.variables(state).items())
    numbers = {clock.name: number for number, clock in enumerate(snapshot.network.clocks)}
    for name, value in names.clocks(state).items():
        yield [name, _number(value) if snapshot.timed else str(snapshot.zone.range(numbers[name]))]


def _number(value: SupportsFloat | None) -> object:
    """A spreadsheet would read the fraction 7/2 as a date."""
    if isinstance(value, bool):
        return str(value).lower()
    return value if value is None or isinstance(value, int) else float(value)

"""The trace and the variables as tables, for spreadsheets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, count
from operator import ne
from typing import SupportsFloat

from engine.api.interactive.simulation import Snapshot


def trace_table(snapshot: Snapshot, steps: Iterable[int]) -> Iterator[Sequence[object]]:
    """A row for each state, with every location and variable. What is not active is empty."""
    names = snapshot.names
    columns = [part.name for part in snapshot.network.processes] + [cell.name for cell in names.cells]
    yield ["Step", "Time", "Transition", *columns]
    first, offsets = len(snapshot.network.processes), [cell.offset for cell in names.cells]
    shown: list[object] = [None] * len(columns)
    before: list[int | None] = [None] * len(columns)
    for step in steps:
        state, moment = snapshot.state_at(step), snapshot.nodes[step].moment
        now = [*state.locations, *map(state.cells.__getitem__, offsets)]
        if None in state.locations:
            for column, cell in enumerate(names.cells, first):
                if cell.process is not None and state.locations[cell.process] is None:
                    now[column] = None
        # A step changes few of the columns.
        for column in compress(count(), map(ne, now, before)):
            if (value := now[column]) is None:
                shown[column] = None
            elif column < first:
                shown[column] = names.location(column, value)
            else:
                shown[column] = _number(names.cells[column - first].read(state))
        before = now
        yield [step, _number(moment.time) if moment and snapshot.timed else None, snapshot.text_of(step), *shown]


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

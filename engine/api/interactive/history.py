"""A trace as values over time, for the timeline."""

from __future__ import annotations

from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.simulation.simulator import Walk


class Lane(NamedTuple):
    """A process or a variable. It has `values[i]` from `steps[i]` on; NaN is out of scope."""

    name: str
    process: int | None  # the process itself, or the variable's
    locations: list[str] | None  # of a process
    boolean: bool
    steps: NDArray[np.int64]
    values: NDArray[np.float64]


class History(NamedTuple):
    times: NDArray[np.float64]  # when each state is entered, and when the last one is left
    lanes: list[Lane]  # every process, and the variables that change


def history_of(walk: Walk) -> History:
    processes, cells = walk.program.network.processes, walk.names.cells
    offsets = np.array([cell.offset for cell in cells], int)
    owners = np.array([-1 if cell.process is None else cell.process for cell in cells], int)
    changes: list[list[tuple[int, float]]] = [[] for _ in range(len(processes) + len(cells))]
    before = np.full(len(changes), np.inf)
    for step, node in enumerate(walk.nodes):
        walk.check()
        state = walk.discrete(node)
        # The extra 0 is the owner of the globals, which is always active.
        locations = np.array([*state.locations, 0], float)
        values = np.where(np.isnan(locations[owners]), np.nan, np.array(state.cells, float)[offsets])
        now = np.concatenate([locations[:-1], values])
        for column in np.flatnonzero((now != before) & ~(np.isnan(now) & np.isnan(before))).tolist():
            changes[column].append((step, now[column]))
        before = now
    heads: list[tuple[str, int | None, list[str] | None, bool]] = [
        (process.name, number, [location.name for location in process.locations], False)
        for number, process in enumerate(processes)
    ]
    heads += [(cell.name, cell.process, None, cell.boolean) for cell in cells]
    lanes = [
        Lane(*head, np.array([step for step, _ in events]), np.array([value for _, value in events]))
        for head, events in zip(heads, changes, strict=True)
        if head[2] is not None or len(events) > 1
    ]
    return History(np.array([float(time) for time in accumulate(walk.delays(len(walk)), initial=0)]), lanes)

"""A trace as values over time, for the timeline."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, count, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.semantics.semantics import ConcreteState, Time
from engine.trace.naming import NetworkNames

_USUAL_COLOURS = 12  # more are used only where neighbours need them


class Lane(NamedTuple):
    """A process, a variable or a watch. It has `values[i]` from `steps[i]` on; NaN is out of scope."""

    name: str
    process: int | None  # the process itself, or the variable's
    locations: list[str] | None  # of a process; or the values of a watch that are not numbers
    boolean: bool
    steps: NDArray[np.int64]
    values: NDArray[np.float64]
    colours: Sequence[int] = ()  # a number for each of the `locations`
    is_watch: bool = False
    times: NDArray[np.float64] | None = None  # of the `values`, in place of `steps`, for what changes during delays


class History(NamedTuple):
    times: NDArray[np.float64]  # when each state is entered, and when the last one is left
    lanes: list[Lane]  # every process, and the variables that change


def history_of(
    names: NetworkNames, states: Iterable[ConcreteState], delays: Iterable[Time], check: Callable[[], None]
) -> History:
    processes, cells = names.network.processes, names.cells
    offsets = np.array([cell.offset for cell in cells], int)
    owners = np.array([-1 if cell.process is None else cell.process for cell in cells], int)
    changes: list[list[tuple[int, float]]] = [[] for _ in range(len(processes) + len(cells))]
    before = np.full(len(changes), np.inf)
    for step, state in enumerate(states):
        check()
        # The extra 0 is the owner of the globals, which is always active.
        locations = np.array([*state.locations, 0], float)
        values = np.where(np.isnan(locations[owners]), np.nan, np.array(state.cells, float)[offsets])
        now = np.concatenate([locations[:-1], values])
        for column in np.flatnonzero((now != before) & ~(np.isnan(now) & np.isnan(before))).tolist():
            changes[column].append((step, now[column]))
        before = now
    heads: list[tuple[str, int | None, list[str] | None, bool]] = [
        (process.name, number, [names.location(number, at) for at in range(len(process.locations))], False)
        for number, process in enumerate(processes)
    ]
    heads += [(cell.name, cell.process, None, cell.boolean) for cell in cells]
    lanes = [
        Lane(*head, np.array([step for step, _ in events]), np.array([value for _, value in events]))
        for head, events in zip(heads, changes, strict=True)
        if head[2] is not None or len(events) > 1
    ]
    neighbours = [
        (titles[source], titles[target])
        for process, lane in zip(processes, lanes, strict=False)
        if (titles := lane.locations)
        for source, target in [*((edge.source, edge.target) for edge in process.edges), *_successions(lane)]
        if max(source, target) < len(titles)  # the others are branch points
    ]
    colours = _colouring((name for lane in lanes for name in lane.locations or ()), neighbours)
    lanes = [lane._replace(colours=[colours[name] for name in lane.locations or ()]) for lane in lanes]
    return History(np.array([float(time) for time in accumulate(delays, initial=0)]), lanes)


def watch_lane(text: str, series: Sequence[Sequence[str]]) -> Lane:
    """`series` has the values in each state. A value that changes during a delay reads `false → true`."""
    texts = [" → ".join(dict.fromkeys(values)) for values in series]
    steps = np.array([step for step, value in enumerate(texts) if not step or value != texts[step - 1]])
    texts = [texts[step] for step in steps]
    boolean = set(texts) <= {"false", "true"}
    if boolean or all(re.fullmatch(r"-?\d+", value) for value in texts):
        numbers = [value == "true" if boolean else int(value) for value in texts]
        return Lane(text, None, None, boolean, steps, np.array(numbers, float), is_watch=True)
    colours = _colouring(texts, pairwise(texts))
    positions = {value: position for position, value in enumerate(colours)}
    values = np.array([positions[value] for value in texts], float)
    return Lane(text, None, list(colours), False, steps, values, list(colours.values()), is_watch=True)


def _successions(lane: Lane) -> set[tuple[int, int]]:
    """The locations that follow each other in the lane. A region that is entered anew needs no edge for that."""
    return {(int(a), int(b)) for a, b in pairwise(lane.values.tolist()) if not np.isnan(a + b)}


def _colouring(names: Iterable[str], neighbours: Iterable[tuple[str, str]]) -> dict[str, int]:
    """A colour for each name: the least used one that none of its neighbours has."""
    beside = defaultdict(set)
    for first, second in neighbours:
        beside[first].add(second)
        beside[second].add(first)
    colours: dict[str, int] = {}
    uses = Counter[int]()
    for name in dict.fromkeys(names):
        taken = {colours.get(other) for other in beside[name]}
        free = [colour for colour in range(_USUAL_COLOURS) if colour not in taken]
        colours[name] = min(free, key=uses.__getitem__) if free else next(n for n in count() if n not in taken)
        uses[colours[name]] += 1
    return colours

"""Concrete states, and what is remembered of their discrete parts."""

from collections.abc import Hashable
from typing import NamedTuple

from engine.language.evaluator import Bound, ClockCondition, Time
from engine.language.network import Move, Network, Transition

# How many discrete states are remembered at first and at most, and how many cells and locations they may have in all.
_FEWEST_STATES, _MOST_STATES, _MOST_CELLS = 64, 2**14, 2**23


class ConcreteState(NamedTuple):
    locations: tuple[int | None, ...]  # by process; None for an inactive region
    cells: tuple[int, ...]  # of network.variables, in order
    clocks: tuple[Time, ...]  # by number; any beyond the network's own just run
    history: tuple[int, ...]  # by process: where an inactive region resumes, and otherwise the initial location


class Invariant(NamedTuple):
    """The invariants of all processes, for one state's locations and data."""

    bounds: list[Bound]
    owners: list[int]  # the process of each bound
    stopped: frozenset[int]  # with the reference clock, and those of inactive regions
    false_in: int | None = None  # a process whose invariant is false whatever the clocks

    def broken_by(self, clocks: tuple[Time, ...]) -> int | None:
        if self.false_in is not None:
            return self.false_in
        # Only a bound that is reached can be broken, and a replay asks at every step.
        for position, (left, right, _, limit) in enumerate(self.bounds):
            if clocks[left] - clocks[right] >= limit and not self.bounds[position].holds(clocks):
                return self.owners[position]
        return None


class Effect(NamedTuple):
    target: ConcreteState  # without clocks
    assigned: dict[int, Time]


class Facts:
    """What has been worked out for one discrete state. None of it depends on clocks, and long runs come back to it."""

    def __init__(self, network: Network, locations: tuple[int | None, ...]) -> None:
        processes = network.processes
        here = ((number, processes[number].locations[at]) for number, at in enumerate(locations) if at is not None)
        hurried = [(number, location) for number, location in here if location.urgent or location.committed]
        self.committed = {number for number, location in hurried if location.committed}
        self.urgent = hurried[0][0] if hurried else None  # the first process that stops time
        self.invariant: Invariant | None = None
        self.guards: dict[Move, ClockCondition | None] = {}
        self.channels: dict[Move, int] = {}
        self.leaders: dict[Hashable, list[tuple[Move, list[Bound]]]] = {}  # whose data holds, by what was asked for
        self.effects: dict[tuple[Transition, tuple[int, ...]], Effect] = {}


class FactCache:
    """Forgets all when it is full, and grows instead only if forgotten states keep coming back.

    A run that never returns would otherwise spend half its time in the garbage collector.
    """

    def __init__(self, network: Network, cell_count: int) -> None:
        self._network = network
        self._facts: dict[object, Facts] = {}
        self._latest: tuple[object, object, Facts] | None = None
        self._room, self._most = (
            _FEWEST_STATES,
            min(_MOST_STATES, _MOST_CELLS // (cell_count + len(network.processes) + 1)),
        )
        self._met: set[int] = set()  # hashes
        self._returns = 0

    def of(self, state: ConcreteState) -> Facts:
        latest = self._latest
        if latest and latest[0] is state.locations and latest[1] is state.cells:
            return latest[2]
        key = state.locations, state.cells
        facts = self._facts.get(key) or self._added(key)
        self._latest = *key, facts
        return facts

    def _added(self, key: tuple[tuple[int | None, ...], tuple[int, ...]]) -> Facts:
        if len(self._facts) >= self._room:
            if 8 * self._returns > self._room and self._room < self._most:
                self._room = min(8 * self._room, self._most)
            else:
                self._facts.clear()
            self._returns = 0
        if len(self._met) >= 2 * self._most:
            self._met.clear()
        digest = hash(key)
        self._returns += digest in self._met
        self._met.add(digest)
        facts = self._facts[key] = Facts(self._network, key[0])
        return facts

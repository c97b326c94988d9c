"""The simulator, symbolic or concrete: a path through a network that grows and shrinks step by step."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from random import Random
from typing import NamedTuple

import numpy as np

from engine.compile.program import Program
from engine.language.diagnostics import ModelError
from engine.language.evaluator import Evaluator
from engine.language.network import Transition
from engine.semantics.delays import Delays, Interval, exact
from engine.semantics.semantics import ConcreteState, IllegalStep, Semantics, Time
from engine.simulation.regions import region_of
from engine.trace.concretiser import Concretiser, PathStep
from engine.trace.naming import Names, all_constraints
from engine.trace.points import NoSuchPoint, contains
from engine.trace.record import Record, Recorder
from engine.trace.run import Ending, Run, first_state
from engine.trace.stepper import Firing, Stepper, SymbolicState

# A random delay that nothing bounds is at most this much longer than it has to be.
_PATIENCE = 10
# A step in zones costs as much as this many bounds, and the zone's own. The most work takes about two seconds.
_STEP_WORK, _MOST_WORK = 3000, 40_000_000
# Along a run, only every so many of the zones with more bounds than this are kept. The others are computed again.
_KEPT_EVERY, _LARGE_ZONE = 16, 1000


class Moment(NamedTuple):
    """When a state is entered, and with which clock values."""

    state: ConcreteState
    delay: Time  # spent in the state before
    time: Time


class Node(NamedTuple):
    """A state of the path, and the transition that led to it."""

    transition: Transition
    channel: str | None
    piece: int  # which of the transition's firings
    cells: tuple[int, ...]  # none if the path was not followed in zones
    zone_of: Callable[[Node], SymbolicState]  # paths can be long and zones large, so each is made when it is wanted
    moment: Moment | None

    @property
    def has_zone(self) -> bool:
        return bool(self.cells)

    @property
    def symbolic(self) -> SymbolicState:
        """All that the path's transitions lead to. Without `has_zone`, only what its own delays do, and more time."""
        return self.zone_of(self)


class Option(NamedTuple):
    """A transition that can be taken."""

    transition: Transition
    channel: str | None
    piece: int
    firing: Firing | None  # in a symbolic walk
    delays: Delays  # in a concrete one: after which it can be taken


class Options(NamedTuple):
    enabled: list[Option]
    error: ModelError | None  # of a transition that is left out because its evaluation is invalid


class Path:
    """The nodes of a walk, and how it ends. `check` is called during long work, and may raise to cancel."""

    def __init__(self, start: Node, concrete: bool) -> None:
        self.nodes, self.concrete = [start], concrete
        self.check: Callable[[], None] = lambda: None
        self.final_delay: Time = 0
        self.ending: Ending = "state"
        self.loop: int | None = None

    def __len__(self) -> int:
        return len(self.nodes) - 1

    def cut(self, length: int) -> None:
        """Drops all but the first `length` steps."""
        del self.nodes[length + 1 :]
        self.final_delay, self.ending, self.loop = 0, "state", None

    def stay(self, step: int) -> Time:
        """How long a path with exact values stays in a state."""
        following = self.nodes[step + 1].moment if step < len(self) else None
        return following.delay if following else self.final_delay


class Walk(Path):
    """A simulated path, for one thread at a time. Its nodes never change. Raises ModelError if there is no start.

    A symbolic walk offers what any valuation of the zone can do, and finds its delays when asked for its run.
    A concrete one offers what its own valuation can do.
    """

    def __init__(self, program: Program, concrete: bool = False, names: Names | None = None) -> None:
        self.program, self.names = program, names or Names(program)
        self.stepper, self.semantics = Stepper(program), Semantics(program.network, forgotten=program.transient)
        self._evaluator = Evaluator(program.network.variables)
        self._future = partial(_future, self.stepper)
        self._recent: tuple[Node, Transition, int, SymbolicState] | None = None  # the last step that was computed
        self._loaded: tuple[Node, Run] | None = None  # with its last node
        start = self._node((), None, 0, self.stepper.initial(), Moment(first_state(program, self.semantics), 0, 0))
        super().__init__(start, concrete)

    def options(self, at: int = -1) -> Options:
        node = self.nodes[at]
        source = self.discrete(node)
        if self.concrete:
            found, error = self._enabling_delays(node)
            return Options([Option(t, self._channel(t, source), 0, None, delays) for t, delays in found.items()], error)
        firings, error = self.stepper.valid_firings(node.symbolic)
        pieces: dict[Transition, int] = {}
        enabled = []
        for firing in firings:
            piece = pieces[firing.transition] = pieces.get(firing.transition, -1) + 1
            enabled.append(Option(firing.transition, self._channel(firing.transition, source), piece, firing, ()))
        return Options(enabled, error)

    def _enabling_delays(self, node: Node) -> tuple[dict[Transition, Delays], ModelError | None]:
        state = self.discrete(node)
        try:
            return self.semantics.enabling_delays(state), None
        except ModelError as error:
            valid: dict[Transition, Delays] = {}
            with suppress(ModelError):
                valid = self.semantics.enabling_delays(state, skip_invalid=True)
            return valid, error

    def take(self, option: Option, delay: Time | None = None) -> None:
        """Adds a step. A concrete walk waits for `delay`, or else as little as it can. Raises IllegalStep."""
        if option.firing is not None:
            node = self._node(option.transition, option.channel, option.piece, option.firing.entry, None)
        else:
            node = self._after(option.transition, earliest(option.delays) if delay is None else exact(delay))
        self.cut(len(self))
        self.nodes.append(node)

    def take_any(self, random: Random) -> bool:
        """Takes a random transition, or returns False at a deadlock. Raises ModelError where one is invalid."""
        enabled, error = self.options()
        if error:
            raise error
        if not enabled:
            return False
        option = random.choice(enabled)
        self.take(option, _any_delay(random.choice(option.delays), random) if option.delays else None)
        return bool(option.transition)  # in a game, a player may pass

    def load(self, run: Run, in_zones: bool = True) -> None:
        """Becomes a run of the same program. Unless that is followed `in_zones`, the walk becomes concrete."""
        self.cut(0)
        self.concrete |= not in_zones
        for node in self._along(run, in_zones):
            self.nodes.append(node)
        self.final_delay, self.ending, self.loop = run.delays[-1], run.ending, run.loop
        self._loaded = self.nodes[-1], run

    def find_zones(self) -> None:
        """Gives every node its zone."""
        if not self.nodes[-1].has_zone:
            run = self.run()
            self.nodes[1:] = list(self._along(run, in_zones=True))
            self._loaded = self.nodes[-1], run

    def _along(self, run: Run, in_zones: bool) -> Iterator[Node]:
        node = self.nodes[0]
        steps = zip(run.transitions, run.delays, run.stays, run.stays[1:], strict=False)
        for number, (transition, delay, stay, following) in enumerate(steps, 1):
            self.check()
            last, node = node, self._timed(node, transition, delay, stay.departure, following.arrival)
            if in_zones:
                node = self._with_zone(last, node, stay.departure, is_kept=number % _KEPT_EVERY == 0)
            yield node

    def delays(self, length: int) -> list[Time]:
        """The delays before and after each of the first `length` steps. Raises IllegalStep if stopwatches hide them."""
        nodes = self.nodes[: length + 1]
        if nodes[-1].moment is None:
            return self._find_delays(nodes)
        last = self.final_delay if length == len(self) else 0
        return [*(node.moment.delay for node in nodes[1:] if node.moment), last]

    def run(self, length: int | None = None) -> Run:
        """The run of the first `length` steps, or of all. Raises IllegalStep if stopwatches hide the delays."""
        length = len(self) if length is None else length
        ending, loop = (self.ending, self.loop) if length == len(self) else ("state", None)
        transitions, delays = [node.transition for node in self.nodes[1 : length + 1]], self.delays(length)
        last, loaded = self._loaded or (None, None)
        stays = loaded.stays if loaded and last is self.nodes[length] and loaded.delays == delays else None
        return Run(self.program, transitions, delays, ending, loop, self.semantics, stays)

    def settle(self) -> None:
        """Gives every node its moment. Raises IllegalStep if stopwatches hide the delays."""
        if self.nodes[-1].moment is None:
            run = self.run()
            time: Time = 0
            for number, (delay, stay) in enumerate(zip(run.delays, run.stays[1:], strict=False), 1):
                time = exact(time + delay)
                self.nodes[number] = self.nodes[number]._replace(moment=Moment(stay.arrival, delay, time))

    def record(self) -> Record:
        recorder, timed = Recorder(self.names), self.nodes[-1].moment is not None
        steps = [
            recorder.step(node.transition, node.channel, node.moment.delay if timed and node.moment else None)
            for node in self.nodes[1:]
        ]
        return Record(steps, self.final_delay, self.ending, self.loop)

    def discrete(self, node: Node) -> ConcreteState:
        """The node's locations and variables. The clocks mean nothing unless the node has its moment."""
        return node.moment.state if node.moment else self.names.concrete(node.cells)

    def constraints(self, state: SymbolicState, full: bool = False) -> list[str]:
        rows = all_constraints(state) if full else self.stepper.minimal_constraints(state).tolist()
        return self.names.constraints(rows)

    def concretiser(self, nodes: list[Node]) -> Concretiser:
        """A concretiser that has followed the first nodes. Its frontier is empty if exact zones do not."""
        concretiser = Concretiser(self.stepper)
        concretiser.time = 0  # there is no clock for the time, which could split zones into other pieces
        ends = concretiser.follow([PathStep()])
        for node in nodes[1:]:
            self.check()
            ends = ends and concretiser.follow([PathStep(node.transition, piece=node.piece)])
        return concretiser

    def _find_delays(self, nodes: list[Node]) -> list[Time]:
        concretiser = self.concretiser(nodes)
        try:
            delays = concretiser.timing(concretiser.frontier[0]).delays
            if concretiser.approximate:
                Run(self.program, [node.transition for node in nodes[1:]], delays, semantics=self.semantics)
        except (NoSuchPoint, IllegalStep):
            raise IllegalStep("zones over-approximate stopwatches, and no delays were found for this path") from None
        return delays

    def _after(self, transition: Transition, delay: Time) -> Node:
        last = self.nodes[-1]
        departure = self.semantics.delay(self.discrete(last), delay)
        node = self._timed(last, transition, delay, departure, self.semantics.fire(departure, transition))
        return self._with_zone(last, node, departure) if last.has_zone else node

    def _timed(
        self, last: Node, transition: Transition, delay: Time, departure: ConcreteState, arrival: ConcreteState
    ) -> Node:
        assert last.moment is not None
        moment = Moment(arrival, delay, exact(last.moment.time + delay))
        return Node(transition, self._channel(transition, departure), 0, (), self._future, moment)

    def _with_zone(self, last: Node, node: Node, departure: ConcreteState, is_kept: bool = True) -> Node:
        firings = self.stepper.firings(last.symbolic, only=node.transition)
        piece = 0
        while piece < len(firings) - 1 and not contains(firings[piece].enabled, departure.clocks):
            piece += 1
        state = self.stepper.delay(firings[piece].entry).states[0]
        if is_kept or state.zone.size <= _LARGE_ZONE:
            return node._replace(piece=piece, cells=state.cells, zone_of=_packed(state))
        self._recent = last, node.transition, piece, state
        return node._replace(piece=piece, cells=state.cells, zone_of=partial(self._again, last))

    def _again(self, last: Node, node: Node) -> SymbolicState:
        recent, transition, piece = self._recent, node.transition, node.piece
        if recent is None or recent[0] is not last or recent[1:3] != (transition, piece):
            entry = self.stepper.firings(last.symbolic, only=transition)[piece].entry
            recent = self._recent = last, transition, piece, self.stepper.delay(entry).states[0]
        return recent[3]

    def _channel(self, transition: Transition, source: ConcreteState) -> str | None:
        return self.names.channel(transition, source, self._evaluator)

    def _node(
        self, transition: Transition, channel: str | None, piece: int, entry: SymbolicState, moment: Moment | None
    ) -> Node:
        state = self.stepper.delay(entry).states[0]
        return Node(transition, channel, piece, state.cells, _packed(state), moment)


def is_long(run: Run) -> bool:
    """Whether following the run in zones would keep the user waiting."""
    return len(run.transitions) * (_STEP_WORK + len(run.program.network.clocks) ** 2) > _MOST_WORK


def _future(stepper: Stepper, node: Node) -> SymbolicState:
    assert node.moment is not None
    return stepper.delay(region_of(stepper.program, node.moment.state)).states[0]


def _packed(state: SymbolicState) -> Callable[[Node], SymbolicState]:
    return partial(_unpacked, state.clocks, zlib.compress(state.zone.tobytes(), 1))


def _unpacked(clocks: tuple[int, ...], packed: bytes, node: Node) -> SymbolicState:
    return SymbolicState(node.cells, clocks, np.frombuffer(zlib.decompress(packed), np.int64).reshape(len(clocks), -1))


def earliest(delays: Delays) -> Time:
    """The least of them or, if there is none, a simple one near the start."""
    first = delays[0]
    return _on_grid(first)[0] if first.low_strict else first.low


def _on_grid(interval: Interval) -> tuple[Time, Time, int]:
    """The delays in the interval on the coarsest grid (wholes, halves, ...) that has some: first, step and count."""
    high = interval.low + _PATIENCE if interval.high is None else interval.high
    if interval.low == high:
        return high, 0, 1
    scale = 1
    while True:
        first = math.floor(interval.low * scale) + 1 if interval.low_strict else math.ceil(interval.low * scale)
        last = math.ceil(high * scale) - 1 if interval.high_strict else math.floor(high * scale)
        if first <= last:
            return exact(Fraction(first, scale)), exact(Fraction(1, scale)), last - first + 1
        scale *= 2


def _any_delay(interval: Interval, random: Random) -> Time:
    first, step, count = _on_grid(interval)
    return first + step * random.randrange(count)

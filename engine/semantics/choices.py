"""Which transitions one state offers, and after which delays."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from itertools import groupby
from typing import NamedTuple

from engine.language.diagnostics import ModelError
from engine.language.network import Move, Transition
from engine.semantics.delays import NOW, Delays, Interval, intersect, satisfying, subtract
from engine.semantics.edges import EdgeTable, Outgoing, Priority
from engine.semantics.machine import ConcreteState, Machine


class Offer(NamedTuple):
    """A move whose guard holds."""

    move: Move
    channel: int | None
    delays: Delays


class Candidate(NamedTuple):
    """A transition that guards and partners allow."""

    priority: Priority
    transition: Transition
    delays: Delays


class Choices:
    """Looks at `state` after each of the delays in `window`."""

    def __init__(self, machine: Machine, edges: EdgeTable, state: ConcreteState, window: Interval) -> None:
        self._machine, self._edges, self._state, self._window = machine, edges, state, window
        self._network, self._hierarchy = machine.network, machine.hierarchy
        self._stopped = machine.invariant(state).stopped
        self._heard: dict[tuple[int, int], list[Offer]] = {}
        self._facts = machine.facts(state)
        self.committed = self._facts.committed

    def offer(self, move: Move) -> Offer | None:
        guard = self._machine.guard(self._state, move)
        if guard is None or not (delays := satisfying(guard.bounds, self._state.clocks, self._stopped, self._window)):
            return None
        return Offer(move, self._machine.channel(self._state, move), delays)

    def listeners(self, sender: int, channel: int) -> list[int]:
        """The active processes that might receive from `sender`."""
        locations, related = self._state.locations, self._hierarchy.related
        return [p for p in self._edges.listeners[channel] if locations[p] is not None and not related(sender, p)]

    def receivers(self, process: int, channel: int) -> list[Offer]:
        edges = self._edges.receiving[process][self._state.locations[process] or 0]
        offers = (offer for edge in edges if channel in edge.channels for offer in self._listening(edge, channel))
        return [offer for offer in offers if offer.channel == channel]

    def carried(self, process: int, transition: Transition) -> bool:
        """Whether an ancestor of `process` takes part, which ends it before it could receive."""
        ancestors = self._hierarchy.ancestors[process]
        return bool(ancestors) and any(move.process in ancestors for move in transition)

    def respects_commitment(self, transition: Transition) -> bool:
        return not self.committed or any(move.process in self.committed for move in transition)

    def priority(self, transition: Transition, channel: int | None) -> Priority:
        network = self._network
        level = network.default_priority if channel is None else network.channels[channel].priority
        return level, max(network.processes[move.process].priority for move in transition)

    def urgent(self) -> Iterator[tuple[int, Delays]]:
        """Urgent channels, each with delays after which guards allow a synchronisation on it."""
        for sender in self._leaders("urgent", lambda edge: edge.urgent):
            assert sender.channel is not None
            channel = self._network.channels[sender.channel]
            if channel.urgent and channel.broadcast:
                yield sender.channel, sender.delays
            elif channel.urgent:
                yield from ((sender.channel, delays) for _, delays in self._pairs(sender, sender.channel))

    def candidates(self, above: Priority | None = None) -> Iterator[Candidate]:
        def worth_trying(edge: Outgoing) -> bool:
            held_up = bool(self.committed) and not edge.channels and edge.process not in self.committed
            return not held_up and (above is None or edge.ceiling > above)

        for leader in self._leaders(above, worth_trying):
            for transition, delays in self.completions(leader):
                priority = self.priority(transition, leader.channel)
                if self.respects_commitment(transition) and (above is None or priority > above):
                    yield Candidate(priority, transition, delays)

    def landing(self, transition: Transition, delays: Delays) -> Delays:
        """Those of `delays` after which the transition's target satisfies its invariants."""
        target, assigned = self._machine.apply(self._state, transition)
        invariant = self._machine.invariant(target)
        if invariant.false_in is not None:
            return ()
        return intersect(delays, satisfying(invariant.bounds, target.clocks, self._stopped | assigned, self._window))

    def enabled(self, skip_invalid: bool = False) -> dict[Transition, Delays]:
        """Each transition with its delays. `skip_invalid` leaves out, silently, one whose update is invalid."""
        candidates = list(self.candidates())
        found: dict[Transition, Delays] = {}
        free: Delays = (self._window,)
        ranked = sorted(candidates, key=lambda candidate: candidate.priority, reverse=True)
        for _, level in groupby(ranked, key=lambda candidate: candidate.priority):
            unblocked = free
            for _, transition, delays in level:
                # A blocked transition's update is not run, so it cannot fail.
                try:
                    delays = (delays := intersect(delays, unblocked)) and self.landing(transition, delays)
                except ModelError:
                    if not skip_invalid:
                        raise
                    free, delays = subtract(free, delays), ()
                if delays:
                    found[transition] = delays
                    free = subtract(free, delays)
        return {transition: found[transition] for _, transition, _ in candidates if transition in found}

    def _listening(self, edge: Outgoing, channel: int) -> list[Offer]:
        if edge.selecting is not None:
            value = edge.selecting.get(channel)
            offer = None if value is None else self.offer(Move(edge.process, edge.number, (value,)))
            return [offer] if offer else []
        key = edge.process, edge.number
        if key not in self._heard:
            self._heard[key] = list(filter(None, map(self.offer, edge.moves())))
        return self._heard[key]

    def _leaders(self, key: Hashable, wanted: Callable[[Outgoing], bool]) -> Iterator[Offer]:
        """The offers of the wanted internal and sending edges. `key` stands for `wanted`."""
        state, leaders = self._state, self._facts.leaders
        if key not in leaders:
            leading = (self._edges.leading[process][at] for process, at in enumerate(state.locations) if at is not None)
            moves = (move for edges in leading for edge in filter(wanted, edges) for move in edge.moves())
            leaders[key] = [(move, guard.bounds) for move in moves if (guard := self._machine.guard(state, move))]
        clocks = state.clocks
        for move, bounds in leaders[key]:
            # With priorities a replay comes here at every step, and most guards fail at once.
            for left, right, _, limit in bounds if self._window is NOW else ():
                if clocks[left] - clocks[right] > limit:
                    break
            else:
                if offer := self.offer(move):
                    yield offer

    def completions(self, leader: Offer) -> list[tuple[Transition, Delays]]:
        if leader.channel is None:
            return [((leader.move,), leader.delays)]
        if self._network.channels[leader.channel].broadcast:
            return self._broadcasts(leader, leader.channel)
        return self._pairs(leader, leader.channel)

    def _pairs(self, sender: Offer, channel: int) -> list[tuple[Transition, Delays]]:
        processes = self.listeners(sender.move.process, channel)
        if self.committed and sender.move.process not in self.committed:
            processes = [process for process in processes if process in self.committed]
        return [
            ((sender.move, receiver.move), delays)
            for process in processes
            for receiver in self.receivers(process, channel)
            if (delays := intersect(sender.delays, receiver.delays))
        ]

    def _broadcasts(self, sender: Offer, channel: int) -> list[tuple[Transition, Delays]]:
        partial: list[tuple[Transition, Delays]] = [((sender.move,), sender.delays)]
        for process in self.listeners(sender.move.process, channel):
            partial = [longer for start in partial for longer in self._joined_by(process, channel, *start)]
        return partial

    def _joined_by(
        self, process: int, channel: int, transition: Transition, delays: Delays
    ) -> Iterator[tuple[Transition, Delays]]:
        deaf = delays
        if not self.carried(process, transition):
            for receiver in self.receivers(process, channel):
                if shared := intersect(delays, receiver.delays):
                    yield (*transition, receiver.move), shared
                    deaf = subtract(deaf, shared)
        if deaf:
            yield transition, deaf

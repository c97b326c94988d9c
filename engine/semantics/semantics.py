"""The concrete semantics of a network, in exact fractions. It checks traces and drives the concrete simulator."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple
from weakref import finalize

from engine.language import ir
from engine.language.diagnostics import ModelError, UnsupportedError
from engine.language.evaluation.statements import domain
from engine.language.evaluator import Bound, Evaluator, Time
from engine.language.network import Move, Network, Transition
from engine.language.parallel_edges import parallel_notes
from engine.language.types import ClockType
from engine.semantics.choices import Choices, Offer
from engine.semantics.delays import NOW, Delays, Interval, crossing, exact, intersect, satisfying, slope
from engine.semantics.edges import EdgeTable
from engine.semantics.machine import ConcreteState, Machine

__all__ = ["ConcreteState", "DelayLimit", "IllegalStep", "Interval", "Semantics", "Time"]


class IllegalStep(Exception):
    """The network cannot take a step. The message says why."""


class DelayLimit(NamedTuple):
    bound: Time | None  # None: time may pass for ever
    strict: bool


class Semantics:
    """Every method raises ModelError on an invalid evaluation. One thread may use an instance at a time."""

    def __init__(
        self, network: Network, loop_limit: int = ir.LOOP_LIMIT, forgotten: Collection[ir.Variable] = ()
    ) -> None:
        self.network = network
        self._machine = Machine(network, loop_limit, forgotten)
        self._edges, self._notes = EdgeTable(network), cache(parallel_notes)
        # Deciding `deadlock` runs the machine's evaluator in the middle of a predicate, so predicates have their own.
        self._observer = Evaluator(network.variables, loop_limit)
        self.offsets = self._observer.offsets  # where each variable starts in a state's cells
        # Left to the garbage collector, the code of a few large networks would stall the studio.
        for evaluator in (self._machine.evaluator, self._observer):
            finalize(self, evaluator.forget_code)

    def initial(self) -> ConcreteState:
        state = self._machine.start()
        process = self._machine.invariant(state).broken_by(state.clocks)
        if process is not None:
            location = dict(self._machine.active(state))[process]
            message = f"the initial state breaks the invariant of {self._whereabouts(state, process)}"
            raise ModelError(message, (location.invariant or location).span)
        return state

    def max_delay(self, state: ConcreteState) -> DelayLimit:
        window = self._window(state)
        return DelayLimit(window.high, window.high_strict)

    def delay(self, state: ConcreteState, duration: Time) -> ConcreteState:
        if duration < 0:
            raise IllegalStep(f"a delay cannot be negative, as {duration} is")
        if duration == 0:
            return state
        duration = exact(duration)
        limit, reason = self._urgency(state, Interval(high=duration))
        if limit is not None and limit < duration:
            raise IllegalStep(f"time cannot pass: {reason}")
        invariant = self._machine.invariant(state)
        clocks = _advanced(state.clocks, invariant.stopped, duration)
        process = invariant.broken_by(clocks)
        if process is not None:
            raise IllegalStep(f"a delay of {duration} breaks the invariant of {self._whereabouts(state, process)}")
        return state._replace(clocks=clocks)

    def fire(self, state: ConcreteState, transition: Transition) -> ConcreteState:
        if not transition:
            raise IllegalStep("a transition needs at least one edge")
        choices = self._choices(state, NOW)
        offers = [self._offered(state, choices, move) for move in transition]
        self._check_partners(choices, offers)
        if not choices.respects_commitment(transition):
            raise IllegalStep(f"{self._whereabouts(state, min(choices.committed))} is committed and must be left first")
        if self._edges.has_priorities:
            for _, rival, delays in choices.candidates(above=choices.priority(transition, offers[0].channel)):
                if choices.landing(rival, delays):
                    raise IllegalStep(f"{self._describe(rival[0])} can be taken and has a higher priority")
        target, _ = self._machine.apply(state, transition)
        process = self._machine.invariant(target).broken_by(target.clocks)
        if process is not None:
            raise IllegalStep(f"the transition breaks the invariant of {self._whereabouts(target, process)}")
        return target

    def transitions(self, state: ConcreteState) -> list[Transition]:
        """The transitions that can be taken now."""
        return list(self._choices(state, NOW).enabled())

    def enabling_delays(self, state: ConcreteState, *, skip_invalid: bool = False) -> dict[Transition, Delays]:
        """Each transition that can be taken now or after a delay, with those delays as sorted intervals."""
        return self._choices(state, self._window(state)).enabled(skip_invalid)

    def guarded_delays(self, state: ConcreteState, transition: Transition) -> Delays:
        """The delays after which the transition's own guards hold, whatever else hinders it. Never none."""
        choices, delays = self._choices(state, Interval()), None
        for move in transition:
            own = self._offered(state, choices, move).delays
            delays = own if delays is None else intersect(delays, own)
        if not delays:
            raise IllegalStep("its guards never hold together")
        return delays

    def value(self, expression: ir.Expression, state: ConcreteState) -> Time:
        """The value of an integer or of a clock."""
        self._observer.load(state.locations, state.cells, state.clocks)
        result = self._observer.value(expression)
        return state.clocks[result] if isinstance(expression.type, ClockType) else result

    def holds(self, expression: ir.Expression, state: ConcreteState) -> bool:
        return self.holds_throughout(expression, state, 0)

    def holds_throughout(
        self, expression: ir.Expression, state: ConcreteState, duration: Time | None, *, at_end: bool = True
    ) -> bool:
        """Whether a predicate holds during a delay, which is for ever if None. Its last instant counts if `at_end`."""
        return all(truth for _, truth in self._samples(expression, state, duration, at_end))

    def delays_into(self, expression: ir.Expression, state: ConcreteState) -> Iterator[Time]:
        """Possible delays after which a predicate holds: one in each stretch where it does, in order."""
        limit = self.max_delay(state)
        return (delay for delay, truth in self._samples(expression, state, limit.bound, not limit.strict) if truth)

    def _samples(
        self, expression: ir.Expression, state: ConcreteState, duration: Time | None, at_end: bool
    ) -> Iterator[tuple[Time, bool]]:
        """A predicate's truth at each instant of a delay at which it may change, and once in between."""
        stopped = frozenset[int]() if duration == 0 else self._machine.invariant(state).stopped
        turns: set[Time] = set()  # the delays at which something that was looked at changes its truth

        @cache
        def enabling(semantics: Semantics) -> list[Interval]:
            intervals = [interval for delays in semantics.enabling_delays(state).values() for interval in delays]
            turns.update(interval.high for interval in intervals if interval.high is not None)
            return intervals

        def holds_after(delay: Time) -> bool:
            self._observer.load(state.locations, state.cells, state.clocks)

            def judge(bound: Bound) -> bool:
                direction = slope(bound, stopped | {0})
                if direction == 0:
                    return bound.holds(state.clocks)
                turns.add(turn := crossing(bound, state.clocks, direction))
                return not bound.strict if delay == turn else (delay < turn) == (direction > 0)

            def keyword(node: ir.Keyword) -> bool:
                if node.name == "stall":
                    return self._stalls(state._replace(clocks=_advanced(state.clocks, stopped | {0}, delay)))
                if node.name == "done":
                    done = self._done_after(state)
                    turns.update(end for part in done for end in (part.low, part.high) if end is not None)
                    return any(part.includes(delay) for part in done)
                if node.name not in ("deadlock", "stuck"):
                    raise UnsupportedError(f"{node.name} cannot be decided from one state alone", node.span)
                intervals = enabling(self if node.name == "deadlock" else self._unrestricted())
                return all(interval.after(delay, False).is_empty() for interval in intervals)

            return bool(self._observer.decide(expression, judge, keyword))

        now: Time = 0
        while now != duration:
            yield now, holds_after(now)
            # Looking inside a stretch may reach more bounds, which shorten it.
            end = _next_turn(turns, now, duration)
            while True:
                middle = now + 1 if end is None else exact(Fraction(now + end, 2))
                inside = holds_after(middle)
                if end == (end := _next_turn(turns, now, duration)):
                    break
            yield middle, inside
            if end is None:
                return
            now = end
        if at_end:
            yield now, holds_after(now)

    def _stalls(self, state: ConcreteState) -> bool:
        """Whether a strategy stops time without a move. There is none here."""
        return False

    def _unrestricted(self) -> Semantics:
        """The semantics without a strategy. There is none here."""
        return self

    def _done_after(self, state: ConcreteState) -> Delays:
        """The delays after which a strategy's game is done. There is none here."""
        return ()

    def _choices(self, state: ConcreteState, window: Interval) -> Choices:
        return Choices(self._machine, self._edges, state, window)

    def _window(self, state: ConcreteState) -> Interval:
        invariant = self._machine.invariant(state)
        allowed = satisfying(invariant.bounds, state.clocks, invariant.stopped, Interval())
        if invariant.false_in is not None or not allowed or not allowed[0].includes(0):
            raise IllegalStep("the state breaks an invariant")
        return allowed[0].before(self._urgency(state, allowed[0])[0], False)

    def _urgency(self, state: ConcreteState, window: Interval) -> tuple[Time | None, str]:
        """The delay at which urgency stops time, and why."""
        facts = self._machine.facts(state)
        if facts.urgent is not None:
            kind = "committed" if facts.urgent in facts.committed else "urgent"
            return 0, f"{self._whereabouts(state, facts.urgent)} is {kind}"
        if self._edges.has_urgent_channels:
            starts = [(delays[0].low, channel) for channel, delays in self._choices(state, window).urgent()]
            if starts:
                start, channel = min(starts)
                return (
                    start,
                    f"a synchronisation on the urgent channel {self.network.channels[channel].name} is enabled",
                )
        return None, ""

    def _offered(self, state: ConcreteState, choices: Choices, move: Move) -> Offer:
        processes = self.network.processes
        if not (0 <= move.process < len(processes) and 0 <= move.edge < len(processes[move.process].edges)):
            raise IllegalStep(f"the network has no edge {move.edge} in process {move.process}")
        edge = self._machine.edge(move)
        if state.locations[move.process] != edge.source:
            raise IllegalStep(f"{self._describe(move)} does not start where the process is")
        if len(move.selection) != len(edge.select) or any(
            value not in domain(variable) for value, variable in zip(move.selection, edge.select, strict=True)
        ):
            raise IllegalStep(f"{self._describe(move)} cannot select {list(move.selection)}")
        offer = choices.offer(move)
        if offer is None:
            raise IllegalStep(f"the guard of {self._describe(move)} is false")
        return offer

    def _check_partners(self, choices: Choices, offers: list[Offer]) -> None:
        (leader, number, _), *receivers = offers
        if number is None:
            if receivers:
                raise IllegalStep(f"{self._describe(leader)} has no channel, so it is taken alone")
            return
        channel = self.network.channels[number]
        if not self._machine.edge(leader).sends:
            raise IllegalStep(f"{self._describe(leader)} needs a sender on {channel.name}")
        for move, heard, _ in receivers:
            if heard != number or self._machine.edge(move).sends:
                raise IllegalStep(f"{self._describe(move)} does not receive on {channel.name}")
            if self._machine.hierarchy.related(leader.process, move.process):
                raise IllegalStep("a process cannot synchronise with itself, its ancestors or its descendants")
        if channel.broadcast:
            self._check_broadcast(choices, tuple(offer.move for offer in offers), number)
        elif len(receivers) != 1:
            raise IllegalStep(f"a synchronisation on {channel.name} needs exactly one receiver")

    def _check_broadcast(self, choices: Choices, transition: Transition, channel: int) -> None:
        receivers = [move.process for move in transition[1:]]
        if receivers != sorted(set(receivers)):
            raise IllegalStep("the receivers of a broadcast take part once each, in the order of the system line")
        for process in choices.listeners(transition[0].process, channel):
            name = self.network.processes[process].name
            if choices.carried(process, transition):
                if process in receivers:
                    raise IllegalStep(f"{name} cannot receive a broadcast that its ancestor takes part in")
            elif process not in receivers and choices.receivers(process, channel):
                raise IllegalStep(f"{name} can receive on {self.network.channels[channel].name}, so it must")

    def _whereabouts(self, state: ConcreteState, process: int) -> str:
        return f"{self.network.processes[process].name}.{dict(self._machine.active(state))[process].title}"

    def _describe(self, move: Move) -> str:
        process, edge = self.network.processes[move.process], self._machine.edge(move)
        source, target = process.locations[edge.source].title, process.locations[edge.target].title
        return f"{process.name}: {source} -> {target}{self._notes(process)[move.edge]}"


def _advanced(clocks: tuple[Time, ...], stopped: frozenset[int], duration: Time) -> tuple[Time, ...]:
    advanced = [value if number in stopped else value + duration for number, value in enumerate(clocks)]
    # Only the sum of two fractions can be a whole number that is not an `int`.
    return tuple(advanced if type(duration) is int else map(exact, advanced))


def _next_turn(turns: set[Time], now: Time, end: Time | None) -> Time | None:
    return min((turn for turn in turns if turn > now and (end is None or turn < end)), default=end)

"""What a strategy allows in one concrete state, in plain Python. It checks the traces of the kernels."""

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from itertools import pairwise

from engine.check.strategy.table import DONE, ENTER, TAKE, WAIT, Rule, StrategyTable
from engine.language import ir
from engine.language.network import Network, Transition
from engine.semantics.delays import NOW, Delays, Interval, exact, intersect, satisfying, subtract
from engine.semantics.semantics import ConcreteState, IllegalStep, Semantics, Time


class Timeline:
    """The rules of a discrete state, as the delays after which each holds."""

    def __init__(self, rules: Iterable[Rule], clocks: Sequence[Time]) -> None:
        self._parts = [(rule, part) for rule in rules for part in satisfying(rule.bounds, clocks, {0}, Interval())]

    def _of(self, *kinds: int) -> Delays:
        return tuple(part for rule, part in self._parts if not kinds or rule.kind in kinds)

    def holds(self, *kinds: int, at: Time = 0) -> bool:
        """Whether a rule of one of the kinds holds; of any kind, if none is given."""
        return any(part.includes(at) for part in self._of(*kinds))

    def done(self) -> Delays:
        return self._of(DONE)

    def restricts(self, at: Time = 0) -> bool:
        return self.holds(at=at) and not self.holds(DONE, at=at)

    def window(self, at: Time = 0, *, entering: bool = True) -> Interval:
        """The instants up to which the player may wait; with `entering`, also by going on into an ENTER zone."""
        if not self.restricts(at):
            return Interval(at)
        if not self.holds(WAIT, at=at):
            return Interval(at, high=at)
        stops = subtract((Interval(at),), self._of(WAIT, DONE))
        window = _until_first(at, stops)
        if window.high is None or intersect((window,), self._of(DONE)):
            return Interval(at)
        windows = [window._replace(high_strict=False) if self.holds(at=window.high) else window]
        for entered in self._of(ENTER) if entering else ():
            windows += intersect((_until_first(at, subtract(stops, (entered,))),), (entered,))
        last = max(windows, key=lambda each: (each.high is None, each.high or 0, not each.high_strict))
        return Interval(at, False, last.high, last.high_strict)

    def forbidden(self, transition: Transition | None) -> Delays:
        """When the player may not take its transition; with None, when the controller may not move against it."""
        if transition is None:
            granted = self._of(WAIT)
        else:
            granted = tuple(part for rule, part in self._parts if rule.kind == TAKE and rule.transition == transition)
        return subtract(self._of(), (*granted, *self._of(DONE)))

    def earliest_start(self, starts: Interval, end: Time) -> Time | None:
        """An instant among `starts`, which are bounded, from which the player may wait until `end`."""
        ends = {at for part in (starts, *self._of()) for at in (part.low, part.high) if at is not None}
        between = (exact(Fraction(low + high, 2)) for low, high in pairwise(sorted(ends)))
        instants = (at for at in sorted({*ends, *between}) if starts.includes(at))
        return next((at for at in instants if self.window(at).includes(end)), None)


def _until_first(start: Time, stops: Delays) -> Interval:
    if not stops:
        return Interval(start)
    first = min(stops, key=lambda stop: (stop.low, stop.low_strict))
    return Interval(start).before(first.low, not first.low_strict)


def is_controllable(network: Network, transition: Transition) -> bool:
    return all(network.processes[move.process].edges[move.edge].controllable for move in transition)


class SupervisedSemantics(Semantics):
    """The concrete semantics of a network under a strategy."""

    def __init__(self, table: StrategyTable, forgotten: Collection[ir.Variable] = ()) -> None:
        super().__init__(table.program.network, forgotten=forgotten)
        self._table, self._plain = table, Semantics(table.program.network, forgotten=forgotten)

    def timeline(self, state: ConcreteState) -> Timeline:
        return Timeline(self._table.rules_at(self._table.program.layout.cells_of(state)), state.clocks)

    def is_own(self, transition: Transition) -> bool:
        return is_controllable(self.network, transition) == (self._table.player == "controller")

    def delay(self, state: ConcreteState, duration: Time) -> ConcreteState:
        later = super().delay(state, duration)
        if duration and not self.timeline(state).window().includes(duration):
            raise IllegalStep(f"the strategy does not allow a delay of {duration}")
        return later

    def fire(self, state: ConcreteState, transition: Transition) -> ConcreteState:
        target = super().fire(state, transition)
        if not self._allowed(self.timeline(state), transition, (NOW,)):
            raise IllegalStep(f"the strategy does not allow {self._describe(transition[0])}")
        return target

    def transitions(self, state: ConcreteState) -> list[Transition]:
        timeline = self.timeline(state)
        return [each for each in super().transitions(state) if self._allowed(timeline, each, (NOW,))]

    def enabling_delays(self, state: ConcreteState, *, skip_invalid: bool = False) -> dict[Transition, Delays]:
        timeline, enabled = self.timeline(state), super().enabling_delays(state, skip_invalid=skip_invalid)
        allowed = {each: self._allowed(timeline, each, delays) for each, delays in enabled.items()}
        return {each: delays for each, delays in allowed.items() if delays}

    def _allowed(self, timeline: Timeline, transition: Transition, delays: Delays) -> Delays:
        if self.is_own(transition):
            return subtract(delays, timeline.forbidden(transition))
        return delays if self._table.player == "controller" else subtract(delays, timeline.forbidden(None))

    def _window(self, state: ConcreteState) -> Interval:
        allowed = self.timeline(state).window()
        return super()._window(state).before(allowed.high, allowed.high_strict)

    def _unrestricted(self) -> Semantics:
        return self._plain

    def _done_after(self, state: ConcreteState) -> Delays:
        return self.timeline(state).done()

    def _stalls(self, state: ConcreteState) -> bool:
        possible = super()._window(state)
        # A delay into an ENTER zone must end, so it keeps up with the model only if that has a last instant.
        allowed = self.timeline(state).window(entering=possible.high is not None and not possible.high_strict)
        hinders = possible.before(allowed.high, allowed.high_strict) != possible
        return hinders and not any(map(self.is_own, self.enabling_delays(state)))

"""A play of a timed game: the user is one player, and a strategy moves for the other."""

from __future__ import annotations

from random import Random
from typing import NamedTuple

from engine.check.strategy.rules import SupervisedSemantics, Timeline
from engine.check.strategy.table import DONE, StrategyTable
from engine.compile.program import Program
from engine.language.diagnostics import ModelError
from engine.semantics.delays import Delays, Interval, intersect
from engine.semantics.semantics import ConcreteState, Time
from engine.simulation.simulator import Node, Option, Options, Walk, earliest
from engine.trace.naming import Names
from engine.trace.run import Ending

# The option to make no further move, which ends the play.
PASS = Option((), None, 0, None, ())


class End(NamedTuple):
    """How the play ends if nobody moves. With `state`, the game is decided after the delay."""

    ending: Ending
    delay: Time


class Turn(NamedTuple):
    """What can happen next. Unless the user moves first, the strategy makes its `reply`, or else comes the `end`."""

    own: list[Option]  # the user's
    reply: Option | None = None  # with just one delay
    end: End | None = None
    too_late: tuple[Option, ...] = ()  # the user's transitions that the reply or the end comes before
    is_free: bool = False  # the strategy says nothing here, so the user moves for both
    error: ModelError | None = None

    @property
    def is_over(self) -> bool:
        """Whether the play has ended on arrival."""
        return not self.own and self.end is not None and self.end.ending == "state" and self.end.delay == 0


class GameWalk(Walk):
    """The strategy's player moves only when it has to, and as late as it may, which leaves the user the most choice."""

    def __init__(self, program: Program, table: StrategyTable, names: Names | None = None) -> None:
        super().__init__(program, concrete=True, names=names)
        self.table, self.supervised = table, SupervisedSemantics(table, table.program.transient)

    def observed(self, node: Node) -> ConcreteState:
        """The state as the strategy sees it, which may have the time as its last clock."""
        assert node.moment is not None
        state = node.moment.state
        return state._replace(clocks=(*state.clocks, node.moment.time)) if self.table.is_timed else state

    def options(self, at: int = -1) -> Options:
        turn = self.turn(at)
        last = [turn.reply] if turn.reply else [PASS] if turn.end and not turn.is_over else []
        return Options([*turn.own, *last], turn.error)

    def turn(self, at: int = -1) -> Turn:
        state = self.observed(self.nodes[at])
        timeline = self.supervised.timeline(state)
        if timeline.holds(DONE):
            return Turn([], end=End("state", 0))
        enabled, error = super().options(at)
        if not timeline.restricts():
            return Turn(enabled, is_free=True, error=error)
        allowed = self.supervised.enabling_delays(state, skip_invalid=True)
        offered = [each._replace(delays=allowed[each.transition]) for each in enabled if each.transition in allowed]
        own = [each for each in offered if not self.supervised.is_own(each.transition)]
        theirs = [each for each in offered if self.supervised.is_own(each.transition)]
        reply, end, in_time = self._unless_the_user_moves(state, timeline, own, theirs, at % len(self.nodes))
        own = [each._replace(delays=delays) for each in own if (delays := intersect(each.delays, (in_time,)))]
        listed = {each.transition for each in own}
        late = (
            each for each in enabled if each.transition not in listed and not self.supervised.is_own(each.transition)
        )
        return Turn(own, reply, end, tuple(late), error=error)

    def _unless_the_user_moves(
        self, state: ConcreteState, timeline: Timeline, own: list[Option], theirs: list[Option], step: int
    ) -> tuple[Option | None, End | None, Interval]:
        """The reply or the end, and the delays that come before it. There is neither if the user has to move."""
        limit = self.supervised.max_delay(state)
        window = Interval(high=limit.bound, high_strict=limit.strict)
        if done := intersect(timeline.done(), (window,)):
            first = min(done, key=lambda part: (part.low, part.low_strict))
            return None, End("state", earliest((first,))), window.before(first.low, not first.low_strict)
        if window.high is None:
            return None, End("delay", 0), window
        user_can_move_last = any(_lasts(each.delays, window) for each in own)
        waits_it_out = not intersect(timeline.forbidden(None), (window,)) and limit == self.semantics.max_delay(
            state._replace(clocks=state.clocks[: len(self.program.network.clocks)])
        )
        if theirs and not (waits_it_out and user_can_move_last):
            # A fixed choice among equals could repeat one idle move for ever. The seed makes a step's reply the same.
            latest = max(_end_of(each.delays) for each in theirs)
            chosen = Random(step).choice([each for each in theirs if _end_of(each.delays) == latest])
            delay = _late_in(chosen.delays[-1])
            # At the same instant, the environment goes first.
            before = window.before(delay, self.table.player == "environment")
            return chosen._replace(delays=(Interval(delay, high=delay),)), None, before
        if user_can_move_last:
            return None, None, window
        last_chance = max((each.delays[-1].high or 0 for each in own), default=0)
        return None, End("deadlock", _late_in(window.after(last_chance, False))), window

    def take(self, option: Option, delay: Time | None = None) -> None:
        if option.transition:
            super().take(option, delay)
        elif end := self.turn().end:
            self.ending, self.final_delay = end


def _end_of(delays: Delays) -> tuple[Time, bool]:
    """Where bounded delays end, and whether that instant is among them."""
    return delays[-1].high or 0, not delays[-1].high_strict


def _lasts(delays: Delays, window: Interval) -> bool:
    return _end_of(delays) == _end_of((window,))


def _late_in(interval: Interval) -> Time:
    """The last delay of a bounded interval or, if there is none, a simple one inside it."""
    assert interval.high is not None
    return earliest((interval._replace(low_strict=True),)) if interval.high_strict else interval.high

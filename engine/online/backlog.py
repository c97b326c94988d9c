"""The observations that a monitor has taken but not yet followed, because its budget ran out."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from engine.check.outcome import Outcome
from engine.online.belief import REMEDIES, Belief
from engine.online.budget import Work
from engine.online.errors import Malformed, Misfit
from engine.online.observation import Observation, number
from engine.search.control import Control

LONGEST_BACKLOG = 1_000


class Backlog:
    """No observation may be passed over: the states without it could miss what the system does next."""

    def __init__(self, belief: Belief, waiting: Iterable[Observation] = ()) -> None:
        self.belief = belief  # before the first observation that waits
        self.ahead = belief  # the time, constants and observed channels after the last; its states mean nothing
        self.waiting: tuple[Observation, ...] = ()  # each with its `time`
        # What was learnt since the last answer that had checks.
        self.remedies: tuple[str, ...] = ()
        self.skipped: tuple[str, ...] = ()
        self.happened: dict[str, Fraction] = {}
        self._work: Work[tuple[Belief, str | None]] | None = None  # on the first that waits
        self._may_resynchronise = False  # in that work
        self._refused = False  # whether an answer has said that no state fits the first
        for observation in waiting:
            self._append(observation)

    def _append(self, observation: Observation) -> None:
        self.ahead = self.ahead.expecting(observation)
        self.waiting += (replace(observation, time=self.ahead.time, delay=None),)

    def plus(self, observation: Observation) -> Backlog:
        """A copy with one more observation. It takes over the work in hand. Raises Malformed."""
        longer = copy.copy(self)
        longer._append(observation)
        self._work = None
        return longer

    def follow(self, due: Control, resynchronise: bool) -> Outcome:
        """Follows the observations that wait. Raises Stopped when the time is up, and Misfit if the last is refused."""
        while self.waiting:
            try:
                belief, remedy = self._finish_first(due, resynchronise)
            except (Misfit, Malformed) as reason:
                self._refuse(str(reason))
                continue
            self.belief, self.waiting, self._refused = belief, self.waiting[1:], False
            self.remedies += (remedy,) if remedy else ()
            self.happened = dict.fromkeys(belief.violated, belief.time) | self.happened
        self.ahead = self.belief
        return Outcome("satisfied")

    def limit(self) -> None:
        """Raises Misfit, and gives up the last observation, if too many wait."""
        if len(self.waiting) > LONGEST_BACKLOG:
            self._keep(self.waiting[:-1])
            raise Misfit(f"{LONGEST_BACKLOG:,} earlier observations still wait to be followed")

    def _finish_first(self, due: Control, resynchronise: bool) -> tuple[Belief, str | None]:
        if self._work is None or resynchronise != self._may_resynchronise:
            self._work, self._may_resynchronise = _fitted(self.belief, self.waiting[0], resynchronise), resynchronise
        while True:
            work, self._work = self._work, None  # an exception ends it
            try:
                next(work)
            except StopIteration as end:
                found: tuple[Belief, str | None] = end.value
                return found
            self._work = work
            due.check()

    def _refuse(self, reason: str) -> None:
        """An earlier observation that fits no state is reported once, so that the user can resynchronise."""
        first, *later = self.waiting
        earlier = f"at the earlier time {number(first.time or 0)}, {reason}"
        if self._refused:
            self._refused, self.skipped = False, (*self.skipped, f"{earlier}; that observation was skipped")
            self._keep(later)
            return
        self._refused = bool(later)
        self._keep(self.waiting[:-1])
        raise Misfit(earlier if later else reason)

    def _keep(self, observations: Iterable[Observation]) -> None:
        self.ahead, self.waiting = self.belief, ()
        for observation in observations:
            # It may have relied on a constant that a skipped observation set.
            with suppress(Malformed):
                self._append(observation)


def _fitted(belief: Belief, observation: Observation, resynchronise: bool) -> Work[tuple[Belief, str | None]]:
    """The belief after an observation, and why and how it was resynchronised. Raises Misfit."""
    try:
        return (yield from belief.after(observation)), None
    except Misfit as misfit:
        if not resynchronise:
            raise
        reason = str(misfit)
    for licence, remedy in REMEDIES.items():
        with suppress(Misfit):
            return (yield from belief.after(observation, licence)), f"{reason}; {remedy}"
    raise Misfit(f"{reason}; resynchronising found no state either")

"""Follows a running system, and keeps proving that it is safe for the next stretch of time."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from os import PathLike
from pathlib import Path

from engine.api.model import Model
from engine.api.monitor_answer import Answer, Check, Status
from engine.api.trace import Trace
from engine.language.diagnostics import ModelError
from engine.native.image import load_image
from engine.online import saved
from engine.online.backlog import Backlog
from engine.online.belief import Belief
from engine.online.budget import Budget, cancellable
from engine.online.errors import Malformed, Misfit, Refused
from engine.online.horizon import Finding, invariant_of
from engine.online.lines import LONGEST
from engine.online.observation import Observation, compact, duration, number, observation_of, parse
from engine.online.setting import Setting
from engine.search import exhaustive
from engine.zones.matrices import WIDTH

Duration = int | float | Fraction | str  # such as "7/2"


class Monitor:
    """Tracks every state of a model that fits the observations so far. One thread may use it at a time.

    `queries` have the form `A[] p`; None takes those of the model's that do. `observed` names the channels whose every
    synchronisation is reported; others may synchronise unseen. Following an observation may take `budget` seconds,
    and so may each check. `resume` is a file that `save` wrote. Raises ValueError with the reason if the model or a
    query cannot be monitored.
    """

    def __init__(
        self,
        model: Model,
        queries: str | Iterable[str] | None = None,
        *,
        horizon: Duration,
        observed: Iterable[str] = (),
        budget: float = 1.0,
        resynchronise: bool = False,
        resume: str | PathLike[str] | None = None,
    ) -> None:
        if not isinstance(model, Model):
            raise TypeError(f"Monitor takes a model, as engine.load gives it, not {model!r}")
        self.resynchronise = resynchronise
        self._horizon, self._budget = duration(horizon, "the horizon"), Budget(budget)
        if not budget > 0:
            raise Refused(f"the budget must be above 0, not {budget}")
        program = model._program()
        formulas = watchable(model) if queries is None else [queries] if isinstance(queries, str) else list(queries)
        if not formulas:
            raise Refused("there is no query of the form `A[] p` to check")
        setting = Setting(model._analysis, program, formulas)
        waiting: list[Observation] = []
        if resume is None:
            belief = Belief(setting, Fraction(0), setting.tracker.initial())
        else:
            belief, waiting = saved.read(setting, Path(resume))
        channels = belief.setting.channels(map(compact, [observed] if isinstance(observed, str) else observed))
        self._backlog = Backlog(replace(belief, observed=belief.observed | channels), waiting)
        # Compiling must not count against the first check's budget.
        load_image(exhaustive.ENTRIES, WIDTH)

    @property
    def _belief(self) -> Belief:
        return self._backlog.belief

    @property
    def time(self) -> Fraction:
        return self._backlog.ahead.time

    @property
    def ranges(self) -> dict[str, tuple[int, int]]:
        """The least and the most that each variable can be now."""
        if self._backlog.waiting:
            return {slot.name: (slot.kind.low, slot.kind.high) for slot in self._backlog.ahead.setting.slots}
        return self._belief.ranges()

    def observe(
        self,
        *,
        time: Duration | None = None,
        delay: Duration | None = None,
        sync: str | None = None,
        set: Mapping[str, int] | None = None,
        measured: Mapping[str, int | Sequence[int] | None] | None = None,
    ) -> Answer:
        """Time passes, then a channel synchronises, constants or variables are set, and variables are measured.

        With no arguments it only checks. Raises ValueError for a malformed observation. Neither that nor an answer
        with the status `mismatch` changes anything, so one can turn `resynchronise` on and try again.
        """
        fields = {"time": time, "delay": delay, "sync": sync, "set": set, "measured": measured}
        return self._answer(observation_of(fields))

    def read(self, line: str) -> Answer:
        """Observes a line of JSON. A malformed one gets an answer with that status."""
        try:
            if len(line) > LONGEST:
                raise Malformed(f"the line is longer than the limit of {LONGEST:,} characters")
            return self._answer(parse(line))
        except Malformed as reason:
            return self._refusal("malformed", str(reason))

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the time, the constants, the observed channels and the states, atomically."""
        saved.write(self._belief, self._backlog.waiting, Path(path))

    def _answer(self, observation: Observation) -> Answer:
        """The new backlog is adopted last, so that cancelling leaves the monitor as it was."""
        with cancellable(self._budget.cancel):
            backlog = self._backlog.plus(observation)
        try:
            outcome = self._budget.spend(
                lambda due: backlog.follow(due, self.resynchronise), "following the observations"
            )
            backlog.limit()
        except Misfit as misfit:
            self._backlog = backlog
            return self._refusal("mismatch", str(misfit))
        notes, belief = [*backlog.skipped, *backlog.remedies], backlog.belief
        if backlog.waiting:
            notes.append(f"{outcome.message}, so the states after time {number(belief.time)} are not known yet")
            findings = [Finding("overrun", notes[-1])] * len(belief.setting.watches)
        else:
            findings = self._findings(belief)
        checks = [
            self._check(watch.formula, found, backlog)
            for watch, found in zip(belief.setting.watches, findings, strict=True)
        ]
        verdicts = {check.verdict for check in checks}
        status: Status = "alarm" if "violated" in verdicts else "safe" if verdicts == {"safe"} else "undecided"
        resynchronised = bool(backlog.remedies)
        backlog.remedies, backlog.skipped, backlog.happened = (), (), {}
        self._backlog = backlog
        return Answer(status, self.time, checks, "; ".join(notes) or None, resynchronised, self._count())

    def _count(self) -> int:
        return 0 if self._backlog.waiting else len(self._belief.states)

    def _refusal(self, status: Status, reason: str) -> Answer:
        return Answer(status, self.time, message=reason, states=self._count())

    def _findings(self, belief: Belief) -> list[Finding]:
        setting, end = belief.setting, belief.time % 1 + self._horizon
        starts = [*map(setting.tracker.regions.bare, belief.states)]
        return [watch.check(starts, end, self._budget) for watch in setting.watches]

    def _check(self, formula: str, found: Finding, backlog: Backlog) -> Check:
        now = backlog.ahead.time
        base = math.floor(now)
        safe_until = now + self._horizon if found.verdict == "safe" else None
        violation_at = None if found.earliest is None else max(now, Fraction(base + found.earliest))
        trace = Trace(found.run, since=base + found.start) if found.run else None
        happened_at = backlog.happened.get(formula)
        return Check(formula, found.verdict, safe_until, violation_at, found.message, trace, happened_at)


def watchable(model: Model) -> list[str]:
    """Those of the model's queries that a monitor can check."""
    formulas = []
    for formula in model.queries:
        with suppress(ModelError):
            formulas += [formula] * (invariant_of(model._analysis, formula) is not None)
    return formulas

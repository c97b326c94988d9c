"""Finds the coverage after a query that searched everything, while no other check wants the machine."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from studio.verifier import health
from studio.verifier.options import OptionsPanel
from studio.verifier.reports import MEGABYTE
from studio.verifier.runner import Runner, Task

if TYPE_CHECKING:
    from engine import Stats

# Nobody asked for this search, so it gets little more than the query took, even if the user has set no limits.
_EFFORT = 4
_LEAST_MEGABYTES = 512


class FollowUp:
    """The coverage search has a lane of its own, so that a query never waits for it to notice its cancellation."""

    def __init__(self, checks: Runner, options: OptionsPanel) -> None:
        self._checks, self._options, self.runner = checks, options, checks.beside("coverage")
        self.task: Task | None = None
        self._after: list[Stats] = []  # of the queries that it is to follow

    def want(self, after: Stats) -> None:
        self._after.append(after)

    def attend(self) -> None:
        """Gives way to the checks that the user has asked for, and starts again after them or with new limits."""
        if not self._after:
            return
        limits, task = self._limits(), self.task
        if task and task.pending and (self._checks.current or task.options != limits):
            self._cancel()
        if not (self._checks.current or self.runner.current):
            task = self.task
            # A search that has met its limits is repeated only with wider ones.
            if task and not task.outdated and all(limits[name] <= task.options[name] for name in limits):
                self._after = []
            else:
                self.task = self.runner.submit(partial(health.search_fully, until_covered=True), limits)

    def stop(self) -> None:
        self._after = []
        self._cancel()

    def _limits(self) -> dict[str, float]:
        seconds, size = max(each.seconds for each in self._after), max(each.store_bytes for each in self._after)
        own = {
            "time_limit": max(health.TIME_LIMIT, round(_EFFORT * seconds)),
            "memory_limit": max(_LEAST_MEGABYTES, round(_EFFORT * size / MEGABYTE)),
        }
        return {name: min(limit, self._options.values[name] or limit) for name, limit in own.items()}

    def _cancel(self) -> None:
        if self.runner.current:
            self.task = None
            self.runner.stop()

"""A trace with a cursor, and the commands that are the same whichever engine takes the steps."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from itertools import count
from random import Random
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from engine.api.interactive.snapshot import Snapshot, SnapshotRequest, Watch
from engine.api.interactive.trace_search import Found, Values, changes, find
from engine.language.diagnostics import ModelError

if TYPE_CHECKING:
    from engine.api.interactive.history import History
    from engine.api.trace import Trace
    from engine.language import ir
    from engine.language.frontend import Analysis
    from engine.semantics.semantics import Time
    from engine.simulation.gantt import Gantt
    from engine.simulation.simulator import Node, Options, Walk
    from engine.simulation.stochastic_walk import StochasticWalk
    from engine.trace.run import Ending

AnyWalk = TypeVar("AnyWalk", bound="Walk | StochasticWalk")

_serials = count(1)
_MOST_SERIES = 32  # expressions whose values along the trace are remembered


class _SavedTrace(NamedTuple):
    nodes: list[Node]
    final_delay: Time
    ending: Ending
    loop: int | None
    cursor: int
    about: str


class SessionBase(ABC, Generic[AnyWalk]):
    """One thread may use a session at a time. Text that a command returns is for the user."""

    def __init__(self, analysis: Analysis, walk: AnyWalk, parse: Callable[[str], ir.Expression]) -> None:
        """`parse` reads a watched expression, and raises ModelError."""
        self.analysis, self.walk, self._expression = analysis, walk, cache(parse)
        self.cursor = 0
        self.about = ""  # what the trace shows, for as long as it is the one that was found
        self._known_values: dict[str, list[tuple[Node, Time | None, Values]]] = {}
        self._random = Random()
        self._serial = self.revision = next(_serials)
        self._options: tuple[int, Options] | None = None
        self._former: _SavedTrace | None = None

    @abstractmethod
    def snapshot(self, request: SnapshotRequest) -> Snapshot: ...

    @abstractmethod
    def history(self, watches: Sequence[str] = ()) -> History:
        """Watches that have a mistake get no lane."""

    @abstractmethod
    def gantt(self) -> Gantt: ...

    @abstractmethod
    def trace(self, whole: bool = True) -> Trace:
        """The whole trace, or the part up to the cursor."""

    @abstractmethod
    def _values(self, text: str, step: int) -> list[str]:
        """An expression's values at a step: in the zone, or on arrival and on leaving."""

    def go_to(self, step: int) -> None:
        self.cursor, self._serial = max(0, min(step, len(self.walk))), next(_serials)

    def move(self, steps: int) -> None:
        """Moves the cursor. Forwards from the end of a loop is into it again."""
        again = steps > 0 and self.cursor == len(self.walk) and self.walk.loop is not None
        self.go_to(((self.walk.loop or 0) if again else self.cursor) + steps)

    def take(self, serial: int, choice: int, delay: Time | None) -> None:
        """Takes a transition. If the user is ahead of the display, it is the one that would have been offered."""
        enabled, onward = self._current_options().enabled, self._onward()
        following = self.walk.nodes[self.cursor + 1] if onward is not None else None
        same_delay = delay is None or (following and following.moment and following.moment.delay == delay)
        if serial != self._serial:
            choice, delay, same_delay = onward or 0, None, True
        if choice == onward and same_delay:
            self.move(1)
        elif enabled:
            self._branch()
            try:
                self.walk.take(enabled[choice], delay)
            finally:
                self._changed(len(self.walk))

    def random_walk(self, seconds: float) -> bool:
        """Takes random steps for that long, and at least one. False when there is no way on."""
        enabled, error = self._current_options()
        if error or not enabled:
            return False
        self._branch()
        deadline, going = time.monotonic() + seconds, False
        with suppress(ModelError):  # the snapshot reports it
            while self.walk.take_any(self._random) and not (going := time.monotonic() >= deadline):
                pass
        self._changed(len(self.walk))
        return going

    def reset(self) -> None:
        self.cursor = 0
        self._branch()
        self._changed(0)

    def restore(self) -> None:
        """Swaps the trace with the one that was last replaced."""
        if (former := self._former) is not None:
            self._keep()
            walk = self.walk
            walk.nodes, walk.final_delay, walk.ending, walk.loop, cursor, self.about = former
            self._changed(cursor)

    def go_to_change(self, text: str, forwards: bool) -> str | None:
        """Moves the cursor to the next or the previous step that changes a value, or that moves a process."""
        is_process = any(process.name == text for process in self.walk.names.network.processes)
        steps = self._find(text).steps if is_process else changes(self._series(text))
        if ahead := self._ahead(steps, forwards):
            self.go_to(ahead[0])
            return None
        return f"No {'later' if forwards else 'earlier'} step changes {text}."

    def go_to_match(self, text: str, forwards: bool) -> None:
        """Moves the cursor to the next or the previous step that a search finds, going round at the trace's ends."""
        if steps := self._find(text).steps:
            self.go_to([*self._ahead(steps, forwards), steps[0 if forwards else -1]][0])

    def _find(self, text: str) -> Found:
        return find(text, self.walk.names.network, self.walk.nodes, self._series)

    def _ahead(self, steps: list[int], forwards: bool) -> list[int]:
        return [n for n in steps if n > self.cursor] if forwards else [n for n in reversed(steps) if n < self.cursor]

    def _keep(self) -> None:
        walk = self.walk
        self._former = _SavedTrace(list(walk.nodes), walk.final_delay, walk.ending, walk.loop, self.cursor, self.about)

    @contextmanager
    def _replacing(self) -> Iterator[None]:
        """A context in which another trace is loaded. The cursor goes to the end of as much as was."""
        if len(self.walk):
            self._keep()
        self.about = ""
        try:
            yield
        finally:
            self._changed(len(self.walk))

    def _branch(self) -> None:
        if self.cursor < len(self.walk) or self.walk.ending != "state" or self.about:
            self._keep()
        self.about = ""
        self.walk.cut(self.cursor)

    def _changed(self, cursor: int) -> None:
        self.revision = next(_serials)
        self.go_to(cursor)

    def _current_options(self) -> Options:
        if self._options is None or self._options[0] != self._serial:
            self._options = self._serial, self.walk.options(self.cursor)
        return self._options[1]

    def _onward(self) -> int | None:
        if self.cursor == len(self.walk):
            return None
        node = self.walk.nodes[self.cursor + 1]
        for number, option in enumerate(self._current_options().enabled):
            if option.transition == node.transition and (self.walk.concrete or option.piece == node.piece):
                return number
        return None

    def _watch(self, text: str) -> Watch:
        try:
            values = self._values(text, self.cursor)
        except ModelError as error:
            return Watch(text, error.diagnostic.message, True, False)
        changed = False
        with suppress(ModelError):
            changed = self.cursor > 0 and self._values(text, self.cursor - 1)[-1] != values[0]
        return Watch(text, " → ".join(dict.fromkeys(values)), False, changed)

    def _series(self, text: str) -> list[Values]:
        """An expression's values in each state. While a trace grows, only its new states cost anything."""
        self._expression(text)
        walk, known = self.walk, self._known_values.pop(text, [])
        self._known_values = dict(list(self._known_values.items())[-_MOST_SERIES:]) | {text: known}
        del known[len(walk.nodes) :]
        for step, node in enumerate(walk.nodes):
            delay = walk.stay(step) if walk.concrete else None
            if step == len(known) or known[step][0] is not node or known[step][1] != delay:
                walk.check()
                try:
                    values = self._values(text, step)
                except ModelError:
                    values = ["invalid"]
                known[step : step + 1] = [(node, delay, values)]
        return [values for _, _, values in known]

    def _common_fields(self, request: SnapshotRequest) -> dict[str, Any]:
        """The fields of a snapshot that do not depend on the engine."""
        walk, error = self.walk, self._current_options().error
        return {
            "serial": self._serial,
            "names": walk.names,
            "nodes": tuple(walk.nodes),
            "revision": self.revision,
            "cursor": self.cursor,
            "concrete": walk.concrete,
            "ending": walk.ending,
            "loop": walk.loop,
            "final_delay": walk.final_delay,
            "about": self.about,
            "can_restore": self._former is not None,
            "onward": self._onward(),
            "error": error.diagnostic if error else None,
            "watches": [self._watch(text) for text in request.watches],
            "found": self._find(request.search) if request.search else None,
        }

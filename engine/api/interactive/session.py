"""One compiled model with its trace and cursor. One thread may use it at a time."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from itertools import combinations, count
from pathlib import Path
from random import Random
from typing import NamedTuple

from engine.api.interactive.history import History, history_of, watch_lane
from engine.api.interactive.snapshot import Choice, Explanation, Snapshot, SnapshotRequest, StuckPart, Watch
from engine.api.interactive.trace_search import Values, changes, find
from engine.api.trace import Trace
from engine.compile.program import Program
from engine.language.building import NOWHERE
from engine.language.diagnostics import ModelError
from engine.language.frontend import Analysis
from engine.semantics.semantics import ConcreteState, IllegalStep, Time
from engine.simulation.gantt import Gantt, gantt_of
from engine.simulation.inspector import EdgeAccount, Inspector, ProcessAccount
from engine.simulation.simulator import Node, Option, Options, Walk, earliest
from engine.simulation.valuations import InZone, Range
from engine.trace.formats import json_trace
from engine.trace.formats.xtr import load_xtr
from engine.trace.record import Record
from engine.trace.replay import replay
from engine.trace.run import Ending, Run
from engine.trace.stepper import SymbolicState
from engine.trace.titled_names import TitledNames

_serials = count(1)
_OWN_START = "only in traces from the initial state"
_MOST_SERIES = 32  # expressions whose values along the trace are remembered


class _SavedTrace(NamedTuple):
    nodes: list[Node]
    final_delay: Time
    ending: Ending
    loop: int | None
    cursor: int
    about: str


class Session:
    """Making a session raises ModelError if the model cannot start. Text that a command returns is for the user."""

    def __init__(self, analysis: Analysis, concrete: bool, program: Program | None = None) -> None:
        """A `program` is that of a trace which starts in a state of its own."""
        assert analysis.network is not None
        self.analysis, self.program = analysis, program or Program(analysis.network)
        # Zones would offer steps that no run with stopwatches takes.
        self.walk = Walk(
            self.program, concrete or self.program.has_stopwatches, names=TitledNames(self.program, analysis)
        )
        self.cursor = 0
        self.about = ""  # what the trace shows, for as long as it is the one that was found
        self._inspector = Inspector(self.walk)
        self._has_gantt = self.program.network is analysis.network and any(analysis.gantt())
        self._known_values: dict[str, list[tuple[Node, Time | None, Values]]] = {}
        self._expression = cache(analysis.expression)
        self._random = Random()
        self._serial = self.revision = next(_serials)
        self._options: tuple[int, Options] | None = None
        self._former: _SavedTrace | None = None
        self._whole: Record | None = None  # a trace that the model cut short: undoing the edit brings it back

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
            self.walk.take(enabled[choice], delay)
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
            if walk.concrete:
                walk.settle()
            self._changed(cursor)

    def set_concrete(self, concrete: bool) -> None:
        if concrete:
            self.walk.settle()
        self.walk.concrete = concrete or self.program.has_stopwatches
        whole = self._whole
        self._changed(self.cursor)
        self._whole = whole

    def adopt(self, old: Session, check: Callable[[], None]) -> str | None:
        """Takes over the trace of the model as it was before an edit."""
        if old.program.starts:
            return None
        self.walk.check = check
        record, at_end = old._whole or old.walk.record(), old.cursor == len(old.walk)
        run, complete, note = replay(self.program, record, retime=True, check=check)
        self.load(run, len(run.transitions) if at_end or not complete else old.cursor)
        self._whole = None if complete else record
        return note and f"The model has changed. {note}"

    def with_own_start(self, run: Run, check: Callable[[], None]) -> Session:
        """A session for a run that does not begin in the initial state. Raises IllegalStep for another model's."""
        if _outline(run.program) != _outline(self.program):
            raise IllegalStep("This trace starts in a state of the model as it was before it was edited.")
        session = Session(self.analysis, self.walk.concrete, run.program)
        session.walk.check = check
        session.load(run, len(run.transitions))
        return session

    def follow(self, record: Record, trusted: bool = False) -> str | None:
        """A `trusted` record keeps an ending in an error, which may be the query's and not the model's."""
        run, _, note = replay(self.program, record, retime=True, check=self.walk.check)
        if trusted and note is None and record.ending == "error":
            run.ending = "error"
        self.load(run, len(run.transitions))
        return note

    def load(self, run: Run, cursor: int) -> None:
        if len(self.walk):
            self._keep()
        self.about = ""
        try:
            self.walk.load(run)
        finally:
            self._changed(cursor)

    def load_file(self, path: Path) -> str | None:
        """Reads what `Trace.save` writes. Returns where and why the trace stops short, if it does."""
        if json_trace.is_xtr(path):
            run, shortfall = load_xtr(path, self.program)
            self.load(run, len(run.transitions))
            return f"The trace holds for {len(run.transitions)} steps. {shortfall}" if shortfall else None
        note = self.follow(json_trace.read(path))
        return note and f"{path.name}: {note}"

    def history(self, watches: Sequence[str] = ()) -> History:
        """Watches that have a mistake get no lane."""
        history, lanes = history_of(self.walk), []
        for text in watches:
            with suppress(ModelError):
                lanes.append(watch_lane(text, self._series(text)))
        return history._replace(lanes=[*lanes, *history.lanes])

    def gantt(self) -> Gantt:
        return gantt_of(self.analysis, self.walk.run())

    def go_to_change(self, text: str, forwards: bool) -> str | None:
        """Moves the cursor to the next or the previous step that changes a value, or that moves a process."""
        if any(process.name == text for process in self.program.network.processes):
            steps = find(text, self.program.network, self.walk.nodes, self._series).steps
        else:
            steps = changes(self._series(text))
        if ahead := self._ahead(steps, forwards):
            self.go_to(ahead[0])
            return None
        return f"No {'later' if forwards else 'earlier'} step changes {text}."

    def go_to_match(self, text: str, forwards: bool) -> None:
        """Moves the cursor to the next or the previous step that a search finds, going round at the trace's ends."""
        if steps := find(text, self.program.network, self.walk.nodes, self._series).steps:
            self.go_to([*self._ahead(steps, forwards), steps[0 if forwards else -1]][0])

    def _ahead(self, steps: list[int], forwards: bool) -> list[int]:
        return [n for n in steps if n > self.cursor] if forwards else [n for n in reversed(steps) if n < self.cursor]

    def trace(self, whole: bool = True) -> Trace:
        """The whole trace, or the part up to the cursor."""
        return Trace(self.walk.run(None if whole else self.cursor))

    def _keep(self) -> None:
        walk = self.walk
        self._former = _SavedTrace(list(walk.nodes), walk.final_delay, walk.ending, walk.loop, self.cursor, self.about)

    def _branch(self) -> None:
        if self.cursor < len(self.walk) or self.walk.ending != "state" or self.about:
            self._keep()
        self.about = ""
        self.walk.cut(self.cursor)

    def _changed(self, cursor: int) -> None:
        self.revision, self._whole = next(_serials), None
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

    def snapshot(self, request: SnapshotRequest) -> Snapshot:
        walk, options = self.walk, self._current_options()
        node = walk.nodes[self.cursor]
        state, zone = walk.discrete(node), node.symbolic
        minimal, previous = walk.constraints(zone), walk.discrete(walk.nodes[self.cursor - 1]) if self.cursor else None
        stuck = [StuckPart(part, self._beyond(part, minimal), self._holds(part)) for part in self._stuck(node, options)]
        stuck.sort(key=lambda part: not part.holds_trace)
        return Snapshot(
            serial=self._serial,
            names=walk.names,
            nodes=tuple(walk.nodes),
            revision=self.revision,
            cursor=self.cursor,
            concrete=walk.concrete,
            ending=walk.ending,
            loop=walk.loop,
            final_delay=walk.final_delay,
            about=self.about,
            can_restore=self._former is not None,
            state=state,
            previous=previous,
            resets=self._inspector.resets(previous, node.transition) if previous else frozenset(),
            zone=InZone(zone),
            stopped=self._inspector.stopped(state),
            constraints=walk.constraints(zone, full=True) if request.full else minimal,
            choices=self._choices(state, minimal, request.guards),
            onward=self._onward(),
            error=options.error.diagnostic if options.error else None,
            stuck=stuck,
            watches=[self._watch(text) for text in request.watches],
            explanation=self._explain(node, stuck, request) if request.explain else None,
            found=find(request.search, self.program.network, walk.nodes, self._series) if request.search else None,
            has_gantt=self._has_gantt,
        )

    def _stuck(self, node: Node, options: Options) -> list[SymbolicState]:
        if options.enabled or not self.walk.concrete:
            with suppress(ModelError):  # where a transition is invalid, deadlock has no meaning
                return self._inspector.stuck(node)
        return []

    def _holds(self, part: SymbolicState) -> bool:
        """Whether the trace ends here, with clock values in this part of the zone."""
        walk = self.walk
        if self.cursor < len(walk) or walk.nodes[-1].moment is None or not (walk.concrete or walk.ending == "deadlock"):
            return False
        clocks, zone = walk.semantics.delay(walk.discrete(walk.nodes[-1]), walk.final_delay).clocks, InZone(part)
        return all(_within(clocks[a] - clocks[b], zone.range(a, b)) for a, b in combinations(part.clocks, 2))

    def _beyond(self, part: SymbolicState, known: list[str]) -> list[str]:
        constraints = self.walk.constraints(part)
        return [constraint for constraint in constraints if constraint not in known] or constraints

    def _choices(self, state: ConcreteState, constraints: list[str], guards: bool) -> list[Choice]:
        enabled, onward = self._current_options().enabled, self._onward()
        texts = [self.walk.names.transition(option.transition, option.channel) for option in enabled]
        equals, pieces = Counter(texts), Counter(option.transition for option in enabled)
        choices = []
        for number, (option, text) in enumerate(zip(enabled, texts, strict=True)):
            remark = self._distinction(option) if equals[text] > 1 else ""
            if option.firing and pieces[option.transition] > 1:
                remark = "if " + " && ".join(self._beyond(option.firing.enabled, constraints))
            delay = earliest(option.delays) if option.delays else None
            if option.delays and number == onward and (moment := self.walk.nodes[self.cursor + 1].moment):
                delay = moment.delay
            guard = self._inspector.guard(state, option.transition) if guards else []
            choices.append(Choice(option, text, remark, delay, guard))
        return choices

    def _distinction(self, option: Option) -> str:
        names, edge = self.walk.names, self.program.edge
        return "to " + ", ".join(names.location(move.process, edge(move).target) for move in option.transition)

    def _watch(self, text: str) -> Watch:
        if self.program.network is not self.analysis.network:
            return Watch(text, _OWN_START, True, False)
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
        if self.program.network is not self.analysis.network:
            raise ModelError(f"an expression has a value {_OWN_START}", NOWHERE)
        self._expression(text)
        walk, known = self.walk, self._known_values.pop(text, [])
        self._known_values = dict(list(self._known_values.items())[-_MOST_SERIES:]) | {text: known}
        del known[len(walk.nodes) :]
        for step, node in enumerate(walk.nodes):
            delay = self._stay(step) if walk.concrete else None
            if step == len(known) or known[step][0] is not node or known[step][1] != delay:
                walk.check()
                try:
                    values = self._values(text, step)
                except ModelError:
                    values = ["invalid"]
                known[step : step + 1] = [(node, delay, values)]
        return [values for _, _, values in known]

    def _stay(self, step: int) -> Time:
        following = self.walk.nodes[step + 1].moment if step < len(self.walk) else None
        return following.delay if following else self.walk.final_delay

    def _values(self, text: str, step: int) -> list[str]:
        """An expression's values at a step: in the zone, or on arrival and on leaving."""
        walk, expression = self.walk, self._expression(text)
        if not walk.concrete:
            return [self._inspector.watch(expression, walk.nodes[step])]
        return [self._inspector.watch(expression, walk.nodes[step], delay) for delay in (0, self._stay(step))]

    def _explain(self, node: Node, stuck: list[StuckPart], request: SnapshotRequest) -> Explanation:
        options, part, focus = self._current_options(), min(request.part, len(stuck) - 1), None
        if request.focus is not None:
            process, drawn = request.focus
            obstacles, edges = self._inspector.obstacles(node, options), self.program.network.processes[process].edges
            numbers = [number for number, edge in enumerate(edges) if drawn in edge.drawn]
            focus = ProcessAccount(process, [EdgeAccount(edge, obstacles.of_edge(process, edge)) for edge in numbers])
        return Explanation(self._inspector.account(node, options, stuck[part].zone if part >= 0 else None), part, focus)


def _within(value: Time, allowed: Range) -> bool:
    low, low_strict, high, high_strict = allowed
    above = low is None or (value > low if low_strict else value >= low)
    return above and (high is None or (value < high if high_strict else value <= high))


def _outline(program: Program) -> object:
    """All that ties a network to its drawings."""
    return [
        (process.template, [each.span.place.location for each in process.locations], [e.drawn for e in process.edges])
        for process in program.network.processes
    ]

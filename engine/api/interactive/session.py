"""A session with zones and exact clock values."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from engine.api.interactive.history import History, history_of, watch_lane
from engine.api.interactive.session_base import SessionBase
from engine.api.interactive.snapshot import Choice, Explanation, Snapshot, SnapshotRequest, StuckPart
from engine.api.trace import Trace
from engine.check.strategy.fingerprint import fingerprint
from engine.compile.program import Program
from engine.language.building import NOWHERE
from engine.language.diagnostics import ModelError
from engine.language.frontend import Analysis
from engine.semantics.semantics import ConcreteState, IllegalStep
from engine.simulation.gantt import Gantt, gantt_of
from engine.simulation.inspector import Inspector
from engine.simulation.simulator import Node, Option, Options, Walk, earliest, is_long
from engine.simulation.valuations import InZone
from engine.trace.formats import json_trace
from engine.trace.formats.xtr import load_xtr
from engine.trace.naming import Names
from engine.trace.points import contains
from engine.trace.record import Record
from engine.trace.replay import replay
from engine.trace.run import Run
from engine.trace.stepper import SymbolicState


class Session(SessionBase[Walk]):
    """Making a session raises ModelError if the model cannot start."""

    def __init__(self, analysis: Analysis, concrete: bool, program: Program | None = None) -> None:
        """A `program` is that of a trace which starts in a state of its own."""
        assert analysis.network is not None
        self.program = program or Program(analysis.network)
        # Zones would offer steps that no run with stopwatches takes.
        concrete = concrete or self.program.has_stopwatches
        is_analysed = self.program.network is analysis.network
        walk = Walk(self.program, concrete, Names(self.program, analysis))
        super().__init__(analysis, walk, analysis.expression if is_analysed else _refuse_watch)
        self._inspector = Inspector(self.walk)
        self._has_gantt = is_analysed and any(analysis.gantt())
        self._whole: Record | None = None  # a trace that the model cut short: undoing the edit brings it back

    def restore(self) -> None:
        super().restore()
        self.walk.concrete |= not self.walk.nodes[-1].has_zone
        if self.walk.concrete:
            self.walk.settle()

    def set_concrete(self, concrete: bool) -> None:
        concrete = concrete or self.program.has_stopwatches
        if concrete:
            self.walk.settle()
        else:
            self.walk.find_zones()
        self.walk.concrete = concrete
        super()._changed(self.cursor)  # the steps are the same, so `_whole` stays

    def adopt(self, old: Session, check: Callable[[], None]) -> str | None:
        """Takes over the trace of the model as it was before an edit."""
        if old.program.starts:
            return None
        self.walk.check = check
        record, at_end = old._whole or old.walk.record(), old.cursor == len(old.walk)
        run, complete, note = replay(self.program, record, retime=True, check=check)
        self.load(run)
        if complete and not at_end:
            self.go_to(old.cursor)
        self._whole = None if complete else record
        return note and f"The model has changed. {note}"

    def with_own_start(self, run: Run, check: Callable[[], None]) -> Session:
        """A session for a run that does not begin in the initial state. Raises IllegalStep for another model's."""
        if _outline(run.program) != _outline(self.program):
            raise IllegalStep("This trace starts in a state of the model as it was before it was edited.")
        session = Session(self.analysis, self.walk.concrete, run.program)
        session.walk.check = check
        session.load(run)
        return session

    def take_over(self, run: Run) -> bool:
        """Loads a long run without another replay. False if it is short, or of a model that means something else."""
        theirs = run.program
        if not is_long(run) or theirs.supervision or fingerprint(theirs.network) != fingerprint(self.program.network):
            return False
        self.load(Run(self.program, run.transitions, run.delays, run.ending, run.loop, stays=run.stays))
        return True

    def follow(self, record: Record, trusted: bool = False) -> str | None:
        """A `trusted` record keeps an ending in an error, which may be the query's and not the model's."""
        run, _, note = replay(self.program, record, retime=True, check=self.walk.check)
        if trusted and note is None and record.ending == "error":
            run.ending = "error"
        self.load(run)
        return note

    def load(self, run: Run) -> None:
        with self._replacing():
            self.walk.load(run, in_zones=not is_long(run))

    def load_file(self, path: Path) -> str | None:
        """Reads what `Trace.save` writes. Returns where and why the trace stops short, if it does."""
        if json_trace.is_xtr(path):
            run, shortfall = load_xtr(path, self.program)
            self.load(run)
            return f"The trace holds for {len(run.transitions)} steps. {shortfall}" if shortfall else None
        note = self.follow(json_trace.read(path))
        return note and f"{path.name}: {note}"

    def history(self, watches: Sequence[str] = ()) -> History:
        walk, lanes = self.walk, []
        history = history_of(walk.names, map(walk.discrete, walk.nodes), walk.delays(len(walk)), walk.check)
        for text in watches:
            with suppress(ModelError):
                lanes.append(watch_lane(text, self._series(text)))
        return history._replace(lanes=[*lanes, *history.lanes])

    def gantt(self) -> Gantt:
        return gantt_of(self.analysis, self.walk.run(), self.walk.check)

    def trace(self, whole: bool = True) -> Trace:
        return Trace(self.walk.run(None if whole else self.cursor))

    def _changed(self, cursor: int) -> None:
        self._whole = None
        super()._changed(cursor)

    def snapshot(self, request: SnapshotRequest) -> Snapshot:
        walk, options = self.walk, self._current_options()
        node = walk.nodes[self.cursor]
        state, zone = walk.discrete(node), node.symbolic
        minimal, previous = walk.constraints(zone), walk.discrete(walk.nodes[self.cursor - 1]) if self.cursor else None
        stuck = [StuckPart(part, self._beyond(part, minimal), self._holds(part)) for part in self._stuck(node, options)]
        stuck.sort(key=lambda part: not part.holds_trace)
        return Snapshot(
            **self._common_fields(request),
            state=state,
            previous=previous,
            resets=self._inspector.resets(previous, node.transition) if previous else frozenset(),
            zone=InZone(zone),
            stopped=self._inspector.rules.stopped(state),
            constraints=walk.constraints(zone, full=True) if request.full else minimal,
            choices=self._choices(state, minimal, request.guards),
            stuck=stuck,
            explanation=self._explain(node, stuck, request) if request.explain else None,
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
        return contains(part, walk.semantics.delay(walk.discrete(walk.nodes[-1]), walk.final_delay).clocks)

    def _beyond(self, part: SymbolicState, known: list[str]) -> list[str]:
        constraints = self.walk.constraints(part)
        return [constraint for constraint in constraints if constraint not in known] or constraints

    def _choices(self, state: ConcreteState, constraints: list[str], guards: bool) -> list[Choice]:
        enabled, onward = self._current_options().enabled, self._onward()
        enabled = [option for option in enabled if option.transition]  # a player may pass, which comes last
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

    def _values(self, text: str, step: int) -> list[str]:
        walk, expression = self.walk, self._expression(text)
        if not walk.concrete:
            return [self._inspector.watch(expression, walk.nodes[step])]
        return [self._inspector.watch(expression, walk.nodes[step], delay) for delay in (0, walk.stay(step))]

    def _model_options(self) -> Options:
        """What the model itself allows at the cursor, which may be more than is offered."""
        return self._current_options()

    def _explain(self, node: Node, stuck: list[StuckPart], request: SnapshotRequest) -> Explanation:
        options, part, focus = self._model_options(), min(request.part, len(stuck) - 1), None
        if request.focus is not None:
            process, drawn = request.focus
            edges = enumerate(self.program.network.processes[process].edges)
            numbers = (number for number, edge in edges if drawn in edge.drawn)
            focus = self._inspector.obstacles(node, options).of_edges(process, numbers)
        obstacles = self._inspector.obstacles(node, options, stuck[part].zone if part >= 0 else None)
        return Explanation(obstacles.account(self.walk.check), part, focus)


def _refuse_watch(_text: str) -> NoReturn:
    raise ModelError("only in traces from the initial state", NOWHERE)


def _outline(program: Program) -> object:
    """All that ties a network to its drawings."""
    return [
        (process.template, [each.span.place.location for each in process.locations], [e.drawn for e in process.edges])
        for process in program.network.processes
    ]

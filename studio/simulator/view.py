"""The Simulator tab: its panels, and how it follows the model that is being edited."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

from PySide6.QtGui import QStandardItemModel
from PySide6.QtWidgets import QStackedWidget

from engine.api.interactive.simulation import Setup, has_own_start, has_stopwatches, needs_doubles
from studio.core.meaning import same_meaning
from studio.core.protocols import Shell
from studio.core.workers import Steps
from studio.drawing.parts import Part
from studio.simulator.commands import Commands
from studio.simulator.control import TraceList, Transitions
from studio.simulator.details import Details
from studio.simulator.game_bar import GameBar
from studio.simulator.processes import Processes
from studio.simulator.simulation import FASTEST, Simulation
from studio.simulator.status import Activity, Placeholder
from studio.simulator.tables import trace_table, variable_table
from studio.simulator.variables import Constraints, Variables
from studio.widgets import libraries
from studio.widgets.controls import Entries, Splitter, column, combo_box, fill
from studio.widgets.exports import LongTableExport, TableExport
from studio.widgets.notices import Notices
from studio.widgets.view import View

if TYPE_CHECKING:
    from engine import Result, Strategy, Trace
    from engine.api.interactive.editing import Analysis
    from engine.api.interactive.simulation import Snapshot

_PANELS = 1  # the page after the placeholder
SYMBOLIC, CONCRETE, STOCHASTIC = range(3)
_MODES = (
    "Symbolic: all clock values at once, as a zone.\nConcrete: exact values, with delays that you choose.\n"
    "Stochastic: doubles and differential equations too, and random runs by rates and weights."
)
_ELSEWHERE = "This trace does not begin in the initial state. Its time counts from its own start."
_OWN_RUN = "This is now a run of your own, not the one that was found."
_STEPPED_ON = "This is now a run of your own, on the model as it is."
_IN_A_GAME = "A game is played with exact values."
_GAME_ENDED = "The model has changed, so the game has ended. Verify its query again to play on the new model."
_STOPWATCHES = "The model has stopwatches, which zones only approximate. So it is simulated with exact values."


class SimulatorView(View):
    def __init__(self, studio: Shell) -> None:
        super().__init__(studio)
        self.simulation = Simulation(self.workers, self)
        self.simulation.speed = max(0, min(FASTEST, self.settings.get("simulator.speed", self.simulation.speed)))
        self.document = self.project.document  # as it was when it was last shown with the meaning that is simulated
        self._outdated, self._waiting, self._keep_trace, self._concrete = True, False, False, False
        self._stochastic: bool | None = None  # None until the user has chosen; the model decides meanwhile
        self._setup = Setup()  # of the open session
        self._wanted: Callable[[], None] | None = None  # loads what is to be shown once the session is open
        self._about = ""  # as last shown
        self._cut_short = False  # a notice says where the trace stops
        self._noted: list[object] | None = None  # the transitions of that trace, once it has been shown
        self._has_own_start = False  # a trace that does not begin in the initial state
        self._is_in_game = False
        self._create_panels()
        self._lay_out()
        self._connect()

    def show_trace(self, trace: Trace, about: str = "") -> None:
        """Comes to the front with the trace, at its last state. `about` says what it shows, such as the verdict.

        If the model was edited after the trace was made, it is replayed as far as it still holds.
        """

        def start() -> None:
            self.simulation.show(trace, about)
            if has_own_start(trace):
                self._has_own_start = True
                self.notices.post("start", _ELSEWHERE, choices={"Back to the Initial State": self._outdate})

        self._load(start, stochastic=False)

    def show_run(self, result: Result, number: int, about: str) -> None:
        """Comes to the front with one of the random runs behind a result."""
        self._load(partial(self.simulation.show_run, result, number, about), stochastic=True)

    def play_game(self, strategy: Strategy, game: str) -> None:
        """Comes to the front with a new play against the strategy that the formula `game` has given."""

        def start() -> None:
            self._is_in_game, self.game_bar.game = True, game
            self.simulation.play_game(strategy)

        self._load(start, stochastic=False)

    def open_trace(self, path: Path) -> None:
        def start() -> None:
            self.simulation.do_exactly(lambda session: session.load_file(path), f"Replaying {path.name}…")

        self._load(start, stochastic=False)

    def _load(self, load: Callable[[], None], *, stochastic: bool) -> None:
        self._stochastic, self._wanted = stochastic, load
        if self._has_own_start or self._is_in_game or self._setup.stochastic != stochastic:
            self._outdated = True
            self._close()
        self.studio.show_view("Simulator")
        self._catch_up()

    def menus(self) -> dict[str, Entries]:
        return {
            "&File": [self.commands.open, self.commands.save],
            "&View": [
                *self.processes.modes,
                self.processes.choose,
                None,
                *self.processes.zooms,
                None,
                self.commands.enlarge_processes,
                self.commands.enlarge_details,
            ],
            "&Simulation": [*self.commands.menu(), None, self.trace.begin_search, *reversed(self.trace.jumps)],
        }

    def tools(self) -> Entries:
        return self.commands.from_here

    def activated(self) -> None:
        self._catch_up()
        self.transitions.list.setFocus()

    def deactivated(self) -> None:
        self.simulation.play("")

    def closing(self) -> None:
        self.simulation.play("")
        self.settings.set("simulator.speed", self.simulation.speed)

    def _create_panels(self) -> None:
        simulation = self.simulation
        self.notices, self.commands = Notices(), Commands(self.studio, simulation, self)
        self.placeholder, self.activity = Placeholder(self.studio.show_span), Activity(simulation.cancel)
        self.game_bar = GameBar(self.commands.reset.trigger, self._outdate)
        self.mode = combo_box("Mode", ["Symbolic", "Concrete", "Stochastic"], wheel=True)
        commands = self.commands
        moves = [commands.first, commands.back, commands.forward, commands.last, commands.replay, commands.random]
        self.transitions = Transitions(simulation, self.mode)
        self.trace = TraceList(simulation, [commands.restore, commands.open, commands.save], moves)
        self.variables, self.constraints = Variables(simulation), Constraints(simulation)
        self.processes = Processes(self.studio, commands.enlarge_processes)
        self.details = Details(simulation, self.studio, commands, self)
        self.trace.exports = LongTableExport(self.studio, self, "trace", self._trace_table).entries()
        fill(self.variables.list, [None, *TableExport(self.studio, self, "variables", self._variable_table).entries()])

    def _trace_table(self) -> Iterable[Sequence[object]]:
        snapshot = self.simulation.snapshot
        return trace_table(snapshot, [step for step in self.trace.steps if step <= snapshot.length]) if snapshot else ()

    def _variable_table(self) -> Iterable[Sequence[object]]:
        return variable_table(self.simulation.snapshot) if self.simulation.snapshot else ()

    def _lay_out(self) -> None:
        self._pages = QStackedWidget()
        self._pages.addWidget(self.placeholder)
        self._styling = Steps(self._add_panels(), self)
        self.setLayout(column(self.notices, self.activity, self.game_bar, self._pages, spacing=0, stretch=self._pages))

    def _add_panels(self) -> Iterator[None]:
        """Lay out the panels step by step, while the model is being compiled."""
        settings = self.settings
        left = Splitter(settings, "simulator.left", {self.transitions: 270, self.trace: 380}, vertical=True)
        middle = Splitter(settings, "simulator.middle", {self.variables: 450, self.constraints: 200}, vertical=True)
        yield
        right = Splitter(settings, "simulator.right", {self.processes: 380, self.details: 270}, vertical=True)
        yield
        panels = Splitter(settings, "simulator.columns", {left: 310, middle: 256, right: 800})
        yield
        self._pages.addWidget(panels)
        yield
        panels.ensurePolished()

    def _connect(self) -> None:
        simulation, project = self.simulation, self.project
        simulation.changed.connect(self._show)
        simulation.activity.connect(self._tell)
        simulation.noted.connect(self._note)
        simulation.refused.connect(lambda problem: self.placeholder.refuse("The model cannot start", problem))
        project.replaced.connect(self._forget)
        project.meaning_changed.connect(self._note_edit)
        project.changed.connect(self._redraw)
        self.commands.take_wanted.connect(self.transitions.take)
        self.commands.why_asked.connect(self.details.explain)
        self.commands.selection_moved.connect(lambda by: self.transitions.select(self.transitions.list.current + by))
        self.commands.enlargement_changed.connect(self._enlarge)
        self.commands.trace_chosen.connect(self.open_trace)
        self.details.why_not.place_wanted.connect(self.studio.show_span)
        self.transitions.place_wanted.connect(self.studio.show_span)
        self.trace.place_wanted.connect(self.studio.show_span)
        self.mode.activated.connect(self._set_mode)
        self.trace.speed.valueChanged.connect(self._set_speed)
        self.transitions.choice_changed.connect(self._show_choice)
        self.transitions.why_asked.connect(self.details.explain)
        self.variables.filter_changed.connect(self.details.refresh)
        self.processes.shown_changed.connect(self.details.refresh)
        self.processes.tiles.mode_changed.connect(self.details.refresh)
        self.processes.place_wanted.connect(self.studio.show_span)
        self.processes.why_asked.connect(lambda process, edge: self.details.explain((process, edge)))
        self.processes.tiles.clicked.connect(self._pick_edge)
        self.processes.tiles.double_clicked.connect(self._take_edge)

    def _enlarge(self) -> None:
        self.processes.setHidden(self.commands.enlarge_details.isChecked())
        self.details.setHidden(self.commands.enlarge_processes.isChecked())

    def _forget(self) -> None:
        self._keep_trace, self._waiting, self._wanted, self._stochastic = False, False, None, None
        self._close()
        self.variables.forget()
        self.trace.end_search()
        self.processes.forget()

    def _note_edit(self) -> None:
        was_in_game = self._is_in_game
        self._outdate()
        if was_in_game:
            self.notices.post("start", _GAME_ENDED)

    def _outdate(self) -> None:
        self._outdated = True
        self._close()
        if self.studio.current_view is self:
            self._catch_up()

    def _close(self) -> None:
        self._has_own_start = self._is_in_game = False
        self.simulation.close()
        self._dismiss_notices()

    def _dismiss_notices(self) -> None:
        self._about, self._cut_short = "", False
        for topic in ("trace", "about", "start"):
            self.notices.dismiss(topic)

    def _redraw(self) -> None:
        """Moving a location, or undoing that, changes the drawings and nothing else."""
        if self.studio.current_view is self and same_meaning(self.document, self.project.document):
            self.document = self.project.document
            self._show()

    def _catch_up(self) -> None:
        if not self._outdated:
            self._redraw()
            self._load_wanted()
        elif not self._waiting:
            self._waiting = True
            self.placeholder.wait("Checking the model…")
            self.project.when_analysed(self._open)

    def _open(self, analysis: Analysis) -> None:
        self._waiting = False
        if analysis.network is None:
            errors = [problem for problem in analysis.diagnostics if problem.severity == "error"]
            self.placeholder.refuse(
                f"The model has {len(errors)} errors" if len(errors) > 1 else "The model has an error", errors[0]
            )
            return
        self.document, self._outdated = self.project.document, False
        self.placeholder.wait("")
        self._setup = self._setup_for(analysis)
        self.simulation.open(analysis, self._setup, self._keep_trace and self._wanted is None)
        self._keep_trace = True
        self.processes.tiles.set_document(self.document)
        self.processes.tiles.prepare({process.template for process in analysis.network.processes})
        self._load_wanted()

    def _setup_for(self, analysis: Analysis) -> Setup:
        project, stochastic = self.project, needs_doubles(analysis) if self._stochastic is None else self._stochastic
        if stochastic and not libraries.settle(project, self):
            stochastic = self._stochastic = False
        return Setup(self._concrete, stochastic, libraries.are_allowed(project), project.folder)

    def _load_wanted(self) -> None:
        if self._wanted is not None:
            load, self._wanted = self._wanted, None
            self._dismiss_notices()
            load()

    def _tell(self, doing: str) -> None:
        showing = self.simulation.snapshot is not None
        self.activity.tell(doing if showing else "")
        if not showing and not self._outdated and self.placeholder.problem is None:
            self.placeholder.wait(doing)

    def _show(self) -> None:
        snapshot = self.simulation.snapshot
        self.game_bar.show_play(snapshot.play if snapshot else None)
        if snapshot is None:
            self.processes.clear()
            self._pages.setCurrentWidget(self.placeholder)
            return
        self._styling.finish()
        forced = has_stopwatches(snapshot)
        self._show_about(snapshot)
        self._check_note(snapshot)
        self.mode.setCurrentIndex(STOCHASTIC if snapshot.stochastic else snapshot.concrete)
        cast(QStandardItemModel, self.mode.model()).item(SYMBOLIC).setEnabled(not forced)
        self.mode.setEnabled(snapshot.play is None)
        self.mode.setToolTip(_IN_A_GAME if snapshot.play else _STOPWATCHES if forced else _MODES)
        self.processes.tiles.set_document(self.document)
        self.processes.show_snapshot(snapshot)
        for panel in (self.variables, self.constraints, self.transitions):
            panel.show_snapshot(snapshot)
        self.trace.show_snapshot(snapshot, self.simulation.settled)
        self.details.refresh()
        if self._pages.currentIndex() != _PANELS:
            self._pages.setCurrentIndex(_PANELS)
            if self.isVisible():
                self.transitions.list.setFocus()

    def _show_about(self, snapshot: Snapshot) -> None:
        earlier, self._about = self._about, snapshot.about
        if snapshot.about == earlier:
            return
        if snapshot.about:
            self.notices.post("about", snapshot.about, "error" if snapshot.ending == "error" else "info")
        elif earlier in self.notices.texts():
            # Taking the notice away would move Next from under the pointer.
            self.notices.post("about", _OWN_RUN)

    def _note(self, text: str, severity: str) -> None:
        self.notices.post("trace", text, severity)
        self._cut_short, self._noted = severity == "warning", None
        if self.simulation.settled and self.simulation.snapshot:
            self._check_note(self.simulation.snapshot)

    def _check_note(self, snapshot: Snapshot) -> None:
        """A note on where a trace stops is untrue of any other trace."""
        if not self._cut_short:
            return
        transitions: list[object] = [node.transition for node in snapshot.nodes]
        if self._noted is None:
            self._noted = transitions
        elif transitions != self._noted:
            self._cut_short = False
            if self.notices.shows("trace"):
                self.notices.post("trace", _STEPPED_ON)

    def _show_choice(self) -> None:
        choice, snapshot = self.transitions.choice, self.simulation.snapshot
        self.processes.tiles.choose(choice.option.transition if choice else (), reveal=not self.simulation.playing)
        # At the end of a trace that waits before it ends, that delay is the one to see.
        ends_waiting = snapshot and snapshot.cursor == snapshot.length and snapshot.final_delay
        self.variables.preview(
            None if ends_waiting and not self.transitions.delay_field.isModified() else self.transitions.delay
        )
        self.details.show_choice()

    def _set_mode(self, index: int) -> None:
        snapshot, self._stochastic = self.simulation.snapshot, index == STOCHASTIC
        if not self._stochastic:
            self._concrete = index == CONCRETE
        if snapshot is None or snapshot.stochastic != self._stochastic:
            self._outdate()
        elif not self._stochastic:
            doing = "Finding the delays…" if index == CONCRETE else "Finding the zones…"
            self.simulation.do_exactly(lambda session: session.set_concrete(index == CONCRETE), doing)

    def _set_speed(self, speed: int) -> None:
        self.simulation.speed = speed

    def _choices_with(self, process: int, part: Part | None) -> list[int]:
        snapshot = self.simulation.snapshot
        if snapshot is None or part is None or part.kind != "edge":
            return []
        edges = snapshot.network.processes[process].edges
        return [
            number
            for number, choice in enumerate(snapshot.choices)
            if any(
                move.process == process and part.number in edges[move.edge].drawn for move in choice.option.transition
            )
        ]

    def _pick_edge(self, process: int, part: Part | None) -> None:
        """Clicks go round the transitions that have the edge. If there are none, it says why."""
        if numbers := self._choices_with(process, part):
            self.transitions.select(next((n for n in numbers if n > self.transitions.list.current), numbers[0]))
        elif part is not None and part.kind == "edge":
            self.details.explain((process, part.number))

    def _take_edge(self, process: int, part: Part | None) -> None:
        if self.transitions.list.current in self._choices_with(process, part):
            self.transitions.take()

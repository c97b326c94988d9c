"""The tabs below the processes. Only the one in front is kept up to date."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Protocol

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QTabWidget

from engine.document.model import Document
from studio.core import theme
from studio.core.picture_files import Printable
from studio.core.protocols import Workspace
from studio.simulator.chart import Chart
from studio.simulator.commands import Commands
from studio.simulator.control import Transitions
from studio.simulator.processes import Processes
from studio.simulator.simulation import Simulation, needs_exact_values
from studio.simulator.tiles import ALL
from studio.simulator.variables import Variables
from studio.simulator.why_not import WhyNot
from studio.widgets.controls import column, panel, row, tool
from studio.widgets.exports import PictureExport, offer, picture_of

if TYPE_CHECKING:
    from engine.api.interactive.simulation import History, Session, Snapshot
    from studio.simulator.gantt_chart import GanttChart
    from studio.simulator.timeline import Timeline
    from studio.simulator.zone_plot import ZonePlot

CHART, TIMELINE, ZONE, WHY_NOT, GANTT = range(5)
TITLES = (
    ("Sequence Chart", "swap-horizontal"),
    ("Timeline", "chart-timeline"),
    ("Zone", "vector-polygon"),
    ("Why Not?", "help-circle-outline"),
    ("Gantt Chart", "chart-gantt"),
)
# While a longer trace grows by itself, its delays are not looked for again after each step.
_LONGEST_LIVE_TIMELINE = 300


class Panels(Protocol):
    """The simulator's other panels, whose filters and selection the details follow."""

    document: Document
    processes: Processes
    transitions: Transitions
    variables: Variables


class Details(QTabWidget):
    def __init__(self, simulation: Simulation, workspace: Workspace, commands: Commands, panels: Panels) -> None:
        super().__init__()
        self._simulation, self._workers, self._commands, self._panels = simulation, workspace.workers, commands, panels
        self.chart, self.why_not = Chart(), WhyNot(simulation)
        self.timeline: Timeline | None = None
        self.zone_plot: ZonePlot | None = None
        self.gantt_chart: GanttChart | None = None
        self.export = PictureExport(workspace, self, "sequence-chart", self._printable)
        self._unloaded = {TIMELINE: "timeline", ZONE: "zone_plot", GANTT: "gantt_chart"}  # modules, by page
        self._pages = [column(self.chart), column(), column(), column(self.why_not), column()]
        self.tabBar().setAccessibleName("Details")
        for page, (title, icon) in zip(self._pages, TITLES, strict=True):
            self.addTab(panel(page), theme.icon(icon), title)
        self.setTabVisible(GANTT, False)
        self.setCornerWidget(panel(row(tool(self.export.save), tool(commands.enlarge_details), margin=2, spacing=1)))
        offer(self.chart, self.export)
        self.chart.step_chosen.connect(simulation.go_to)
        self.currentChanged.connect(self._turn)
        self._simulation.playback_changed.connect(self.refresh)

    def explain(self, focus: tuple[int, int] | None = None) -> None:
        if not self._simulation.has_exact_values("Why Not?"):
            return
        self._simulation.set_request(
            self._simulation.request._replace(explain=True, focus=focus, part=-1 if focus else 0)
        )
        self.setCurrentIndex(WHY_NOT)
        if self.isHidden():
            self._commands.enlarge_processes.trigger()

    def refresh(self) -> None:
        panels, snapshot = self._panels, self._simulation.snapshot
        if snapshot is None:
            return
        if self.isTabVisible(GANTT) != snapshot.has_gantt:
            self.setTabVisible(GANTT, snapshot.has_gantt)
        if self.isTabEnabled(ZONE) == snapshot.stochastic:
            self._allow_zones(not snapshot.stochastic)
        front = self.currentIndex()
        if front == CHART:
            tiles = panels.processes.tiles
            self.chart.show_snapshot(snapshot, panels.processes.shown, None if tiles.mode == ALL else tiles.kept)
        elif front == WHY_NOT:
            self.why_not.show_snapshot(snapshot, panels.processes.shown, panels.document)
        elif front == TIMELINE and self.timeline is not None:
            self._refresh_timeline(self.timeline, snapshot)
        elif front == GANTT and self.gantt_chart is not None:
            self._refresh_gantt_chart(self.gantt_chart, snapshot)
        self.show_choice()

    def _allow_zones(self, allowed: bool) -> None:
        was_on_zones = self.currentIndex() in (ZONE, WHY_NOT)
        with QSignalBlocker(self):
            for page in (ZONE, WHY_NOT):
                self.setTabEnabled(page, allowed)
                self.setTabToolTip(page, "" if allowed else needs_exact_values("This tab"))
        if was_on_zones:
            self._turn(self.currentIndex())

    def show_choice(self) -> None:
        snapshot, transitions = self._simulation.snapshot, self._panels.transitions
        if snapshot is not None and self.zone_plot is not None and self.currentIndex() == ZONE:
            self.zone_plot.show_snapshot(snapshot, transitions.choice, transitions.delay)

    def _refresh_timeline(self, timeline: Timeline, snapshot: Snapshot) -> None:
        timeline.show_snapshot(snapshot, self._panels.processes.shown, self._panels.variables.filter.text())
        watches = tuple(watch.text for watch in snapshot.watches)
        outdated = (timeline.revision, timeline.watches) != (snapshot.revision, watches) or timeline.history is None
        if outdated and not self._is_growing(snapshot):
            self._simulation.ask_when_idle(
                partial(_history, watches), lambda answer: timeline.show_history(*answer, watches)
            )

    def _refresh_gantt_chart(self, chart: GanttChart, snapshot: Snapshot) -> None:
        from studio.simulator.gantt_chart import bars_of

        chart.show_snapshot(snapshot)
        if (chart.revision != snapshot.revision or chart.gantt is None) and not self._is_growing(snapshot):
            self._simulation.ask_when_idle(bars_of, chart.show_gantt)

    def _is_growing(self, snapshot: Snapshot) -> bool:
        return self._simulation.playing == "random" and snapshot.length > _LONGEST_LIVE_TIMELINE

    def _printable(self) -> Printable | None:
        front = self.currentIndex()
        if front == ZONE:
            return None if self.zone_plot is None else picture_of(self.zone_plot.plot, "Zone")
        chart = self.timeline if front == TIMELINE else self.gantt_chart if front == GANTT else self.chart
        return None if chart is None else chart.printable()

    def _turn(self, front: int) -> None:
        request = self._simulation.request._replace(guards=front == ZONE, explain=front == WHY_NOT)
        self._simulation.set_request(request if front == WHY_NOT else request._replace(focus=None, part=0))
        if module := self._unloaded.pop(front, None):
            self._workers.load(f"studio.simulator.{module}", partial(self._install, front))
        self.export.name = self.tabText(front).lower().replace(" ", "-")
        for entry in (self.export.copy, self.export.save):
            entry.setEnabled(front != WHY_NOT)
        self.refresh()

    def _install(self, page: int) -> None:
        made: Timeline | GanttChart | ZonePlot
        if page == TIMELINE:
            from studio.simulator import timeline

            made = self.timeline = timeline.Timeline(self._simulation.go_to)
        elif page == GANTT:
            from studio.simulator import gantt_chart

            made = self.gantt_chart = gantt_chart.GanttChart(self._simulation.go_to)
        else:
            from studio.simulator import zone_plot

            made = self.zone_plot = zone_plot.ZonePlot()
        offer(made.plot, self.export)
        self._pages[page].addWidget(made)
        self._simulation.paint_first()
        self.refresh()
        # Left to itself, Qt takes a turn to show the widget and another to place it, and only then paints.
        made.show()
        self._pages[page].activate()


def _history(watches: tuple[str, ...], session: Session) -> tuple[int, History]:
    return session.revision, session.history(watches)

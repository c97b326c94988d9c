"""The Live tab: it replays or follows a stream of observations."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPlainTextEdit, QStackedWidget

from engine.api.interactive.monitoring import Entry, parse_horizon
from engine.document.errors import DocumentError
from engine.language.diagnostics import ModelError
from studio.core import theme
from studio.core.meaning import same_meaning
from studio.core.protocols import Shell
from studio.core.workers import Job
from studio.live.events import SIGNS, Events, Row, one_line, spelt
from studio.live.feed import Feed
from studio.live.setup import Setup
from studio.widgets.controls import Entries, Sign, Splitter, action, button, column, frame, label, panel, row
from studio.widgets.exports import PictureExport, TableExport, offer, picture_of, rows_of
from studio.widgets.view import View

if TYPE_CHECKING:
    from engine import Trace
    from studio.live.chart import Chart

_TOPIC = "live"
_TIMES_LISTED = 3
_NO_VALUES = "What the stream measures is plotted here, with the time ahead that each check covers."
_IDLE = "Choose a stream of observations and press Start. After each one, the queries are checked for the time ahead."


@dataclass
class _Violations:
    """The violations since the start. They stay in the headline, whatever the time ahead holds."""

    first: list[Fraction] = field(default_factory=list)  # the first few times
    last: Fraction | None = None
    count: int = 0

    def add(self, time: Fraction | None) -> None:
        if time is not None and time != self.last:
            self.first, self.last, self.count = [*self.first, time][:_TIMES_LISTED], time, self.count + 1

    def __str__(self) -> str:
        *earlier, last = map(spelt, self.first)
        if self.count > _TIMES_LISTED:
            return f"Violated at {earlier[0]}, and at {self.count - 1:,} more times until {spelt(self.last)}"
        return f"Violated at {', '.join(earlier)} and {last}" if earlier else f"Violated at {last}"


class LiveView(View):
    def __init__(self, studio: Shell) -> None:
        super().__init__(studio)
        self.setup, self.events = Setup(self.settings), Events()
        self._chart: Chart | None = None
        self._feed: Feed | None = None
        self._job: Job | None = None
        self._last: Entry | None = None
        self._violations = _Violations()
        self._trace: Trace | None = None
        self._play = action(self, "&Start", self._start_or_pause, "play", "F5")
        self._stop = action(self, "S&top", self.stop, "stop", "Shift+F5")
        self._fit = action(self, "Show &All", lambda: self.chart.follow(), "fit-to-screen-outline", "Ctrl+0")
        self._sign, self.headline, self.detail = Sign(36), label(), label(role="muted", wrap=True)
        self.headline.setStyleSheet("font-size: 17px; font-weight: 600")
        self._monitored = self.project.document
        self._begin = button("Start", self.start, primary=True)
        self._show_alarm = button("Show Trace", self._show_last_trace, "alarm-light-outline")
        self.trace_text = QPlainTextEdit(readOnly=True, placeholderText="Choose an alarm to see its trace.")
        self.trace_text.setAccessibleName("Trace")
        self.trace_text.setProperty("role", "page")
        self.trace_text.setFont(theme.code_font())
        self.trace_text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self._simulate = button("Open in Simulator", self._open_trace, "play-circle-outline")
        self._picture = PictureExport(studio, self, "live", lambda: picture_of(self.chart.plot, "Measured values"))
        offer(self.events, TableExport(studio, self, "events", lambda: rows_of(self.events.model())))
        self._arrange()
        self.events.currentItemChanged.connect(self._show_chosen)
        self.events.itemActivated.connect(self._open_trace)
        self.setup.adjusted.connect(self._adjust)
        self.project.replaced.connect(self._begin_model)
        self.project.meaning_changed.connect(self._warn_of_edit)
        self.project.queries_changed.connect(self._list_queries)
        self._begin_model()
        self.workers.load("studio.live.chart", lambda: self.chart)

    def _arrange(self) -> None:
        words = column(self.headline, self.detail, spacing=1)
        line = row(self._sign, words, self._show_alarm, self._begin, margin=10, spacing=12, stretch=words)
        self._pages = QStackedWidget()
        hint = label(_NO_VALUES, "muted")
        hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._pages.addWidget(hint)
        above = column(frame("bar", line), self._pages, spacing=0, stretch=self._pages)
        heading = row(label("Trace", "heading"), None, self._simulate, margin=6)
        trace = panel(column(heading, self.trace_text, spacing=0))
        below = Splitter(self.settings, "live.events", {self.events: 620, trace: 440})
        main = Splitter(self.settings, "live.chart", {panel(above): 430, below: 240}, vertical=True)
        self.setLayout(row(Splitter(self.settings, "live.setup", {self.setup: 260, main: 1100})))

    def menus(self) -> dict[str, Entries]:
        return {"&Live": [*self.tools(), None, *self._picture.entries()]}

    def tools(self) -> Entries:
        return [self._play, self._stop, None, self._fit]

    def closing(self) -> None:
        self.stop()

    @property
    def chart(self) -> Chart:
        if self._chart is None:
            from studio.live.chart import Chart

            self._chart = Chart()
            offer(self._chart.plot, self._picture)
            self._pages.addWidget(self._chart)
        return self._chart

    @property
    def running(self) -> bool:
        return self._feed is not None

    def start(self) -> None:
        self.stop()
        self.setup.folder = self.studio.folder
        try:
            horizon = parse_horizon(self.setup.horizon.text())
            feed = self.setup.feed(self.project.document)
        except ValueError as error:
            self._fail(error)
            return
        if feed is not None:
            self._clear()
            self.chart.restart(float(horizon))
            self._monitored = self.project.document
            self._feed = feed
            self._job = self.workers.start(feed.run, lane="live", then=lambda _: self.stop(), failed=self._fail)
            self._job.progress.connect(self._take)
            self._show_status()

    def stop(self) -> None:
        if self._job:
            self._job.cancel()
        self._feed = self._job = None
        self.studio.notices.dismiss(_TOPIC)
        self._show_status()

    def _start_or_pause(self) -> None:
        if self._feed is None:
            self.start()
        else:
            self._pause(not self._feed.paused)

    def _pause(self, paused: bool) -> None:
        if self._feed:
            self._feed.paused = paused
        self.studio.notices.dismiss(_TOPIC)
        self._show_status()

    def _adjust(self) -> None:
        self.setup.speed.setEnabled(not self.setup.follow.isChecked())
        if self._feed:
            self.setup.adjust(self._feed)

    def _fail(self, error: BaseException) -> None:
        self.stop()
        if not isinstance(error, ValueError | DocumentError | ModelError):
            raise error
        self.studio.notices.post(_TOPIC, f"Cannot monitor: {error}", "error")

    def _begin_model(self) -> None:
        self.stop()
        self._clear()
        self.setup.suggest_stream(self.project.path)
        self._list_queries()
        self._show_status()

    def _list_queries(self) -> None:
        self.setup.show_queries(self.project.document)

    def _warn_of_edit(self) -> None:
        self._show_status()
        if self.running:
            text = "The Live view goes on with the model as it was when it started."
            self.studio.notices.post("live edit", text, "warning", {"Start Again": self.start})

    def _clear(self) -> None:
        self._last, self._violations = None, _Violations()
        self.studio.notices.dismiss("live edit")
        self._pages.setCurrentIndex(0)
        self.events.restart()
        self._show_trace(None)

    def _take(self, entries: list[Entry]) -> None:
        self.chart.add(entries)
        self._pages.setCurrentWidget(self.chart)
        self.events.add(entries)
        for entry in entries:
            self._violations.add(entry.answer.happened_at)
        self._last = next((each for each in reversed(entries) if each.answer.status != "malformed"), self._last)
        if entries[-1].answer.status == "mismatch":
            self._ask_about(entries[-1])
        self._show_status()

    def _ask_about(self, mismatch: Entry) -> None:
        choices = {"Skip the Line": lambda: self._pause(False), "Stop Here": self.stop}
        if not self.setup.resynchronise.isChecked():
            choices = {"Resynchronise": self._resynchronise, **choices}
        text = f"No state fits line {mismatch.line} of the stream: {mismatch.answer.message}."
        self.studio.notices.post(_TOPIC, text, "warning", choices)

    def _resynchronise(self) -> None:
        self.setup.resynchronise.setChecked(True)
        self._pause(False)

    def _show_status(self) -> None:
        feed, last = self._feed, self._last
        playing = feed is not None and not feed.paused
        self._play.setText("&Pause" if playing else "&Go On" if feed else "&Start")
        self._play.setToolTip(f"{self._play.text().replace('&', '')} (F5)")
        self._play.setIcon(theme.icon("pause" if playing else "play"))
        self._stop.setEnabled(feed is not None)
        self._begin.setVisible(feed is None)
        self.setup.fixed.setEnabled(feed is None)
        sign = "happened" if self._violations.count else last.answer.status if last else "idle"
        self._sign.show_icon(*SIGNS[sign])
        self._show_alarm.setVisible(self._last_trace() is not None)
        if last is None:
            self.headline.setText("Starting…" if feed else "Nothing is monitored yet")
            self.detail.setText("No observation has come yet." if feed else _IDLE)
            return
        headline, detail = _in_words(last)
        if self._violations.count:
            headline, detail = str(self._violations), f"{headline} · {detail}"
        current = feed is not None or same_meaning(self._monitored, self.project.document)
        self.headline.setText(headline if current else f"Out of date: {headline}")
        pace = "" if playing else " · paused" if feed else " · not running"
        self.detail.setText(f"Time {spelt(last.time)}, line {last.line} · {detail}{pace}")

    def _last_trace(self) -> Trace | None:
        answer = self._last.answer if self._last else None
        checks = [each for each in answer.checks if each.violation_at == answer.violation_at] if answer else []
        return next((check.trace for check in checks if check.trace), None)

    def _show_last_trace(self) -> None:
        self.events.setCurrentIndex(self.events.rootIndex())
        self._show_trace(self._last_trace())

    def _show_chosen(self, chosen: object) -> None:
        self._show_trace(chosen.event.trace if isinstance(chosen, Row) else None)

    def _show_trace(self, trace: Trace | None) -> None:
        self._trace = trace
        self.trace_text.setPlainText(str(trace or ""))
        self._simulate.setEnabled(trace is not None)

    def _open_trace(self) -> None:
        if self._trace:
            about = f"What the monitor foresaw at time {spelt(self._trace.states[0].time)}, with its constants then."
            self.studio.show_trace(self._trace, about)


def _in_words(entry: Entry) -> tuple[str, str]:
    answer = entry.answer
    if answer.status == "safe":
        fit = "1 symbolic state fits" if answer.states == 1 else f"{answer.states:,} symbolic states fit"
        return f"Safe until {spelt(answer.safe_until)}", f"{fit} the observations"
    if answer.status == "alarm":
        formulas = [one_line(check.formula) for check in answer.checks if check.verdict == "violated"]
        if answer.happened_at == answer.time:
            return "Alarm: violated now", "; ".join(formulas)
        when = "now" if answer.violation_at == answer.time else f"at {spelt(answer.violation_at)}"
        return f"Alarm: a violation is possible {when}", "; ".join(formulas)
    if answer.status == "undecided":
        return "Not known to be safe", next(check.message or "" for check in answer.checks if check.verdict != "safe")
    return "No state fits the observation", answer.message or ""

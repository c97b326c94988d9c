"""Why each edge can or cannot be taken. Every reason links to its place in the editor."""

from __future__ import annotations

from collections.abc import Iterator, Sequence, Set
from html import escape
from typing import TYPE_CHECKING

from PySide6.QtCore import QUrl, Signal
from PySide6.QtWidgets import QTextBrowser, QWidget

from engine.api.interactive.simulation import Snapshot
from engine.document.model import Document
from engine.language.diagnostics import Span
from studio.core import theme
from studio.simulator.simulation import Simulation
from studio.widgets.controls import column, combo_box, label, panel, row

if TYPE_CHECKING:
    from engine.api.interactive.simulation import EdgeAccount, ProcessAccount, Reason

_MOST_LINES = 150  # at a time: laying out text takes long
_LONGEST_LABEL = 70
_MORE = "more"


class WhyNot(QWidget):
    place_wanted = Signal(object)  # a Span

    def __init__(self, simulation: Simulation) -> None:
        super().__init__()
        self._simulation = simulation
        self._shown: tuple[Snapshot, Set[int], Document] | None = None
        self._spans: list[Span] = []
        self._said: set[str] = set()  # at the top of the page, and so not again under each edge
        self._first = 0  # the process that the page starts with
        self.text = QTextBrowser(openLinks=False)
        self.text.setProperty("role", "page")
        self.text.setAccessibleName("Why not?")
        self.text.document().setDocumentMargin(8)
        self.scope = combo_box("Clock values to explain", letters=0, wheel=True)
        self._chooser = panel(row(label("For"), self.scope, margin=(8, 4, 4, 4), stretch=self.scope))
        self._chooser.hide()
        self.setLayout(column(self._chooser, self.text, spacing=0))
        self.scope.activated.connect(lambda index: simulation.set_request(simulation.request._replace(part=index - 1)))
        self.text.anchorClicked.connect(self._follow)
        theme.themes().changed.connect(self._render)

    def show_snapshot(self, snapshot: Snapshot, shown: Set[int], document: Document) -> None:
        if snapshot.explanation is not None:
            self._shown, self._first = (snapshot, shown, document), 0
            self.scope.clear()
            self.scope.addItem("all clock values")
            self.scope.addItems([f"the part that is stuck: {' && '.join(part.constraints)}" for part in snapshot.stuck])
            self.scope.setCurrentIndex(snapshot.explanation.part + 1)
            self._chooser.setVisible(bool(snapshot.stuck) and not snapshot.deadlocked)
            self._render()

    def _follow(self, link: QUrl) -> None:
        kind, _, number = link.toString().partition(":")
        if kind == _MORE:
            self._first = int(number)
            self._render()
            self.text.verticalScrollBar().setValue(0)
        else:
            self.place_wanted.emit(self._spans[int(number)])

    def _render(self) -> None:
        if self._shown is None or (explanation := self._shown[0].explanation) is None:
            return
        snapshot, shown, _ = self._shown
        self._spans, self._said = [], set()
        lines = [*self._summary(snapshot)]
        if self._first:
            lines = [_line(f"<a href='{_MORE}:0'>Back to the first processes</a>")]
        for account in explanation.account.processes:
            if len(lines) > _MOST_LINES:
                lines.append(_line(f"<a href='{_MORE}:{account.process}'>More processes…</a>", gap=8))
                break
            if account.process in shown and account.process >= self._first:
                lines += self._process(snapshot, account)
        position = 0 if explanation.focus else self.text.verticalScrollBar().value()
        self.text.setHtml("".join(lines))
        self.text.verticalScrollBar().setValue(position)

    def _summary(self, snapshot: Snapshot) -> Iterator[str]:
        assert snapshot.explanation is not None
        account, part, focus = snapshot.explanation
        if focus is not None:
            yield from self._process(snapshot, focus)
            yield "<hr>"
        if error := snapshot.error:
            yield _line(f"<b>{_coloured('Invalid evaluation.', 'error')}</b> {self._link(str(error), error.span)}")
        elif snapshot.deadlocked:
            yield _line(f"<b>{_coloured('Deadlock.', 'error')}</b> No edge can be taken, now or after a delay.")
        elif part >= 0:
            where = escape(" && ".join(snapshot.stuck[part].constraints))
            yield _line(f"<b>{_coloured('Deadlock', 'error')}</b> where {where}. From there no edge can be taken.")
        if snapshot.deadlocked or part >= 0:
            yield from self._reasons(account.time_limits, 1)
            self._said = {reason.text for reason in account.time_limits}

    def _process(self, snapshot: Snapshot, account: ProcessAccount) -> Iterator[str]:
        process, at = snapshot.network.processes[account.process], snapshot.state.locations[account.process]
        place = (
            "is not active" if at is None else f"in {_coloured(snapshot.names.location(account.process, at), 'name')}"
        )
        yield _line(f"<b>{escape(process.name)}</b> {place}", gap=6)
        for edge in account.edges:
            yield self._edge(snapshot, account.process, edge)
            yield from self._reasons(edge.reasons, 2)
        if not account.edges:
            yield _line(_coloured("No edge leaves this location.", "muted"), 1)

    def _edge(self, snapshot: Snapshot, number: int, account: EdgeAccount) -> str:
        assert self._shown is not None
        process = snapshot.network.processes[number]
        edge = process.edges[account.edge]
        drawn = self._shown[2].templates[process.template].edges[edge.drawn[0]]
        is_parallel = sum((each.source, each.target) == (edge.source, edge.target) for each in process.edges) > 1
        kinds = ["select", "guard", "synchronisation", *["assignment"] * is_parallel]
        texts = {kind: " ".join(drawn.text(kind).split()) for kind in kinds}
        labels = [_coloured(_shortened(text), kind) for kind, text in texts.items() if text]
        source, target = (snapshot.names.location(number, end) for end in (edge.source, edge.target))
        ends = self._link(f"{source} → {target}", edge.span)
        verdict = _coloured("✗", "error") if account.reasons else _coloured("✓", "success")
        enabled = [] if account.reasons else [_coloured("can be taken", "muted")]
        return _line(" &nbsp; ".join([f"{verdict} {ends}", *labels, *enabled]), 1)

    def _reasons(self, reasons: Sequence[Reason], depth: int) -> Iterator[str]:
        for reason in reasons:
            yield _line(self._link(reason.text, reason.span, "text" if depth <= 2 else "muted"), depth)
            yield from self._reasons([each for each in reason.details if each.text not in self._said], depth + 1)

    def _link(self, text: str, span: Span | None, role: str = "text") -> str:
        if span is None:
            return _coloured(text, role)
        self._spans.append(span)
        return f"<a href='place:{len(self._spans) - 1}' style='text-decoration: none'>{_coloured(text, role)}</a>"


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_LABEL else text[:_LONGEST_LABEL] + "…"


def _coloured(text: str, role: str) -> str:
    return f"<span style='color: {getattr(theme.palette(), role).name()}'>{escape(text)}</span>"


def _line(markup: str, depth: int = 0, gap: int = 1) -> str:
    return f"<p style='margin: {gap}px 0 0 {depth * 16}px'>{markup}</p>"

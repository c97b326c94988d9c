"""Reports, drawn."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLabel, QLayout, QScrollArea, QSizePolicy, QWidget

from studio.core import theme
from studio.verifier.reports import UNCHECKED, Line, Report
from studio.widgets.controls import Sign, button, column, label, panel, row, show_text

_ICON, _GAP, _INDENT = 20, 8, 14


def _paragraph(text: str = "", role: str = "") -> QLabel:
    result = label(text, role, wrap=True)
    result.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    # A long word must not widen the window.
    result.setMinimumWidth(60)
    result.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
    if role == "code":
        result.setFont(theme.code_font())
    return result


class Card(QFrame):
    def __init__(self, *, footer_beside: bool = False) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.report = Report(UNCHECKED)
        self._sign, self.headline = Sign(_ICON), _paragraph(role="verdict")
        self.footer = label(role="muted", wrap=not footer_beside)
        self._body = QWidget()
        self._tools = row()
        top = row(self._sign, self.headline, *[self.footer] * footer_beside, self._tools, spacing=_GAP)
        self._below = column(*[self.footer] * (not footer_beside), self._body, margin=(_ICON + _GAP, 0, 0, 0))
        self.setLayout(column(top, self._below, margin=10, spacing=4))
        self._body.hide()

    def show_report(self, report: Report) -> None:
        old, self.report = self.report, report
        self._show_status()
        show_text(self.footer, report.footer)
        if list(old.tools) != list(report.tools):
            self._replace_tools()
        if [line._replace(run=None) for line in old.lines] != [line._replace(run=None) for line in report.lines]:
            body = panel(column(*(self._line(number, line) for number, line in enumerate(report.lines)), spacing=4))
            self._below.replaceWidget(self._body, body)
            self._body.hide()
            self._body.deleteLater()
            self._body = body
            body.setVisible(bool(report.lines))

    def _replace_tools(self) -> None:
        while (item := self._tools.takeAt(0)) and (control := item.widget()):
            control.hide()
            control.deleteLater()
        for text in self.report.tools:
            self._tools.addWidget(button(text, partial(self._use_tool, text)))

    def _use_tool(self, text: str) -> None:
        self.report.tools[text]()

    def _show_status(self) -> None:
        words, icon, colour = self.report.status
        self._sign.show_icon(icon, colour)
        self.headline.setText(words)

    def _line(self, number: int, line: Line) -> QLayout:
        layout = row(_paragraph(line.text, line.role), spacing=10, margin=(line.indent * _INDENT, 0, 0, 0))
        if line.verb:
            control = button(line.verb, partial(self._run, number))
            control.setAccessibleDescription(line.text)
            layout.addWidget(control)
        return layout

    def _run(self, number: int) -> None:
        if run := self.report.lines[number].run:
            run()


def sheet(*items: QWidget | QLayout, margin: int = 10) -> QScrollArea:
    """Cards under each other, which scroll when they must."""
    area = QScrollArea(widgetResizable=True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(panel(column(*items, None, margin=margin)))
    return area

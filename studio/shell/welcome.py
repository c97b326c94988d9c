"""The first page: a new model, recent files and samples."""

from __future__ import annotations

import html
import re
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QIcon, QKeyEvent, QPainter, QShowEvent
from PySide6.QtWidgets import (
    QFrame,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from studio.core import paths, theme
from studio.core.settings import Settings
from studio.shell.files import Files
from studio.widgets import keys
from studio.widgets.controls import button, column, frame, label, panel, plain_tip, row
from studio.widgets.lists import Index

_PATH, _DETAIL = Qt.ItemDataRole.UserRole, Qt.ItemDataRole.UserRole + 1
_FIRST_COMMENT = re.compile(r"<declaration>\s*(?:/\*(.*?)\*/|((?://[^\n<]*\n?)+))", re.DOTALL)


def summary(sample: Path) -> str:
    """The first sentence of the comment that opens a sample's declarations."""
    match = _FIRST_COMMENT.search(sample.read_text(encoding="utf-8"))
    words = re.sub(r"(?m)^\s*(//|\*+)", "", match[1] or match[2] or "").split() if match else []
    return re.split(r"(?<=\.) ", html.unescape(" ".join(words)))[0]


class _TwoLines(QStyledItemDelegate):
    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(100, 2 * option.fontMetrics.height() + 12)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        colours, box, metrics = theme.palette(), option.rect, option.fontMetrics
        if option.state & (QStyle.StateFlag.State_MouseOver | QStyle.StateFlag.State_HasFocus):
            painter.fillRect(box, colours.raised)
        index.data(Qt.ItemDataRole.DecorationRole).paint(painter, QRect(box.x() + 8, box.center().y() - 11, 22, 22))
        lines = (index.data(), colours.text), (index.data(_DETAIL), colours.muted)
        for number, (text, colour) in enumerate(lines):
            painter.setPen(colour)
            baseline = box.y() + 5 + metrics.ascent() + number * (metrics.height() + 2)
            painter.drawText(
                box.x() + 40, baseline, metrics.elidedText(text, Qt.TextElideMode.ElideRight, box.width() - 48)
            )


class FileList(QListWidget):
    def __init__(self, name: str, open_file: Callable[[Path], None]) -> None:
        super().__init__()
        self._open_file = open_file
        self.setAccessibleName(name)
        self.setItemDelegate(_TwoLines(self))
        self.setMouseTracking(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemClicked.connect(self._open)

    def add(self, path: Path, title: str, detail: str, icon: str) -> None:
        item = QListWidgetItem(theme.icon(icon, "accent"), title, self)
        item.setData(_PATH, str(path))
        item.setData(_DETAIL, detail)
        item.setToolTip(plain_tip(detail))

    def _open(self, item: QListWidgetItem) -> None:
        self._open_file(Path(item.data(_PATH)))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in keys.ENTER and self.currentRow() >= 0:
            self._open(self.currentItem())
        else:
            super().keyPressEvent(event)


class Welcome(QWidget):
    def __init__(self, files: Files, settings: Settings) -> None:
        super().__init__()
        self._settings = settings
        self.recent, self.samples = FileList("Recent files", files.open), FileList("Samples", files.open)
        self._nothing_recent = label(
            "Models that you open appear here.\nYou can also drop a file on this window.", "muted"
        )
        self._nothing_recent.setAlignment(Qt.AlignmentFlag.AlignCenter)
        for sample in sorted(paths.SAMPLES.glob("*.xml"), key=lambda path: path.stem):
            self.samples.add(sample, re.sub("[-_]", " ", sample.stem).capitalize(), summary(sample), "state-machine")
        logo = QLabel()
        logo.setPixmap(QIcon(str(paths.RESOURCES / "zonewright.svg")).pixmap(56, 56))
        titles = column(
            label("Zonewright", "title"),
            label("Draw, simulate and verify networks of timed automata", "muted"),
            spacing=0,
        )
        new = button("New Model", files.new, "plus", primary=True)
        heading = row(
            logo, titles, None, new, button("Open…", files.choose_and_open, "folder-open-outline"), spacing=12
        )
        cards = row(_card("Samples", self.samples), _card("Recent", self.recent, self._nothing_recent), spacing=16)
        cards.setStretch(0, 5)
        cards.setStretch(1, 3)
        content = panel(column(heading, cards, spacing=16))
        content.setMaximumSize(1200, 780)
        layout = row(None, content, None, margin=16)
        layout.setStretch(1, 100)
        self.setLayout(layout)

    def showEvent(self, event: QShowEvent) -> None:
        self.recent.clear()
        for path in self._settings.recent_files():
            self.recent.add(path, path.name, str(path.parent), "file-outline")
        self.recent.setVisible(self.recent.count() > 0)
        self._nothing_recent.setVisible(self.recent.count() == 0)


def _card(title: str, *content: QWidget) -> QFrame:
    layout = column(label(title, "heading"), *content, margin=14, spacing=8)
    for widget in content:
        layout.setStretchFactor(widget, 1)
    return frame("card", layout)

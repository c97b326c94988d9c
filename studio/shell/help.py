"""The Help menu's windows."""

from __future__ import annotations

from collections.abc import Iterator

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence, QTextBlock, QTextCursor, QTextTable, QTextTableFormat
from PySide6.QtWidgets import (
    QDialog,
    QLineEdit,
    QListWidget,
    QMainWindow,
    QMenu,
    QMessageBox,
    QTextBrowser,
    QTreeWidgetItem,
    QWidget,
)

from studio.core import theme
from studio.core.paths import RESOURCES
from studio.widgets.controls import column, label, row
from studio.widgets.lists import ItemList


class Reference(QDialog):
    """The language in brief, with its sections and a search field beside it."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Language Reference")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(940, 640)
        self.page = QTextBrowser()
        self.page.setMarkdown((RESOURCES / "language.md").read_text(encoding="utf-8"))
        self.page.document().setDocumentMargin(16)
        self._headings = self._polish()
        self.sections = QListWidget()
        self.sections.setFixedWidth(190)
        self.sections.ensurePolished()
        self.sections.addItems([block.text() for block in self._headings])
        self.sections.currentRowChanged.connect(self._show_section)
        self.search = QLineEdit(placeholderText="Search")
        self.search.setFixedWidth(190)
        self.search.returnPressed.connect(self._find_next)
        self.setLayout(row(column(self.search, self.sections), self.page, margin=10, spacing=10))

    def _polish(self) -> list[QTextBlock]:
        """Space out headings and tables, and return the headings."""
        document = self.page.document()
        blocks = [document.findBlockByNumber(number) for number in range(document.blockCount())]
        headings = [block for block in blocks if block.blockFormat().headingLevel()]
        for block in headings:
            spacing = block.blockFormat()
            spacing.setTopMargin(22)
            spacing.setBottomMargin(8)
            QTextCursor(block).setBlockFormat(spacing)
        for frame in document.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                style = frame.format()
                style.setTopMargin(6)
                style.setCellPadding(5)
                style.setBorderCollapse(True)
                style.setBorderBrush(theme.palette().border)
                style.setBorderStyle(QTextTableFormat.BorderStyle.BorderStyle_Solid)
                frame.setFormat(style)
        return headings

    def _show_section(self, number: int) -> None:
        top = self.page.document().documentLayout().blockBoundingRect(self._headings[number]).top()
        self.page.verticalScrollBar().setValue(int(top))

    def _find_next(self) -> None:
        if not self.page.find(self.search.text()):
            self.page.moveCursor(QTextCursor.MoveOperation.Start)
            self.page.find(self.search.text())


def show_reference(window: QWidget) -> None:
    reference = window.findChild(Reference) or Reference(window)
    reference.show()
    reference.raise_()


class Shortcuts(QDialog):
    """The list of keys is read from the menus, so it is true for the tab in front and for this platform."""

    def __init__(self, window: QMainWindow) -> None:
        super().__init__(window)
        self.setWindowTitle("Keyboard Shortcuts")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(520, 620)
        self.list = ItemList("Shortcuts", 2)
        self.list.setRootIsDecorated(True)
        self.list.setColumnWidth(0, 290)
        for heading in window.menuBar().actions():
            if rows := list(_shortcuts(heading)):
                group = QTreeWidgetItem(self.list, [heading.iconText()])
                group.addChildren([QTreeWidgetItem(each) for each in rows])
        self.list.expandAll()
        note = label(
            "These are the keys of the tab in front. Single letters work outside text fields.", "muted", wrap=True
        )
        self.setLayout(column(note, self.list, margin=10))


def _shortcuts(entry: QAction) -> Iterator[list[str]]:
    if isinstance(submenu := entry.menu(), QMenu):
        for each in submenu.actions():
            yield from _shortcuts(each)
    elif not entry.shortcut().isEmpty():
        yield [entry.iconText().rstrip("…"), entry.shortcut().toString(QKeySequence.SequenceFormat.NativeText)]


def show_shortcuts(window: QMainWindow) -> None:
    for old in window.findChildren(Shortcuts):
        old.close()
    Shortcuts(window).show()


def show_about(window: QWidget) -> None:
    from importlib import metadata

    try:
        version = metadata.version("zonewright")
    except metadata.PackageNotFoundError:
        version = "(not installed)"
    text = (
        f"Zonewright {version}\n\nA studio for modelling and verifying networks of timed automata, "
        "under the MIT licence. It uses Qt for Python (LGPL) and Material Design Icons (Apache 2.0)."
    )
    QMessageBox.about(window, "About Zonewright", text)

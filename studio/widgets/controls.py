"""Small controls, made the same way everywhere. None of them reads a model's text as markup."""

from __future__ import annotations

import html
from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QAbstractScrollArea,
    QBoxLayout,
    QComboBox,
    QFrame,
    QLabel,
    QLayout,
    QLineEdit,
    QMenu,
    QPushButton,
    QSplitter,
    QToolButton,
    QWidget,
)

from studio.core import theme
from studio.core.settings import Settings
from studio.widgets.keys import bindings

Entries = Sequence[QAction | QMenu | None]  # None is a separator
Shortcut = str | QKeySequence.StandardKey


def plain_tip(text: str) -> str:
    """A tooltip that shows `text` as it is."""
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>" if text else ""


def plain_title(text: str) -> str:
    """Text for a menu entry, tab or button, where `&` would mark a key."""
    return text.replace("&", "&&")


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """A plain-text label. Its roles: heading, title, muted, error."""
    result = QLabel()
    result.setTextFormat(Qt.TextFormat.PlainText)
    result.setText(text)
    result.setProperty("role", role)
    result.setWordWrap(wrap)
    return result


def line_edit(name: str, text: str = "", *, hint: str = "") -> QLineEdit:
    """A one-line field. `name` is for screen readers."""
    result = QLineEdit(text, placeholderText=hint)
    result.setAccessibleName(name)
    result.setAcceptDrops(False)  # a dropped file is for the window to open
    return result


def show_text(target: QLabel, text: str) -> None:
    """Set the text of a label that is hidden while it has none."""
    target.setText(text)
    target.setVisible(bool(text))


class _ScrollingComboBox(QComboBox):
    """The wheel scrolls the panel that it is in, and never changes the choice unnoticed."""

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


def combo_box(name: str, items: Sequence[str] = (), *, letters: int | None = None, wheel: bool = False) -> QComboBox:
    """A choice that asks for room for so many `letters`, or else for its items. With `wheel`, the wheel changes it."""
    result = QComboBox() if wheel else _ScrollingComboBox()
    result.setAccessibleName(name)
    result.addItems(items)
    if letters is not None:
        result.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        result.setMinimumContentsLength(letters)
    return result


def action(
    parent: QObject,
    text: str,
    run: Callable[[], object],
    icon: str = "",
    keys: Shortcut | Sequence[Shortcut] = (),
    *,
    checked: bool | None = None,
    within: QWidget | None = None,
) -> QAction:
    """An action; with `checked`, one that toggles. With `within`, its keys count only while that has the focus."""
    result = QAction(text, parent)
    if within is not None:
        result.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        within.addAction(result)
    # On a Mac, Qt would take an entry such as "Options" for the application's Preferences, and move it there.
    if not text.replace("&", "").startswith(("About", "Quit")):
        result.setMenuRole(QAction.MenuRole.NoRole)
    if icon:
        result.setIcon(theme.icon(icon))
    sequences: list[QKeySequence] = []
    for key in [keys] if isinstance(keys, Shortcut) else keys:
        sequences += [sequence for sequence in bindings(key) if sequence not in sequences]
    if sequences:
        result.setShortcuts(sequences)
        result.setToolTip(f"{result.toolTip()} ({sequences[0].toString(QKeySequence.SequenceFormat.NativeText)})")
    if checked is not None:
        result.setCheckable(True)
        result.setChecked(checked)
        result.setIconVisibleInMenu(False)
    result.triggered.connect(lambda: run())
    return result


def fill(target: QWidget, entries: Entries) -> None:
    """Append entries to a menu or a tool bar."""
    for entry in entries:
        if entry is None:
            separator = QAction(target)
            separator.setSeparator(True)
            target.addAction(separator)
        else:
            target.addAction(entry.menuAction() if isinstance(entry, QMenu) else entry)


class _Menu(QMenu):
    """While it is open, plain keys are its own. Qt would run the shortcuts of the widget behind it."""

    def event(self, event: QEvent) -> bool:
        if (
            isinstance(event, QKeyEvent)
            and event.type() == QEvent.Type.ShortcutOverride
            and not event.modifiers() & Qt.KeyboardModifier.ControlModifier
        ):
            event.accept()
            return True
        return super().event(event)


def menu(parent: QWidget, title: str, entries: Entries = ()) -> QMenu:
    result = _Menu(title, parent)
    fill(result, entries)
    return result


def pop_up(popup: QMenu, where: QPoint) -> None:
    """Show a menu that is made for this once."""
    popup.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    popup.popup(where)


def on_context_menu(widget: QWidget, show: Callable[[QPoint], object]) -> None:
    """Call `show` with the point of the screen at which the user asks for the widget's menu."""
    origin = widget.viewport() if isinstance(widget, QAbstractScrollArea) else widget
    widget.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
    widget.customContextMenuRequested.connect(lambda at: show(origin.mapToGlobal(at)))


def button(text: str, run: Callable[[], object], icon: str = "", *, primary: bool = False) -> QPushButton:
    result = QPushButton(text)
    if icon:
        result.setIcon(theme.icon(icon, "on_accent" if primary else "text"))
    if primary:
        result.setProperty("role", "primary")
    result.clicked.connect(lambda: run())
    return result


def icon_button(icon: str, meaning: str, run: Callable[[], object]) -> QToolButton:
    result = QToolButton()
    result.setIcon(theme.icon(icon))
    result.setToolTip(meaning)
    result.setAccessibleName(meaning)
    result.clicked.connect(lambda: run())
    return result


def tool(entry: QAction) -> QToolButton:
    result = QToolButton()
    result.setDefaultAction(entry)
    result.setAccessibleName(entry.iconText())
    return result


Item = QWidget | QLayout | None  # None stretches
Margin = int | tuple[int, int, int, int]  # left, top, right, bottom


def row(*items: Item, margin: Margin = 0, spacing: int = 6, stretch: Item = None) -> QBoxLayout:
    """Items side by side. The item named as `stretch` gets the spare room."""
    return _box(QBoxLayout.Direction.LeftToRight, items, margin, spacing, stretch)


def column(*items: Item, margin: Margin = 0, spacing: int = 6, stretch: Item = None) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, items, margin, spacing, stretch)


def _box(
    direction: QBoxLayout.Direction, items: Sequence[Item], margin: Margin, spacing: int, stretch: Item
) -> QBoxLayout:
    layout = QBoxLayout(direction)
    layout.setContentsMargins(*((margin,) * 4 if isinstance(margin, int) else margin))
    layout.setSpacing(spacing)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, int(item is stretch))
        else:
            layout.addWidget(item, int(item is stretch))
    return layout


def frame(role: str, layout: QLayout) -> QFrame:
    """A panel in the look of a role: card, bar or notice."""
    result = QFrame()
    result.setProperty("role", role)
    result.setLayout(layout)
    return result


class Painted(QWidget):
    """A widget that a function paints."""

    def __init__(self, paint: Callable[[QPainter], None], parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._paint = paint

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._paint(painter)


class Sign(QWidget):
    """An icon beside a text. Unlike a label's pixmap, it follows the theme."""

    def __init__(self, size: int, icon: str = "", role: str = "text") -> None:
        super().__init__()
        self._icon = icon, role
        self.setFixedSize(size, size)

    def show_icon(self, icon: str, role: str) -> None:
        self._icon = icon, role
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._icon[0]:
            with QPainter(self) as painter:
                theme.icon(*self._icon).paint(painter, self.rect())


def panel(layout: QLayout) -> QWidget:
    result = QWidget()
    result.setLayout(layout)
    return result


class Splitter(QSplitter):
    """Panes with first sizes, which remembers under `name` how the user sized them. The largest pane stretches."""

    def __init__(self, settings: Settings, name: str, panes: dict[QWidget, int], *, vertical: bool = False) -> None:
        super().__init__(Qt.Orientation.Vertical if vertical else Qt.Orientation.Horizontal)
        self._settings, self._name, self._moved = settings, name, False
        self.setHandleWidth(1)
        self.setChildrenCollapsible(False)
        for index, (pane, size) in enumerate(panes.items()):
            self.addWidget(pane)
            self.setStretchFactor(index, int(size == max(panes.values())))
        first = list(panes.values())
        stored = settings.get(name, first)
        if len(stored) == len(first):
            first = [s if isinstance(s, int) and 0 < s < 10**5 else f for s, f in zip(stored, first, strict=True)]
        self.setSizes(first)
        self.splitterMoved.connect(self._note_move)

    def _note_move(self) -> None:
        self._moved = True

    def hideEvent(self, event: object) -> None:
        if self._moved:
            self._settings.set(self._name, self.sizes())
            self._moved = False

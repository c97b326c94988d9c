"""The light and the dark theme, fonts and icons.

Read `palette()` when you paint, and repaint on `themes().changed`. Icons and the style sheet follow by themselves.
"""

from __future__ import annotations

import tomllib
from dataclasses import dataclass, fields
from functools import cache
from string import Template

import qtawesome
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QFont, QFontDatabase, QGuiApplication, QIcon, QPalette
from PySide6.QtWidgets import QApplication

from studio.core.paths import RESOURCES

THEMES = ("system", "light", "dark")


@dataclass(frozen=True, eq=False)
class Palette:
    window: QColor
    surface: QColor  # behind lists, text and drawings
    raised: QColor  # hovered rows, the current line
    border: QColor
    text: QColor
    muted: QColor
    accent: QColor
    on_accent: QColor
    selection: QColor
    error: QColor
    warning: QColor
    success: QColor
    grid: QColor
    location: QColor
    outline: QColor  # of locations, and edges
    superstate: QColor
    current: QColor  # the simulator's red
    name: QColor
    invariant: QColor
    select: QColor
    guard: QColor
    synchronisation: QColor
    assignment: QColor
    entry: QColor
    exponentialrate: QColor
    probability: QColor
    keyword: QColor
    type: QColor
    number: QColor
    comment: QColor

    def label(self, kind: str) -> QColor:
        """The colour of a kind of label."""
        return getattr(self, "comment" if kind == "comments" else kind, self.text)


@cache
def load_palette(name: str) -> Palette:
    colours = tomllib.loads((RESOURCES / "themes" / f"{name}.toml").read_text(encoding="utf-8"))
    return Palette(**{role: QColor(value) for role, value in colours.items()})


class Themes(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.choice = ""
        self.palette = load_palette("light")
        # Icons hold on to these very objects, so changing them in place recolours every icon.
        self.icon_colours = {role.name: QColor(getattr(self.palette, role.name)) for role in fields(Palette)}
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._apply)

    def use(self, choice: str) -> None:
        choice = choice if choice in THEMES else "system"
        if choice != self.choice:
            self.choice = choice
            self._apply()

    def _apply(self) -> None:
        name = self.choice
        if name not in ("light", "dark"):
            name = "dark" if QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark else "light"
        self.palette = load_palette(name)
        for role, colour in self.icon_colours.items():
            colour.setRgba(getattr(self.palette, role).rgba())
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        if not application.styleSheet():
            application.setStyle("Fusion")
        application.setPalette(_widget_palette(self.palette))
        sheet = Template((RESOURCES / "themes" / "widgets.qss").read_text(encoding="utf-8"))
        names = {role: colour.name() for role, colour in self.icon_colours.items()}
        # The light theme's warning colour is dark enough for text, and would give a muddy tint.
        for role in ("warning", "error"):
            names[f"{role}_tint"] = faded(getattr(load_palette("dark"), role), 0.2).name(QColor.NameFormat.HexArgb)
        names["disabled"] = faded(self.palette.muted, 0.6).name(QColor.NameFormat.HexArgb)
        application.setStyleSheet(sheet.substitute(names, folder=(RESOURCES / "themes").as_posix()))
        self.changed.emit()


def _widget_palette(colours: Palette) -> QPalette:
    role = QPalette.ColorRole
    result = QPalette(colours.window, colours.window)
    for colour, roles in (
        (colours.surface, (role.Base, role.Button, role.ToolTipBase)),
        (colours.raised, (role.AlternateBase,)),
        (colours.text, (role.Text, role.WindowText, role.ButtonText, role.ToolTipText, role.HighlightedText)),
        (colours.muted, (role.PlaceholderText,)),
        (colours.selection, (role.Highlight,)),
        (colours.accent, (role.Link, role.Accent)),
    ):
        for each in roles:
            result.setColor(each, colour)
    for each in (role.Text, role.WindowText, role.ButtonText):
        result.setColor(QPalette.ColorGroup.Disabled, each, faded(colours.muted, 0.6))
    return result


@cache
def themes() -> Themes:
    return Themes()


def palette() -> Palette:
    return themes().palette


def faded(colour: QColor, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


@cache
def icon(name: str, role: str = "text") -> QIcon:
    """A Material Design icon, such as `content-save-outline`, in one of the palette's colours."""
    colours = themes().icon_colours
    result: QIcon = qtawesome.icon(f"mdi6.{name}", color=colours[role], color_disabled=QColor(128, 134, 146, 110))
    return result


def severity_icon(severity: str) -> QIcon:
    return icon("alert-circle" if severity == "error" else "alert", severity)


def code_font() -> QFont:
    font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
    font.setFamilies(["JetBrains Mono", "Cascadia Mono", "Menlo", "Consolas", "DejaVu Sans Mono", font.family()])
    font.setPointSizeF(QApplication.font().pointSizeF() + 0.5)
    return font

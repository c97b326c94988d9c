"""The editor's part of the View menu: zoom, grid and which labels are shown."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from studio.core import theme
from studio.core.settings import Settings
from studio.drawing.parts import LABEL_TITLES
from studio.editor.canvas import Canvas, Preferences
from studio.editor.navigator import Pages
from studio.editor.source_editor import SourceEditor
from studio.editor.surface import ZOOM_STEP
from studio.widgets.controls import Entries, action, menu

GRIDS = (10, 17, 20, 34, 50, 68)


def stored_preferences(settings: Settings) -> Preferences:
    usual = Preferences()
    grid = settings.get("editor.grid", usual.grid)
    return Preferences(
        grid if grid in GRIDS else usual.grid,
        settings.get("editor.show_grid", usual.show_grid),
        settings.get("editor.snap", usual.snap),
        set(settings.strings("editor.hidden")),
    )


class Appearance(QObject):
    changed = Signal()  # the canvas has other preferences

    def __init__(self, pages: Pages, canvas: Canvas, source: SourceEditor, lists: QWidget, settings: Settings) -> None:
        super().__init__(canvas)
        self._pages, self._canvas, self._source, self._lists, self._settings = pages, canvas, source, lists, settings
        self._preferences = canvas.preferences
        self.fit = action(self, "Zoom to &Fit", canvas.fit, "fit-to-screen-outline", "Ctrl+9")
        self.zoom_in = action(self, "Zoom &In", partial(self._zoom, 1), "magnify-plus-outline", ["Ctrl++", "Ctrl+="])
        self.zoom_out = action(self, "Zoom &Out", partial(self._zoom, -1), "magnify-minus-outline", "Ctrl+-")
        self.inspector = action(self, "Ins&pector", self._toggle_inspector, keys="Ctrl+Shift+I", checked=True)
        self.inspector.setChecked(settings.get("editor.inspector", True))
        pages.show_inspector(self.inspector.isChecked())
        self.lists = action(self, "Pro&blems and Find", self._toggle_lists, keys="Ctrl+J", checked=True)
        self.lists.setChecked(settings.get("editor.lists", True))
        lists.setVisible(self.lists.isChecked())
        source.set_point_size(settings.get("editor.font", theme.code_font().pointSizeF()))

    def entries(self) -> Entries:
        canvas = self._canvas
        fixed = [action(self, f"{p}%", partial(canvas.zoom_to, p / 100)) for p in (25, 50, 75, 125, 150, 200, 400)]
        normal = action(self, "&Normal Size", partial(self._zoom, 0), keys="Ctrl+0")
        labels = [
            action(self, title, partial(self._toggle_label, kind), checked=kind not in self._preferences.hidden)
            for kind, title in LABEL_TITLES.items()
        ]
        return [
            menu(canvas, "&Zoom", [self.zoom_in, self.zoom_out, self.fit, normal, None, *fixed]),
            menu(canvas, "&Labels", labels),
            self.inspector,
            self.lists,
            None,
            self._switch("Show &Grid", "show_grid"),
            self._switch("&Snap to Grid", "snap"),
            action(self, "&Coarser Grid", partial(self._resize_grid, 1)),
            action(self, "T&ighter Grid", partial(self._resize_grid, -1)),
        ]

    def _switch(self, text: str, name: str) -> QAction:
        value = getattr(self._preferences, name)
        return action(self, text, lambda: self._set(name, not getattr(self._preferences, name)), checked=value)

    def _set(self, name: str, value: object) -> None:
        setattr(self._preferences, name, value)
        self._settings.set(f"editor.{name}", sorted(value) if isinstance(value, set) else value)
        self._canvas.viewport().update()
        self.changed.emit()

    def _toggle_label(self, kind: str) -> None:
        self._set("hidden", self._preferences.hidden ^ {kind})

    def _resize_grid(self, way: int) -> None:
        self._set("grid", GRIDS[max(0, min(len(GRIDS) - 1, GRIDS.index(self._preferences.grid) + way))])

    def _toggle_inspector(self) -> None:
        self._pages.show_inspector(self.inspector.isChecked())
        self._settings.set("editor.inspector", self.inspector.isChecked())

    def _toggle_lists(self) -> None:
        self._lists.setVisible(self.lists.isChecked())
        self._settings.set("editor.lists", self.lists.isChecked())

    def _zoom(self, way: int) -> None:
        """Zoom the drawing or the text, whichever is shown. A `way` of 0 gives the normal size."""
        canvas, source = self._canvas, self._source
        if self._pages.page.kind == "drawing":
            canvas.zoom_to(canvas.zoom * ZOOM_STEP**way if way else 1.0)
        else:
            source.set_point_size((source.font() if way else theme.code_font()).pointSizeF() + way)
            self._settings.set("editor.font", source.font().pointSizeF())

"""The editor's part of the View menu: zoom, grid and which labels are shown."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction

from studio.core import theme
from studio.core.settings import Settings
from studio.drawing.parts import LABEL_TITLES
from studio.editor.canvas import Preferences
from studio.editor.surface import ZOOM_STEP
from studio.widgets.controls import Entries, action, menu

if TYPE_CHECKING:
    from studio.editor.view import EditorView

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
    def __init__(self, view: EditorView) -> None:
        super().__init__(view)
        self._view, self._preferences = view, view.canvas.preferences
        self.fit = action(self, "Zoom to &Fit", view.canvas.fit, "fit-to-screen-outline", "Ctrl+9")
        self.zoom_in = action(self, "Zoom &In", partial(self._zoom, 1), "magnify-plus-outline", ["Ctrl++", "Ctrl+="])
        self.zoom_out = action(self, "Zoom &Out", partial(self._zoom, -1), "magnify-minus-outline", "Ctrl+-")
        self.inspector = action(self, "Ins&pector", self._toggle_inspector, keys="Ctrl+Shift+I", checked=True)
        self.inspector.setChecked(view.settings.get("editor.inspector", True))
        view.show_inspector(self.inspector.isChecked())
        self.lists = action(self, "Pro&blems and Find", self._toggle_lists, keys="Ctrl+J", checked=True)
        self.lists.setChecked(view.settings.get("editor.lists", True))
        view.lists.setVisible(self.lists.isChecked())
        view.source.set_point_size(view.settings.get("editor.font", theme.code_font().pointSizeF()))

    def entries(self) -> Entries:
        canvas = self._view.canvas
        fixed = [action(self, f"{p}%", partial(canvas.zoom_to, p / 100)) for p in (25, 50, 75, 125, 150, 200, 400)]
        normal = action(self, "&Normal Size", partial(self._zoom, 0), keys="Ctrl+0")
        labels = [
            action(self, title, partial(self._toggle_label, kind), checked=kind not in self._preferences.hidden)
            for kind, title in LABEL_TITLES.items()
        ]
        return [
            menu(self._view, "&Zoom", [self.zoom_in, self.zoom_out, self.fit, normal, None, *fixed]),
            menu(self._view, "&Labels", labels),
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
        self._view.settings.set(f"editor.{name}", sorted(value) if isinstance(value, set) else value)
        self._view.canvas.viewport().update()
        self._view.status.refresh()

    def _toggle_label(self, kind: str) -> None:
        self._set("hidden", self._preferences.hidden ^ {kind})

    def _resize_grid(self, way: int) -> None:
        self._set("grid", GRIDS[max(0, min(len(GRIDS) - 1, GRIDS.index(self._preferences.grid) + way))])

    def _toggle_inspector(self) -> None:
        self._view.show_inspector(self.inspector.isChecked())
        self._view.settings.set("editor.inspector", self.inspector.isChecked())

    def _toggle_lists(self) -> None:
        self._view.lists.setVisible(self.lists.isChecked())
        self._view.settings.set("editor.lists", self.lists.isChecked())

    def _zoom(self, way: int) -> None:
        """The drawing or the text, whichever is shown. A `way` of 0 gives the normal size."""
        canvas, source = self._view.canvas, self._view.source
        if self._view.page.kind == "drawing":
            canvas.zoom_to(canvas.zoom * ZOOM_STEP**way if way else 1.0)
        else:
            source.set_point_size((source.font() if way else theme.code_font()).pointSizeF() + way)
            self._view.settings.set("editor.font", source.font().pointSizeF())

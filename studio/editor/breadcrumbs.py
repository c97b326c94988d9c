"""The way from a template down through regions to the one that is shown."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QToolButton

from studio.widgets.controls import label, panel, plain_title, row


class Crumb(NamedTuple):
    template: str  # that was left
    location: str  # by its id
    title: str  # of the region that was entered


class Breadcrumbs(QFrame):
    left = Signal(object)  # the Crumb to go back to

    def __init__(self) -> None:
        super().__init__()
        self.trail: list[Crumb] = []
        self.buttons: list[QToolButton] = []
        self._layout = row(margin=3)
        self._content = panel(row())
        self.setProperty("role", "bar")
        self.setLayout(self._layout)
        self.hide()

    def show_trail(self, trail: list[Crumb]) -> None:
        if trail == self.trail:
            return
        self.trail, self.buttons = trail, []
        self._content.hide()
        self._content.deleteLater()
        layout = row(spacing=2)
        for depth, title in enumerate([trail[0].template, *(crumb.title for crumb in trail[:-1])] if trail else []):
            button = QToolButton()
            button.setText(plain_title(title))
            button.setToolTip("Go back here (Alt+Up goes one level up)")
            button.setProperty("role", "link")
            button.clicked.connect(partial(self.go_back, depth))
            self.buttons.append(button)
            layout.addWidget(button)
            layout.addWidget(label("›", "muted"))
        layout.addSpacing(5)
        layout.addWidget(label(trail[-1].title if trail else ""), 1)
        self._content = panel(layout)
        self._layout.addWidget(self._content)
        self.setVisible(bool(trail))

    def go_back(self, depth: int = -1, _checked: bool = False) -> None:
        if self.trail:
            self.left.emit(self.trail[depth])

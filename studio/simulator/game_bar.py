"""The strip above the panels while a game is played."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFrame, QSizePolicy

from studio.widgets.controls import Sign, button, column, label, plain_tip, row

if TYPE_CHECKING:
    from engine.api.interactive.simulation import Play


class GameBar(QFrame):
    """The bar's lines do not wrap, as a change of height would move Next from under the pointer."""

    def __init__(self, restart: Callable[[], object], leave: Callable[[], object]) -> None:
        super().__init__()
        self.game = ""  # the formula
        self.setProperty("role", "notice")
        self.setProperty("severity", "info")
        self._sign, self.roles, self.happened, self.prospect = Sign(28), label(role="muted"), label(), label()
        font = self.prospect.font()
        font.setBold(True)
        self.prospect.setFont(font)
        for each in (self.roles, self.happened, self.prospect):
            each.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        lines = column(self.roles, self.happened, self.prospect, spacing=1)
        buttons = button("Play Again", restart, "restart"), button("Leave the Game", leave)
        self.setLayout(row(self._sign, lines, *buttons, margin=8, spacing=10, stretch=lines))
        self.hide()

    def show_play(self, play: Play | None) -> None:
        self.setVisible(play is not None)
        if play is not None:
            against = "counter-strategy" if play.role == "controller" else "strategy"
            self.roles.setText(f"You are the {play.role}, against the {against}  ·  {self.game}")
            self.happened.setText(play.happened)
            self.prospect.setText(play.prospect)
            self.setToolTip(plain_tip("\n".join([self.roles.text(), play.happened, play.prospect])))
            self._sign.show_icon("flag-checkered" if play.is_over else "chess-knight", "accent")

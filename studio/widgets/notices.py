"""Messages across the top of the window. They stay until they are dismissed, and never block the work."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QFrame, QWidget

from studio.widgets.controls import Sign, button, column, frame, icon_button, label, row

_ICONS = {
    "info": ("information-outline", "accent"),
    "warning": ("alert-outline", "warning"),
    "error": ("alert-circle-outline", "error"),
}
_LONGEST = 600


class Notices(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._layout = column(spacing=0)
        self.setLayout(self._layout)
        self._shown: dict[str, tuple[QFrame, str]] = {}

    def texts(self) -> list[str]:
        return [text for _, text in self._shown.values()]

    def shows(self, topic: str) -> bool:
        return topic in self._shown

    def post(
        self, topic: str, text: str, severity: str = "info", choices: Mapping[str, Callable[[], object]] | None = None
    ) -> None:
        """Show `text` in place of the last notice on this topic. Each choice is a button that also dismisses it."""
        self.dismiss(topic)
        sign = Sign(20, *_ICONS[severity])
        message = label(text if len(text) <= _LONGEST else text[:_LONGEST] + "…", wrap=True)
        message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        buttons = [button(name, partial(self._choose, topic, run)) for name, run in (choices or {}).items()]
        close = icon_button("close", "Dismiss", partial(self.dismiss, topic))
        notice = frame("notice", row(sign, message, *buttons, close, margin=6, stretch=message))
        notice.setProperty("severity", severity)
        self._layout.addWidget(notice)
        self._shown[topic] = notice, text

    def first_button(self) -> QAbstractButton | None:
        return next((notice.findChild(QAbstractButton) for notice, _ in self._shown.values()), None)

    def dismiss(self, topic: str) -> None:
        if topic in self._shown:
            notice, _ = self._shown.pop(topic)
            notice.hide()
            notice.deleteLater()

    def _choose(self, topic: str, run: Callable[[], object]) -> None:
        self.dismiss(topic)
        run()

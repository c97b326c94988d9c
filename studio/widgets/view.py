"""The base of the main window's tabs."""

from __future__ import annotations

from PySide6.QtWidgets import QWidget

from studio.core.protocols import Shell
from studio.widgets.controls import Entries


class View(QWidget):
    """A tab. It is created when it is first shown or asked for."""

    def __init__(self, studio: Shell) -> None:
        super().__init__()
        self.studio = studio
        self.project = studio.project
        self.workers = studio.workers
        self.settings = studio.settings

    def menus(self) -> dict[str, Entries]:
        """Entries by menu title, present while this tab is shown. `&File`, `&Edit` and `&View` extend the window's."""
        return {}

    def tools(self) -> Entries:
        """Entries for the tool bar, present while this tab is shown."""
        return []

    def activated(self) -> None:
        """The tab has come to the front."""

    def deactivated(self) -> None:
        """Another tab has come to the front."""

    def closing(self) -> None:
        """The window closes: stop timers and let go of files. The workers are ended after this."""

"""A second window for a model that is only there to be looked at."""

from __future__ import annotations

from pathlib import Path

from shiboken6 import isValid

from engine.document.model import Document
from studio.core.protocols import Shell


class CopyWindow:
    """The same window serves again, unless the user has closed it or has made its model their own."""

    def __init__(self, studio: Shell) -> None:
        self._studio = studio
        self._shown: tuple[Shell, Document] | None = None

    def show(self, document: Document, copy_of: Path | None = None) -> Shell:
        """`copy_of` is the file that the model comes from."""
        if self._shown and self._is_untouched(*self._shown):
            window = self._shown[0]
            window.project.reset(document, copy_of=copy_of)
            window.raise_()
            window.activateWindow()
        else:
            window = self._studio.open_in_new_window(document, modified=False, copy_of=copy_of)
        self._shown = window, document
        return window

    @staticmethod
    def _is_untouched(window: Shell, document: Document) -> bool:
        project = window.project
        is_open = isValid(project) and window.isVisible()
        return is_open and project.document is document and project.path is None and project.redo_name is None

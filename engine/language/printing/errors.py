"""The refusal to print."""

from __future__ import annotations

from engine.language.diagnostics import ModelError, Span


class PrintError(ModelError):
    """The network has something that no document could say."""

    def __init__(self, what: str, span: Span) -> None:
        super().__init__(f"cannot write {what}", span)
        self.what = what

"""The one error that reading and writing files raises."""

from __future__ import annotations

from pathlib import Path


class DocumentError(Exception):
    """A file cannot be read or written. Lines and columns count from 1."""

    def __init__(
        self, message: str, path: Path | None = None, line: int | None = None, column: int | None = None
    ) -> None:
        super().__init__(message, path, line, column)
        self.message = message
        self.path = path
        self.line = line
        self.column = column

    @classmethod
    def _at(cls, message: str, text: str, offset: int) -> DocumentError:
        return cls(message, None, text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset))

    def _in_file(self, path: Path) -> DocumentError:
        return DocumentError(self.message, self.path or path, self.line, self.column)

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.path, self.line, self.column) if part is not None)
        return f"{place}: {self.message}" if place else self.message

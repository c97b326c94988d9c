"""Colours for the modelling language."""

from __future__ import annotations

import re

from PySide6.QtGui import QSyntaxHighlighter, QTextCharFormat, QTextDocument

from studio.core import theme

TYPES = frozenset(
    {"bool", "broadcast", "chan", "clock", "const", "double", "hybrid", "int", "meta", "scalar", "string", "struct"}
    | {"typedef", "urgent", "void"}
)
KEYWORDS = frozenset(
    {"and", "deadlock", "default", "do", "else", "exists", "false", "for", "forall", "if", "imply", "not", "or"}
    | {"priority", "progress", "return", "sum", "system", "true", "while"}
)

_TOKEN = re.compile(
    r"""(?P<comment>//.*|/\*.*?\*/) | (?P<unclosed>/\*.*) | (?P<number>\b\d+(?:\.\d+)?|"[^"]*")
    | (?P<keyword>\b[AE](?:<>|\[\]) | --> | ^\s*(?:sup|inf|bounds|deadline)(?=\s*[:{])) | (?P<word>[A-Za-z_]\w*)""",
    re.VERBOSE,
)
_COMMENT = re.compile(r'"[^"\n]*"|(//[^\n]*)|(/\*.*?(?:\*/|\Z))', re.DOTALL)
_IN_COMMENT = 1


def in_comment(text: str, offset: int) -> bool:
    """Whether something typed at `offset` would be part of a comment."""
    for match in _COMMENT.finditer(text):
        if match.start() >= offset:
            break
        open_ended = match[1] or (match[2] and not match[2][2:].endswith("*/"))
        if match.lastindex and offset < match.end() + bool(open_ended):
            return True
    return False


def qt_length(text: str) -> int:
    """Qt counts UTF-16 units, and one for any line break."""
    return len(text.encode("utf-16-le", "surrogatepass")) // 2 - text.count("\r\n")


class Highlighter(QSyntaxHighlighter):
    def __init__(self, document: QTextDocument) -> None:
        super().__init__(document)
        self._formats: dict[str, QTextCharFormat] = {}
        self._recolour()
        theme.themes().changed.connect(self._recolour)

    def _recolour(self) -> None:
        for role in ("comment", "number", "keyword", "type"):
            self._formats[role] = QTextCharFormat()
            self._formats[role].setForeground(getattr(theme.palette(), role))
        self._formats["comment"].setFontItalic(True)
        self.rehighlight()

    def highlightBlock(self, text: str) -> None:
        start, unclosed = 0, False
        if self.previousBlockState() == _IN_COMMENT:
            unclosed = "*/" not in text
            start = len(text) if unclosed else text.index("*/") + 2
            self._colour(text, 0, start, "comment")
        for match in _TOKEN.finditer(text, start):
            role = match.lastgroup
            if role == "word":
                role = "type" if match[0] in TYPES else "keyword" if match[0] in KEYWORDS else None
            elif role == "unclosed":
                role, unclosed = "comment", True
            if role:
                self._colour(text, match.start(), match.end(), role)
        self.setCurrentBlockState(_IN_COMMENT if unclosed else 0)

    def _colour(self, text: str, start: int, end: int, role: str) -> None:
        if not text.isascii():
            start, end = qt_length(text[:start]), qt_length(text[:end])
        self.setFormat(start, end - start, self._formats[role])

"""Just enough of the language's tokens to find the structure of an XTA file. Expressions stay text."""

from __future__ import annotations

import re
from bisect import bisect_left
from typing import NamedTuple

from engine.document.errors import DocumentError
from engine.document.text import plain_spaces
from engine.interruption import checkpoint, stoppable

MAX_TOKENS = 2_000_000
NAME = re.compile(r"[^\W\d][\w$#]*")

_TOKEN = re.compile(
    r"""(?P<comment>//[^\n]*|/\*.*?\*/) | (?P<unclosed>/\*) | "[^"\n]*" | [\w$\#]+ | -u-> | -> | := | \S""",
    re.VERBOSE | re.DOTALL,
)


class Token(NamedTuple):
    text: str  # empty at the end of the file
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)


def scan(text: str) -> tuple[list[Token], list[Token]]:
    """The tokens of `text`, closed by an empty one, and its comments."""
    tokens, comments = [], []
    for number, match in enumerate(stoppable(_TOKEN.finditer(plain_spaces(text)))):
        if number == MAX_TOKENS:
            raise DocumentError._at(f"The file has more than the limit of {MAX_TOKENS:,} tokens.", text, match.start())
        if match.lastgroup == "unclosed":
            raise DocumentError._at("This comment is never closed.", text, match.start())
        if match.lastgroup == "comment":
            comments.append(Token(text[match.start() : match.end()], match.start()))
        else:
            tokens.append(Token(match.group(), match.start()))
    return [*tokens, Token("", len(text.rstrip()))], comments


def comment_words(comment: str) -> str:
    return comment[2:].removeprefix(" ") if comment.startswith("//") else comment[2:-2].strip()


class Cursor:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens, self.comments = scan(text)
        self.index = 0

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[min(self.index + ahead, len(self.tokens) - 1)]

    @property
    def passed(self) -> int:
        """The offset just after the last token taken."""
        return self.tokens[self.index - 1].end if self.index else 0

    def take(self) -> Token:
        checkpoint()
        token = self.peek()
        self.index += bool(token.text)
        return token

    def accept(self, *texts: str) -> str:
        return self.take().text if self.peek().text in texts else ""

    def expect(self, *texts: str) -> str:
        if self.peek().text not in texts:
            raise self.unexpected(" or ".join(f"'{text}'" for text in texts))
        return self.take().text

    def name(self, what: str) -> str:
        if not NAME.fullmatch(self.peek().text):
            raise self.unexpected(what)
        return self.take().text

    def text_until(self, *ends: str, pair: str = "{}") -> str:
        """The text, comments included, up to one of `ends` that is outside any `pair` of brackets."""
        start, depth = self.passed, 0
        while depth or self.peek().text not in ends:
            found = self.peek().text
            if not found or (found == pair[1] and not depth):
                raise self.unexpected(f"'{pair[1] if depth else ends[0]}'")
            depth += (found == pair[0]) - (found == pair[1])
            self.take()
        return self.text[start : self.peek().start].strip()

    def skip_statement(self) -> None:
        """Moves past the next `;` or block, or to a `}` or the end if that comes first."""
        while self.peek().text not in ("", "}"):
            found = self.take().text
            if found == "{" or (found == "struct" and self.accept("{")):
                self.text_until("}")
                self.take()
            if found in ("{", ";"):
                return

    def statement_end(self, end: int | None = None) -> int:
        """The offset after the last token taken, or after the comment that follows it on its line."""
        end = self.passed if end is None else end
        index = self._first_comment(end)
        if end and index < len(self.comments):
            comment = self.comments[index]
            if comment.start - end < 200 and not self.text[end : comment.start].strip(" \t"):
                return comment.end
        return end

    def comments_between(self, start: int, end: int) -> list[str]:
        return [comment.text for comment in self.comments[self._first_comment(start) : self._first_comment(end)]]

    def _first_comment(self, offset: int) -> int:
        return bisect_left(self.comments, offset, key=lambda comment: comment.start)

    def unexpected(self, wanted: str) -> DocumentError:
        found = self.peek()
        if not found.text:
            return DocumentError._at(
                f"The file is cut off: it ends where {wanted} should come.", self.text, found.start
            )
        shown = f"'{found.text[:40]}'"
        if len(found.text) == 1 and not (found.text.isascii() and found.text.isprintable()):
            import unicodedata

            shown = f"U+{ord(found.text):04X} {unicodedata.name(found.text, '')}".strip()
        return DocumentError._at(f"Expected {wanted}, but found {shown}.", self.text, found.start)

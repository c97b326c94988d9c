"""Cuts a stream of bytes into numbered lines, as the bytes arrive."""

import codecs
import io
from collections.abc import Iterator
from typing import NamedTuple

from engine.document.text import plain_spaces, wide_encoding

LONGEST = 2**20


class Line(NamedTuple):
    number: int  # from 1
    text: str  # cut off just beyond LONGEST


class Lines:
    """Reads UTF-8, UTF-16 and UTF-32, with any line ends. Blank lines are counted and left out."""

    def __init__(self) -> None:
        self._decoder: io.IncrementalNewlineDecoder | None = None
        self._first_bytes, self._rest, self._count = b"", "", 0

    def feed(self, data: bytes, final: bool = False) -> Iterator[Line]:
        if self._decoder is None:
            data = self._first_bytes = self._first_bytes + data
            if len(data) < 4 and not final:
                return
            decoder = codecs.getincrementaldecoder(wide_encoding(data) or "utf-8")("replace")
            self._decoder = io.IncrementalNewlineDecoder(decoder, translate=True)
        *whole, rest = (self._rest + self._decoder.decode(data, final) + "\n" * final).split("\n")
        self._rest = rest[: LONGEST + 1]
        for text in whole:
            self._count += 1
            if plain_spaces(text).strip().strip("\x1a"):
                yield Line(self._count, text[: LONGEST + 1])


def lines_of(stream: io.BufferedIOBase) -> Iterator[Line]:
    """The stream's lines, each as soon as it is complete."""
    lines = Lines()
    while data := stream.read1(2**16):
        yield from lines.feed(data)
    yield from lines.feed(b"", final=True)

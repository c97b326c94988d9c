"""Tables as text for spreadsheets: CSV for files, and tab-separated for the clipboard."""

from __future__ import annotations

import codecs
import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import compress, count
from numbers import Real
from operator import is_not

Row = Sequence[object]

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
# A spreadsheet that splits at semicolons or tabs also starts a cell after one, whatever the quotes say.
_FORMULA_START = re.compile(r"""(^(?=[\s"]*[-=+@－＝＋＠])|[;\t\r\n](?="?[-=+@－＝＋＠]))""")


def csv_text(rows: Iterable[Row], separator: str = ",") -> str:
    """The rows, of which the first is usually the header. None and NaN are empty cells.

    Text that a spreadsheet would run as a formula gets an apostrophe in front. Numbers stay numbers.
    """
    return "".join(_lines(rows, separator))


def _lines(rows: Iterable[Row], separator: str) -> Iterator[str]:
    fields, above = list[str](), list[object]()
    for row in rows:
        if len(row) != len(above):
            fields, above = [""] * len(row), [None] * len(row)
        # A trace's table has millions of cells, and nearly all repeat the one above.
        for column in compress(count(), map(is_not, row, above)):
            fields[column] = _field(_cell(row[column]), separator)
        above = list(row)
        yield (separator.join(fields) or '""' * len(fields)) + "\r\n"


def csv_bytes(rows: Iterable[Row]) -> bytes:
    """The content of a CSV file. Excel needs a byte order mark to read more than ASCII, so only such a file has one."""
    # Encoding a long table in one call would keep other threads waiting.
    lines = [line.encode(errors="replace") for line in _lines(rows, ",")]
    return b"".join(lines if all(line.isascii() for line in lines) else [codecs.BOM_UTF8, *lines])


def _cell(value: object) -> str:
    if isinstance(value, int | str):
        return str(value)
    return "" if value is None or (isinstance(value, Real) and math.isnan(value)) else str(value)


@lru_cache(maxsize=4096)
def _field(text: str, separator: str) -> str:
    """A cell's text, made harmless and quoted."""
    if not text or _NUMBER.fullmatch(text):
        return text
    line = io.StringIO()
    csv.writer(line, delimiter=separator, lineterminator="\r\n").writerow([_FORMULA_START.sub(r"\1'", text)])
    return line.getvalue().removesuffix("\r\n")

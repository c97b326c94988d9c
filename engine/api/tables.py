"""Tables as text for spreadsheets: CSV for files, and tab-separated for the clipboard."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from numbers import Real

Row = Sequence[object]

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
# A spreadsheet that splits at semicolons or tabs also starts a cell after one, whatever the quotes say.
_FORMULA_START = re.compile(r"""(^(?=[\s"]*[-=+@－＝＋＠])|[;\t\r\n](?="?[-=+@－＝＋＠]))""")


def csv_text(rows: Iterable[Row], separator: str = ",") -> str:
    """The rows, of which the first is usually the header. None and NaN are empty cells.

    Text that a spreadsheet would run as a formula gets an apostrophe in front. Numbers stay numbers.
    """
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\r\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def csv_bytes(rows: Iterable[Row]) -> bytes:
    """The content of a CSV file. Excel needs a byte order mark to read more than ASCII, so only such a file has one."""
    text = csv_text(rows)
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def _cell(value: object) -> str:
    if type(value) is int:
        return str(value)
    if isinstance(value, str):
        return _harmless(value)
    return "" if value is None or (isinstance(value, Real) and math.isnan(value)) else _harmless(str(value))


@lru_cache(maxsize=4096)  # a trace's table has millions of cells, with few texts
def _harmless(text: str) -> str:
    return text if _NUMBER.fullmatch(text) else _FORMULA_START.sub(r"\1'", text)

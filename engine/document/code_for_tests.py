"""Where a model keeps its test code: in labels that are not drawn, and in comments of the system declarations."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

TEST_LABELS = ("testcodeEnter", "testcodeExit", "testcode")
TEST_SETTINGS = ("PREFIX", "POSTFIX", "FILENAME", "FILEEXT")
_ON_ONE_LINE = ("FILENAME", "FILEEXT")
_ESCAPE = re.compile(r"\\([$\\])|\$\(")


class Escape(NamedTuple):
    """A stretch of a label that is not written as it stands."""

    start: int
    end: int
    character: str  # the one after a backslash; empty for a `$(…)`
    expression: str | None = None  # of a `$(…)` that is closed


def escapes(label: str) -> Iterator[Escape]:
    done = 0
    while match := _ESCAPE.search(label, done):
        closing = None if match[1] else _closing(label, match.end())
        done = match.end() if closing is None else closing + 1
        yield Escape(match.start(), done, match[1] or "", None if closing is None else label[match.end() : closing])


def _closing(text: str, start: int) -> int | None:
    depth = 1
    for position in range(start, len(text)):
        depth += (text[position] == "(") - (text[position] == ")")
        if not depth:
            return position
    return None


def only_expressions(label: str) -> str:
    """The expression of each `$(…)` between semicolons, and spaces for all else, so that offsets hold."""
    characters = list(re.sub(r"[^\r\n]", " ", label))
    for start, end, _, expression in escapes(label):
        if expression is not None:
            characters[start:end] = f" ;{expression};"
    return "".join(characters)


def _comment(system: str, name: str) -> re.Match[str] | None:
    return re.search(rf"/\*\*[ \t]*TEST_{name}\b[ \t]*(?:\r?\n)?(.*?)\*/", system, re.DOTALL)


def setting(system: str, name: str) -> str:
    """The text of the comment `/** TEST_name … */`, or nothing."""
    match = _comment(system, name)
    return match[1].rstrip() if match else ""


def with_setting(system: str, name: str, text: str) -> str:
    """The system declarations with this comment changed, added, or for a blank text removed. Raises ValueError."""
    if "*/" in text:
        raise ValueError("This is kept in a comment, so it cannot contain */.")
    if not text.strip():
        # A second comment of the name would take the place of the first.
        while match := _comment(system, name):
            before, after = system[: match.start()], system[match.end() :]
            is_alone = not before.rpartition("\n")[2].strip()
            system = before.rstrip(" \t") + re.sub(r"\A[ \t]*\r?\n", "", after) if is_alone else f"{before} {after}"
        return system
    if name in _ON_ONE_LINE:
        comment = f"/** TEST_{name} {' '.join(text.split())} */"
    else:
        comment = f"/** TEST_{name}\n{text.rstrip()}\n*/"
    if match := _comment(system, name):
        return system[: match.start()] + comment + system[match.end() :]
    return system + ("" if system.endswith("\n") else "\n") + comment + "\n"

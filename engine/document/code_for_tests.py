"""Where a model keeps its test code: in labels that are not drawn, and in comments of the system declarations."""

from __future__ import annotations

import re

TEST_LABELS = ("testcodeEnter", "testcodeExit", "testcode")
TEST_SETTINGS = ("PREFIX", "POSTFIX", "FILENAME", "FILEEXT")
_ON_ONE_LINE = ("FILENAME", "FILEEXT")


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

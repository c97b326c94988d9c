"""What our JSON formats share: what to say about text that is not JSON, and about a version."""

from __future__ import annotations

import json

from engine.document.text import quoted


def obstacle(error: json.JSONDecodeError) -> str:
    """What was expected, and what stands there."""
    if error.msg.startswith("Unterminated string"):
        return "This string is never closed"
    expected = error.msg.removesuffix(" at")
    if error.pos >= len(error.doc):
        return f"{expected}: the text ends here"
    return f"{expected}: found {quoted(error.doc[error.pos])}"


def version_problem(found: object, known: int) -> str | None:
    """Why a file with this "version" cannot be read, if it cannot."""
    if type(found) is not int or found < 1:
        return '"version" must be a whole number, from 1.'
    if found > known:
        return f"The file has version {found}, and this Zonewright reads version {known}. It takes a newer Zonewright."
    return None

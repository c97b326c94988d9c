"""How the views put verdicts, values and the engine's messages into words."""

import re
from typing import NamedTuple


class Status(NamedTuple):
    """Each status has an icon of its own, so that colour is never the only sign."""

    words: str
    icon: str
    colour: str


STATUSES = {
    "queued": Status("Queued", "timer-sand", "muted"),
    "preparing": Status("Preparing…", "progress-clock", "accent"),
    "compiling": Status("Compiling…", "progress-wrench", "accent"),
    "searching": Status("Searching…", "progress-clock", "accent"),
    "replaying": Status("Building the trace…", "progress-check", "accent"),
    "walking": Status("Trying random walks…", "progress-clock", "accent"),
    "cancelled": Status("Cancelled", "stop-circle-outline", "muted"),
    "failed": Status("Internal error", "alert-octagon", "error"),
    "satisfied": Status("Satisfied", "check-circle", "success"),
    "not_satisfied": Status("Not satisfied", "close-circle", "error"),
    "maybe": Status("Maybe", "help-circle", "warning"),
    "stopped": Status("Stopped", "stop-circle-outline", "warning"),
    "unsupported": Status("Unsupported", "cancel", "muted"),
    "error": Status("Error", "alert", "error"),
}


def out_of_date(status: Status) -> Status:
    return Status(f"Out of date: {status.words}", "history", "muted")


def spelt(value: str) -> str:
    return "unbounded" if value == "<inf" else value.replace("<=", "≤ ").replace(">=", "≥ ")


def sentence(text: str) -> str:
    """The engine's messages start in lower case, and may start with a name."""
    start = text[0].upper() if text.split()[0].isalpha() and len(text.split()[0]) > 1 else text[0]
    return quoted(start + text[1:]) + ("" if text.endswith((".", "?")) else ".")


def quoted(text: str) -> str:
    """The engine's texts mark words with backticks, which only a terminal's users expect."""
    return re.sub("`([^`]+)`", r"“\1”", text)


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number} {noun if number == 1 else plural or noun + 's'}"

"""What the simulator's panels share in showing a snapshot: icons, names and filters."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from engine.api.interactive.simulation import Process

ENDING_ICONS = {
    "state": ("timer-sand-complete", "muted"),
    "loop": ("repeat", "accent"),
    "deadlock": ("close-octagon-outline", "error"),
    "delay": ("infinity", "accent"),
    "error": ("alert-circle-outline", "error"),
}


def own_name(process: Process) -> str:
    """A process's name, without the names of the processes around it."""
    return process.name if process.parent is None else process.name.rpartition(".")[2]


def matches(name: str, pattern: str) -> bool:
    """A filter is some words, one of which must occur in the name."""
    words = pattern.lower().split()
    return not words or any(word.strip(",") in name.lower() for word in words if word.strip(","))

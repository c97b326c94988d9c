"""Reading traces, by the file's name. `Trace.save` writes them, and `extensions` lists them for the dialogs."""

from __future__ import annotations

from pathlib import Path

from engine.trace.formats import json_trace
from engine.trace.formats.xtr import load_xtr
from studio.simulator.session import Session


def load(session: Session, path: Path) -> str | None:
    """Returns where and why the trace stops short, if it does."""
    if json_trace.is_xtr(path):
        run, shortfall = load_xtr(path, session.program)
        session.load(run, len(run.transitions))
        return f"The trace holds for {len(run.transitions)} steps. {shortfall}" if shortfall else None
    note = session.follow(json_trace.read(path))
    return note and f"{path.name}: {note}"

"""Reading traces, by the file's name. `Trace.save` writes them, and `extensions` lists them for the dialogs."""

from __future__ import annotations

from pathlib import Path

from engine.trace import trace_file
from engine.trace.xtr import load_xtr
from studio.simulator.session import Session


def load(session: Session, path: Path) -> str | None:
    """Returns where and why the trace stops short, if it does."""
    if trace_file.is_xtr(path):
        run, shortfall = load_xtr(path, session.program)
        session.load(run, len(run.transitions))
        return f"The trace holds for {len(run.transitions)} steps. {shortfall}" if shortfall else None
    note = session.follow(trace_file.read(path))
    return note and f"{path.name}: {note}"

"""The question that comes before a model's libraries are loaded."""

from __future__ import annotations

from collections.abc import Iterable

from PySide6.QtWidgets import QWidget

from engine.api.interactive.random_runs import imported_libraries, is_statistical
from studio.core.project import Project
from studio.widgets import dialogs

_DANGER = (
    "A library is a program. Once it is loaded, it can do anything that you can do on this computer, so load it only "
    "if you trust whoever made it. Your answer holds until you close this model."
)


def are_allowed(project: Project) -> bool:
    """Whether the model imports libraries, and the user has agreed to each."""
    names = imported_libraries(project.document)
    return bool(names) and project.allowed_libraries.issuperset(names)


def allowed_for(formulas: Iterable[str], project: Project, parent: QWidget) -> bool:
    """Ask if one of the queries needs the libraries. If the user declines, those queries say what they lack."""
    if imported_libraries(project.document) and any(map(is_statistical, formulas)):
        settle(project, parent)
    return are_allowed(project)


def settle(project: Project, parent: QWidget) -> bool:
    """Ask about the libraries that the user has not agreed to yet. False if they decline."""
    names = [name for name in imported_libraries(project.document) if name not in project.allowed_libraries]
    if not names:
        return True
    # A line break or a change of direction in a name could make the question say something else.
    listed = ", ".join(f"“{name if name.isprintable() else ascii(name)[1:-1]}”" for name in names)
    question = f"This model imports the {'library' if len(names) == 1 else 'libraries'} {listed}."
    if dialogs.ask(parent, question, _DANGER, ["Load"], risky=True) is None:
        return False
    project.allowed_libraries.update(names)
    return True

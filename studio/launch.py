"""The `zonewright` command. Qt is imported only when something is drawn."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from studio import requirements

if TYPE_CHECKING:
    from engine.document.model import Document, Template

COMMANDS = ("check", "verify", "convert", "simulate", "reconstruct", "monitor", "refines")


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    if len(arguments) > 1 or (arguments and (arguments[0] in COMMANDS or arguments[0].startswith("-"))):
        from engine.cli.main import main as run_command

        return run_command(arguments, render=_render)
    model = Path(arguments[0]) if arguments else None
    if model is not None and not model.is_file():
        return _refuse(f"{model} is neither a model file nor a command ({', '.join(COMMANDS)}).")
    if obstacle := requirements.obstacle(needs_display=True):
        return _refuse(obstacle)
    from studio.app import run

    return run(model)


def _refuse(reason: str) -> int:
    print(f"zonewright: {reason}", file=sys.stderr)
    return 2


def _render(template: Template, document: Document, path: Path) -> None:
    if obstacle := requirements.obstacle(needs_display=False):
        raise OSError(obstacle)
    from studio.drawing.render import render

    render(template, document, path)

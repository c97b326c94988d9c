"""The installed commands. Ctrl-C can only be handled once one of them runs, so little is imported before that."""

from __future__ import annotations

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from pathlib import Path

    from engine.document.model import Document, Template

COMMANDS = ("check", "verify", "convert", "simulate", "reconstruct", "monitor", "refines", "testcases")


def main(argv: Sequence[str] | None = None) -> int:
    """`zonewright`."""
    return _started("zonewright", lambda: _run(list(sys.argv[1:] if argv is None else argv)), failure=2)


def windowed() -> int:
    """`zonewright-studio`. It has no console on Windows, so the studio itself reports a file that it cannot open."""
    return _started("zonewright-studio", lambda: _open_studio(sys.argv[1] if sys.argv[1:] else None), failure=2)


def verifyta() -> int:
    """`zonewright-verifyta`."""

    def run() -> int:
        from engine.cli.verifyta.main import main as run_verifyta

        return run_verifyta()

    return _started("zonewright-verifyta", run, failure=1)


def _started(program: str, command: Callable[[], int], failure: int) -> int:
    try:
        _import_own_engine()
        return command()
    except KeyboardInterrupt:
        print(f"{program}: interrupted", file=sys.stderr)
        return failure


def _import_own_engine() -> None:
    """Takes the `engine` beside this package, although a user's module of that name may come first on the path."""
    if "engine" not in sys.modules:
        sys.path.insert(0, os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
        try:
            import engine  # noqa: F401
        finally:
            del sys.path[0]


def _run(arguments: list[str]) -> int:
    if len(arguments) > 1 or (arguments and (arguments[0] in COMMANDS or arguments[0].startswith("-"))):
        from engine.cli.main import main as run_command

        return run_command(arguments, render=_render)
    if arguments and not os.path.isfile(arguments[0]):
        return _refuse(f"{arguments[0]} is neither a model file nor a command ({', '.join(COMMANDS)}).")
    return _open_studio(arguments[0] if arguments else None)


def _open_studio(model: str | None) -> int:
    import signal
    from pathlib import Path

    from studio.shell import requirements

    if obstacle := requirements.obstacle(needs_display=True):
        return _refuse(obstacle)
    # Qt turns an exception in its start-up into a traceback or a crash. There is nothing to lose yet.
    signal.signal(signal.SIGINT, lambda *_: os._exit(_refuse("interrupted")))
    from studio.shell.app import run

    return run(None if model is None else Path(model))


def _refuse(reason: str) -> int:
    print(f"zonewright: {reason}", file=sys.stderr, flush=True)
    return 2


def _render(template: Template, document: Document, path: Path) -> None:
    from studio.shell import requirements

    if obstacle := requirements.obstacle(needs_display=False):
        raise OSError(obstacle)
    from studio.drawing.render import render

    render(template, document, path)

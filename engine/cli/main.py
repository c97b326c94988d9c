"""The commands of `zonewright`."""

import argparse
import os
import shlex
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from engine.cli.console import guarded

# Each is a module of this package, with `configure(parser)` and `run(arguments) -> exit status`.
COMMANDS = {
    "check": "Report a model's errors and warnings.",
    "verify": "Answer queries about a model.",
    "convert": "Write a model in another format, or draw it.",
    "simulate": "Take random steps through a model.",
    "testcases": "Write test cases that take every edge, or that witness a query.",
    "reconstruct": "Write a model that starts where a trace ends.",
    "monitor": "Follow a stream of observations, and keep checking the time ahead.",
    "refines": "Check that a specification can follow every timed trace of an implementation.",
}

# Draws a template of a document as PNG or PDF. That takes Qt, so the studio supplies it.
Render = Callable[[Any, Any, Path], None]


def main(argv: Sequence[str] | None = None, render: Render | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    return guarded("zonewright", lambda: _run(words, render))


def _run(words: list[str], render: Render | None) -> int:
    if not words or words[0] not in COMMANDS:
        overview = _overview()
        if words and os.path.isfile(words[0]):
            overview.error(f"the command comes first, as in: zonewright verify {shlex.join(words)}")
        overview.parse_args(words)
        overview.error("the command comes first")
    arguments = parser_of(words[0]).parse_intermixed_args(words[1:], argparse.Namespace(render=render))
    status: int = import_module(f"engine.cli.{words[0]}").run(arguments)
    return status


def parser_of(command: str) -> argparse.ArgumentParser:
    # Without abbreviations, a new flag never breaks a script.
    parser = argparse.ArgumentParser(
        prog=f"zonewright {command}",
        description=COMMANDS[command],
        allow_abbrev=False,
        formatter_class=_LineKeepingFormatter,
    )
    import_module(f"engine.cli.{command}").configure(parser)
    return parser


def _overview() -> argparse.ArgumentParser:
    from engine.api.version import version

    parser = argparse.ArgumentParser(
        prog="zonewright",
        usage="zonewright [MODEL]\n       zonewright COMMAND ...",
        description="Model and verify networks of timed automata. Without a command, the studio opens.",
        epilog="`zonewright COMMAND --help` says more about a command.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"Zonewright {version()}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser


class _LineKeepingFormatter(argparse.HelpFormatter):
    def _split_lines(self, text: str, width: int) -> list[str]:
        wrap = super()._split_lines
        return [part for line in text.splitlines() for part in wrap(line, width)]

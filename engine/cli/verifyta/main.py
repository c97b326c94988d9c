"""The `zonewright-verifyta` command."""

import argparse
import sys
from collections.abc import Sequence

from engine.api.version import version
from engine.cli.console import SUCCESS, Refusal, guarded
from engine.cli.verifyta.arguments import FAILURE, chosen_options, imitates_version_4, parse
from engine.document.errors import DocumentError


def main(argv: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else argv
    return guarded("zonewright-verifyta", lambda: _run(parse(words)), FAILURE)


def _run(arguments: argparse.Namespace) -> int:
    if arguments.version:
        print(f"Zonewright {version()} (compatible with UPPAAL {'4.1.26' if imitates_version_4() else '5.0.0'})")
        return SUCCESS
    if arguments.model is None:
        if arguments.licence is None:
            raise Refusal("no model is given; see --help")
        return SUCCESS
    options = chosen_options(arguments)
    # Clients ask for the version before each run, and that needs no verifier.
    from engine.cli.verifyta.session import Session

    try:
        return Session(arguments, options).run()
    except DocumentError as error:
        where = ":".join(str(part) for part in (error.path, error.line) if part)
        print(f"{where}: [error] {error.message}", file=sys.stderr)
        return FAILURE

"""`zonewright check`."""

import argparse
from pathlib import Path

from engine import files
from engine.api.diagnostics import Diagnostic, all_findings
from engine.cli import flags
from engine.cli.console import FAILURE, SUCCESS, counted
from engine.cli.report import failure_to_read, print_as_json
from engine.language.frontend import analyse


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0, or 2 if there is an error."
    flags.add_model(parser)
    parser.add_argument("--json", action="store_true", help="Print one JSON object.")


def run(arguments: argparse.Namespace) -> int:
    found = _diagnostics(arguments.model)
    errors = sum(each.severity == "error" for each in found)
    if arguments.json:
        print_as_json(found, [])
    else:
        for each in found:
            print(each)
        print(f"{arguments.model}: {counted(errors, 'error')}, {counted(len(found) - errors, 'warning')}")
    return FAILURE if errors else SUCCESS


def _diagnostics(path: Path) -> list[Diagnostic]:
    try:
        return all_findings(analyse(files.load(path)))
    except Exception as error:
        return [failure_to_read(error, path)]

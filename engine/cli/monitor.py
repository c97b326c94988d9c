"""`zonewright monitor`."""

import argparse
import io
import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import cast

from engine import files
from engine.api.model import Model
from engine.api.monitor import Monitor
from engine.cli import flags
from engine.cli.console import FAILURE, NOT_SATISFIED, SUCCESS, Refusal, print_json, protect
from engine.cli.progress import announcing_compilation
from engine.document.errors import DocumentError
from engine.online.lines import lines_of

_STATUSES = {"safe": SUCCESS, "alarm": NOT_SATISFIED}
_SECONDS_BETWEEN_SAVES = 5


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 if all was safe, 1 after only alarms or violations, and otherwise 2."
    add = parser.add_argument
    flags.add_model(parser)
    add("stream", nargs="?", default="-", metavar="STREAM", help="Observations as JSON lines; else standard input.")
    add("--query", action="append", metavar="F", help="A query `A[] p`. Without any, those of the model are checked.")
    add("--horizon", required=True, metavar="T", help="How many time units ahead each check looks.")
    add(
        "--observed",
        action="append",
        default=[],
        metavar="CHANNEL",
        help="Every synchronisation on this channel is in the stream. Others may happen unseen.",
    )
    add("--resynchronise", action="store_true", help="Adapt to an observation that no state fits, instead of stopping.")
    add(
        "--budget",
        type=float,
        default=1.0,
        metavar="SECONDS",
        help="The time for following an observation, and for each check; by default 1.",
    )
    add("--save", type=Path, metavar="FILE", help="Keep the monitor's state here: every few seconds, and at the end.")
    add("--resume", type=Path, metavar="FILE", help="Go on from a state that was saved.")
    flags.add_constants(parser)


def run(arguments: argparse.Namespace) -> int:
    status, saved, line = SUCCESS, time.monotonic(), None
    with announcing_compilation(), _opened(arguments.stream) as stream, _monitor(arguments) as monitor:
        for line in lines_of(stream):
            answer = monitor.read(line.text)
            print_json({"line": line.number, **answer.to_json()})
            status = max(status, _STATUSES.get(answer.status, FAILURE))
            if answer.happened_at is not None:
                status = max(status, NOT_SATISFIED)
            if answer.status == "mismatch":
                print(f"zonewright: stopped at line {line.number}: {answer.message}", file=sys.stderr)
                break
            if arguments.save and time.monotonic() - saved > _SECONDS_BETWEEN_SAVES:
                monitor.save(arguments.save)
                saved = time.monotonic()
    if line is None and arguments.stream != "-":
        raise DocumentError("The file is empty, so nothing was checked.", Path(arguments.stream), 1, 1)
    if line is None:
        print("warning: no observation came, so nothing was checked", file=sys.stderr)
    return status


def _opened(name: str) -> AbstractContextManager[io.BufferedIOBase]:
    try:
        return nullcontext(cast(io.BufferedIOBase, sys.stdin.buffer)) if name == "-" else Path(name).open("rb")
    except OSError as error:
        raise Refusal(f"{name}: Cannot read the file. {error.strerror}.") from None


@contextmanager
def _monitor(arguments: argparse.Namespace) -> Iterator[Monitor]:
    """The monitor. It is saved at once, to learn early that it can be, and however the command ends."""
    save = arguments.save
    protect("--save", save, arguments.model, Path(arguments.stream))
    document = files.load(arguments.model)
    for note in document.notes:
        print(f"warning: {note}", file=sys.stderr)
    monitor = Monitor(
        Model(document, flags.only_constants(arguments)),
        arguments.query,
        horizon=arguments.horizon,
        observed=arguments.observed,
        budget=arguments.budget,
        resynchronise=arguments.resynchronise,
        resume=arguments.resume,
    )
    if save:
        monitor.save(save)
    try:
        yield monitor
    finally:
        if save:
            monitor.save(save)

"""`zonewright testcases`."""

import argparse
import sys
from pathlib import Path

from engine.api.model import load
from engine.api.trace import Trace
from engine.api.trace_sets import edge_suite, next_witness, save_test_cases
from engine.cli import flags
from engine.cli.batch import interruptible
from engine.cli.console import FAILURE, NOT_SATISFIED, SUCCESS, Refusal, counted
from engine.cli.progress import announcing_compilation


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0; 1 if the query has no witness; 2 if a search did not finish."
    flags.add_model(parser)
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="Where the test cases are written.")
    parser.add_argument(
        "--query", action="append", metavar="FORMULA", help="Write witnesses of this query, and do not cover edges."
    )
    parser.add_argument(
        "--witnesses", type=int, metavar="N", help="How many at most, each by another path; by default 1."
    )
    flags.add_constants(parser)
    flags.add_options(parser, only=("time_limit", "memory_limit"))


def run(arguments: argparse.Namespace) -> int:
    limits, wanted = flags.chosen_options(arguments), arguments.witnesses
    query, *further = arguments.query or [None]
    if further:
        raise Refusal("--query can be given only once here")
    if wanted is not None and (wanted < 1 or query is None):
        raise Refusal("--witnesses takes a number above 0, and needs --query")
    if arguments.folder.exists() and not arguments.folder.is_dir():
        raise Refusal(f"{arguments.folder} is not a folder")
    model = load(arguments.model, flags.only_constants(arguments))
    if model.errors:
        print(*model.errors, sep="\n", file=sys.stderr)
        return FAILURE
    traces: list[Trace] = []
    with announcing_compilation(), interruptible() as cancel:
        if query is None:
            suite = edge_suite(model, cancel, **limits)
            traces, result = suite.traces, suite.result
            summary = [str(suite), *(f"  not taken: {title}" for title, _ in suite.untaken)]
        else:
            while len(traces) < (wanted or 1):
                result = next_witness(model, query, traces, cancel, **limits)
                if result.trace is None:
                    break
                traces.append(result.trace)
            if not traces and result.verdict in ("error", "unsupported"):
                raise Refusal(str(result))
            summary = [counted(len(traces), "test case") + (f"; {result.message}." if result.message else ".")]
    for path, trace in zip(save_test_cases(model, traces, arguments.folder), traces, strict=True):
        print(f"{path}: {counted(len(trace), 'step')}")
    print(*summary, sep="\n")
    if result.satisfied is None:
        return FAILURE
    return SUCCESS if traces or query is None else NOT_SATISFIED

"""`zonewright refines`."""

import argparse
import sys
import threading
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from engine import files
from engine.api.diagnostics import Diagnostic, of_file, of_model, of_reading
from engine.api.refinement import FORMULA, Refinement, refines
from engine.api.result import unanswered
from engine.cli import flags, report
from engine.cli.batch import Job, interruptible
from engine.cli.console import FAILURE, protect
from engine.cli.progress import Progress
from engine.document.model import Document
from engine.native.image import announcing
from engine.search.stats import Stats


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 if it refines, 1 if it does not, 2 on an error, a refusal or without a decision."
    parser.add_argument("implementation", type=Path, metavar="IMPL", help="The detailed model.")
    parser.add_argument("specification", type=Path, metavar="SPEC", help="A deterministic model of what is allowed.")
    parser.add_argument("--json", action="store_true", help="Print one JSON object.")
    parser.add_argument(
        "--save-test", type=Path, metavar="FILE", help="Save the implementation with the test automaton as a model."
    )
    flags.add_options(parser, only=("storage", "threads", "time_limit", "memory_limit"))


def run(arguments: argparse.Namespace) -> int:
    paths = {"implementation": arguments.implementation, "specification": arguments.specification}
    target: Path | None = arguments.save_test
    protect("--save-test", target, *paths.values())
    diagnostics: list[Diagnostic] = []
    implementation, specification = (_read(path, diagnostics) for path in paths.values())
    if implementation and specification:
        with interruptible() as cancel:
            answer = _decide(implementation, specification, arguments, cancel)
    else:
        answer = Refinement(unanswered(FORMULA, "error", "a model cannot be read"))
    diagnostics += (of_model(remark, f"{side}: ") for side, remark in answer.remarks)
    if target and (answer.has_test_model or answer.result.satisfied is not None):
        try:
            if not answer.has_test_model:
                raise files.DocumentError("The test model cannot be written as a file.", target)
            files.save(answer.test_model(), target)
        except files.DocumentError as error:
            diagnostics.append(of_file(error))
    (_print_json if arguments.json else _print_text)(answer, diagnostics)
    return FAILURE if any(each.severity == "error" for each in diagnostics) else report.exit_status([answer.result])


def _read(path: Path, diagnostics: list[Diagnostic]) -> Document | None:
    try:
        document = files.load(path)
    except files.DocumentError as error:
        diagnostics.append(of_file(error))
        return None
    diagnostics += of_reading(document)
    return document


def _decide(
    implementation: Document, specification: Document, arguments: argparse.Namespace, cancel: threading.Event
) -> Refinement:
    job, progress = Job(FORMULA, running=True), Progress()

    def show(stats: Stats | None = None) -> None:
        job.advance(stats)
        progress.show([job])

    with closing(progress), announcing(show):
        return refines(implementation, specification, progress=show, cancel=cancel, **flags.chosen_options(arguments))


def _print_json(answer: Refinement, diagnostics: list[Diagnostic]) -> None:
    events = [{"time": str(event.time), "event": event.name} for event in answer.timed_trace]
    result = report.result_json(answer.result, {}) | {"timed_trace": events or None, "channels": answer.roles}
    report.print_as_json(diagnostics, [result])


def _print_text(answer: Refinement, diagnostics: list[Diagnostic]) -> None:
    for each in diagnostics:
        print(each, file=sys.stderr)
    result = answer.result
    print(report.result_text(result if result.verdict == "error" else replace(result, traces=[])))
    for line in [*(f"  {event}" for event in answer.timed_trace), *answer.interface()]:
        print(f"  {line}")

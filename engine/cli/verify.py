"""`zonewright verify`."""

import argparse
import os
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path

from engine import files
from engine.api.diagnostics import Diagnostic, of_reading, with_own_queries
from engine.api.model import Model
from engine.api.result import Result, unanswered
from engine.cli import flags, report
from engine.cli.batch import Batch, TypedFormula, interruptible
from engine.cli.console import FAILURE, SUCCESS, Refusal, print_json, protect
from engine.cli.progress import Progress
from engine.document.disk import make_folder_for, write_bytes
from engine.document.model import Document, Query
from engine.language.frontend import is_blank
from engine.search.control import Control, Stopped
from engine.search.options import Options
from engine.search.uppaal_options import StoredFormula

_FORMULA = re.compile(r"<>|\[\]|-->|^(sup|inf|bounds)\s*[:{]|^(Pr|E|simulate)\s*\[")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 if all are satisfied, 1 if some are not, 2 on an error or without a decision."
    flags.add_model(parser)
    parser.add_argument(
        "queries", type=Path, metavar="FILE.q", nargs="?", help="Queries to ask instead of the model's."
    )
    parser.add_argument(
        "--query", action="append", default=[], metavar="F", help="A formula to ask instead. May be repeated."
    )
    parser.add_argument("--json", action="store_true", help="Print one JSON object.")
    parser.add_argument("--junit", type=Path, metavar="FILE", help="Also write the results as JUnit XML.")
    parser.add_argument("--strategy", action="store_true", help="Print the strategy of each game.")
    parser.add_argument("--strategy-c", type=Path, metavar="FILE.c", help="Also write the last strategy as C.")
    flags.add_constants(parser, sweeps=True)
    flags.add_options(parser)


def run(arguments: argparse.Namespace) -> int:
    if getattr(arguments, "mpi", False) and not _is_first_rank():
        arguments.junit = arguments.strategy_c = None
        with redirect_stdout(StringIO()), redirect_stderr(StringIO()):
            _run(arguments)
        return SUCCESS
    return _run(arguments)


def _is_first_rank() -> bool:
    from engine.search.parallel.ranks import NoMpi, ranks

    try:
        return ranks().own == 0
    except NoMpi as reason:
        raise Refusal(str(reason)) from None


def _run(arguments: argparse.Namespace) -> int:
    protect("--junit", arguments.junit, arguments.model, arguments.queries)
    protect("--strategy-c", arguments.strategy_c, arguments.model, arguments.queries)
    verification = _Verification(arguments)
    if arguments.junit:
        # A fresh CI workspace has no folder for reports, and that is best learnt before a long search.
        make_folder_for(arguments.junit)
    with interruptible() as cancel:
        rounds = verification.run(cancel)
    if arguments.json:
        results = [
            report.result_json(result, each.constants, arguments.strategy) for each in rounds for result in each.results
        ]
        print_json({"diagnostics": list(map(report.diagnostic_json, verification.diagnostics)), "results": results})
    elif len(rounds) > 1 and rounds[0].results:
        report.print_table(rounds, arguments.strategy)
    errors = [each for each in verification.diagnostics if each.severity == "error"]
    if arguments.junit:
        from engine.cli.junit import write_junit

        write_junit(arguments.junit, arguments.model.name, rounds, errors)
    if errors:
        return FAILURE
    if arguments.strategy_c:
        _export(arguments.strategy_c, rounds)
    return report.exit_status(result for each in rounds for result in each.results)


def _export(path: Path, rounds: list[report.Round]) -> None:
    strategies = [result.strategy for each in rounds for result in each.results if result.strategy]
    if not strategies:
        raise Refusal(f"no query gave a strategy, so {path} was not written")
    write_bytes(path, strategies[-1].to_c().encode())


class _Verification:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self.diagnostics: list[Diagnostic] = []
        self._arguments = arguments
        self._options = flags.chosen_options(arguments)
        self._sweep = flags.chosen_constants(arguments)
        self._progress = Progress()
        self._unread: str | None = None  # why reading the model was stopped
        self._asks_own_queries = not (arguments.queries or arguments.query)

    def run(self, cancel: threading.Event) -> list[report.Round]:
        try:
            document = self._document(cancel)
        except Stopped as reason:
            document, self._unread = None, f"{reason} while the model was read"
            self._report(Diagnostic("error", self._unread, str(self._arguments.model)))
        formulas = self._formulas(document)
        rounds = [report.Round(constants, []) for constants in self._sweep]
        for each in rounds:
            with closing(self._progress):
                for result in self._results(document, each, formulas, cancel):
                    each.results.append(result)
                    if not self._arguments.json and len(rounds) == 1:
                        self._progress.close()
                        print(report.result_text(result, self._arguments.strategy), flush=True)
        return rounds

    def _limited(self, cancel: threading.Event) -> AbstractContextManager[None]:
        """All queries share the loading, so it has a time limit of its own."""
        return Control(Options(time_limit=self._options.get("time_limit")), cancel=cancel).in_force()

    def _document(self, cancel: threading.Event) -> Document | None:
        try:
            with self._limited(cancel):
                document = files.load(self._arguments.model)
        except Stopped:
            raise
        except Exception as error:
            self._report(report.failure_to_read(error, self._arguments.model))
            return None
        found = of_reading(document)
        self._report(*(with_own_queries(found, document) if self._asks_own_queries else found))
        return document

    def _formulas(self, document: Document | None) -> list[str]:
        path: Path | None = self._arguments.queries
        asked: list[str] = list(map(TypedFormula, self._arguments.query))
        stored = [query.formula for query in self._queries_in(path)] if path else []
        if document and self._asks_own_queries:
            stored = [StoredFormula.of(document, query) for query in document.queries]
        formulas = [formula for formula in stored if not is_blank(formula)] + asked
        if not formulas and all(each.severity != "error" for each in self.diagnostics):
            self._report(Diagnostic("warning", "there are no queries; give one with --query", "file"))
        return formulas

    def _queries_in(self, path: Path) -> list[Query]:
        if _FORMULA.search(str(path)) and not os.path.exists(path):
            self._report(Diagnostic("error", "There is no such file. A formula comes after --query.", str(path)))
            return []
        notes: list[str] = []
        try:
            queries = files.load_queries(path, notes)
        except Exception as error:
            self._report(report.failure_to_read(error, path))
            return []
        self._report(*(Diagnostic("warning", note, str(path)) for note in notes))
        if not queries:
            # A generator that has failed must not pass for one whose queries all hold.
            self._report(Diagnostic("error", "The file is empty.", str(path), 1, 1))
        return queries

    def _results(
        self, document: Document | None, current: report.Round, formulas: list[str], cancel: threading.Event
    ) -> Iterator[Result]:
        if cancel.is_set():
            return (unanswered(formula, "stopped", "cancelled") for formula in formulas)
        if self._unread:
            return (unanswered(formula, "stopped", self._unread) for formula in formulas)
        try:
            model = self._model(document, current, cancel) if document else None
        except Stopped as reason:
            return iter([unanswered(each, "stopped", f"{reason} while the model was analysed") for each in formulas])
        if model is None:
            return (unanswered(formula, "error", "the model has errors") for formula in formulas)
        return iter(Batch(model, formulas, self._options, cancel, self._progress.show))

    def _model(self, document: Document, current: report.Round, cancel: threading.Event) -> Model | None:
        try:
            with self._limited(cancel):
                model = Model(document, current.constants, self._arguments.model.parent)
            errors = model.errors
        except Stopped:
            raise
        except Exception as error:
            errors = [report.failure_to_read(error, self._arguments.model)]
        self._report(*errors)
        return None if errors else model

    def _report(self, *diagnostics: Diagnostic) -> None:
        for each in diagnostics:
            if each not in self.diagnostics:
                self.diagnostics.append(each)
                if not self._arguments.json:
                    print(each, file=sys.stderr)

"""`zonewright verify`."""

import argparse
import os
import re
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path
from typing import TYPE_CHECKING

from engine import files
from engine.api.diagnostics import Diagnostic, of_reading, with_own_queries
from engine.api.model import Model
from engine.api.result import Result, unanswered
from engine.cli import flags, report
from engine.cli.batch import Batch, TypedFormula, interruptible
from engine.cli.console import FAILURE, SUCCESS, Refusal, protect
from engine.cli.progress import Progress
from engine.document.disk import make_folder_for, write_bytes
from engine.document.model import Document, Query
from engine.language.frontend import Analysis, is_blank
from engine.search.control import Control, Stopped
from engine.search.options import Options
from engine.search.uppaal_options import StoredFormula, overridden

if TYPE_CHECKING:
    from engine.api.report.entries import Entry

_FORMULA = re.compile(r"<>|\[\]|-->|^(sup|inf|bounds)\s*[:{]|^(Pr|E|simulate)\s*\[")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s MODEL [FILE.q] [--query F]... [options]"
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
    parser.add_argument("--csv", type=Path, metavar="FILE", help="Also write the results as a table.")
    parser.add_argument(
        "--report", type=Path, metavar="FILE.html", help="Also write a report, with the model, results and traces."
    )
    parser.add_argument("--strategy", action="store_true", help="Print each query's strategy.")
    parser.add_argument("--strategy-c", type=Path, metavar="FILE.c", help="Also write the last strategy as C.")
    flags.add_constants(parser, sweeps=True)
    flags.add_options(parser)


def run(arguments: argparse.Namespace) -> int:
    if getattr(arguments, "mpi", False) and not _is_first_rank():
        with redirect_stdout(StringIO()), redirect_stderr(StringIO()), interruptible() as cancel:
            _Verification(arguments, cancel).run()
        return SUCCESS
    with interruptible() as cancel:
        verification = _Verification(arguments, cancel)
        _prepare_outputs(arguments, verification)
        rounds = verification.run()
    if arguments.json:
        results = [
            report.result_json(result, each.constants, arguments.strategy) for each in rounds for result in each.results
        ]
        report.print_as_json(verification.diagnostics, results)
    elif len(rounds) > 1 and rounds[0].results:
        report.print_table(rounds, arguments.strategy)
    errors = [each for each in verification.diagnostics if each.severity == "error"]
    if arguments.junit:
        from engine.cli.junit import write_junit

        write_junit(arguments.junit, arguments.model.name, rounds, errors)
    if arguments.csv or arguments.report:
        _write_reports(arguments, verification, errors)
    if errors:
        return FAILURE
    if arguments.strategy_c:
        _export(arguments.strategy_c, rounds)
    return report.exit_status(result for each in rounds for result in each.results)


def _is_first_rank() -> bool:
    from engine.search.parallel.ranks import NoMpi, ranks

    try:
        return ranks().own == 0
    except NoMpi as reason:
        raise Refusal(str(reason)) from None


def _prepare_outputs(arguments: argparse.Namespace, verification: "_Verification") -> None:
    """A file that cannot be written is best learnt of before a long search."""
    paths = {name: getattr(arguments, name) for name in ("junit", "csv", "report", "strategy_c")}
    outputs = {f"--{name.replace('_', '-')}": path for name, path in paths.items() if path}
    if not outputs:
        return
    from engine.api.report.entries import inputs_of

    inputs = inputs_of(arguments.model, verification.document, verification.formulas)
    first_flags: dict[str, str] = {}
    for flag, path in outputs.items():
        protect(flag, path, arguments.queries, *inputs)
        if str(path) == "-" or path.is_dir():
            raise Refusal(f"{flag} takes the name of a file, not {'a folder' if path.is_dir() else '-'}")
        if flag == "--report" and path.suffix.lower() == ".pdf":
            raise Refusal("--report writes HTML; for a PDF, print that from a browser")
        if (first := first_flags.setdefault(os.path.realpath(path), flag)) != flag:
            raise Refusal(f"{first} and {flag} would both write {path}")
    # A fresh CI workspace has no folder for reports.
    for path in outputs.values():
        make_folder_for(path)


def _write_reports(arguments: argparse.Namespace, verification: "_Verification", errors: list[Diagnostic]) -> None:
    from engine.api.report.entries import rows
    from engine.api.report.page import report_page
    from engine.api.tables import csv_bytes

    entries = list(verification.entries())
    if arguments.csv:
        write_bytes(arguments.csv, csv_bytes(rows(entries)))
    if arguments.report:
        document = verification.document or Document()
        write_bytes(arguments.report, report_page(arguments.model.name, document, entries, list(map(str, errors))))


def _export(path: Path, rounds: list[report.Round]) -> None:
    strategies = [result.strategy for each in rounds for result in each.results if result.strategy]
    if not strategies:
        raise Refusal(f"no query gave a strategy, so {path} was not written")
    write_bytes(path, strategies[-1].to_c().encode())


class _Verification:
    """The queries of one command. Making it reads the model and the queries."""

    def __init__(self, arguments: argparse.Namespace, cancel: threading.Event) -> None:
        self.diagnostics: list[Diagnostic] = []
        self.document: Document | None = None
        self._arguments, self._cancel = arguments, cancel
        self._options = flags.chosen_options(arguments)
        self._rounds = [report.Round(constants, []) for constants in flags.chosen_constants(arguments)]
        self._analyses: dict[int, Analysis] = {}  # for a report, by the identity of the round
        self._progress = Progress()
        self._unread: str | None = None  # why reading the model was stopped
        self._asks_own_queries = not (arguments.queries or arguments.query)
        try:
            with self._loading():
                self.document = files.load(arguments.model)
        except Stopped as reason:
            self._unread = f"{reason} while the model was read"
            self._report(Diagnostic("error", self._unread, str(arguments.model)))
        if self.document:
            found = of_reading(self.document)
            self._report(*(with_own_queries(found, self.document) if self._asks_own_queries else found))
        self._queries, self.formulas = self._chosen_queries()
        if not self.formulas and all(each.severity != "error" for each in self.diagnostics):
            self._report(Diagnostic("warning", "there are no queries; give one with --query", "file"))
        if arguments.report:
            self._ask_for_traces()

    def _ask_for_traces(self) -> None:
        """A report shows traces, of the kind that a flag or a saved option names if there is one."""
        if not self._asks_own_queries:
            self._options.setdefault("trace", "some")
        for formula in self.formulas:
            if isinstance(formula, StoredFormula):
                formula.options = {**formula.options, "trace": formula.options.get("trace") or "some"}

    def entries(self) -> Iterator["Entry"]:
        from engine.api.report.entries import Entry
        from engine.document.xml.saved_results import uppaal_result

        for each in self._rounds:
            analysis = self._analyses.get(id(each))
            for query, formula, result in zip(self._queries, self.formulas, each.results, strict=True):
                options = overridden(formula.options if isinstance(formula, StoredFormula) else {}, self._options)
                uppaal = uppaal_result(query, model_changed=bool(each.constants))
                yield Entry(query.formula, query.comment, result, options, each.constants, analysis, uppaal=uppaal)

    def run(self) -> list[report.Round]:
        for each in self._rounds:
            with closing(self._progress):
                for result in self._results(each):
                    each.results.append(result)
                    if not self._arguments.json and len(self._rounds) == 1:
                        self._progress.close()
                        print(report.result_text(result, self._arguments.strategy), flush=True)
        return self._rounds

    @contextmanager
    def _loading(self) -> Iterator[None]:
        """Reports what is wrong with the model's file. All queries share the loading, so it has its own time limit."""
        try:
            with Control(Options(time_limit=self._options.get("time_limit")), cancel=self._cancel).in_force():
                yield
        except Stopped:
            raise
        except Exception as error:
            self._report(report.failure_to_read(error, self._arguments.model))

    def _chosen_queries(self) -> tuple[list[Query], list[str]]:
        """The queries to ask, and a formula for each."""
        path: Path | None = self._arguments.queries
        asked: list[str] = list(map(TypedFormula, self._arguments.query))
        owner = self.document if self._asks_own_queries else None
        listed = owner.queries if owner else self._queries_in(path) if path else []
        stored = [query for query in listed if not is_blank(query.formula)]
        formulas = [StoredFormula.of(owner, query) if owner else query.formula for query in stored]
        return [*stored, *map(Query, asked)], formulas + asked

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

    def _results(self, current: report.Round) -> Iterable[Result]:
        formulas, model = self.formulas, None
        if stopped := "cancelled" if self._cancel.is_set() else self._unread:
            return [unanswered(formula, "stopped", stopped) for formula in formulas]
        try:
            with self._loading():
                if self.document:
                    model = Model(self.document, current.constants, self._arguments.model.parent)
        except Stopped as reason:
            return [unanswered(formula, "stopped", f"{reason} while the model was analysed") for formula in formulas]
        self._report(*(model.errors if model else ()))
        if model is None or model.errors:
            return [unanswered(formula, "error", "the model has errors") for formula in formulas]
        if self._arguments.report:
            self._analyses[id(current)] = model._analysis
        return Batch(model, formulas, self._options, self._cancel, self._progress.show)

    def _report(self, *diagnostics: Diagnostic) -> None:
        for each in diagnostics:
            if each not in self.diagnostics:
                self.diagnostics.append(each)
                if not self._arguments.json:
                    print(each, file=sys.stderr)

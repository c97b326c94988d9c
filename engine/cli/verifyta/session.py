"""One run of verifyta on a model.

Clients take anything on standard error for a trace or a failure, so warnings and progress go only to a terminal.
"""

import argparse
import os
import sys
import threading
import time
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from engine import files
from engine.api.model import Model
from engine.api.result import Result
from engine.cli.batch import Batch, interruptible
from engine.cli.console import SUCCESS, Refusal, protect
from engine.cli.progress import Progress
from engine.cli.verifyta import output
from engine.cli.verifyta.arguments import FAILURE, imitates_version_4, is_set, query_files, search_options
from engine.cli.verifyta.estimates import statistical_lines
from engine.cli.verifyta.intermediate import intermediate_format
from engine.cli.verifyta.traces import deliver, dump_state
from engine.document.disk import write_bytes
from engine.document.model import Document
from engine.document.query_file import Seen, own_queries
from engine.document.xml.origin import FileOrigin
from engine.document.xml.writer import write_xml
from engine.language.diagnostics import ModelError
from engine.language.frontend import is_blank
from engine.language.network import NamedStrategy, Query, UnderStrategy
from engine.language.statistical import StatisticalQuery
from engine.search.options import Options
from engine.search.uppaal_options import options_saved
from engine.trace.formats.numbering import Numbering


class _Question(NamedTuple):
    number: int
    formula: str
    place: str  # an XPath, or a file and a line
    saved: dict[str, Any]  # options


class Session:
    def __init__(self, arguments: argparse.Namespace, options: dict[str, Any]) -> None:
        self._arguments, self._options, self._version_4 = arguments, options, imitates_version_4()
        self._seed = int(time.time())
        self._document = files.load(arguments.model)
        self._model = Model(self._document, folder=arguments.model.parent)
        self._warns = not arguments.no_warnings and sys.stderr.isatty()

    def run(self) -> int:
        arguments, analysis = self._arguments, self._model._analysis
        for diagnostic in analysis.diagnostics:
            print(output.diagnostic_line(arguments.model, self._document, diagnostic), file=sys.stderr)
        if analysis.network is None:
            return FAILURE
        self._warn()
        if arguments.save_document:
            # An XML model may be written back in place, since it keeps its format and all that it holds.
            rewritable = isinstance(self._document.origin, FileOrigin)
            protect("-x", arguments.save_document, None if rewritable else arguments.model, *query_files(arguments))
            write_bytes(arguments.save_document, write_xml(self._document))
        if is_set("UPPAAL_COMPILE_ONLY"):
            print(intermediate_format(self._document, Numbering(analysis.network, not self._version_4)), end="")
            return SUCCESS
        questions = _questions(self._document, arguments)
        if not questions and self._warns:
            print("[warning] There are no queries.", file=sys.stderr)
        if not arguments.nosummary:
            saved = options_saved(self._document) if arguments.queries in (None, "-") else {}
            print(*output.banner(search_options(self._options, saved, self._seed), self._version_4), sep="\n")
        with interruptible() as cancel:
            answered = [not cancel.is_set() and self._answer(question, cancel) for question in questions]
        return SUCCESS if all(answered) else FAILURE

    def _warn(self) -> None:
        arguments = self._arguments
        if not self._warns:
            return
        for warning in self._model.warnings:
            print(f"{arguments.model}: [warning] {warning.where}: {warning.message}", file=sys.stderr)
        if arguments.reuse_statespace and arguments.trace in (1, 2):
            print("Cannot reuse state space when trace length optimisation is used.", file=sys.stderr)
        if (arguments.prefix or arguments.save_trace) and arguments.trace is None:
            print("[warning] Without -t, no trace is written.", file=sys.stderr)

    def _answer(self, question: _Question, cancel: threading.Event) -> bool:
        """Whether the query got a verdict."""
        print(f"\nVerifying formula {question.number} at {question.place}", flush=True)
        dumps = is_set("UPPAAL_DUMP_STATE")
        chosen = search_options(self._options, question.saved, self._seed)
        options = chosen | {"trace": chosen["trace"] or ("some" if dumps else None)}
        started = os.times().user
        with closing(Progress(not self._arguments.silence_progress)) as progress:
            [result] = Batch(self._model, [question.formula], options, cancel, progress.show)
        user_seconds = os.times().user - started
        # What was stopped may have been the analysis of this very query.
        query = None if result.verdict == "stopped" else self._query(question)
        answered = result.verdict in ("satisfied", "not_satisfied", "maybe")
        if not answered:
            self._explain(result, question)
        lines = [output.verdict_line(result, query, chosen)]
        if isinstance(query, StatisticalQuery):
            lines += statistical_lines(result, query, chosen.get("alpha", Options.alpha), self._version_4)
            if answered and result.message and self._warns:
                print(f"[warning] {result.message}.", file=sys.stderr)
        print(*lines, *output.value_lines(result, query, self._version_4), sep="\n", flush=True)
        if result.trace and dumps:
            dump_state(result.trace)
        if result.trace and chosen["trace"]:
            deliver(self._document, result, query, question.number, self._arguments)
        if self._arguments.summary:
            print(*output.statistics(result, user_seconds), sep="\n")
        return answered

    def _query(self, question: _Question) -> Query | None:
        """The query without a strategy's name before or after it, which makes no difference to the output."""
        try:
            query = self._model._analysis.query(question.formula)
        except ModelError:
            return None
        return query.query if isinstance(query, NamedStrategy | UnderStrategy) else query

    def _explain(self, result: Result, question: _Question) -> None:
        diagnostic, model = result._diagnostic, self._arguments.model
        if result.message == "out of memory":
            print("Out of memory")
        if diagnostic and diagnostic.span.place.label != "query":
            print(output.diagnostic_line(model, self._document, diagnostic), file=sys.stderr)
            return
        embedded = question.place.startswith(f"{output.root_path(self._document)}/queries/")
        where = f"{model}:{question.place}:{diagnostic.span.line if diagnostic else 1}" if embedded else question.place
        message = diagnostic.message if diagnostic else result.message
        prefix = "not supported: " if result.verdict == "unsupported" else ""
        print(f"{where}: [error] {prefix}{message}.", file=sys.stderr)


def _questions(document: Document, arguments: argparse.Namespace) -> list[_Question]:
    are_own = arguments.queries in (None, "-")
    if are_own:
        queries = own_queries(document)
        seen = document.query_file
        file = arguments.model.with_suffix(Path(seen.path).suffix) if isinstance(seen, Seen) else ""
    else:
        queries, file = files.load_queries(arguments.queries), arguments.queries
    asked = [
        (
            query.formula,
            f"{file}:{query.line}" if query.line else f"{output.root_path(document)}/queries/query[{position}]/formula",
            options_saved(document, query) if are_own else {},
        )
        for position, query in enumerate(queries, 1)
        if not is_blank(query.formula)
    ]
    questions = [_Question(number, *each) for number, each in enumerate(asked, 1)]
    if arguments.query_index is None:
        return questions
    if not 0 <= arguments.query_index < len(questions):
        raise Refusal(f"--query-index {arguments.query_index}: there are {len(questions)} queries, counted from 0")
    return [questions[arguments.query_index]]

"""What a report or a table says about each query."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from engine.api.result import Result
from engine.api.saved_results import chosen_options, to_saved
from engine.api.tables import Row
from engine.document.model import Document
from engine.document.query_file import sibling
from engine.document.xml.saved_results import SavedResult, about_uppaal, options_text
from engine.language.frontend import Analysis

_NAMED_FILE = re.compile(r'(?:\bimport\s*|\b(?:load|save)Strategy\b[^"]*)"([^"\n]+)"')


@dataclass(frozen=True)
class Entry:
    """A query with its `result`, or else with the one that was `saved`, or with none."""

    formula: str
    comment: str = ""
    result: Result | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    constants: Mapping[str, int] = field(default_factory=dict)
    analysis: Analysis | None = None  # of the model that the result is of
    saved: SavedResult | None = None
    outdated: bool = False
    uppaal: SavedResult | None = None

    @property
    def verdict(self) -> str:
        if self.result is not None:
            return self.result.verdict
        return "not_checked" if self.saved is None else "satisfied" if self.saved.satisfied else "not_satisfied"

    @property
    def words(self) -> str:
        from engine.api.interactive.verification import read_formula

        return read_formula(self.formula, self.analysis).words if self.analysis else ""

    @property
    def answer(self) -> str:
        answer = self.result._answer if self.result is not None else self.saved.answer if self.saved else "not checked"
        return f"out of date: {answer}" if self.outdated else answer

    @property
    def message(self) -> str:
        return self.result.message or "" if self.result is not None else self.saved.message if self.saved else ""

    @property
    def options_text(self) -> str:
        return options_text(self.saved.options if self.result is None and self.saved else chosen_options(self.options))

    @property
    def uppaal_text(self) -> str:
        ours = self.saved if self.result is None else to_saved(self.result, {}, "")
        return about_uppaal(self.uppaal, None if self.outdated else ours) if self.uppaal else ""

    @property
    def values(self) -> list[tuple[str, str]]:
        """Each value of the result, after the expression that it is of."""
        from engine.api.interactive.verification import listed_expressions

        if self.result is None or not self.result.values:
            return []
        subjects = [" ".join(self.formula[each].split()) for each in listed_expressions(self.formula)]
        values = self.result.values
        return list(zip(subjects if len(subjects) == len(values) else [""] * len(values), values, strict=True))


def rows(entries: Sequence[Entry]) -> Iterator[Row]:
    """A header, and a row for each query, or for each of its values. A number has a cell of its own."""
    constants = list(dict.fromkeys(name for entry in entries for name in entry.constants))
    yield [
        *(*constants, "Query", "Comment", "Verdict", "Expression", "Relation", "Value", "Low", "High", "Confidence"),
        *("Runs", "Stored", "Explored", "Seconds", "Options", "Message"),
    ]
    for entry in entries:
        assert entry.result is not None
        estimate, stats = entry.result.estimate, entry.result.stats
        start = [*map(entry.constants.get, constants), entry.formula.strip(), entry.comment.strip(), entry.verdict]
        interval = (estimate.low, estimate.high, estimate.confidence) if estimate else (None, None, None)
        effort = stats.runs or None, stats.stored, stats.explored, round(stats.seconds, 6)
        for subject, value in entry.values or [("", "")]:
            number = value.lstrip("<>=")
            found = subject, value.removesuffix(number), estimate.mean if estimate else number
            yield [*start, *found, *interval, *effort, entry.options_text, entry.message]


def inputs_of(path: Path, document: Document | None, formulas: Iterable[str]) -> list[Path]:
    """The files that belong to a model, and that no report may replace: also its libraries and strategies."""
    texts = list(formulas)
    if document:
        texts += [document.declarations, document.system, *(each.declarations for each in document.templates)]
        texts += [query.formula for query in document.queries]
    return [path, sibling(path), *(path.parent / name for text in texts for name in _NAMED_FILE.findall(text))]

"""Results that are saved with a model, and reports. Importing this module loads nothing heavy."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from engine.document.disk import is_one_of, write_bytes
from engine.document.errors import DocumentError
from engine.document.model import Document, Query
from engine.language.frontend import Analysis

if TYPE_CHECKING:
    from engine.api.model import Model
    from engine.api.result import Result
    from engine.document.xml.saved_results import SavedResult


class Known(NamedTuple):
    """All that is known of a query's answer."""

    query: Query
    result: Result | None
    options: Mapping[str, Any]  # that gave the result; without one, those that would
    outdated: bool  # of the result
    saved: SavedResult | None
    uppaal: SavedResult | None


def to_saved(result: Result, options: Mapping[str, Any], model: Model, document: Document) -> SavedResult | None:
    from engine.api import saved_results

    if result.satisfied is None:
        return None
    return saved_results.to_saved(result, options, meaning_of(result.formula, model._analysis, document))


def meaning_of(formula: str, analysis: Analysis, document: Document) -> str | None:
    from engine.api import saved_results

    return saved_results.meaning_of(formula, analysis, document)


def stands(saved: SavedResult, meaning: str | None, options: Mapping[str, Any]) -> bool:
    """Whether a saved result answers a query that has this meaning. Only `divergent` changes what is asked."""
    return saved.meaning == meaning and ("divergent" in dict(saved.options)) == bool(options.get("divergent"))


def write_report(
    path: Path, title: str, source: Path | None, document: Document, analysis: Analysis, known: Sequence[Known]
) -> None:
    """Raises DocumentError, also if `path` is the model's file `source` or one that belongs to it."""
    from engine.api.diagnostics import of_model
    from engine.api.report.entries import Entry, inputs_of
    from engine.api.report.page import report_page

    if source and is_one_of(path, inputs_of(source, document, [])):
        raise DocumentError("The file belongs to the model. Choose another name.", path)
    entries = []
    for query, result, options, outdated, saved, uppaal in known:
        if result is None and saved:
            outdated = not stands(saved, meaning_of(query.formula, analysis, document), options)
        entries.append(Entry(query.formula, query.comment, result, options, {}, analysis, saved, outdated, uppaal))
    write_bytes(path, report_page(title, document, entries, [str(of_model(each)) for each in analysis.diagnostics]))

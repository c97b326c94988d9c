"""What is kept of a result in the model's file, and how to tell later whether it still stands."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from engine.check.strategy.fingerprint import named_fingerprint
from engine.check.strategy.mentions import mentions
from engine.document.model import Document
from engine.document.xml.saved_results import SavedResult
from engine.language.diagnostics import ModelError
from engine.language.frontend import Analysis
from engine.language.syntax.lexer import scan
from engine.search.options import Options

if TYPE_CHECKING:
    from engine.api.result import Result

_networks: WeakKeyDictionary[Analysis, str] = WeakKeyDictionary()


def meaning_of(formula: str, analysis: Analysis, document: Document) -> str | None:
    """The fingerprint of the model and a query, or None if either has an error.

    The queries of `document` that define the query's strategies count too.
    """
    if analysis.full_network is None:
        return None
    if analysis not in _networks:
        _networks[analysis] = named_fingerprint(analysis.full_network)
    parts: list[object] = [_networks[analysis]]
    for text in with_definitions(formula, document):
        try:
            # The checked query has the values of constants that only it uses.
            parts += [[token.text for token in scan(text, in_query=True)], analysis.full_query(text)]
        except ModelError:
            return None
    return named_fingerprint(parts)


def with_definitions(formula: str, document: Document) -> Iterator[str]:
    """The formula, and then those that define the strategies which it depends on."""
    texts = [formula.strip()]
    for text in texts:
        yield text
        if uses := mentions(text).uses:
            others = (query.formula.strip() for query in document.queries)
            texts += [other for other in others if mentions(other).defines in uses and other not in texts]


def chosen_options(options: Mapping[str, Any]) -> tuple[tuple[str, str], ...]:
    """The options that are not at their defaults, as text."""
    usual = Options()
    changed = ((name, value) for name, value in options.items() if value != getattr(usual, name))
    return tuple((name, ("off", "on")[value] if isinstance(value, bool) else str(value)) for name, value in changed)


def to_saved(result: Result, options: Mapping[str, Any], meaning: str | None) -> SavedResult | None:
    """Only a decision is kept."""
    if result.satisfied is None or meaning is None:
        return None
    estimate, now = result.estimate, datetime.now().astimezone().strftime("%Y-%m-%d %H:%M:%S %z")
    value = str(estimate) if estimate else ", ".join(result.values)
    interval = (float(estimate.low), float(estimate.high)) if estimate else None
    return SavedResult(result.satisfied, value, now, interval, meaning, result.message or "", chosen_options(options))

"""What an editor asks about a model's text: its problems, and what its names stand for."""

from __future__ import annotations

from collections.abc import Set
from typing import TYPE_CHECKING, NamedTuple

from engine.api.interactive.parameter_capture import Refusal, capture_parameters
from engine.document.model import Document
from engine.language.diagnostics import Diagnostic, ModelError, Place, Span

if TYPE_CHECKING:
    from collections.abc import Callable

    from engine.language.frontend import Analysis
    from engine.language.symbols import Completion

__all__ = ["Analysis", "Refusal", "capture_parameters"]


def analyse(document: Document, check: Callable[[], None]) -> tuple[Analysis, list[Diagnostic]]:
    """The document's analysis, with its errors and warnings. `check` raises to cancel."""
    from engine.api.diagnostics import model_warnings
    from engine.language import frontend

    analysis = frontend.analyse(document)
    check()
    return analysis, analysis.diagnostics + model_warnings(analysis)


def outline(document: Document) -> Analysis:
    """A quick analysis that is good only for a `Cursor`."""
    from engine.language import frontend

    return frontend.outline(document)


def flattened(document: Document) -> Document:
    """The model without regions, in UPPAAL's own language. Raises Refusal."""
    from engine.language.flatten import FlattenError, flatten

    try:
        return flatten(document)
    except (FlattenError, ModelError) as error:
        raise Refusal(str(error)) from None


def check_name(name: str, taken: Set[str]) -> None:
    """Raises Refusal unless something new can be given this name."""
    from engine.language.syntax.lexer import RESERVED, is_name

    if name in RESERVED:
        raise Refusal(f"'{name}' is a reserved word.")
    if not is_name(name):
        raise Refusal(f"'{name}' is not a name: use letters, digits and _, and begin with a letter.")
    if name in taken:
        raise Refusal(f"'{name}' is in use.")


class Description(NamedTuple):
    name: str
    detail: str  # the type or the signature, or else the kind of symbol
    declared_at: Span | None


class Cursor(NamedTuple):
    """An offset in one of a model's texts. The methods are about the name that stands there."""

    analysis: Analysis
    place: Place
    offset: int

    def completions(self, text: str) -> list[Completion]:
        """The names in scope in `text`, which may be newer than the analysis."""
        from engine.language import symbols

        return symbols.completions(*self, text)

    def describe(self) -> Description | None:
        from engine.language import symbols

        symbol = symbols.symbol_at(*self)
        if symbol is None:
            return None
        return Description(symbol.name, symbols.detail(self.analysis, symbol) or symbol.kind, symbol.span)

    def definition(self) -> Span | None:
        from engine.language import symbols

        return symbols.definition(*self)

    def references(self) -> list[Span]:
        from engine.language import symbols

        return symbols.references(*self)

    def rename(self, name: str) -> dict[Place, str]:
        """The texts that change. Raises ModelError if some name would change its meaning."""
        from engine.language import symbols

        return symbols.rename(*self, name)

"""Errors and warnings, as users of the commands and the API see them."""

from dataclasses import dataclass
from typing import Literal

from engine.document.errors import DocumentError
from engine.document.model import Document
from engine.document.query_file import unread_note
from engine.language import diagnostics, ir
from engine.language.frontend import Analysis, document_order, is_blank
from engine.search.uppaal_options import unusable_options


@dataclass(frozen=True)
class Diagnostic:
    """`line` and `column` count from 1, within the text that `where` names. They are None for a whole file."""

    severity: Literal["error", "warning"]
    message: str
    where: str
    line: int | None = None
    column: int | None = None
    # `where` for people. It is not a field, so it is neither compared nor part of the JSON.
    _title = ""

    def __str__(self) -> str:
        numbers = (("line", self.line), ("column", self.column))
        position = ", ".join(f"{name} {number}" for name, number in numbers if number is not None)
        return ": ".join(part for part in (self.severity, self._title or self.where, position, self.message) if part)


def of_model(found: diagnostics.Diagnostic, prefix: str = "") -> Diagnostic:
    """The `prefix` tells which model it is in, where there are several."""
    span = found.span
    diagnostic = Diagnostic(found.severity, found.message, prefix + span.place.where, span.line, span.column)
    object.__setattr__(diagnostic, "_title", prefix + span.place.title)
    return diagnostic


def of_file(error: DocumentError) -> Diagnostic:
    return Diagnostic("error", error.message, str(error.path or "file"), error.line, error.column)


def of_reading(document: Document) -> list[Diagnostic]:
    return [Diagnostic("warning", note, "file") for note in [*document.notes, *unusable_options(document)]]


def with_own_queries(found: list[Diagnostic], document: Document) -> list[Diagnostic]:
    """Where the document's queries are asked for, the warning that some could not be read becomes an error."""
    if not (unread := document.unread_queries):
        return found
    return [of_file(unread), *(each for each in found if each.message != unread_note(unread))]


def warnings_of(analysis: Analysis) -> list[Diagnostic]:
    return [*of_reading(analysis.document), *map(of_model, model_warnings(analysis))]


def model_warnings(analysis: Analysis) -> list[diagnostics.Diagnostic]:
    from engine.language.warnings import warnings

    found, network = warnings(analysis), analysis.network
    if network and any(variable.storage is ir.Storage.META for variable in network.variables):
        from engine.compile.warnings import stored_meta_variables

        found = sorted([*found, *stored_meta_variables(network)], key=document_order)
    return found


def all_findings(analysis: Analysis) -> list[Diagnostic]:
    """The model's errors and warnings, with the errors in the document's queries."""
    found = [*map(of_model, analysis.diagnostics or _query_errors(analysis)), *warnings_of(analysis)]
    return with_own_queries(found, analysis.document)


def _query_errors(analysis: Analysis) -> list[diagnostics.Diagnostic]:
    errors = []
    for number, query in enumerate(analysis.document.queries):
        try:
            if not is_blank(query.formula):
                analysis.query(query.formula, number)
        except diagnostics.ModelError as error:
            errors.append(error.diagnostic)
    return errors

"""Typed code as text: an expression for people to read, or a whole network as a document that means the same."""

from engine.language.printing.documents import Question, document_of
from engine.language.printing.errors import PrintError
from engine.language.printing.hints import Hints, NamedValue, hints_from
from engine.language.printing.renaming import named
from engine.language.printing.shown import show

__all__ = ["Hints", "NamedValue", "PrintError", "Question", "document_of", "hints_from", "named", "show"]

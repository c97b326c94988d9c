"""What an editor asks about names: completion, definition, references and renaming.

All of it works on a model with errors, and on `frontend.outline`. A place is found by its label and numbers; its
`where` does not matter.
"""

from __future__ import annotations

import re
from copy import deepcopy
from typing import NamedTuple

from engine.language import ir
from engine.language.checker import reals
from engine.language.checker.scope import Blueprint, Declared, Symbol
from engine.language.checker.values import FunctionName, spell
from engine.language.diagnostics import ModelError, Place, Span
from engine.language.frontend import Analysis, outline
from engine.language.places import key, set_text, text_at
from engine.language.resolver import Resolver, Text
from engine.language.syntax.lexer import COMMENT, RESERVED, is_name
from engine.language.types import StringType

_IN_EXPRESSIONS = "and exists false forall imply not or sum true"
_IN_TYPES = "bool broadcast chan clock const double int meta scalar struct urgent"
_IN_DECLARATIONS = f"{_IN_EXPRESSIONS} {_IN_TYPES} break continue do else for if return typedef void while"
_KEYWORDS = {
    "declarations": _IN_DECLARATIONS,
    "system": f"{_IN_DECLARATIONS} progress system",
    "parameters": _IN_TYPES,
    "select": "int scalar",
    "query": f"{_IN_EXPRESSIONS} bounds deadline deadlock inf sup timelock zeno",
}
_ONLY = {"entry": ("region", "location"), "region_template": ("template",), "name": (), "region_name": ()}
_NOT_CODE = re.compile(rf'{COMMENT}|/\*.*|"[^"\r\n]*"?', re.DOTALL)


class Completion(NamedTuple):
    name: str
    kind: str  # one of scope.Kind
    detail: str  # its type, value or signature
    start: int  # where the word that it replaces begins


def completions(analysis: Analysis, place: Place, offset: int, text: str | None = None) -> list[Completion]:
    """The names that fit at an offset and begin, in any case, as the word before it does; the nearest scope first.

    `text` is the place's text if the document does not have it yet, as for a query or a watch that is being typed.
    """
    source = Text(Resolver(analysis), place, text)
    start = len(source.text[:offset].rstrip("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"))
    word = source.text[start:offset]
    if _outside_code(source.text, offset) or word[:1].isdigit():
        return []
    position = sum(token.start < start for token in source.tokens[:-1])
    found: dict[str, Completion] = {}
    for symbol in source.candidates(position, start):
        if symbol.name.lower().startswith(word.lower()) and _offered(symbol, source, position, start, word):
            found.setdefault(symbol.name, Completion(symbol.name, symbol.kind, detail(analysis, symbol), start))
    if not source.follows_dot(position) and place.label not in _ONLY:
        for name, kind in _other_words(source, position):
            if name.lower().startswith(word.lower()):
                found.setdefault(name, Completion(name, kind, "", start))
    return list(found.values())


def _outside_code(text: str, offset: int) -> bool:
    for match in _NOT_CODE.finditer(text):
        closed = re.fullmatch(r'/\*.*\*/|".*"', match.group(), re.DOTALL)
        if match.start() < offset < match.end() + (not closed):
            return True
    return False


def _offered(symbol: Symbol, source: Text, position: int, start: int, word: str) -> bool:
    label = source.place.label
    if symbol.kind not in _ONLY.get(label, (symbol.kind,)):
        return False
    if symbol.kind == "unknown":
        return symbol.name != word and not source.follows_dot(position)
    if symbol.span and symbol.span.start == start and key(symbol.span.place) == key(source.place):
        return False  # It is the word being typed.
    if isinstance(symbol.meaning, Blueprint):
        return label in ("system", "region_template")
    return True


def _other_words(source: Text, position: int) -> list[tuple[str, str]]:
    """Keywords, built-in functions, and the variables of quantifiers in a label that does not parse yet."""
    label = source.place.label
    words = []
    if label not in ("declarations", "system"):
        triples = zip(source.tokens[:position], source.tokens[1:position], source.tokens[2:position], strict=False)
        words += [(name.text, "constant") for before, name, after in triples if before.kind + after.kind == "(:"]
    words += [(word, "keyword") for word in _KEYWORDS.get(label, _IN_EXPRESSIONS).split()]
    if label not in ("parameters", "select"):
        words += [(name, "function") for name in sorted(reals.FUNCTIONS)]
    return words


def detail(analysis: Analysis, symbol: Symbol) -> str:
    """A short description: a type, a constant's value, or a signature."""
    match symbol.meaning:
        case FunctionName(function=function):
            parameters = (
                f"{spell(part.type)} {'&' * (part.storage is ir.Storage.REFERENCE)}{part.name}"
                for part in function.parameters
            )
            return f"{spell(function.result)} {symbol.name}({', '.join(parameters)})"
        case Blueprint(parameters=written, place=place) if written:
            return f"{symbol.name}({text_at(analysis.document, place)[written.start : written.end]})"
        case ir.Constant(type=StringType()):
            return "string"
        case ir.Constant(value=value) | ir.RealConstant(value=value) if (
            symbol.span is None or symbol.span.place.template is None
        ):
            # A constant of a template may differ from process to process.
            return f"{spell(symbol.meaning.type)} = {value}"
        case ir.Typed(type=kind) | Declared(type=kind) if symbol.kind not in ("location", "region", "instance"):
            return spell(kind)
    return ""


def symbol_at(analysis: Analysis, place: Place, offset: int) -> Symbol | None:
    """What the name at an offset stands for."""
    source = Text(Resolver(analysis), place)
    position = source.token_at(offset)
    return None if position is None else source.symbol(position)


def definition(analysis: Analysis, place: Place, offset: int) -> Span | None:
    symbol = symbol_at(analysis, place, offset)
    return symbol.span if symbol else None


def references(analysis: Analysis, place: Place, offset: int) -> list[Span]:
    """Everywhere that the name at an offset stands with the same meaning, its declaration and the queries included."""
    symbol = symbol_at(analysis, place, offset)
    if symbol is None or symbol.span is None:
        return []
    return [span for span, declared in Resolver(analysis).occurrences({symbol.name}) if _same(declared, symbol.span)]


def _same(one: Span | None, other: Span) -> bool:
    return one is not None and one.start == other.start and key(one.place) == key(other.place)


def rename(analysis: Analysis, place: Place, offset: int, name: str) -> dict[Place, str]:
    """The new text of each place that changes. Raises ModelError if the name is not valid, or is taken."""
    spans = references(analysis, place, offset)
    if not spans:
        raise ModelError("there is no name of this model here", Span(place, offset, offset))
    if not is_name(name) or name in RESERVED:
        raise ModelError(f"'{name}' is a reserved word" if name in RESERVED else f"'{name}' is not a name", spans[0])
    texts: dict[Place, str] = {}
    for span in reversed(spans):
        text = texts.get(span.place) or text_at(analysis.document, span.place)
        texts[span.place] = text[: span.start] + name + text[span.end :]
    renamed = deepcopy(analysis.document)
    for changed, text in texts.items():
        set_text(renamed, changed, text)
    names = {name, text_at(analysis.document, spans[0].place)[spans[0].start : spans[0].end]}
    before, after = outline(analysis.document), outline(renamed)
    if len(after.diagnostics) > len(before.diagnostics) or _bindings(before, names) != _bindings(after, names):
        raise ModelError(f"'{name}' already means something else where this name is used", spans[0])
    return texts


def _bindings(analysis: Analysis, names: set[str]) -> list[int | None]:
    """For each occurrence of the names, the number of the first that has the same declaration."""
    firsts: dict[Span, int] = {}
    occurrences = enumerate(Resolver(analysis).occurrences(names))
    return [firsts.setdefault(declared, number) if declared else None for number, (_, declared) in occurrences]

"""The whole numbers that an experiment can vary, and copies of a document in which they have other values."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from engine.document.model import Document
from engine.language import ir
from engine.language.diagnostics import ModelError, Place, Span
from engine.language.frontend import Analysis
from engine.language.places import GLOBAL, SYSTEM, TemplatePlaces, set_text, text_at
from engine.language.syntax.parser import parse
from engine.language.syntax.tree import Node
from engine.language.types import ArrayType, IntType, StringType, StructType, Type


class Constant(NamedTuple):
    span: Span  # of the expression that gives it its value
    written: str  # that expression


def constants_of(analysis: Analysis) -> dict[str, Constant]:
    """By name: `N`, an element `tasks[2].period`, an argument `Process.deadline`, or a local `Template.LIMIT`."""
    document, found = analysis.document, dict[str, Constant]()
    if analysis.network is None:
        return found
    for name, place, value in _values(analysis):
        written = " ".join(text_at(document, place)[value.start : value.end].split())
        found.setdefault(name, Constant(value.span(place), written))
    return found


def with_values(document: Document, constants: Mapping[str, Constant], values: Mapping[str, int]) -> Document:
    """A copy of the document that `constants` are of. It shares the drawings, and nothing in it may be changed."""
    varied = copy.copy(document)
    varied.templates = list(map(copy.copy, document.templates))
    # From the end, so that the spans which are still to come stay where they are.
    for name in sorted(values, key=lambda name: -constants[name].span.start):
        place, start, end = constants[name].span[:3]
        text = text_at(varied, place)
        set_text(varied, place, f"{text[:start]}{values[name]}{text[end:]}")
    return varied


def _values(analysis: Analysis) -> Iterator[tuple[str, Place, Node]]:
    document = analysis.document
    for place in (GLOBAL, SYSTEM):
        text = text_at(document, place)
        for name, value in _declared(text):
            yield from ((path, place, each) for path, each in _elements(name, _type_of(analysis, name), value))
        for item in _children(text, "declarations"):
            if item.kind == "instantiation":
                yield from ((name, place, value) for name, value in _arguments(analysis, item, text))
    for number, template in enumerate(document.templates):
        place = TemplatePlaces(template, number).own("declarations")
        assert analysis.network
        process = next((each.name for each in analysis.network.processes if each.template == number), None)
        for name, value in _declared(template.declarations) if process else ():
            elements = _elements(f"{template.name.strip()}.{name}", _type_of(analysis, f"{process}.{name}"), value)
            yield from ((path, place, each) for path, each in elements)


def _children(text: str, start: str) -> list[Node]:
    tree = parse(text, start).tree
    return list(tree.children) if tree else []


def _declared(text: str) -> Iterator[tuple[str, Node]]:
    """The names of the constants in some declarations, with their initialisers."""
    for item in _children(text, "declarations"):
        if item.kind == "old_constants" or (item.kind == "variables" and _is_const(item.children[0])):
            declarators = (each.children for each in item.children[1:])
            yield from ((parts[0].text, parts[-1]) for parts in declarators if len(parts) > 2)


def _is_const(kind: Node) -> bool:
    return any(part.kind == "qualifier" and part.children[0].text == "const" for part in kind.children)


def _arguments(analysis: Analysis, instantiation: Node, text: str) -> Iterator[tuple[str, Node]]:
    process, _, _, made_from, arguments, _ = instantiation.children
    template = next((each for each in analysis.document.templates if each.name.strip() == made_from.text), None)
    parameters = _children(template.parameters, "parameters") if template else []
    for parameter, argument in zip(parameters, arguments.children, strict=False):
        # Any other argument is a reference, an aggregate, or made of the instantiation's own parameters.
        written = text[argument.start : argument.end]
        if parameter.kind != "reference_parameter" and _is_whole_constant(_checked(analysis, written)):
            yield f"{process.text}.{parameter.children[-2].text}", argument


def _checked(analysis: Analysis, text: str) -> ir.Expression | None:
    try:
        return analysis.full_expression(text)
    except ModelError:
        return None


def _type_of(analysis: Analysis, name: str) -> Type | None:
    expression = _checked(analysis, name)
    return None if expression is None else expression.type


def _is_whole(kind: Type | None) -> bool:
    return isinstance(kind, IntType) and not isinstance(kind, StringType)


def _is_whole_constant(expression: ir.Expression | None) -> bool:
    return isinstance(expression, ir.Constant) and _is_whole(expression.type)


def _elements(name: str, kind: Type | None, value: Node) -> Iterator[tuple[str, Node]]:
    if value.kind != "braces":
        if _is_whole(kind):
            yield name, value
    elif isinstance(kind, ArrayType):
        for index, element in zip(kind.index.values, value.children, strict=False):
            yield from _elements(f"{name}[{index}]", kind.element, element)
    elif isinstance(kind, StructType):
        fields, position = list(kind.fields), 0
        for element in value.children:
            if element.kind == "named_element":
                position = [field for field, _ in fields].index(element.children[0].text)
            field, inner = fields[position]
            given = element.children[1] if element.kind == "named_element" else element
            yield from _elements(f"{name}.{field}", inner, given)
            position += 1

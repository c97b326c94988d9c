"""Parameter capture: the parent's declarations that a new region uses become its parameters."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from engine.document.model import Template

if TYPE_CHECKING:
    from engine.language.syntax.tree import Node


class Refusal(Exception):
    """An edit that cannot be made faithfully. The message is for the user."""


class Captured(NamedTuple):
    parameters: str
    arguments: str
    declarations: str


class _Declared(NamedTuple):
    name: str
    text: str  # as the region must write it
    is_parameter: bool
    uses: set[str]


def capture_parameters(parent: Template, child: Template) -> Captured:
    """What `child` must declare and be passed, to go on using the names of `parent`.

    Variables, clocks and channels are passed by reference and constants by value. Types and functions are copied.
    """
    declared = list(_declared(parent))
    needed = {name for text in _texts(child) for name in _names(text)}
    for each in reversed(declared):
        if each.name in needed:
            needed |= each.uses
    taken = [each for each in declared if each.name in needed]
    copied = {each.name for each in taken if not each.is_parameter}
    parameters = [each for each in taken if each.is_parameter]
    for each in parameters:
        if local := sorted(each.uses & copied):
            raise Refusal(
                f"{each.name} cannot be passed to the region while {local[0]} is local. Make {local[0]} global."
            )
    return Captured(
        ", ".join(each.text for each in parameters),
        ", ".join(each.name for each in parameters),
        "".join(f"{text}\n" for text in dict.fromkeys(each.text for each in taken if not each.is_parameter)),
    )


def _texts(template: Template) -> Iterator[str]:
    for location in template.locations:
        yield from (location.text("invariant"), location.text("exponentialrate"))
        yield from (region.arguments for region in location.regions)
    for edge in template.edges:
        yield from (edge.text(kind) for kind in edge.labels.keys() - {"comments", "entry"})


def _names(text: str) -> set[str]:
    from engine.language.syntax.lexer import scan

    tokens = list(scan(text))
    return {
        token.text for before, token in zip([None, *tokens], tokens, strict=False) if not before or before.kind != "."
    }


def _declared(template: Template) -> Iterator[_Declared]:
    for text, start in ((template.parameters, "parameters"), (template.declarations, "declarations")):
        for item in _items(template, text, start):
            if item.kind in ("parameter", "reference_parameter"):
                yield _parameter(text, *item.children[:3])
            elif item.kind == "variables":
                yield from (_parameter(text, item.children[0], *each.children[:2]) for each in item.children[1:])
            elif item.kind in ("function", "typedef"):
                source = text[item.start : item.end]
                names = item.children[1:2] if item.kind == "function" else [e.children[0] for e in item.children[1:]]
                yield from (_Declared(name.text, source, False, _names(source)) for name in names)
            elif item.kind in ("old_constants", "old_parameter", "further_parameter"):
                raise Refusal(f"{template.name} is declared in the syntax of UPPAAL 3, which cannot be split.")


def _items(template: Template, text: str, start: str) -> list[Node]:
    from engine.language.syntax.parser import parse

    parsed = parse(text, start)
    if parsed.tree is None or parsed.mistakes:
        raise Refusal(f"Mend the {start} of {template.name} first.")
    return list(parsed.tree.children)


def _parameter(text: str, type_: Node, name: Node, dimensions: Node) -> _Declared:
    type_text, sizes = text[type_.start : type_.end], text[dimensions.start : dimensions.end]
    sign = "" if "const" in _names(type_text) else "&"
    return _Declared(name.text, f"{type_text} {sign}{name.text}{sizes}", True, _names(f"{type_text} {sizes}"))

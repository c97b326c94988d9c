"""Builds an element from the document's fields and its origin, with each child where it was read."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import NamedTuple

from lxml import etree

from engine.document.xml.origin import Foreign, Origin
from engine.document.xml.tree import ROOT_TAGS, Element, parse_fragment, storable

# The order that UPPAAL's DTD asks for. New children go by it.
_ORDER = {
    **dict.fromkeys(
        ROOT_TAGS, ("imports", "declaration", "template", "lsc", "instantiation", "system", "simulator", "queries")
    ),
    "template": ("name", "parameter", "declaration", "location", "branchpoint", "init", "transition"),
    "location": ("name", "label", "urgent", "committed", "region"),
    "branchpoint": ("name", "label", "urgent", "committed", "region"),
    "transition": ("source", "target", "label", "nail"),
    "queries": ("option", "query"),
    "query": ("formula", "comment", "option", "expect", "result"),
}

Attributes = Mapping[str, str | None]


class Node(NamedTuple):
    """An element to write. An attribute of None is removed; one not named stays as in the origin."""

    tag: str
    origin: Origin
    attributes: Attributes = MappingProxyType({})
    children: Iterable[Node] = ()
    text: str | None = None


def build(node: Node, depth: int = 0) -> Element:
    attributes = {**dict(node.origin.attributes), **node.attributes}
    element = etree.Element(
        node.tag,
        {name: storable(value) for name, value in attributes.items() if value is not None},
        dict(node.origin.namespaces),  # type: ignore[arg-type]
    )
    if node.text is None:
        _fill_with_children(element, _arranged(node), depth)
    else:
        _fill_with_text(element, storable(node.text), node.origin)
    return element


def _arranged(node: Node) -> list[Node | Foreign]:
    """Children take the places of those that are still there, in their present order. New ones follow their like."""
    waiting: dict[str, deque[Node]] = {}
    present = set()
    labelled = set()
    for child in node.children:
        waiting.setdefault(child.tag, deque()).append(child)
        present.add((child.tag, child.origin.index))
        if child.tag == "label" and (child.text == child.origin.text or (child.text or "").strip()):
            labelled.add(child.attributes["kind"])
    arranged: list[Node | Foreign] = []
    for old in node.origin.children:
        if isinstance(old, Foreign):
            # An overruled label would come into force if it outlived the one that overrules it.
            if not old.overruled_by or old.overruled_by in labelled:
                arranged.append(old)
        elif (old.tag, old.index) in present and waiting[old.tag]:
            arranged.append(waiting[old.tag].popleft())
    for tag, rest in waiting.items():
        if rest:
            order = _ORDER[node.tag]
            earlier = order[: order.index(tag) + 1]
            place = max((index + 1 for index, child in enumerate(arranged) if child.tag in earlier), default=0)
            arranged[place:place] = rest
    return arranged


def _fill_with_children(element: Element, children: list[Node | Foreign], depth: int) -> None:
    if not children:
        return
    indent = "\n" + "\t" * (depth + 1)
    last = None
    gap = ""
    for child in children:
        if isinstance(child, Foreign) and not child.tag:
            gap += indent + child.markup
            continue
        _put_text(element, last, gap + indent)
        last = revive(child.markup) if isinstance(child, Foreign) else build(child, depth + 1)
        element.append(last)
        gap = ""
    _put_text(element, last, gap + indent[:-1])


def _fill_with_text(element: Element, text: str, origin: Origin) -> None:
    last = None
    start = 0
    for child in origin.children:
        if isinstance(child, Foreign):
            end = child.offset if text == origin.text else len(text)
            _put_text(element, last, text[start:end])
            last, start = revive(child.markup), end
            element.append(last)
    _put_text(element, last, text[start:])


def _put_text(element: Element, after: Element | None, text: str) -> None:
    if after is None:
        element.text = text
    else:
        after.tail = text


def revive(markup: str) -> Element:
    return parse_fragment(f"<holder>{markup}</holder>")[0]

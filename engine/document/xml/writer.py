"""A document to UPPAAL's XML."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import chain, count, repeat

from engine.document.model import Document, Edge, Label, Location, Point, Query, Region, Template
from engine.document.xml.builder import Attributes, Node, build
from engine.document.xml.origin import FileOrigin, Origin, is_controllable, position_in
from engine.document.xml.tree import markup

_HEADER = '<?xml version="1.0" encoding="utf-8"?>'
_DOCTYPE = (
    '<!DOCTYPE nta PUBLIC "-//Uppaal Team//DTD Flat System 1.6//EN" '
    '"http://www.it.uu.se/research/group/darts/uppaal/flat-1_6.dtd">'
)
_NEW = Origin()
_LABEL_ORDER = ("name", "invariant", "exponentialrate", "select", "guard", "synchronisation", "assignment")


def write_xml(document: Document) -> bytes:
    file = document.origin if isinstance(document.origin, FileOrigin) else FileOrigin(_NEW, _DOCTYPE)
    ids = _EdgeIds(document, file.root)
    children = [
        *_text("declaration", document.declarations, file.root, required=file.root is _NEW),
        *(_template(template, ids) for template in document.templates),
        *_system(document.system, file.root),
        *_queries(document.queries, file.root),
    ]
    root = markup(build(Node(file.root.tag or "nta", file.root, children=children)))
    return "".join(f"{line}\n" for line in (_HEADER, file.doctype, *file.before, root, *file.after) if line).encode()


class _EdgeIds:
    """Edges carry their ids in their origins, so a pasted edge or a new location can clash with one."""

    def __init__(self, document: Document, root: Origin) -> None:
        self._uses = Counter(location.id for template in document.templates for location in template.locations)
        # A clash that the file came with is not ours to mend.
        self._in_file = Counter(_id(part) for template in root.parts("template") for part in template.children)
        known = {*self._uses, *(_id(edge.origin) for template in document.templates for edge in template.edges)}
        self._fresh = (name for number in count() if (name := f"id{number}") not in known)

    def claim(self, origin: Origin) -> str | None:
        name = _id(origin)
        if name is None:
            return None
        self._uses[name] += 1
        return name if self._uses[name] <= max(self._in_file[name], 1) else next(self._fresh)


def _id(origin: object) -> str | None:
    return dict(_origin(origin).attributes).get("id")


def _origin(origin: object) -> Origin:
    return origin if isinstance(origin, Origin) else _NEW


def _text(tag: str, text: str, parent: Origin, required: bool = False) -> Iterator[Node]:
    origin = parent.part(tag)
    if text or origin or required:
        yield Node(tag, origin or _NEW, text=text)


def _reference(tag: str, target: str | None, parent: Origin) -> Iterator[Node]:
    origin = parent.part(tag)
    if target or (origin and not dict(origin.attributes).get("ref")):
        yield Node(tag, origin or _NEW, {"ref": target} if target else {})


def _flag(tag: str, is_set: bool, parent: Origin) -> list[Node]:
    return [Node(tag, origin) for origin in parent.parts(tag) or [_NEW]] if is_set else []


def _position(position: Point | None, origin: Origin) -> Attributes:
    if position == position_in(dict(origin.attributes)):
        return {}  # keeps fractions, and coordinates that we could not read
    if position is None:
        return {"x": None, "y": None}
    return {"x": str(round(position.x)), "y": str(round(position.y))}


def _system(system: str, root: Origin) -> Iterator[Node]:
    """Version 3 kept instantiations apart. They stay so for as long as they are not edited."""
    if old := root.part("instantiation"):
        kept = old.text
        if kept.strip():
            kept = kept if system.startswith(kept + "\n") else ""
            system = system[len(kept) + 1 :] if kept else system
        yield Node("instantiation", old, text=kept)
    yield from _text("system", system, root, required=True)


def _template(template: Template, ids: _EdgeIds) -> Node:
    origin = _origin(template.origin)
    old_name = (origin.part("name") or _NEW).text
    children = [
        *_text("name", old_name if old_name.strip() == template.name else template.name.strip(), origin, required=True),
        *_text("parameter", template.parameters, origin),
        *_text("declaration", template.declarations, origin),
        *(_location(location) for location in template.locations),
        *_reference("init", template.initial, origin),
        *(_edge(edge, ids) for edge in template.edges),
    ]
    return Node("template", origin, children=children)


def _location(location: Location) -> Node:
    origin = _origin(location.origin)
    children = [
        *_labels(location.labels),
        *_flag("urgent", location.urgent, origin),
        *_flag("committed", location.committed, origin),
        *(_region(region) for region in location.regions),
    ]
    attributes = {"id": location.id, **_position(location.position, origin), "color": location.color}
    return Node("branchpoint" if location.branch_point else "location", origin, attributes, children)


def _region(region: Region) -> Node:
    attributes = {
        "name": region.name,
        "template": region.template,
        "arguments": region.arguments or None,
        "history": region.history or None,
    }
    return Node("region", _origin(region.origin), attributes)


def _edge(edge: Edge, ids: _EdgeIds) -> Node:
    origin = _origin(edge.origin)
    nails = zip(edge.nails, chain(origin.parts("nail"), repeat(_NEW)), strict=False)
    children = [
        *_reference("source", edge.source, origin),
        *_reference("target", edge.target, origin),
        *_labels(edge.labels),
        *(Node("nail", old, _position(nail, old)) for nail, old in nails),
    ]
    attributes = {"id": ids.claim(origin), "color": edge.color}
    if edge.controllable != is_controllable(dict(origin.attributes)):
        attributes["controllable"] = None if edge.controllable else "false"
    return Node("transition", origin, attributes, children)


def _labels(labels: dict[str, Label]) -> Iterator[Node]:
    if all(isinstance(label.origin, Origin) for label in labels.values() if label.text):
        ranks = {kind: _origin(label.origin).index for kind, label in labels.items()}
    else:  # a select must come before the labels that use its names
        ranks = {kind: rank for rank, kind in enumerate(_LABEL_ORDER)}
    for kind, label in sorted(labels.items(), key=lambda item: ranks.get(item[0], len(ranks))):
        origin = _origin(label.origin)
        if label.text or (origin is not _NEW and not origin.text):
            tag, named = ("name", {}) if kind == "name" else ("label", {"kind": kind})
            yield Node(tag, origin, {**named, **_position(label.position, origin)}, text=label.text)


def _queries(queries: list[Query], root: Origin) -> Iterator[Node]:
    nodes = [_query(query) for query in queries]
    groups = root.parts("queries") or ([_NEW] if nodes else [])
    for group in groups:
        size = len(nodes) if group is groups[-1] else len(group.parts("query"))
        yield Node("queries", group, children=nodes[:size])
        nodes = nodes[size:]


def _query(query: Query) -> Node:
    origin = _origin(query.origin)
    children = [
        *_text("formula", query.formula, origin, required=True),
        *_text("comment", query.comment, origin, required=origin is _NEW),
    ]
    return Node("query", origin, children=children)

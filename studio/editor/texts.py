"""Every piece of text in a model, for what works across all of them: finding, replacing and renaming."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from engine.document.model import Document, Template
from engine.language.diagnostics import Place, Span
from studio.core.meaning import REMARKS
from studio.drawing.parts import TEXT_TITLES, Part, title_of
from studio.editor import edits


class Slot(NamedTuple):
    """Where a text is kept. `field` is a kind of label, or an attribute of the document, template, region or query."""

    field: str
    template: int | None = None
    part: Part | None = None  # a location or an edge
    region: int | None = None
    query: int | None = None


class Stretch(NamedTuple):
    slot: Slot
    start: int
    end: int


_REGION_FIELDS = {"region_name": "name", "region_template": "template", "region": "arguments"}


def slot_of(place: Place) -> Slot:
    if place.label == "query":
        return Slot("formula", query=place.query or 0)
    if place.edge is not None:
        return Slot(place.label, place.template, Part("edge", place.edge))
    if place.location is not None:
        field = place.label if place.region is None else _REGION_FIELDS[place.label]
        return Slot(field, place.template, Part("location", place.location), place.region)
    return Slot(place.label, place.template)


def stretch_of(span: Span) -> Stretch:
    return Stretch(slot_of(span.place), span.start, span.end)


def place_of(slot: Slot) -> Place:
    """The engine's place for a text of the model proper. It has no description."""
    if slot.part is None:
        return Place("", slot.field, slot.template)
    if slot.part.kind == "edge":
        return Place("", slot.field, slot.template, edge=slot.part.number)
    labels = {field: label for label, field in _REGION_FIELDS.items()}
    label = slot.field if slot.region is None else labels[slot.field]
    return Place("", label, slot.template, slot.part.number, region=slot.region)


def slots(document: Document) -> Iterator[Slot]:
    """The slots of a document, in the order of the project tree."""
    yield Slot("declarations")
    for index, template in enumerate(document.templates):
        yield from (Slot(field, index) for field in ("name", "parameters", "declarations"))
        for number, location in enumerate(template.locations):
            part = Part("location", number)
            yield from (Slot(kind, index, part) for kind in TEXT_TITLES if kind in location.labels)
            for region in range(len(location.regions)):
                yield from (Slot(field, index, part, region) for field in ("name", "template", "arguments"))
        for number, edge in enumerate(template.edges):
            yield from (Slot(kind, index, Part("edge", number)) for kind in TEXT_TITLES if kind in edge.labels)
    yield Slot("system")
    for query in range(len(document.queries)):
        yield from (Slot(field, query=query) for field in ("formula", "comment"))


def exists(document: Document, slot: Slot) -> bool:
    """Whether the document has this slot, which may be of an earlier one."""
    if slot.query is not None:
        return slot.query < len(document.queries)
    if slot.template is None or slot.template >= len(document.templates):
        return slot.template is None
    template = document.templates[slot.template]
    if slot.part is None or not slot.part.exists_in(template):
        return slot.part is None
    return slot.region is None or slot.region < len(template.locations[slot.part.number].regions)


def read(document: Document, slot: Slot) -> str:
    holder: object = document if slot.query is None else document.queries[slot.query]
    if slot.template is not None:
        holder = template = document.templates[slot.template]
        if slot.part is not None:
            if slot.region is None:
                return slot.part.element(template).text(slot.field)
            holder = template.locations[slot.part.number].regions[slot.region]
    text: str = getattr(holder, slot.field)
    return text


def write(document: Document, slot: Slot, text: str) -> Document:
    if text == read(document, slot):
        return document
    value: dict[str, Any] = {slot.field: text}
    if slot.query is not None:
        query = replace(document.queries[slot.query], **value)
        return replace(document, queries=edits.replaced(document.queries, slot.query, query))
    if slot.template is None:
        return replace(document, **value)
    template = document.templates[slot.template]
    if slot.part is None:
        template = replace(template, **value)
    elif slot.region is None:
        template = edits.set_label(template, slot.part._replace(label=slot.field), text)
    else:
        regions = template.locations[slot.part.number].regions
        region = replace(regions[slot.region], **value)
        template = edits.change(template, slot.part, regions=edits.replaced(regions, slot.region, region))
    return edits.with_template(document, slot.template, template)


def rewrite(document: Document, changes: Iterable[tuple[Stretch, str]]) -> Document:
    """Replace stretches that do not overlap."""
    by_slot: dict[Slot, set[tuple[int, int, str]]] = defaultdict(set)
    for stretch, new in changes:
        by_slot[stretch.slot].add((stretch.start, stretch.end, new))
    for slot, pieces in by_slot.items():
        text = read(document, slot)
        for start, end, new in sorted(pieces, reverse=True):
            text = text[:start] + new + text[end:]
        document = write(document, slot, text)
    return document


def find(document: Document, pattern: re.Pattern[str]) -> Iterator[Stretch]:
    for slot in slots(document):
        yield from (Stretch(slot, *match.span()) for match in pattern.finditer(read(document, slot)) if match[0])


def where(document: Document, slot: Slot) -> str:
    if slot.query is not None:
        return f"Query {slot.query + 1}: {slot.field}"
    if slot.template is None:
        return "System declarations" if slot.field == "system" else "Declarations"
    template = document.templates[slot.template]
    if slot.part is None:
        return f"{template.name}: {slot.field}"
    field = TEXT_TITLES.get(slot.field, slot.field).lower() if slot.region is None else f"region {slot.field}"
    return f"{template.name}: {title_of(slot.part, template)}: {field}"


def qualified(text: str, old: str, new: str) -> str:
    """Replace `old` where it begins a dotted name, outside comments."""
    pattern = rf"//[^\n]*|/\*.*?\*/|\.\s*\w+|\b({re.escape(old)})(?=\s*\.)"
    return re.sub(pattern, lambda match: new if match[1] else match[0], text, flags=re.DOTALL)


def rename_member(template: Template, old: str, new: str) -> Template:
    """Follow a region's new name in the labels of its template's edges."""
    for number, edge in enumerate(template.edges):
        for kind in edge.labels.keys() - REMARKS:
            template = edits.set_label(template, Part("edge", number, kind), qualified(edge.text(kind), old, new))
    return template

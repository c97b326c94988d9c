"""Changes to a drawing. Each returns a new template that shares what stayed the same."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import Any, TypeVar

from PySide6.QtCore import QPointF, QRectF

from engine.document.model import Document, Edge, Label, Location, Point, Template
from studio.drawing import geometry
from studio.drawing.figures import centre_of, text_size
from studio.drawing.geometry import to_point, to_qt
from studio.drawing.parts import Part

T = TypeVar("T")


def replaced(items: Sequence[T], index: int, item: T) -> list[T]:
    return [*items[:index], item, *items[index + 1 :]]


def with_template(document: Document, index: int, template: Template) -> Document:
    if template is document.templates[index]:
        return document
    return replace(document, templates=replaced(document.templates, index, template))


def template_index(document: Document, name: str) -> int | None:
    """The template that a region with this template name shows."""
    return {template.name: index for index, template in enumerate(document.templates)}.get(name)


def fresh_ids(document: Document) -> Iterator[str]:
    """UPPAAL wants ids to be unique in the whole file."""
    taken = {location.id for template in document.templates for location in template.locations}
    for template in document.templates:
        taken.update(end for edge in template.edges for end in (edge.source, edge.target))
    return (name for number in count(len(taken)) if (name := f"id{number}") not in taken)


def fresh_name(wanted: str, taken: Set[str]) -> str:
    if wanted not in taken:
        return wanted
    stem = re.sub(r"(?<=\D)\d+$", "", wanted)
    return next(name for number in count(2) if (name := f"{stem}{number}") not in taken)


def change(template: Template, part: Part, **values: Any) -> Template:
    """Set fields of a location or an edge."""
    if all(getattr(part.element(template), name) == value for name, value in values.items()):
        return template
    if part.kind == "location":
        location = replace(template.locations[part.number], **values)
        return replace(template, locations=replaced(template.locations, part.number, location))
    return replace(
        template, edges=replaced(template.edges, part.number, replace(template.edges[part.number], **values))
    )


def set_label(template: Template, part: Part, text: str, position: Point | None = None) -> Template:
    """An emptied label keeps its position, for the text that may follow."""
    labels = part.element(template).labels
    old = labels.get(part.label, Label())
    if text == old.text:
        return template
    return change(
        template, part, labels={**labels, part.label: replace(old, text=text, position=position or old.position)}
    )


def add_location(template: Template, location: Location) -> Template:
    """The first location is the initial one."""
    has_initial = any(each.id == template.initial for each in template.locations)
    initial = template.initial if has_initial or location.branch_point else location.id
    return replace(template, locations=[*template.locations, location], initial=initial)


def add_edge(template: Template, edge: Edge) -> Template:
    return replace(template, edges=[*template.edges, edge])


def add_nail(template: Template, nail: Part, point: Point) -> Template:
    nails = template.edges[nail.number].nails
    return change(template, nail, nails=[*nails[: nail.nail], point, *nails[nail.nail :]])


def reroute(template: Template, edge: Part, **values: Any) -> Template:
    """Change an edge's `source`, `target` or `nails`, and take its labels along."""
    changed = change(template, edge, **values)
    old, new = template.edges[edge.number], changed.edges[edge.number]
    centres = _centres(template)
    if new is old or not {old.source, old.target} <= centres.keys():
        return changed
    return change(changed, edge, labels=_following(old.labels, _route(old, centres), _route(new, centres)))


def delete(template: Template, parts: Set[Part]) -> Template:
    """A location takes its edges with it."""
    if not parts:
        return template
    for part in sorted(parts, reverse=True):
        if part.label:
            template = set_label(template, part, "")
        elif part.nail >= 0:
            nails = template.edges[part.number].nails
            template = reroute(template, part, nails=[*nails[: part.nail], *nails[part.nail + 1 :]])
    locations = [each for number, each in enumerate(template.locations) if Part("location", number) not in parts]
    gone = {each.id for each in template.locations} - {each.id for each in locations}
    edges = [
        edge
        for number, edge in enumerate(template.edges)
        if Part("edge", number) not in parts and edge.source not in gone and edge.target not in gone
    ]
    initial = None if template.initial in gone else template.initial
    return replace(template, locations=locations, edges=edges, initial=initial)


def shifted(point: Point, step: Point) -> Point:
    return Point(point.x + step.x, point.y + step.y)


def _shifted_label(label: Label, step: Point) -> Label:
    return Label(label.text, shifted(label.position, step), label.origin) if label.position and any(step) else label


def shifted_location(location: Location, step: Point) -> Location:
    # A large selection moves sooner so than through `replace`.
    moved = Location(**vars(location))
    moved.position = shifted(location.position or Point(0, 0), step)
    moved.labels = _shifted_labels(location.labels, step)
    return moved


def shifted_edge(edge: Edge, step: Point) -> Edge:
    moved = Edge(**vars(edge))
    moved.nails, moved.labels = [shifted(nail, step) for nail in edge.nails], _shifted_labels(edge.labels, step)
    return moved


def _shifted_labels(labels: Mapping[str, Label], step: Point) -> dict[str, Label]:
    return {kind: _shifted_label(label, step) for kind, label in labels.items()}


def move(template: Template, parts: Iterable[Part], step: Point) -> Template:
    return move_each(template, dict.fromkeys(parts, step))


def move_each(template: Template, steps: Mapping[Part, Point]) -> Template:
    """Labels follow their owner. An edge whose two ends move alike moves whole."""
    motion = _Motion(template, {part: step for part, step in steps.items() if any(step)})
    locations = [motion.location(number, location) for number, location in enumerate(template.locations)]
    edges = [motion.edge(number, edge) for number, edge in enumerate(template.edges)]
    if (locations, edges) == (template.locations, template.edges):
        return template
    return replace(template, locations=locations, edges=edges)


class _Motion:
    def __init__(self, template: Template, steps: Mapping[Part, Point]) -> None:
        self._template, self._steps = template, steps
        self._whole: dict[tuple[str, int], Point] = {}
        self._in_pieces: set[tuple[str, int]] = set()
        for part, step in steps.items():
            if part.is_whole:
                self._whole[part[:2]] = step
            else:
                self._in_pieces.add(part[:2])
        self._ends = {template.locations[n].id: step for (kind, n), step in self._whole.items() if kind == "location"}

    @cached_property
    def _before(self) -> dict[str, QPointF]:
        return _centres(self._template)

    @cached_property
    def _after(self) -> dict[str, QPointF]:
        return self._before | {name: self._before[name] + to_qt(step) for name, step in self._ends.items()}

    def location(self, number: int, location: Location) -> Location:
        step = self._whole.get(("location", number))
        moved = shifted_location(location, step) if step else location
        if ("location", number) in self._in_pieces:
            return replace(moved, labels=moved.labels | self._moved_labels(location, Part("location", number)))
        return moved

    def edge(self, number: int, edge: Edge) -> Edge:
        source, target = self._ends.get(edge.source), self._ends.get(edge.target)
        own, in_pieces = self._whole.get(("edge", number)), ("edge", number) in self._in_pieces
        rigid = source if source == target else None
        if rigid and not in_pieces:
            return shifted_edge(edge, rigid)
        if not (source or target or own or in_pieces) or not {edge.source, edge.target} <= self._before.keys():
            return edge
        part, common = Part("edge", number), own or rigid or Point(0, 0)
        nails = [shifted(nail, self._steps.get(part._replace(nail=n), common)) for n, nail in enumerate(edge.nails)]
        moved = replace(edge, nails=nails)
        moved.labels = _following(edge.labels, _route(edge, self._before), _route(moved, self._after))
        moved.labels |= self._moved_labels(edge, part)
        return edge if (nails, moved.labels) == (edge.nails, edge.labels) else moved

    def _moved_labels(self, element: Location | Edge, owner: Part) -> dict[str, Label]:
        own = {kind: self._steps.get(owner._replace(label=kind)) for kind in element.labels}
        return {kind: _shifted_label(element.labels[kind], step) for kind, step in own.items() if step}


def _centres(template: Template) -> dict[str, QPointF]:
    return {location.id: centre_of(location) for location in template.locations}


def _route(edge: Edge, centres: Mapping[str, QPointF]) -> list[QPointF]:
    return [centres[edge.source], *map(to_qt, edge.nails), centres[edge.target]]


def _following(labels: Mapping[str, Label], old: Sequence[QPointF], new: Sequence[QPointF]) -> dict[str, Label]:
    """The labels move as one block, as the nearest point of the edge does, so that they never slide over each other."""
    block = geometry.united(
        QRectF(to_qt(label.position), text_size(kind, label.text))
        for kind, label in labels.items()
        if label.position and label.text.strip()
    )
    if len(old) == len(new):
        here = there = geometry.foot(old, block.center())
    else:
        here, there = geometry.halfway(old), geometry.halfway(new)
    return _shifted_labels(labels, to_point(there.on(new) - here.on(old)))

"""Tidying a drawing: the grid, alignment and automatic layout."""

from __future__ import annotations

import copy
from collections.abc import Set

from engine.document.model import Point, Template
from studio.drawing.parts import Part
from studio.editor import edits


def snapped(point: Point, step: float) -> Point:
    return Point(int(round(point.x / step) * step), int(round(point.y / step) * step))


def position(template: Template, part: Part) -> Point | None:
    """The position of a location, a nail or a label. An edge has none."""
    if part.label:
        return part.element(template).labels[part.label].position
    if part.kind == "location":
        return template.locations[part.number].position
    return template.edges[part.number].nails[part.nail] if part.nail >= 0 else None


def _points(template: Template, parts: Set[Part]) -> dict[Part, Point]:
    return {part: point for part in sorted(parts) if (point := position(template, part))}


def _step(start: Point, end: Point) -> Point:
    return Point(end.x - start.x, end.y - start.y)


def _along(axis: int, distance: int) -> Point:
    return Point(0, distance) if axis else Point(distance, 0)


def align_to_grid(template: Template, step: float) -> Template:
    locations = {Part("location", number) for number in range(len(template.locations))}
    nails = {Part("edge", number, nail=n) for number, edge in enumerate(template.edges) for n in range(len(edge.nails))}
    # One after the other, since locations that move alike take the nails between them along.
    for parts in (locations, nails):
        steps = {part: _step(point, snapped(point, step)) for part, point in _points(template, parts).items()}
        template = edits.move_each(template, steps)
    return template


def align(template: Template, parts: Set[Part], axis: int) -> Template:
    """Give the parts the same x (axis 0) or y (axis 1): that of the middle one."""
    points = _points(template, parts)
    if not points:
        return template
    line = sorted(point[axis] for point in points.values())[(len(points) - 1) // 2]
    return edits.move_each(template, {part: _along(axis, line - point[axis]) for part, point in points.items()})


def distribute(template: Template, parts: Set[Part], axis: int) -> Template:
    """Space the parts evenly between the two outermost."""
    ordered = sorted((point[axis], part) for part, point in _points(template, parts).items())
    if len(ordered) < 3:
        return template
    first, gap = ordered[0][0], (ordered[-1][0] - ordered[0][0]) / (len(ordered) - 1)
    steps = {part: _along(axis, round(first + rank * gap) - now) for rank, (now, part) in enumerate(ordered)}
    return edits.move_each(template, steps)


def laid_out(template: Template) -> Template:
    """A copy of the template, laid out anew. This may take seconds, so it is for a worker."""
    from engine.drawing import layout

    result = copy.deepcopy(template)
    layout.arrange(result)
    return result

"""The lines of an edge that starts or ends inside a superstate.

With one inner location at an end, the edge runs there. With several, it stops at a bar outside the superstate, and a
leg runs to each: a join at its source, a fork at its target.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple, Protocol

from engine.document.model import Edge, Template
from engine.drawing import routing
from engine.drawing.inner_ends import END_LABELS, DottedName, location_on_way, named
from engine.drawing.obstacles import bends
from engine.drawing.plane import Outline, Vector, along
from engine.drawing.superstates import Pane, Superstate

_BAR_WIDTH = 4
_BAR_GAP = 24
_LEG_GAP = 14
_BAR_OVERHANG = 8


class Drawing(Protocol):
    """A template whose locations have their outlines, by number."""

    template: Template

    def outline_of(self, location: int) -> Outline: ...
    def superstate_of(self, location: int) -> Superstate | None: ...
    def interiors(self, location: int) -> Sequence[tuple[Pane, Drawing]]: ...


class InnerEnd(NamedTuple):
    name: DottedName
    outline: Outline  # of the location, or of the folded superstate that hides it
    obstacles: tuple[Outline, ...]  # the other locations of its regions, and the texts of its superstates


class Ends(NamedTuple):
    sources: tuple[InnerEnd, ...]
    targets: tuple[InnerEnd, ...]

    @property
    def lane_keys(self) -> tuple[Hashable, Hashable]:
        """Edges between the same superstates need no lanes if they run to different inner locations."""
        source, target = (ends[0].name if len(ends) == 1 else () for ends in self)
        return source, target


class Leg(NamedTuple):
    """The way from or to an inner location, in the edge's direction. Without a bar, it is the trunk."""

    end: str  # "source" or "target"
    name: DottedName
    points: list[Vector]


class Course(NamedTuple):
    trunk: list[Vector]  # over the edge's nails
    legs: list[Leg]
    bars: list[tuple[Vector, Vector]]
    outside: list[Vector]  # the part of the trunk beside which labels have room

    @property
    def lines(self) -> list[list[Vector]]:
        return [self.trunk, *(leg.points for leg in self.legs if leg.points is not self.trunk)]

    @property
    def headed(self) -> list[list[Vector]]:
        """The lines that end in an arrow head."""
        return [leg.points for leg in self.legs if leg.end == "target"] or [self.trunk]

    @property
    def solids(self) -> list[list[Vector]]:
        """The corners of the arrow heads and the bars."""
        half = _BAR_WIDTH / 2
        bars = [[along(a, b, 0, side) for a, b in (bar, bar[::-1]) for side in (half, -half)] for bar in self.bars]
        return [*(routing.arrow_head(*points[-2:]) for points in self.headed), *bars]


def ends_inside(drawing: Drawing) -> dict[int, Ends]:
    """The inner locations in view at which edges start or end, by edge number."""
    template = drawing.template
    hosts = {each.id: n for n, each in enumerate(template.locations) if each.regions and drawing.interiors(n)}

    def inside(edge: Edge, end: str) -> tuple[InnerEnd, ...]:
        host, kind = hosts.get(getattr(edge, end)), END_LABELS[end]
        if host is None:
            return ()
        return tuple(filter(None, (_find(drawing, host, name) for name in named(kind, edge.text(kind)))))

    near = [
        (n, edge)
        for n, edge in enumerate(template.edges if hosts else ())
        if edge.source in hosts or edge.target in hosts
    ]
    return {n: ends for n, edge in near if any(ends := Ends(inside(edge, "source"), inside(edge, "target")))}


def _find(drawing: Drawing, host: int, name: DottedName) -> InnerEnd | None:
    for pane, inner in drawing.interiors(host):
        if pane.region.name == name[0] and (number := location_on_way(inner.template, name[1:])) is not None:
            deeper = _find(inner, number, name[1:]) if name[2:] else None
            others = [inner.outline_of(n) for n in range(len(inner.template.locations)) if n != number]
            obstacles = [*(each for each in others if not each.is_box), *(deeper.obstacles if deeper else ())]
            outline = deeper.outline if deeper else inner.outline_of(number)
            texts = [each.outline for each in box.texts] if (box := drawing.superstate_of(host)) else []
            return InnerEnd(name, pane.placed(outline), (*map(pane.placed, obstacles), *texts))
    return None


def course(edge: Edge, source: Outline, target: Outline, lane: float, ends: Ends | None) -> Course:
    """The lines of an edge between two locations with these outlines."""
    if ends is None:
        points = routing.route(edge, source, target, lane)
        return Course(points, [], [], points)
    hosts = source, target
    rims = [host.grown(_BAR_GAP) if inner[1:] else host for host, inner in zip(hosts, ends, strict=True)]
    start, stop = (inner[0].outline if len(inner) == 1 else rim for rim, inner in zip(rims, ends, strict=True))
    if edge.source == edge.target:
        # A self-loop leaves the superstate, so it must not look like an edge within.
        trunk = routing.polyline(start, routing.route(edge, rims[0], rims[1], lane)[1:-1], stop)
    else:
        trunk = routing.route(edge, start, stop, lane)
    if len(trunk) == 2:
        obstacles = [each for inner in ends if len(inner) == 1 for each in inner[0].obstacles]
        trunk = routing.polyline(start, bends(trunk[0], trunk[1], obstacles), stop)
    outside = _leaving(_leaving(trunk, source)[::-1], target)[::-1]
    result = Course(trunk, [], [], outside)
    for end, inner, rim, point in zip(END_LABELS, ends, rims, (trunk[0], trunk[-1]), strict=True):
        if len(inner) == 1:
            result.legs.append(Leg(end, inner[0].name, trunk))
        elif inner:
            _add_bar(result, end, inner, rim, point)
    return result


def _add_bar(result: Course, end: str, inner: Sequence[InnerEnd], rim: Outline, point: Vector) -> None:
    """The bar lies along the nearest side of the superstate."""
    x, y = point
    upright = abs(x - rim.centre[0]) / rim.width >= abs(y - rim.centre[1]) / rim.height

    def on_bar(offset: float) -> Vector:
        return (x, y + offset) if upright else (x + offset, y)

    half = _LEG_GAP * (len(inner) - 1) / 2
    result.bars.append((on_bar(-half - _BAR_OVERHANG), on_bar(half + _BAR_OVERHANG)))
    by_direction = sorted(inner, key=lambda each: along(point, each.outline.centre, 1)[upright])
    for rank, (name, outline, obstacles) in enumerate(by_direction):
        foot = on_bar(rank * _LEG_GAP - half)
        points = [foot, *bends(foot, outline.centre, obstacles)]
        points.append(outline.border(points[-1]))
        result.legs.append(Leg(end, name, points if end == "target" else points[::-1]))


def _leaving(points: list[Vector], host: Outline) -> list[Vector]:
    """A line from where it first leaves an outline."""
    rank = next((rank for rank, point in enumerate(points) if host.depth(point) < 0.5), 0)
    if rank == 0:
        return points
    inner, outer = points[rank - 1], points[rank]
    for _ in range(10):
        middle = along(inner, outer, math.dist(inner, outer) / 2)
        inner, outer = (middle, outer) if host.depth(middle) > 0 else (inner, middle)
    return [outer, *points[rank:]]

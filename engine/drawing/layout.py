"""Automatic layout. Both functions change the template in place, and only its coordinates and nails."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, pairwise

from engine.document.model import Edge, Label, Location, Point, Template
from engine.drawing.geometry import Box, body, bounds, outline, route, to_point, towards
from engine.drawing.label_placement import LabelPlacer, spots_along, spots_around
from engine.drawing.labels import free_labels, stack_size, text_size
from engine.drawing.layered_plan import Link, plan

_CLEARANCE = 5
_TOLERANCE = 4
_BEND = 30
_NEIGHBOUR_DISTANCE = 140
_ROOM = 50
_DETOURS = (0, 20, 45)
_MOST_STRAIGHTENED = 400  # with more edges than this, straightening them costs more time than it is worth


def arrange(template: Template) -> None:
    """Lays the whole template out anew, with the initial location at the top."""
    if not template.locations:
        return
    links = _links(template)
    first = plan(sorted(template.locations, key=lambda location: location.id != template.initial), links)
    placer = LabelPlacer()
    for location, position in first.positions.items():
        location.position = position
        placer.put_box(_disc(location), body(location).grown(2))
    for element, box in first.labels.items():
        if box.height:
            placer.put_box(element, box)
            _stack(free_labels(element), box)
    for edge, source, target in links:
        edge.nails = _simplified(source, first.nails[edge], target)
    if len(links) > _MOST_STRAIGHTENED:
        return
    for edge, source, target in links:
        placer.put_line(edge, route(source, edge.nails, target))
    bundle_sizes = Counter(frozenset(link[1:]) for link in links)
    for link in links:
        if link.source is not link.target:
            _straighten(placer, link, first.labels[link.edge], bundle_sizes[frozenset(link[1:])] > 1)
    for location in template.locations:
        _move_labels(placer, location)
    for link in links:
        _uncross(placer, link)


def _move_labels(placer: LabelPlacer, location: Location) -> bool:
    """Puts a location's labels in the best spot that nothing touches. Without one they stay, and this is False."""
    if not (labels := free_labels(location)):
        return True
    old = placer.take_box(location)
    spots = (spot for gap in (0, 8, 18) for spot in spots_around(body(location).grown(gap), *stack_size(labels)))
    spot = placer.clean_spot(spots)
    _place_labels(placer, location, labels, spot or old)
    return spot is not None


def _uncross(placer: LabelPlacer, link: Link) -> None:
    """Moves an edge's labels along it if a line runs through them."""
    edge, source, target = link
    if not (labels := free_labels(edge)):
        return
    box = placer.take_box(edge)
    if placer.is_crossed(box.grown(2)):
        box = placer.clean_spot(spots_along(route(source, edge.nails, target), box.width, box.height)) or box
    _place_labels(placer, edge, labels, box)


def complete(template: Template) -> None:
    """Places what has no coordinates and moves nothing else. A template with no placed location is arranged."""
    unplaced = [location for location in template.locations if location.position is None]
    if len(unplaced) == len(template.locations):
        arrange(template)
        return
    links = _links(template)
    elements: list[Location | Edge] = [*template.locations, *(link.edge for link in links)]
    bare_loops = any(link.source is link.target and not link.edge.nails for link in links)
    if not (unplaced or bare_loops or any(map(_unplaced_labels, elements))):
        return
    placer = _placer_of(elements, links)
    _place_locations(placer, template.locations, links)
    _add_nails(placer, links, set(unplaced))
    for location in template.locations:
        if labels := _unplaced_labels(location):
            spots = _spots_under_placed(location, labels) + spots_around(body(location), *stack_size(labels))
            _place_labels(placer, location, labels, placer.best_spot(spots))
    for edge, source, target in links:
        if labels := _unplaced_labels(edge):
            spots = spots_along(route(source, edge.nails, target), *stack_size(labels))
            _place_labels(placer, edge, labels, placer.best_spot(_spots_under_placed(edge, labels) + spots))


def _disc(location: Location) -> tuple[str, Location]:
    """The owner of a location's own box in a LabelPlacer. The location itself owns the box of its labels."""
    return ("disc", location)


def _links(template: Template) -> list[Link]:
    """The edges that have both their ends."""
    by_id = {location.id: location for location in reversed(template.locations)}
    edges = (edge for edge in template.edges if edge.source in by_id and edge.target in by_id)
    return [Link(edge, by_id[edge.source], by_id[edge.target]) for edge in edges]


def _stack(labels: Sequence[tuple[str, Label]], box: Box) -> None:
    top = box.top
    for kind, label in labels:
        label.position = Point(box.left, top)
        top += text_size(kind, label.text)[1]


def _place_labels(placer: LabelPlacer, owner: Location | Edge, labels: Sequence[tuple[str, Label]], box: Box) -> None:
    placer.put_box(owner, box)
    _stack(labels, box)


def _simplified(source: Location, nails: list[Point], target: Location) -> list[Point]:
    """The nails without those that hardly bend the line."""
    if source is target:
        return nails
    kept = [body(source).centre]
    skipped: list[Point] = []
    for nail, following in pairwise([*nails, body(target).centre]):
        skipped = [*skipped[:1], *skipped[1:][-8:], nail]
        if any(_distance_to_line(point, kept[-1], following) > _TOLERANCE for point in skipped):
            kept.append(nail)
            skipped = []
    return kept[1:]


def _distance_to_line(point: Point, start: Point, end: Point) -> float:
    cross = (end.x - start.x) * (point.y - start.y) - (end.y - start.y) * (point.x - start.x)
    return abs(cross) / math.dist(start, end) if start != end else math.dist(point, start)


def _straighten(placer: LabelPlacer, link: Link, reserved: Box, has_parallel: bool) -> None:
    """Gives the edge the simplest line that is clear and still has room for its labels beside it."""
    edge, source, target = link
    labels = free_labels(edge)
    if labels:
        placer.take_box(edge)
    ends = _disc(source), _disc(target), source, target
    for nails in _simpler_nails(placer, link, has_parallel):
        points = route(source, nails, target)
        if not placer.is_clear(points, ends) or placer.runs_along_another(edge, points):
            continue
        placer.put_line(edge, points)
        in_the_way = (end for end in (source, target) if placer.crosses_box(end, points))
        if not all(_move_labels(placer, end) for end in in_the_way):
            continue
        spot = placer.clean_spot(spots_along(points, reserved.width, reserved.height)[:30]) if labels else reserved
        if spot is not None:
            edge.nails, reserved = nails, spot
            break
    placer.put_line(edge, route(source, edge.nails, target))
    if labels:
        _place_labels(placer, edge, labels, reserved)


def _simpler_nails(placer: LabelPlacer, link: Link, has_parallel: bool) -> Iterator[list[Point]]:
    nails = link.edge.nails
    if not has_parallel:
        yield []
    if len(nails) == 2:
        middle = Point((nails[0].x + nails[1].x) // 2, (nails[0].y + nails[1].y) // 2)
        start, end = body(link.source).centre, body(link.target).centre
        if 2 * _distance_to_line(middle, start, end) < math.dist(start, end):  # not too sharp a corner
            yield [middle]
    if len(nails) > 2:
        # One straight run, even a little further out, reads better than a line that hugs every label on its way.
        for wider in _DETOURS:
            for x in (min(nail.x for nail in nails) - wider, max(nail.x for nail in nails) + wider):
                yield [Point(x, nails[0].y), Point(x, nails[-1].y)]
        yield _shortcut(placer, link)
    if nails:
        yield nails


def _shortcut(placer: LabelPlacer, link: Link) -> list[Point]:
    """The edge's nails without those that it can do without. Two stay, to keep it apart from parallel edges."""
    edge, source, target = link
    points = [body(source).centre, *edge.nails, body(target).centre]
    for index in reversed(range(1, len(points) - 1)):
        before, nail, after = points[index - 1 : index + 2]
        slight = _distance_to_line(nail, before, after) < _BEND
        if len(points) > 4 and slight and placer.is_clear((before, after), (_disc(source), _disc(target))):
            del points[index]
    return points[1:-1]


def _unplaced_labels(element: Location | Edge) -> list[tuple[str, Label]]:
    return [(kind, label) for kind, label in free_labels(element) if label.position is None]


def _label_boxes(element: Location | Edge) -> list[Box]:
    return [
        Box(*label.position, *text_size(kind, label.text)) for kind, label in free_labels(element) if label.position
    ]


def _spots_under_placed(element: Location | Edge, labels: Sequence[tuple[str, Label]]) -> list[Box]:
    """A new label joins those that its element has."""
    width, height = stack_size(labels)
    boxes = _label_boxes(element)
    return [Box(box.left, top, width, height) for box in boxes for top in (box.bottom + 1, box.top - height - 1)]


def _placer_of(elements: Sequence[Location | Edge], links: Sequence[Link]) -> LabelPlacer:
    placer = LabelPlacer()
    for element in elements:
        if isinstance(element, Location) and element.position is not None:
            placer.put_box(_disc(element), body(element))
        for index, box in enumerate(_label_boxes(element)):
            placer.put_box((index, element), box)
    for edge, source, target in links:
        if source.position is not None and target.position is not None:
            placer.put_line(edge, route(source, edge.nails, target))
    return placer


def _place_locations(placer: LabelPlacer, locations: Sequence[Location], links: Sequence[Link]) -> None:
    """Puts each unplaced location near a placed neighbour, or else under the drawing."""
    neighbours: defaultdict[Location, list[Location]] = defaultdict(list)
    for _, source, target in links:
        neighbours[source].append(target)
        neighbours[target].append(source)
    placed = [location for location in locations if location.position is not None]
    left, bottom = min(body(each).centre.x for each in placed), max(body(each).bottom for each in placed)
    unplaced = (location for location in locations if location.position is None)

    def place(location: Location, near: Point) -> None:
        turns = (turn * math.pi / 4 for turn in (0, 2, 4, 6, 1, 3, 5, 7))
        steps = [(round(_NEIGHBOUR_DISTANCE * math.cos(a)), round(_NEIGHBOUR_DISTANCE * math.sin(a))) for a in turns]
        spots = [body(location, Point(near.x + dx, near.y + dy)).grown(_ROOM) for dx, dy in steps]
        location.position = placer.best_spot(spots).centre
        placer.put_box(_disc(location), body(location))
        placed.append(location)

    for location in placed:  # grows as we go
        for neighbour in neighbours[location]:
            if neighbour.position is None:
                place(neighbour, body(location).centre)
        if location is placed[-1] and (unconnected := next(unplaced, None)):
            place(unconnected, Point(left - _NEIGHBOUR_DISTANCE, bottom + _NEIGHBOUR_DISTANCE))


def _add_nails(placer: LabelPlacer, links: Sequence[Link], new: set[Location]) -> None:
    """Opens self-loops, and bends new edges away from parallel ones and from what is in their way."""
    fresh = [link for link in links if not link.edge.nails and _is_new(link, new)]
    drawn = set(links).difference(fresh)
    taken = {(frozenset(link[1:]), frozenset(link.edge.nails)) for link in drawn}
    for edge, source, target in fresh:
        ends = frozenset((source, target))
        unused = (nails for nails in _nail_choices(source, target) if (ends, frozenset(nails)) not in taken)
        choices = [next(unused) for _ in range(8)]
        placer.put_line(edge, ())
        edge.nails = min(choices, key=lambda nails: _obstruction(placer, source, nails, target))
        taken.add((ends, frozenset(edge.nails)))
        placer.put_line(edge, route(source, edge.nails, target))


def _is_new(link: Link, new: set[Location]) -> bool:
    labels = free_labels(link.edge)
    never_drawn = bool(labels) and all(label.position is None for _, label in labels)
    return link.source is link.target or link.source in new or link.target in new or never_drawn


def _obstruction(placer: LabelPlacer, source: Location, nails: list[Point], target: Location) -> tuple[bool, bool]:
    blocked = not placer.is_clear(route(source, nails, target), (_disc(source), _disc(target)))
    return blocked, source is target and placer.is_crossed(bounds(nails).grown(_CLEARANCE))


def _nail_choices(source: Location, target: Location) -> Iterator[list[Point]]:
    """Ever wider loops around a location, or ever wider bends between two."""
    start, end = sorted((body(source).centre, body(target).centre))
    if source is not target:
        yield []
    for width in count(1):
        if source is not target:
            yield from ([towards(start, end, math.dist(start, end) / 2, side * width * _BEND)] for side in (1, -1))
            continue
        for dx, dy in ((0, -1), (1, 0), (0, 1), (-1, 0)):
            outwards = Point(start.x + 1000 * dx, start.y + 1000 * dy)
            reach = math.dist(start, to_point(outline(source).border(outwards))) + 10 + _BEND * width
            yield [towards(start, outwards, reach, side * (10 + 10 * width)) for side in (1, -1)]

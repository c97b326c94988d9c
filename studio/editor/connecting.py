"""Makes and reconnects edges. An end inside a superstate becomes a term of the edge's guard or entry label."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QPointF

from engine.document.model import Document, Edge, Point, Template
from engine.drawing.inner_ends import END_LABELS, DottedName, named, with_name, without_names
from studio.drawing.geometry import to_point
from studio.drawing.parts import Part
from studio.editor import detours, edits, inner_names, placement, regions
from studio.editor.canvas import Canvas
from studio.editor.levels import Hit, Level

LOOP_REACH = 40


def connect(canvas: Canvas, source: Hit, target: Hit, nails: Sequence[QPointF] = ()) -> None:
    """Add an edge to the innermost template that holds both ends. The nails are on the sheet."""
    shared = zip(canvas.root.levels_to(source.level.path), canvas.root.levels_to(target.level.path), strict=False)
    level = [one for one, other in shared if one.path == other.path][-1]
    inner = {
        end: place for end, place in zip(END_LABELS, (source, target), strict=True) if place.level.path != level.path
    }
    if not all(_may_end_at(canvas, place) for place in inner.values()):
        return
    canvas.activate(level.path)
    start, stop = (level.picture.nodes[_outer(level, place)] for place in (source, target))
    bends = [to_point(level.local(nail)) for nail in nails]
    if not bends and inner and start is stop:
        bends = _loop_outside(level, source, target)
    elif not bends and inner:
        ends = start.location.id, stop.location.id
        way = detours.way_round(level.picture, ends, _centre(level, source), _centre(level, target))
        bends = [to_point(nail) for nail in way]
    elif not bends:
        bends = placement.nails_for(level.picture, start, stop)
    part = Part("edge", len(canvas.template.edges))
    template = edits.add_edge(canvas.template, Edge(start.location.id, stop.location.id, nails=bends))
    document = canvas.with_template(template)
    for end, place in inner.items():
        document = _with_leg(canvas, document, part, end, place)
    sketch = canvas.sketch(document)
    _commit(
        canvas,
        "Add Edge",
        part,
        canvas.with_template(placement.with_way_cleared(sketch, part.number, document), document),
    )
    if any(len(level.picture.nodes[_outer(level, place)].panes) > 1 for place in inner.values()):
        canvas.said.emit("For a fork or a join, drag this edge onto a location in another region.")
    if "source" in inner and source.location.committed:
        canvas.warned.emit("An edge out of a superstate does not count as leaving the committed location inside it.")


def ends_holding(level: Level, edge: int, place: Hit) -> list[str]:
    """The ends of one of a level's edges whose superstate has this location inside."""
    path, depth = place.level.path, len(level.path)
    if place.part is None or len(path) <= depth or path[:depth] != level.path:
        return []
    return [end for end in END_LABELS if getattr(level.picture.template.edges[edge], end) == path[depth][0]]


def add_leg(canvas: Canvas, part: Part, end: str, place: Hit) -> None:
    """Make an edge of the active level start or end at one more inner location."""
    if _may_end_at(canvas, place):
        document = _with_leg(canvas, canvas.project.document, part, end, place)
        _commit(canvas, "Add to Join" if end == "source" else "Add to Fork", part, document)


def reconnect(canvas: Canvas, part: Part, end: str, place: Hit, leg: DottedName = ()) -> None:
    """Move an end of one of the active level's edges, or just one `leg` of it if it stays in its superstate."""
    level, template, kind = canvas.level, canvas.template, END_LABELS[end]
    if place.level.path[: len(level.path)] != level.path:
        canvas.said.emit("An edge cannot be moved out of its region. Draw a new one from the inner location.")
        return
    is_inner = place.level.path != level.path
    if is_inner and not _may_end_at(canvas, place):
        return
    edge, nodes = template.edges[part.number], {node.location.id: node for node in level.picture.nodes}
    ends = {"source": edge.source, "target": edge.target, end: template.locations[_outer(level, place)].id}
    dropped = [leg] if leg else []
    if ends[end] != getattr(edge, end):
        names = named(kind, edge.text(kind))
        dropped = [name for name in names if inner_names.locations_along(canvas.project.document, template, name)]
        nails = edge.nails
        changes_kind = (edge.source == edge.target) != (ends["source"] == ends["target"])
        if (changes_kind or not (nails or is_inner)) and set(ends.values()) <= nodes.keys():
            nails = placement.nails_for(level.picture, nodes[ends["source"]], nodes[ends["target"]], part.number)
        template = edits.reroute(template, part, nails=nails, **ends)
    elif is_inner and leg == _name_from(level, place, place.location.name):
        return
    template = edits.set_label(template, part._replace(label=kind), without_names(kind, edge.text(kind), dropped))
    document = canvas.with_template(template)
    _commit(canvas, "Reconnect Edge", part, _with_leg(canvas, document, part, end, place) if is_inner else document)


def _commit(canvas: Canvas, name: str, edge: Part, document: Document) -> None:
    canvas.commit_document(name, document)
    canvas.select([edge])


def _outer(level: Level, place: Hit) -> int:
    return place.number if place.level.path == level.path else level.host_of(place.level.path)


def _centre(level: Level, place: Hit) -> QPointF:
    return level.local(place.level.frame.map(place.level.picture.nodes[place.number].centre))


def _name_from(level: Level, place: Hit, location: str) -> DottedName:
    return (*(region.name for region in place.level.regions[len(level.path) :]), location)


def _may_end_at(canvas: Canvas, inner: Hit) -> bool:
    if inner.location.branch_point:
        canvas.said.emit("An edge cannot cross a superstate’s border to or from a branch point inside it.")
    return not inner.location.branch_point


def _with_leg(canvas: Canvas, document: Document, part: Part, end: str, place: Hit) -> Document:
    """The leg replaces those that cannot hold with it. A location without a name gets one."""
    index = edits.template_index(document, place.level.picture.template.name)
    assert index is not None and canvas.index is not None
    inner = regions.with_names(document.templates[index], {place.number})
    document = edits.with_template(document, index, inner)
    template, kind = document.templates[canvas.index], END_LABELS[end]
    name, text = _name_from(canvas.level, place, inner.locations[place.number].name), part.element(template).text(kind)
    if name in named(kind, text):
        return document
    rivals = [other for other in named(kind, text) if _are_rivals(document, template, name, other)]
    label = part._replace(label=kind)
    document = canvas.with_template(
        edits.set_label(template, label, with_name(kind, without_names(kind, text, rivals), name)), document
    )
    for step in (placement.with_lines_broken, placement.with_label_moved):
        document = canvas.with_template(step(canvas.sketch(document), label), document)
    return document


def _are_rivals(document: Document, template: Template, one: DottedName, other: DottedName) -> bool:
    """Whether two names put a region in different locations, or one says no more than the other."""
    ways = [inner_names.locations_along(document, template, name) for name in (one, other)]
    for rank, (first, second) in enumerate(zip(*ways, strict=False)):
        if one[rank] != other[rank]:
            return False
        if first != second:
            return True
    return all(ways)


def _loop_outside(level: Level, source: Hit, target: Hit) -> list[Point]:
    """Nails beside the superstate, for an edge that leaves it and enters it again."""
    body = level.picture.nodes[_outer(level, source)].body
    first, last = _centre(level, source), _centre(level, target)
    x = body.left() - LOOP_REACH if first.x() + last.x() < 2 * body.center().x() else body.right() + LOOP_REACH
    spread = 20 if abs(first.y() - last.y()) < 30 else 0
    return [to_point(QPointF(x, first.y() - spread)), to_point(QPointF(x, last.y() + spread))]

"""Makes room for superstates that grow."""

from __future__ import annotations

from collections.abc import Iterable

from PySide6.QtCore import QPointF, QRectF

from engine.document.model import Document, Point, Template
from studio.drawing import geometry
from studio.drawing.figures import Node
from studio.drawing.geometry import grown, to_point, to_qt
from studio.drawing.parts import Part
from studio.drawing.picture import Picture
from studio.editor import detours, edits
from studio.editor.levels import Path

ROOM = 60


def fitted(
    before: Picture,
    index: int,
    document: Document,
    path: Path = (),
    *,
    push: bool = True,
    settled: Iterable[int | None] = (),
) -> Document:
    """The document with room for what has grown since `before` showed its template `index`, at any depth.

    The superstates along `path` grow around their drawings, which stay where they are. The others keep their centres.
    The templates in `settled` have their room already.
    """
    return _fitted(before, index, document, path, push, set(settled))


def _fitted(before: Picture, index: int, document: Document, path: Path, push: bool, done: set[int | None]) -> Document:
    if index in done or not (before.hosts or any(before.unfolded.values())):
        return document
    done.add(index)
    inner = [
        (path[1:] if path[:1] == ((before.nodes[n].location.id, rank),) else None, picture)
        for n in before.hosts
        for pane, picture in before.interiors(n)
        for rank in [before.nodes[n].location.regions.index(pane.region)]
    ]
    for rest, picture in sorted(inner, key=lambda each: each[0] is None):
        if (number := edits.template_index(document, picture.template.name)) is not None:
            document = _fitted(picture, number, document, rest or (), push, done)
    after = before.copy()
    after.show(document.templates[index], document)
    old = {node.location.id: node for node in before.nodes}
    for number in after.hosts:
        node = after.nodes[number]
        if (was := old.get(node.location.id)) is None:
            continue
        body = was.body.translated(node.centre - was.centre)
        if path and path[0][0] == node.location.id:
            step = to_point(_origin(was, path[0][1]) - _origin(node, path[0][1]))
            if any(step):
                after.show(edits.move(after.template, [Part("location", number)], step), document)
        if push and not grown(body, 1).contains(after.nodes[number].body):
            after.show(_pushed_aside(after, number, body), document)
            detours.lead_edges_round(after, number, before, document)
    return edits.with_template(document, index, after.template)


def _origin(node: Node, region: int) -> QPointF:
    """Where a region's drawing has its origin, from the superstate's centre."""
    panes = node.superstate.panes if node.superstate else []
    origin = panes[region].origin if region < len(panes) else None
    return to_qt(origin) - node.centre if origin else QPointF()


def _pushed_aside(picture: Picture, number: int, before: QRectF) -> Template:
    """Push everything away from a superstate that has grown from `before`, if it now comes too near something."""
    template, node = picture.template, picture.nodes[number]
    body = node.body
    boxes = [grown(each.body, ROOM) for each in picture.nodes if each is not node]
    boxes += [caption.box for arrow in picture.arrows.values() for caption in arrow.captions]
    # An edge that only passes by is led round, which needs no neighbour to move.
    own = [edge for edge in template.edges if node.location.id in (edge.source, edge.target)]
    boxes += [geometry.around(to_qt(nail), 20, 20) for edge in own for nail in edge.nails]
    if not any(body.intersects(box) and not before.contains(box.center()) for box in boxes):
        return template
    left, top = min(0.0, body.left() - before.left()), min(0.0, body.top() - before.top())
    right, bottom = max(0.0, body.right() - before.right()), max(0.0, body.bottom() - before.bottom())

    def push(point: QPointF) -> Point:
        # What lies beyond a side moves as far as that side did, so rows and columns stay as they are.
        offset = point - before.topLeft()
        x, y = (max(0.0, min(1.0, share)) for share in (offset.x() / before.width(), offset.y() / before.height()))
        return to_point(QPointF(left + (right - left) * x, top + (bottom - top) * y))

    steps = {Part("location", n): push(each.centre) for n, each in enumerate(picture.nodes) if each is not node}
    centres = {each.location.id: each.centre for each in picture.nodes}
    for index, arrow in picture.arrows.items():
        steps |= {Part("edge", index, nail=n): push(to_qt(nail)) for n, nail in enumerate(arrow.edge.nails)}
        block = geometry.united(caption.box for caption in arrow.captions)
        # Labels go with the nearest point of their edge, unless the superstate would cover them there.
        route = [centres[arrow.edge.source], *map(to_qt, arrow.edge.nails), centres[arrow.edge.target]]
        step = push(geometry.foot(route, block.center()).on(route))
        step = push(block.center()) if body.intersects(block.translated(to_qt(step))) else step
        steps |= {Part("edge", index, caption.kind): step for caption in arrow.captions}
    return edits.move_each(template, steps)

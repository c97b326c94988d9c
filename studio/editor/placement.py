"""Finds room in a drawing for a new label or a new edge."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, pairwise

from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF
from PySide6.QtGui import QPolygonF

from engine.document.model import Document, Point, Template
from engine.drawing.inner_ends import one_term_a_line
from engine.drawing.labels import EDGE_KINDS
from studio.drawing import geometry
from studio.drawing.figures import Arrow, Node, text_size
from studio.drawing.geometry import LANE_WIDTH, around, crosses, grown, to_point, to_qt
from studio.drawing.parts import LABEL_TITLES, Part
from studio.drawing.picture import Picture
from studio.editor import detours, edits

GAP = 4


def label_position(picture: Picture, part: Part, text: str) -> Point | None:
    """A position for a label: next to its owner's other labels or to the owner, wherever it covers least."""
    figure = picture.figure(part)
    if figure is None:
        return None
    size = text_size(part.label, text)
    # Between a superstate and its neighbour there is little room, so the search is finer and goes further.
    if isinstance(figure, Arrow) and figure.course.legs:
        spots = _near(_middle(figure), size)
    else:
        spots = list(_beside_owner(figure, size))
    candidates = [*_beside_siblings(figure, part.label, size), *spots]
    reach = geometry.united(candidates)
    near = [each for _, each in picture.figures() if reach.intersects(each.bounds)]
    own = picture.caption(part)
    boxes = [caption.box for each in near for caption in each.captions if caption is not own]
    boxes += [each.body for each in near if isinstance(each, Node)]
    # A label is placed at its first letter, so one inside a self-loop would grow across it.
    if isinstance(figure, Arrow) and figure.edge.source == figure.edge.target and not figure.course.legs:
        boxes.append(QPolygonF(figure.points).boundingRect())
    courses = [each.course for each in near if isinstance(each, Arrow)]
    lines = [QLineF(*a, *b) for each in courses for line in (*each.lines, *each.bars) for a, b in pairwise(line)]

    def cost(box: QRectF) -> int:
        inner = grown(box, -1)
        return 3 * sum(inner.intersects(other) for other in boxes) + sum(crosses(line, inner) for line in lines)

    free = next((box for box in candidates if not cost(box)), None)
    return to_point((free or min(candidates, key=cost)).topLeft())


def with_new_label(picture: Picture, part: Part, text: str) -> Template:
    """Place a label. If an edge's block has room only at the wrong end, the others move up or down to let it in."""
    position, figure = label_position(picture, part, text), picture.figure(part)
    template = edits.set_label(picture.template, part, text, position)
    if position is None or not isinstance(figure, Arrow):
        return template
    boxes = {caption.kind: caption.box for caption in figure.captions}
    boxes[part.label] = QRectF(to_qt(position), text_size(part.label, text))
    block = _block_around(part.label, boxes)
    wanted = [kind for kind in block if kind != part.label]
    earlier = [rank for rank, kind in enumerate(wanted) if EDGE_KINDS.index(kind) < EDGE_KINDS.index(part.label)]
    wanted.insert(max(earlier, default=-1) + 1, part.label)
    if wanted == block:
        return template
    labels, top = dict(part.element(template).labels), boxes[block[0]].top()
    gaps = [boxes[lower].top() - boxes[upper].bottom() for upper, lower in pairwise(block)]
    for kind, gap in zip(wanted, [*gaps, 0], strict=True):
        labels[kind] = replace(labels[kind], position=to_point(QPointF(boxes[kind].left(), top)))
        top += boxes[kind].height() + gap
    return edits.change(template, part, labels=labels)


def _block_around(kind: str, boxes: Mapping[str, QRectF]) -> list[str]:
    """The kinds of label that stand in one column with this one, from the top."""
    block, covered = [kind], boxes[kind]
    for other in sorted(boxes, key=lambda each: abs(boxes[each].center().y() - boxes[kind].center().y())):
        if other != kind and covered.adjusted(0, -5 * GAP, 0, 5 * GAP).intersects(boxes[other]):
            block.append(other)
            covered = covered.united(boxes[other])
    return sorted(block, key=lambda each: boxes[each].top())


def with_labels_placed(picture: Picture, edges: Sequence[int], document: Document) -> Template:
    """Place all the labels of these edges anew, one by one."""
    original = picture.template
    parts = [Part("edge", n, kind) for n in edges for kind in EDGE_KINDS if original.edges[n].text(kind).strip()]
    picture.show(edits.delete(original, set(parts)), document)
    for part in parts:
        text = part.element(original).text(part.label)
        picture.show(with_new_label(picture, part, text), document)
    return picture.template


def with_way_cleared(picture: Picture, edge: int, document: Document) -> Template:
    """Move the labels that an edge runs through: those of its two locations, and of the forks and joins there."""
    arrow = picture.arrows[edge]
    lines = [QLineF(*ends) for ends in pairwise(arrow.points)]
    ends = {arrow.edge.source, arrow.edge.target}

    def gives_way(figure: Node | Arrow) -> bool:
        if isinstance(figure, Node):
            return figure.location.id in ends and not figure.location.regions
        return figure is not arrow and bool(figure.course.legs and ends & {figure.edge.source, figure.edge.target})

    crossed = [
        part._replace(label=caption.kind)
        for part, figure in picture.figures()
        if gives_way(figure)
        for caption in figure.captions
        if any(crosses(line, grown(caption.box, -GAP)) for line in lines)
    ]
    for part in crossed:
        picture.show(with_label_moved(picture, part), document)
    return picture.template


def with_label_moved(picture: Picture, part: Part) -> Template:
    """Place one label anew."""
    labels = part.element(picture.template).labels
    moved = replace(labels[part.label], position=label_position(picture, part, labels[part.label].text))
    return edits.change(picture.template, part, labels={**labels, part.label: moved})


def with_lines_broken(picture: Picture, part: Part) -> Template:
    """Give each term of a fork's or a join's label a line, if the label is wider than the edge is long."""
    arrow, text = picture.arrows[part.number], part.element(picture.template).text(part.label)
    room = sum(math.dist(*ends) for ends in pairwise(arrow.course.outside))
    is_wide = text_size(part.label, text).width() > room - 2 * GAP
    return edits.set_label(picture.template, part, one_term_a_line(part.label, text) if is_wide else text)


def _beside_siblings(figure: Node | Arrow, kind: str, size: QSizeF) -> Iterator[QRectF]:
    """An edge's labels read best as one block, in their usual order."""
    others = [caption for caption in figure.captions if caption.kind != kind]
    if isinstance(figure, Arrow) and others:
        top, bottom = min(others, key=lambda c: c.box.top()).box, max(others, key=lambda c: c.box.bottom()).box
        order = list(LABEL_TITLES)
        comes_first = all(order.index(kind) < order.index(caption.kind) for caption in others)
        for above in (comes_first, not comes_first):
            # The gaps let the block continue on the other side of the line.
            for gap in (0, 2 * GAP, 4 * GAP):
                box, y = (top, top.top() - size.height() - gap) if above else (bottom, bottom.bottom() + gap)
                yield from (QRectF(QPointF(x, y), size) for x in (box.left(), box.right() - size.width()))


def _middle(arrow: Arrow) -> QPointF:
    points = [to_qt(point) for point in arrow.course.outside]
    return geometry.halfway(points).on(points)


def _near(point: QPointF, size: QSizeF) -> list[QRectF]:
    """Boxes on a grid around a point, the nearest first."""
    right, down = size.width() / 2 + GAP, size.height() / 2 + GAP
    steps = [
        QPointF(x * right / 4, y * (down + rank * 3 * GAP)) for x in range(-5, 6) for rank in range(7) for y in (-1, 1)
    ]
    steps += [QPointF(x * (right + rank * 3 * GAP), 0) for rank in range(7) for x in (1, -1)]
    # By the gap between the box and the point; of those equally near, the more centred comes first.
    steps.sort(key=lambda s: math.hypot(max(0, abs(s.x()) - right), max(0, abs(s.y()) - down)) + abs(s.x()) / 8)
    return [around(point + step, size.width(), size.height()) for step in steps]


def _beside_owner(figure: Node | Arrow, size: QSizeF) -> Iterator[QRectF]:
    rays = [QPointF(x, y) for x, y in ((0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (1, 1), (-1, -1), (-1, 1))]
    if isinstance(figure, Node):
        bodies = [figure.body, grown(figure.body, 16)]
    else:
        middle = _middle(figure)
        bodies = [around(middle, width, width) for width in (0, 30, 60)]
        # The outer side of a bend has most room.
        outward = middle - (figure.points[0] + figure.points[-1]) / 2
        if geometry.length(outward) > 5:
            rays.sort(key=lambda ray: -QPointF.dotProduct(ray, outward) / geometry.length(ray) ** 2)
    for body in bodies:
        for ray in rays:
            x, y = (body.width() + size.width()) / 2 + GAP, (body.height() + size.height()) / 2 + GAP
            yield around(body.center() + QPointF(ray.x() * x, ray.y() * y), size.width(), size.height())


def nails_for(picture: Picture, source: Node, target: Node, ignored: int | None = None) -> list[Point]:
    """Nails that keep a new edge off other edges and locations. They are real, so UPPAAL draws it alike."""
    ends = {source.location.id, target.location.id}
    others = [arrow for number, arrow in picture.arrows.items() if number != ignored]
    if source is target:
        return _loop(source, [arrow for arrow in others if ends & {arrow.edge.source, arrow.edge.target}])
    bundle = [arrow for arrow in others if {arrow.edge.source, arrow.edge.target} == ends]
    start, end = source.border(target.centre), target.border(source.centre)
    if detour := detours.way_round(picture, list(ends), source.centre, target.centre, ignored):
        return [to_point(nail) for nail in detour]
    for lane in count():
        offset = (lane + 1) // 2 * (LANE_WIDTH + 17) * (1 if lane % 2 else -1)
        nail = geometry.bend_nail(start, end, offset)
        if all(geometry.foot(arrow.points, nail).distance > 12 for arrow in bundle):
            break
    return [to_point(nail)] if lane else []


def _loop(node: Node, arrows: Sequence[Arrow]) -> list[Point]:
    def cost(rank: int) -> float:
        first, second = geometry.loop_nails(node.body, rank)
        tip = (first + second) / 2
        room = QRectF(first, node.border(second)).normalized().united(QRectF(second, node.border(first)).normalized())
        near = sum(geometry.foot(arrow.points, tip).distance < 24 for arrow in arrows)
        return 2 * near + sum(room.intersects(caption.box) for caption in node.captions) + rank // 4 * 1.5

    return [to_point(nail) for nail in geometry.loop_nails(node.body, min(range(len(arrows) + 4), key=cost))]

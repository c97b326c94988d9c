"""Keeps a label clear of its owner and of its fellow labels while its text grows and shrinks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from PySide6.QtCore import QPointF, QRectF

from engine.document.model import Point, Template
from studio.drawing import geometry
from studio.drawing.figures import Arrow, Caption, Node, text_size
from studio.drawing.parts import Part
from studio.drawing.picture import Picture
from studio.editor import edits

GAP = 4
SLACK = 6  # labels that are placed by hand are this far from exact


def with_text(picture: Picture, template: Template, part: Part, text: str) -> Template:
    """`template`, which `picture` shows, with a new text in one of its labels."""
    figure, caption = picture.figure(part), picture.caption(part)
    template = edits.set_label(template, part, text)
    if figure is None or caption is None or not caption.movable or not text.strip():
        return template
    box, size = caption.box, text_size(part.label, text)
    rise = round(size.height() - box.height())
    is_above = box.bottom() <= _anchor(figure, box).y()
    others = [each for each in figure.captions if each is not caption and each.movable]
    steps = {each.kind: Point(0, -rise if is_above else rise) for each in _stacked(box, others, upwards=is_above)}
    steps[part.label] = Point(round(_left(figure, box, size.width()) - box.left()), -rise if is_above else 0)
    labels = dict(part.element(template).labels)
    for kind, step in steps.items():
        if any(step) and (position := labels[kind].position):
            labels[kind] = replace(labels[kind], position=edits.shifted(position, step))
    return edits.change(template, part, labels=labels)


def _anchor(figure: Node | Arrow, box: QRectF) -> QPointF:
    return figure.centre if isinstance(figure, Node) else geometry.foot(figure.points, box.center()).on(figure.points)


def _left(figure: Node | Arrow, box: QRectF, width: float) -> float:
    """A label that is centred on its location stays so, and one to the left of its owner does not grow into it."""
    if isinstance(figure, Node):
        if abs(box.center().x() - figure.centre.x()) <= SLACK and width != box.width():
            return figure.centre.x() - width / 2
        is_level = box.top() < figure.body.bottom() and figure.body.top() < box.bottom()
        obstacle = figure.body.left()
    else:
        point = _anchor(figure, QRectF(box.topRight(), box.bottomRight()))
        is_level, obstacle = box.top() - box.height() < point.y() < box.bottom() + box.height(), point.x()
    if is_level and box.right() < obstacle + (SLACK if isinstance(figure, Node) else -1):
        return min(box.left(), max(box.right(), obstacle - GAP) - width)
    return box.left()


def _stacked(box: QRectF, others: Sequence[Caption], *, upwards: bool) -> Iterator[Caption]:
    """The labels that continue the block from `box` on."""
    for other in sorted(others, key=lambda each: each.box.top(), reverse=upwards):
        gap = box.top() - other.box.bottom() if upwards else other.box.top() - box.bottom()
        if abs(gap) <= SLACK and other.box.left() < box.right() and box.left() < other.box.right():
            yield other
            box = other.box

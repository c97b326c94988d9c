"""Paints a picture from so far away that no text could be read: thin lines, dots and bars, in few calls."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence, Set
from itertools import pairwise

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from studio.core.theme import Palette, faded
from studio.drawing.figures import Arrow, Node
from studio.drawing.parts import Marks, Part


def paint_overview(
    painter: QPainter, figures: Sequence[tuple[Part, Node | Arrow]], colours: Palette, marks: Marks, hidden: Set[str]
) -> None:
    roles = _roles(marks)
    lines: dict[tuple[str, bool], list[QLineF]] = defaultdict(list)
    bars: dict[str, list[QRectF]] = defaultdict(list)
    for part, figure in figures:
        if isinstance(figure, Arrow):
            lines[roles.get(part, "outline"), figure.dashed] += [QLineF(*ends) for ends in pairwise(figure.points)]
        for caption in figure.captions:
            bars[caption.kind].append(caption.box.adjusted(0, 4, 0, -4))
    for (role, dashed), group in lines.items():
        painter.setPen(QPen(getattr(colours, role), 0, Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine))
        painter.drawLines(group)
    painter.setPen(QPen(colours.outline, 0))
    for part, figure in figures:
        if isinstance(figure, Node):
            painter.setBrush(getattr(colours, roles.get(part, "superstate" if figure.panes else "location")))
            (painter.drawRect if figure.panes else painter.drawEllipse)(figure.body)
    painter.setPen(Qt.PenStyle.NoPen)
    for kind in sorted(bars.keys() - hidden):
        painter.setBrush(faded(colours.label(kind), 0.35))
        painter.drawRects(bars[kind])


def _roles(marks: Marks) -> dict[Part, str]:
    """The colours of the marked elements. Later marks win."""
    roles = {Part("location", number): "warning" for number in marks.unreached}
    roles |= {Part("edge", number): "warning" for number in marks.untaken}
    roles |= {
        part.owner: "error" for part, found in marks.problems.items() if any(p.severity == "error" for p in found)
    }
    roles |= {Part("location", number): "current" for number in marks.current}
    roles |= {Part("edge", number): "current" for number in marks.chosen}
    return roles | {part.owner: "accent" for part in marks.selected}

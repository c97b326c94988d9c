"""What the mouse does between a press and the end of the job. Points are in the active level."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QPen

from engine.document.model import Point, Template
from engine.drawing.inner_ends import DottedName
from studio.core import theme
from studio.drawing import geometry
from studio.drawing.geometry import length, to_point, to_qt
from studio.drawing.parts import Part
from studio.editor import arranging, connecting, edits
from studio.editor.canvas import Canvas, Overlay
from studio.editor.levels import Hit

DRAG_PIXELS = 4
GUIDE_PIXELS = 5
TARGET_SLACK = 6
MOST_PARTS_MOVED_LIVE = 150  # of more, only an outline follows the pointer


def accent_pen(style: Qt.PenStyle = Qt.PenStyle.SolidLine, width: float = 1.0) -> QPen:
    pen = QPen(theme.palette().accent, width, style)
    pen.setCosmetic(True)
    return pen


class Gesture(Overlay):
    """`on_click` runs instead if the button is released where it was pressed."""

    scrolls = True  # the sheet, when the pointer leaves it

    def __init__(self, canvas: Canvas, start: QPointF, on_click: Callable[[], object] | None = None) -> None:
        self.canvas, self.start, self.point, self._on_click = canvas, start, start, on_click
        self.dragging = False
        self.free = False  # Alt is held, so nothing snaps
        self.painted = QRectF()
        self._followed: tuple[QPointF, bool] | None = None  # a release repeats the last move

    def move(self, point: QPointF) -> None:
        self.dragging = self.dragging or length(point - self.start) * self.canvas.scale >= DRAG_PIXELS
        if self.dragging and (point, self.free) != self._followed:
            self.point, self._followed = point, (point, self.free)
            self.drag()
            self.canvas.repaint_area(self.painted)
            self.painted = self.area()
            self.canvas.repaint_area(self.painted)

    def release(self) -> bool:
        """Handle a release of the button, and return whether the gesture is over."""
        if not self.dragging and self._on_click is not None:
            self._on_click()
            return True
        return self.drop()

    def drag(self) -> None:
        pass

    def drop(self) -> bool:
        return True

    def area(self) -> QRectF:
        """What `paint` covers."""
        return QRectF()

    def snapped(self, point: QPointF, *, finely: bool = False) -> Point:
        return to_point(point) if self.free else self.canvas.snapped(point, finely=finely)


class Pan(Gesture):
    scrolls = False

    def drag(self) -> None:
        self.canvas.pan((self.point - self.start) * self.canvas.scale)


class Band(Gesture):
    def __init__(self, canvas: Canvas, start: QPointF, *, extends: bool) -> None:
        super().__init__(canvas, start)
        self._kept = canvas.selection if extends else frozenset()
        canvas.select(self._kept)

    def area(self) -> QRectF:
        return QRectF(self.start, self.point).normalized()

    def drag(self) -> None:
        self.canvas.select(self._kept | self.canvas.picture.parts_in(self.area(), self.canvas.preferences.hidden))

    def paint(self, painter: QPainter) -> None:
        painter.setPen(accent_pen())
        painter.setBrush(theme.faded(theme.palette().accent, 0.08))
        painter.drawRect(self.area())


class Move(Gesture):
    """A drag of the selection. The grabbed part snaps to the grid, or into line with a location."""

    def __init__(self, canvas: Canvas, start: QPointF, grabbed: Part, on_click: Callable[[], object] | None) -> None:
        super().__init__(canvas, start, on_click)
        self.name, self.grabbed = "Move", grabbed
        self.base: Template = canvas.template
        self._outline: QPainterPath | None = None
        self._step: Point | None = None
        self._guides: list[QLineF] = []

    def drag(self) -> None:
        origin = arranging.position(self.base, self.grabbed) or Point(0, 0)
        wanted = to_qt(origin) + self.point - self.start
        goal = self.snapped(wanted, finely=bool(self.grabbed.label))
        self._guides = []
        if self.canvas.preferences.snap and not self.free and not self.grabbed.label:
            goal = self._guided(wanted, goal)
        step = Point(goal.x - origin.x, goal.y - origin.y)
        if len(self.canvas.selection) > MOST_PARTS_MOVED_LIVE:
            self._outline = self._outline or self.canvas.picture.outline(self.canvas.selection)
        elif step != self._step:
            self.canvas.preview(edits.move(self.base, self.canvas.selection, step))
        self._step = step

    def _guided(self, wanted: QPointF, goal: Point) -> Point:
        selection, visible = self.canvas.selection, self.canvas.visible_area()
        others = [
            node.centre
            for number, node in enumerate(self.canvas.picture.nodes)
            if visible.contains(node.centre) and Part("location", number) not in selection
        ]
        reach = min(GUIDE_PIXELS / self.canvas.scale, 8)
        above = [each for each in others if abs(each.x() - wanted.x()) <= reach]
        beside = [each for each in others if abs(each.y() - wanted.y()) <= reach]
        nearest = [min(group, key=lambda each: length(each - wanted), default=None) for group in (above, beside)]
        goal = Point(
            goal.x if nearest[0] is None else round(nearest[0].x()),
            goal.y if nearest[1] is None else round(nearest[1].y()),
        )
        self._guides = [QLineF(each, to_qt(goal)) for each in nearest if each is not None]
        return goal

    def _ghost(self) -> QPainterPath:
        return self._outline.translated(*self._step) if self._outline and self._step else QPainterPath()

    def drop(self) -> bool:
        self.canvas.commit(self.name, edits.move(self.base, self.canvas.selection, self._step or Point(0, 0)))
        return True

    def area(self) -> QRectF:
        guides = (geometry.grown(QRectF(line.p1(), line.p2()).normalized(), 1) for line in self._guides)
        return geometry.united([self._ghost().controlPointRect(), *guides])

    def paint(self, painter: QPainter) -> None:
        painter.strokePath(self._ghost(), accent_pen())
        painter.setPen(accent_pen(Qt.PenStyle.DotLine))
        for line in self._guides:
            painter.drawLine(line)


class Bend(Move):
    """A drag of a new nail in an edge. Dropped on a location inside one of its ends, it adds a leg there."""

    def __init__(self, canvas: Canvas, start: QPointF, edge: Part, on_click: Callable[[], object] | None) -> None:
        arrow = canvas.picture.arrows[edge.number]
        nail = Part("edge", edge.number, nail=geometry.foot(arrow.points, start).segment)
        super().__init__(canvas, start, nail, on_click)
        self.name = "Add Nail"
        # Bends that only kept the edge off its neighbours become real, so that its shape holds.
        self.base = edits.change(self.base, edge, nails=arrow.edge.nails or list(map(to_point, arrow.points[1:-1])))
        self.base = edits.add_nail(self.base, nail, to_point(start))

    def _leg(self) -> tuple[str, Hit] | None:
        canvas = self.canvas
        place = canvas.root.location_at(canvas.frame.map(self.point), TARGET_SLACK) if canvas.picture.hosts else None
        ends = connecting.ends_holding(canvas.level, self.grabbed.number, place) if place else []
        return (ends[-1], place) if place and ends else None

    def drag(self) -> None:
        leg = self._leg()
        self.canvas.hover(leg[1] if leg else None)
        self.canvas.select([self.grabbed.owner if leg else self.grabbed])
        if leg:
            self._step, self._guides = None, [QLineF(self.start, self.point)]
            self.canvas.preview(self.canvas.template)
        else:
            super().drag()

    def drop(self) -> bool:
        if self.dragging and (leg := self._leg()):
            connecting.add_leg(self.canvas, self.grabbed.owner, *leg)
        else:
            super().drop()
            self.canvas.select([self.grabbed])
        return True


class _Wire(Gesture):
    """A line that follows the pointer and looks for a location, at any level."""

    def target(self) -> Hit | None:
        """The bare pane of a region stands for its superstate, unless the line starts in that."""
        canvas = self.canvas
        hit = canvas.root.location_at(canvas.frame.map(self.point), TARGET_SLACK)
        if hit.part is not None or not hit.level.path:
            return hit if hit.part else None
        parent = canvas.root.levels_to(hit.level.path)[-2]
        host = parent.host_of(hit.level.path)
        is_within = any(each.path == canvas.level.path[: len(each.path)] for each in parent.inside(host))
        return None if is_within else parent.place(host)

    def line(self) -> list[QPointF]:
        raise NotImplementedError

    def drag(self) -> None:
        self.canvas.hover(self.target())

    def end(self, before: QPointF) -> QPointF:
        if (target := self.target()) is None:
            return self.point
        level = target.level
        border = level.picture.nodes[target.number].border(level.local(self.canvas.frame.map(before)))
        return self.canvas.level.local(level.frame.map(border))

    def area(self) -> QRectF:
        return geometry.grown(geometry.smooth_path(self.line()).controlPointRect(), 30)

    def paint(self, painter: QPainter) -> None:
        if self.dragging:
            points = self.line()
            painter.strokePath(geometry.smooth_path(points), accent_pen(width=1.6))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.palette().accent)
            painter.drawPolygon(geometry.arrow_head(points[-2], points[-1]))


class Connect(_Wire):
    """The drawing of an edge, by one drag or click by click. A release beside the locations leaves a nail.

    From an inner location onto an edge of its superstate, it adds a leg to that edge.
    """

    def __init__(self, canvas: Canvas, start: QPointF, source: int, on_click: Callable[[], object] | None) -> None:
        super().__init__(canvas, start, on_click)
        self._source = canvas.level.place(source)
        self._nails: list[Point] = []
        self._left_source = False

    def line(self) -> list[QPointF]:
        source, nails = self.canvas.picture.nodes[self._source.number], [to_qt(nail) for nail in self._nails]
        if not nails and self._source.is_at(self.target()):
            # It has not left yet, and must not be drawn right across a superstate.
            return [source.border(self.point), self.point]
        return [
            source.border(nails[0] if nails else self.point),
            *nails,
            self.end(nails[-1] if nails else source.centre),
        ]

    def drag(self) -> None:
        joined = self._joined()
        self.canvas.hover(joined[0] if joined else self.target())
        self._left_source = self._left_source or not self._source.is_at(self.target())

    def _joined(self) -> tuple[Hit, str] | None:
        canvas = self.canvas
        hit = canvas.hit(canvas.frame.map(self.point)) if canvas.level.path else None
        is_edge = hit is not None and hit.part is not None and hit.part.kind == "edge"
        ends = connecting.ends_holding(hit.level, hit.number, self._source) if hit and is_edge else []
        return (hit, ends[0]) if hit and ends else None

    def drop(self) -> bool:
        canvas, target = self.canvas, self.target()
        if self._left_source and (joined := self._joined()):
            edge, end = joined
            canvas.activate(edge.level.path)
            connecting.add_leg(canvas, Part("edge", edge.number), end, self._source)
            return True
        if target is None:
            nail = self.snapped(self.point)
            self._nails += [nail] if nail not in self._nails[-1:] else []
        elif self._left_source:
            connecting.connect(canvas, self._source, target, [canvas.frame.map(to_qt(nail)) for nail in self._nails])
            return True
        # From here on, a click on the source itself makes a self-loop.
        self.dragging = self._left_source = True
        return False


class Reconnect(_Wire):
    """A drag of one end of an edge, or of one leg of a fork or a join, to another location."""

    def __init__(self, canvas: Canvas, start: QPointF, edge: Part, end: str, leg: DottedName) -> None:
        super().__init__(canvas, start)
        self._edge, self._end, self._leg = edge, end, leg
        canvas.select([edge])

    def line(self) -> list[QPointF]:
        course = self.canvas.picture.arrows[self._edge.number].course
        legs = [leg.points for leg in course.legs if (leg.end, leg.name) == (self._end, self._leg)]
        points = [to_qt(point) for point in (legs[0] if legs else course.trunk)]
        return [self.end(points[1]), *points[1:]] if self._end == "source" else [*points[:-1], self.end(points[-2])]

    def drop(self) -> bool:
        if self.dragging and (target := self.target()) is not None:
            connecting.reconnect(self.canvas, self._edge, self._end, target, self._leg)
        return True

"""Turns the mouse on the canvas into gestures, by the current tool."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from enum import Enum
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject, QPoint, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QContextMenuEvent, QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QTransform
from PySide6.QtWidgets import QApplication, QToolTip

from engine.document.model import Location
from engine.drawing.inner_ends import END_LABELS, DottedName
from studio.core import theme
from studio.drawing import geometry
from studio.drawing.figures import Arrow
from studio.drawing.geometry import around, length, to_qt
from studio.drawing.parts import Part, describe
from studio.editor import edits, gestures
from studio.editor.canvas import Canvas, Overlay
from studio.editor.gestures import Gesture
from studio.editor.levels import Hit, Level
from studio.widgets.controls import plain_tip

Button, Modifier, Cursor = Qt.MouseButton, Qt.KeyboardModifier, Qt.CursorShape
RIM_INSIDE, RIM_OUTSIDE = 3, 6
HANDLE_OFFSET, HANDLE_RADIUS = 8, 5
SMALLEST_HANDLE_ZOOM = 0.45
SCROLL_MS, SCROLL_PIXELS = 30, 24


class Tool(Enum):
    SELECT = "Select"
    LOCATION = "Location"
    BRANCH = "Branch Point"
    EDGE = "Edge"
    NAIL = "Nail"


class Grip(NamedTuple):
    """A location's rim, from which an edge can be drawn, or an edge's `source` or `target` end."""

    level: Level
    part: Part
    kind: str
    point: QPointF  # on the sheet
    leg: DottedName = ()


class _GripSign(Overlay):
    def __init__(self, grip: Grip, sheet: Callable[[], QTransform]) -> None:
        self._grip, self._sheet = grip, sheet

    def paint(self, painter: QPainter) -> None:
        painter.setTransform(self._sheet())
        painter.setPen(gestures.accent_pen(width=1.5))
        painter.setBrush(theme.palette().accent if self._grip.kind == "rim" else theme.palette().surface)
        painter.drawEllipse(self._grip.point, 4, 4)


def _handles(arrow: Arrow) -> Iterator[tuple[str, DottedName, QPointF]]:
    """Where each end of an edge, or each of its legs, can be picked up."""
    for end in END_LABELS:
        lines = [(leg.name, leg.points) for leg in arrow.course.legs if leg.end == end] or [((), arrow.course.trunk)]
        for name, points in lines:
            tip, inner = map(to_qt, points[:2] if end == "source" else points[:-3:-1])
            yield end, name, tip + geometry.direction(tip, inner) * HANDLE_OFFSET


def add_location(canvas: Canvas, point: QPointF, *, branch_point: bool = False) -> None:
    location = Location(
        next(edits.fresh_ids(canvas.project.document)), canvas.snapped(point), branch_point=branch_point
    )
    canvas.commit("Add Branch Point" if branch_point else "Add Location", edits.add_location(canvas.template, location))
    canvas.select([Part("location", len(canvas.template.locations) - 1)])


class Pointer(QObject):
    tool_changed = Signal()
    opened = Signal(object)  # a Part, by a double click
    entered = Signal(int, int)  # a location and one of its regions
    fold_clicked = Signal(int)
    menu_wanted = Signal(QPoint)

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self.tool = Tool.SELECT
        self.position: QPointF | None = None  # in the viewport, while the pointer is over it
        self._gesture: Gesture | None = None
        self._grip: Grip | None = None
        self._space_held = False
        self._fresh = False  # the last click made or ended something, so a second one is no double click
        self._scroller = QTimer(self, interval=SCROLL_MS)
        self._scroller.timeout.connect(self._scroll)
        canvas.viewport().installEventFilter(self)
        canvas.installEventFilter(self)
        canvas.activated.connect(self.cancel)
        canvas.closed.connect(self.cancel)
        canvas.refreshed.connect(self.cancel)

    def use(self, tool: Tool) -> None:
        self.cancel()
        self.tool = tool
        self._show_cursor()
        self.tool_changed.emit()

    def cancel(self) -> None:
        canvas, gesture, self._gesture = self._canvas, self._gesture, None
        self._scroller.stop()
        self._show_grip(None)
        if gesture is not None:
            canvas.overlay = Overlay()
            canvas.repaint_area(gesture.painted)
            if canvas.picture.template is not canvas.template:
                canvas.redraw()
                canvas.select(part for part in canvas.selection if part.exists_in(canvas.template))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind in (QEvent.Type.KeyPress, QEvent.Type.KeyRelease) and isinstance(event, QKeyEvent):
            return self._key(event)
        if kind == QEvent.Type.FocusOut:
            self._space_held = False
        elif kind == QEvent.Type.ContextMenu and isinstance(event, QContextMenuEvent):
            # The mouse's menu comes on release, since the same button also cancels and pans.
            if event.reason() == QContextMenuEvent.Reason.Keyboard:
                self.menu_wanted.emit(event.globalPos())
            return True
        elif isinstance(event, QMouseEvent | QHelpEvent) and watched is self._canvas.viewport():
            self._tip(event) if isinstance(event, QHelpEvent) else self._mouse(event)
            return True
        elif kind == QEvent.Type.Leave and self._gesture is None:
            # A menu that pops up takes the pointer away, but its entries act on the spot that was clicked.
            self.position = self.position if QApplication.activePopupWidget() else None
            self._canvas.hover(None)
            self._show_grip(None)
        return False

    def _key(self, event: QKeyEvent) -> bool:
        pressed = event.type() == QEvent.Type.KeyPress
        if event.key() == Qt.Key.Key_Space:
            self._space_held = pressed or event.isAutoRepeat()
            self._show_cursor()
        elif event.key() == Qt.Key.Key_Escape and pressed:
            if self._gesture is None and self.tool is Tool.SELECT:
                self._step_back()
            self.use(self.tool if self._gesture else Tool.SELECT)
        else:
            return False
        return True

    def _step_back(self) -> None:
        """Drop the selection, or else go from a region to its superstate."""
        canvas, path = self._canvas, self._canvas.level.path
        if canvas.selection or not path:
            canvas.select([])
        else:
            canvas.activate(path[:-1])
            canvas.select([Part("location", canvas.level.host_of(path))])

    def _tip(self, event: QHelpEvent) -> None:
        canvas, text = self._canvas, ""
        level, part = canvas.hit(canvas.to_sheet(QPointF(event.pos())))
        if self._gesture is None and part:
            marks = canvas.marks_of(level)
            lines = [describe(part, level.picture.template)]
            for each, problems in marks.problems.items():
                lines += [f"{p.severity.capitalize()}: {p.message}" for p in problems if each.owner == part.owner]
            if part.number in (marks.unreached if part.kind == "location" else marks.untaken):
                lines.append("Never reached" if part.kind == "location" else "Never taken")
            text = "\n".join(lines)
        QToolTip.showText(event.globalPos(), plain_tip(text), canvas)

    def _mouse(self, event: QMouseEvent) -> None:
        self.position = event.position()
        point, gesture = self._canvas.to_sheet(event.position()), self._gesture
        if gesture is None:
            if event.type() == QEvent.Type.MouseMove:
                self._hover(point)
            elif event.type() != QEvent.Type.MouseButtonRelease:
                self._press(event, point)
            return
        gesture.free = bool(event.modifiers() & Modifier.AltModifier)
        gesture.move(self._canvas.to_frame(event.position()))
        if event.type() == QEvent.Type.MouseButtonRelease:
            self._scroller.stop()
            if gesture.release():
                self._fresh = self._fresh or gesture.dragging
                self.cancel()
        elif event.button() == Button.RightButton:
            self.cancel()
        elif event.buttons() and gesture.scrolls and not self._scroller.isActive():
            self._scroller.start()

    def _scroll(self) -> None:
        if self._gesture is not None and self.position is not None:
            box, x, y = QRectF(self._canvas.viewport().rect()), self.position.x(), self.position.y()
            way = QPointF((x < box.left()) - (x > box.right()), (y < box.top()) - (y > box.bottom()))
            if not way.isNull():
                self._canvas.pan(way * SCROLL_PIXELS)
                self._gesture.move(self._canvas.to_frame(self.position))

    def _press(self, event: QMouseEvent, on_sheet: QPointF) -> None:
        canvas = self._canvas
        canvas.setFocus()
        canvas.keeps_fitting = False
        hit, fresh, self._fresh = canvas.hit(on_sheet), self._fresh, False
        double = event.type() == QEvent.Type.MouseButtonDblClick and not fresh
        plain = event.button() == Button.LeftButton and not event.modifiers() & (
            Modifier.ControlModifier | Modifier.ShiftModifier
        )
        grip = self._grip_at(hit, on_sheet) if plain and not double else None
        if event.button() != Button.RightButton and not self._space_held:
            canvas.activate((grip or hit).level.path)
        part, point = hit.part, canvas.level.local(on_sheet)
        gesture: Gesture | None
        if event.button() == Button.RightButton:
            gesture = gestures.Pan(canvas, point, partial(self._menu, hit, event.globalPosition().toPoint()))
        elif self._space_held:
            gesture = gestures.Pan(canvas, point)
        elif event.button() == Button.MiddleButton:
            gesture = self._create(part, point)
        elif grip and grip.kind == "rim":
            gesture = gestures.Connect(canvas, point, grip.part.number, partial(canvas.select, [grip.part]))
        elif grip:
            gesture = gestures.Reconnect(canvas, point, grip.part, grip.kind, grip.leg)
        elif event.button() != Button.LeftButton or self._click_fold(part, point):
            gesture = None
        elif double and (part or self.tool is Tool.SELECT):
            gesture = None
            self._double_click(part, point)
        else:
            gesture = self._use_tool(part, point, event.modifiers())
        if gesture is not None:
            self._show_grip(None)
            self._gesture = canvas.overlay = gesture

    def _menu(self, hit: Hit, where: QPoint) -> None:
        level, part = hit
        self._canvas.activate(level.path)
        if part not in self._canvas.selection:
            self._canvas.select([part] if part else [])
        self.menu_wanted.emit(where)

    def _create(self, part: Part | None, point: QPointF) -> Gesture | None:
        """The middle button picks the tool by what it is over."""
        if part is None:
            return gestures.Pan(self._canvas, point, partial(add_location, self._canvas, point))
        if part.is_whole and part.kind == "location":
            return gestures.Connect(self._canvas, point, part.number, None)
        if part.is_whole:
            return gestures.Bend(self._canvas, point, part, None)
        return self._select(part, point, Modifier.NoModifier)

    def _use_tool(self, part: Part | None, point: QPointF, modifiers: Qt.KeyboardModifier) -> Gesture | None:
        canvas, whole = self._canvas, part.kind if part and part.is_whole else ""
        if self.tool in (Tool.LOCATION, Tool.BRANCH) and whole != "location":
            add_location(canvas, point, branch_point=self.tool is Tool.BRANCH)
            self._fresh = True
            return None
        if part and (self.tool, whole) in ((Tool.EDGE, "location"), (Tool.NAIL, "edge")):
            return self._create(part, point)
        return self._select(part, point, modifiers)

    def _select(self, part: Part | None, point: QPointF, modifiers: Qt.KeyboardModifier) -> Gesture | None:
        canvas, extends = self._canvas, bool(modifiers & (Modifier.ControlModifier | Modifier.ShiftModifier))
        if part is None:
            return gestures.Band(canvas, point, extends=extends)
        if extends:
            canvas.select(canvas.selection ^ {part})
            return None
        if part not in canvas.selection:
            canvas.select([part])
        bends = part.kind == "edge" and part.is_whole and len(canvas.selection) == 1
        return (gestures.Bend if bends else gestures.Move)(canvas, point, part, partial(canvas.select, [part]))

    def _click_fold(self, part: Part | None, point: QPointF) -> bool:
        if part is None or part.kind != "location":
            return False
        node = self._canvas.picture.nodes[part.number]
        if node.panes and node.fold_button.contains(point):
            self._fresh = True
            self.fold_clicked.emit(part.number)
        return self._fresh

    def _double_click(self, part: Part | None, point: QPointF) -> None:
        if part is None:
            add_location(self._canvas, point)
            # A name is what comes next, and on the canvas its letters would be commands.
            self.opened.emit(Part("location", len(self._canvas.template.locations) - 1, "name"))
            return
        panes = self._canvas.picture.nodes[part.number].panes if part.kind == "location" and part.is_whole else []
        region = next((number for number, pane in enumerate(panes) if pane.contains(point)), None)
        if region is None:
            self.opened.emit(part)
        else:
            self.entered.emit(part.number, region)

    def _grip_at(self, hit: Hit, on_sheet: QPointF) -> Grip | None:
        canvas, (level, part) = self._canvas, hit
        if canvas.zoom * level.frame.m11() < SMALLEST_HANDLE_ZOOM or self.tool is not Tool.SELECT:
            return None
        # An edge that ends inside a superstate belongs to a level further out.
        for outer in canvas.root.levels_to(level.path):
            point, selection = outer.local(on_sheet), canvas.selection if outer.path == canvas.level.path else ()
            near = [
                (Part("edge", n), arrow) for n, arrow in outer.picture.arrows.items() if arrow.bounds.contains(point)
            ]
            # Of edges that end in the same place, the selected one is meant.
            for edge, arrow in sorted(near, key=lambda each: each[0] not in selection):
                for end, leg, handle in _handles(arrow):
                    if length(handle - point) <= HANDLE_RADIUS:
                        return Grip(outer, edge, end, outer.frame.map(handle), leg)
        point = level.local(on_sheet)
        location = level.picture.location_at(point, RIM_OUTSIDE)
        if location is not None and (part is None or part.is_whole):
            node = level.picture.nodes[location]
            if node.depth(point) <= (0 if node.location.branch_point else RIM_INSIDE):
                return Grip(level, Part("location", location), "rim", level.frame.map(node.border(point)))
        return None

    def _hover(self, on_sheet: QPointF) -> None:
        hit = self._canvas.hit(on_sheet)
        self._show_grip(self._grip_at(hit, on_sheet))
        self._canvas.hover(Hit(self._grip.level, self._grip.part) if self._grip else hit)
        self._show_cursor()

    def _show_grip(self, grip: Grip | None) -> None:
        for each in (self._grip, grip):
            if each is not None:
                self._canvas.repaint_sheet(around(each.point, 10, 10))
        if grip or self._grip:
            self._canvas.overlay = _GripSign(grip, self._canvas.sheet_transform) if grip else Overlay()
        self._grip = grip

    def _show_cursor(self) -> None:
        draws = self.tool is not Tool.SELECT or self._grip is not None
        shape = Cursor.OpenHandCursor if self._space_held else Cursor.CrossCursor if draws else Cursor.ArrowCursor
        self._canvas.viewport().setCursor(shape)

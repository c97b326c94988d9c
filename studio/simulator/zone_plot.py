"""The zone in the plane of two clocks, with the chosen transition's guard laid over it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape
from itertools import cycle
from typing import TYPE_CHECKING, NamedTuple

import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, QTimer
from PySide6.QtGui import QBrush, QColor, QPainterPath, QPolygonF
from PySide6.QtWidgets import QGraphicsPathItem, QLabel, QWidget

from engine.api.interactive.simulation import Choice, Snapshot
from studio.core import theme
from studio.simulator import polygons
from studio.simulator.polygons import Corner, HalfPlane
from studio.widgets.controls import column, combo_box, label, panel, row
from studio.widgets.plots import colour_plot, new_plot

if TYPE_CHECKING:
    from engine.api.interactive.simulation import Time

# Each kind of shape: its colour, how much it covers, and its sign in the legend.
_LOOKS = {
    "Zone": ("accent", 0.22, "■"),
    "Guard": ("guard", 0.12, "□"),
    "Can be taken": ("guard", 0.4, "■"),
    "Stuck": ("error", 0.35, "■"),
}
_MOST_STUCK = 12
_MOST_AREAS = 60
_AREA_LOOKS = {"winning": ("success", 0.12, "□"), "done": ("success", 0.4, "■")}
_ACTION_COLOURS = ("invariant", "warning", "synchronisation", "name", "assignment", "select")


class Shape(NamedTuple):
    kind: str
    planes: list[HalfPlane]
    look: tuple[str, float, str] | None = None  # if its kind has none


class ZonePlot(QWidget):
    """Sides that are not part of a shape are dashed."""

    def __init__(self) -> None:
        super().__init__()
        self.shapes: list[tuple[str, list[Corner]]] = []
        self._shown: tuple[Snapshot, Choice | None, Time | None] | None = None
        self._picked: list[str] = []  # by the user; until then the plot follows the chosen guard
        self._clocks: dict[str, int] = {}
        self.plot, self.legend = new_plot("Zone plot", (10, 6, 10, 4)), QLabel(wordWrap=True)
        self.plot.setMouseEnabled(False, False)
        self.plot.setAntialiasing(True)
        self.plot.showGrid(True, True, 0.35)
        for side in ("left", "bottom"):
            self.plot.getAxis(side).setZValue(-1000)
            self.plot.getAxis(side).tickStrings = lambda values, *_: [f"{value:.12g}" for value in values]
        self.across, self.up = (combo_box(name, letters=0, wheel=True) for name in ("Clock across", "Clock up"))
        for box in (self.across, self.up):
            box.activated.connect(self._pick)
        axes = label("Across", "muted"), self.across, label("Up", "muted"), self.up
        chooser = panel(column(*axes, row(self.legend, margin=4), None, margin=8, spacing=3))
        chooser.setFixedWidth(180)
        self.setLayout(row(self.plot, chooser, spacing=0))
        # The snapshot and the choice arrive one after the other, and drawing is worth a turn of its own.
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._timer.timeout.connect(self._draw)
        self._restyle()
        for follow in (self._restyle, self._draw):
            theme.themes().changed.connect(follow)

    def show_snapshot(self, snapshot: Snapshot, choice: Choice | None, delay: Time | None) -> None:
        self._shown, clocks = (snapshot, choice, delay), snapshot.network.clocks
        active = {clocks[clock].name: clock for clock in snapshot.zone.state.clocks if clock}
        if active != self._clocks:
            self._clocks = active
            for box in (self.across, self.up):
                box.clear()
                box.addItems(list(active))
        guarded = [clocks[clock].name for bound in (choice.guard if choice else ()) for clock in bound[:2] if clock]
        wanted = [name for name in self._picked if name in active]
        wanted += [name for name in dict.fromkeys([*guarded, *active]) if name in active and name not in wanted]
        for box, name in zip((self.across, self.up), wanted * 2, strict=False):
            box.setCurrentText(name)
        self._timer.start()

    def _restyle(self) -> None:
        colours = theme.palette()
        colour_plot(self.plot, colours.surface, colours.border, colours.muted)

    def _pick(self) -> None:
        self._picked = [self.across.currentText(), self.up.currentText()]
        self._draw()

    def _draw(self) -> None:
        self.plot.clear()
        self.shapes = []
        if self._shown is None or not self._clocks:
            self.legend.setText("There are no clocks.")
            return
        snapshot, choice, delay = self._shown
        x, y = self._clocks[self.across.currentText()], self._clocks[self.up.currentText()]
        shapes, way = _shapes(snapshot, choice, x, y), _way(snapshot, delay, x, y)
        areas = _areas(snapshot, x, y)
        across, up = _ranges([*shapes, *areas], way)
        up = across if x == y else up
        known = _LOOKS | {area.kind: area.look for area in areas if area.look}
        for kind, planes, _ in [*areas, *shapes]:
            self._add(kind, known[kind], planes, 2 * across[1], 2 * up[1])
        if way:
            colour = theme.palette().text
            self.plot.plot(
                *zip(*way, strict=True), pen=pg.mkPen(colour, width=2), symbolSize=7, symbolBrush=colour, symbolPen=None
            )
        self.plot.setRange(xRange=across, yRange=up, padding=0.03)
        for side, box in (("bottom", self.across), ("left", self.up)):
            self.plot.setLabel(side, escape(box.currentText()), color=theme.palette().muted.name())
        looks = [
            (escape(kind), known[kind][0], known[kind][2]) for kind in dict.fromkeys(kind for kind, _ in self.shapes)
        ]
        looks += [("Values and delay", "text", "●")] * bool(way)
        entries = [
            f"<font color='{getattr(theme.palette(), role).name()}'>{sign}</font> {kind}" for kind, role, sign in looks
        ]
        self.legend.setText("<br>".join(entries))

    def _add(
        self, kind: str, look: tuple[str, float, str], planes: Sequence[HalfPlane], width: int, height: int
    ) -> None:
        shape = polygons.corners(planes, width, height)
        if not shape:
            return
        self.shapes.append((kind, shape))
        role, opacity, _ = look
        colour: QColor = getattr(theme.palette(), role)
        area = QPainterPath()
        area.addPolygon(QPolygonF([_point(corner) for corner in shape]))
        self._add_path(area, pg.mkPen(None), QBrush(theme.faded(colour, opacity)))
        thickness = 1.5 if len(shape) > 2 else 3 if kind == "Zone" else 5
        outlines = {Qt.PenStyle.SolidLine: QPainterPath(), Qt.PenStyle.DashLine: QPainterPath()}
        for start, end, strict in polygons.sides(shape, planes):
            outline = outlines[Qt.PenStyle.DashLine if strict else Qt.PenStyle.SolidLine]
            outline.moveTo(_point(start))
            outline.lineTo(_point(end))
        for style, outline in outlines.items():
            if not outline.isEmpty():
                self._add_path(outline, pg.mkPen(colour, width=thickness, style=style), QBrush())
        if len(shape) == 1:
            self.plot.plot(
                [float(shape[0][0])], [float(shape[0][1])], symbolSize=10, symbolBrush=colour, symbolPen=None
            )

    def _add_path(self, path: QPainterPath, pen: object, brush: QBrush) -> None:
        item = QGraphicsPathItem(path)
        item.setPen(pg.mkPen(pen))
        item.setBrush(brush)
        self.plot.addItem(item, ignoreBounds=True)


def _point(corner: Corner) -> QPointF:
    return QPointF(float(corner[0]), float(corner[1]))


def _shapes(snapshot: Snapshot, choice: Choice | None, x: int, y: int) -> list[Shape]:
    shapes = [Shape("Zone", polygons.planes_of_zone(snapshot.zone.state, x, y))]
    if choice is not None and snapshot.play is None:  # a play has its areas in place of the guard
        guard = polygons.planes_of_guard(choice.guard, x, y)
        shapes += [Shape("Guard", guard)] * (guard != polygons.planes_of_guard((), x, y))
        if choice.option.firing is not None:
            enabled = polygons.planes_of_zone(choice.option.firing.enabled, x, y)
            shapes += [Shape("Can be taken", enabled)] * (enabled != shapes[0].planes)
    return shapes + [Shape("Stuck", polygons.planes_of_zone(part.zone, x, y)) for part in snapshot.stuck[:_MOST_STUCK]]


def _areas(snapshot: Snapshot, x: int, y: int) -> list[Shape]:
    """Where the strategy that is played against wins, and where it may take each transition."""
    play = snapshot.play
    if play is None:
        return []
    actions = dict.fromkeys(area.title for area in play.areas if area.kind == "take")
    colours = dict(zip(actions, cycle(_ACTION_COLOURS), strict=False))
    return [
        Shape(
            area.title,
            polygons.planes_of_area(bounds, x, y),
            _AREA_LOOKS.get(area.kind) or (colours[area.title], 0.3, "■"),
        )
        for area in play.areas
        if (bounds := play.section(area, x, y)) is not None
    ][:_MOST_AREAS]


def _way(snapshot: Snapshot, delay: Time | None, x: int, y: int) -> list[tuple[float, float]]:
    """The exact values on arrival and after the delay, if there are any."""
    if not snapshot.timed:
        return []

    def value(clock: int, waited: Time) -> float:
        return float(snapshot.state.clocks[clock] + (0 if clock in snapshot.stopped else waited))

    return [(value(x, waited), value(y, waited)) for waited in (0, snapshot.delay if delay is None else delay)]


def _ranges(shapes: Sequence[Shape], way: Sequence[tuple[float, float]]) -> list[tuple[int, int]]:
    """The ranges of both axes: room for every corner and every bound of the guard, and a little more."""
    planes = [plane for shape in shapes for plane in shape.planes]
    # Beyond any true corner, so one that lies there is where a shape leaves the picture.
    far = 4 * max((math.ceil(abs(float(plane.limit))) for plane in planes), default=0) + 4
    outlines = [polygons.corners(shape.planes, far, far) for shape in shapes if shape.kind != "Guard"]
    points = [*way, *(corner for outline in outlines for corner in outline if far not in corner)]
    ranges = []
    for axis, side in enumerate(((1, 0), (0, 1))):
        values = [float(point[axis]) for point in points]
        values += [abs(float(plane.limit)) for plane in planes if plane.limit and (abs(plane.a), abs(plane.b)) == side]
        ranges.append((min(values, default=0), max(values, default=0)))
    # A band along the diagonal is seen whole only if both axes reach as far.
    if not any((plane.a, plane.b) in ((1, 0), (0, 1)) for plane in shapes[0].planes):
        length = max(high - low for low, high in ranges)
        ranges = [(low, low + length) for low, _ in ranges]
    return [_padded(low, high) for low, high in ranges]


def _padded(low: float, high: float) -> tuple[int, int]:
    """A range from 0, unless that would leave little room for what there is to see."""
    margin = 0.2 * (high - low) + 1
    return 0 if low <= high - low else max(0, math.floor(low - margin)), math.ceil(high + margin)

"""Paints a picture with its marks."""

from __future__ import annotations

from collections.abc import Sequence, Set

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from engine.drawing.labels import LINE_HEIGHT, shown_text
from engine.drawing.superstates import Pane, Superstate
from engine.language.diagnostics import Diagnostic
from studio.core import theme
from studio.core.theme import Palette, faded
from studio.drawing import figures, geometry
from studio.drawing.figures import Arrow, Caption, Node, label_font
from studio.drawing.geometry import around, grown, to_qt
from studio.drawing.overview import paint_overview
from studio.drawing.parts import NO_MARKS, Marks, Part
from studio.drawing.picture import Picture, pane_transform

BASELINE = 11.5
ROUNDING = 10
SMALLEST_DETAIL_SCALE = 0.25
SMALLEST_DETAIL_SCALE_IF_LARGE = 0.5  # below it, hundreds of labels are in view, and none can be read
DARK_INK, LIGHT_INK = QColor("#1f2530"), QColor("#f4f6fa")
NO_PEN, NO_BRUSH = Qt.PenStyle.NoPen, Qt.BrushStyle.NoBrush


def paint_picture(
    painter: QPainter,
    picture: Picture,
    colours: Palette,
    marks: Marks = NO_MARKS,
    area: QRectF | None = None,
    hidden: Set[str] = frozenset(),
) -> None:
    """Paint what lies in `area`, in the picture's own coordinates, without the `hidden` kinds of label."""
    painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
    visible = [(part, figure) for part, figure in picture.figures() if area is None or area.intersects(figure.bounds)]
    smallest = SMALLEST_DETAIL_SCALE_IF_LARGE if picture.is_large and area is not None else SMALLEST_DETAIL_SCALE
    if abs(painter.worldTransform().m11()) < smallest:
        paint_overview(painter, visible, colours, marks, hidden)
        return
    figure_painter = _FigurePainter(painter, picture, colours, marks, hidden)
    for part, figure in visible:
        if isinstance(figure, Arrow) and not figure.course.legs:
            figure_painter.arrow(part, figure)
    for _, figure in visible:
        figure_painter.backdrops(figure)
    for part, figure in visible:
        if isinstance(figure, Node):
            figure_painter.node(part, figure)
            if figure.unfolded:
                figure_painter.miniatures(part, area)
    for part, figure in visible if picture.hosts else ():
        if isinstance(figure, Arrow) and figure.course.legs:
            figure_painter.arrow(part, figure)
    for part, figure in visible:
        figure_painter.captions(part, figure)
        figure_painter.problem_sign(part, figure)


class _FigurePainter:
    def __init__(self, painter: QPainter, picture: Picture, colours: Palette, marks: Marks, hidden: Set[str]) -> None:
        self.painter, self.picture, self.colours, self.marks, self.hidden = painter, picture, colours, marks, hidden
        self.scale = abs(painter.worldTransform().m11())
        self.backdrop = faded(colours.surface, 0.72)
        self.halos = faded(colours.accent, 0.38), faded(colours.accent, 0.17)
        self.active = {part.owner for part in marks.selected}
        self.hovered = marks.hovered.owner if marks.hovered else None
        self.unlabelled_problems: dict[Part, list[Diagnostic]] = {}
        for part, problems in marks.problems.items():
            if not part.label or part.label in hidden or not part.exists_in(picture.template):
                self.unlabelled_problems.setdefault(part.owner, []).extend(problems)
        self._pens: dict[tuple[int, float, Qt.PenStyle], QPen] = {}

    def pen(self, colour: QColor, width: float = 1.3, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
        key = colour.rgba(), width, style
        if key not in self._pens:
            # Lines of at most one pixel are stroked many times faster, which matters when a large drawing is in view.
            width = width if width * self.scale > 1.15 else min(width, 0.99 / self.scale)
            self._pens[key] = QPen(colour, width, style, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)
            if style == Qt.PenStyle.DashLine:
                # Round caps all but close the gaps of Qt's own pattern.
                self._pens[key].setDashPattern([4, 3.5])
        return self._pens[key]

    def halo(self, part: Part) -> QColor | None:
        if part not in self.active and part != self.hovered:
            return None
        return self.halos[part not in self.marks.selected]

    def own_colour(self, name: str | None) -> QColor | None:
        return QColor(name) if name and QColor.isValidColorName(name) else None

    def arrow(self, part: Part, arrow: Arrow) -> None:
        painter, colours = self.painter, self.colours
        halo = self.halo(part)
        if halo:
            painter.strokePath(arrow.path, self.pen(halo, 7))
        colour, width = self.legible(self.own_colour(arrow.edge.color)) or colours.outline, 1.3
        style = Qt.PenStyle.DashLine if arrow.dashed else Qt.PenStyle.SolidLine
        if part.number in self.marks.chosen:
            colour, width = colours.current, 2.6
        elif part.number in self.marks.untaken:
            colour, width, style = (
                colours.warning,
                1.8,
                Qt.PenStyle.DashDotLine if arrow.dashed else Qt.PenStyle.DotLine,
            )
        painter.strokePath(arrow.path, self.pen(colour, width, style))
        painter.setPen(self.pen(colour, width) if width > 2 else NO_PEN)
        painter.setBrush(colour)
        for solid in arrow.solids:
            painter.drawPolygon(solid)
        if halo:
            painter.setPen(self.pen(colours.accent))
            for number, nail in enumerate(arrow.nails):
                painter.setBrush(
                    colours.accent if part._replace(nail=number) in self.marks.selected else colours.surface
                )
                painter.drawEllipse(nail, 3.5, 3.5)

    def legible(self, colour: QColor | None) -> QColor | None:
        """A file's black edge would vanish in the dark theme."""
        return colour if colour and abs(colour.lightness() - self.colours.surface.lightness()) > 50 else None

    def node(self, part: Part, node: Node) -> None:
        painter, colours, location = self.painter, self.colours, node.location
        if halo := self.halo(part):
            self.shape(node, 5, NO_PEN, halo)
        usual = colours.superstate if node.panes else colours.outline if location.branch_point else colours.location
        fill = self.own_colour(location.color) or usual
        if node.panes and location.color:
            fill = _mixed(fill, colours.superstate, 0.25)
        outline = self.pen(colours.outline)
        if part.number in self.marks.current:
            fill, outline = (fill, self.pen(colours.current, 2.6)) if node.panes else (colours.current, outline)
        elif part.number in self.marks.unreached:
            fill, outline = colours.surface, self.pen(colours.warning, 1.8, Qt.PenStyle.DotLine)
        self.shape(node, 0, outline, fill)
        ink = DARK_INK if fill.lightness() > 150 else LIGHT_INK
        if location.id == self.picture.template.initial:
            self.shape(node, -3.5, self.pen(outline.color() if node.panes else ink, 1.2), NO_BRUSH)
        if node.superstate:
            self.superstate(node.superstate)
        if location.urgent or location.committed:
            painter.setPen(ink)
            painter.setFont(label_font("name"))
            box = QRectF(*node.superstate.flag_badge) if node.superstate else node.body
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, "C" if location.committed else "U")

    def shape(self, node: Node, margin: float, pen: QPen | Qt.PenStyle, brush: QColor | Qt.BrushStyle) -> None:
        self.painter.setPen(pen)
        self.painter.setBrush(brush)
        if node.panes:
            self.painter.drawRoundedRect(grown(node.body, margin), ROUNDING + margin, ROUNDING + margin)
        else:
            self.painter.drawEllipse(grown(node.body, margin))

    def superstate(self, box: Superstate) -> None:
        painter, centre = self.painter, to_qt(box.fold_button.centre)
        painter.setPen(self.pen(self.colours.muted, 1.5))
        tip = -2.0 if box.unfolded else 2.0
        if self.marks.foldable:
            painter.drawPolyline([centre + QPointF(-4, -tip), centre + QPointF(0, tip), centre + QPointF(4, -tip)])
        painter.setPen(self.pen(self.colours.muted, 0.8))
        painter.drawLine(to_qt(box.head_rule[0]), to_qt(box.head_rule[1]))
        painter.setPen(self.pen(self.colours.muted, 0.8, Qt.PenStyle.DashLine))
        for start, end in box.dividers:
            painter.drawLine(to_qt(start), to_qt(end))
        for pane in box.panes:
            self.pane(pane)

    def pane(self, pane: Pane) -> None:
        painter = self.painter
        painter.setFont(label_font())
        painter.setPen(self.colours.text)
        painter.drawText(to_qt(pane.title_start), pane.title)
        if pane.region.history:
            badge = QRectF(*pane.history_badge)
            painter.setPen(self.pen(self.colours.entry, 1.1))
            painter.setBrush(NO_BRUSH)
            painter.drawRoundedRect(badge, 8, 8)
            small = painter.font()
            small.setPixelSize(10)
            painter.setFont(small)
            painter.drawText(badge, Qt.AlignmentFlag.AlignCenter, pane.history_mark)

    def miniatures(self, part: Part, area: QRectF | None) -> None:
        painter = self.painter
        for pane, miniature in self.picture.interiors(part.number):
            marks, frame = self.marks.regions.get(pane.region.name, NO_MARKS), pane_transform(pane)
            if marks.active:
                painter.setPen(self.pen(self.colours.accent, 1))
                painter.setBrush(faded(self.colours.surface, 0.5))
                painter.drawRoundedRect(QRectF(*pane.rect).adjusted(5, 21, -5, -3), 5, 5)
            painter.save()
            painter.setTransform(frame, True)
            inner = None if area is None else frame.inverted()[0].mapRect(area)
            paint_picture(painter, miniature, self.colours, marks, inner, self.hidden)
            painter.restore()

    def backdrops(self, figure: Node | Arrow) -> None:
        """Edges fade where they run through a label."""
        for caption in figure.captions:
            for number, line in enumerate(caption.lines if caption.kind not in self.hidden else ()):
                top, width = caption.box.y() + number * LINE_HEIGHT + 2.5, figures.text_width(caption.kind, line)
                self.painter.fillRect(QRectF(caption.box.x(), top, width, LINE_HEIGHT - 5), self.backdrop)

    def captions(self, owner: Part, figure: Node | Arrow) -> None:
        for caption in figure.captions:
            if caption.kind in self.hidden:
                continue
            part = Part(owner.kind, owner.number, caption.kind)
            if self.halo(owner):
                self.caption_halo(part, caption, figure)
            self.caption(caption)
            for problem in self.marks.problems.get(part, ()):
                self.underline(caption, problem)

    def caption_halo(self, part: Part, caption: Caption, figure: Node | Arrow) -> None:
        painter, selected = self.painter, part in self.marks.selected
        if not caption.movable:
            return
        if selected or part == self.marks.hovered:
            # A leader shows which element the label belongs to.
            centre = caption.box.center()
            end = figure.border(centre) if isinstance(figure, Node) else _nearest(figure, centre)
            if not caption.box.contains(end):
                painter.setPen(self.pen(self.colours.accent, 1, Qt.PenStyle.DashLine))
                painter.drawLine(geometry.box_border(grown(caption.box, 2), end), end)
        painter.setPen(self.pen(self.colours.accent, 1) if selected else NO_PEN)
        painter.setBrush(faded(self.colours.accent, 0.1))
        painter.drawRoundedRect(caption.box.adjusted(-2, 0, 2, 0), 3, 3)

    def caption(self, caption: Caption) -> None:
        painter, colour, box = self.painter, self.colours.label(caption.kind), caption.box
        painter.setPen(colour)
        painter.setFont(label_font(caption.kind))
        for number, line in enumerate(caption.lines):
            painter.drawText(QPointF(box.x(), box.y() + BASELINE + number * LINE_HEIGHT), line)

    def underline(self, caption: Caption, problem: Diagnostic) -> None:
        text = caption.text.rstrip()
        start = max(0, min(problem.span.start, len(text) - 1))
        end = problem.span.end if problem.span.end > start else len(text)
        before = shown_text(caption.kind, text[:start]).split("\n")
        left = figures.text_width(caption.kind, before[-1])
        right = figures.text_width(caption.kind, before[-1] + text[start:end].split("\n")[0])
        y = caption.box.y() + len(before) * LINE_HEIGHT - 1
        wave = QPainterPath(QPointF(caption.box.x() + left, y))
        for step in range(1, max(3, int((right - left) / 2)) + 1):
            wave.lineTo(caption.box.x() + left + 2 * step, y + 1.6 * (step % 2))
        self.painter.strokePath(wave, self.pen(getattr(self.colours, problem.severity), 1.1))

    def problem_sign(self, part: Part, figure: Node | Arrow) -> None:
        """Paints a sign for the problems that have no label to be underlined in."""
        problems: Sequence[Diagnostic] = self.unlabelled_problems.get(part, ())
        if problems:
            if isinstance(figure, Node):
                centre = figure.body.topRight() + QPointF(-1, 1)
            else:
                centre = geometry.halfway(figure.points).on(figure.points)
            serious = any(problem.severity == "error" for problem in problems)
            sign = theme.severity_icon("error" if serious else "warning")
            sign.paint(self.painter, around(centre, 16, 16).toRect())


def _nearest(arrow: Arrow, point: QPointF) -> QPointF:
    return geometry.foot(arrow.points, point).on(arrow.points)


def _mixed(first: QColor, second: QColor, share: float) -> QColor:
    pairs = (first.red(), second.red()), (first.green(), second.green()), (first.blue(), second.blue())
    red, green, blue = (round(a * share + b * (1 - share)) for a, b in pairs)
    return QColor(red, green, blue)

"""The figures of a whole template."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence, Set
from copy import copy

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainterPath, QTransform

from engine.document.model import Document, Location, Template
from engine.drawing import forks, routing
from engine.drawing.plane import Outline, Rect
from engine.drawing.superstates import DEEPEST_MINIATURE, MINIATURE_SCALE, Pane, Superstate, has_room, superstate
from studio.drawing import figures, geometry
from studio.drawing.figures import Arrow, Caption, Node
from studio.drawing.parts import Part

MANY_FIGURES = 500


class Picture:
    """Figures are kept for as long as their elements are the same objects, so showing an edit costs little."""

    def __init__(self, above: tuple[str, ...] = ()) -> None:
        self.template = Template("")
        self.nodes: list[Node] = []
        self.arrows: dict[int, Arrow] = {}  # by edge number; an edge that lacks an end has none
        self.unfolded: dict[str, bool] = {}  # by location id; at first, those superstates that have room
        self.hosts: list[int] = []  # the numbers of the unfolded superstates
        self._above = above  # the names of the templates around this one
        self._figures: dict[Hashable, Node | Arrow] = {}
        self._bounds: QRectF | None = None
        self._shown_unfolded: dict[str, bool] = {}
        # By template name. A miniature that changes is copied first, since copies of this picture share it.
        self._miniatures: dict[str, Picture | None] = {}
        self._inside: dict[str, Picture | None] = {}  # those in view

    @classmethod
    def of(cls, template: Template, document: Document) -> Picture:
        picture = cls()
        picture.show(template, document)
        return picture

    def copy(self) -> Picture:
        """A copy to try an edit on. It shares the figures, so it costs little."""
        twin = copy(self)
        twin.unfolded, twin._miniatures = dict(self.unfolded), dict(self._miniatures)
        return twin

    @property
    def bounds(self) -> QRectF:
        if self._bounds is None:
            self._bounds = _covered(self._figures.values())
        return QRectF(self._bounds)

    @property
    def is_large(self) -> bool:
        return len(self._figures) > MANY_FIGURES

    def show(self, template: Template, document: Document) -> QRectF:
        """Follow the template. Returns the area that changed."""
        old, old_initial, old_bounds = self._figures, self.template.initial, self._bounds
        self.template, self._figures = template, {}
        self.hosts, self._inside = [], {}
        changes: dict[str, QRectF] = {}
        taken: dict[Location, Outline] = {}
        self.nodes = []
        for location in template.locations:
            drawings = self._unfolding(location, document, taken, changes) if location.regions else None
            key = (location, drawings) if location.regions else location
            node = old.get(key) or figures.node(location, drawings)
            assert isinstance(node, Node)
            if drawings:
                self.hosts.append(len(self.nodes))
                taken[location] = node.outline
            self._figures[key] = node
            self.nodes.append(node)
        self._shown_unfolded = dict(self.unfolded)
        self._connect(old)
        self._bounds = None
        changed = set(old.values()) ^ set(self._figures.values())
        if old_bounds is not None and len(changed) > len(self._figures):
            return old_bounds.united(self.bounds)
        if old_initial != template.initial:
            changed.update(self.nodes)
        area = _covered(changed)
        for pane, _ in (each for host in self.hosts for each in self.interiors(host)):
            if not (inner := changes.get(pane.region.template, QRectF())).isNull():
                area = area.united(pane_transform(pane).mapRect(inner))
        return area

    def _unfolding(
        self, location: Location, document: Document, taken: dict[Location, Outline], changes: dict[str, QRectF]
    ) -> tuple[Rect | None, ...] | None:
        """The bounds of the pictures inside a superstate, or None if it is folded."""
        if not self.unfolded.get(location.id, len(self._above) < DEEPEST_MINIATURE):
            return None
        inner = {each.template: self._miniature(each.template, document, changes) for each in location.regions}
        drawings = tuple(_rect(inner[region.template]) for region in location.regions)
        if location.id not in self.unfolded:
            outline = superstate(location, figures.measure, drawings).outline
            self.unfolded[location.id] = has_room(location, outline, self.template, figures.measure, taken)
        if not self.unfolded[location.id]:
            return None
        self._inside |= inner
        return drawings

    def _miniature(self, name: str, document: Document, changes: dict[str, QRectF]) -> Picture | None:
        template, picture = self._region_template(name, document), self._miniatures.get(name)
        if template is None:
            return None
        if picture is None or not picture.shows(template, document):
            picture = self._miniatures[name] = picture.copy() if picture else Picture()
            picture._above = (*self._above, self.template.name)
            changes[name] = picture.show(template, document)
        return picture

    def _region_template(self, name: str, document: Document) -> Template | None:
        """A template that would contain itself has no miniature."""
        if name == self.template.name or name in self._above:
            return None
        return next((each for each in reversed(document.templates) if each.name == name), None)

    def shows(self, template: Template | None, document: Document) -> bool:
        """Whether the picture is up to date, at every depth."""
        if template is not self.template or self.unfolded != self._shown_unfolded:
            return False
        inner = [(picture, self._region_template(name, document)) for name, picture in self._inside.items()]
        return all(picture.shows(now, document) if picture else now is None for picture, now in inner)

    def outline_of(self, location: int) -> Outline:
        return self.nodes[location].outline

    def superstate_of(self, location: int) -> Superstate | None:
        return self.nodes[location].superstate

    def interiors(self, location: int) -> list[tuple[Pane, Picture]]:
        """The panes of a superstate that show a picture, each with it."""
        box = self.nodes[location].superstate
        panes = box.panes if box and box.unfolded else []
        return [(pane, picture) for pane in panes if (picture := self._inside[pane.region.template])]

    def unfolded_ids(self) -> set[str]:
        """The unfolded superstates, as `engine.drawing.scene.shapes` wants them."""
        result = set()
        for number in self.hosts:
            host = self.nodes[number].location.id
            result.add(host)
            for pane, picture in self.interiors(number):
                result |= {f"{host}/{pane.region.name}/{each}" for each in picture.unfolded_ids()}
        return result

    def _connect(self, old: dict[Hashable, Node | Arrow]) -> None:
        nodes = {node.location.id: node for node in self.nodes}
        ends = forks.ends_inside(self) if self.hosts else {}
        lanes = routing.lanes(self.template.edges, {number: each.lane_keys for number, each in ends.items()})
        self.arrows = {}
        for number, edge in enumerate(self.template.edges):
            source, target = nodes.get(edge.source), nodes.get(edge.target)
            if source and target:
                key = edge, source, target, lanes.get(number, 0), ends.get(number)
                arrow = old.get(key) or figures.arrow(*key)
                assert isinstance(arrow, Arrow)
                self._figures[key] = self.arrows[number] = arrow

    def figures(self) -> Iterator[tuple[Part, Node | Arrow]]:
        yield from ((Part("location", number), node) for number, node in enumerate(self.nodes))
        yield from ((Part("edge", number), arrow) for number, arrow in self.arrows.items())

    def figure(self, part: Part) -> Node | Arrow | None:
        if part.kind == "edge":
            return self.arrows.get(part.number)
        return self.nodes[part.number] if part.number < len(self.nodes) else None

    def caption(self, part: Part) -> Caption | None:
        figure = self.figure(part)
        return next((each for each in figure.captions if each.kind == part.label), None) if figure else None

    def area(self, parts: Sequence[Part] | Set[Part]) -> QRectF:
        """All that the owners of these parts cover."""
        return _covered(filter(None, map(self.figure, parts)))

    def outline(self, parts: Set[Part]) -> QPainterPath:
        path = QPainterPath()
        for part, figure in self.figures():
            if part in parts and isinstance(figure, Arrow):
                path.addPath(figure.path)
            elif part in parts and isinstance(figure, Node):
                (path.addRect if figure.panes else path.addEllipse)(figure.body)
        return path

    def location_at(self, point: QPointF, slack: float = 0) -> int | None:
        for number in reversed(range(len(self.nodes))):
            if self.nodes[number].bounds.contains(point) and self.nodes[number].depth(point) >= -slack:
                return number
        return None

    def part_at(self, point: QPointF, slack: float = 4, hidden: Set[str] = frozenset()) -> Part | None:
        """What a click means: a nail, a disc, a label, an edge or a superstate. That hides edges that pass under it."""
        near = [(part, figure) for part, figure in self.figures() if figure.bounds.contains(point)][::-1]
        arrows = [(part, figure) for part, figure in near if isinstance(figure, Arrow)]
        for part, arrow in arrows:
            for number, nail in enumerate(arrow.nails):
                if geometry.length(nail - point) <= slack + 3:
                    return part._replace(nail=number)
        location = self.location_at(point, slack)
        if location is not None and not self.nodes[location].panes and self.nodes[location].depth(point) >= 0:
            return Part("location", location)
        for part, figure in near:
            for caption in figure.captions:
                if caption.kind not in hidden and caption.movable and caption.box.contains(point):
                    return part._replace(label=caption.kind)
        inside = location is not None
        distances = [(_distance(arrow, point), part) for part, arrow in arrows if arrow.course.legs or not inside]
        if distances and min(distances)[0] <= slack + 1:
            return min(distances)[1]
        return None if location is None else Part("location", location)

    def parts_in(self, area: QRectF, hidden: Set[str] = frozenset()) -> set[Part]:
        """What a rubber band takes: whole elements, and single nails and labels of those that it does not take."""
        parts: set[Part] = set()
        for part, figure in self.figures():
            points = [figure.centre] if isinstance(figure, Node) else figure.points
            if all(area.contains(point) for point in points):
                parts.add(part)
            elif area.intersects(figure.bounds):
                captions = [each for each in figure.captions if each.movable and each.kind not in hidden]
                parts.update(part._replace(label=each.kind) for each in captions if area.contains(each.box))
                nails = figure.nails if isinstance(figure, Arrow) else []
                parts.update(part._replace(nail=n) for n, nail in enumerate(nails) if area.contains(nail))
        return parts


def pane_transform(pane: Pane) -> QTransform:
    """The transform from a region's drawing to that of its superstate."""
    return QTransform(MINIATURE_SCALE, 0, 0, MINIATURE_SCALE, *(pane.origin or (0, 0)))


def _rect(picture: Picture | None) -> Rect | None:
    box = picture.bounds if picture else None
    return None if box is None else Rect(box.x(), box.y(), box.width(), box.height())


def _covered(shapes: Iterable[Node | Arrow]) -> QRectF:
    return geometry.united([figure.bounds for figure in shapes])


def _distance(arrow: Arrow, point: QPointF) -> float:
    """The distance to the line as drawn, which cuts the corners at nails."""
    return min(geometry.foot(line.toList(), point).distance for line in arrow.path.toSubpathPolygons() or arrow.solids)

"""The figures of a whole template."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence, Set
from copy import copy
from functools import reduce

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainterPath

from engine.document.model import Document, Location, Template
from engine.drawing import routing
from engine.drawing.plane import Vector
from engine.drawing.superstates import DEEPEST_MINIATURE, Pane, has_room, superstate
from studio.drawing import figures, geometry
from studio.drawing.figures import Arrow, Caption, Node
from studio.drawing.parts import Part

MANY_FIGURES = 500


class Picture:
    """Figures are kept for as long as their elements are the same objects, so showing an edit costs little."""

    def __init__(self, depth: int = 0) -> None:
        self.template = Template("")
        self.nodes: list[Node] = []
        self.arrows: dict[int, Arrow] = {}  # by edge number; an edge that lacks an end has none
        self.unfolded: dict[str, bool] = {}  # by location id; at first, those superstates that have room
        self._depth = depth
        self._figures: dict[Hashable, Node | Arrow] = {}
        self._bounds: QRectF | None = None
        self._shown_inside: dict[str, tuple[Picture | None, ...]] = {}
        self._miniatures: dict[str, Picture] = {}

    @classmethod
    def of(cls, template: Template, document: Document, depth: int = 0) -> Picture:
        picture = cls(depth)
        picture.show(template, document)
        return picture

    def copy(self) -> Picture:
        """A copy to try an edit on. It shares the figures, so it costs little."""
        twin = copy(self)
        twin.unfolded, twin._shown_inside = dict(self.unfolded), dict(self._shown_inside)
        twin._miniatures = dict(self._miniatures)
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
        self.nodes = [self._node(location, document, old) for location in template.locations]
        self._connect(old)
        self._bounds = None
        changed = set(old.values()) ^ set(self._figures.values())
        if old_bounds is not None and len(changed) > len(self._figures):
            return old_bounds.united(self.bounds)
        if old_initial != template.initial:
            changed.update(self.nodes)
        return _covered(changed)

    def _node(self, location: Location, document: Document, old: dict[Hashable, Node | Arrow]) -> Node:
        key: Hashable = location
        if location.regions:
            inner = self._unfolding(location, document)
            key = location, inner
            node = old.get(key) or figures.superstate_node(location, _sizes(inner) if inner else None)
        else:
            node = old.get(key) or figures.plain_node(location)
        assert isinstance(node, Node)
        self._figures[key] = node
        return node

    def _unfolding(self, location: Location, document: Document) -> tuple[Picture | None, ...] | None:
        """The pictures inside a superstate, or None if it is folded. One that outgrows its room folds by itself."""
        if self._depth >= DEEPEST_MINIATURE or not self.unfolded.get(location.id, True):
            self._shown_inside.pop(location.id, None)
            return None
        inner = self._inner_pictures(location, document)
        if location.id not in self.unfolded or self._shown_inside.get(location.id, inner) != inner:
            outline = superstate(location, figures.measure, _sizes(inner)).outline
            self.unfolded[location.id] = has_room(location, outline, self.template, figures.measure)
        self._shown_inside[location.id] = inner
        return inner if self.unfolded[location.id] else None

    def _inner_pictures(self, location: Location, document: Document) -> tuple[Picture | None, ...]:
        templates = {template.name: template for template in document.templates}
        for name in {region.template for region in location.regions} & templates.keys():
            if name not in self._miniatures or self._miniatures[name].template is not templates[name]:
                self._miniatures[name] = Picture.of(templates[name], document, self._depth + 1)
        return tuple(self._miniatures[r.template] if r.template in templates else None for r in location.regions)

    def miniature(self, pane: Pane) -> Picture:
        """The picture in a pane that shows one."""
        return self._miniatures[pane.region.template]

    def _connect(self, old: dict[Hashable, Node | Arrow]) -> None:
        nodes = {node.location.id: node for node in self.nodes}
        lanes = routing.lanes(self.template.edges)
        self.arrows = {}
        for number, edge in enumerate(self.template.edges):
            if edge.source in nodes and edge.target in nodes:
                key = edge, nodes[edge.source], nodes[edge.target], lanes.get(number, 0)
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
        result = QRectF()
        for part in parts:
            if figure := self.figure(part):
                result = result.united(figure.bounds)
        return result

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
        """What a click means: a nail, a disc, a label, a superstate or an edge, in that order."""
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
        if location is not None:
            return Part("location", location)
        distances = [(_distance(arrow, point), part) for part, arrow in arrows]
        return min(distances)[1] if distances and min(distances)[0] <= slack + 1 else None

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


def _sizes(pictures: Sequence[Picture | None]) -> list[Vector | None]:
    return [(each.bounds.width(), each.bounds.height()) if each else None for each in pictures]


def _covered(shapes: Iterable[Node | Arrow]) -> QRectF:
    return reduce(QRectF.united, [figure.bounds for figure in shapes], QRectF())


def _distance(arrow: Arrow, point: QPointF) -> float:
    """The distance to the line as drawn, which cuts the corners at nails."""
    return min(geometry.foot(line.toList(), point).distance for line in arrow.path.toSubpathPolygons() or [arrow.head])

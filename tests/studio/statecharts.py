"""Statecharts for tests, and a way to point into their regions."""

from PySide6.QtCore import QEvent, QPointF

from engine.document.model import Document, Edge, Query, Region, Template
from studio.drawing import geometry
from tests.studio.models import location
from tests.studio.user import LEFT


def chain(name, *places):
    ids = [each.id for each in places]
    return Template(name, locations=list(places), edges=[Edge(*ids[:2])], initial=ids[0])


def parallel():
    """Off, a superstate On with the regions `a` and `b`, and Done."""
    regions = [Region("a", "A"), Region("b", "B")]
    places = [location("Off", -340, 0), location("On", 0, 0, regions), location("Done", 340, 0)]
    inner = [chain(name, location(f"{name}1", 0, 0), location(f"{name}2", 136, 0)) for name in "AB"]
    top = Template("Top", locations=places, initial="off")
    return Document("int n;", [top, *inner], "system Top;", [Query("E<> Top.a.A2")])


def nested():
    """Like `parallel`, and B2 has a region `c` that shares the template of `a`."""
    document = parallel()
    document.templates[2].locations[1] = location("B2", 238, 0, [Region("c", "A")])
    return document


class Designer:
    """Works in pixels, since a press may change the level. A place is a pixel or a name such as `b.c.A1`."""

    def __init__(self, user):
        self.user, self.canvas = user, user.canvas

    def level(self, way):
        return next(each for each in self.canvas.root.descendants() if ".".join(r.name for r in each.regions) == way)

    def at(self, way, x, y):
        return self.canvas.sheet_transform().map(self.level(way).frame.map(QPointF(x, y)))

    def pixel(self, place, right=0):
        if not isinstance(place, str):
            return place
        way, _, name = place.rpartition(".")
        node = next(each for each in self.level(way).picture.nodes if each.location.name == name)
        point = node.body.topLeft() + QPointF(40, 12) if node.panes else node.centre
        return self.at(way, point.x() + right, point.y())

    def rim(self, name):
        return self.pixel(name, 15)

    def edge(self, number):
        points = [QPointF(*each) for each in self.canvas.root.picture.arrows[number].course.outside]
        return self.canvas.sheet_transform().map(geometry.halfway(points).on(points))

    def handle(self, number, name):
        [leg] = [each for each in self.canvas.root.picture.arrows[number].course.legs if ".".join(each.name) == name]
        tip, inner = (QPointF(*each) for each in (leg.points[:2] if leg.end == "source" else leg.points[:-3:-1]))
        return self.canvas.sheet_transform().map(tip + geometry.direction(tip, inner) * 8)

    def send(self, kind, pixel, button=LEFT):
        self.user.mouse(kind, self.canvas.to_frame(pixel), button)

    def drag(self, *places, button=LEFT):
        self.user.activate()
        pixels = [self.pixel(place) for place in places]
        self.send(QEvent.Type.MouseButtonPress, pixels[0], button)
        for pixel in pixels[1:]:
            self.send(QEvent.Type.MouseMove, pixel, button)
        self.send(QEvent.Type.MouseButtonRelease, pixels[-1], button)

    def double_click(self, place):
        pixel = self.pixel(place)
        self.drag(pixel)
        self.send(QEvent.Type.MouseButtonDblClick, pixel)
        self.send(QEvent.Type.MouseButtonRelease, pixel)

    def ends(self):
        edges = self.user.project.document.templates[0].edges
        return [(edge.source, edge.text("guard"), edge.target, edge.text("entry")) for edge in edges]

"""The templates on one sheet: the page's own, and those of the regions that are unfolded in it, at any depth."""

from __future__ import annotations

from collections.abc import Iterator, Set
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QTransform

from engine.document.model import Location, Region
from studio.drawing.parts import Part
from studio.drawing.picture import Picture, pane_transform

# The way down from the sheet: at each step, a superstate's id and the number of one of its regions.
Path = tuple[tuple[str, int], ...]


class Level(NamedTuple):
    """A template in one of the places where the sheet shows it."""

    picture: Picture
    frame: QTransform  # from the template's coordinates to the sheet's
    path: Path = ()
    area: QRectF | None = None  # of a region's pane, on the sheet
    regions: tuple[Region, ...] = ()  # along the path

    def local(self, on_sheet: QPointF) -> QPointF:
        return self.frame.inverted()[0].map(on_sheet)

    def inside(self, location: int) -> Iterator[Level]:
        """The regions of one superstate."""
        node = self.picture.nodes[location]
        for pane, picture in self.picture.interiors(location):
            step = node.location.id, node.location.regions.index(pane.region)
            area = self.frame.mapRect(QRectF(*pane.interior))
            yield Level(
                picture, pane_transform(pane) * self.frame, (*self.path, step), area, (*self.regions, pane.region)
            )

    def children(self) -> Iterator[Level]:
        for location in self.picture.hosts:
            yield from self.inside(location)

    def descendants(self) -> Iterator[Level]:
        """This level, and all below it."""
        yield self
        for child in self.children():
            yield from child.descendants()

    def levels_to(self, path: Path) -> list[Level]:
        """This level and those down a path from the sheet, for as far as they are in view."""
        child = next((each for each in self.children() if each.path == path[: len(each.path)]), None) if path else None
        return [self, *(child.levels_to(path) if child else ())]

    def hit(self, on_sheet: QPointF, zoom: float, hidden: Set[str] = frozenset()) -> Hit:
        """What a click means. The bare pane of a region belongs to that region, not to its superstate."""
        point = self.local(on_sheet)
        part = self.picture.part_at(point, min(4 / (zoom * self.frame.m11()), 7), hidden)
        if part is not None and part.is_whole and (inner := self._around(on_sheet)):
            deeper = inner.hit(on_sheet, zoom, hidden)
            if part.kind == "location" or (deeper.part is not None and not deeper.is_superstate):
                return deeper
        return Hit(self, part)

    def location_at(self, on_sheet: QPointF, slack: float) -> Hit:
        """Like `hit`, for the end of an edge."""
        if inner := self._around(on_sheet):
            return inner.location_at(on_sheet, slack)
        number = self.picture.location_at(self.local(on_sheet), slack)
        return Hit(self, None if number is None else Part("location", number))

    def _around(self, on_sheet: QPointF) -> Level | None:
        host = self.picture.location_at(self.local(on_sheet)) if self.picture.hosts else None
        inner = () if host is None else self.inside(host)
        return next((each for each in inner if each.area and each.area.contains(on_sheet)), None)

    def place(self, location: int) -> Hit:
        return Hit(self, Part("location", location))

    def host_of(self, path: Path) -> int:
        """The superstate of this level through which a longer path leads."""
        return next(n for n in self.picture.hosts if self.picture.nodes[n].location.id == path[len(self.path)][0])


class Hit(NamedTuple):
    level: Level
    part: Part | None

    @property
    def number(self) -> int:
        assert self.part is not None
        return self.part.number

    @property
    def location(self) -> Location:
        return self.level.picture.nodes[self.number].location

    @property
    def is_superstate(self) -> bool:
        return self.part == Part("location", self.number) and bool(self.location.regions)

    def is_at(self, other: Hit | None) -> bool:
        return other is not None and (self.level.path, self.part) == (other.level.path, other.part)

"""The box of a superstate: its name and invariant on top, and under them a pane for each region.

The panes are rows with a title. Unfolded, each has a miniature of its region too. The scale is fixed, so a superstate
grows with its regions.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from engine.document.model import Location, Region, Template
from engine.drawing.labels import HEAD_KINDS, LINE_HEIGHT
from engine.drawing.plane import RADIUS, Outline, Rect, Vector

DEEPEST_MINIATURE = 2  # superstates further down unfold only when asked to
MINIATURE_SCALE = 0.75
_PADDING = 8
_BADGE = 18
_TITLE_HEIGHT = 22
_NARROWEST = 84
_DISC = Outline((0, 0), 2 * RADIUS, 2 * RADIUS, False)
_CLEARANCE = 25
_MARGIN = 12  # around a miniature
_STEP = 6  # panes grow by this much at a time, which keeps a superstate's centre on whole coordinates
_LEAST_WIDTH, _LEAST_HEIGHT = 216, 84  # of a pane's interior, so that there is room to draw in it

# From a label's kind and text to its width and height. The studio asks its font, and exports estimate.
Measure = Callable[[str, str], Vector]


class Pane(NamedTuple):
    """A region's share of a superstate."""

    region: Region
    rect: Rect
    origin: Vector | None  # where the miniature has its (0, 0), if the pane shows one
    title_width: float

    @property
    def title(self) -> str:
        return _title(self.region)

    @property
    def title_start(self) -> Vector:
        """The left end of the title's baseline."""
        return self.rect.left + _PADDING + 2, self.rect.top + 15.5

    @property
    def title_box(self) -> Rect:
        return Rect(self.title_start[0], self.rect.top + 4, self.title_width, _TITLE_HEIGHT - 7)

    @property
    def history_mark(self) -> str:
        return "H*" if self.region.history == "deep" else "H"

    @property
    def history_badge(self) -> Rect:
        return Rect(self.rect.left + self.rect.width - _PADDING - _BADGE, self.rect.top + 3.5, _BADGE, _BADGE - 2)

    @property
    def interior(self) -> Rect:
        """The part that belongs to the region. The title and the rim are the superstate's."""
        left, top, width, height = self.rect
        return Rect(left + 4, top + _TITLE_HEIGHT, width - 8, height - _TITLE_HEIGHT - 1)

    def placed(self, outline: Outline) -> Outline:
        """An outline of the region's drawing, as the miniature has it."""
        (left, top), ((x, y), width, height, is_box), scale = self.origin or (0, 0), outline, MINIATURE_SCALE
        return Outline((left + x * scale, top + y * scale), width * scale, height * scale, is_box)


class Superstate(NamedTuple):
    outline: Outline
    head: dict[str, Rect]  # the labels inside the box, by kind
    panes: list[Pane]
    unfolded: bool

    @property
    def texts(self) -> list[Rect]:
        """The boxes of the head's labels and of the panes' titles."""
        return [*self.head.values(), *(pane.title_box for pane in self.panes)]

    @property
    def fold_button(self) -> Rect:
        left, top, width, _ = self.outline.rect
        return Rect(left + width - _BADGE - 5, top + 5, _BADGE, _BADGE)

    @property
    def flag_badge(self) -> Rect:
        """The place of the letter that marks an urgent or committed superstate."""
        return self.fold_button._replace(left=self.fold_button.left - _BADGE)

    @property
    def head_rule(self) -> tuple[Vector, Vector]:
        """The line between the head and the panes."""
        left, top, _, _ = self.panes[0].rect
        return (left, top), (left + self.outline.width, top)

    @property
    def dividers(self) -> list[tuple[Vector, Vector]]:
        """The lines between the panes."""
        rects = [pane.rect for pane in self.panes[1:]]
        return [((x, y), (x + width, y)) for x, y, width, _ in rects]


def superstate(location: Location, measure: Measure, drawings: Sequence[Rect | None] | None = None) -> Superstate:
    """A superstate's geometry. It is unfolded if the bounds of its regions' `drawings` are given (None if missing)."""
    sizes = {kind: measure(kind, location.text(kind)) for kind in HEAD_KINDS if location.text(kind).strip()}
    badges = _BADGE * (1 + (location.urgent or location.committed))
    head_width = max((width for width, _ in sizes.values()), default=0) + 3 * _PADDING + badges
    head_height = max(LINE_HEIGHT, sum(height for _, height in sizes.values())) + 13
    shown = drawings or [None] * len(location.regions)
    least = [_least_pane(region, size, measure) for region, size in zip(location.regions, shown, strict=True)]
    width = 2 * math.ceil(max(head_width, *(pane.rect.width for pane in least), _NARROWEST) / 2)
    height = sum(pane.rect.height for pane in least)
    outline = Outline(location.position or (0, 0), width, head_height + height + 3, True)

    left, top, _, _ = outline.rect
    head, y = {}, top + 7
    for kind, size in sizes.items():
        head[kind] = Rect(left + _PADDING + 2, y, *size)
        y += size[1]
    panes, y = [], top + head_height
    for pane in least:
        origin = pane.origin and (left + pane.origin[0], y + pane.origin[1])
        panes.append(pane._replace(rect=Rect(left, y, width, pane.rect.height), origin=origin))
        y += pane.rect.height
    return Superstate(outline, head, panes, bool(drawings))


def _title(region: Region) -> str:
    arguments = " ".join(region.arguments.split())
    return f"{region.name} : {region.template}" + (f"({arguments})" if arguments else "")


def _least_pane(region: Region, drawing: Rect | None, measure: Measure) -> Pane:
    """A pane at the origin that just holds the region's title and miniature."""
    text = measure("", _title(region))[0]
    title = text + 2 * _PADDING + 4 + (_BADGE + 6 if region.history else 0)
    if drawing is None:
        return Pane(region, Rect(0, 0, title, _TITLE_HEIGHT), None, text)
    left, top = (math.floor(side * MINIATURE_SCALE / _STEP) * _STEP - _MARGIN for side in drawing[:2])
    far = drawing.left + drawing.width, drawing.top + drawing.height
    right, bottom = (math.ceil(side * MINIATURE_SCALE / _STEP) * _STEP + _MARGIN for side in far)
    top += _MARGIN  # the title is margin enough
    rect = Rect(0, 0, max(title, right - left, _LEAST_WIDTH), _TITLE_HEIGHT + max(bottom - top, _LEAST_HEIGHT))
    return Pane(region, rect, (-left, _TITLE_HEIGHT - top), text)


def has_room(
    location: Location, outline: Outline, template: Template, measure: Measure, unfolded: Mapping[Location, Outline]
) -> bool:
    """Whether a superstate with this outline keeps clear of the other locations and of the edges' labels.

    `unfolded` has the outlines of the superstates that have taken their room already.
    """
    for other in template.locations:
        if other is not location:
            folded = (
                superstate(other, measure).outline if other.regions else _DISC._replace(centre=other.position or (0, 0))
            )
            (x, y), width, height, _ = unfolded.get(other, folded)
            reach = outline._replace(width=outline.width + width, height=outline.height + height)
            if reach.depth((x, y)) >= -_CLEARANCE:
                return False
    for label in (label for edge in template.edges for label in edge.labels.values()):
        if label.position and label.text.strip():
            box = Rect(*label.position, *measure("", label.text))
            reach = outline._replace(width=outline.width + box.width, height=outline.height + box.height)
            if reach.depth(box.centre) > _MARGIN:
                return False
    return True

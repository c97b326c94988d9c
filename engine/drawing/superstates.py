"""The box of a superstate: its name and invariant on top, and under them a pane for each region.

Folded, the panes are rows with a title. Unfolded, they stand side by side, each with a miniature of its region.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from engine.document.model import Location, Region, Template
from engine.drawing.labels import HEAD_KINDS, LINE_HEIGHT
from engine.drawing.plane import Outline, Rect, Vector

DEEPEST_MINIATURE = 2
_PADDING = 8
_BADGE = 18
_TITLE_HEIGHT = 22
_NARROWEST = 84
_CLEARANCE = 40
_MINIATURE_WIDTH, _MINIATURE_HEIGHT, _MINIATURE_SCALE = 300, 200, 0.75

# From a label's kind and text to its width and height. The studio asks its font, and exports estimate.
Measure = Callable[[str, str], Vector]


class Pane(NamedTuple):
    """A region's share of a superstate."""

    region: Region
    rect: Rect
    scale: float | None  # of the miniature, if the pane shows one

    @property
    def title(self) -> str:
        return _title(self.region)

    @property
    def title_start(self) -> Vector:
        """The left end of the title's baseline."""
        return self.rect.left + _PADDING + 2, self.rect.top + 15.5

    @property
    def history_mark(self) -> str:
        return "H*" if self.region.history == "deep" else "H"

    @property
    def history_badge(self) -> Rect:
        return Rect(self.rect.left + self.rect.width - _PADDING - _BADGE, self.rect.top + 3.5, _BADGE, _BADGE - 2)

    @property
    def miniature_centre(self) -> Vector:
        x, y = self.rect.centre
        return x, y + _TITLE_HEIGHT / 2


class Superstate(NamedTuple):
    outline: Outline
    head: dict[str, Rect]  # the labels inside the box, by kind
    panes: list[Pane]
    unfolded: bool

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
        return [((x, y), (x, y + height) if self.unfolded else (x + width, y)) for x, y, width, height in rects]


def superstate(location: Location, measure: Measure, drawings: Sequence[Vector | None] | None = None) -> Superstate:
    """A superstate's geometry. It is unfolded if the sizes of its regions' `drawings` are given (None if missing)."""
    sizes = {kind: measure(kind, location.text(kind)) for kind in HEAD_KINDS if location.text(kind).strip()}
    badges = _BADGE * (1 + (location.urgent or location.committed))
    head_width = max((width for width, _ in sizes.values()), default=0) + 3 * _PADDING + badges
    head_height = max(LINE_HEIGHT, sum(height for _, height in sizes.values())) + 13
    shown = drawings or [None] * len(location.regions)
    least = [_least_pane(region, size, measure) for region, size in zip(location.regions, shown, strict=True)]
    widths, heights = [pane.rect.width for pane in least], [pane.rect.height for pane in least]
    width = max(head_width, sum(widths) if drawings else max(widths), _NARROWEST)
    height = max(heights) if drawings else sum(heights)
    outline = Outline(location.position or (0, 0), width, head_height + height + 3, True)

    left, top, _, _ = outline.rect
    head, y = {}, top + 7
    for kind, size in sizes.items():
        head[kind] = Rect(left + _PADDING + 2, y, *size)
        y += size[1]
    panes, x, y = [], left, top + head_height
    for pane in least:
        share = (pane.rect.width * width / sum(widths), height) if drawings else (width, _TITLE_HEIGHT)
        panes.append(pane._replace(rect=Rect(x, y, *share)))
        x, y = (x + share[0], y) if drawings else (x, y + share[1])
    return Superstate(outline, head, panes, bool(drawings))


def _title(region: Region) -> str:
    arguments = " ".join(region.arguments.split())
    return f"{region.name} : {region.template}" + (f"({arguments})" if arguments else "")


def _least_pane(region: Region, drawing: Vector | None, measure: Measure) -> Pane:
    """A pane at the origin that just holds the region's title and miniature."""
    title = measure("", _title(region))[0] + 2 * _PADDING + 4 + (_BADGE + 6 if region.history else 0)
    if drawing is None:
        return Pane(region, Rect(0, 0, title, _TITLE_HEIGHT), None)
    width, height = (max(side, 40) for side in drawing)
    scale = min(_MINIATURE_SCALE, _MINIATURE_WIDTH / width, _MINIATURE_HEIGHT / height)
    rect = Rect(0, 0, max(title, width * scale + _PADDING), _TITLE_HEIGHT + height * scale + _PADDING)
    return Pane(region, rect, scale)


def has_room(location: Location, outline: Outline, template: Template, measure: Measure) -> bool:
    """Whether a superstate with this outline keeps clear of the other locations and of the edges' labels."""
    # Another superstate may need as much room on its side.
    doubled = outline._replace(width=2 * outline.width, height=2 * outline.height)
    for other in template.locations:
        reach = doubled if other.regions else outline
        if other is not location and reach.depth(other.position or (0, 0)) >= -_CLEARANCE:
            return False
    left, top, width, height = outline.rect
    for label in (label for edge in template.edges for label in edge.labels.values()):
        if label.position and label.text.strip():
            (x, y), (across, down) = label.position, measure("", label.text)
            if left - across < x < left + width and top - down < y < top + height:
                return False
    return True

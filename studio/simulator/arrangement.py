"""Where the process tiles go: drawings in rows, and cards that only name a location in a grid."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from PySide6.QtCore import QRect, QSize, QSizeF

GAP, TITLE, NARROWEST = 8, 24, 150
CARD_GAP, CARD_HEIGHT = 3, 22
SMALLEST, LEGIBLE, LARGEST = 0.1, 0.55, 2.5
_SCALES = (1.0, 0.9, 0.8, 0.7, 0.65, 0.6)
# To see all that moves at once is worth some legibility.
_MOVING_SCALES = (0.8, 0.7, 0.6, 0.55, 0.5, 0.45, 0.4)
_TINY_SCALES = (0.45, 0.4, 0.35, 0.3, 0.25, 0.2, 0.15, SMALLEST)

Sizes = Mapping[int, QSizeF]  # of the drawings, by process and in their order


class Tile(NamedTuple):
    process: int
    box: QRect
    scale: float  # 0 for a card


def extent(tiles: Sequence[Tile]) -> QSize:
    right, bottom = (max((edge(tile.box) for tile in tiles), default=-1) for edge in (QRect.right, QRect.bottom))
    return QSize(right + 1 + GAP, bottom + 1 + GAP)


def screens(sizes: Sizes, room: QSize) -> float:
    """How many screens the drawings fill while they are legible."""
    return extent(flow(sizes, _SCALES[-1], room, LEGIBLE)).height() / max(1, room.height())


def fitted(sizes: Sizes, room: QSize, *, however_small: bool = False) -> list[Tile]:
    """Tiles as large as they can be with all in view, or else legible and with little room wasted."""
    if tiles := _all_in_view(sizes, room, (*_SCALES, LEGIBLE, 0.5, *_TINY_SCALES * however_small)):
        return tiles
    if however_small:
        return flow(sizes, SMALLEST, room, SMALLEST)
    flows = {scale: flow(sizes, scale, room, LEGIBLE) for scale in _SCALES[-3:]}
    return flows[min(flows, key=lambda scale: extent(flows[scale]).height() / scale**2)]


def fitted_above(sizes: Sizes, room: QSize, cards: int, *, however_small: bool) -> list[Tile]:
    """A few drawings, the most wanted first, over cards of this height.

    If all can be in view they are in the system's order, so that they keep their places from step to step.
    """
    ordered, above = dict(sorted(sizes.items())), QSize(room.width(), room.height() - cards)
    return (
        _all_in_view(ordered, above, _MOVING_SCALES[:-2])
        or _all_in_view(ordered, room, _MOVING_SCALES)
        or fitted(sizes, room, however_small=however_small)
    )


def _all_in_view(sizes: Sizes, room: QSize, scales: Sequence[float]) -> list[Tile]:
    flows = (flow(sizes, scale, room, scales[-1]) for scale in scales)
    return next((tiles for tiles in flows if extent(tiles).height() <= room.height()), [])


def flow(sizes: Sizes, scale: float, room: QSize, least: float | None) -> list[Tile]:
    """Rows of tiles. Given a `least` scale, a drawing shrinks to the room's width, and down to that for its height."""
    rows: list[list[Tile]] = []
    x = room.width()
    for process, size in sizes.items():
        own = scale
        if least is not None:
            upright = max(least, (room.height() - 2 * GAP - TITLE) / size.height())
            own = max(SMALLEST, min(scale, upright, (room.width() - 2 * GAP - 2) / size.width()))
        width = max(round(size.width() * own), round(NARROWEST * min(1.0, scale + 0.5)))
        if x + width + GAP > room.width():
            x = GAP
            rows.append([])
        rows[-1].append(Tile(process, QRect(x, 0, width, round(size.height() * own) + TITLE), own))
        x += width + GAP
    _align(rows, room.width())
    return [tile for row in rows for tile in row]


def _align(rows: Sequence[Sequence[Tile]], width: int) -> None:
    """Each row fills the width. The last is stretched no more than the one above, so that columns stay."""
    y, extra = GAP, width
    for row in rows:
        share = max(0, width - extent(row).width()) // len(row)
        extra, height = min(share, extra) if row is rows[-1] else share, max(tile.box.height() for tile in row)
        for number, (_, box, _) in enumerate(row):
            box.setRect(box.x() + number * extra, y, box.width() + extra, height)
        y += height + GAP


def grid(processes: Sequence[int], least_width: int, width: int) -> list[Tile]:
    room = width - 2 * GAP + CARD_GAP
    columns = max(1, room // (least_width + CARD_GAP))
    across, down = room // columns, CARD_HEIGHT + CARD_GAP
    return [
        Tile(process, QRect(GAP + n % columns * across, n // columns * down, across - CARD_GAP, CARD_HEIGHT), 0)
        for n, process in enumerate(processes)
    ]

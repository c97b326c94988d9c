"""Where the process tiles go: drawings in rows, and cards that only name a location in a grid."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from PySide6.QtCore import QRect, QSize, QSizeF

GAP, TITLE, NARROWEST = 8, 24, 150
CARD_GAP, CARD_HEIGHT = 3, 22
SMALLEST, LEGIBLE, LARGEST = 0.1, 0.55, 2.5
FITTING_SCALES = (1.0, 0.9, 0.8, 0.7, 0.65, 0.6)
# Never so large that the cards lose room to it. To see all that moves at once is worth some legibility.
CROWDED_SCALES = (0.8, 0.7, 0.6, 0.55, 0.5, 0.45, 0.4)

Sizes = Mapping[int, QSizeF]  # of the drawings, by process and in their order


class Tile(NamedTuple):
    process: int
    box: QRect
    scale: float  # 0 for a card


def extent(tiles: Sequence[Tile]) -> QSize:
    right, bottom = (max((edge(tile.box) for tile in tiles), default=-1) for edge in (QRect.right, QRect.bottom))
    return QSize(right + 1 + GAP, bottom + 1 + GAP)


def fitting_scale(sizes: Sizes, room: QSize, scales: Sequence[float]) -> float | None:
    """The first at which all drawings are in view."""
    least = min(scales[-1], LEGIBLE)
    return next((each for each in scales if extent(flow(sizes, each, room, least)).height() <= room.height()), None)


def thrifty_scale(sizes: Sizes, room: QSize) -> float:
    """A legible one that wastes little room."""
    return min(FITTING_SCALES[-3:], key=lambda scale: extent(flow(sizes, scale, room, LEGIBLE)).height() / scale**2)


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


def grid(processes: Sequence[int], least_width: int, width: int, top: int) -> list[Tile]:
    room = width - 2 * GAP + CARD_GAP
    columns = max(1, room // (least_width + CARD_GAP))
    across, down = room // columns, CARD_HEIGHT + CARD_GAP
    return [
        Tile(process, QRect(GAP + n % columns * across, top + n // columns * down, across - CARD_GAP, CARD_HEIGHT), 0)
        for n, process in enumerate(processes)
    ]

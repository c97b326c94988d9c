"""The course of a search over time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QWidget

from studio.core import theme
from studio.verifier.reports import MEGABYTE
from studio.widgets.controls import column, label, row
from studio.widgets.plots import colour_plot, new_plot

if TYPE_CHECKING:
    from engine import Stats

# Each plot's title, the field of Stats that it shows, its unit and its colour.
_SERIES = (
    ("States stored", "stored", 1, "accent"),
    ("Waiting", "waiting", 1, "entry"),
    ("Memory (MB)", "store_bytes", MEGABYTE, "synchronisation"),
)
_LEAST_RANGE = 12  # so that no tick is at half a state


def _short(values: Sequence[float], *_: object) -> list[str]:
    return [f"{v / 1e6:g}M" if v >= 1e6 else f"{v / 1e3:g}k" if v >= 1e3 else f"{v:g}" for v in values]


def _plot(title: str) -> Any:
    plot = new_plot(title, (0, 4, 8, 0))
    plot.setMouseEnabled(False, False)
    plot.setFixedHeight(96)
    plot.setMinimumWidth(90)
    plot.getAxis("left").tickStrings = _short
    plot.getAxis("left").setWidth(40)
    plot.getAxis("bottom").tickStrings = lambda values, *_: [f"{value:g} s" for value in values]
    for side in ("left", "bottom"):
        plot.getAxis(side).setStyle(tickLength=3)
        plot.getAxis(side).setTickDensity(0.45)
    return plot


class Plots(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._plots: list[Any] = []
        self.curves: list[Any] = []
        self.hide()

    def build(self) -> Iterator[None]:
        """Make the plots in steps, as each takes long to make."""
        self.setLayout(layout := row())
        for title, *_ in _SERIES:
            self._plots.append(plot := _plot(title))
            self.curves.append(plot.plot(antialias=True, fillLevel=0))
            layout.addLayout(column(label(title, "muted"), plot, spacing=0))
            yield
        self._colour()
        theme.themes().changed.connect(self._colour)

    def show_samples(self, samples: Sequence[Stats]) -> None:
        times = [0.0, *(each.seconds for each in samples)]
        for plot, curve, (_, name, unit, _) in zip(self._plots, self.curves, _SERIES, strict=True):
            values = [0.0, *(getattr(each, name) / unit for each in samples)]
            curve.setData(times, values)
            plot.setRange(xRange=(0, times[-1] or 1), yRange=(0, max(1.05 * max(values), _LEAST_RANGE)), padding=0)

    def _colour(self) -> None:
        colours = theme.palette()
        for plot, curve, (*_, role) in zip(self._plots, self.curves, _SERIES, strict=True):
            colour_plot(plot, colours.window, colours.border, colours.muted)
            curve.setPen(getattr(colours, role), width=1)
            curve.setBrush(theme.faded(getattr(colours, role), 0.18))

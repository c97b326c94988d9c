"""Making a pyqtgraph plot, and giving it the theme's colours."""

from __future__ import annotations

from typing import Any

import pyqtgraph as pg
from PySide6.QtGui import QColor


def new_plot(name: str, margins: tuple[int, int, int, int]) -> Any:
    """A PlotWidget with major ticks only, and with no menu and no buttons of its own."""
    plot = pg.PlotWidget(enableMenu=False)
    plot.setAccessibleName(name)
    plot.hideButtons()
    plot.getPlotItem().setContentsMargins(*margins)
    for side in ("left", "bottom"):
        plot.getAxis(side).enableAutoSIPrefix(False)
        plot.getAxis(side).setStyle(maxTickLevel=0)
    return plot


def colour_plot(plot: Any, background: QColor, axes: QColor, numbers: QColor) -> None:
    plot.setBackground(background)
    for side in ("left", "bottom"):
        plot.getAxis(side).setPen(axes)
        plot.getAxis(side).setTextPen(numbers)

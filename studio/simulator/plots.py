"""Making a pyqtgraph plot, and giving it the theme's colours."""

from __future__ import annotations

from typing import Any

import pyqtgraph as pg

from studio.core import theme


def new_plot(name: str) -> Any:
    """A PlotWidget with no menu and no buttons of its own."""
    plot = pg.PlotWidget(enableMenu=False)
    plot.setAccessibleName(name)
    plot.hideButtons()
    plot.getPlotItem().setContentsMargins(2, 6, 10, 2)
    for side in ("left", "bottom"):
        plot.getAxis(side).enableAutoSIPrefix(False)
    return plot


def apply_theme(plot: Any) -> None:
    colours = theme.palette()
    plot.setBackground(colours.surface)
    for side in ("left", "bottom"):
        plot.getAxis(side).setPen(colours.border)
        plot.getAxis(side).setTextPen(colours.muted)

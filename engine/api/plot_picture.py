"""Histograms and trajectories as SVG, for notebooks and reports."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from html import escape

import numpy as np

from engine.check.statistical.findings import Histogram, Reals, Series
from engine.check.statistical.thinning import Thinning

_WIDTH, _HEIGHT = 640, 280
_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 20, 30, 44
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MOST_RUNS, _MOST_POINTS = 30, 2400


def plot_picture(histograms: Sequence[Histogram], series: Sequence[Series]) -> str | None:
    """The trajectories if there are any, and else each histogram."""
    panels = [_trajectories(series)] if series and series[0].runs else list(map(_bars, histograms))
    if not panels:
        return None
    groups = (f'<g transform="translate(0 {number * _HEIGHT})">{panel}</g>' for number, panel in enumerate(panels))
    height = len(panels) * _HEIGHT
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{height}" viewBox="0 0 {_WIDTH} {height}" '
        'font-family="sans-serif" font-size="12"><rect width="100%" height="100%" fill="white"/>'
        f"{''.join(groups)}</svg>"
    )


class Scale:
    def __init__(self, values: Reals, start: float, end: float) -> None:
        finite = values[np.abs(values) < 1e300]
        low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
        margin = 0 if high - low > 1e-12 * max(abs(low), 1e-200) else max(abs(low) / 10, 0.5)
        self._low, self._high, self._start, self._end = low - margin, high + margin, start, end

    def __call__(self, values: Reals) -> Reals:
        return self._start + (values - self._low) / (self._high - self._low) * (self._end - self._start)

    def ticks(self) -> Iterator[tuple[float, str]]:
        rough = (self._high - self._low) / 7
        unit = 10.0 ** math.floor(math.log10(rough))
        step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= rough)
        first, last = math.ceil(self._low / step - 1e-9), math.floor(self._high / step + 1e-9)
        values: Reals = np.array([step * number for number in range(first, last + 1)])
        return zip(self(values).tolist(), (f"{value:.8g}" for value in values), strict=True)


def text_at(x: float, y: float, text: str, anchor: str = "middle", colour: str = "#333") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{colour}">{escape(text)}</text>'


def _axes(xs: Reals, ys: Reals, label: str) -> tuple[Scale, Scale, list[str]]:
    right, bottom = _WIDTH - _RIGHT, _HEIGHT - _BOTTOM
    across, up = Scale(xs, _LEFT, right), Scale(ys, bottom, _TOP)
    parts = [text_at((_LEFT + right) / 2, _HEIGHT - 8, label)]
    for x, text in across.ticks():
        parts += [f'<path d="M{x:.1f} {bottom}v4" stroke="#333"/>', text_at(x, bottom + 17, text)]
    for y, text in up.ticks():
        parts += [f'<path d="M{_LEFT} {y:.1f}H{right}" stroke="#e4e4e4"/>', text_at(_LEFT - 6, y + 4, text, "end")]
    return across, up, [*parts, f'<path d="M{_LEFT} {_TOP}V{bottom}H{right}" fill="none" stroke="#333"/>']


def _bars(histogram: Histogram) -> str:
    counts = np.append(histogram.counts, 0).astype(np.float64)
    across, up, parts = _axes(histogram.edges, counts, histogram.label)
    edges, (*tops, base) = across(histogram.edges), up(counts)
    for left, right, top in zip(edges, edges[1:], tops, strict=False):
        size = f'width="{max(right - left - 0.6, 0.3):.1f}" height="{base - top:.1f}"'
        parts.append(f'<rect x="{left + 0.3:.1f}" y="{top:.1f}" {size} fill="{_COLOURS[0]}"/>')
    return "".join(
        [*parts, text_at(_LEFT, _TOP - 12, f"runs: {histogram.counts.sum():,} of {histogram.runs:,}", "start")]
    )


def _trajectories(series: Sequence[Series]) -> str:
    drawn = [list(map(_thinned, each.trajectories[:_MOST_RUNS])) for each in series]
    everything = np.concatenate([points for runs in drawn for points in runs])
    runs = len(series[0].runs)
    label = series[0].axis + (f" (the first {_MOST_RUNS} of {runs:,} runs)" if runs > _MOST_RUNS else "")
    across, up, parts = _axes(everything[:, 0], everything[:, 1], label)
    opacity, legend = max(len(drawn[0]) ** -0.5, 0.3), []
    for number, (each, trajectories) in enumerate(zip(series, drawn, strict=True)):
        colour = _COLOURS[number % len(_COLOURS)]
        style = f'fill="none" stroke="{colour}" stroke-width="1.4" stroke-opacity="{opacity:.2f}"'
        parts += [f'<path d="{_path(across(run[:, 0]), up(run[:, 1]))}" {style}/>' for run in trajectories]
        legend.append(f'<tspan fill="{colour}" dx="{16 if number else 0}">— {escape(each.expression)}</tspan>')
    return "".join([*parts, f'<text x="{_LEFT}" y="{_TOP - 12}">{"".join(legend)}</text>'])


def _thinned(points: Reals) -> Reals:
    thinning = Thinning(_MOST_POINTS)
    thinning.add(np.arange(len(points), dtype=np.float64), points[:, 0], points[:, 1])
    return thinning.points()


def _path(xs: Reals, ys: Reals) -> str:
    """The line is broken where there is no value."""
    known = np.isfinite(xs) & np.isfinite(ys)
    joined = np.concatenate(([False], known[:-1]))
    return "".join(
        f"{'L' if onward else 'M'}{x:.1f} {y:.1f}"
        for x, y, onward in zip(xs[known], ys[known], joined[known], strict=True)
    )

"""The graphs that a statistical result can be shown as, apart from how they are drawn."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from engine import Result, Stats
    from engine.api.interactive.random_runs import Histogram, Series

Reals = NDArray[np.float64]

CUMULATIVE, DENSITY, HISTOGRAM = "Cumulative", "Density", "Histogram"
TRAJECTORIES, QUANTILES, ESTIMATE = "Trajectories", "Mean and quantiles", "Estimate"

_POINTS = 600  # at which quantiles are taken
_QUANTILES = (5, 25, 50, 75, 95)
_FEWEST_FOR_QUANTILES = 5
_RUNS_IN_VIEW = 200  # the ratio of the last number of runs to the first in the graph of an estimate
_MOST_TRAJECTORIES_FIRST = 20  # more are first shown by their quantiles


class Band(NamedTuple):
    name: str
    low: Reals
    high: Reals


class Curve(NamedTuple):
    x: Reals
    y: Reals
    bands: tuple[Band, ...] = ()  # the widest first
    median: Reals | None = None
    dotted: bool = False  # only its points are known, so each is marked


class Bars(NamedTuple):
    edges: Reals
    heights: Reals
    runs: NDArray[np.int64]  # one for each bar, or -1
    mean: float
    joined: bool  # drawn as one outline

    @property
    def whole(self) -> bool:
        """Whether each bar is of one whole number."""
        return bool(np.all(np.diff(self.edges) == 1) and self.edges[0] % 1 == 0.5)


class Trajectories(NamedTuple):
    runs: tuple[int, ...]
    points: tuple[Reals, ...]  # for each run, rows of (x, y)


@dataclass(frozen=True, eq=False)
class Layer:
    """What is drawn in one colour."""

    name: str
    x_title: str
    y_title: str
    marks: Curve | Bars | Trajectories
    owner: object = field(default=None, repr=False)  # whoever can play its runs again


Graphs = dict[str, list[Layer]]  # by kind; the first is the one to show unless the user has chosen


def graphs_of(result: Result, sides: Sequence[str] = ()) -> Graphs:
    """`sides` names the histograms of a comparison. This can take long, so it is for a worker."""
    graphs: Graphs = {}
    names = sides if len(sides) == len(result.histograms) else [" ".join(result.formula.split())] * 2
    found = [pair for each, name in zip(result.histograms, names, strict=False) for pair in _distribution(each, name)]
    for kind, layer in [*(pair for each in result.series for pair in _course(each)), *found]:
        graphs.setdefault(kind, []).append(layer)
    return graphs


def estimate_layer(name: str, samples: Sequence[Stats]) -> Layer | None:
    """How the interval has narrowed with the runs."""
    by_runs = {each.estimate.runs: each.estimate for each in samples if each.estimate}
    if not (estimates := list(by_runs.values())):
        return None
    # The first intervals are so wide that they would leave no room to see the later ones.
    estimates = [each for each in estimates[:-3] if each.runs * _RUNS_IN_VIEW >= estimates[-1].runs] + estimates[-3:]
    runs, mean, low, high = np.array([(each.runs, each.mean, each.low, each.high) for each in estimates]).T
    band = Band(_confidence(estimates[-1].confidence, "interval"), low, high)
    return Layer(name, "runs", "estimate", Curve(runs, mean, (band,)))


def _confidence(level: float, noun: str) -> str:
    return f"{100 * level:g}% confidence {noun}"


def _distribution(histogram: Histogram, name: str) -> Iterator[tuple[str, Layer]]:
    edges, axis = histogram.edges, histogram.label
    x, (share, low, high) = edges, histogram.cumulative()
    bars = Bars(edges, histogram.counts.astype(float), histogram.examples, histogram.mean, joined=False)
    if bars.whole:
        # The distribution of whole numbers rises in steps, at the middle of each bin.
        x = np.concatenate([edges[:1], np.repeat(edges[:-1] + 0.5, 2), edges[-1:]])
        share, low, high = (np.repeat(each, 2) for each in (share, low, high))
    curve = Curve(x, share, (Band(_confidence(histogram.confidence, "band"), low, high),))
    yield HISTOGRAM, Layer(name, axis, "runs", bars)
    yield DENSITY, Layer(name, axis, "probability density", bars._replace(heights=histogram.density(), joined=True))
    yield CUMULATIVE, Layer(name, axis, "cumulative probability", curve)


def _course(series: Series) -> list[tuple[str, Layer]]:
    name, axis, count = series.expression, series.axis, len(series.runs)
    found = [(TRAJECTORIES, Layer(name, axis, name, Trajectories(series.runs, series.trajectories)))] * bool(count)
    if count >= _FEWEST_FOR_QUANTILES:
        spread = QUANTILES, Layer(name, axis, name, _spread(series))
        found.insert(0 if count > _MOST_TRAJECTORIES_FIRST else 1, spread)
    return found


def _spread(series: Series) -> Curve:
    """At each point, the mean and the quantiles are those of the runs that last until there."""
    ends = np.array([(each[:, 0].min(), each[:, 0].max()) for each in series.trajectories if len(each)] or [(0, 0)])
    x = np.linspace(ends.min(), ends.max(), _POINTS)
    values = series.at(x)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of points where no run has a value
        least, lower, median, upper, most = np.nanpercentile(values, _QUANTILES, axis=0)
        mean = np.nanmean(values, axis=0)
    return Curve(x, mean, (Band("5% to 95%", least, most), Band("25% to 75%", lower, upper)), median)


def titles(layers: Sequence[Layer]) -> tuple[str, str]:
    """The titles of the axes that these layers share."""
    across, up = (list(dict.fromkeys(each)) for each in zip(*((a.x_title, a.y_title) for a in layers), strict=True))
    return ", ".join(across), up[0] if len(up) == 1 else "value"


def rows_of(layers: Sequence[Layer]) -> Iterator[Sequence[object]]:
    """Layers of one kind as a table, with a row for each point or bar."""
    for number, layer in enumerate(layers):
        header, columns = _columns(layer.marks, *titles(layers))
        if not number:
            yield ["series", *header]
        yield from ([layer.name, *row] for row in zip(*(each.tolist() for each in columns), strict=True))


def _columns(marks: Curve | Bars | Trajectories, x: str, y: str) -> tuple[list[str], list[NDArray[np.generic]]]:
    if isinstance(marks, Bars):
        heights = marks.heights if marks.joined else marks.heights.astype(int)
        return [f"{x} from", f"{x} to", y], [marks.edges[:-1], marks.edges[1:], heights]
    if isinstance(marks, Trajectories):
        runs = np.repeat(marks.runs, [len(each) for each in marks.points])
        return ["run", x, y], [runs, *np.concatenate(marks.points).T]
    header, columns = [x, y if marks.median is None else "mean"], [marks.x, marks.y]
    if marks.median is not None:
        header, columns = [*header, "median"], [*columns, marks.median]
    for name, low, high in marks.bands:
        # Overlaid queries can differ in their confidence, so the header does not give it.
        header += ["low", "high"] if marks.median is None else name.split(" to ")
        columns += [low, high]
    return header, list(columns)

"""How good the strategies of a learning query have become with the runs of training."""

from __future__ import annotations

import numpy as np

from studio.verifier.graphs import Band, Curve, Graphs, Layer
from studio.verifier.runner import Task

LEARNING_CURVE = "Learning curve"
_RUNS, _VALUE = "runs of training", "value"


def learning_graphs(task: Task) -> Graphs:
    """Until the result has the curves, the reports so far give one."""
    series = task.answer.result.series if task.answer else ()
    layers = [Layer(each.expression, _RUNS, _VALUE, Curve(*each.trajectories[0].T)) for each in series]
    layers = [layer for layer, each in zip(layers, series, strict=True) if len(each.trajectories[0])]
    points = [(each.runs, at.mean, at.low, at.high) for each in task.samples if (at := each.estimate)]
    if not layers and points:
        runs, mean, low, high = np.array(points).T
        curve = Curve(runs, mean, (Band("confidence interval", low, high),))
        layers = [Layer("each iteration's strategy", _RUNS, _VALUE, curve)]
    return {LEARNING_CURVE: layers} if layers else {}

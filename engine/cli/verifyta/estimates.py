"""The lines that verifyta prints after the verdict of a statistical query."""

from collections.abc import Iterator

from engine.api.result import Result
from engine.check.statistical.findings import Histogram
from engine.language.statistical import (
    Comparison,
    Expectation,
    Hypothesis,
    MetricProbability,
    Probability,
    StatisticalQuery,
)


def statistical_lines(result: Result, query: StatisticalQuery, alpha: float, version_4: bool) -> list[str]:
    question, estimate, runs = query.question, result.estimate, result.stats.runs
    if result.satisfied is None:
        return []
    confidence = 1 - alpha
    if isinstance(question, Hypothesis):
        bound = f"{'>=' if question.at_least == result.satisfied else '<='} {question.threshold:g}"
        return _with_confidence(f"({runs} runs) {_name(question.probability)} {bound}", confidence, version_4)
    if isinstance(question, Comparison):
        relation = f"{_name(question.greater)} {'>=' if result.satisfied else '<='} {_name(question.lesser)}"
        return _with_confidence(f"({runs} runs) {relation}", confidence, version_4)
    lines = []
    if estimate and isinstance(question, Expectation):
        radius = "" if version_4 else f" ± {estimate.high - estimate.mean:g} ({100 * confidence:g}% CI)"
        lines = [f"({runs} runs) E({question.kind}) = {estimate.mean:g}{radius}"]
    elif estimate:
        count = runs if version_4 else f"{round(estimate.mean * runs)}/{runs}"
        interval = f"({count} runs) {_name(question)} in [{estimate.low:g},{estimate.high:g}]"
        lines = _with_confidence(interval, confidence, version_4)
    return [*lines, *(_series(result) if result.series else map(_values, result.histograms))]


def _name(question: object) -> str:
    if isinstance(question, MetricProbability):
        return "Pr(...)"
    operator = question.operator if isinstance(question, Probability) else "<>"
    return "Pr(... U ...)" if operator == "U" else f"Pr({operator} ...)"


def _with_confidence(line: str, confidence: float, version_4: bool) -> list[str]:
    return [line, f"with confidence {confidence:g}."] if version_4 else [f"{line} ({100 * confidence:g}% CI)"]


def _values(histogram: Histogram) -> str:
    width = (histogram.edges[-1] - histogram.edges[0]) / len(histogram.counts)
    counts = " ".join(map(str, histogram.counts))
    return f"Values in [{histogram.least:g},{histogram.greatest:g}] mean={histogram.mean:g} steps={width:g}: {counts}"


def _series(result: Result) -> Iterator[str]:
    for series in result.series:
        yield f"{series.expression}:"
        for number, points in enumerate(series.trajectories):
            yield " ".join([f"[{number}]:", *(f"({x:.15g},{y:.15g})" for x, y in points.tolist())])

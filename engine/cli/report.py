"""Results as text and as JSON."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from textwrap import indent
from typing import NamedTuple

import numpy as np

from engine.api.diagnostics import Diagnostic, of_file
from engine.api.result import Result
from engine.check.statistical.findings import Series
from engine.cli.console import FAILURE, NOT_SATISFIED, SUCCESS, counted, explain, print_json
from engine.document.errors import DocumentError


class Round(NamedTuple):
    """The results for one choice of constants."""

    constants: Mapping[str, int]
    results: list[Result]


def exit_status(results: Iterable[Result]) -> int:
    statuses = {"satisfied": SUCCESS, "not_satisfied": NOT_SATISFIED}
    return max((statuses.get(result.verdict, FAILURE) for result in results), default=SUCCESS)


def failure_to_read(error: Exception, path: Path) -> Diagnostic:
    return of_file(error) if isinstance(error, DocumentError) else Diagnostic("error", explain(error), str(path))


def result_json(result: Result, constants: Mapping[str, int], with_strategy: bool = False) -> dict[str, object]:
    strategy = {"strategy": str(result.strategy)} if with_strategy and result.strategy else {}
    return result.to_json() | strategy | ({"constants": dict(constants)} if constants else {})


def print_as_json(diagnostics: Iterable[Diagnostic], results: list[dict[str, object]]) -> None:
    print_json({"diagnostics": list(map(asdict, diagnostics)), "results": results})


def one_line(text: str) -> str:
    return " ".join(text.split())


def settings(constants: Mapping[str, int]) -> str:
    return ", ".join(f"{name}={value}" for name, value in constants.items())


def result_text(result: Result, with_strategy: bool = False) -> str:
    line = str(result)
    if stats := effort(result):
        line += f"  ({stats}; with {', '.join(result.reductions)})" if result.reductions else f"  ({stats})"
    strategy = (
        [f"The {result.strategy.player}'s strategy:\n{result.strategy}"] if with_strategy and result.strategy else []
    )
    details = (indent(text, "    ") for text in (*map(_summary, result.series), *traces(result), *strategy))
    return "\n".join([one_line(result.formula), indent(line, "  "), *details])


def _summary(series: Series) -> str:
    values = np.concatenate([np.empty(0), *(points[:, 1] for points in series.trajectories)])
    if np.isnan(values).all():
        return f"{series.expression}: no values"
    ends = [points[-1, 1] for points in series.trajectories if not np.isnan(points[-1, 1])]
    end = f", {np.mean(ends):g} at the end{' on average' if len(ends) > 1 else ''}" if ends else ""
    return f"{series.expression}: between {np.nanmin(values):g} and {np.nanmax(values):g}{end}"


def effort(result: Result) -> str:
    stats = result.stats
    if stats.runs:
        return f"{counted(stats.runs, 'run')}, {counted(stats.explored, 'step')}, {stats.seconds:.2f} s"
    if stats.stored:
        return f"{counted(stats.stored, 'state')} stored, {stats.explored:,} explored, {stats.seconds:.2f} s"
    return ""


def traces(result: Result) -> list[str]:
    """Where there are several, each is headed by its value."""
    if run := result._shown_run:
        return [str(run)]
    headings = [f"For {value}:\n" for value in result.values] if len(result.traces) > 1 else [""]
    return [f"{heading}{trace}" for heading, trace in zip(headings, result.traces, strict=False) if trace is not None]


def print_table(rounds: list[Round], with_strategies: bool = False) -> None:
    """A row for each choice of constants, and a numbered column for each query."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    numbers = range(1, len(rounds[0].results) + 1)
    for number, result in zip(numbers, rounds[0].results, strict=True):
        print(f"Query {number}: {one_line(result.formula)}")
    table = Table(*rounds[0].constants, *(f"Query {number}" for number in numbers), box=box.SIMPLE_HEAD)
    for constants, results in rounds:
        table.add_row(*map(str, constants.values()), *(Text(result._answer) for result in results))
    # A cell that is cut to fit the window could be misread.
    Console(width=10_000).print(table)
    for constants, results in rounds:
        for result in results:
            has_details = result.message or result.traces or result.series or result._shown_example
            if has_details or (with_strategies and result.strategy):
                print(f"With {settings(constants)}: {result_text(result, with_strategies)}")

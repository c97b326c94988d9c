"""What is said about the result of random runs."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from studio.verifier.reports import Line, Links
from studio.verifier.runner import Task

if TYPE_CHECKING:
    from engine import Result

OPEN_RUN = "Open Run"
_EXAMPLES = {
    "satisfied": "satisfies the formula",
    "not_satisfied": "does not satisfy the formula",
    "least": "has the least value",
    "greatest": "has the greatest value",
    "time_stopped": "ends where time stops",
    "error": "ends in the error",
}


def lines(task: Task, result: Result, links: Links) -> Iterator[Line]:
    if result.suggestion:
        is_told = result.suggestion in (result.message or "")
        text = "Never seen is not impossible." + ("" if is_told else f" Ask {' '.join(result.suggestion.split())}.")
        yield Line(text, "", "Verify That", partial(links.verify_formula, result.suggestion))
    examples = {kind: result.examples[kind] for kind in _EXAMPLES if kind in result.examples}
    for kind, number in examples.items():
        about = _EXAMPLES[kind]
        if kind in ("least", "greatest") and result.histograms:
            label, value = result.histograms[0].label, f"{getattr(result.histograms[0], kind):.6g}"
            if label.startswith(("min: ", "max: ")):
                about = f"{about}, {value}"
            else:
                about = f"is the {'earliest' if kind == 'least' else 'latest'} in the plot, at {label} = {value}"
        # A run is played again from its number, which gives another run in another model.
        verb = "" if task.outdated else OPEN_RUN
        yield Line(f"Run {number:,} {about}.", "", verb, partial(links.show_run, task, number, f"which {about}"))
    if not examples and result.series and result.series[0].runs and not task.outdated:
        text = "A click on a trajectory opens its run." if len(result.series[0].runs) > 1 else "There is one run."
        yield Line(text, "muted", OPEN_RUN, partial(links.show_run, task, result.series[0].runs[0], ""))

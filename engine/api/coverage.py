"""Which locations a model can reach and which edges it can take."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

from engine.api.model import Model
from engine.api.result import Result, result_of
from engine.check.coverage import CoverageSearch, Pairs
from engine.check.dispatch import guarded
from engine.language import ir
from engine.language.network import Extremes, Property
from engine.search.control import Control
from engine.search.options import Options
from engine.search.stats import Stats

# The verdict that each operator can give only after it has seen every reachable state.
_NEEDS_EVERY_STATE = {"A[]": "satisfied", "-->": "satisfied", "E<>": "not_satisfied"}


@dataclass(frozen=True)
class Coverage:
    """Pairs of positions in the document: a template, and a location or an edge that none of its processes uses.

    The verdict is `satisfied` if there are none, and `not_satisfied` if there are. With stopwatches it is `maybe`:
    what is listed is certainly unused, but more may be.
    """

    result: Result
    unreached: Pairs = frozenset()
    untaken: Pairs = frozenset()
    idle_templates: frozenset[int] = frozenset()  # those with no process; their parts are not listed
    is_complete: bool = False  # no limit and no invalid evaluation ended the search


def searched_everything(model: Model, result: Result) -> bool:
    """Whether this answer is about all the reachable states of the model."""
    if result.satisfied is None:
        return False
    match model._analysis.query(result.formula):
        case Extremes():
            return True
        case Property(formula=ir.Temporal(operator=operator, bound=bound)) if bound is None or operator == "-->":
            return _NEEDS_EVERY_STATE.get(operator) == result.verdict
    return False


def cover(
    model: Model,
    *,
    until_covered: bool = False,
    progress: Callable[[Stats], None] | None = None,
    cancel: threading.Event | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> Coverage:
    """Finds what is unused. `until_covered` stops once every edge is taken, and so may miss an invalid evaluation."""
    search = CoverageSearch(model._program, model._analysis.document.templates, until_covered)
    # Only one thread marks edges.
    control = Control(Options(threads=1, time_limit=time_limit, memory_limit=memory_limit), progress, cancel)
    outcome = guarded(search.check, control)
    if search.missed is None:
        return Coverage(result_of("coverage", outcome, with_traces=False))
    result = result_of("coverage", replace(outcome, stats=search.stats), with_traces=False)
    return Coverage(result, *search.missed, is_complete=True)

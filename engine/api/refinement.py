"""Decides whether one model refines another."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from engine.api.result import Result, result_of
from engine.check.outcome import Outcome
from engine.document.model import Document
from engine.interruption import Stopped
from engine.refinement.inclusion import Event, Failure, Inclusion, Remark
from engine.refinement.test_automaton import TestModel
from engine.search.control import Control
from engine.search.options import options_of
from engine.search.stats import Stats

FORMULA = "refines"

_ROLES = {
    "input": "Inputs",
    "output": "Outputs",
    "both": "Inputs and outputs",
    "inside": "Watched inside the implementation",
    "unused": "Not used by the implementation",
    "hidden": "Hidden",
}


@dataclass
class Refinement:
    """The result's trace is a run of the test model. The specification can follow all of `timed_trace` but its end."""

    result: Result
    timed_trace: list[Event] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    roles: dict[str, list[str]] = field(default_factory=dict)
    _test: TestModel | None = None
    _failure: Failure | None = field(default=None, repr=False, compare=False)

    @property
    def has_test_model(self) -> bool:
        return self._test is not None

    def interface(self) -> list[str]:
        """How each channel was read, in words."""
        return [f"{title}: {', '.join(self.roles[role])}" for role, title in _ROLES.items() if role in self.roles]

    def test_model(self) -> Document:
        """The test model is printed and laid out only here, which takes a moment."""
        assert self._test is not None
        return self._test.document()


def refines(
    implementation: Document,
    specification: Document,
    *,
    progress: Callable[[Stats], None] | None = None,
    cancel: threading.Event | None = None,
    **options: Any,
) -> Refinement:
    # A longer trace could go on after the specification has been left behind. The test automaton tells each element of
    # an array of channels from the others, which a scalar set promises that nothing does.
    chosen = options_of(options | {"trace": "shortest", "symmetry": False})
    inclusion = Inclusion(lambda: Control(chosen, progress, cancel))
    try:
        with Control(chosen, cancel=cancel).in_force():
            outcome = inclusion.decide(implementation, specification)
    except Stopped as reason:
        outcome = Outcome("stopped", str(reason))
    except MemoryError:
        outcome = Outcome("stopped", "out of memory")
    result = result_of(FORMULA, outcome, with_traces=True)
    found = inclusion.timed_trace, inclusion.remarks, inclusion.roles
    return Refinement(result, *found, inclusion.test_model, inclusion.failure)

"""A model that starts where a run ends."""

from collections.abc import Callable
from dataclasses import dataclass

from engine.api.model import Model
from engine.api.trace import Trace
from engine.language.frontend import Analysis
from engine.online.errors import Refused
from engine.online.state_reconstruction import Count, Method, StateReconstruction
from engine.trace.run import Run


@dataclass(frozen=True)
class Reconstruction:
    model: Model
    transformations: Count  # resets, constraints and delays
    transitions: Count
    notes: list[str]  # what the user should know about the new model


def reconstruct(model: Model, trace: Trace, *, method: Method = "direct") -> Reconstruction:
    """A model whose start-up reaches the last symbolic state of one of `model`'s traces, and then goes on as it does.

    Raises ValueError with the reason if there is none.
    """
    if not isinstance(model, Model):
        raise TypeError(f"reconstruct takes a model, as engine.load gives it, not {model!r}")
    if not isinstance(trace, Trace):
        raise TypeError(f'reconstruct takes a trace, such as verify(..., trace="some").trace, not {trace!r}')
    if trace._run.program.network is not model._analysis.network:
        raise Refused("the trace is of another model: save it, and load it with this model's load_trace")
    return reconstruct_run(model._analysis, trace._run, method)


def reconstruct_run(
    analysis: Analysis, run: Run, method: Method = "direct", check: Callable[[], None] = lambda: None
) -> Reconstruction:
    """`reconstruct`, for a run of the analysed model. `check` is called often, and may raise to cancel."""
    made = StateReconstruction(analysis, run, method, check)
    model = Model(made.document)
    made.confirm(model._program)
    return Reconstruction(model, made.transformations, made.transitions, made.notes)

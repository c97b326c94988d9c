"""The hooks through which a strategy restricts the successors. They are called only if `pipe.supervisor` is set.

Those that let time pass need a state in which it may, with its invariants in the frame, and a zone within them.
"""

from engine.native.kernel import separate_hook
from engine.pipeline.state import Discrete, Pipeline
from engine.zones.dbm import Dbm


@separate_hook
def allow_transitions(pipe: Pipeline, state: Discrete, zone: Dbm) -> None:
    """Narrows the transitions that have been listed from the zone to where the strategy allows them."""


@separate_hook
def allow_delays(pipe: Pipeline, state: Discrete, first: int) -> None:
    """Replaces the top zone, which is at `first`, by the federation that the allowed delays lead to."""


@separate_hook
def keep_reaching(pipe: Pipeline, state: Discrete, zone: Dbm, first: int) -> None:
    """Replaces a federation in the zone's future by the part of the zone from which an allowed delay leads into it."""


@separate_hook
def push_unhindered(pipe: Pipeline, state: Discrete, zone: Dbm) -> None:
    """Pushes the part of the zone from which the strategy lets time pass for as long as the model does."""


@separate_hook
def push_supervised_part(pipe: Pipeline, state: Discrete, zone: Dbm, delays: bool, kind: int) -> None:
    """Pushes the part of the zone where DEADLOCK, NO_DEADLOCK or STALL holds. Time may pass only if `delays`."""

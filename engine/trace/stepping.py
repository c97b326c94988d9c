"""The pipeline's filters one at a time, on the state that Python puts in `pipe.source` and the first zone."""

from engine.native.kernel import kernel
from engine.native.memory import Bound, Ptr
from engine.pipeline.acceleration import push_unrolled
from engine.pipeline.active_clocks import find_scope
from engine.pipeline.delay import delay, may_delay
from engine.pipeline.invariant import load_invariants
from engine.pipeline.iterator import (
    list_steps,
    push_initial,
    take_next,
)
from engine.pipeline.query import evaluate, push_satisfying
from engine.pipeline.state import Cycles, Pipeline, Tester, begin
from engine.pipeline.staying import Confinement, push_delays_within, push_path_ends
from engine.pipeline.successor import narrow_to_enabled
from engine.pipeline.supervision import allow_delays
from engine.pipeline.transition import label_of
from engine.zones import federation, minimal


@kernel
def _load(pipe: Pipeline) -> None:
    begin(pipe)
    pipe.stack.top = 1
    find_scope(pipe, pipe.source)
    load_invariants(pipe, pipe.source)


@kernel
def list_all(pipe: Pipeline) -> None:
    _load(pipe)
    list_steps(pipe, pipe.stack.zones[0])


@kernel
def next_labelled(pipe: Pipeline, label: int, first: int) -> int:
    """The first listed transition from `first` on that has the label, or the length of the list."""
    while first < pipe.transition_count and label_of(pipe, pipe.transitions[first]) != label:
        first += 1
    return first


@kernel
def push_firing(pipe: Pipeline, number: int) -> bool:
    """Pushes where a listed transition leads, and then where it can be taken."""
    pipe.next_step, transition = number, pipe.transitions[number]
    if not take_next(pipe):
        return False
    return narrow_to_enabled(pipe, pipe.source, transition, federation.push_copy(pipe.stack, transition.zone))


@kernel
def push_accelerated(pipe: Pipeline, cycles: Cycles) -> bool:
    _load(pipe)
    return push_unrolled(pipe, cycles, 0, pipe.stack.zones[0])


@kernel
def push_delayed(pipe: Pipeline) -> bool:
    """Whether time may pass."""
    _load(pipe)
    zone = federation.push_copy(pipe.stack, pipe.stack.zones[0])
    delays = may_delay(pipe, pipe.source)
    if delays and pipe.supervisor:
        allow_delays(pipe, pipe.source, 1)
    elif delays:
        delay(pipe, pipe.source, zone)
    return delays


@kernel
def push_delayed_within(pipe: Pipeline, tester: Tester, confinement: Confinement) -> bool:
    _load(pipe)
    push_delays_within(tester, confinement, pipe.source, pipe.stack.zones[0])
    return may_delay(pipe, pipe.source)


@kernel
def push_ends(pipe: Pipeline, tester: Tester, confinement: Confinement) -> bool:
    _load(pipe)
    return push_path_ends(tester, confinement, pipe.source, pipe.stack.zones[0])


@kernel
def push_where(pipe: Pipeline, tester: Tester, predicate: int) -> bool:
    _load(pipe)
    return push_satisfying(tester, predicate, pipe.source, pipe.stack.zones[0])


@kernel
def value_of(pipe: Pipeline, tester: Tester, code: int) -> int:
    return evaluate(tester, code, pipe.source)


@kernel
def write_minimal(pipe: Pipeline, form: Ptr[Bound]) -> int:
    return minimal.encode(form, pipe.stack.zones[0], pipe.numbers)


ENTRIES = (
    *(push_initial, list_all, next_labelled, push_firing, push_delayed, push_delayed_within),
    *(push_ends, push_where, value_of, write_minimal),
)

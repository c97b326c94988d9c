"""The successor iterator, through which every search sees the state space.

    list_steps(pipe, zone)
    while has_next(pipe):
        if take_next(pipe):
            ...  # the successor is `pipe.target`, with the zone at `pipe.first_zone`; no time has passed in it

A step is a transition or an accelerated cycle. Taking one drops whatever was pushed since the steps were listed.
A step that halts the pipeline has no successor, so the caller asks `halted` after the loop.
"""

from engine.native.kernel import inline_kernel, kernel, separate_hook
from engine.pipeline.state import Cycles, Pipeline, Transition, begin, halted
from engine.pipeline.successor import enter, leave, start
from engine.pipeline.transition import LABEL_MASK, label_of, list_transitions
from engine.zones import federation
from engine.zones.dbm import Dbm


@separate_hook
def accelerate(pipe: Pipeline, number: int) -> bool:
    """Takes one of the pipeline's cycles from the source, and pushes the target's zone. False if there is none."""
    return False


@kernel
def push_initial(pipe: Pipeline) -> bool:
    """Makes initial state number `pipe.start` the target, with the only zone. False if it breaks an invariant."""
    begin(pipe)
    return start(pipe, federation.push(pipe.stack))


@inline_kernel
def list_steps(pipe: Pipeline, zone: Dbm) -> None:
    """Starts the iterator on the transitions from `pipe.source`, whose scope has been found."""
    list_transitions(pipe, pipe.source, zone)
    pipe.source_zone, pipe.next_step, pipe.step_count = zone, 0, pipe.transition_count
    pipe.first_zone, pipe.first_constraint = pipe.stack.top, pipe.frame.constraint_count


@inline_kernel
def list_cycles(pipe: Pipeline, cycles: Cycles, count: int) -> None:
    """Adds accelerated cycles to the steps, after the transitions."""
    pipe.cycles = cycles
    pipe.step_count += count


@inline_kernel
def has_next(pipe: Pipeline) -> bool:
    return pipe.next_step < pipe.step_count and not federation.is_spoilt(pipe.stack)


@kernel
def take_next(pipe: Pipeline) -> bool:
    """Whether the next step has a successor. Its invariants are added to the frame's constraints."""
    return leave_source(pipe) and enter_target(pipe)


@inline_kernel
def leave_source(pipe: Pipeline) -> bool:
    """The first half of `take_next`, which gives the target's cells. Nothing may be pushed before the second."""
    step = pipe.next_step
    pipe.next_step = step + 1
    pipe.stack.top, pipe.frame.constraint_count = pipe.first_zone, pipe.first_constraint
    if step >= pipe.transition_count:
        return not halted(pipe) and accelerate(pipe, step - pipe.transition_count)
    federation.push(pipe.stack)
    return leave(pipe, pipe.source, pipe.transitions[step])


@inline_kernel
def enter_target(pipe: Pipeline) -> bool:
    """The second half of `take_next`, which gives the target's zone."""
    return took_cycle(pipe) or enter(pipe, pipe.source, pipe.stack.zones[pipe.first_zone])


@inline_kernel
def took_cycle(pipe: Pipeline) -> bool:
    return pipe.next_step > pipe.transition_count


@inline_kernel
def taken_transition(pipe: Pipeline) -> Transition:
    """The latest step, which must not be a cycle."""
    return pipe.transitions[pipe.next_step - 1]


@inline_kernel
def taken_label(pipe: Pipeline) -> int:
    """The label by which a trace finds the latest step again."""
    if took_cycle(pipe):
        return (pipe.next_step - pipe.transition_count) & LABEL_MASK
    return label_of(pipe, taken_transition(pipe))

"""Replaying a recorded run on a model that may have changed since."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

from engine.compile.program import Program
from engine.language import ir
from engine.language.diagnostics import ModelError
from engine.language.network import Transition
from engine.semantics.semantics import IllegalStep, Semantics, Time
from engine.trace.concretiser import Concretiser, PathStep
from engine.trace.naming import Names
from engine.trace.points import NoSuchPoint
from engine.trace.record import Record, Recorder
from engine.trace.run import Run, Stay
from engine.trace.stepper import Stepper

_LOST_ENDINGS = {
    "loop": "its loop does not close any more",
    "deadlock": "it does not end in a deadlock any more",
    "delay": "time cannot pass for ever at its end any more",
}


class Replay(NamedTuple):
    run: Run  # as much as holds
    complete: bool  # every step holds
    note: str | None  # how the run differs from the record


def replay(program: Program, record: Record, retime: bool = False, check: Callable[[], None] = lambda: None) -> Replay:
    """Runs a record. With `retime`, or where it lacks a delay, other delays are found if its own do not fit.

    Raises ModelError if the model has no initial state. `check` is called often, and may raise to cancel.
    """
    semantics = Semantics(program.network, forgotten=program.transient)
    transitions, missing = _resolve(program, record)
    delays = [step.delay for step in record.steps]
    timed = [delay for delay in delays if delay is not None]
    untimed = len(timed) < len(delays)
    run, reason = _exactly(program, semantics, [] if untimed else transitions, timed, record.final_delay, check)
    retimed = False
    if len(run.transitions) < len(transitions) and (retime or untimed):
        other = _with_any_delays(program, semantics, transitions, check)
        retimed = other is not None and len(other.transitions) > len(run.transitions)
        run = other if other is not None and retimed else run
        if retimed or untimed:
            reason = _obstacle(semantics, run, transitions)
    held = len(run.transitions)
    if held < len(record.steps):
        reason = missing if held == len(transitions) else reason
        return Replay(run, False, f"The trace holds for {held} of its {len(record.steps)} steps. Then {reason}.")
    remarks = ["its delays had to change"] if retimed and not untimed else []
    remarks += [f"at its end {reason}"] if reason else []
    if _ends_as_recorded(semantics, run, record):
        run.ending, run.loop = record.ending, record.loop
    elif record.ending in _LOST_ENDINGS:
        remarks.append(_LOST_ENDINGS[record.ending])
    return Replay(run, True, f"Every step of the trace holds, but {', and '.join(remarks)}." if remarks else None)


def _resolve(program: Program, record: Record) -> tuple[list[Transition], str | None]:
    recorder = Recorder(Names(program))
    transitions: list[Transition] = []
    try:
        for step in record.steps:
            transitions.append(recorder.transition(step))
    except IllegalStep as reason:
        return transitions, str(reason)
    return transitions, None


def _exactly(
    program: Program,
    semantics: Semantics,
    transitions: Sequence[Transition],
    delays: Sequence[Time],
    final_delay: Time,
    check: Callable[[], None],
) -> tuple[Run, str | None]:
    state = semantics.initial()
    stays: list[Stay] = []
    try:
        for transition, delay in zip(transitions, delays, strict=False):
            check()
            stay = Stay(state, semantics.delay(state, delay))
            state = semantics.fire(stay.departure, transition)
            stays.append(stay)
        last, reason = final_delay if len(stays) == len(delays) else 0, None
        departure = semantics.delay(state, last)
    except (IllegalStep, ModelError) as error:
        last, reason, departure = 0, str(error), state
    held = len(stays)
    return Run(program, transitions[:held], [*delays[:held], last], stays=[*stays, Stay(state, departure)]), reason


def _with_any_delays(
    program: Program, semantics: Semantics, transitions: Sequence[Transition], check: Callable[[], None]
) -> Run | None:
    """The longest start of the transitions that can be run. None if stopwatches hide the delays."""
    concretiser = Concretiser(Stepper(program, extra_clocks=1))
    reached = concretiser.follow([PathStep()])
    with suppress(ModelError):
        for transition in transitions:
            check()
            if not concretiser.follow([PathStep(transition)]):
                break
            reached = concretiser.frontier
    try:
        timing = concretiser.timing(concretiser.earliest(reached))
        return Run(program, timing.transitions, timing.delays, semantics=semantics)
    except (NoSuchPoint, IllegalStep):
        if concretiser.approximate:
            return None
        raise


def _obstacle(semantics: Semantics, run: Run, transitions: Sequence[Transition]) -> str | None:
    if len(run.transitions) == len(transitions):
        return None
    try:
        semantics.fire(run.stays[-1].departure, transitions[len(run.transitions)])
    except (IllegalStep, ModelError) as error:
        return str(error)
    return "no delays could be found that fit the stopwatches"


def _ends_as_recorded(semantics: Semantics, run: Run, record: Record) -> bool:
    last = run.stays[-1].departure
    if record.loop is not None:
        first, program = run.stays[record.loop].arrival, run.program
        parts = [
            slice(start, start + variable.type.size)
            for variable, start in semantics.offsets.items()
            if variable.storage is ir.Storage.STATE and variable not in program.transient
        ]
        return first.locations == last.locations and all(first.cells[part] == last.cells[part] for part in parts)
    try:
        if record.ending == "delay":
            return semantics.max_delay(last).bound is None
        return record.ending == "state" or (not semantics.enabling_delays(last) and record.ending == "deadlock")
    except ModelError:
        return record.ending == "error"

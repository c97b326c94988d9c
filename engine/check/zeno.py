"""Telling whether a run's loop is a Zeno run: infinitely many actions in bounded time."""

from collections.abc import Iterable

from engine.language import ir
from engine.language.network import Transition
from engine.semantics.machine import Machine
from engine.semantics.semantics import ConcreteState, IllegalStep, Semantics, Time
from engine.trace.run import Run

_ADVICE = "the option `divergent` leaves such runs out"
_BEYOND_EVERY_CONSTANT = 4 * ir.CLOCK_LIMIT


def zeno_note(run: Run, inside: ir.Expression) -> str | None:
    """A warning if the run is a Zeno run. Its loop must stay inside the predicate."""
    if run.loop is None:
        return None
    semantics, loop = run.program.semantics(), run.transitions[run.loop :]
    # After one round without a delay, each clock is as it will be after all further ones.
    at_once = [(transition, 0) for transition in 2 * loop]
    if not any(run.delays[run.loop :]) and _can_run(semantics, run.stays[-1].departure, at_once, inside):
        return f"this is a Zeno run, since its loop takes no time; {_ADVICE}"
    start, running = run.stays[run.loop].departure, _never_reset(run, run.loop)
    clocks = tuple(value + _BEYOND_EVERY_CONSTANT * (clock in running) for clock, value in enumerate(start.clocks))
    steps = zip(loop, run.delays[run.loop + 1 :], strict=True)
    if not _can_run(semantics, start._replace(clocks=clocks), steps, inside):
        return f"this is a Zeno run, since its loop bounds a clock that it never resets; {_ADVICE}"
    return None


def _never_reset(run: Run, loop: int) -> set[int]:
    network, stays = run.program.network, run.stays[loop:]
    machine, running = Machine(network, forgotten=run.program.transient), set(range(1, len(network.clocks)))
    for stay, transition in zip(stays, run.transitions[loop:], strict=False):
        running -= machine.apply(stay.departure, transition)[1]
    # A clock that stands still, or that restarts with its region, has not kept up with the time.
    elapsed, before, after = sum(run.delays[loop + 1 :]), stays[0].departure.clocks, stays[-1].departure.clocks
    return {clock for clock in running if after[clock] - before[clock] == elapsed}


def _can_run(
    semantics: Semantics, state: ConcreteState, steps: Iterable[tuple[Transition, Time]], inside: ir.Expression
) -> bool:
    """Whether the steps, each a transition and the delay after it, can be taken inside the predicate."""
    try:
        for transition, delay in steps:
            state = semantics.fire(state, transition)
            if not semantics.holds_throughout(inside, state, delay):
                return False
            state = semantics.delay(state, delay)
    except IllegalStep:
        return False
    return True

"""Verifying from the state that a run has reached."""

from dataclasses import replace
from functools import partial

from engine.api.result import Result, result_of
from engine.check.dispatch import verify
from engine.check.evidence import failure
from engine.check.outcome import Outcome, Subformula
from engine.language.diagnostics import ModelError
from engine.language.frontend import Analysis
from engine.search.control import Control, Stopped
from engine.semantics.machine import Machine
from engine.simulation.simulator import Walk
from engine.trace.run import Run

_STOPWATCH = "the run stops a clock, and a zone only approximates where stopwatches lead"


def verify_from(analysis: Analysis, run: Run, formula: str, control: Control) -> Result:
    """A query that begins with E holds if it does from some valuation of the run's last zone, any other if from all.

    A trace is the run, with delays that suit, and then the way on.
    """
    try:
        outcome = _outcome(analysis, run, formula, control)
    except ModelError as error:
        outcome = failure(error)
    except Stopped as reason:
        outcome = Outcome("stopped", str(reason))
    return result_of(formula, outcome, control.options.trace is not None)


def _waits_with_a_stopped_clock(run: Run) -> bool:
    """This tells at once what following a long run in zones would tell after minutes."""
    machine, stays = Machine(run.program.network), zip(run.stays, run.delays, strict=True)
    return run.program.has_stopwatches and any(
        machine.invariant(stay.arrival).stopped - {0} for stay, delay in stays if delay
    )


def _outcome(analysis: Analysis, run: Run, formula: str, control: Control) -> Outcome:
    if run.program.network is not analysis.network:
        return Outcome("unsupported", "the run is of another model, or of this one as a monitor had adapted it")
    query = analysis.query(formula)
    if _waits_with_a_stopped_clock(run):
        return Outcome("unsupported", _STOPWATCH)
    walk = Walk(run.program)
    walk.check = control.check
    walk.load(run)
    concretiser = walk.concretiser(walk.nodes)
    if concretiser.approximate:
        return Outcome("unsupported", _STOPWATCH)
    (here,) = concretiser.frontier
    outcome = verify(run.program.starting_in([here.state]), query, control)

    def joined(onward: Run) -> Run:
        point = dict(enumerate(onward.stays[0].arrival.clocks))
        timing = concretiser.timing_to(point, here.link)
        *delays, last = timing.delays
        delays += [last + onward.delays[0], *onward.delays[1:]]
        loop = None if onward.loop is None else onward.loop + len(run.transitions)
        return Run(timing.program, [*run.transitions, *onward.transitions], delays, onward.ending, loop)

    def from_the_start(found: Outcome) -> Outcome:
        parts = [part._replace(check=partial(explained, part)) for part in found.subformulas]
        return replace(found, runs=[each and joined(each) for each in found.runs], subformulas=parts)

    def explained(part: Subformula, control: Control) -> Outcome:
        return from_the_start(part.check(control))

    return from_the_start(outcome)

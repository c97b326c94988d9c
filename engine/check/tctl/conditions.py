"""Building conditions, and the clocks that a formula adds to a network."""

import copy
from dataclasses import replace

from engine.check.outcome import Outcome
from engine.compile.program import Program
from engine.compile.starts import SymbolicState
from engine.language import ir
from engine.language.building import NOWHERE
from engine.language.network import Clock
from engine.language.types import BOOL, CLOCK, INT32
from engine.trace.run import Run


def in_time(clock: int, bound: ir.TimeBound) -> ir.Expression:
    limit = ir.Constant(INT32, NOWHERE, bound.value)
    return ir.ClockBound(BOOL, NOWHERE, ir.Constant(CLOCK, NOWHERE, clock), None, bound.strict, limit)


def with_clocks(program: Program, count: int) -> Program:
    """The same code and tables, with more clocks, which no edge touches."""
    extended = copy.copy(program)
    clocks = [*program.network.clocks, *(Clock(f"#{number}") for number in range(count))]
    extended.network = replace(program.network, clocks=clocks)
    extended.starts = [_without_extra_clocks(start, program) for start in program.starts]
    return extended


def _without_extra_clocks(state: SymbolicState, program: Program) -> SymbolicState:
    own = sum(clock < len(program.network.clocks) for clock in state.clocks)
    return SymbolicState(state.cells, state.clocks[:own], state.zone[:own, :own])


def on_own_clocks(outcome: Outcome, program: Program) -> Outcome:
    """The outcome with its runs replayed without the clocks that the formula added."""

    def replayed(run: Run) -> Run:
        clocks = run.program.start_clocks[: len(program.network.clocks)]
        started = program.starting_in(run.program.starts, clocks) if program.starts else program
        return Run(started, run.transitions, run.delays, run.ending, run.loop)

    return replace(outcome, runs=[run and replayed(run) for run in outcome.runs])

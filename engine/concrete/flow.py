"""Differential equations: the adaptive Runge-Kutta method of Dormand and Prince, of order 5, with dense output.

The coefficients are from Hairer, Nørsett and Wanner, "Solving Ordinary Differential Equations I", II.5 and II.6.
"""

import math

import numpy as np

from engine.concrete.faults import DIVERGES
from engine.concrete.frame import BASE, NEVER, RATE, SINCE, slack
from engine.concrete.machine import Machine, clock_cells, clock_value, fail, row_of, run
from engine.concrete.program import ConcreteProgram
from engine.concrete.rates import agreed
from engine.native.kernel import kernel
from engine.native.memory import Ptr, Record, filled, i32, u8, zeros

_STAGES = 7
# A row for each stage after the first: its time, then its weights. The last gives the solution.
_TABLEAU = [
    [1 / 5, 1 / 5],
    [3 / 10, 3 / 40, 9 / 40],
    [4 / 5, 44 / 45, -56 / 15, 32 / 9],
    [8 / 9, 19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
    [1, 9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
    [1, 35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
]
_ERROR = [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40]
_DENSE = [
    *(-12715105075 / 11282082432, 0, 87487479700 / 32700410799, -10690763975 / 1880347072),
    *(701980252875 / 199316789632, -1453857185 / 822651844, 69997945 / 29380423),
]
# The tolerance is relative. Below this size it is absolute, so that a quantity can pass through 0.
_SMALL = 1e-6
# The errors of many steps add up, and the dense output is of order 4 only.
_SHARE_OF_TOLERANCE = 0.01


class Flow(Record):
    """The flowing clocks from `start` to `end`, which is one step of the method."""

    count: int
    clocks: Ptr[i32]
    positions: Ptr[i32]  # by clock
    processes: Ptr[i32]  # those that may give a rate
    process_count: int
    tableau: Ptr[float]
    error_weights: Ptr[float]
    dense_weights: Ptr[float]
    tolerance: float
    first_length: float
    length: float  # to try next
    # Where the rates are level, the error is 0 and steps grow. These two keep a step from passing over a pulse.
    turn: float  # when a comparison in the rates changes next
    has_hidden_pieces: bool
    start: float
    end: float
    first: Ptr[float]  # the values at the start
    last: Ptr[float]
    slopes: Ptr[float]  # for each stage
    bulges: Ptr[float]  # the last coefficient of the dense output
    is_given: Ptr[u8]


def new_flow(program: ConcreteProgram, step: float, tolerance: float) -> Flow:
    count = len(program.flowing_clocks.array)
    positions = zeros(len(program.layout.clocks), np.int32)
    positions.array[program.flowing_clocks.array] = np.arange(count)
    return Flow(
        count=count,
        clocks=program.flowing_clocks,
        positions=positions,
        processes=program.flow_processes,
        process_count=len(program.flow_processes.array),
        tableau=filled([each for row in _TABLEAU for each in (*row, *[0] * (_STAGES - len(row)))], float),
        error_weights=filled(_ERROR, float),
        dense_weights=filled(_DENSE, float),
        tolerance=max(tolerance * _SHARE_OF_TOLERANCE, 1e-14),
        first_length=step,
        length=step,
        first=zeros(count, float),
        last=zeros(count, float),
        slopes=zeros(_STAGES * count, float),
        bulges=zeros(count, float),
        is_given=zeros(count, np.uint8),
    )


@kernel
def _derive(machine: Machine, flow: Flow, slopes: Ptr[float]) -> None:
    frame = machine.frame
    frame.turn, flow.has_hidden_pieces = NEVER, False
    for position in range(flow.count):
        slopes[position] = 1.0
        flow.is_given[position] = 0
    for index in range(flow.process_count):
        stay = machine.stays[row_of(machine, flow.processes[index])]
        if stay.flow != 0 and frame.fault == 0:
            flow.has_hidden_pieces |= stay.has_hidden_pieces
            frame.rate_count = 0
            run(machine, stay.flow, 0)
            for row in range(frame.rate_count):
                clock, rate = frame.rates[row].clock, frame.rates[row].rate
                position = flow.positions[clock]
                slopes[position] = agreed(machine, clock, slopes[position], rate) if flow.is_given[position] else rate
                flow.is_given[position] = 1
    flow.turn = frame.turn


@kernel
def restart(machine: Machine, flow: Flow) -> None:
    """Starts from the machine's state, after a transition may have changed it."""
    slopes = flow.slopes + (_STAGES - 1) * flow.count
    flow.start = flow.end = machine.frame.now
    for position in range(flow.count):
        flow.last[position] = clock_value(machine, flow.clocks[position])
    _derive(machine, flow, slopes)
    move_to(machine, flow, flow.end)


@kernel
def move_to(machine: Machine, flow: Flow, time: float) -> None:
    """Sets the machine's time to one within the step. A flowing clock's rate is set roughly, for the comparisons."""
    machine.frame.now = time
    length = flow.end - flow.start
    for position in range(flow.count):
        value, slope = flow.last[position], flow.slopes[(_STAGES - 1) * flow.count + position]
        if time < flow.end:
            share = (time - flow.start) / length
            rise = value - flow.first[position]
            early = length * flow.slopes[position] - rise
            late = rise - length * slope - early if math.isfinite(slope) else 0.0
            bend = early + share * (late + (1.0 - share) * flow.bulges[position])
            value = flow.first[position] + share * (rise + (1.0 - share) * bend)
            slope = (rise + (1.0 - 2.0 * share) * early + share * (2.0 - 3.0 * share) * late) / length
        cells = clock_cells(machine, flow.clocks[position])
        cells[BASE] = value
        cells[SINCE] = time
        cells[RATE] = slope if math.isfinite(slope) else 0.0


@kernel
def extend(machine: Machine, flow: Flow, limit: float) -> None:
    """Takes the next step, which ends at `limit` at the latest. It leaves the machine at no particular time."""
    flow.start = flow.end
    for position in range(flow.count):
        flow.first[position] = flow.last[position]
        flow.slopes[position] = flow.slopes[(_STAGES - 1) * flow.count + position]
        if not math.isfinite(flow.first[position] + flow.slopes[position]):
            fail(machine, DIVERGES, flow.clocks[position])
    shortest = slack(flow.start) / 16.0
    # The rounding of the dense output grows with the step, and must stay far below the slack of the time.
    longest = max(flow.start, flow.first_length)
    if flow.has_hidden_pieces:
        longest = min(longest, 2.0 * flow.first_length)  # no two stages are more than half a step apart
    limit = min(limit, max(flow.turn, flow.start + shortest))
    while machine.frame.fault == 0:
        wanted = max(min(flow.length, longest), shortest)
        flow.end = min(flow.start + wanted, limit)
        length = flow.end - flow.start
        error = _try_step(machine, flow, length)
        factor = min(5.0, max(0.2, 0.9 * math.pow(error, -0.2)))
        if error <= 1.0:
            flow.length = max(length * factor, wanted if flow.end == limit else 0.0)
            return
        if wanted <= shortest:
            _step_across(machine, flow, length)
            return
        flow.length = length * factor


@kernel
def _try_step(machine: Machine, flow: Flow, length: float) -> float:
    """The error, as a share of what is tolerated."""
    count = flow.count
    for stage in range(1, _STAGES):
        weights = flow.tableau + (stage - 1) * _STAGES
        machine.frame.now = flow.start + weights[0] * length
        for position in range(count):
            total = 0.0
            for earlier in range(stage):
                total += weights[earlier + 1] * flow.slopes[earlier * count + position]
            flow.last[position] = flow.first[position] + length * total
            cells = clock_cells(machine, flow.clocks[position])
            cells[BASE] = flow.last[position]
            cells[SINCE] = machine.frame.now
        _derive(machine, flow, flow.slopes + stage * count)
    worst = 0.0
    for position in range(count):
        error = bulge = 0.0
        for stage in range(_STAGES):
            error += flow.error_weights[stage] * flow.slopes[stage * count + position]
            bulge += flow.dense_weights[stage] * flow.slopes[stage * count + position]
        flow.bulges[position] = length * bulge
        size = max(abs(flow.first[position]), abs(flow.last[position]), _SMALL)
        share = abs(length * error) / (flow.tolerance * size)
        worst = max(worst, share) if math.isfinite(share + flow.last[position]) else NEVER
    return worst


@kernel
def _step_across(machine: Machine, flow: Flow, length: float) -> None:
    """Euler's step over the shortest length, where a rate jumps or ceases to be defined."""
    for position in range(flow.count):
        flow.last[position] = flow.first[position] + length * flow.slopes[position]
        flow.bulges[position] = 0.0
        flow.slopes[(_STAGES - 1) * flow.count + position] = flow.slopes[position]
    move_to(machine, flow, flow.end)
    _derive(machine, flow, flow.slopes + (_STAGES - 1) * flow.count)

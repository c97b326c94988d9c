"""Python's side of the walks: it sets the kernels up, runs them in slices, and reads a path back."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple, TypeVar

import numpy as np

from engine.compile.codegen.assembly import HALTED
from engine.concrete.experiment import Experiment, RunBound
from engine.concrete.index_set import index_set
from engine.concrete.machine import Offer
from engine.concrete.program import ConcreteProgram
from engine.concrete.workspace import new_race, range_sums
from engine.interruption import stoppable
from engine.language import ir
from engine.language.diagnostics import ModelError, UnsupportedError
from engine.language.network import Network, Transition
from engine.language.traversal import contains
from engine.native.image import load_image
from engine.native.kernel import Kernel
from engine.native.memory import Ptr, filled, zeros
from engine.search.control import Control
from engine.search.random_walks.restarts import LOG_ROWS, NO_STEP, SEEN_SLOTS, Kept, Walks, walk
from engine.search.random_walks.shortening import Cut, Shortening, follow, shorten, start_over
from engine.search.random_walks.steering import Steering, with_deadlock
from engine.search.random_walks.steps import ONLY_DELAY, Style, Taken, Walker, Window
from engine.search.stats import Stats
from engine.semantics.semantics import Time

T = TypeVar("T")

ENTRIES: list[Kernel[..., Any]] = [walk, shorten, start_over, follow]

_REPLAY_WORK = 100_000  # for one step
_SLICE_WORK = 10_000_000
_MOST_WINDOWS = 2**21
_KEPT_CELLS, _MOST_KEPT = 2**21, 4096
# Cuts that are tried, and the most work for them. A trace that will be read gets more than one that is only replayed.
_TRIES, _TRIES_FOR_A_STEP = 100, 100
_WORK_IF_REPLAYED, _WORK_IF_READ = 150_000_000, 1_000_000_000


class Path(NamedTuple):
    """What a walk has found. Nothing has checked it yet."""

    transitions: list[Transition]
    delays: list[Time]


class RandomWalks:
    """The same seed gives the same walks, however they are divided into calls.

    Raises UnsupportedError if the network or the goal cannot be walked.
    """

    def __init__(self, network: Network, goal: ir.Expression, control: Control) -> None:
        self._control, self._program = control, ConcreteProgram(network)
        program, live = self._program, with_deadlock(goal, False)
        stuck = with_deadlock(goal, True) if contains(goal, ir.Keyword) else None
        steering = Steering(program, stuck or live)
        self._experiment = Experiment(program, RunBound(math.inf), goal=live, hold=stuck, values=[steering.distance])
        self._walker = _new_walker(self._experiment, steering)
        self._walker.goal_is_timed = program.timing.depends(live)
        self._frame = self._walker.machine.frame
        self._frame.random = hash((control.options.seed,))
        size = program.tables.cell_count
        most_kept = min(max(_KEPT_CELLS // size, 2), _MOST_KEPT)
        self._walks = Walks(
            walker=self._walker,
            distance_code=self._experiment.labels["first_value"],
            remoteness=filled(steering.remoteness, np.int32),
            most_steps=min(control.options.walk_depth or LOG_ROWS, LOG_ROWS),
            seen=zeros(SEEN_SLOTS, np.uint8),
            new_values=zeros(size, np.int32),
            kept=Kept.blank(most_kept),
            kept_cells=zeros(most_kept * size),
            most_kept=most_kept,
            log=Taken.blank(LOG_ROWS),
        )
        self._image = load_image(ENTRIES, 64)

    @property
    def work(self) -> int:
        """A count of what has been done, in units of about a nanosecond."""
        return self._walker.work

    def count_replay(self, path: Path) -> None:
        self._walker.work += _REPLAY_WORK * len(path.delays)

    @property
    def stats(self) -> Stats:
        return Stats(explored=self._walks.total_steps, runs=self._walks.count)

    @property
    def first_error(self) -> ModelError | None:
        """The first invalid evaluation that ended a walk."""
        fault = self._walks.fault
        return self._experiment.checks[fault - 1].error(self._walks.fault_value) if fault > 0 else None

    def advance(self, until: float) -> bool:
        """Walks for a slice, or until `work` is so much. True if the goal is reached, and then `path` gives the way."""
        return self._native(lambda: self._image.call(walk, self._walks, int(min(until, self.work + _SLICE_WORK))))

    def _native(self, call: Callable[[], T]) -> T:
        control = self._control
        control.check()
        with control.searching(), control.watching(lambda: setattr(self._frame, "fault", HALTED)):
            return call()

    def path(self) -> Path:
        """The way to the goal, shortened."""
        log, rows = self._walks.log.array, [self._walks.last]
        previous = log["previous"]
        while rows[-1] != NO_STEP:
            rows.append(int(previous[rows[-1]]))
        steps = log[rows[-2::-1]] if len(rows) > 1 else log[:0]
        is_read = self._control.options.trace is not None
        shortening = Shortening(
            walker=self._walker,
            path=filled(steps, Taken.dtype),
            count=len(steps),
            end=self._frame.now,
            trial=Taken.blank(len(steps)),
            cut=Cut(),
            tries_left=_TRIES + (_TRIES_FOR_A_STEP * len(steps) if is_read else 0),
        )
        until = self.work + (_WORK_IF_READ if is_read else _WORK_IF_REPLAYED) + _REPLAY_WORK * len(steps) // 4
        while self.work < until and shortening.tries_left and shortening.count:
            before = shortening.count
            self._native(lambda: self._image.call(shorten, shortening, self.work + _SLICE_WORK))
            if shortening.count < before:  # What the replay is spared pays for more tries.
                until += _REPLAY_WORK * (before - shortening.count)
                shortening.tries_left += 1
        random = self._frame.random
        path = self._native(lambda: self._read(shortening))
        self._frame.random, self._frame.fault = random, 0
        return path

    def _read(self, shortening: Shortening) -> Path:
        """Follows the steps once more, to learn their receivers."""
        machine, move = self._walker.machine, cache(self._program.edge_tables.move)
        transitions, times = [], [0.0]
        self._image.call(start_over, self._walker)
        taken = Taken()
        for edge, choice, time, random, *_ in stoppable(shortening.path.array[: shortening.count].tolist()):
            taken.edge, taken.choice, taken.random = edge, choice, random
            if self._image.call(follow, self._walker, taken, time) and edge != ONLY_DELAY:
                moves = machine.moves.array[: machine.move_count].tolist()
                transitions.append(tuple(move(row, own) for row, own, _ in moves))
                times.append(time)
        delays = np.diff([*times, shortening.end]).tolist()
        return Path(transitions, [int(delay) if delay.is_integer() else Fraction(delay) for delay in delays])


def _new_walker(experiment: Experiment, steering: Steering) -> Walker:
    program = experiment.program
    tables, processes, edges = program.tables, program.network.processes, program.edges
    choices = tables.edges.array["choices"].astype(np.int64)
    if choices.sum() > _MOST_WINDOWS:
        raise UnsupportedError("so many selections, in a random walk", edges[int(choices.argmax())].span)
    locations, channels, listeners = tables.locations.array, tables.channels.array, tables.listeners.array
    offers = range_sums(choices, locations["first_edge"], locations["last_edge"])
    first_window = np.cumsum([0, *np.maximum.reduceat(offers, tables.processes.array["first_location"])])
    heard = channels["first_listener"], channels["last_listener"]
    is_timed = np.array([program.timing.depends(edge.guard) for edge in edges], bool)
    origins: dict[object, int] = {}
    race = new_race(experiment)
    timed_receivers: Ptr[Any] = filled(range_sums(is_timed[listeners["edge"]], *heard) > 0, np.uint8)
    return Walker(
        machine=race.machine,
        demand=race.demand,
        style=Style(),
        initial=program.initial_cells,
        code=experiment.code,
        goal=experiment.labels["goal"],
        goal_if_stuck=experiment.labels["hold"],
        gains=filled(steering.gains, np.int32),
        origins=filled([origins.setdefault(edge.span, len(origins)) for edge in edges], np.int32),
        timed_receivers=timed_receivers,
        listening_work=filled(range_sums(1 + 3 * (listeners["last_choice"] - listeners["first_choice"]), *heard)),
        windows=Window.blank(first_window[-1]),
        first_window=filled(first_window),
        window_counts=zeros(len(processes)),
        limits=zeros(len(processes), float),
        offering=index_set(len(processes)),
        bounded=index_set(len(processes)),
        has_urgent_channels=bool(channels["urgent"].any()),
        candidates=Window.blank(first_window[-1]),
        narrowed=Window(),
        offer=Offer(),
        taken=Taken(),
    )

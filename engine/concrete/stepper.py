"""Concrete steps by hand: what can be taken after which delays, and the states that delays and transitions lead to."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import count, islice, product
from typing import Any, NamedTuple, ParamSpec, TypeVar

from engine.compile.codegen.assembly import haltable
from engine.concrete import by_hand
from engine.concrete.experiment import STEP, TOLERANCE, Experiment, RunBound
from engine.concrete.frame import LEAST_SLACK, STRICT, slack
from engine.concrete.layout import bits
from engine.concrete.machine import NO_CHANNEL
from engine.concrete.program import ConcreteProgram
from engine.concrete.runner import Runner
from engine.concrete.state import State, Step
from engine.concrete.transitions import count_offers, count_receivers
from engine.concrete.workspace import error_of, new_race, step_taken
from engine.interruption import checkpoint
from engine.language import ir
from engine.language.network import Transition
from engine.native.image import load_image
from engine.native.kernel import Kernel
from engine.native.memory import filled
from engine.semantics.semantics import IllegalStep

P = ParamSpec("P")
R = TypeVar("R")

HORIZON = 100.0
# Options are listed for so many changes of the guards along a delay, and so many transitions on one broadcast.
_MOST_CHANGES, _MOST_COMBINATIONS = 1000, 1000
_ENTRIES: list[Kernel[..., Any]] = [
    by_hand.begin, by_hand.pass_time, by_hand.set_time, by_hand.find_priority, by_hand.try_moves,
    count_offers, count_receivers,
]  # fmt: skip

Offer = tuple[int, int, int]  # a row of the table of edges, a choice and a channel
Moves = tuple[Offer, ...]


class Option(NamedTuple):
    """A transition up to its branch points, and the delays after which it can be taken, as closed intervals."""

    transition: Transition
    windows: tuple[tuple[float, float], ...]
    channel: int | None = None


class Stepper:
    """For one thread. Each method raises ModelError on an invalid evaluation.

    A `horizon` is how far curves are followed. A program without them is looked at to the end of time.
    """

    def __init__(
        self, program: ConcreteProgram, seed: int = 0, step: float = STEP, tolerance: float = TOLERANCE
    ) -> None:
        self.program = program
        self._experiment = Experiment(program, RunBound(math.inf), step=step, tolerance=tolerance)
        self._runner = Runner(self._experiment, seed)
        self._numbers = count()
        self._image = load_image(_ENTRIES, 64)
        self._race = new_race(self._experiment)
        self._machine = self._race.machine
        self._machine.frame.sampler = self._runner.race.machine.frame.sampler
        self._machine.frame.random = hash((seed,))
        self._watches: dict[ir.Expression, Runner] = {}

    def initial(self) -> State:
        self._call(by_hand.begin, self._race, self.program.initial_cells, 0.0, True)
        return self._state(0)

    def random_step(self, state: State, horizon: float = math.inf) -> Step:
        """One step by the race. It has no transition if time stops, or nothing happens within the horizon."""
        return self._runner.step_from(state, next(self._numbers), horizon)

    def value(self, expression: ir.Expression, state: State) -> float:
        """The value of a number, a clock or a condition."""
        if expression not in self._watches:
            self._watches[expression] = Runner(
                Experiment(self.program, RunBound(0, steps=True), values=[expression]), 0
            )
        (outcome,), _ = self._watches[expression].resume(state.words.reshape(1, -1), 0, math.inf)
        return float(outcome["low"])

    def max_delay(self, state: State, horizon: float = HORIZON) -> float:
        end = self._end(state, horizon)
        reached = self._wait(state, end)
        return math.inf if reached >= end else reached - state.time

    def delay(self, state: State, duration: float) -> State:
        if not 0 <= duration < math.inf:
            raise IllegalStep(f"a delay cannot be {duration}")
        end = state.time + duration
        reached = self._wait(state, end)
        if reached < end - 2 * STRICT * slack.function(end):
            raise IllegalStep(f"time cannot pass for {duration:g}, but only for {reached - state.time:g}")
        return self._state(state.steps)

    def options(self, state: State, horizon: float = HORIZON) -> list[Option]:
        windows: dict[Moves, list[list[float]]] = defaultdict(list)
        before: list[Moves] = []
        for time, enabled in self._stretches(state, self._end(state, horizon)):
            for moves in enabled:
                if moves not in before:
                    windows[moves].append([time, time])
                windows[moves][-1][1] = time
            before = enabled
        return [self._option(moves, own, state.time) for moves, own in windows.items()]

    def fire(self, state: State, transition: Transition) -> Step:
        """Branches that the transition names are taken; the others are chosen by weight."""
        self._load(state)
        processes, tables = self.program.network.processes, self.program.edge_tables
        try:
            rows = [tables.edge_and_choice(move) for move in transition]
        except (IndexError, KeyError, ValueError):
            raise IllegalStep("the network has no such edge, or the edge no such selection") from None
        leaves_point = [processes[p].edges[e].source >= len(processes[p].locations) for p, e, _ in transition]
        firsts = [row for row, is_branch in zip(rows, leaves_point, strict=True) if not is_branch]
        branches = [(*row, NO_CHANNEL) for row in rows if row not in firsts]
        moves = self._matching(transition[0].process, firsts) if firsts else None
        if moves is None or len(branches) > len(self._machine.branches.array):
            raise IllegalStep("the guards and the receivers do not allow this transition now")
        self._call(by_hand.find_priority, self._race)
        self._machine.branches.array[: len(branches)], self._machine.branch_count = branches, len(branches)
        if not self._try(moves, keep=True):
            raise IllegalStep("this transition breaks an invariant, or a committed process or a priority blocks it")
        step = step_taken(self.program, self._machine, 0.0, self._state(state.steps + 1))
        if not set(transition) <= set(step.transition):
            raise IllegalStep("this branch cannot be taken")
        return step

    def _call(self, entry: Kernel[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
        checkpoint()
        frame = self._machine.frame
        frame.fault = 0
        with haltable(frame):
            result = self._image.call(entry, *args, **kwargs)
        if frame.fault:
            raise error_of(self.program, self._experiment.checks, self._machine)
        return result

    def _load(self, state: State) -> None:
        self._machine.branch_count = 0
        self._call(by_hand.begin, self._race, filled(state.words), state.time, False)

    def _state(self, steps: int) -> State:
        words, layout = self._machine.cells.array.copy(), self.program.layout
        words[layout.time_cell], words[layout.steps_cell] = bits(self._machine.frame.now), steps
        return State(self.program, words)

    def _end(self, state: State, horizon: float) -> float:
        return state.time + horizon if self.program.has_curves else math.inf

    def _wait(self, state: State, end: float) -> float:
        """Lets time pass until `end` or as long as it can, and gives the time reached."""
        self._load(state)
        while (result := self._call(by_hand.pass_time, self._race, end)) == by_hand.CHANGED:
            pass
        return self._machine.frame.now if result == by_hand.STOPPED else end

    def _stretches(self, state: State, end: float) -> Iterator[tuple[float, list[Moves]]]:
        """Times along the delay, with what is enabled then. That is the same between two neighbours that agree."""
        self._load(state)
        time, enabled = state.time, self._enabled()
        yield time, enabled
        for _ in range(_MOST_CHANGES):
            result = self._call(by_hand.pass_time, self._race, end)
            # Far beyond any constant, the slack of a time would blur the constants.
            now = time + 2 * ir.CLOCK_LIMIT if result == by_hand.ENDLESS else self._machine.frame.now
            last = self._race.scan.before if result == by_hand.CHANGED else now
            if last > time:
                yield from self._between(time, enabled, last)
                self._call(by_hand.set_time, self._race, now)
            time, enabled = now, self._enabled()
            yield math.inf if result == by_hand.ENDLESS else time, enabled
            if result != by_hand.CHANGED:
                return

    def _between(self, low: float, enabled: list[Moves], high: float) -> Iterator[tuple[float, list[Moves]]]:
        """No guard changes from `low` to `high`, but the invariant of a target may."""
        at_end = self._enabled_at(high)
        while not self.program.timing.flowing and enabled != at_end and low < high:
            early, late = low, high
            while early < (middle := _middle(early, late)) < late:
                early, late = (middle, late) if self._enabled_at(middle) == enabled else (early, middle)
            yield early, enabled
            low, enabled = late, self._enabled_at(late)
            yield low, enabled
        yield high, at_end

    def _enabled_at(self, time: float) -> list[Moves]:
        self._call(by_hand.set_time, self._race, time)
        return self._enabled()

    def _enabled(self) -> list[Moves]:
        self._call(by_hand.find_priority, self._race)
        offers = [offer for process in range(len(self.program.network.processes)) for offer in self._offers(process)]
        return [moves for offer in offers for moves in self._completions(offer) if self._try(moves, keep=False)]

    def _offers(self, process: int) -> list[Offer]:
        return list(self._machine.offers.array[: self._call(count_offers, self._machine, process)].tolist())

    def _groups(self, offer: Offer) -> list[list[Offer]]:
        """The receivers of an offer. A transition has one of each group."""
        edge, _, channel = offer
        if channel == NO_CHANNEL:
            return []
        edges, layout = self.program.edge_tables.edges, self.program.layout
        found = self._call(count_receivers, self._machine, edges[edge][0], channel)
        receivers: list[Offer] = self._machine.receivers.array[:found].tolist()
        if not self.program.network.channels[channel].broadcast:
            return [receivers]
        by_process = defaultdict(list)
        for receiver in receivers:
            by_process[edges[receiver[0]][0]].append(receiver)
        return [own for process, own in by_process.items() if by_process.keys().isdisjoint(layout.ancestors(process))]

    def _completions(self, offer: Offer) -> list[Moves]:
        return [(offer, *rest) for rest in islice(product(*self._groups(offer)), _MOST_COMBINATIONS)]

    def _matching(self, process: int, rows: list[tuple[int, int]]) -> Moves | None:
        """The moves with these edges and choices, if guards and partners allow them."""
        for offer in self._offers(process):
            if offer[:2] == rows[0]:
                groups, receivers = self._groups(offer), [(*row, offer[2]) for row in rows[1:]]
                if len(groups) == len(receivers) and all(map(list.__contains__, groups, receivers)):
                    return (offer, *receivers)
        return None

    def _try(self, moves: Moves, keep: bool) -> bool:
        self._machine.moves.array[: len(moves)], self._machine.move_count = list(moves), len(moves)
        return self._call(by_hand.try_moves, self._race, keep)

    def _option(self, moves: Moves, windows: list[list[float]], now: float) -> Option:
        transition = tuple(self.program.edge_tables.move(edge, choice) for edge, choice, _ in moves)
        delays = tuple((low - now, high - now) for low, high in windows)
        return Option(transition, delays, None if moves[0][2] == NO_CHANNEL else moves[0][2])


def _middle(early: float, late: float) -> float:
    """The middle of two times, or of their orders of magnitude if those are far apart."""
    return math.sqrt(max(early, LEAST_SLACK)) * math.sqrt(late) if late > 4 * max(early, 1) else (early + late) / 2

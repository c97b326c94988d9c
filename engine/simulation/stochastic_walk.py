"""A path of the engine for random runs, with doubles and differential equations, in the form of the simulator's."""

from __future__ import annotations

import math
from collections.abc import Iterable
from random import Random
from typing import NoReturn, cast

from engine.concrete.program import ConcreteProgram
from engine.concrete.state import State, Step
from engine.concrete.stepper import HORIZON, Stepper
from engine.language.diagnostics import ModelError
from engine.language.frontend import Analysis
from engine.language.network import Transition
from engine.language.types import DoubleType, HybridClockType, IntType, leaves
from engine.semantics.delays import Interval
from engine.semantics.semantics import ConcreteState, IllegalStep, Time
from engine.simulation.simulator import Moment, Node, Option, Options, Path
from engine.trace.naming import Cell, NetworkNames

# A longer run is cut short, as every state of it is kept.
_MOST_STEPS, _MOST_VALUES = 100_000, 5_000_000


class _Real(float):
    def __str__(self) -> str:
        return f"{self + 0.0:.6g}" if abs(self) < 1e5 else f"{self:.9g}"

    def __format__(self, style: str) -> str:
        return float.__format__(self, style) if style else str(self)


def real(value: float) -> Time:
    """A double that stands where the simulator has exact numbers. It keeps all its digits, but shows few."""
    return cast(Time, _Real(value))


class StochasticNames(NetworkNames):
    """The names of the full network, whose cells hold doubles and hybrid clocks too."""

    def __init__(self, analysis: Analysis) -> None:
        assert analysis.full_network is not None
        super().__init__(analysis.full_network, analysis)
        for variable in self.network.variables:
            for name, leaf in leaves(variable.type, variable.name):
                if not isinstance(leaf, IntType | DoubleType | HybridClockType):
                    continue
                boolean = isinstance(leaf, IntType) and leaf.boolean
                self.cells.append(Cell(name, variable.process, len(self.cells), boolean, variable.name))

    def transition(self, transition: Transition, channel: str | None) -> str:
        return super().transition(transition, channel) if transition else "Time passes"

    def read(self, state: State) -> ConcreteState:
        values = {name: real(each) if isinstance(each, float) else each for name, each in state.values().items()}
        cells = cast("tuple[int, ...]", tuple(values.get(cell.name, 0) for cell in self.cells))
        clocks = tuple(values.get(clock.name, 0) for clock in self.network.clocks)
        return ConcreteState(tuple(state.locations), cells, clocks, ())


class _Node(Node):
    """A node with the native state in place of a zone."""

    native: State


class StochasticWalk(Path):
    """This walk offers what `Walk` does. A step with no transition only lets time pass."""

    def __init__(self, analysis: Analysis, program: ConcreteProgram) -> None:
        self.program, self.names = program, StochasticNames(analysis)
        self.stepper = Stepper(program, Random().getrandbits(62))
        super().__init__(self._node(self.stepper.initial(), 0, (), None), concrete=True)
        self._fault: tuple[Node, ModelError] | None = None  # that a random step from there has met

    def cut(self, length: int) -> None:
        super().cut(length)
        self._fault = None

    def native(self, step: int) -> State:
        return cast(_Node, self.nodes[step]).native

    def state(self, step: int) -> ConcreteState:
        return cast(Moment, self.nodes[step].moment).state

    def departure(self, step: int) -> State:
        """The state at the end of the stay at a step."""
        return self.after(self.native(step), float(self.stay(step)))

    def after(self, state: State, delay: float) -> State:
        """The state after a delay that the run has made. Curves, integrated anew, may meet an invariant sooner."""
        if not delay:
            return state
        try:
            return self.stepper.delay(state, delay)
        except IllegalStep:
            return self.stepper.delay(state, min(delay, self.stepper.max_delay(state, delay)))

    def options(self, at: int) -> Options:
        state, fault = self.native(at), self._fault[1] if self._fault and self._fault[0] is self.nodes[at] else None
        try:
            found, longest = self.stepper.options(state), self.stepper.max_delay(state)
        except ModelError as error:
            return Options([], error)
        enabled = [
            Option(each.transition, self._channel(each.channel), 0, None, tuple(map(_interval, each.windows)))
            for each in found
        ]
        if longest > 0:
            enabled.append(Option((), None, 0, None, (_interval((0, longest))._replace(low_strict=True),)))
        return Options(enabled, fault)

    def take(self, option: Option, delay: Time | None = None) -> None:
        """A branch point chooses by its weights. Raises IllegalStep or ModelError."""
        waited = float(proposed_delay(option) if delay is None else delay)
        state = self.after(self.native(-1), waited)
        if option.transition:
            state = self.stepper.fire(state, option.transition).state
        self.nodes.append(self._node(state, waited, option.transition, option.channel))

    def take_any(self, _random: Random) -> bool:
        """Lets the processes race. False if nothing can happen any more. Raises ModelError."""
        self.check()
        try:
            step = self.stepper.random_step(self.native(-1), HORIZON if self.program.has_curves else math.inf)
        except ModelError as error:
            self._fault = self.nodes[-1], error
            raise
        if not (step.transition or 0 < step.delay < math.inf):
            return False
        self._append(step)
        return True

    def load(self, steps: Iterable[Step]) -> str | None:
        """Replaces the path by a run of a program of the same model. Returns a note if it is cut short."""
        most = min(_MOST_STEPS, _MOST_VALUES // len(self.native(0).words))
        self.cut(0)
        try:
            for number, step in enumerate(steps):
                self.check()
                if len(step.state.words) != len(self.native(0).words):
                    raise IllegalStep("This run is of another model than the one that is open.")
                step = step._replace(state=State(self.program, step.state.words))
                if not number:
                    self.nodes = [self._node(step.state, 0, (), None)]
                elif not step.transition:
                    self.final_delay = real(step.delay)
                elif len(self) == most:
                    return f"The run is longer than the simulator can hold. These are its first {most:,} steps."
                else:
                    self._append(step)
        except ModelError as error:
            self._fault, self.ending = (self.nodes[-1], error), "error"
        return None

    def _append(self, step: Step) -> None:
        # Each process's first edge stands for its path through branch points.
        first = {move.process: move for move in reversed(step.transition)}
        transition = tuple(move for move in step.transition if first[move.process] is move)
        self.nodes.append(self._node(step.state, step.delay, transition, self._channel(step.channel)))

    def _channel(self, number: int | None) -> str | None:
        return None if number is None else self.names.network.channels[number].name

    def _node(self, state: State, delay: float, transition: Transition, channel: str | None) -> Node:
        read, processes = self.names.read(state), self.names.network.processes
        cells = tuple(
            len(each.locations) if at is None else at for each, at in zip(processes, read.locations, strict=True)
        )
        node = _Node(transition, channel, 0, cells, _no_zone, Moment(read, real(delay), real(state.time)))
        node.native = state
        return node


def _no_zone(_node: Node) -> NoReturn:
    raise AssertionError("a stochastic run has no zones")


def _interval(window: tuple[float, float]) -> Interval:
    low, high = window
    return Interval(real(low), False, None if math.isinf(high) else real(high))


def proposed_delay(option: Option) -> Time:
    """The least delay before a transition. For time alone, one unit or what is left of it."""
    first = option.delays[0]
    return first.low if option.transition else min(1, first.high or 1)

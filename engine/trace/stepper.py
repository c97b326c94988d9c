"""Exact symbolic steps, driven from Python: nothing is extrapolated, and by default every clock in scope is kept."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from engine.compile.analysis.abstraction import abstraction
from engine.compile.analysis.cycle_acceleration import Cycle
from engine.compile.analysis.lu_bounds import LUBounds
from engine.compile.predicates import QueryCode
from engine.compile.program import Program
from engine.compile.starts import SymbolicState as SymbolicState
from engine.interruption import checkpoint
from engine.language.diagnostics import ModelError
from engine.language.network import Transition
from engine.native.image import load_image
from engine.native.kernel import Kernel
from engine.native.memory import zeros
from engine.pipeline.acceleration import cycle_tables
from engine.pipeline.iterator import push_initial
from engine.pipeline.state import Discrete, Pipeline
from engine.pipeline.staying import Confinement
from engine.pipeline.workspace import Workspace
from engine.semantics.machine import with_initial_values
from engine.semantics.semantics import Semantics
from engine.trace import stepping
from engine.zones import minimal
from engine.zones.bounds import LE_ZERO
from engine.zones.federation import matrix_of, padded
from engine.zones.matrices import NO_BOUND, WIDTH, Matrix

T = TypeVar("T")


class Firing(NamedTuple):
    transition: Transition
    enabled: SymbolicState  # the part of the source from which it can be taken
    resets: dict[int, int]
    entry: SymbolicState  # before any time passes


class Passage(NamedTuple):
    """What a delay leads to. With stopped clocks the states may hold more than it can reach."""

    states: list[SymbolicState]
    may_delay: bool
    stopped: frozenset[int]


class Stepper:
    """Exact symbolic successors, for one thread at a time. Every method raises ModelError on an invalid evaluation.

    `code` holds the predicates that it may be asked about. `extra_clocks` follow the network's, and are never reset.
    With `only_active`, zones leave out the clocks that neither the network nor those predicates can still read.
    """

    def __init__(
        self, program: Program, code: QueryCode | None = None, extra_clocks: int = 0, *, only_active: bool = False
    ) -> None:
        self.program = program
        self._code = code = code or QueryCode(program)
        self.clock_count = len(program.network.clocks) + extra_clocks
        self._image = load_image(stepping.ENTRIES, WIDTH, program.hooks)
        extra = dict.fromkeys(range(len(program.network.clocks), self.clock_count), LUBounds(0, 0))
        kept = abstraction(code, "none" if only_active else "exact", extra, self.clock_count, WIDTH)
        self._space = Workspace(code, kept, WIDTH)
        self._pipe = self._space.pipe
        self._form = zeros(3 * self.clock_count**2 + minimal.HEADER)

    def initial(self, start: int = 0) -> SymbolicState:
        """The initial state, before any time passes. `start` picks among the program's starts, if it has any."""
        self._pipe.start = start
        if not self._attempt(lambda: self._image.call(push_initial, self._pipe)):
            raise broken_start(self.program)
        return self._read(self._pipe.target, 0)

    def firings(
        self, state: SymbolicState, *, label: int | None = None, only: Transition | None = None
    ) -> list[Firing]:
        """One firing for each transition, or several where broadcasts or priorities split the zone."""

        def fire() -> list[Firing]:
            self._write(state)
            self._image.call(stepping.list_all, self._pipe)
            numbers = range(self._pipe.transition_count) if label is None else self._labelled(label)
            wanted = (number for number in numbers if only is None or self._transition(number) == only)
            return [firing for number in wanted if (firing := self._fire(state, number))]

        try:
            return self._attempt(fire)
        except ModelError:
            # As in `Machine`, a meta counter that is full starts again.
            forgotten = self.program.transient - self._code.reads
            cells = with_initial_values(state.cells, forgotten, self.program.layout.offsets)
            if cells == state.cells:
                raise
        return self.firings(state._replace(cells=cells), label=label, only=only)

    def valid_firings(self, state: SymbolicState) -> tuple[list[Firing], ModelError | None]:
        """The firings that are valid, and the error of one that is not."""
        try:
            return self.firings(state), None
        except ModelError as error:
            first = error
        valid: list[Firing] = []
        try:
            transitions = self.transitions(state)
        except ModelError:
            return valid, first
        for transition in dict.fromkeys(transitions):
            try:
                valid += self.firings(state, only=transition)
            except ModelError:
                continue
        return valid, first

    def transitions(self, state: SymbolicState) -> list[Transition]:
        """The transitions that guards and partners allow. No update is run."""

        def listed() -> list[Transition]:
            self._write(state)
            self._image.call(stepping.list_all, self._pipe)
            return [self._transition(number) for number in range(self._pipe.transition_count)]

        return self._attempt(listed)

    def accelerated(self, state: SymbolicState, cycle: Cycle) -> list[Firing]:
        """At most one firing, with no transition. In `enabled`, the cycle's clock holds the iterations' duration."""
        image, cycles = load_image((stepping.push_accelerated,), WIDTH), cycle_tables(self.program, [cycle])

        def call() -> bool:
            self._write(state)
            return image.call(stepping.push_accelerated, self._pipe, cycles)

        if not self._attempt(call):
            return []
        return [Firing((), state._replace(zone=self._zone(2)), {cycle.clock: 0}, state._replace(zone=self._zone(3)))]

    def delay(self, state: SymbolicState, within: Confinement | None = None) -> Passage:
        if within is None:
            states, delays = self._pushed(state, stepping.push_delayed)
        else:
            states, delays = self._pushed(state, stepping.push_delayed_within, self._space.tester, within)
        source = self._pipe.source
        stopped = np.flatnonzero(source.stopped.array[: len(state.clocks)]) if source.has_stopped else ()
        return Passage(states, delays, frozenset(state.clocks[position] for position in stopped if position))

    def where(self, state: SymbolicState, predicate: int) -> list[SymbolicState]:
        return self._pushed(state, stepping.push_where, self._space.tester, predicate)[0]

    def path_ends(self, state: SymbolicState, within: Confinement) -> list[SymbolicState]:
        return self._pushed(state, stepping.push_ends, self._space.tester, within)[0]

    def value(self, state: SymbolicState, code: int) -> int:
        self._pipe.source.cells.array[:] = state.cells
        return self._attempt(lambda: self._image.call(stepping.value_of, self._pipe, self._space.tester, code))

    def minimal_constraints(self, state: SymbolicState) -> NDArray[np.int64]:
        """Rows (left clock, right clock, bound) that define the zone."""
        self._write(state)
        length = self._image.call(stepping.write_minimal, self._pipe, self._form)
        end = minimal.HEADER + 2 * len(state.clocks)
        groups, offsets = self._form.array[minimal.HEADER : end].reshape(-1, 2).T
        clocks = np.array(state.clocks)
        leaders = clocks[np.unique(groups, return_index=True)[1]]
        ties = np.column_stack([clocks, leaders[groups], LE_ZERO + offsets])[clocks != leaders[groups]]
        between = self._form.array[end:length].reshape(-1, 3)
        return np.concatenate(
            [
                ties,
                np.column_stack([ties[:, 1], ties[:, 0], 2 * LE_ZERO - ties[:, 2]]),
                np.column_stack([leaders[between[:, 0]], leaders[between[:, 1]], between[:, 2]]),
            ]
        )

    def _attempt(self, work: Callable[[], T]) -> T:
        result = self._space.completed(work)
        if error := self._space.take_fault():
            raise error
        return result

    def _pushed(
        self, state: SymbolicState, entry: Kernel[..., bool], *arguments: Any
    ) -> tuple[list[SymbolicState], bool]:
        def call() -> bool:
            self._write(state)
            return self._image.call(entry, self._pipe, *arguments)

        answer = self._attempt(call)
        return [state._replace(zone=self._zone(position)) for position in range(1, self._space.stack.top)], answer

    def _labelled(self, label: int) -> list[int]:
        numbers, number = [], -1
        while (
            number := self._image.call(stepping.next_labelled, self._pipe, label, number + 1)
        ) < self._pipe.transition_count:
            numbers.append(number)
        return numbers

    def _transition(self, number: int) -> Transition:
        checkpoint()
        return listed_transition(self.program, self._pipe, number)

    def _fire(self, state: SymbolicState, number: int) -> Firing | None:
        checkpoint()
        stack, frame = self._space.stack, self._space.frame
        top, firing = self._pipe.first_zone, None
        if self._image.call(stepping.push_firing, self._pipe, number) and not stack.overflowed:
            resets = {
                clock: frame.reset_values[clock] for clock in frame.reset_clocks.array[: frame.reset_count].tolist()
            }
            entry = self._read(self._pipe.target, top)
            firing = Firing(self._transition(number), state._replace(zone=self._zone(top + 1)), resets, entry)
        return firing

    def _write(self, state: SymbolicState) -> None:
        size, zones = len(state.clocks), self._space.stack.zones.array
        self._pipe.source.cells.array[:] = state.cells
        zones["size"][0], zones["stride"][0] = size, padded(size, WIDTH)
        matrix = matrix_of(self._space.stack, 0, WIDTH)
        matrix[:, :size], matrix[:, size:] = state.zone, NO_BOUND

    def _zone(self, position: int) -> Matrix:
        matrix = matrix_of(self._space.stack, position, WIDTH)
        return matrix[:, : len(matrix)].copy()

    def _read(self, discrete: Discrete, position: int) -> SymbolicState:
        clocks = tuple(discrete.clocks.array[: discrete.size].tolist())
        return SymbolicState(tuple(discrete.cells.array.tolist()), clocks, self._zone(position))


def listed_transition(program: Program, pipe: Pipeline, number: int) -> Transition:
    listed = pipe.transitions.array[number]
    moves = pipe.moves.array[pipe.parts.array[listed["first_part"] : listed["last_part"]]]
    return tuple(map(program.move, moves["edge"].tolist(), moves["choice"].tolist()))


def broken_start(program: Program) -> ModelError:
    """Why there is no initial state, in the evaluator's words."""
    try:
        state = Semantics(program.network).initial()
    except ModelError as error:
        return error
    raise AssertionError(f"the kernels find no initial state, but the evaluator finds {state}")

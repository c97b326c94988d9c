"""From the labels of a reduced search to steps of the real processes.

The search's own steps are taken again, with its abstraction, to learn which permutation followed each.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from engine.compile.analysis.cycle_acceleration import Cycle
from engine.compile.records import Abstraction
from engine.language.network import Transition
from engine.native.image import load_image
from engine.native.kernel import kernel
from engine.pipeline.active_clocks import find_scope
from engine.pipeline.delay import delay, may_delay
from engine.pipeline.iterator import (
    has_next,
    list_cycles,
    list_steps,
    push_initial,
    take_next,
    taken_label,
)
from engine.pipeline.normalisation import normalise
from engine.pipeline.reducer import Reducer, represent
from engine.pipeline.state import Pipeline, halted
from engine.pipeline.workspace import Workspace
from engine.search.reductions import Reductions
from engine.semantics.machine import with_initial_values
from engine.trace.concretiser import PathStep
from engine.trace.stepper import listed_transition
from engine.zones import federation
from engine.zones.federation import matrix_of, padded

_NO_STEP = -1


@kernel
def _settle(pipe: Pipeline, reducer: Reducer, first: int, label: int) -> int:
    """What a search does to a successor before it stores it."""
    if may_delay(pipe, pipe.target):
        delay(pipe, pipe.target, pipe.stack.zones[first])
    normalise(pipe, pipe.target, first)
    if reducer.represents and not halted(pipe):
        label = represent(reducer, pipe, first, label)
    return label


@kernel
def _push_start(pipe: Pipeline, reducer: Reducer) -> None:
    if push_initial(pipe):
        _settle(pipe, reducer, 0, 0)


@kernel
def _push_next(pipe: Pipeline, reducer: Reducer, wanted: int, least: int) -> int:
    """Replaces the first zone by where the first step from number `least` on leads that has the label.

    Accelerated cycles are numbered after the transitions.
    """
    stack, frame = pipe.stack, pipe.frame
    stack.top, frame.constraint_count, frame.fault = 1, 0, 0
    find_scope(pipe, pipe.source)
    list_steps(pipe, stack.zones[0])
    list_cycles(pipe, reducer.cycles, reducer.cycle_count)
    pipe.next_step = least
    while has_next(pipe):
        frame.fault = 0
        if take_next(pipe):
            label = _settle(pipe, reducer, pipe.first_zone, taken_label(pipe))
            if label == wanted and not stack.overflowed:
                federation.drop_range(stack, 0, pipe.first_zone)
                return pipe.next_step - 1
    return _NO_STEP


class _State(NamedTuple):
    """A state of the search, and the real member that each of its members stands for."""

    cells: tuple[int, ...]
    size: int
    zone: bytes
    real: tuple[int, ...]


class Retracer:
    def __init__(self, reductions: Reductions, abstraction: Abstraction, width: int) -> None:
        self._reductions, self._program = reductions, reductions.code.program
        self._unstored = self._program.transient - reductions.code.reads
        self._image = load_image((_push_start, _push_next), width, reductions.hooks)
        self._space = Workspace(reductions.code, abstraction, width)
        self._pipe, self._reducer = self._space.pipe, reductions.reducer(abstraction.clock_count, width)

    def path_steps(self, labels: Sequence[int]) -> list[PathStep]:
        """Steps that share a label are all offered. If a label fits nothing, the last step offers nothing."""
        path_steps, states = [PathStep()], dict.fromkeys(self._starts())
        for label in labels:
            steps = [step for state in states for step in self._steps(state, label)]
            path_steps.append(PathStep(one_of=tuple(dict.fromkeys(step for step, _ in steps))))
            states = dict.fromkeys(state for _, reached in steps for state in reached)
        return path_steps

    def _starts(self) -> Iterator[_State]:
        symmetry = self._reductions.symmetry
        for number in range(max(len(self._program.starts), 1)):
            self._pipe.start = number
            self._space.completed(lambda: self._image.call(_push_start, self._pipe, self._reducer))
            yield from self._reached(tuple(range(len(symmetry.members) if symmetry else 0)))

    def _steps(self, state: _State, label: int) -> Iterator[tuple[Transition | Cycle, list[_State]]]:
        least = 0

        def push_next() -> int:
            self._write(state)
            return self._image.call(_push_next, self._pipe, self._reducer, label, least)

        while (number := self._space.completed(push_next)) != _NO_STEP:
            least = number + 1
            yield self._real_step(number, state.real), self._reached(state.real)

    def _real_step(self, number: int, real: Sequence[int]) -> Transition | Cycle:
        symmetry, count = self._reductions.symmetry, self._pipe.transition_count
        if number >= count:
            return self._reductions.cycles[number - count]
        transition = listed_transition(self._program, self._pipe, number)
        return symmetry.transition(transition, real) if symmetry else transition

    def _reached(self, before: tuple[int, ...]) -> list[_State]:
        if self._space.take_fault():
            return []
        real = tuple(before[member] for member in np.argsort(self._reducer.sorter.images.array)) if before else ()
        # The store forgets these variables, so a counter among them never fills up in the search.
        stack, target = self._space.stack, tuple(self._pipe.target.cells.array.tolist())
        cells = with_initial_values(target, self._unstored, self._program.layout.offsets)
        zones = (matrix_of(stack, position, self._space.width) for position in range(stack.top))
        return [_State(cells, len(zone), zone.tobytes(), real) for zone in zones]

    def _write(self, state: _State) -> None:
        stack, width = self._space.stack, self._space.width
        self._pipe.source.cells.array[:] = state.cells
        stack.zones.array["size"][0], stack.zones.array["stride"][0] = state.size, padded(state.size, width)
        matrix_of(stack, 0, width)[:] = np.frombuffer(state.zone, self._space.bound_type).reshape(state.size, -1)

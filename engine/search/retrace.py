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
from engine.pipeline.delay import delay, may_delay
from engine.pipeline.normalisation import normalise
from engine.pipeline.reducer import NOT_ACCELERATED, Reducer, call_leap, call_represent
from engine.pipeline.scope import find_scope
from engine.pipeline.state import Pipeline, begin, halted
from engine.pipeline.successor import start, take
from engine.pipeline.transition import label_of, list_transitions
from engine.pipeline.workspace import Workspace
from engine.search.reductions import Reductions
from engine.trace.concretiser import PathStep
from engine.trace.stepper import listed_transition
from engine.zones import dbm, federation
from engine.zones.federation import matrix_of, padded

_NO_STEP = -1


@kernel
def _settle(pipe: Pipeline, reducer: Reducer, first: int, label: int) -> int:
    """What a search does to a successor before it stores it."""
    if may_delay(pipe, pipe.target):
        delay(pipe, pipe.target, pipe.stack.zones[first])
    normalise(pipe, pipe.target, first)
    if reducer.represent and not halted(pipe):
        label = call_represent(reducer.represent, reducer, pipe, first, label)
    return label


@kernel
def _keep(pipe: Pipeline, first: int) -> None:
    """Moves the federation to the bottom of the stack."""
    stack = pipe.stack
    for position in range(first, stack.top):
        dbm.swap(stack.zones[position - first], stack.zones[position])
    stack.top -= first


@kernel
def _push_start(pipe: Pipeline, reducer: Reducer) -> None:
    begin(pipe)
    if start(pipe, federation.push(pipe.stack)):
        _settle(pipe, reducer, 0, 0)


@kernel
def _push_next(pipe: Pipeline, reducer: Reducer, wanted: int, least: int) -> int:
    """Replaces the first zone by where the first step from number `least` on leads that has the label.

    Leaps are numbered after the transitions.
    """
    stack, frame = pipe.stack, pipe.frame
    stack.top, frame.constraint_count, frame.fault = 1, 0, 0
    find_scope(pipe, pipe.source)
    list_transitions(pipe, pipe.source, stack.zones[0])
    first, constraint_count = stack.top, frame.constraint_count
    for n in range(least, pipe.transition_count + reducer.cycle_count):
        stack.top, frame.constraint_count, frame.fault = first, constraint_count, 0
        label = NOT_ACCELERATED
        if n >= pipe.transition_count:
            label = call_leap(reducer.leap, reducer, pipe, stack.zones[0], n - pipe.transition_count)
        elif take(pipe, pipe.source, pipe.transitions[n], federation.push(stack)):
            label = label_of(pipe, pipe.transitions[n])
        if label != NOT_ACCELERATED and _settle(pipe, reducer, first, label) == wanted and not stack.overflowed:
            _keep(pipe, first)
            return n
    return _NO_STEP


class _Place(NamedTuple):
    """A state of the search, and the real member that each of its members stands for."""

    cells: bytes
    size: int
    zone: bytes
    real: tuple[int, ...]


class Retracer:
    def __init__(self, reductions: Reductions, abstraction: Abstraction, width: int) -> None:
        self._reductions, self._program = reductions, reductions.code.program
        self._image = load_image((_push_start, _push_next), width)
        self._space = Workspace(reductions.code, abstraction, width)
        self._pipe, self._reducer = self._space.pipe, reductions.reducer(abstraction.clock_count, width)

    def path_steps(self, labels: Sequence[int]) -> list[PathStep]:
        """Steps that share a label are all offered. If a label fits nothing, the last step offers nothing."""
        path_steps, places = [PathStep()], dict.fromkeys(self._starts())
        for label in labels:
            steps = [step for place in places for step in self._steps(place, label)]
            path_steps.append(PathStep(one_of=tuple(dict.fromkeys(step for step, _ in steps))))
            places = dict.fromkeys(place for _, reached in steps for place in reached)
        return path_steps

    def _starts(self) -> Iterator[_Place]:
        symmetry = self._reductions.symmetry
        for number in range(max(len(self._program.starts), 1)):
            self._pipe.start = number
            self._space.completed(lambda: self._image.call(_push_start, self._pipe, self._reducer))
            yield from self._reached(tuple(range(len(symmetry.members) if symmetry else 0)))

    def _steps(self, place: _Place, label: int) -> Iterator[tuple[Transition | Cycle, list[_Place]]]:
        least = 0

        def push_next() -> int:
            self._write(place)
            return self._image.call(_push_next, self._pipe, self._reducer, label, least)

        while (number := self._space.completed(push_next)) != _NO_STEP:
            least = number + 1
            yield self._real_step(number, place.real), self._reached(place.real)

    def _real_step(self, number: int, real: Sequence[int]) -> Transition | Cycle:
        symmetry, count = self._reductions.symmetry, self._pipe.transition_count
        if number >= count:
            return self._reductions.cycles[number - count]
        transition = listed_transition(self._program, self._pipe, number)
        return symmetry.transition(transition, real) if symmetry else transition

    def _reached(self, before: tuple[int, ...]) -> list[_Place]:
        if self._space.take_fault():
            return []
        real = tuple(before[member] for member in np.argsort(self._reducer.sorter.images.array)) if before else ()
        stack, cells = self._space.stack, self._pipe.target.cells.array.tobytes()
        zones = (matrix_of(stack, position, self._space.width) for position in range(stack.top))
        return [_Place(cells, len(zone), zone.tobytes(), real) for zone in zones]

    def _write(self, place: _Place) -> None:
        stack, width = self._space.stack, self._space.width
        self._pipe.source.cells.array[:] = np.frombuffer(place.cells, np.int32)
        stack.zones.array["size"][0], stack.zones.array["stride"][0] = place.size, padded(place.size, width)
        matrix_of(stack, 0, width)[:] = np.frombuffer(place.zone, self._space.bound_type).reshape(place.size, -1)

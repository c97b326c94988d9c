"""The kernels behind a `Reducer`. Each is an image of its own."""

from engine.compile.analysis.dead_variables import DeadVariables
from engine.native.kernel import kernel
from engine.native.memory import Ptr, i32
from engine.native.primitives import shift_right
from engine.pipeline.acceleration import push_unrolled
from engine.pipeline.reducer import NOT_ACCELERATED, Reducer
from engine.pipeline.state import Pipeline
from engine.pipeline.symmetry import mix, sort_members
from engine.zones import dbm
from engine.zones.dbm import Dbm

_LABEL_MASK = 0xFFFF


@kernel
def forget_dead(reducer: Reducer, pipe: Pipeline, first: int, label: int) -> int:
    """`represent`, where there is no symmetry."""
    _reset_dead(reducer.mortals, pipe.target.cells, pipe.tables.initial_cells)
    return label


@kernel
def represent(reducer: Reducer, pipe: Pipeline, first: int, label: int) -> int:
    """Replaces the target and the federation `first` by their representative, and gives the label of the way there.

    The label then depends on the permutation too, which lets a trace tell apart the pieces of a split zone.
    """
    cells, initial = pipe.target.cells, pipe.tables.initial_cells
    if reducer.resets_dead:
        _reset_dead(reducer.mortals, cells, initial)
    digest = sort_members(reducer.sorter, pipe, first)
    if digest and reducer.resets_dead:
        _reset_dead(reducer.mortals, cells, initial)
    return label ^ (shift_right(digest, 8) & _LABEL_MASK)


@kernel
def _reset_dead(mortals: DeadVariables, cells: Ptr[i32], initial: Ptr[i32]) -> None:
    for n in range(mortals.count):
        variable = mortals.variables[n]
        needed = 0
        for at in range(variable.first_reader, variable.last_reader):
            reader = mortals.readers[at]
            needed = mortals.flags[reader.first_flag + cells[reader.process]]
            if needed:
                break
        if not needed:
            for cell in range(variable.first_cell, variable.last_cell):
                cells[cell] = initial[cell]


@kernel
def leap(reducer: Reducer, pipe: Pipeline, zone: Dbm, number: int) -> int:
    """Like taking a transition from the source: it pushes the target's zone. Gives its label, or NOT_ACCELERATED."""
    stack = pipe.stack
    first = stack.top
    if not push_unrolled(pipe, reducer.cycles, number, zone):
        return NOT_ACCELERATED
    dbm.swap(stack.zones[first], stack.zones[first + 2])
    stack.top = first + 1
    return mix(number, 0) & _LABEL_MASK

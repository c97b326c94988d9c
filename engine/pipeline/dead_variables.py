"""Dead variable reduction: a variable that is written before it is read again gets its initial value."""

from engine.compile.analysis.dead_variables import DeadVariables
from engine.native.kernel import kernel
from engine.native.memory import Ptr, i32
from engine.pipeline.reducer import Reducer
from engine.pipeline.state import Pipeline


@kernel
def represent_by_live_variables(reducer: Reducer, pipe: Pipeline, first: int, label: int) -> int:
    """Fills the hook `represent` where there is no symmetry."""
    reset_dead(reducer.dead_variables, pipe.target.cells, pipe.tables.initial_cells)
    return label


@kernel
def reset_dead(dead: DeadVariables, cells: Ptr[i32], initial: Ptr[i32]) -> None:
    for n in range(dead.count):
        variable = dead.variables[n]
        needed = 0
        for at in range(variable.first_reader, variable.last_reader):
            reader = dead.readers[at]
            needed = dead.flags[reader.first_flag + cells[reader.process]]
            if needed:
                break
        if not needed:
            for cell in range(variable.first_cell, variable.last_cell):
                cells[cell] = initial[cell]

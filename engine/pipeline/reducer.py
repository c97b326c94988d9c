"""How a search reaches its reductions: through separate hooks, so it compiles only those that it uses."""

from engine.compile.analysis.dead_variables import DeadVariables
from engine.compile.symmetry.tables import SymmetryTables
from engine.native.kernel import separate_hook
from engine.native.memory import Bound, Ptr, Record, i32
from engine.pipeline.state import Cycles, Pipeline


class Rank(Record):
    """What a member of a scalar set is sorted by, in this order."""

    data: int
    age: int
    spread: int
    earlier: int  # `data` in the round before


class Sorter(Record):
    tables: SymmetryTables
    images: Ptr[int]  # by member: the permutation that was applied last
    # Scratch.
    ranks: Ptr[Rank]
    order: Ptr[int]
    cells: Ptr[i32]
    positions: Ptr[int]  # by clock
    origins: Ptr[int]
    no_shifts: Ptr[Bound]


class Reducer(Record):
    """One thread's tables and scratch for the reductions. A blank one does nothing."""

    represents: bool  # states are replaced by representatives
    resets_dead: bool
    dead_variables: DeadVariables
    sorter: Sorter
    cycle_count: int
    cycles: Cycles


@separate_hook
def represent(reducer: Reducer, pipe: Pipeline, first: int, label: int) -> int:
    """Replaces the target and the federation `first` by their representative, and gives the label of the way there."""
    return label

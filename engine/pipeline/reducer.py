"""How a search reaches its reductions: through separate hooks, so it compiles only those that it uses."""

from engine.compile.analysis.dead_variables import DeadVariables
from engine.compile.symmetry.tables import SymmetryTables
from engine.native.kernel import separate_hook
from engine.native.memory import Bound, Ptr, Record, i32, u8
from engine.pipeline.state import Cycles, Pipeline
from engine.zones.dbm import Dbm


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
    is_twin: Ptr[u8]  # by member, and one more: swapping it with the one before leaves the source as it is
    cells: Ptr[i32]
    positions: Ptr[int]  # by clock
    origins: Ptr[int]
    no_shifts: Ptr[Bound]


class Reducer(Record):
    """One thread's tables and scratch for the reductions. A blank one does nothing."""

    represents: bool  # states are replaced by representatives
    permutes: bool
    resets_dead: bool
    dead_variables: DeadVariables
    sorter: Sorter
    cycle_count: int
    cycles: Cycles


@separate_hook
def represent(reducer: Reducer, pipe: Pipeline, first: int, label: int) -> int:
    """Replaces the target and the federation `first` by their representative, and gives the label of the way there."""
    return label


@separate_hook
def drop_mirrored(reducer: Reducer, pipe: Pipeline, zone: Dbm) -> None:
    """Takes out of the list of the source's transitions some whose successors have the representatives of others."""

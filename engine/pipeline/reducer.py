"""How a search reaches its reductions. It calls them by address, so it compiles only those that it uses."""

from engine.compile.analysis.dead_variables import DeadVariables
from engine.compile.symmetry.tables import SymmetryTables
from engine.native.kernel import primitive
from engine.native.memory import Bound, Ptr, Record, i32
from engine.pipeline.state import Pipeline
from engine.zones.dbm import Dbm

# mypy: disable-error-code="empty-body"

NOT_ACCELERATED = -1


class Rank(Record):
    """What a member is sorted by, in this order."""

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


class CycleRow(Record):
    process: i32
    clock: i32
    first_edge: i32
    last_edge: i32
    threshold: int


class Cycles(Record):
    rows: Ptr[CycleRow]
    edges: Ptr[i32]


class Reducer(Record):
    """One belongs to one thread. A blank one does nothing."""

    represent: int  # the addresses of two kernels
    leap: int
    resets_dead: bool
    mortals: DeadVariables
    sorter: Sorter
    cycle_count: int
    cycles: Cycles


@primitive("""
    %callee = inttoptr i64 %function to ptr
    %r = call i64 %callee(ptr %reducer, ptr %pipe, i64 %first, i64 %label)
    ret i64 %r""")
def call_represent(function: int, reducer: Reducer, pipe: Pipeline, first: int, label: int) -> int: ...


@primitive("""
    %callee = inttoptr i64 %function to ptr
    %r = call i64 %callee(ptr %reducer, ptr %pipe, ptr %zone, i64 %number)
    ret i64 %r""")
def call_leap(function: int, reducer: Reducer, pipe: Pipeline, zone: Dbm, number: int) -> int: ...

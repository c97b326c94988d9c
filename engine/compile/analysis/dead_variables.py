"""Where a variable is dead: no process that reads it can do so again before it has overwritten it."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from engine.compile.analysis.use_def import SenderWrites
from engine.compile.program import Program
from engine.language import ir
from engine.language.traversal import walk
from engine.native.memory import Ptr, Record, filled, i32, u8

Variables = set[ir.Variable]


class Reader(Record):
    process: i32
    first_flag: i32  # one for each of its locations: whether it may still read the value


class DeadVariable(Record):
    """A variable that is dead when none of its readers needs it."""

    first_cell: i32
    last_cell: i32
    first_reader: i32
    last_reader: i32


class DeadVariables(Record):
    variables: Ptr[DeadVariable]
    count: int
    readers: Ptr[Reader]
    flags: Ptr[u8]


def find_dead_variables(program: Program, asked: Sequence[ir.Expression]) -> DeadVariables | None:
    """The table of dead variables, or None if there are none. `asked` is all that the query evaluates."""
    network, layout = program.network, program.layout
    always = walk(*asked, *network.progress, *network.before_update, *network.after_update, into_functions=True)
    candidates = {each for each in layout.variables if each.storage is ir.Storage.STATE} & program.values.written
    candidates -= {node.variable for node in always if isinstance(node, ir.Name)}
    if not candidates:
        return None
    needs = _Liveness(program, candidates).needs()
    rows: list[dict[str, int]] = []
    readers: list[dict[str, int]] = []
    flags: list[bool] = []
    for variable in layout.variables:
        if variable in candidates and not any(all(live[:-1]) for live in needs[variable].values()):
            first, cell = len(readers), layout.offsets[variable]
            for process, live in needs[variable].items():
                readers.append({"process": process, "first_flag": len(flags)})
                flags += live
            cells = {"first_cell": cell, "last_cell": cell + variable.type.size}
            rows.append({**cells, "first_reader": first, "last_reader": len(readers)})
    if not rows:
        return None
    return DeadVariables(
        variables=DeadVariable.table(rows),
        count=len(rows),
        readers=Reader.table(readers),
        flags=filled(flags, np.uint8),
    )


class _Liveness:
    def __init__(self, program: Program, candidates: Variables) -> None:
        self._program, self._candidates = program, candidates
        edges = [edge for process in program.network.processes for edge in process.edges]
        self._updates = {edge: program.effects.of(edge.updates) for edge in edges}
        self._senders = SenderWrites(edges, program.values, program.effects)

    def needs(self) -> dict[ir.Variable, dict[int, list[bool]]]:
        """For each variable and each process that reads it, a flag for each location and one for being inactive."""
        needs: dict[ir.Variable, dict[int, list[bool]]] = defaultdict(dict)
        for index, process in enumerate(self._program.network.processes):
            live = self._live(index)
            for variable in set().union(*live):
                # A region can be restarted from outside, which only what it owns and forgets does not outlast.
                ends_with_it = variable.process == index and not self._program.layout.remembers(index)
                by_location = process.parent is None or ends_with_it
                needs[variable][index] = [*(variable in here or not by_location for here in live), not by_location]
        return needs

    def _live(self, index: int) -> list[Variables]:
        process, effects = self._program.network.processes[index], self._program.effects
        live = [effects.of([location.invariant]).reads & self._candidates for location in process.locations]
        incoming = defaultdict(list)
        for edge in process.edges:
            passed, update = self._senders.before(edge), self._updates[edge]
            reads = effects.of([edge.guard, edge.channel]).reads | (update.reads - passed)
            live[edge.source] |= reads & self._candidates
            incoming[edge.target].append((edge.source, update.overwrites | passed))
        waiting = set(range(len(live)))
        while waiting:
            target = waiting.pop()
            for source, overwritten in incoming[target]:
                if more := live[target] - overwritten - live[source]:
                    live[source] |= more
                    waiting.add(source)
        return live

"""Where a variable is dead: no process that reads it can do so again before it has overwritten it."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from engine.compile.analysis.use_def import UseDefAnalysis, sender_writes
from engine.compile.program import Program
from engine.language import ir
from engine.language.network import Edge, Process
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
    needs = _needs(program, candidates)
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


def _needs(program: Program, candidates: Variables) -> dict[ir.Variable, dict[int, list[bool]]]:
    """For each variable and each process that reads it, a flag for each location and one for being inactive."""
    passed = sender_writes(program.network, program.values, program.effects)
    needs: dict[ir.Variable, dict[int, list[bool]]] = defaultdict(dict)
    for index, process in enumerate(program.network.processes):
        live = _live(process, candidates, program.effects, passed)
        for variable in set().union(*live):
            # A region can be restarted from outside, which only what it owns and forgets does not outlast.
            ends_with_it = variable.process == index and not program.layout.remembers(index)
            by_location = process.parent is None or ends_with_it
            needs[variable][index] = [*(variable in here or not by_location for here in live), not by_location]
    return needs


def _live(
    process: Process, candidates: Variables, effects: UseDefAnalysis, passed: dict[Edge, Variables]
) -> list[Variables]:
    """The candidates that are live in each location. `passed` is what the senders to each edge overwrite."""
    live = [effects.of([location.invariant]).reads & candidates for location in process.locations]
    incoming = defaultdict(list)
    for edge in process.edges:
        update = effects.of(edge.updates)
        reads = effects.of([edge.guard, edge.channel]).reads | (update.reads - passed[edge])
        live[edge.source] |= reads & candidates
        incoming[edge.target].append((edge.source, update.overwrites | passed[edge]))
    waiting = set(range(len(live)))
    while waiting:
        target = waiting.pop()
        for source, overwritten in incoming[target]:
            if more := live[target] - overwritten - live[source]:
                live[source] |= more
                waiting.add(source)
    return live

"""The reference clocks of local time: one for each process, and one for each thing that processes share.

A transition needs the references of its processes to agree, and those of all shared variables and clocks that it
touches. So accesses to what is shared happen in the order of time, and all other transitions commute.
"""

from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

from engine.compile.program import Program
from engine.interruption import checkpoint
from engine.language import ir
from engine.language.traversal import walk
from engine.language.types import ClockType


class References(NamedTuple):
    """The processes' references have their numbers, and the others follow."""

    total: int
    shared: dict[tuple[int, int], list[int]]  # by process and edge, the references of the shared things that it touches
    owners: list[int]  # by clock, the process whose invariants may bound it


def find_references(program: Program) -> References | None:
    """None if some process can stop another's time or wait for its absence, which needs one time for all."""
    network = program.network
    if not _has_only_local_effects(program):
        return None
    users: dict[Hashable, list[tuple[int, int]]] = defaultdict(list)
    bounded: dict[Hashable, set[int]] = defaultdict(set)
    for number, process in enumerate(network.processes):
        checkpoint()
        for index, edge in enumerate(process.edges):
            for thing in _touched(program, edge.guard, edge.channel, *edge.updates):
                users[thing].append((number, index))
        for thing in _touched(program, *(location.invariant for location in process.locations)):
            bounded[thing].add(number)
    owners = [0] * len(network.clocks)
    for thing, processes in bounded.items():
        if len(processes | {process for process, _ in users[thing]}) > 1:
            return None
        if isinstance(thing, int):
            [owners[thing]] = processes
    # Things that the same edges touch need only one reference.
    groups = dict.fromkeys(tuple(edges) for edges in users.values() if len({process for process, _ in edges}) > 1)
    shared = defaultdict(list)
    for reference, edges in enumerate(groups, len(network.processes)):
        for each in edges:
            shared[each].append(reference)
    return References(len(network.processes) + len(groups), dict(shared), owners)


def _has_only_local_effects(program: Program) -> bool:
    network = program.network
    labels = (edge.channel for process in network.processes for edge in process.edges if edge.channel)
    channels = (network.channels[number] for label in labels for number in program.values.numbers(label))
    return not (
        program.has_regions
        or program.has_stopwatches
        or program.tables.has_priorities
        or any(isinstance(node, ir.ClockBound) and node.left and node.right for node in program.values.nodes)
        or network.before_update
        or network.after_update
        or any(channel.broadcast or channel.urgent for channel in channels)
        or any(location.committed for process in network.processes for location in process.locations)
    )


def _touched(program: Program, *code: ir.Expression | None) -> list[Hashable]:
    """The variables that can change, and the clocks by their numbers."""
    things: dict[Hashable, None] = {}
    for node in walk(*code, into_functions=True):
        if isinstance(node, ir.Name) and node.variable in program.values.written:
            if node.variable in program.layout.offsets:
                things[node.variable] = None
        elif isinstance(node, ir.ClockBound):
            things |= dict.fromkeys(sorted(program.values.numbers(node.left or node.right)))
        elif isinstance(node, ir.Assign) and isinstance(node.target.type, ClockType):
            things |= dict.fromkeys(sorted(program.values.numbers(node.target)))
    return list(things)

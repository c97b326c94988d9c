"""The specification's processes as one automaton over events."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import prod
from typing import NamedTuple

from engine.interruption import checkpoint
from engine.language import building, ir, limits
from engine.language.copying import Substitution, copy_of
from engine.language.diagnostics import Span
from engine.language.evaluation.statements import domain
from engine.language.network import Edge, Location, Network
from engine.language.types import ChannelType, ClockType, leaves
from engine.refinement.alphabet import Alphabet, Refusal, Usage

MOST_LOCATIONS = 500
_PREFIX = "spec."  # of the specification's names in a joined network

Vector = tuple[int, ...]


class Part(NamedTuple):
    process: int
    edge: Edge
    usage: Usage
    test: ir.Expression  # under which the edge is on this channel


class Step(NamedTuple):
    event: str
    parts: tuple[Part, ...]  # the sender first
    target: Vector
    is_urgent: bool  # while its guards hold, time cannot pass

    @property
    def span(self) -> Span:
        return self.parts[0].edge.span

    @property
    def select(self) -> tuple[ir.Variable, ...]:
        return tuple(variable for part in self.parts for variable in part.edge.select)

    @property
    def guard(self) -> ir.Expression:
        return building.conjunction(*(test for part in self.parts for test in (part.edge.guard, part.test)))

    @property
    def updates(self) -> tuple[ir.Expression, ...]:
        return tuple(update for part in self.parts for update in part.edge.updates)


@dataclass
class Node:
    locations: list[Location]
    edges: list[Edge]  # that leave them
    steps: list[Step]

    @property
    def name(self) -> str:
        return "_".join(location.name for location in self.locations)

    @property
    def invariant(self) -> ir.Expression:
        return building.conjunction(*(location.invariant for location in self.locations))

    @property
    def is_urgent(self) -> bool:
        return any(location.urgent or location.committed for location in self.locations)


def product(alphabet: Alphabet) -> dict[Vector, Node]:
    """The initial node comes first."""
    processes = alphabet.specification.network.processes
    nodes: dict[Vector, Node] = {}
    waiting = [tuple(process.initial for process in processes)]
    for vector in waiting:
        if vector in nodes:
            continue
        locations = [process.locations[here] for process, here in zip(processes, vector, strict=True)]
        if len(nodes) >= MOST_LOCATIONS and len(processes) > 1:
            reason = f"the specification's processes have over {MOST_LOCATIONS} combinations of locations"
            raise Refusal("specification", reason, locations[0].span)
        edges = [
            edge for each, here in zip(processes, vector, strict=True) for edge in each.edges if edge.source == here
        ]
        nodes[vector] = Node(locations, edges, list(_steps(alphabet, vector, locations)))
        waiting += (step.target for step in nodes[vector].steps)
    return nodes


def _steps(alphabet: Alphabet, vector: Vector, locations: list[Location]) -> Iterator[Step]:
    committed = {index for index, location in enumerate(locations) if location.committed}
    for parts in _synchronisations(alphabet, vector):
        checkpoint()
        if committed and committed.isdisjoint(part.process for part in parts):
            continue
        targets = {part.process: part.edge.target for part in parts}
        usage = parts[0].usage
        event = alphabet.event(usage, parts[0].edge.sends)
        assert event is not None
        target = tuple(targets.get(index, here) for index, here in enumerate(vector))
        # On an open channel the environment may not be ready, so nothing is urgent there.
        step = Step(event, parts, target, usage.channel.urgent and not usage.is_open)
        if prod(len(domain(variable)) for variable in step.select) > limits.SELECT_WIDTH:
            reason = f"two edges that synchronise select over {limits.SELECT_WIDTH:,} combinations between them"
            raise Refusal("specification", reason, step.span)
        yield step


def _synchronisations(alphabet: Alphabet, vector: Vector) -> Iterator[tuple[Part, ...]]:
    specification = alphabet.specification
    parts: defaultdict[Usage, list[Part]] = defaultdict(list)
    for index, process in enumerate(specification.network.processes):
        for edge in process.edges:
            for number, test in specification.naming(edge).tests.items() if edge.source == vector[index] else ():
                usage = specification.usages[number]
                parts[usage].append(Part(index, edge, usage, test))
    for usage, ends in parts.items():
        for part in ends:
            if not usage.is_paired:
                yield (part,)
            elif part.edge.sends:
                yield from ((part, other) for other in ends if not other.edge.sends and other.process != part.process)


def with_data_of(specification: Network, network: Network) -> tuple[Network, Substitution]:
    """A copy of `network` with the specification's variables as further global ones, and what carries its code over."""
    joined, carry = copy_of(network), Substitution()
    joined.clocks += [replace(clock, name=_PREFIX + clock.name, process=None) for clock in specification.clocks[1:]]
    for channel in specification.channels:
        joined.channels.append(replace(channel, name=_PREFIX + channel.name, priority=network.default_priority))
    shifts = {ClockType: len(network.clocks) - 1, ChannelType: len(network.channels)}  # of the numbers in their cells
    for variable in specification.variables:
        cells = zip(leaves(variable.type), variable.initial, strict=True)
        initial = tuple(cell + shifts.get(type(kind), 0) for (_, kind), cell in cells)
        carry.variables[variable] = copy = replace(
            variable, name=_PREFIX + variable.name, initial=initial, process=None
        )
        joined.variables.append(copy)
    joined.on_start += carry.each(specification.on_start)
    return joined, carry

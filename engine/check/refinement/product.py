"""The specification's processes as one automaton over events."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from engine.check.refinement.alphabet import Alphabet, Refusal, Test
from engine.language import ir
from engine.language.network import Channel, Edge, Location

MOST_LOCATIONS = 500

Vector = tuple[int, ...]


class Part(NamedTuple):
    process: int
    edge: Edge
    channel: Channel
    tests: list[Test]


class Step(NamedTuple):
    event: str
    parts: tuple[Part, ...]  # the sender first
    target: Vector
    is_urgent: bool  # while its guards hold, time cannot pass


@dataclass
class Node:
    locations: list[Location]
    steps: list[Step] = field(default_factory=list)

    @property
    def invariants(self) -> list[ir.Expression]:
        return [location.invariant for location in self.locations if location.invariant]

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
        nodes[vector] = Node(locations, list(_steps(alphabet, vector, locations)))
        waiting += (step.target for step in nodes[vector].steps)
    return nodes


def _steps(alphabet: Alphabet, vector: Vector, locations: list[Location]) -> Iterator[Step]:
    committed = {index for index, location in enumerate(locations) if location.committed}
    for parts in _synchronisations(alphabet, vector):
        if committed and committed.isdisjoint(part.process for part in parts):
            continue
        targets = {part.process: part.edge.target for part in parts}
        channel = parts[0].channel
        event = alphabet.event(channel.name, parts[0].edge.sends)
        assert event is not None
        target = tuple(targets.get(index, here) for index, here in enumerate(vector))
        # On an open channel the environment may not be ready, so nothing is urgent there.
        yield Step(event, parts, target, channel.urgent and not alphabet.visible[channel.name].is_open)


def _synchronisations(alphabet: Alphabet, vector: Vector) -> Iterator[tuple[Part, ...]]:
    specification = alphabet.specification
    parts = [
        Part(index, edge, channel, tests)
        for index, process in enumerate(specification.network.processes)
        for edge in process.edges
        if edge.source == vector[index]
        for channel, tests in specification.channels(edge)
    ]
    for part in parts:
        if not alphabet.visible[part.channel.name].is_paired:
            yield (part,)
        elif part.edge.sends:
            for other in parts:
                if other.channel is part.channel and not other.edge.sends and other.process != part.process:
                    yield part, other

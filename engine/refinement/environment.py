"""The implementation with an environment that takes the other end of each open channel."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from engine.interruption import checkpoint
from engine.language import building, ir
from engine.language.building import NOWHERE
from engine.language.copying import copy_of
from engine.language.network import Edge, Location, Process
from engine.language.types import BOOL
from engine.refinement.alphabet import Alphabet, Usage


class Mark(NamedTuple):
    event: str
    may_ignore: bool = False  # the specification need not have an edge for it


class ClosedSystem:
    """An edge that makes an event sets `busy`, by an update that still tells the event after flattening.

    The environment broadcasts `check` at any time. Regions are still regions here, so their rules apply to every edge.
    """

    def __init__(self, alphabet: Alphabet) -> None:
        self._alphabet = alphabet
        self.network = network = copy_of(alphabet.implementation.network)
        network.progress = ()  # They say nothing of the test automaton's states.
        self.busy = building.new_variable(network, "busy", BOOL)
        self.check = building.new_channel(network, "check", broadcast=True)
        self._marks: dict[ir.Expression, Mark] = {}
        # An input's own channel may be urgent, and the environment is never hurried.
        self._inputs = {
            usage: building.name(building.new_channel(network, f"outside_{usage.channel.name}", broadcast=True))
            for usage in alphabet.broadcast_inputs
        }
        for process in network.processes:
            process.edges = [variant for edge in process.edges for variant in self._variants(edge)]
        network.processes.append(self._environment())

    def mark_of(self, edge: Edge) -> Mark | None:
        return next((self._marks[update] for update in edge.updates if update in self._marks), None)

    def _variants(self, edge: Edge) -> Iterator[Edge]:
        """The edges that stand for one: one for each channel that is open or makes an event, and one for the rest."""
        checkpoint()
        implementation = self._alphabet.implementation
        naming = implementation.naming(edge)
        elsewhere = []
        for number, test in naming.tests.items():
            if variant := self._variant(edge, implementation.usages[number]):
                elsewhere.append(building.negation(test))
                yield _guarded(variant, test)
        if not elsewhere or len(elsewhere) < len(naming.tests):
            yield _guarded(edge, *elsewhere)
        if elsewhere and naming.may_fail:
            assert edge.channel is not None
            # Evaluating the label is an error here, as it would be with any partner.
            yield _guarded(replace(edge, channel=None, sends=False, updates=(edge.channel,)), naming.on_none)

    def _variant(self, edge: Edge, usage: Usage) -> Edge | None:
        """The edge as this channel needs it, or None if it can stay as it is."""
        event = self._alphabet.event(usage, edge.sends)
        if usage in self._inputs:
            return replace(edge, channel=self._inputs[usage])
        if usage.is_open:
            return self._marked(replace(edge, channel=None, sends=False), event)
        return self._marked(edge, event) if event and edge.sends else None

    def _marked(self, edge: Edge, event: str | None, *, may_ignore: bool = False) -> Edge:
        if event is None:
            return edge
        update = building.assign(building.name(self.busy), building.TRUE)
        self._marks[update] = Mark(event, may_ignore)
        return replace(edge, updates=(*edge.updates, update))

    def _environment(self) -> Process:
        checking = Edge(0, 0, NOWHERE, (), channel=building.name(self.check), sends=True)
        inputs = (
            self._marked(replace(checking, channel=channel), self._alphabet.event(usage, sends=False), may_ignore=True)
            for usage, channel in self._inputs.items()
        )
        processes = self.network.processes
        idle = Location("Idle", NOWHERE)
        return Process("Environment", len(processes), [idle], [checking, *inputs], priority=processes[0].priority)


def _guarded(edge: Edge, *tests: ir.Expression) -> Edge:
    return replace(edge, guard=building.conjunction(edge.guard, *tests)) if tests else edge

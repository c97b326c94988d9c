"""The test model: the implementation, an environment, and a test automaton that recognises the bad traces.

An edge of the implementation that makes an event goes on through two committed locations. From the first it broadcasts
the event, which the test automaton follows if the specification can. From the second it broadcasts `check`, on which
the test automaton goes to BAD if it did not follow, or if the specification cannot be where it is. Nothing else moves
in between. The environment also broadcasts `check` at any time, which catches a wait that is too long.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from engine.document import model
from engine.interruption import checkpoint
from engine.language import building, ir
from engine.language.building import NOWHERE
from engine.language.copying import Substitution
from engine.language.flatten import Flat
from engine.language.guards import TooManyDisjuncts, negated_guard
from engine.language.network import Edge, Location, Move, Network, Process, Property
from engine.language.printing import Hints, Question, document_of, named
from engine.language.traversal import walk_network
from engine.language.types import BOOL, ChannelType, leaves
from engine.refinement.alphabet import Alphabet, Refusal
from engine.refinement.environment import ClosedSystem, Mark
from engine.refinement.product import Node, Step, Vector, with_data_of

MOST_BOUNDS = 10_000  # on clocks, in the invariant of one combination of the specification's locations

_HEADING = "A test of refinement: the implementation, its environment, and the specification as a test automaton."
_RELAY_COLOUR, _BAD_COLOUR = "#e4e4e4", "#f2a0a0"


class TestModel:
    def __init__(self, alphabet: Alphabet, nodes: dict[Vector, Node]) -> None:
        self._specification, self._closed = alphabet.specification, ClosedSystem(alphabet)
        network, self._hints = self._closed.network, Hints()
        if any(process.parent is not None for process in network.processes):
            network = Flat(network, self._hints).network
        self.network, self._carry = with_data_of(self._specification.network, network)
        self._busy, self._check = building.name(self._closed.busy), building.name(self._closed.check)
        self._refused = building.name(building.new_variable(self.network, "refused", BOOL))
        self._announcements: dict[str, ir.Name] = {}  # the channel for each event
        self._events: dict[tuple[int, int], str] = {}  # by the process and the edge that announces one
        self.nodes = nodes
        self._steps: dict[tuple[int, int], Step] = {}  # by the process and the edge that follow one
        self._refusals: set[int] = set()  # the edges into BAD that are for an event, as against a delay
        self._hints.headings[self._busy.variable] = _HEADING
        self._hints.comments[self._busy.variable] = "an event is being shown to the test automaton"
        self._hints.comments[self._refused.variable] = "the specification did not follow it"
        for number, process in enumerate(self.network.processes):
            self._relay_events(number, process)
        bad = building.at(len(self.network.processes), len(nodes))
        self.network.processes.append(self._test_automaton(nodes))
        self._hints.locations[self.network.processes[-1].locations[-1]] = model.Location("", color=_BAD_COLOUR)
        self.query = Property(ir.Temporal(BOOL, NOWHERE, "A[]", None, building.negation(bad)))
        self._drop_unused_channels()

    def as_printed(self) -> Network:
        """The network under the names of `document`, where its traces replay. Raises PrintError, as for doubles."""
        return named(self.network, self._hints)

    def document(self) -> model.Document:
        question = Question(self.query, "The specification can follow every timed trace of the implementation.")
        return document_of(self.network, [question], self._hints)

    def event_of(self, move: Move) -> str | None:
        return self._events.get((move.process, move.edge))

    def step_of(self, move: Move) -> Step | None:
        """The specification's step that a move of the test automaton follows."""
        return self._steps.get((move.process, move.edge))

    def is_check(self, move: Move) -> bool:
        channel = self.network.processes[move.process].edges[move.edge].channel
        return isinstance(channel, ir.Name) and channel.variable.name == self._check.variable.name

    def is_refusal(self, move: Move) -> bool:
        """Whether the test automaton's move into BAD is for an event, as against a delay."""
        return move.edge in self._refusals

    def _drop_unused_channels(self) -> None:
        """The test automaton listens to announcements, so the specification's own channels would only be clutter."""
        used = {part.variable for part in walk_network(self.network) if isinstance(part, ir.Name)}
        unused = set(self._carry.variables.values()) - used
        self.network.variables = [
            variable
            for variable in self.network.variables
            if variable not in unused or not all(isinstance(kind, ChannelType) for _, kind in leaves(variable.type))
        ]

    def _announcement(self, event: str) -> ir.Name:
        if event not in self._announcements:
            verb = {"!": "sent", "?": "received"}.get(event[-1], "seen")
            channel = building.new_channel(self.network, f"{verb}_{event.rstrip('!?')}", broadcast=True)
            self._announcements[event] = building.name(channel)
        return self._announcements[event]

    @cached_property
    def _waited(self) -> ir.Name:
        clock = building.new_clock(self.network, "waited")
        self._hints.comments[clock] = "since the specification's last step"
        return building.name(clock)

    def _relay_events(self, number: int, process: Process) -> None:
        """Leads each edge that makes an event through the two locations that show it to the test automaton."""
        relays: dict[tuple[int, Mark | None], int] = {}  # by the edge's target; None for the second location

        def relay(target: int, mark: Mark | None) -> int:
            if (target, mark) not in relays:
                goal = process.locations[target]
                if mark is None:
                    location = Location(f"{goal.name}_check", goal.span, committed=True)
                    after, channel, updates = target, self._check, [building.assign(self._busy, building.FALSE)]
                else:
                    after, channel = relay(target, None), self._announcement(mark.event)
                    # An edge that would break its target's invariant is no event.
                    location = Location(
                        f"{goal.name}_{channel.variable.name}", goal.span, goal.invariant, committed=True
                    )
                    updates = [] if mark.may_ignore else [building.assign(self._refused, building.TRUE)]
                    self._events[number, len(process.edges)] = mark.event
                relays[target, mark] = here = len(process.locations)
                self._hints.locations[location] = model.Location("", color=_RELAY_COLOUR)
                process.locations.append(location)
                process.edges.append(Edge(here, after, NOWHERE, (), (), None, channel, True, tuple(updates)))
            return relays[target, mark]

        for edge in list(process.edges):
            checkpoint()
            # A receiver needs a sender, so it is enough to hold the senders back.
            if edge.channel is None or edge.sends:
                edge.guard = building.conjunction(building.negation(self._busy), edge.guard)
            if mark := self._closed.mark_of(edge):
                edge.target = relay(edge.target, mark)

    def _test_automaton(self, nodes: dict[Vector, Node]) -> Process:
        """The test automaton. Its first locations are the nodes, and the last is BAD."""
        processes, numbers = self.network.processes, {vector: number for number, vector in enumerate(nodes)}
        locations = [Location(name, NOWHERE) for name in (*(node.name for node in nodes.values()), "BAD")]
        test = Process("Test", len(processes), locations, priority=processes[0].priority)
        followed = [building.assign(self._refused, building.FALSE)]
        if any(node.is_urgent or any(step.is_urgent for step in node.steps) for node in nodes.values()):
            followed.append(building.assign(self._waited, 0))
        for here, node in enumerate(nodes.values()):
            checkpoint()
            for step in node.steps:
                channel, updates = self._announcement(step.event), (*step.updates, *followed)
                edge = Edge(here, numbers[step.target], step.span, (), step.select, step.guard, channel, False, updates)
                self._steps[len(processes), len(test.edges)] = step
                test.edges.append(edge)
            self._refusals.add(len(test.edges))
            test.edges += self._failures(node, Edge(here, len(nodes), NOWHERE, (), channel=self._check))
        return self._carry.process(test)

    def _failures(self, node: Node, failure: Edge) -> Iterator[Edge]:
        """The edges into BAD: for a refused event, and then wherever the specification cannot be in this node."""
        yield replace(failure, guard=self._refused)
        try:
            disjuncts = negated_guard(node.invariant, MOST_BOUNDS)
        except TooManyDisjuncts as error:
            reason = f"this invariant has over {MOST_BOUNDS:,} bounds on clocks"
            raise Refusal("specification", reason, error.diagnostic.span) from None
        # The guards need not exclude one another. Only data protects a later operand, so earlier bounds are left out.
        data_of = Substitution(rule=lambda code: building.TRUE if isinstance(code, ir.ClockBound) else None)
        guards = (building.conjunction(*map(data_of, earlier), last) for *earlier, last in disjuncts)
        yield from (replace(failure, guard=guard) for guard in guards if not building.is_constant(guard, False))
        if node.is_urgent:
            yield replace(failure, guard=building.compare(self._waited, ">", 0))
        for step in node.steps:
            if step.is_urgent:
                guard = building.conjunction(step.guard, building.compare(self._waited, ">", 0))
                yield replace(failure, select=step.select, guard=guard)
        # No step stands for a label that names no channel, so evaluating it here is what makes it an error.
        for edge in node.edges:
            naming = self._specification.naming(edge)
            usages = [self._specification.usages[number] for number in naming.tests]
            if edge.channel and naming.may_fail and (edge.sends or any(usage.is_open for usage in usages)):
                guard = building.conjunction(node.invariant, edge.guard, naming.on_none)
                yield replace(failure, span=edge.span, select=edge.select, guard=guard, updates=(edge.channel,))

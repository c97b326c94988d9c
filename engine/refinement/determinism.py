"""A network in which a location can be reached exactly if the specification has a choice for some event."""

from collections import defaultdict
from collections.abc import Iterator

from engine.interruption import checkpoint
from engine.language import building, ir
from engine.language.building import NOWHERE
from engine.language.effects import EffectTable
from engine.language.network import Edge, Location, Network, Process, Property
from engine.language.types import BOOL
from engine.refinement.product import Node, Step, Vector, with_data_of


class OverlapModel:
    """The specification, free to take any step, with a path to `Overlap` for each two steps with one event.

    The path has two edges with a committed location between them, one for each step's guard and selection.
    """

    def __init__(self, specification: Network, nodes: dict[Vector, Node]) -> None:
        self.network, self._carry = with_data_of(specification, Network())
        self.pairs: dict[int, tuple[Step, Step]] = {}  # by the position of their edge into `Overlap`
        self._effects = EffectTable()
        self._memories: dict[ir.Variable, ir.Name] = {}  # of the first edge's selection
        locations = [Location(node.name, NOWHERE, node.invariant, node.is_urgent) for node in nodes.values()]
        self._overlap = len(locations)
        self._process = Process("Specification", 0, [*locations, Location("Overlap", NOWHERE)])
        hurry = building.name(building.new_channel(self.network, "hurry", urgent=True, broadcast=True))
        numbers = {vector: number for number, vector in enumerate(nodes)}
        for here, node in enumerate(nodes.values()):
            by_event = defaultdict(list)
            for step in node.steps:
                by_event[step.event].append(step)
                edge = self._add(here, numbers[step.target], step, step.updates)
                if step.is_urgent:
                    edge.channel, edge.sends = hurry, True
            for steps in by_event.values():
                for position, step in enumerate(steps):
                    self._add_overlaps(here, step, steps[position + 1 :])
        self.network.processes.append(self._carry.process(self._process))
        self.query = Property(ir.Temporal(BOOL, NOWHERE, "E<>", None, building.at(0, self._overlap)))

    def _add(self, source: int, target: int, step: Step, updates: tuple[ir.Expression, ...] = ()) -> Edge:
        checkpoint()
        edges = self._process.edges
        edges.append(Edge(source, target, step.span, (len(edges),), step.select, step.guard, updates=updates))
        return edges[-1]

    def _add_overlaps(self, here: int, step: Step, rivals: list[Step]) -> None:
        """A step overlaps itself if it can select two values of a variable that its update reads."""
        memories = list(self._remembered(step))
        if not (rivals or memories):
            return
        between = len(self._process.locations)
        self._process.locations.append(Location(f"Enabled{between}", NOWHERE, committed=True))
        self._add(here, between, step, tuple(building.assign(memory, chosen) for chosen, memory in memories))
        for rival in [*rivals, step] if memories else rivals:
            self.pairs[len(self._process.edges)] = step, rival
            edge = self._add(between, self._overlap, rival)
            if rival is step:
                differs = building.disjunction(*(building.compare(chosen, "!=", old) for chosen, old in memories))
                edge.guard = building.conjunction(differs, edge.guard)

    def _remembered(self, step: Step) -> Iterator[tuple[ir.Name, ir.Name]]:
        read = {variable for update in step.updates for variable in self._effects.of(update).reads}
        for chosen in filter(read.__contains__, step.select):
            if chosen not in self._memories:
                self._memories[chosen] = building.name(building.new_variable(self.network, chosen.name, chosen.type))
            yield building.name(chosen), self._memories[chosen]

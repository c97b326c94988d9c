"""A model in which a location can be reached exactly if the specification has a choice for some event."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

from engine.check.refinement import writing
from engine.check.refinement.product import Node, Step, Vector
from engine.check.refinement.writing import StepText
from engine.document import model
from engine.language.flatten.names import Scope
from engine.language.flatten.printer import FALSE, TRUE, Printer, joined
from engine.language.network import Network
from engine.language.notation import EQUALITY, Text


class OverlapModel:
    """The specification, free to take any step, with an edge to `Overlap` for each two steps with one event."""

    def __init__(self, specification: Network, nodes: dict[Vector, Node]) -> None:
        self._symbols = symbols = writing.symbols_for(Network(), specification)
        self._scope = Scope(symbols.shared.scope)
        template = model.Template(symbols.shared.scope.claim("Specification"))
        names, overlap = writing.node_names(nodes, self._scope), self._scope.claim("Overlap")
        self.pairs: dict[int, tuple[Step, Step]] = {}  # by the position of their edge
        for vector, node in nodes.items():
            template.locations.append(self._location(names[vector], node))
            for step in node.steps:
                text = StepText(symbols, step, Scope(self._scope))
                edge = writing.edge(names[vector], names[step.target], text.guard, "", text.updates, text.select)
                template.edges.append(edge)
            for pair, guard, select in self._overlaps(node):
                self.pairs[len(template.edges)] = pair
                template.edges.append(writing.edge(names[vector], overlap, guard, select=select))
        template.locations.append(writing.location(overlap))
        template.initial = template.locations[0].id
        self.document = writing.assembled(symbols, [template])
        self.query = f"E<> {template.name}.{overlap}"

    def _location(self, name: str, node: Node) -> model.Location:
        printer = Printer(self._symbols, None, Scope(self._scope))
        location = writing.location(name, [text for part in node.invariants for text in printer.conjuncts(part)])
        location.urgent = node.is_urgent
        return location

    def _overlaps(self, node: Node) -> Iterator[tuple[tuple[Step, Step], list[Text], list[str]]]:
        for first, second in combinations_with_replacement(node.steps, 2):
            if first.event == second.event:
                scope = Scope(self._scope)
                one, other = StepText(self._symbols, first, scope), StepText(self._symbols, second, scope)
                differs = self._selections_differ(first, one, other) if first is second else TRUE
                if differs != FALSE:
                    yield (first, second), [differs, *one.guard, *other.guard], one.select + other.select

    def _selections_differ(self, step: Step, one: StepText, other: StepText) -> Text:
        """An edge overlaps itself if it can select two values of a variable that its update reads."""
        effects = self._symbols.tree.effects
        read = {variable for part in step.parts for code in part.edge.updates for variable in effects.of(code).reads}
        chosen = [variable for part in step.parts for variable in part.edge.select if variable in read]
        tests = (f"{one.printer.bound[each].text} != {other.printer.bound[each].text}" for each in chosen)
        return joined("||", (Text(test, EQUALITY) for test in tests))

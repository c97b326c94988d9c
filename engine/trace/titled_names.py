"""Names for someone who looks at the drawings. Stored traces keep the plain ones of `naming`."""

from __future__ import annotations

from collections import defaultdict
from functools import cache

from engine.compile.program import Program
from engine.document.titles import location_titles, telling_apart
from engine.language import ir
from engine.language.frontend import Analysis
from engine.language.network import Transition
from engine.language.places import text_at
from engine.language.syntax.lexer import scan
from engine.trace.naming import Names, NetworkNames


class Titles(NetworkNames):
    """Nameless locations have titles, and parallel edges a label each. The network is of the analysis's drawings."""

    def _use_drawings(self, analysis: Analysis) -> None:
        self._analysis, self._templates = analysis, analysis.document.templates
        self._titles = cache(lambda template: location_titles(self._templates[template]))
        self._notes = cache(self._find_notes)

    def location(self, process: int, at: int) -> str:
        location = self.network.processes[process].locations[at]
        place = location.span.place
        if place.template is None or place.location is None:
            return location.name
        return self._titles(place.template)[place.location]

    def arrow(self, process: int, number: int) -> str:
        return super().arrow(process, number) + self._notes(process, False)[number]

    def transition(self, transition: Transition, channel: str | None) -> str:
        first, notes = transition[0], "".join(self._notes(move.process, True)[move.edge] for move in transition)
        if channel is None:
            return f"{self.actor(first)}.{super().arrow(first.process, first.edge)}{notes}"
        return super().transition(transition, channel) + notes

    def unfolded(self, condition: ir.Constant, process: int) -> tuple[str, dict[str, ir.Expression]] | None:
        span, scope = condition.span, self._analysis.checker.builder.scopes.get(process)
        if span.place.template is None or scope is None:
            return None
        text = " ".join(text_at(self._analysis.document, span.place)[span.start : span.end].split())
        edges = [each for each in self.network.processes[process].edges if span.place.edge in each.drawn]
        selected = {variable.name for edge in edges for variable in edge.select}
        constants: dict[str, ir.Expression] = {}
        before = ""
        for token in scan(text):
            named = token.kind == "NAME" and before != "." and token.text not in selected
            symbol, before = scope.find(token.text) if named else None, token.text
            match symbol and symbol.meaning:
                case ir.Constant() | ir.Name(variable=ir.Variable(storage=ir.Storage.CONSTANT)) as meaning:
                    constants[token.text] = meaning
        return text, constants

    def _find_notes(self, number: int, beside_channel: bool) -> dict[int, str]:
        """What tells each edge from parallel ones. A transition shows its channel, so there only equal ones matter."""
        process, parallel = self.network.processes[number], defaultdict(list)
        drawn = self._templates[process.template].edges
        ways = [[drawn[each] for each in edge.drawn] for edge in process.edges]
        for position, (edge, way) in enumerate(zip(process.edges, ways, strict=True)):
            channel = "".join("".join(each.text("synchronisation").split()) for each in way) * beside_channel
            parallel[edge.source, edge.target, channel].append(position)
        return {
            position: note
            for group in parallel.values()
            for position, note in zip(group, telling_apart([ways[each] for each in group]), strict=True)
        }


class TitledNames(Titles, Names):
    def __init__(self, program: Program, analysis: Analysis) -> None:
        Names.__init__(self, program)
        self._use_drawings(analysis)

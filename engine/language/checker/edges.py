"""The edges of one process. Each way through branch points becomes one plain edge."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from engine.document.model import Template
from engine.language import ir, limits
from engine.language.checker import folding, labels
from engine.language.checker.context import Context
from engine.language.checker.scope import Instance, Scope
from engine.language.diagnostics import ModelError, Span
from engine.language.network import Edge
from engine.language.places import TemplatePlaces
from engine.language.traversal import walk
from engine.language.types import BOOL, ChannelType, IntType

_BRANCH_POINT = -1


class EdgeBuilder:
    def __init__(
        self, context: Context, template: Template, places: TemplatePlaces, instance: Instance, numbers: dict[str, int]
    ) -> None:
        self.context = context
        self.template = template
        self.places = places
        self.instance = instance
        self.ends = {location.id: _BRANCH_POINT for location in template.locations} | numbers
        self.branches: dict[str, list[Edge]] = {}  # by the branch point that they leave
        self.ways = 0  # found so far from the edge in hand, dead ends too

    def build(self) -> list[Edge]:
        starts = []
        for number, drawn in enumerate(self.template.edges):
            with self.context.attempt(), self.context.changed(scope=Scope(self.context.scope)):
                edge = self._edge(number)
                if edge.source != _BRANCH_POINT:
                    starts.append(edge)
                else:
                    self.branches.setdefault(drawn.source, []).append(edge)
        edges: list[Edge] = []
        for edge in starts:
            with self.context.attempt():
                self.ways = 1
                edges += self._completions(edge)
        for edge in edges:
            self._note_urgency(edge)
        # A select from an empty range offers nothing to choose.
        return [edge for edge in edges if all(_has_values(variable) for variable in edge.select)]

    def _edge(self, number: int) -> Edge:
        context, drawn, place = self.context, self.template.edges[number], self.places.edge
        span = Span(place(number))
        if drawn.source not in self.ends or drawn.target not in self.ends:
            raise ModelError("this edge does not join two locations of its template", span)
        edge = Edge(self.ends[drawn.source], self.ends[drawn.target], span, (number,))
        # The scope is recorded for the edge as a whole, so that an editor can complete a label that is still empty.
        context.enter(span.place)
        if text := drawn.text("select"):
            edge.select = labels.select(context, place(number, "select"), text)
        if text := drawn.text("guard"):
            edge.guard = labels.test(context, place(number, "guard"), text, "guard")
        if text := drawn.text("synchronisation"):
            edge.channel, edge.sends = labels.synchronisation(context, place(number, "synchronisation"), text)
        if text := drawn.text("assignment"):
            edge.updates = labels.update(context, place(number, "assignment"), text)
        if text := drawn.text("probability"):
            labels.weight(context, place(number, "probability"), text)
        if text := drawn.text("entry"):
            edge.entries = labels.entries(context, place(number, "entry"), text, self.instance, edge.target)
        return edge

    def _completions(self, edge: Edge) -> Iterator[Edge]:
        if edge.target != _BRANCH_POINT:
            yield edge
            return
        branches = self.branches.get(self.template.edges[edge.drawn[-1]].target, [])
        self.ways += max(len(branches) - 1, 0)
        if self.ways > limits.BRANCHES:
            raise ModelError(f"this edge has more than the limit of {limits.BRANCHES:,} branches", edge.span)
        if len(edge.drawn) > limits.NESTING:
            raise ModelError(
                f"this edge leads through more than the limit of {limits.NESTING} branch points", edge.span
            )
        for branch in branches:
            if branch.drawn[0] in edge.drawn:
                raise ModelError("this edge is on a cycle of branch points", branch.span)
            yield from self._completions(self._joined(edge, branch))

    def _joined(self, edge: Edge, branch: Edge) -> Edge:
        if edge.channel and branch.channel:
            raise ModelError("the edge into this branch point synchronises, so this one cannot", branch.span)
        effects = self.context.effects
        guards = [guard for guard in (edge.guard, branch.guard) if guard]
        written = {variable for update in edge.updates for variable in effects.of(update).writes}
        if any(label and written & effects.of(label).reads.keys() for label in (branch.guard, branch.channel)):
            feature = "a guard or channel after a branch point that depends on the update before it"
            guards.insert(bool(edge.guard), ir.Unsupported(BOOL, branch.span, feature))
        return replace(
            edge,
            target=branch.target,
            drawn=edge.drawn + branch.drawn,
            select=edge.select + branch.select,
            guard=folding.junction("&&", guards, guards[0].span) if guards else None,
            channel=edge.channel or branch.channel,
            sends=edge.sends or branch.sends,
            updates=edge.updates + branch.updates,
            entries=branch.entries,
        )

    def _note_urgency(self, edge: Edge) -> None:
        if edge.guard and edge.channel and isinstance(edge.channel.type, ChannelType) and edge.channel.type.urgent:
            bound = next((part for part in walk(edge.guard) if isinstance(part, ir.ClockBound)), None)
            if bound:
                self.context.timed_urgent_edges.append((edge, bound.span))


def _has_values(variable: ir.Variable) -> bool:
    return isinstance(variable.type, IntType) and bool(variable.type.values)


def settle_urgent_edges(context: Context) -> None:
    """A clock guard on an urgent channel is a mistake, except in hybrid models, whose "clocks" are quantities."""
    for edge, span in context.timed_urgent_edges:
        if context.hybrid:
            edge.guard = ir.Unsupported(BOOL, span, "clock guards on urgent channels")
        else:
            message = (
                "an edge that synchronises on an urgent channel cannot test a clock: time would have to stop as soon "
                "as the test holds, and one like x > 2 has no first moment; wait in a location with an invariant first"
            )
            context.report(ModelError(message, span))

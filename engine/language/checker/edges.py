"""The edges of one process."""

from __future__ import annotations

from engine.document.model import Template
from engine.language.checker import labels
from engine.language.checker.context import Context
from engine.language.checker.scope import Instance, Scope
from engine.language.diagnostics import ModelError, Span
from engine.language.erasure.networks import paths_of, urgent_clock_test
from engine.language.evaluation.statements import domain
from engine.language.network import Edge, Process
from engine.language.places import TemplatePlaces


class EdgeBuilder:
    def __init__(
        self, context: Context, template: Template, places: TemplatePlaces, instance: Instance, numbers: dict[str, int]
    ) -> None:
        self.context = context
        self.template = template
        self.places = places
        self.instance = instance
        self.ends = dict(numbers)  # the number of each location and branch point, by its id

    def build(self, process: Process) -> None:
        context = self.context
        for position, location in enumerate(self.template.locations):
            if location.id not in self.ends:
                self.ends[location.id] = len(process.locations) + len(process.branch_points)
                process.branch_points.append(context.erasable(Span(self.places.location(position, "name"))))
        for number in range(len(self.template.edges)):
            with context.attempt(), context.changed(scope=Scope(context.scope)):
                process.edges.append(self._edge(number))
        self._check_paths(process)
        # A select from an empty range offers nothing to choose.
        process.edges = [edge for edge in process.edges if all(map(domain, edge.select))]

    def _check_paths(self, process: Process) -> None:
        paths = paths_of(process, self.context.eraser)
        edges: list[Edge] = []
        for start in paths.starts:
            with self.context.attempt():
                edges += paths.starting_with(start)
        self.context.timed_urgent_edges += filter(None, map(urgent_clock_test, edges))

    def _edge(self, number: int) -> Edge:
        context, drawn, place = self.context, self.template.edges[number], self.places.edge
        span = Span(place(number))
        if drawn.source not in self.ends or drawn.target not in self.ends:
            raise ModelError("this edge does not join two locations of its template", span)
        edge = Edge(self.ends[drawn.source], self.ends[drawn.target], span, (number,), controllable=drawn.controllable)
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
            edge.weight = labels.ratio(context, place(number, "probability"), text)
        if text := drawn.text("entry"):
            edge.entries = labels.entries(context, place(number, "entry"), text, self.instance, edge.target)
        return edge


def settle_urgent_edges(context: Context) -> None:
    """A clock guard on an urgent channel is a mistake, except in hybrid models, whose "clocks" are quantities."""
    if not context.hybrid:
        for span in context.timed_urgent_edges:
            message = (
                "an edge that synchronises on an urgent channel cannot test a clock: time would have to stop as soon "
                "as the test holds, and one like x > 2 has no first moment; wait in a location with an invariant first"
            )
            context.report(ModelError(message, span))

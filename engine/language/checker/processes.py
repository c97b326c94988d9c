"""Makes processes from templates, and regions from the templates in their locations."""

from __future__ import annotations

from collections.abc import Sequence

from engine.document import model
from engine.language import ir, limits
from engine.language.checker import functions, labels
from engine.language.checker.arguments import Argument, bind, check_arguments
from engine.language.checker.context import AlreadyReported, Context, TooLarge, duplicate
from engine.language.checker.edges import EdgeBuilder
from engine.language.checker.scope import Blueprint, Instance, Scope, Symbol
from engine.language.checker.values import PROCESS, ProcessName
from engine.language.diagnostics import ModelError, Span
from engine.language.network import Location, Process
from engine.language.places import TemplatePlaces, location_name
from engine.language.types import BOOL


class ProcessBuilder:
    def __init__(self, context: Context, document: model.Document) -> None:
        self.context = context
        self.templates = document.templates
        self.places = [TemplatePlaces(template, number) for number, template in enumerate(self.templates)]
        self.symbols: dict[str, Symbol] = {}  # of the templates
        self.instances: dict[int, Instance] = {}  # the first of each template
        self.scopes: dict[int, Scope] = {}  # of each process of the network
        self.under_way: list[int] = []  # the templates around the region in hand

    def build(
        self, blueprint: Blueprint, arguments: Sequence[Argument] | None, process: Process, span: Span
    ) -> Instance:
        """Add the process and its regions to the network. With no arguments, values are made up."""
        context = self.context
        if context.outline and process.parent is None and (first := self.first_instance(blueprint)):
            return first
        with context.changed(place=context.place, scope=context.scope, tentative=context.tentative):
            while blueprint.target is not None:
                blueprint, arguments = blueprint.target, self.pass_on(blueprint, arguments)
            if blueprint.template is None:
                raise ModelError(f"'{blueprint.name}' is a sequence chart, not a process", span)
            number = len(context.network.processes)
            if number >= limits.PROCESSES:
                raise TooLarge("processes", limits.PROCESSES, span)
            process.template = blueprint.template
            context.network.processes.append(process)
            instance = Instance(process.name, number, Scope(blueprint.scope), is_region=process.parent is not None)
            self.instances.setdefault(process.template, instance)
            self.scopes.setdefault(number, instance.scope)
            with context.changed(scope=instance.scope, process=number, prefix=f"{process.name}."):
                bind(context, blueprint, arguments)
                self.under_way.append(process.template)
                self._fill(process, instance)
                self.under_way.pop()
            return instance

    def first_instance(self, blueprint: Blueprint) -> Instance | None:
        while blueprint.target is not None:
            blueprint = blueprint.target
        return None if blueprint.template is None else self.instances.get(blueprint.template)

    def pass_on(self, instantiation: Blueprint, arguments: Sequence[Argument] | None) -> list[Argument]:
        """The arguments that an instantiation gives to its target."""
        assert instantiation.target and instantiation.arguments
        self.context.scope = Scope(instantiation.scope)
        bind(self.context, instantiation, arguments)
        written = instantiation.arguments
        return check_arguments(self.context, instantiation.target, written.children, written)

    def _fill(self, process: Process, instance: Instance) -> None:
        context, template, places = self.context, self.templates[process.template], self.places[process.template]
        tree = context.read(places.own("declarations"), template.declarations, "declarations")
        if tree is None:
            context.excuse(labels.names_in(template.declarations))
        for node in tree.children if tree else ():
            if not functions.declare(context, node):
                context.report(context.error("this belongs in the global or the system declarations", node))
        drawn = [(position, place) for position, place in enumerate(template.locations) if not place.branch_point]
        numbers = {location.id: number for number, (_, location) in enumerate(drawn)}
        process.locations = [
            self._location(instance, places, position, location, numbers) for position, location in drawn
        ]
        if template.initial in numbers:
            process.initial = numbers[template.initial]
        elif template.locations or not context.unused:
            context.report(ModelError("this template has no initial location", Span(places.own("name"))))
        for number, (position, location) in enumerate(drawn):
            for region in range(len(location.regions)):
                self._region(process, instance, number, position, region)
        for built, (position, location) in zip(process.locations, drawn, strict=True):
            if text := location.text("invariant"):
                built.invariant = labels.test(context, places.location(position, "invariant"), text, "invariant")
            if text := location.text("exponentialrate"):
                built.exponential_rate = labels.ratio(context, places.location(position, "exponentialrate"), text)
        process.drawn = tuple(template.edges)
        EdgeBuilder(context, template, places, instance, numbers).build(process)

    def _location(
        self, instance: Instance, places: TemplatePlaces, position: int, drawn: model.Location, numbers: dict[str, int]
    ) -> Location:
        context, place = self.context, places.location(position, "name")
        token = labels.name(context, place, drawn.text("name")) if drawn.name else None
        span = token.span(place) if token else Span(place)
        name = token.text if token else location_name(drawn)
        symbol = Symbol(
            name, "location", span if token else None, ir.AtLocation(BOOL, span, instance.number, numbers[drawn.id])
        )
        earlier = instance.member(name)
        if token and earlier and earlier.span:
            context.report(duplicate(earlier, span))
        elif token or not earlier:
            instance.locations[name] = symbol
        if token:
            context.index.declared.setdefault(span, symbol)
        if drawn.urgent and drawn.committed:
            context.report(ModelError("a location cannot be both urgent and committed", Span(place)))
        title = "" if drawn.name else places.location_titles[position]
        return Location(name, span, urgent=drawn.urgent, committed=drawn.committed, drawn_title=title)

    def _region(self, parent: Process, owner: Instance, location: int, position: int, number: int) -> None:
        context, places = self.context, self.places[parent.template]
        region = self.templates[parent.template].locations[position].regions[number]
        name = labels.name(context, places.region(position, number, "region_name"), region.name)
        if name is None:
            return
        span = context.span(name)
        if name.text in owner.locations:
            context.report(duplicate(owner.locations[name.text], span))
        symbol = context.declare(name, "region")
        with context.attempt():
            process = Process(f"{parent.name}.{name.text}", 0, priority=parent.priority)
            process.parent, process.parent_location = owner.number, location
            if region.history == "shallow" or region.history == "deep":
                process.history = "shallow" if region.history == "shallow" else "deep"
            elif region.history:
                raise ModelError(f"history is 'shallow' or 'deep', not '{region.history}'", span)
            blueprint = self._region_template(places, position, number, region.template)
            tree = context.read(places.region(position, number, "region"), region.arguments, "expressions")
            arguments = check_arguments(context, blueprint, tree.children, tree) if tree else None
            instance = self.build(blueprint, arguments, process, span)
            symbol.meaning = ProcessName(PROCESS, span, instance)
            parent.locations[location].regions += (instance.number,)

    def _region_template(self, places: TemplatePlaces, position: int, number: int, text: str) -> Blueprint:
        context = self.context
        name = labels.name(context, places.region(position, number, "region_template"), text)
        if name is None:
            raise AlreadyReported
        if name.text not in self.symbols:
            raise context.error(f"there is no template '{name.text}'{context.hint(name, self.symbols)}", name)
        blueprint = context.use(name, self.symbols[name.text]).meaning
        assert isinstance(blueprint, Blueprint)
        if blueprint.template in self.under_way:
            cycle = self.under_way[self.under_way.index(blueprint.template) :]
            path = " -> ".join([*(self.templates[template].name.strip() for template in cycle), name.text])
            raise context.error(f"a template cannot be a region of itself (recursion: {path})", name)
        if len(self.under_way) > limits.REGION_DEPTH:
            raise context.error(f"regions are nested deeper than the limit of {limits.REGION_DEPTH} levels", name)
        return blueprint

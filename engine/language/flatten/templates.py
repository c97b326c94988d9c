"""One template of the flat model for each process and each region, and one that makes the regions follow."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from engine.document import model
from engine.language import ir
from engine.language.flatten.channels import Channels
from engine.language.flatten.printer import TRUE, Printer, joined, negated, operands
from engine.language.flatten.switches import Switches, clock_names
from engine.language.flatten.symbols import Symbols
from engine.language.network import Edge, Location
from engine.language.notation import EQUALITY, Text

_LINE_LENGTH = 40


def _labels(**texts: str) -> dict[str, model.Label]:
    return {kind: model.Label(text) for kind, text in texts.items() if text}


def _condition(conjuncts: list[Text]) -> str:
    whole = joined("&&", conjuncts)
    if whole == TRUE:
        return ""
    return whole.text if len(whole.text) <= _LINE_LENGTH else joined("&&", conjuncts, "\n").text


def _sequence(updates: list[str]) -> str:
    return (", " if sum(map(len, updates)) <= _LINE_LENGTH else ",\n").join(updates)


def _id(process: int, location: int | str) -> str:
    return f"{process}.{location}"


class Templates:
    def __init__(self, source: model.Document, symbols: Symbols, switches: Switches, channels: Channels) -> None:
        self._source, self._symbols, self._switches, self._channels = source, symbols, switches, channels
        self._tree = symbols.tree
        self._processes = self._tree.network.processes

    def of_process(self, number: int) -> model.Template:
        """Without its declarations, which queries may yet add to."""
        process, symbols = self._processes[number], self._symbols
        template = model.Template(symbols.homes[number].name)
        template.locations = [self._location(number, index) for index in range(len(process.locations))]
        template.edges = [variant for edge in process.edges for variant in self._edges(number, edge)]
        template.initial = _id(number, process.initial if self._tree.starts_active(number) else "inactive")
        if number in symbols.regions:
            name = symbols.idle_locations[number]
            template.locations.append(
                model.Location(_id(number, "inactive"), labels=_labels(name=name), color="#e4e4e4")
            )
            template.edges += self._following(number)
        template.edges += self._yielding(number)
        return template

    def switch(self, name: str) -> model.Template:
        """Its invariant is that of the locations which regions are about to enter, so it can forbid the edge in."""
        symbols = self._symbols
        invariant = [test for region in self._tree.regions for test in self._entry_tests(region)]
        labels = _labels(
            guard=f"{symbols.switching} > 0", synchronisation=f"{symbols.settle}!", assignment=f"{symbols.switching}--"
        )
        location = model.Location("switch", labels=_labels(invariant=_condition(invariant)))
        return model.Template(name, "", "", [location], [model.Edge("switch", "switch", labels)], "switch")

    def _location(self, number: int, index: int) -> model.Location:
        process = self._processes[number]
        location, place = process.locations[index], process.locations[index].span.place.location
        drawn = model.Location("") if place is None else self._source.templates[process.template].locations[place]
        labels = _labels(
            name=self._symbols.locations[number][index],
            invariant=_condition(self._invariant(number, location)),
            comments=drawn.text("comments"),
        )
        return model.Location(_id(number, index), None, labels, location.urgent, location.committed, color=drawn.color)

    def _invariant(self, number: int, location: Location) -> list[Text]:
        """Once a region has ended, the invariant of the location that its process is still in must not count."""
        printer = Printer.of(self._symbols, number)
        if number not in self._symbols.regions:
            return printer.conjuncts(location.invariant)
        ended = Text(self._symbols.regions[number].changed)
        return [
            printer.expression(part) if self._outlasts(part) else joined("||", [ended, printer.expression(part)])
            for part in operands("&&", location.invariant)
        ]

    def _outlasts(self, part: ir.Expression) -> bool:
        """Whether a part of an invariant stays true whatever other processes do in no time."""
        if isinstance(part, ir.Rate):
            return isinstance(part.value, ir.Constant)
        if not (isinstance(part, ir.ClockBound) and isinstance(part.bound, ir.Constant)):
            return False
        clocks = [clock for clock in (part.left, part.right) if clock is not None]
        return all(isinstance(clock, ir.Name) and clock.variable in self._tree.private for clock in clocks)

    def _entry_tests(self, region: int) -> Iterator[Text]:
        at, changed, values = self._symbols.regions[region]
        printer = replace(Printer.of(self._symbols, None), zero_clocks=region)
        for start in self._switches.starts(region):
            elsewhere = [negated(Text(changed)), Text(f"{at} != {values[start]}", EQUALITY)]
            for part in operands("&&", self._processes[region].locations[start].invariant):
                yield joined("||", [*elsewhere, printer.expression(part)])

    def _edges(self, number: int, edge: Edge) -> Iterator[model.Edge]:
        drawn = self._source.templates[self._processes[number].template].edges[edge.drawn[0]]
        printer = Printer.of(self._symbols, number)
        select = ", ".join(map(printer.binding, edge.select))
        # A receiver needs a sender, so it is enough to hold the senders back.
        guard = [negated(Text(self._symbols.switching))] if edge.channel is None or edge.sends else []
        guard += printer.conjuncts(edge.guard)
        updates = [*map(printer.text, edge.updates), *self._switches.updates(number, edge)]
        for synchronisation, conditions in self._channels.variants(printer, number, edge):
            labels = _labels(
                select=select,
                guard=_condition(guard + conditions),
                synchronisation=synchronisation,
                assignment=_sequence(updates),
                comments=drawn.text("comments"),
            )
            source, target = _id(number, edge.source), _id(number, edge.target)
            yield model.Edge(source, target, labels, [], drawn.controllable, drawn.color)

    def _settling(self, source: str, target: str, guard: str, updates: list[str]) -> model.Edge:
        labels = _labels(guard=guard, synchronisation=f"{self._symbols.settle}?", assignment=_sequence(updates))
        return model.Edge(source, target, labels, color="#a0a6b0")

    def _following(self, region: int) -> Iterator[model.Edge]:
        at, changed, values = self._symbols.regions[region]
        idle = _id(region, "inactive")
        private = [variable for variable in self._tree.owned[region] if variable in self._tree.private]
        resets = [f"{clock} = 0" for clock in clock_names(self._symbols, private)]
        for start in self._switches.starts(region):
            yield self._settling(idle, _id(region, start), f"{at} == {values[start]}", [f"{changed} = false", *resets])
        for index in range(len(values)):
            yield self._settling(_id(region, index), idle, changed, [f"{changed} = {at} != {self._symbols.inactive}"])

    def _yielding(self, number: int) -> Iterator[model.Edge]:
        """While a process is in a committed location, a broadcast is possible only if such a process takes part."""
        region = self._symbols.regions.get(number)
        for index, location in enumerate(self._processes[number].locations):
            if location.committed:
                yield self._settling(_id(number, index), _id(number, index), f"!{region.changed}" if region else "", [])

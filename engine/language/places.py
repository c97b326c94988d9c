"""The places of a document: what each is called, and the text that stands there."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from engine.document.code_for_tests import TEST_LABELS
from engine.document.model import Document, Location, Template
from engine.document.titles import edge_titles, location_titles
from engine.language.diagnostics import Place

GLOBAL = Place("global declarations", "declarations")
SYSTEM = Place("system declarations", "system")

_LOCATION_LABELS = ("name", "invariant", "exponentialrate")
_EDGE_LABELS = ("select", "guard", "synchronisation", "assignment", "probability", "entry")
_REGION_FIELDS = {"region_name": "name", "region_template": "template", "region": "arguments"}
_SPOKEN = {
    "assignment": "update",
    "exponentialrate": "rate of exponential",
    "probability": "weight",
    "region": "arguments",
    "region_name": "name",
    "region_template": "template",
}


def query_place(number: int | None = None) -> Place:
    return Place("query" if number is None else f"query {number + 1}", "query", query=number)


def location_name(location: Location) -> str:
    return location.name or f"_{location.id}"


def key(place: Place) -> Place:
    """The same for every description of one place."""
    return place._replace(where="", drawn_title="")


class TemplatePlaces:
    def __init__(self, template: Template, number: int) -> None:
        self._template = template
        self._number = number
        self._name = template.name.strip() or f"template {number + 1}"
        self._names = {location.id: location_name(location) for location in template.locations}

    @cached_property
    def location_titles(self) -> list[str]:
        return location_titles(self._template)

    @cached_property
    def _edge_titles(self) -> list[str]:
        return edge_titles(self._template, "->")

    def own(self, label: str) -> Place:
        return Place(f"{self._name}: {label}", label, self._number)

    def location(self, number: int, label: str) -> Place:
        return self._in_location(number, _SPOKEN.get(label, label), label, None)

    def region(self, location: int, number: int, label: str) -> Place:
        region = self._template.locations[location].regions[number]
        return self._in_location(location, f"region {region.name}: {_SPOKEN[label]}", label, number)

    def _in_location(self, number: int, part: str, label: str, region: int | None) -> Place:
        names = location_name(self._template.locations[number]), self.location_titles[number]
        where, title = (f"{self._name}: location {name}: {part}" for name in names)
        return Place(where, label, self._number, number, region=region, drawn_title=title)

    def edge(self, number: int, label: str = "") -> Place:
        """The place of an edge's label, or with no label of the edge as a whole."""
        edge, part = self._template.edges[number], f": {_SPOKEN.get(label, label)}" if label else ""
        ends = f"{self._names.get(edge.source, '?')} -> {self._names.get(edge.target, '?')}"
        where, title = (f"{self._name}: edge {name}{part}" for name in (ends, self._edge_titles[number]))
        return Place(where, label, self._number, edge=number, drawn_title=title)


def all_places(document: Document) -> Iterator[Place]:
    """Every place that holds code or a name."""
    yield GLOBAL
    for number, template in enumerate(document.templates):
        places = TemplatePlaces(template, number)
        yield from map(places.own, ("name", "parameters", "declarations"))
        for position, location in enumerate(template.locations):
            yield from (places.location(position, label) for label in _LOCATION_LABELS if label in location.labels)
            for region in range(len(location.regions)):
                yield from (places.region(position, region, label) for label in _REGION_FIELDS)
        for position, edge in enumerate(template.edges):
            yield from (places.edge(position, label) for label in _EDGE_LABELS if label in edge.labels)
    yield SYSTEM
    yield from map(query_place, range(len(document.queries)))


def places_of_test_code(document: Document) -> Iterator[Place]:
    for number, template in enumerate(document.templates):
        places = TemplatePlaces(template, number)
        for position, location in enumerate(template.locations):
            yield from (places.location(position, label) for label in TEST_LABELS if label in location.labels)
        for position, edge in enumerate(template.edges):
            yield from (places.edge(position, label) for label in TEST_LABELS if label in edge.labels)


def set_text(document: Document, place: Place, text: str) -> None:
    holder, attribute = _slot(document, place)
    setattr(holder, attribute, text)


def text_at(document: Document, place: Place) -> str:
    holder, attribute = _slot(document, place)
    return str(getattr(holder, attribute, ""))


def _slot(document: Document, place: Place) -> tuple[object, str]:
    """The object and attribute that hold a place's text. There is no object for a label that is missing."""
    if place.query is not None:
        return document.queries[place.query], "formula"
    if place.template is None:
        return document, place.label
    template = document.templates[place.template]
    if place.edge is not None:
        return template.edges[place.edge].labels.get(place.label), "text"
    if place.location is None:
        return template, place.label
    location = template.locations[place.location]
    if place.region is None:
        return location.labels.get(place.label), "text"
    return location.regions[place.region], _REGION_FIELDS[place.label]

"""The places of a document: what each is called, and the text that stands there."""

from __future__ import annotations

from engine.document.model import Document, Location, Template
from engine.language.diagnostics import Place

GLOBAL = Place("global declarations", "declarations")
SYSTEM = Place("system declarations", "system")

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
    return place._replace(where="")


class TemplatePlaces:
    def __init__(self, template: Template, number: int) -> None:
        self._template = template
        self._number = number
        self._name = template.name.strip() or f"template {number + 1}"
        self._names = {location.id: location_name(location) for location in template.locations}

    def own(self, label: str) -> Place:
        return Place(f"{self._name}: {label}", label, self._number)

    def location(self, number: int, label: str) -> Place:
        name = location_name(self._template.locations[number])
        return Place(f"{self._name}: location {name}: {_SPOKEN.get(label, label)}", label, self._number, number)

    def region(self, location: int, number: int, label: str) -> Place:
        owner = self._template.locations[location]
        where = f"{self._name}: location {location_name(owner)}: region {owner.regions[number].name}: {_SPOKEN[label]}"
        return Place(where, label, self._number, location, region=number)

    def edge(self, number: int, label: str = "") -> Place:
        """With no label, the edge as a whole."""
        edge = self._template.edges[number]
        where = f"{self._name}: edge {self._names.get(edge.source, '?')} -> {self._names.get(edge.target, '?')}"
        return Place(f"{where}: {_SPOKEN.get(label, label)}" if label else where, label, self._number, edge=number)


def text_at(document: Document, place: Place) -> str:
    if place.query is not None:
        return document.queries[place.query].formula
    if place.template is None:
        return {"declarations": document.declarations, "system": document.system}.get(place.label, "")
    template = document.templates[place.template]
    if place.edge is not None:
        return template.edges[place.edge].text(place.label)
    if place.location is None:
        return {"name": template.name, "parameters": template.parameters}.get(place.label, template.declarations)
    location = template.locations[place.location]
    if place.region is None:
        return location.text(place.label)
    region = location.regions[place.region]
    return {"region_name": region.name, "region_template": region.template}.get(place.label, region.arguments)

"""Names for the parts of a drawing, and the marks that can be put on them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal, NamedTuple

from engine.document.model import Edge, Location, Template
from engine.document.titles import edge_titles, location_titles
from engine.language.diagnostics import Diagnostic, Place

LABEL_TITLES = {
    "name": "Name",
    "invariant": "Invariant",
    "exponentialrate": "Exponential rate",
    "select": "Select",
    "guard": "Guard",
    "synchronisation": "Sync",
    "assignment": "Update",
    "entry": "Entry",
    "probability": "Probability weight",
    "comments": "Comments",
}
# With the labels that are never drawn.
TEXT_TITLES = LABEL_TITLES | {
    "testcodeEnter": "Test code on entering",
    "testcodeExit": "Test code on leaving",
    "testcode": "Test code",
}


class Part(NamedTuple):
    """A location or an edge by its position in the template's list, or one of its labels or nails."""

    kind: Literal["location", "edge"]
    number: int
    label: str = ""
    nail: int = -1

    @property
    def owner(self) -> Part:
        return Part(self.kind, self.number)

    @property
    def is_whole(self) -> bool:
        return not self.label and self.nail < 0

    def element(self, template: Template) -> Location | Edge:
        return template.locations[self.number] if self.kind == "location" else template.edges[self.number]

    def exists_in(self, template: Template) -> bool:
        if self.number >= len(template.locations if self.kind == "location" else template.edges):
            return False
        if self.nail >= 0:
            return self.nail < len(template.edges[self.number].nails)
        return not self.label or bool(self.element(template).text(self.label).strip())


def part_at(place: Place) -> Part | None:
    """The part that holds a place's text, if that is in a drawing."""
    label = place.label if place.label in LABEL_TITLES else ""
    if place.edge is not None:
        return Part("edge", place.edge, label)
    if place.location is not None:
        return Part("location", place.location, label if place.region is None else "")
    return None


@dataclass(frozen=True)
class Marks:
    """What is highlighted in a drawing. Numbers are positions in the template's lists."""

    current: Set[int] = frozenset()  # locations, in red
    chosen: Set[int] = frozenset()  # edges, in red
    regions: Mapping[str, Marks] = field(default_factory=dict)  # for the drawings inside superstates, by region name
    unreached: Set[int] = frozenset()
    untaken: Set[int] = frozenset()
    selected: Set[Part] = frozenset()
    hovered: Part | None = None
    active: bool = False  # this region is being edited in place
    foldable: bool = False  # superstates have a button
    problems: Mapping[Part, Sequence[Diagnostic]] = field(default_factory=dict)


NO_MARKS = Marks()


def label_kinds(part: Part, template: Template) -> list[str]:
    """The labels that make sense on a location or an edge, and any other that it has, in reading order."""
    element = part.element(template)
    kinds = {"comments", *element.labels}
    if isinstance(element, Location):
        kinds.update(() if element.branch_point else ("name", "invariant", "exponentialrate"))
    else:
        kinds.add("assignment")
        is_branch = any(location.id == element.source and location.branch_point for location in template.locations)
        kinds.update(["probability"] if is_branch else ["select", "guard", "synchronisation"])
        if any(location.id == element.target and location.regions for location in template.locations):
            kinds.add("entry")
    return [kind for kind in LABEL_TITLES if kind in kinds]


def title_of(part: Part, template: Template) -> str:
    """What the simulator and the verifier call a location or an edge."""
    return _titles(template, part.kind)[part.number]


@lru_cache(maxsize=8)
def _titles(template: Template, kind: str) -> list[str]:
    return location_titles(template) if kind == "location" else edge_titles(template)


def describe(part: Part, template: Template) -> str:
    """A location or an edge in words, with all its labels."""
    element = part.element(template)
    if isinstance(element, Location):
        traits = {"initial": template.initial == element.id, "urgent": element.urgent, "committed": element.committed}
        noun = "branch point" if element.branch_point else "superstate" if element.regions else "location"
        heading = " ".join([*(name for name, holds in traits.items() if holds), noun]).capitalize()
        lines = [f"{heading} {location_titles(template)[part.number]}"]
        lines += [f"Region {each.name}: {each.template}({each.arguments})" for each in element.regions]
    else:
        titles = dict(zip((location.id for location in template.locations), location_titles(template), strict=True))
        noun = "Edge" if element.controllable else "Environment’s edge"
        lines = [f"{noun} {titles.get(element.source, '?')} → {titles.get(element.target, '?')}"]
    for kind, title in TEXT_TITLES.items():
        if kind != "name" and element.text(kind).strip():
            lines.append(f"{title}: {element.text(kind).strip()}")
    return "\n".join(lines)

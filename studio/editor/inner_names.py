"""Keeps the labels that name a location inside a superstate right when it is renamed or deleted."""

from __future__ import annotations

import re
from collections.abc import Iterator, Set
from contextlib import suppress
from dataclasses import replace

from engine.api.interactive.editing import Refusal, check_name
from engine.document.code_for_tests import TEST_LABELS, only_expressions
from engine.document.model import Document, Template
from engine.drawing.inner_ends import END_LABELS, DottedName, location_on_way, named, without_comments, without_names
from studio.drawing.parts import Part
from studio.editor import clipboard, edits, texts
from studio.editor.texts import Slot, Stretch

_DOTTED = re.compile(r"(?<![\w.])[A-Za-z_]\w*(?:\s*\.\s*[A-Za-z_]\w*)+")
_NAMING_FIELDS = ("guard", "entry", "invariant", "formula", *TEST_LABELS)


def locations_along(document: Document, template: Template, name: DottedName) -> list[tuple[int, int]]:
    """The (template, location) in which each region of a dotted name is. Empty if it names no location."""
    result = []
    number = location_on_way(template, name)
    for rank, step in enumerate(name[:-1]):
        regions = [] if number is None else template.locations[number].regions
        index = next((edits.template_index(document, each.template) for each in regions if each.name == step), None)
        if index is None:
            return []
        template = document.templates[index]
        if (number := location_on_way(template, name[rank + 1 :])) is None:
            return []
        result.append((index, number))
    return result


def hosts_of(document: Document, name: str) -> list[str]:
    """The regions that run a template, each as `Parent.region`."""
    return [
        f"{parent.name}.{region.name}"
        for parent in document.templates
        for location in parent.locations
        for region in location.regions
        if region.template == name
    ]


def mentions(document: Document, index: int, name: str) -> Iterator[Stretch]:
    """Where labels, test code and queries name the location `name` of a template that runs as a region."""
    own = document.templates[index].name
    regions = [region for template in document.templates for each in template.locations for region in each.regions]
    ours = {region.name for region in regions if region.template == own}
    # A query begins with a process, which only the checker knows. A region's name will do where it is unambiguous.
    certain = ours - {region.name for region in regions if region.template != own}
    for slot in texts.slots(document) if ours else ():
        if slot.field not in _NAMING_FIELDS or name not in (text := texts.read(document, slot)):
            continue
        code = without_comments(only_expressions(text) if slot.field in TEST_LABELS else text)
        if slot.field in ("formula", *TEST_LABELS):
            found = re.finditer(rf"\.\s*(\w+)(?=\s*\.\s*({re.escape(name)})\b)", code)
            yield from (Stretch(slot, *match.span(2)) for match in found if match[1] in certain)
        if slot.template is None:
            continue
        for match in _DOTTED.finditer(code):
            *way, last = re.findall(r"\w+", match[0])
            if last == name and _template_at(document, document.templates[slot.template], way) == index:
                yield Stretch(slot, match.end() - len(name), match.end())


def _template_at(document: Document, template: Template, way: list[str]) -> int | None:
    index = None
    for step in way:
        runs = [region.template for each in template.locations for region in each.regions if region.name == step]
        if not runs or (index := edits.template_index(document, runs[0])) is None:
            return None
        template = document.templates[index]
    return index


class Renaming:
    """Names as they are typed. While one is empty, faulty or taken, its mentions keep the last good one."""

    def __init__(self) -> None:
        self._known_as: dict[tuple[str, str, str], str] = {}  # by template, location id and unusable name

    def followed(self, old: Document, new: Document, index: int, number: int) -> Document:
        """`new`, in which one location has another name than in `old`, with the mentions of it brought along."""
        template, name = old.templates[index], new.templates[index].locations[number].name
        location = template.locations[number]
        taken = clipboard.names_in(each for each in template.locations if each is not location)
        taken |= {region.name for region in location.regions}
        known = self._known_as.get((template.name, location.id, location.name), location.name)
        if _is_usable(location.name, taken):
            known = location.name
        if not _is_usable(known, taken):
            return new
        if not _is_usable(name, taken):
            self._known_as[template.name, location.id, name] = known
            return new
        return texts.rewrite(new, [(stretch, name) for stretch in mentions(new, index, known)])


def _is_usable(name: str, taken: Set[str]) -> bool:
    with suppress(Refusal):
        check_name(name, taken)
        return True
    return False


def without_mentions(document: Document, index: int, numbers: Set[int]) -> tuple[Document, int]:
    """Take locations that are about to be deleted out of forks and joins, and count the edges that go with them.

    An edge that only entered there now ends on the superstate. One that left only from there goes, since it would
    otherwise be enabled everywhere.
    """
    deleted, result, removed = {(index, number) for number in numbers}, document, 0
    for outer, template in enumerate(document.templates):
        if outer == index or not any(location.regions for location in template.locations):
            continue
        changed, gone = template, set()
        for number, edge in enumerate(template.edges):
            for kind in END_LABELS.values():
                ways = {name: locations_along(document, template, name) for name in named(kind, edge.text(kind))}
                lost = [name for name, way in ways.items() if deleted.intersection(way)]
                if lost and kind == "guard" and len(lost) == sum(map(bool, ways.values())):
                    gone.add(number)
                changed = edits.set_label(
                    changed, Part("edge", number, kind), without_names(kind, edge.text(kind), lost)
                )
        if gone:
            changed = replace(changed, edges=[edge for n, edge in enumerate(changed.edges) if n not in gone])
        result, removed = edits.with_template(result, outer, changed), removed + len(gone)
    return result, removed


def is_mentioned(document: Document, slot: Slot) -> bool:
    name = texts.read(document, slot).strip()
    return bool(name) and slot.template is not None and any(mentions(document, slot.template, name))

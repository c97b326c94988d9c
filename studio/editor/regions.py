"""Making superstates: adding a region, and turning part of a drawing into one."""

from __future__ import annotations

import re
from collections.abc import Set
from contextlib import suppress
from dataclasses import replace

from engine.api.interactive.editing import Refusal, capture_parameters, check_name
from engine.document.model import Document, Edge, Label, Location, Point, Region, Template
from engine.drawing.inner_ends import with_name
from studio.core.meaning import REMARKS
from studio.core.project import new_template
from studio.drawing.parts import Part
from studio.editor import clipboard, edits, texts
from studio.editor.inner_names import hosts_of


def free_template_name(document: Document, wanted: str) -> str:
    """A name that no template has, and that hides no global name."""
    words = set(re.findall(r"\w+", f"{document.declarations} {document.system}"))
    return edits.fresh_name(wanted, words | {template.name for template in document.templates})


def free_member_name(template: Template, wanted: str) -> str:
    words = set(re.findall(r"\w+", f"{template.parameters} {template.declarations}"))
    return edits.fresh_name(wanted, words | clipboard.names_in(template.locations))


def may_run_in(document: Document, parent: Template) -> list[str]:
    """The templates that would not, as a region of `parent`, contain it."""
    others = [template for template in document.templates if template is not parent]
    return [each.name for each in others if parent not in clipboard.region_templates(document, [each])]


def add_region(document: Document, index: int, location: int, template_name: str | None = None) -> Document:
    """Add a region to a location. Without a name, the region gets a new template."""
    template = document.templates[index]
    host = template.locations[location]
    if template_name is None:
        template_name = free_template_name(document, _proposed_name(template, host))
        # In the inspector, a click would put the cursor inside the comment that a new template begins with.
        document = clipboard.add_templates(document, [replace(new_template(template_name), declarations="")])
        wanted = "region"
    else:
        wanted = template_name[0].lower() + template_name[1:] if template_name[:1].isupper() else "region"
    region = Region(free_member_name(template, wanted), template_name)
    template = edits.change(template, Part("location", location), regions=[*host.regions, region])
    return edits.with_template(document, index, template)


def _proposed_name(parent: Template, host: Location) -> str:
    return f"{host.name or parent.name}Region"


def unnamed_template(document: Document, parent: Template, location: int, region: int) -> int | None:
    """The template of a region, if no other runs it and it still has the name that `add_region` gave it."""
    host = parent.locations[location]
    name = host.regions[region].template
    is_proposed = name.rstrip("0123456789") == _proposed_name(parent, host)
    return edits.template_index(document, name) if is_proposed and len(hosts_of(document, name)) == 1 else None


def is_unused(document: Document, name: str) -> bool:
    """Whether a word stands nowhere in the model, and can be a name."""
    with suppress(Refusal):
        check_name(name, set())
        return not any(texts.find(document, re.compile(rf"\b{re.escape(name)}\b")))
    return False


def region_from_selection(document: Document, index: int, numbers: Set[int], region: str, name: str) -> Document:
    """Move locations into a new template `name`, which runs as `region` of a new superstate. That comes last.

    Edges that led in get entry labels, and edges that led out get guards, so the behaviour stays the same.
    Raises Refusal where it cannot.
    """
    template = with_names(document.templates[index], numbers)
    inner = {template.locations[number].id: template.locations[number] for number in sorted(numbers)}
    crossing = [edge for edge in template.edges if (edge.source in inner) != (edge.target in inner)]
    branch_points = {location.id for location in template.locations if location.branch_point}
    if any(branch_points & {edge.source, edge.target} for edge in crossing) or inner.keys() <= branch_points:
        raise Refusal("A branch point must be selected together with all its neighbours.")
    if any(inner[edge.source].committed for edge in crossing if edge.source in inner):
        raise Refusal("An edge leaves the selection from a committed location. Select its target too.")
    if any(r.template == template.name and r.history == "shallow" for t in document.templates for r in _regions(t)):
        raise Refusal(f"{template.name} runs with shallow history, which would not reach into the new region.")
    entered = [edge.target for edge in crossing if edge.target in inner]
    initial = next(each for each in (template.initial, *entered, *inner) if each in inner and each not in branch_points)
    edges = [edge for edge in template.edges if edge.source in inner and edge.target in inner]
    child = Template(name, locations=list(inner.values()), edges=edges, initial=initial)
    if any(r.history for each in (child, *clipboard.region_templates(document, [child])) for r in _regions(each)):
        raise Refusal(
            "The selection has a region with history, which would be forgotten on leaving the new superstate."
        )
    captured = capture_parameters(template, child)
    child.parameters, child.declarations = captured.parameters, captured.declarations
    host = _superstate(document, template, child, Region(region, name, captured.arguments))
    outer = [_outer_edge(edge, child, host) for edge in template.edges if edge not in edges]
    template = replace(
        template,
        locations=[*(each for each in template.locations if each.id not in inner), host],
        edges=outer,
        initial=host.id if template.initial in inner else template.initial,
    )
    return clipboard.add_templates(edits.with_template(document, index, template), [child])


def _regions(template: Template) -> list[Region]:
    return [region for location in template.locations for region in location.regions]


def with_names(template: Template, numbers: Set[int]) -> Template:
    """Guards and entry labels will need a name for each location."""
    for number in sorted(numbers):
        location = template.locations[number]
        if not location.name and not location.branch_point:
            above = edits.shifted(location.position or Point(0, 0), Point(-10, -34))
            template = edits.set_label(
                template, Part("location", number, "name"), free_member_name(template, "L1"), above
            )
    return template


def _superstate(document: Document, parent: Template, child: Template, region: Region) -> Location:
    points = [location.position or Point(0, 0) for location in child.locations]
    centre = Point(sum(p.x for p in points) // len(points), sum(p.y for p in points) // len(points))
    name = edits.fresh_name(free_member_name(parent, f"In{child.name}"), {region.name})
    labels = {"name": Label(name, edits.shifted(centre, Point(-10, -34)))}
    return Location(next(edits.fresh_ids(document)), centre, labels, regions=[region])


def _outer_edge(edge: Edge, child: Template, host: Location) -> Edge:
    names, region = {location.id: location.name for location in child.locations}, host.regions[0].name
    written = {kind: edge.text(kind) for kind in edge.labels.keys() - REMARKS}
    for moved in _regions(child):
        written = {kind: texts.qualified(text, moved.name, f"{region}.{moved.name}") for kind, text in written.items()}
    if edge.source in names:
        written["guard"] = with_name("guard", written.get("guard", ""), (region, names[edge.source]))
    if edge.target in names and edge.target != child.initial:
        entries = f"{region}.{names[edge.target]}", written.get("entry", "").strip()
        written["entry"] = ", ".join(filter(None, entries))
    changed = {
        kind: replace(edge.labels.get(kind, Label()), text=text)
        for kind, text in written.items()
        if text != edge.text(kind)
    }
    source, target = (host.id if end in names else end for end in (edge.source, edge.target))
    if not changed and (source, target) == (edge.source, edge.target):
        return edge
    return replace(edge, source=source, target=target, labels=edge.labels | changed)

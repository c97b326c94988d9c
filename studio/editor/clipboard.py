"""Copying parts of a drawing, and whole templates, within a model and between models.

The clipboard holds a small model as XML text: the copied parts as its first template, then those that its regions run.
A second format says which window's model that came from, and a third that the first template is meant whole.
"""

from __future__ import annotations

import atexit
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import replace
from typing import NamedTuple

from PySide6.QtCore import QMimeData
from PySide6.QtGui import QGuiApplication

from engine.document.errors import DocumentError
from engine.document.model import Document, Edge, Location, Point, Template
from studio.core.meaning import traits
from studio.core.project import Project
from studio.drawing.parts import Part
from studio.editor import edits
from studio.editor.texts import rename_member

_SOURCE, _WHOLE = "application/x-zonewright-source", "application/x-zonewright-template"
_DESKTOPS = ("xcb", "wayland", "windows", "cocoa")


class Copied(NamedTuple):
    piece: Template
    needed: Sequence[Template] = ()  # by its regions
    is_own: bool = True  # it comes from the model that it goes into
    is_whole: bool = False


def excerpt(template: Template, parts: Set[Part]) -> Template:
    """The selected locations with the edges between them, and the selected edges with their ends."""
    whole = [part for part in parts if part.is_whole]
    chosen = {template.locations[part.number].id for part in whole if part.kind == "location"}
    edges = [
        edge
        for number, edge in enumerate(template.edges)
        if Part("edge", number) in parts or {edge.source, edge.target} <= chosen
    ]
    chosen |= {end for edge in edges for end in (edge.source, edge.target)}
    locations = [location for location in template.locations if location.id in chosen]
    initial = template.initial if template.initial in chosen else None
    return Template(template.name, locations=locations, edges=edges, initial=initial)


def region_templates(document: Document, roots: Iterable[Template]) -> list[Template]:
    """The templates that run inside these, at any depth."""
    by_name = {template.name: template for template in document.templates}
    found: dict[str, Template] = {}
    waiting = list(roots)
    while waiting:
        for name in (region.template for location in waiting.pop().locations for region in location.regions):
            if name in by_name and name not in found:
                found[name] = by_name[name]
                waiting.append(by_name[name])
    return list(found.values())


def put(project: Project, piece: Template, *, whole: bool = False) -> None:
    from engine.document.xml.format import write_xml

    data = QMimeData()
    data.setText(write_xml(Document(templates=[piece, *region_templates(project.document, [piece])])).decode())
    data.setData(_SOURCE, project.identity.encode())
    if whole:
        data.setData(_WHOLE, b"1")
    QGuiApplication.clipboard().setMimeData(data)


@atexit.register
def _clear_private_clipboard() -> None:
    """With no desktop, as under VNC, Qt keeps the clipboard itself. It would free our data after Python, and crash."""
    if QGuiApplication.instance() and not QGuiApplication.platformName().startswith(_DESKTOPS):
        QGuiApplication.clipboard().clear()


def take(project: Project) -> Copied | None:
    from engine.document.xml.format import parse_xml
    from engine.drawing import layout

    data = QGuiApplication.clipboard().mimeData()
    try:
        templates = parse_xml(data.text().encode(errors="replace")).templates if data else []
    except DocumentError:
        return None
    for template in templates:
        layout.complete(template)
    if not templates:
        return None
    is_own = data.data(_SOURCE).data() == project.identity.encode()
    return Copied(templates[0], templates[1:], is_own, data.hasFormat(_WHOLE))


def missing_templates(document: Document, copied: Copied) -> list[Template]:
    """The needed templates that the model lacks. One that only shares its name with one from elsewhere will not do."""
    present = {each.name: each for each in document.templates}

    def is_there(template: Template) -> bool:
        return template.name in present and (copied.is_own or _content(template) == _content(present[template.name]))

    source = Document(templates=list(copied.needed))
    below = {each: [] if copied.is_own else region_templates(source, [each]) for each in copied.needed}
    return [each for each in copied.needed if not all(map(is_there, [each, *below[each]]))]


def _content(template: Template) -> object:
    """What a template says, whatever its ids and coordinates."""
    numbers: dict[str | None, int] = {location.id: number for number, location in enumerate(template.locations)}

    def labels(element: Location | Edge) -> dict[str, str]:
        return {kind: text for kind in element.labels if (text := element.text(kind).strip())}

    locations = [(labels(each), traits(each)) for each in template.locations]
    edges = [
        (labels(each), numbers.get(each.source), numbers.get(each.target), each.controllable) for each in template.edges
    ]
    return template.parameters.strip(), template.declarations.strip(), numbers.get(template.initial), locations, edges


def paste(document: Document, index: int, copied: Copied, step: Point) -> tuple[Document, set[Part]]:
    """The result of pasting, with the parts that are new."""
    missing, template = missing_templates(document, copied), document.templates[index]
    piece = _with_regions_running(copied.piece, _free_template_names(document, missing))
    document = add_templates(document, missing)
    piece = _with_free_names(_with_fresh_ids(piece, document), template)
    merged = replace(
        template,
        locations=template.locations + [edits.shifted_location(location, step) for location in piece.locations],
        edges=template.edges + [edits.shifted_edge(edge, step) for edge in piece.edges],
        initial=template.initial or piece.initial,
    )
    parts = {Part("location", number) for number in range(len(template.locations), len(merged.locations))}
    parts |= {Part("edge", number) for number in range(len(template.edges), len(merged.edges))}
    return edits.with_template(document, index, merged), parts


def add_templates(document: Document, templates: Sequence[Template]) -> Document:
    """Append copies. One whose name is taken gets another, and the regions of those added with it follow."""
    names = _free_template_names(document, templates)
    for template in templates:
        added = _with_fresh_ids(_with_regions_running(template, names), document)
        added.name, added.origin = names[template.name], None
        document = replace(document, templates=[*document.templates, added])
    return document


def _free_template_names(document: Document, templates: Sequence[Template]) -> dict[str, str]:
    taken = {template.name for template in document.templates}
    names: dict[str, str] = {}
    for template in templates:
        names[template.name] = edits.fresh_name(template.name, taken)
        taken.add(names[template.name])
    return names


def _with_regions_running(template: Template, names: Mapping[str, str]) -> Template:
    locations = [
        replace(location, regions=[replace(r, template=names.get(r.template, r.template)) for r in location.regions])
        for location in template.locations
    ]
    return replace(template, locations=locations)


def _with_fresh_ids(template: Template, document: Document) -> Template:
    ids = dict(zip((location.id for location in template.locations), edits.fresh_ids(document), strict=False))
    edges = [edge for edge in template.edges if edge.source in ids and edge.target in ids]
    return replace(
        template,
        locations=[replace(location, id=ids[location.id]) for location in template.locations],
        edges=[replace(edge, source=ids[edge.source], target=ids[edge.target]) for edge in edges],
        initial=ids.get(template.initial or ""),
    )


def names_in(locations: Iterable[Location]) -> set[str]:
    return {name for each in locations for name in (each.name, *(region.name for region in each.regions)) if name}


def _with_free_names(piece: Template, host: Template) -> Template:
    clashes = names_in(host.locations)
    taken = clashes | names_in(piece.locations)

    def free(name: str) -> str:
        taken.add(name := edits.fresh_name(name, taken))
        return name

    for number, location in enumerate(piece.locations):
        part = Part("location", number, "name")
        if location.name in clashes:
            piece = edits.set_label(piece, part, free(location.name))
        for rank, region in enumerate(location.regions):
            if region.name in clashes:
                renamed = replace(region, name=free(region.name))
                piece = edits.change(
                    piece, part, regions=edits.replaced(piece.locations[number].regions, rank, renamed)
                )
                piece = rename_member(piece, region.name, renamed.name)
    return piece

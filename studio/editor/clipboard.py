"""Copying parts of a drawing, and whole templates, within a model and between models.

The clipboard holds a small model as XML text: the copied parts as its first template, then those that its regions run.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Set
from dataclasses import replace

from PySide6.QtGui import QGuiApplication

from engine.document.errors import DocumentError
from engine.document.model import Document, Location, Point, Template
from studio.drawing.parts import Part
from studio.editor import edits
from studio.editor.texts import rename_member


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


def put(document: Document, piece: Template) -> None:
    from engine.document.xml_format import write_xml

    model = Document(templates=[piece, *region_templates(document, [piece])])
    QGuiApplication.clipboard().setText(write_xml(model).decode())


def take() -> list[Template]:
    from engine.document.xml_format import parse_xml

    try:
        return parse_xml(QGuiApplication.clipboard().text().encode(errors="replace")).templates
    except DocumentError:
        return []


def paste(document: Document, index: int, copied: Sequence[Template], step: Point) -> tuple[Document, set[Part]]:
    """Also returns the new parts. Templates that the regions need are added where the model has none of that name."""
    template = document.templates[index]
    piece = _with_free_names(_with_fresh_ids(copied[0], document), template)
    merged = replace(
        template,
        locations=template.locations + [edits.shifted_location(location, step) for location in piece.locations],
        edges=template.edges + [edits.shifted_edge(edge, step) for edge in piece.edges],
        initial=template.initial or piece.initial,
    )
    parts = {Part("location", number) for number in range(len(template.locations), len(merged.locations))}
    parts |= {Part("edge", number) for number in range(len(template.edges), len(merged.edges))}
    document = edits.with_template(document, index, merged)
    present = {each.name for each in document.templates}
    return add_templates(document, [each for each in copied[1:] if each.name not in present]), parts


def add_templates(document: Document, templates: Sequence[Template]) -> Document:
    """Append copies. One whose name is taken gets another, and the regions of those added with it follow."""
    taken = {template.name for template in document.templates}
    names: dict[str, str] = {}
    for template in templates:
        names[template.name] = edits.fresh_name(template.name, taken)
        taken.add(names[template.name])
    for template in templates:
        added = _with_fresh_ids(template, document)
        added.name, added.origin = names[template.name], None
        for location in added.locations:
            location.regions = [replace(r, template=names.get(r.template, r.template)) for r in location.regions]
        document = replace(document, templates=[*document.templates, added])
    return document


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

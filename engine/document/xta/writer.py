"""A document to XTA, which holds less than XML does."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from itertools import count

from engine.document.errors import DocumentError
from engine.document.model import Document, Edge, Location, Template
from engine.document.text import plain_newlines
from engine.document.xml.origin import FileOrigin, Foreign, Origin
from engine.document.xta.reader import EDGE_KEYWORDS, read_xta
from engine.document.xta.tokens import NAME, scan

_INDENT = "    "
_LOCATION_KINDS = ("name", "invariant", "exponentialrate", "comments")
_EDGE_KINDS = (*EDGE_KEYWORDS.values(), "comments")


def write_xta(document: Document) -> bytes:
    """The document as XTA. Raises DocumentError if that would change its meaning; `left_out` names other losses."""
    if document.charts:
        raise _refusal(f"the sequence chart {document.charts[0]}")
    parts = [
        _block(document.declarations, "the global declarations"),
        *(_process(template) for template in document.templates),
        _block(document.system, "the system definition"),
    ]
    text = plain_newlines("\n\n".join(part for part in parts if part) + "\n")
    _check_reads_back(document, text)
    return text.encode("utf-8", "replace")


def left_out(document: Document) -> list[str]:
    """What the document has that does not affect its meaning and that XTA has no place for."""
    locations = [location for template in document.templates for location in template.locations]
    edges = [edge for template in document.templates for edge in template.edges]
    elements: list[Location | Edge] = [*locations, *edges]
    kinds = {
        kind
        for element in elements
        for kind, label in element.labels.items()
        if label.text.strip() and kind not in (_EDGE_KINDS if isinstance(element, Edge) else _LOCATION_KINDS)
    }
    lost = [f"{kind} labels" for kind in sorted(kinds)]
    if any(element.color for element in elements):
        lost.insert(0, "colours")
    if any(location.position for location in locations) or any(edge.nails for edge in edges):
        lost.insert(0, "the drawing's coordinates")
    if isinstance(document.origin, FileOrigin):
        lost += sorted(set(_foreign_parts(document.origin.root)))
    notes = [f"XTA has no place for {', '.join(lost)}. Save as XML to keep them."] if lost else []
    if any(not location.name and not location.branch_point for location in locations):
        notes.append("XTA has no nameless locations, so they were given names.")
    return notes


def _foreign_parts(origin: Origin) -> Iterator[str]:
    for child in origin.children:
        if not isinstance(child, Foreign):
            yield from _foreign_parts(child)
        else:
            yield {"": "stray text", "#comment": "XML comments"}.get(child.tag, f"<{child.tag}> elements")


def _refusal(what: str) -> DocumentError:
    return DocumentError(f"XTA cannot hold {what}. Save the model as XML.")


def _check_reads_back(document: Document, text: str) -> None:
    try:
        names = [template.name for template in read_xta(text, []).templates]
    except DocumentError as error:
        raise _refusal(f"this model as it stands ({error.message.rstrip('.')})") from None
    if names != [template.name for template in document.templates]:
        raise _refusal("declarations that are unfinished or hold a process")


def _words(text: str, where: str, pair: str = "{}") -> list[str]:
    """The tokens of a piece of text that will not run over into its neighbours."""
    try:
        words = [token.text for token in scan(text)[0][:-1]]
    except DocumentError:
        raise _refusal(f"{where}, where a comment is never closed") from None
    depth = 0
    for word in words:
        depth += (word == pair[0]) - (word == pair[1])
        if depth < 0:
            break
    if depth or "\0" in text:
        raise _refusal(f"{where}, where {'brackets do not match' if depth else 'there is a zero byte'}")
    return words


def _block(text: str, where: str) -> str:
    if _words(text, where)[-1:] not in ([], [";"], ["}"]):
        raise _refusal(f"{where}, where the last ';' is missing")
    return text.strip()


def _inline(text: str) -> str:
    text = text.strip()
    return f"{text}\n" if "//" in text.rpartition("\n")[2] else text


def _process(template: Template) -> str:
    if not NAME.fullmatch(template.name):
        raise _refusal(f"the template name '{template.name}'")
    _words(template.parameters, f"the parameters of {template.name}", "()")
    names = _location_names(template)
    is_empty = not (names or _words(template.declarations, f"the declarations of {template.name}"))
    if not is_empty and all(location.branch_point for location in template.locations):
        raise _refusal(f"{template.name}, which has no locations")

    def listed(keyword: str, chosen: list[Location]) -> str:
        return f"{keyword} {', '.join(names[location.id] for location in chosen)};" if chosen else ""

    def section(keyword: str, items: list[str]) -> str:
        return f"{keyword}\n" + textwrap.indent(",\n".join(items), _INDENT) + ";" if items else ""

    def described(branch_point: bool) -> list[str]:
        chosen = [location for location in template.locations if location.branch_point == branch_point]
        return [_location(location, names[location.id], template) for location in chosen]

    body = [
        _block(template.declarations, f"the declarations of {template.name}"),
        section("state", described(branch_point=False)),
        section("branchpoint", described(branch_point=True)),
        listed("commit", [location for location in template.locations if location.committed]),
        listed("urgent", [location for location in template.locations if location.urgent]),
        f"init {_name(template.initial, names, template)};" if template.initial is not None else "",
        section("trans", [_edge(edge, names, template) for edge in template.edges]),
    ]
    return f"process {template.name}({_inline(template.parameters)}) {{\n" + "\n".join(filter(None, body)) + "\n}"


def _location_names(template: Template) -> dict[str, str]:
    names: dict[str, str] = {}
    texts = [template.parameters, template.declarations, *(location.name for location in template.locations)]
    texts += [label.text for element in template.edges for label in element.labels.values()]
    texts += [location.text("invariant") for location in template.locations]
    used = set(NAME.findall(" ".join(texts)))
    fresh = (name for number in count() if (name := f"_id{number}") not in used)
    given = set()
    for location in template.locations:
        name = location.name or next(fresh)
        if location.regions:
            raise _refusal(f"the regions of {template.name}.{name} unless the model is flattened")
        if not NAME.fullmatch(name):
            raise _refusal(f"the location name '{name}' in {template.name}")
        if name in given or location.id in names:
            raise _refusal(f"two locations with the name or id of {template.name}.{name}")
        given.add(name)
        names[location.id] = name
    return names


def _name(reference: str, names: dict[str, str], template: Template) -> str:
    if reference not in names:
        raise _refusal(f"the reference to the missing location '{reference}' in {template.name}")
    return names[reference]


def _labels(element: Location | Edge, kinds: tuple[str, ...], where: str) -> tuple[str, dict[str, str]]:
    """The element's comment lines, and its labels that hold more than comments."""
    remarks = [f"// {line}".rstrip() for line in plain_newlines(element.text("comments")).strip().splitlines()]
    labels = {}
    for kind in kinds:
        text = element.text(kind).strip()
        words = _words(text, f"the {kind} of {where}")
        if ";" in words:
            raise _refusal(f"the ';' in the {kind} of {where}")
        if words:
            labels[kind] = _inline(text.replace("\n", "\n" + _INDENT))
        elif text:
            remarks.append(text)
    return "".join(f"{remark}\n" for remark in remarks), labels


def _location(location: Location, name: str, template: Template) -> str:
    remarks, labels = _labels(location, ("invariant", "exponentialrate"), f"{template.name}.{name}")
    inside = labels.get("invariant", "") + (f" ; {labels['exponentialrate']}" if "exponentialrate" in labels else "")
    return f"{remarks}{name} {{ {inside.lstrip()} }}" if inside else remarks + name


def _edge(edge: Edge, names: dict[str, str], template: Template) -> str:
    source, target = _name(edge.source, names, template), _name(edge.target, names, template)
    where = f"the edge {source} -> {target} in {template.name}"
    if edge.text("entry").strip():
        raise _refusal(f"the entry label of {where}")
    remarks, labels = _labels(edge, tuple(EDGE_KEYWORDS.values()), where)
    inside = "".join(f" {keyword} {labels[kind]};" for keyword, kind in EDGE_KEYWORDS.items() if kind in labels)
    return f"{remarks}{source} {'->' if edge.controllable else '-u->'} {target} {{{inside} }}"

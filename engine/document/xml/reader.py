"""UPPAAL's XML to a document."""

from __future__ import annotations

from engine.document.errors import DocumentError
from engine.document.model import Document, Edge, Label, Location, Query, Region, Template
from engine.document.text import plain_newlines, plain_spaces
from engine.document.xml.origin import FileOrigin, Foreign, Origin, is_controllable, position_in
from engine.document.xml.tree import ROOT_TAGS, Element, line_of, markup, parse_tree
from engine.document.xta.queries import split_queries


def read_xml(text: str, notes: list[str]) -> Document:
    root = parse_tree(text)
    if root.tag not in ROOT_TAGS:
        message = f"This is not a UPPAAL model: its root element is <{root.tag}>, not <nta>."
        raise DocumentError(message, None, line_of(root), 1)
    nta = _Reading(root, notes)
    instantiation = nta.text("instantiation")
    system, blocks = split_queries(nta.text("system"))
    document = Document(
        declarations=nta.text("declaration"),
        templates=[_template(part) for part in nta.each("template")],
        system=f"{instantiation}\n{system}" if instantiation.strip() else system,
        charts=[(chart.findtext("name") or "").strip() for chart in root.findall("lsc")],
        notes=notes,
    )
    for queries in nta.each("queries"):
        document.queries += [_query(part) for part in queries.each("query")]
        queries.finish()
    document.queries += blocks
    document.origin = FileOrigin(
        nta.finish(),
        root.getroottree().docinfo.doctype,  # type: ignore[attr-defined]
        tuple(markup(node) for node in root.itersiblings(preceding=True))[::-1],
        tuple(markup(node) for node in root.itersiblings()),
    )
    return document


class _Reading:
    """An element whose children are claimed one by one. Those left at the finish are kept as they are."""

    def __init__(self, element: Element, notes: list[str], parent: _Reading | None = None, index: int = -1) -> None:
        self.element = element
        self.attributes = {str(name): str(value) for name, value in element.items()}
        self.notes = notes
        self._parent = parent
        self._index = index
        self._children = list(element)
        self._claimed: dict[int, Origin | Foreign] = {}

    def each(self, *tags: str) -> list[_Reading]:
        children = enumerate(self._children)
        return [_Reading(child, self.notes, self, index) for index, child in children if child.tag in tags]

    def one(self, tag: str) -> _Reading | None:
        parts = self.each(tag)
        for repeat in parts[1:]:
            self.notes.append(f"Line {line_of(repeat.element)}: a second <{tag}> is kept in the file, but not used.")
        return parts[0] if parts else None

    def text(self, tag: str) -> str:
        part = self.one(tag)
        return part.finish_text().text if part else ""

    def reference(self, tag: str) -> str | None:
        part = self.one(tag)
        if part is None:
            return None
        part.finish()
        return part.attributes.get("ref")

    def flag(self, tag: str) -> bool:
        return bool([part.finish() for part in self.each(tag)])

    def overrule(self, kind: str) -> None:
        assert self._parent is not None
        self._parent._claimed[self._index] = Foreign(self.element.tag, markup(self.element), overruled_by=kind)

    def finish(self) -> Origin:
        children: list[Origin | Foreign] = _stray(self.element.text)
        for index, child in enumerate(self._children):
            children.append(self._claimed.get(index) or _foreign(child))
            children += _stray(child.tail)
        return self._report(tuple(children), "")

    def finish_text(self) -> Origin:
        pieces = [plain_newlines(self.element.text or "")]
        offset = len(pieces[0])
        children = []
        for child in self._children:
            children.append(_foreign(child, offset))
            pieces.append(plain_newlines(child.tail or ""))
            offset += len(pieces[-1])
        return self._report(tuple(children), "".join(pieces))

    def _report(self, children: tuple[Origin | Foreign, ...], text: str) -> Origin:
        namespaces = tuple(self.element.nsmap.items())
        origin = Origin(self.element.tag, tuple(self.attributes.items()), children, self._index, text, namespaces)
        if self._parent is not None:
            self._parent._claimed[self._index] = origin
        return origin


def _foreign(element: Element, offset: int = 0) -> Foreign:
    return Foreign(element.tag if isinstance(element.tag, str) else "#comment", markup(element), offset)


def _stray(text: str | None) -> list[Origin | Foreign]:
    return [Foreign("", text.strip())] if text and plain_spaces(text).strip() else []


def _template(part: _Reading) -> Template:
    return Template(
        name=part.text("name").strip(),
        parameters=part.text("parameter"),
        declarations=part.text("declaration"),
        locations=[_location(location) for location in part.each("location", "branchpoint")],
        edges=[_edge(edge) for edge in part.each("transition")],
        initial=part.reference("init"),
        origin=part.finish(),
    )


def _location(part: _Reading) -> Location:
    name = part.one("name")
    labels = {"name": _label(name)} if name else {}
    return Location(
        id=part.attributes.get("id", ""),
        position=position_in(part.attributes),
        labels=labels | _labels(part),
        urgent=part.flag("urgent"),
        committed=part.flag("committed"),
        branch_point=part.element.tag == "branchpoint",
        color=part.attributes.get("color"),
        regions=[_region(region) for region in part.each("region")],
        origin=part.finish(),
    )


def _region(part: _Reading) -> Region:
    name, template, arguments, history = (
        part.attributes.get(key, "") for key in ("name", "template", "arguments", "history")
    )
    return Region(name, template, arguments, history, part.finish())


def _edge(part: _Reading) -> Edge:
    nails = []
    for nail in part.each("nail"):
        if (position := position_in(nail.attributes)) is not None:
            nails.append(position)
            nail.finish()
    return Edge(
        source=part.reference("source") or "",
        target=part.reference("target") or "",
        labels=_labels(part),
        nails=nails,
        controllable=is_controllable(part.attributes),
        color=part.attributes.get("color"),
        origin=part.finish(),
    )


def _labels(owner: _Reading) -> dict[str, Label]:
    """Of several labels of one kind, the last that is not blank counts."""
    by_kind: dict[str, list[_Reading]] = {}
    for part in owner.each("label"):
        if part.attributes.get("kind", "") not in ("", "name"):
            by_kind.setdefault(part.attributes["kind"], []).append(part)
    labels = {}
    for kind, parts in by_kind.items():
        read = [(part, _label(part)) for part in parts]
        filled = [pair for pair in read if pair[1].text.strip()]
        chosen, labels[kind] = (filled or read)[-1]
        for part in parts:
            if part is not chosen:
                part.overrule(kind)
        if len(filled) > 1:
            owner.notes.append(f"Line {line_of(chosen.element)}: of several {kind} labels, only this last one is used.")
    return labels


def _label(part: _Reading) -> Label:
    origin = part.finish_text()
    return Label(origin.text, position_in(part.attributes), origin)


def _query(part: _Reading) -> Query:
    return Query(part.text("formula"), part.text("comment"), part.finish())

"""XTA, and the older TA syntax, to a document."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterator
from itertools import count

from engine.document.errors import DocumentError
from engine.document.model import Document, Edge, Label, Location, Template
from engine.document.xta.queries import split_queries
from engine.document.xta.tokens import NAME, Cursor, comment_words

EDGE_KEYWORDS = {
    "select": "select",
    "guard": "guard",
    "sync": "synchronisation",
    "assign": "assignment",
    "probability": "probability",
}
_ARROWS = ("->", "-u->")


def read_xta(text: str, notes: list[str]) -> Document:
    if not text.strip():
        raise DocumentError("The file is empty.", line=1, column=1)
    cursor = Cursor(text)
    ids = (f"id{number}" for number in count())
    templates: list[Template] = []
    declarations: list[str] = []
    system: list[str] = []
    while True:
        start = cursor.passed
        statements = list(_statements(cursor))
        if not cursor.peek().text:
            break
        # A document has no place between templates. What stands there goes before them, or after if it needs them.
        for is_system, statement in statements:
            (system if is_system else declarations).append(statement)
        heading = text[cursor.statement_end() : cursor.peek().start]
        if not templates:
            declarations.append(heading)
        templates.append(_Process(cursor, ids).read(heading.strip() if templates else ""))
    if not templates:
        first = next((index for index, (is_system, _) in enumerate(statements) if is_system), None)
        if first is None:
            message = "This is not a model: it is not XML, and has no 'process' and no 'system' line."
            raise DocumentError._at(message, text, cursor.tokens[0].start)
        declarations = [statement for _, statement in statements[:first]]
        start = sum(map(len, declarations))
    system.append(text[cursor.statement_end(start) if templates else start :])
    definition, queries = split_queries("".join(system))
    return Document("".join(declarations).strip(), templates, definition.strip(), queries, notes=notes)


def _statements(cursor: Cursor) -> Iterator[tuple[bool, str]]:
    """The text of each statement up to the next process, and whether it belongs to the system definition."""
    while cursor.peek().text and not (cursor.peek().text == "process" and NAME.fullmatch(cursor.peek(1).text)):
        if cursor.peek().text == "}":
            raise cursor.unexpected("a declaration, a process or the system line")
        start = cursor.statement_end()
        # No declaration has `=` or `(` for its second token.
        is_system = cursor.peek().text == "system" or (
            bool(NAME.fullmatch(cursor.peek().text)) and cursor.peek(1).text in ("=", ":=", "(")
        )
        cursor.skip_statement()
        yield is_system, cursor.text[start : cursor.statement_end()]


class _Process:
    def __init__(self, cursor: Cursor, ids: Iterator[str]) -> None:
        self._cursor = cursor
        self._ids = ids
        self._template = Template("")
        self._named: dict[str, Location] = {}
        self._unread = 0  # the comments before this offset have found their place
        self._owner: Location | Edge | None = None
        self._loose: list[str] = []

    def read(self, heading: str) -> Template:
        cursor, template = self._cursor, self._template
        self._unread = cursor.take().end
        template.name = cursor.take().text
        if cursor.accept("("):
            template.parameters = self._text(")", pair="()")
            cursor.take()
        cursor.expect("{")
        self._place_comments(cursor.passed)
        declarations = self._declarations()
        while cursor.peek().text != "}":
            self._section()
        cursor.take()
        self._place_comments(cursor.statement_end())
        template.declarations = "\n".join(part for part in (heading, *self._loose, declarations) if part)
        if cursor.peek().text == ";" and cursor.peek().start == cursor.passed:
            cursor.take()
        return template

    def _declarations(self) -> str:
        cursor = self._cursor
        start, first = cursor.passed, cursor.index
        sections = []
        while cursor.peek().text not in ("", "}"):
            if cursor.peek().text == "state":
                sections.append(cursor.index)
            cursor.skip_statement()
        if sections:
            cursor.index = sections[-1]  # earlier ones declare variables of a type named `state`
        elif cursor.index > first or not cursor.peek().text:
            raise cursor.unexpected("'state' and a list of locations")
        self._unread = cursor.peek().start
        return textwrap.dedent(cursor.text[start : self._unread]).strip()

    def _section(self) -> None:
        cursor = self._cursor
        keyword = cursor.expect("state", "branchpoint", "commit", "urgent", "init", "trans", "}")
        read: Callable[[str], None] = {"state": self._location, "branchpoint": self._location, "trans": self._edge}.get(
            keyword, self._mark
        )
        if not cursor.accept(";"):
            read(keyword)
            while cursor.expect(",", ";") == ",":
                read(keyword)

    def _location(self, keyword: str) -> None:
        cursor = self._cursor
        location = Location(next(self._ids), branch_point=keyword == "branchpoint")
        self._begin(location)
        name = cursor.name("the name of a location")
        if not location.branch_point:
            location.labels["name"] = Label(name)
        self._named.setdefault(name, location)
        self._template.locations.append(location)
        if cursor.accept("{"):
            _set(location, "invariant", self._text("}", ";"))
            if cursor.accept(";"):
                _set(location, "exponentialrate", self._text("}"))
            cursor.take()

    def _mark(self, keyword: str) -> None:
        cursor = self._cursor
        if keyword == "init":
            if self._template.initial is not None:
                raise DocumentError._at("A process has only one initial location.", cursor.text, cursor.peek().start)
            self._template.initial = self._reference()
            return
        if cursor.peek().text not in self._named:
            raise cursor.unexpected("a location from the 'state' list")
        location = self._named[cursor.take().text]
        location.committed |= keyword == "commit"
        location.urgent |= keyword == "urgent"

    def _edge(self, keyword: str) -> None:
        cursor, edges = self._cursor, self._template.edges
        edge = Edge("", "")
        self._begin(edge)
        edge.source = edges[-1].source if edges and cursor.peek().text in _ARROWS else self._reference()
        edge.controllable = cursor.expect(*_ARROWS) == "->"
        edge.target = self._reference()
        edges.append(edge)
        if not cursor.accept("{"):
            return
        unused = dict(EDGE_KEYWORDS)
        while (word := cursor.expect(*unused, "}")) != "}":
            _set(edge, unused.pop(word), self._text(";", "}"))
            cursor.accept(";")

    def _reference(self) -> str:
        """An unknown name is left dangling for the checker to report, so that the model still opens."""
        name = self._cursor.name("the name of a location")
        if name in self._named:
            return self._named[name].id
        return f"{name}?" if name.startswith("id") else name

    def _text(self, *ends: str, pair: str = "{}") -> str:
        self._place_comments(self._cursor.passed)
        first, line_break, rest = self._cursor.text_until(*ends, pair=pair).partition("\n")
        self._unread = self._cursor.peek().start
        return first + line_break + textwrap.dedent(rest)

    def _begin(self, element: Location | Edge) -> None:
        """Comments on the line of the last element are its own. Those after that line introduce this one."""
        cursor = self._cursor
        line_end = cursor.text.find("\n", cursor.passed, cursor.peek().start)
        if self._owner is not None:
            self._place_comments(max(line_end, cursor.passed))
        self._owner = element
        self._place_comments(cursor.peek().start)

    def _place_comments(self, end: int) -> None:
        found = self._cursor.comments_between(self._unread, end)
        self._unread = max(self._unread, end)
        if self._owner is None:
            self._loose += found
        elif found:
            words = map(comment_words, found)
            _set(self._owner, "comments", "\n".join([self._owner.text("comments"), *words]).strip())


def _set(element: Location | Edge, kind: str, text: str) -> None:
    if text:
        element.labels[kind] = Label(text)

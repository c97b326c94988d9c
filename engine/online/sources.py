"""Changes to the text of a model's declarations, which leave everything else in it as the user wrote it."""

from collections.abc import Iterable, Iterator
from itertools import chain, count

from engine.document.model import Document, Edge, Location
from engine.language.syntax.lexer import scan
from engine.language.syntax.parser import parse
from engine.language.syntax.tree import Node

Change = tuple[int, int, str]  # the text for a range of characters


def _changed(text: str, changes: Iterable[Change]) -> str:
    for start, end, new in sorted(changes, reverse=True):
        text = text[:start] + new + text[end:]
    return text


def _items(text: str, *kinds: str) -> list[Node]:
    tree = parse(text, "declarations").tree
    return [node for node in tree.children if node.kind in kinds] if tree else []


def _extent(text: str, node: Node, closing: str) -> tuple[int, int]:
    """The range of text from the node's start to the first `closing` token after its children."""
    last = max(child.end for child in node.children)
    return node.start, next(token.end for token in scan(text) if token.kind == closing and token.start >= last)


def texts(document: Document) -> Iterator[str]:
    yield from (document.declarations, document.system, *(query.formula for query in document.queries))
    for template in document.templates:
        yield from (template.name, template.parameters, template.declarations)
        elements: list[Location | Edge] = [*template.locations, *template.edges]
        for element in elements:
            yield from (label.text for kind, label in element.labels.items() if kind != "comments")


class FreshNames:
    """Names that stand nowhere in a document."""

    def __init__(self, document: Document) -> None:
        self._taken = {token.text for text in texts(document) for token in scan(text)}
        self._taken |= {location.id for template in document.templates for location in template.locations}
        self._numbers = count()

    def claim(self, wish: str) -> str:
        wishes = chain([wish], (f"{wish}_{number}" for number in count(2)))
        name = next(name for name in wishes if name not in self._taken)
        self._taken.add(name)
        return name

    def location_id(self) -> str:
        return next(name for number in self._numbers if (name := f"id{number}") not in self._taken)


def without_scalars(text: str) -> str:
    """Scalar sets become ranges. A start-up has to name their members, which scalars do not allow."""
    tokens, changes = list(scan(text)), []
    for position, token in enumerate(tokens):
        if token.text == "scalar" and tokens[position + 1].kind == "[":
            depth, end = 1, position + 1
            while depth and end + 1 < len(tokens):
                end += 1
                depth += (tokens[end].kind == "[") - (tokens[end].kind == "]")
            size = text[tokens[position + 1].end : tokens[end].start].strip()
            changes.append((token.start, tokens[end].end, f"int[0, {size if size.isalnum() else f'({size})'} - 1]"))
    return _changed(text, changes)


def with_hooks_held_back(text: str, started: str, names: FreshNames) -> str:
    """What runs around each transition must not run around those of the start-up, the last one included."""
    changes = []
    for item in _items(text, "before_update", "after_update"):
        code, function = item.children[0], names.claim(f"own_{item.kind}")
        if not code.children:
            continue
        body = text[code.start : code.end]
        if item.kind == "before_update":
            held = f"void {function}() {{ if ({started}) {{ {body}; }} }}"
        else:
            flag = names.claim("was_started")
            held = f"bool {flag};\nvoid {function}() {{ if ({flag}) {{ {body}; }} {flag} = {started}; }}"
        changes.append((*_extent(text, item, "}"), f"{held}\n{item.kind} {{ {function}() }}"))
    return _changed(text, changes)


def with_process(text: str, name: str, instantiation: str) -> str:
    """Adds a process to the end of the system line, if the text has it."""
    lines = _items(text, "system")
    ends = [(line.start, line.children[-1].start) for line in lines]
    return _changed(text, [*((at, at, instantiation) for at, _ in ends), *((at, at, f", {name}") for _, at in ends)])


def block(header: str, lines: Iterable[str]) -> list[str]:
    return [header, "{", *(f"    {line}" for line in lines), "}"]

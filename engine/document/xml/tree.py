"""XML text to elements and back, with messages that a modeller can act on."""

from __future__ import annotations

import re
from typing import TypeAlias

from lxml import etree

from engine.document.errors import DocumentError
from engine.document.text import plain_newlines, plain_spaces

Element: TypeAlias = etree._Element

ROOT_TAGS = ("nta", "project")
MAX_DEPTH = 100
MAX_TAGS = 1_000_000

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_CONTROL_PICTURES = 0x2400
_TAG = re.compile(r"<[^<>]*>")
_POSITION_SUFFIX = re.compile(r",? line \d+, column \d+$")


def storable(text: str) -> str:
    """`text` with a visible stand-in for each character that XML cannot hold."""
    return _FORBIDDEN.sub(_stand_in, plain_newlines(text))


def _stand_in(match: re.Match[str]) -> str:
    character = match.group()
    if character in "\v\f":
        return " "
    return chr(_CONTROL_PICTURES + ord(character)) if character < " " else "\ufffd"


def limit_tags(text: str) -> None:
    if text.count("<") > MAX_TAGS:
        raise DocumentError(f"The file has more than the limit of {MAX_TAGS:,} XML tags.")


def parse_tree(text: str) -> Element:
    if not text.strip():
        raise DocumentError("The file is empty.", line=1, column=1)
    # The text is decoded already. Blanking its declaration keeps every position.
    if declaration := _DECLARATION.match(text):
        text = re.sub(r"[^\n]", " ", declaration.group()) + text[declaration.end() :]
    text = storable(text)
    try:
        root = parse_fragment(text)
    except etree.XMLSyntaxError:
        root = _parse_with_plain_spaces(text)
    _refuse_entities(root, text)
    _refuse_deep_nesting(root)
    return root


def parse_fragment(text: str) -> Element:
    # huge_tree lifts the cap on one text's length; the file's size and depth have limits of our own.
    parser = etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False, huge_tree=True)
    root = etree.fromstring(text.encode(), parser)
    # Under a DOCTYPE this is only a warning, and the entity would vanish from an attribute.
    for warning in parser.error_log:
        if warning.type_name == "WAR_UNDECLARED_ENTITY":
            raise DocumentError(f"{warning.message}. Write the character itself.", None, warning.line, warning.column)
    return root


def _parse_with_plain_spaces(text: str) -> Element:
    start, end = max(text.find("<"), 0), text.rfind(">") + 1
    if start < end:
        inside = _TAG.sub(lambda tag: plain_spaces(tag.group()), text[start:end])
        text = plain_spaces(text[:start]) + inside + plain_spaces(text[end:])
    try:
        return parse_fragment(text)
    except etree.XMLSyntaxError as error:
        raise _syntax_error(error, text) from None


def _syntax_error(error: etree.XMLSyntaxError, text: str) -> DocumentError:
    reason = _POSITION_SUFFIX.sub("", str(error.msg)).strip()
    line, column = error.position
    root = next((tag for tag in ROOT_TAGS if f"<{tag}" in text), None)
    if root and f"</{root}>" not in text:
        return DocumentError._at(f"The file is cut off: it ends before </{root}>.", text, len(text.rstrip()))
    if "depth" in reason:
        reason = f"Elements are nested deeper than the limit of {MAX_DEPTH}"
    elif "invalid element name" in reason or "EntityRef" in reason:
        reason += ". In XML, write < as &lt; and & as &amp;"
    return DocumentError(f"This is not well-formed XML: {reason}.", None, max(line, 1), max(column, 1))


def _refuse_entities(root: Element, text: str) -> None:
    subset = root.getroottree().docinfo.internalDTD
    if subset is not None and subset.entities():  # type: ignore[attr-defined]
        message = "The file defines XML entities, which are never expanded. Write their text in place."
        raise DocumentError._at(message, text, max(text.find("<!ENTITY"), 0))


def _refuse_deep_nesting(root: Element) -> None:
    level = [root]
    for _ in range(MAX_DEPTH):
        level = [child for element in level for child in element]
    if level:
        raise DocumentError(f"Elements are nested deeper than the limit of {MAX_DEPTH}.", None, line_of(level[0]), 1)


def line_of(element: Element) -> int:
    return int(element.sourceline or 1)  # type: ignore[call-overload,no-any-return,unused-ignore]


def markup(element: Element) -> str:
    return etree.tostring(element, encoding="unicode", with_tail=False)

"""Tells a change of a model's meaning from a change of its looks."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import TypeVar

from engine.document.code_for_tests import TEST_LABELS
from engine.document.model import Document, Edge, Location, Template

_SPACE = re.compile(r'("(?:[^"\\\r\n]|\\.)*")|(?:\s|//[^\r\n]*|/\*.*?\*/)+', re.DOTALL)

# The labels that hold no code of the model.
REMARKS = frozenset({"comments", *TEST_LABELS})

T = TypeVar("T")
_SameText = Callable[[str, str], bool]


def same_text(first: Document, second: Document) -> bool:
    """Whether only positions, colours, comments, test code and queries differ, so that one analysis serves both."""
    return _same_document(first, second, str.__eq__)


def same_meaning(first: Document, second: Document) -> bool:
    """As `same_text`, but comments in the code and the amount of white space may differ too."""
    return _same_document(first, second, lambda a, b: a == b or _bare(a) == _bare(b))


def same_test_code(first: Document, second: Document) -> bool:
    """Whether the labels with test code are alike, in documents that have the `same_text`."""
    return all(a is b or _test_code(a) == _test_code(b) for a, b in zip(first.templates, second.templates, strict=True))


def _test_code(template: Template) -> list[str]:
    elements: list[Location | Edge] = [*template.locations, *template.edges]
    return [element.text(kind) for element in elements for kind in TEST_LABELS]


def _bare(code: str) -> str:
    return _SPACE.sub(lambda match: match[1] or " ", code).strip()


def _same_document(a: Document, b: Document, same: _SameText) -> bool:
    return (
        same(a.declarations, b.declarations)
        and same(a.system, b.system)
        and _all_same(a.templates, b.templates, _same_template, same)
    )


def _all_same(a: Sequence[T], b: Sequence[T], compare: Callable[[T, T, _SameText], bool], same: _SameText) -> bool:
    return len(a) == len(b) and all(x is y or compare(x, y, same) for x, y in zip(a, b, strict=True))


def _same_template(a: Template, b: Template, same: _SameText) -> bool:
    return (
        (a.name, a.initial) == (b.name, b.initial)
        and same(a.parameters, b.parameters)
        and same(a.declarations, b.declarations)
        and _all_same(a.locations, b.locations, _same_location, same)
        and _all_same(a.edges, b.edges, _same_edge, same)
    )


def _same_location(a: Location, b: Location, same: _SameText) -> bool:
    return a.id == b.id and traits(a) == traits(b) and _same_labels(a, b, same)


def traits(location: Location) -> object:
    """What a location means, apart from its labels."""
    regions = [(region.name, region.template, region.arguments, region.history) for region in location.regions]
    return location.urgent, location.committed, location.branch_point, regions


def _same_edge(a: Edge, b: Edge, same: _SameText) -> bool:
    return (a.source, a.target, a.controllable) == (b.source, b.target, b.controllable) and _same_labels(a, b, same)


def _same_labels(a: Location | Edge, b: Location | Edge, same: _SameText) -> bool:
    for kind in a.labels | b.labels:
        first, second = a.text(kind), b.text(kind)
        if first != second and kind not in REMARKS and not same(first, second):
            return False
    return True

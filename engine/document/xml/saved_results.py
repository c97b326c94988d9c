"""The `<result>` elements of queries: UPPAAL's, and ours in the same form. They stay in the queries' origins.

What only we need is the last line of `<details>`, which is free text to UPPAAL. An element that is damaged, or of
a later version, is neither shown nor replaced.
"""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from lxml import etree

from engine.document.model import Document, Query
from engine.document.xml.origin import FileOrigin, Foreign, Origin
from engine.document.xml.tree import Element, markup, parse_fragment, storable

VERSION = 1
_OURS = "zonewright:"
# UPPAAL's results do not say which model they are of, so a change that we have seen is noted inside them.
_CHANGED = f' {_OURS} {{"version": {VERSION}, "outdated": true}} '
_NUMBER = r"[-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?"
_UPPAAL_VALUE = re.compile(rf"([≤≥]?)\s*({_NUMBER})(?:\s*±\s*({_NUMBER}))?\s*\(.*CI\)")
_UPPAAL_CONSTANT = re.compile(rf"≈\s*({_NUMBER})")  # every run gave this value
_ROUNDING = 1e-5  # UPPAAL writes six digits
_OLD_DTD = re.compile(r"(?<=DTD Flat System 1\.)[0-5](?=//)|(?<=/flat-1_)[0-5](?=\.dtd)")
_OUTCOMES = {"success": True, "failure": False}
# The comment is there so that it is written, as it is for any new query.
_NEW_QUERY = Origin("query", children=(Origin("comment", index=0),))


@dataclass(frozen=True)
class SavedResult:
    satisfied: bool
    value: str = ""  # the values or the estimate, in words
    timestamp: str = ""
    interval: tuple[float, float] | None = None  # of an estimate
    meaning: str | None = None  # the fingerprint of the model and the query; UPPAAL's results have none
    message: str = ""
    options: tuple[tuple[str, str], ...] = ()  # those that were not at their defaults
    outdated: bool = False  # of UPPAAL's: the model or the formula is known to have changed since

    @property
    def by_uppaal(self) -> bool:
        return self.meaning is None

    @property
    def answer(self) -> str:
        if self.satisfied:
            return self.value or "satisfied"
        return f"not satisfied, {self.value}" if self.value else "not satisfied"

    def contradicts(self, other: SavedResult) -> bool:
        """Two estimates differ only if their intervals are apart, and other values only in their numbers."""
        if self.satisfied != other.satisfied:
            return True
        if self.interval and other.interval:
            return self.interval[1] < other.interval[0] or other.interval[1] < self.interval[0]
        own, others = ([float(number) for number in re.findall(_NUMBER, each.value)] for each in (self, other))
        return not (self.interval or other.interval) and len(own) == len(others) and own != others


def options_text(options: tuple[tuple[str, str], ...]) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in options)


def about_uppaal(theirs: SavedResult, ours: SavedResult | None) -> str:
    """What to say of UPPAAL's result. `ours` is given only if it is of the model as it is."""
    when = f" on {theirs.timestamp[:16]}" if theirs.timestamp else ""
    text = f"UPPAAL’s result{when}: {theirs.answer}."
    if theirs.outdated:
        return f"{text} The model or the formula has changed since."
    if ours and ours.contradicts(theirs):
        return f"{text} Zonewright’s differs. UPPAAL does not record whether the model has changed since."
    return text


def own_result(query: Query) -> SavedResult | None:
    return next((each for each in reversed(_results(query)) if not each.by_uppaal), None)


def uppaal_result(query: Query, model_changed: bool = False) -> SavedResult | None:
    """`model_changed` says whether the model's meaning has changed since its file was read."""
    found = next((each for each in reversed(_results(query)) if each.by_uppaal), None)
    return replace(found, outdated=True) if found and (model_changed or _is_rewritten(query)) else found


def with_results(document: Document, results: Mapping[str, SavedResult], model_changed: bool) -> Document:
    """The document to save. `results` go by formula, and take the place of our earlier ones."""
    queries = [_with_result(query, results.get(query.formula.strip()), model_changed) for query in document.queries]
    origin = document.origin
    if isinstance(origin, FileOrigin) and any(map(own_result, queries)):
        # The file must name a DTD that has results.
        origin = replace(origin, doctype=_OLD_DTD.sub("6", origin.doctype))
    return replace(document, queries=queries, origin=origin)


def _with_result(query: Query, result: SavedResult | None, model_changed: bool) -> Query:
    origin = query.origin if isinstance(query.origin, Origin) else _NEW_QUERY
    changed, children = model_changed or _is_rewritten(query), []
    for child in origin.children:
        if isinstance(child, Foreign) and child.tag == "result" and (old := _read(child.markup)):
            if result and not old.by_uppaal:
                continue
            if changed and old.by_uppaal and not old.outdated:
                element = parse_fragment(child.markup)
                element.append(etree.Comment(_CHANGED))
                child = Foreign("result", markup(element))
        children.append(child)
    if result:
        children.append(Foreign("result", markup(_element(result))))
    return (
        query if tuple(children) == origin.children else replace(query, origin=replace(origin, children=(*children,)))
    )


def _is_rewritten(query: Query) -> bool:
    read = query.origin.part("formula") if isinstance(query.origin, Origin) else None
    return (read.text if read else "").split() != query.formula.split()


def _results(query: Query) -> list[SavedResult]:
    children = query.origin.children if isinstance(query.origin, Origin) else ()
    found = (_read(child.markup) for child in children if isinstance(child, Foreign) and child.tag == "result")
    return [each for each in found if each]


@lru_cache(maxsize=1024)
def _read(text: str) -> SavedResult | None:
    element = parse_fragment(text)
    if (satisfied := _OUTCOMES.get(element.get("outcome", ""))) is None:
        return None
    result = SavedResult(satisfied, " ".join(element.get("value", "").split()), element.get("timestamp", ""))
    _, is_ours, record = (element.findtext("details") or "").partition(_OURS)
    if not is_ours:
        outdated = any(child.text == _CHANGED for child in element)
        return replace(result, interval=_uppaal_interval(result.value), outdated=outdated)
    try:
        match json.loads(record):
            case {"meaning": str(meaning), "message": str(message), "options": dict(options), **rest} if (
                rest.get("version") == VERSION
            ):
                ends: Any = rest.get("interval")
                interval = None if ends is None else (float(ends[0]), float(ends[1]))
                chosen = tuple((name, str(value)) for name, value in options.items())
                return replace(result, interval=interval, meaning=meaning, message=message, options=chosen)
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
        pass
    return None


def _uppaal_interval(value: str) -> tuple[float, float] | None:
    if match := _UPPAAL_CONSTANT.fullmatch(value):
        number = float(match[1])
        return number - abs(number) * _ROUNDING, number + abs(number) * _ROUNDING
    if not (match := _UPPAAL_VALUE.fullmatch(value)):
        return None
    number, margin = float(match[2]), float(match[3] or 0)
    return {"≤": (0.0, number), "≥": (number, 1.0)}.get(match[1], (number - margin, number + margin))


def _element(result: SavedResult) -> Element:
    element = etree.Element("result", outcome="success" if result.satisfied else "failure")
    element.set("type", "interval" if result.interval else "quantity" if result.value else "quality")
    if result.value:
        element.set("value", storable(result.value))
    element.set("timestamp", result.timestamp)
    record: dict[str, object] = {
        "version": VERSION,
        "meaning": result.meaning,
        "message": result.message,
        "options": dict(result.options),
    }
    if result.interval:
        record["interval"] = list(map(repr, result.interval))  # JSON has no infinity
    # The details are a message to UPPAAL's user, so they begin with the answer.
    etree.SubElement(element, "details").text = f"{storable(result.answer)}\n{_OURS} {json.dumps(record)}"
    return element

"""Trace files in JSON."""

from __future__ import annotations

import json
import re
from fractions import Fraction
from pathlib import Path
from typing import Any, NoReturn, TypeVar, get_args

from engine.document.disk import read_bytes
from engine.document.errors import DocumentError
from engine.document.json_text import obstacle, version_problem
from engine.document.text import decode, plain_spaces
from engine.semantics.delays import exact
from engine.semantics.semantics import Time
from engine.trace.record import Record, RecordedEdge, RecordedStep
from engine.trace.run import Ending

FORMAT = "zonewright-trace"
VERSION = 1
_DELAY = re.compile(r"[0-9]{1,1000}((\.[0-9]{1,1000})?([eE][-+]?[0-9]{1,2})?|/(?=0*[1-9])[0-9]{1,1000})")
_OPENING = re.compile(rb'[{]\s*"format": "%b",' % FORMAT.encode())
_SEPARATORS = re.compile(r"[\s,:]*")
_XTR_NAME = re.compile(r"(\.xtr|_xtr-[0-9]+)\Z", re.IGNORECASE)
_KINDS = {dict: "an object", list: "a list", str: "a string", int: "a whole number"}

T = TypeVar("T")
Route = tuple[str | int, ...]  # the keys and indices that lead to a value


def to_json(record: Record) -> dict[str, object]:
    steps = [
        {
            "delay": None if step.delay is None else str(step.delay),
            "channel": step.channel,
            "edges": [
                edge._asdict() | {"parallel": None if edge.parallel is None else list(edge.parallel)}
                for edge in step.edges
            ],
        }
        for step in record.steps
    ]
    ending = {"final_delay": str(record.final_delay), "ending": record.ending, "loop": record.loop}
    return {"format": FORMAT, "version": VERSION, "steps": steps, **ending}


def dump(trace: dict[str, object]) -> bytes:
    """The trace as JSON, with one step on each line."""

    def spell(value: object) -> str:
        if isinstance(value, list) and value:
            return "[\n  " + ",\n  ".join(json.dumps(step, ensure_ascii=False) for step in value) + "\n ]"
        return json.dumps(value, ensure_ascii=False)

    steps = trace["steps"] if isinstance(trace["steps"], list) else []
    delays = [trace["final_delay"], *(step["delay"] for step in steps)]
    if not all(delay is None or _DELAY.fullmatch(str(delay)) for delay in delays):
        raise DocumentError("The trace cannot be saved: a delay has more than 1,000 digits.")
    return ("{\n" + ",\n".join(f' "{key}": {spell(value)}' for key, value in trace.items()) + "\n}\n").encode()


def read(path: Path) -> Record:
    """Raises DocumentError."""
    notes: list[str] = []
    try:
        return parse(decode(read_bytes(path, unlimited=_OPENING), notes))
    except DocumentError as error:
        # A wrong guess at the encoding may be the cause.
        raise DocumentError(" ".join([error.message, *notes]), path, error.line, error.column) from None


def is_xtr(path: Path) -> bool:
    """Whether the name is that of a trace in UPPAAL's format. verifyta gives pyuppaal's traces no extension."""
    return _XTR_NAME.search(path.name) is not None


def parse_delay(text: str) -> Time | None:
    """A whole number, a decimal (programs print some as 1e-05) or a fraction. None if the text is none of them."""
    return exact(Fraction(text)) if _DELAY.fullmatch(text) else None


def parse(text: str) -> Record:
    text = plain_spaces(text)
    try:
        return _Reader(text).record(json.loads(text, parse_float=_Decimal))
    except json.JSONDecodeError as error:
        raise DocumentError._at(f"This is not a trace in JSON. {_why_not(error)}.", text, error.pos) from None
    except (RecursionError, ValueError):
        raise DocumentError._at("This is not a trace: it nests too deeply, or a number is too long.", text, 0) from None


def _why_not(error: json.JSONDecodeError) -> str:
    first = error.doc.lstrip()[:1]
    if not first:
        return "The file is empty"
    if first == "<":
        return "It is XML, and of UPPAAL's traces only .xtr files are read"
    return obstacle(error) + (". If it is one of UPPAAL's, give it the extension .xtr" if first.isdigit() else "")


class _Decimal(str):
    """A number with a point, as it was written: a float would round it."""


class _Reader:
    def __init__(self, text: str) -> None:
        self._text = text

    def record(self, root: object) -> Record:
        if not isinstance(root, dict) or root.get("format") != FORMAT:
            self._fail((), f'This is not a Zonewright trace: it lacks "format": "{FORMAT}".')
        if problem := version_problem(self._field(root, (), "version", int), VERSION):
            self._fail(("version",), problem)
        if "start" in root:
            self._fail(("start",), "This is a monitor's trace. It does not begin in the model's initial state.")
        steps = [self._step(step, ("steps", at)) for at, step in enumerate(self._field(root, (), "steps", list))]
        ending = root.get("ending", "state")
        if ending not in get_args(Ending):
            self._fail(("ending",), f"The ending must be one of: {', '.join(get_args(Ending))}.")
        loop = self._field(root, (), "loop", int) if ending == "loop" else None
        if loop is not None and not 0 <= loop < len(steps):
            self._fail(("loop",), f"The loop must start at one of the {len(steps)} steps, counted from 0.")
        return Record(steps, self._delay(root, (), "final_delay") or 0, ending, loop)

    def _step(self, value: object, route: Route) -> RecordedStep:
        step = self._checked(value, route, dict)
        edges = self._field(step, route, "edges", list)
        if not edges:
            self._fail((*route, "edges"), "A step needs at least one edge.")
        return RecordedStep(
            self._delay(step, route, "delay"),
            self._optional(step, route, "channel", str),
            tuple(self._edge(edge, (*route, "edges", at)) for at, edge in enumerate(edges)),
        )

    def _edge(self, value: object, route: Route) -> RecordedEdge:
        edge = self._checked(value, route, dict)
        process, source, target = (self._field(edge, route, key, str) for key in ("process", "source", "target"))
        select = self._optional(edge, route, "select", dict) or {}
        for name in select:
            self._field(select, (*route, "select"), name, int)
        label = self._optional(edge, route, "label", str)
        match edge.get("parallel"):
            case None:
                return RecordedEdge(process, source, target, select, label)
            case [int(position), int(count)] if 0 <= position < count:
                return RecordedEdge(process, source, target, select, label, (position, count))
        self._fail((*route, "parallel"), '"parallel" must be [k, n], with k from 0 to n - 1.')

    def _delay(self, holder: dict[str, Any], route: Route, key: str) -> Time | None:
        if holder.get(key) is None:
            return None
        delay = parse_delay(str(holder[key]))
        if delay is None:
            self._fail((*route, key), 'A delay must be a number that is not negative, such as "3", "2.5" or "7/2".')
        return delay

    def _optional(self, holder: dict[str, Any], route: Route, key: str, kind: type[T]) -> T | None:
        return None if holder.get(key) is None else self._field(holder, route, key, kind)

    def _field(self, holder: dict[str, Any], route: Route, key: str, kind: type[T]) -> T:
        if key not in holder:
            self._fail(route, f'"{key}" is missing here.')
        return self._checked(holder[key], (*route, key), kind)

    def _checked(self, value: object, route: Route, kind: type[T]) -> T:
        if not isinstance(value, kind) or type(value) is not kind:
            subject = f'"{route[-1]}"' if isinstance(route[-1], str) else f'Each of the "{route[-2]}"'
            self._fail(route, f"{subject} must be {_KINDS[kind]}.")
        return value

    def _fail(self, route: Route, message: str) -> NoReturn:
        raise DocumentError._at(message, self._text, _offset(self._text, route))


def _offset(text: str, route: Route) -> int:
    """Where a value starts in valid JSON."""
    decoder = json.JSONDecoder()

    def skip(at: int) -> int:
        gap = _SEPARATORS.match(text, at)
        return gap.end() if gap else at

    at = skip(0)
    for wanted in route:
        at, index, found = skip(at + 1), 0, at
        # Of two equal keys the last one counts.
        while text[at] not in "]}":
            key = index
            if isinstance(wanted, str):
                key, at = decoder.raw_decode(text, at)
                at = skip(at)
            found = at if key == wanted else found
            at, index = skip(decoder.raw_decode(text, at)[1]), index + 1
        at = found
    return at

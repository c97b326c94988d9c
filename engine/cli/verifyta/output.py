"""The lines that verifyta prints around its verdicts. Scripts search and count them, so their words are UPPAAL's."""

from collections.abc import Mapping
from typing import Any

from engine.api.result import Result
from engine.document.model import Document
from engine.document.xml.origin import FileOrigin
from engine.language import ir
from engine.language.diagnostics import Diagnostic, Place
from engine.language.network import Extremes, Game, Property, Query
from engine.language.statistical import StatisticalQuery

_ORDERS = {"bfs": "breadth first", "dfs": "depth first", "random": "random depth first", "best": "optimal first"}
_STORAGES = {
    "shared": "difference bound matrices",
    "minimal": "minimal constraint systems",
    "bitstate": "bit state hashing",
    "hull": "convex hull approximation",
}


def banner(options: Mapping[str, Any], version_4: bool) -> list[str]:
    store = options["store"]
    lines = [
        "Options for the verification:",
        f"  Generating {options['trace'] or 'no'} trace",
        f"  Search order is {_ORDERS[options['order']]}",
        f"  Using {'no' if store == 'all' else store} space optimisation",
        f"  Seed is {options['seed']}",
        f"  State space representation uses {_STORAGES[options['storage']]}",
    ]
    return lines if version_4 else [*lines, "  Using HashMap + Compress integers for discrete state storage"]


def verdict_line(result: Result, query: Query | None, options: Mapping[str, Any]) -> str:
    if result.verdict == "maybe" and isinstance(query, StatisticalQuery):
        return " -- Formula MAY be satisfied."
    if result.verdict == "maybe":
        # It says what the search saw. One that may add states saw a run; one that may miss states saw none.
        formula = query.formula if isinstance(query, Property) else None
        existential = isinstance(formula, ir.Temporal) and formula.operator.startswith("E")
        misses_states = options["storage"] == "bitstate" or options.get("explore") == "random"
        return f" -- Formula MAY {'NOT ' if existential == misses_states else ''}be satisfied."
    if result.satisfied is None:
        return " -- Aborted."
    return f" -- Formula is {'' if result.satisfied else 'NOT '}satisfied."


def value_lines(result: Result, query: Query | None, version_4: bool) -> list[str]:
    if not result.values:
        return []
    if not isinstance(query, Extremes):
        return [f"{'least time' if isinstance(query, Game) else 'deadline'}: {value}" for value in result.values]
    texts = [" ".join(text.split()) for text in query.texts]
    if query.kind == "bounds":
        return ["bounds:", *(f"{text}: {value}" for text, value in zip(texts, result.values, strict=True))]
    numbers = [value.lstrip("<>=") for value in result.values]
    relations = [value.removesuffix(number) for value, number in zip(result.values, numbers, strict=True)]
    numbers = numbers if version_4 else [number.replace("inf", "∞") for number in numbers]
    heading = f"{query.kind}:" if version_4 else f"{query.kind}: {', '.join(numbers)}:"
    return [heading, *map(" ".join, zip(texts, relations, numbers, strict=True))]


def statistics(result: Result, user_seconds: float) -> list[str]:
    import psutil

    memory = psutil.Process().memory_info()
    return [
        f" -- States stored : {result.stats.stored} states",
        f" -- States explored : {result.stats.explored} states",
        f" -- CPU user time used : {round(1000 * user_seconds)} ms",
        f" -- Virtual memory used : {memory.vms // 1024} KiB",
        f" -- Resident memory used : {memory.rss // 1024} KiB",
    ]


def diagnostic_line(file: object, document: Document, diagnostic: Diagnostic) -> str:
    span = diagnostic.span
    return f"{file}:{_xpath(document, span.place)}:{span.line}: [{diagnostic.severity}] {diagnostic.message}."


def root_path(document: Document) -> str:
    """The XPath of the root element, which is `nta` or `project`."""
    return f"/{document.origin.root.tag}" if isinstance(document.origin, FileOrigin) else "/nta"


def _xpath(document: Document, place: Place) -> str:
    """The path of a place in the model's XML, or in the XML that `-x` would write."""
    own = {"declarations": "/declaration", "parameters": "/parameter", "system": "/system", "name": "/name"}
    if place.template is None:
        return root_path(document) + own.get(place.label, "")
    path, template = f"{root_path(document)}/template[{place.template + 1}]", document.templates[place.template]
    kinds: list[str] = []
    if place.edge is not None:
        path, kinds = f"{path}/transition[{place.edge + 1}]", list(template.edges[place.edge].labels)
    elif place.location is not None:
        location = template.locations[place.location]
        number = sum(each.branch_point == location.branch_point for each in template.locations[: place.location + 1])
        path += f"/{'branchpoint' if location.branch_point else 'location'}[{number}]"
        kinds = [kind for kind in location.labels if kind != "name"]
    if place.region is not None:
        return f"{path}/region[{place.region + 1}]"
    return path + (f"/label[{kinds.index(place.label) + 1}]" if place.label in kinds else own.get(place.label, ""))

"""The templates of a printed network."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count

from engine.document import model
from engine.language import ir
from engine.language.building import is_constant
from engine.language.network import Edge, Location
from engine.language.printing.code import CodePrinter
from engine.language.printing.declarations import Declarations
from engine.language.printing.errors import PrintError
from engine.language.printing.expressions import joined
from engine.language.printing.hints import Hints
from engine.language.printing.notation import ATOM, COMMA

_LINE_LENGTH = 40


def templates_of(declarations: Declarations, hints: Hints) -> list[model.Template]:
    """The templates without their declarations, which later code may yet add to. Locations get ids as in UPPAAL."""
    ids = (f"id{number}" for number in count())
    templates = []
    for number, process in enumerate(declarations.network.processes):
        template = model.Template(declarations.homes[number].name)
        for location, name in zip(process.locations, declarations.locations[number], strict=True):
            template.locations.append(_location(CodePrinter(declarations, number), hints, location, name, next(ids)))
        for edge in process.edges:
            source, target = (template.locations[end].id for end in (edge.source, edge.target))
            template.edges.append(_edge(CodePrinter(declarations, number), hints, edge, source, target))
        template.initial = template.locations[process.initial].id
        templates.append(template)
    return templates


def _location(printer: CodePrinter, hints: Hints, location: Location, name: str, own_id: str) -> model.Location:
    if location.regions:
        raise PrintError("a location with regions: flatten the network first", location.span)
    drawn = hints.locations.get(location) or model.Location("")
    labels = labels_of(name=name, invariant=_condition(printer, location.invariant), comments=drawn.text("comments"))
    urgent, committed = location.urgent and not location.committed, location.committed
    return model.Location(own_id, None, labels, urgent, committed, color=drawn.color)


def _edge(printer: CodePrinter, hints: Hints, edge: Edge, source: str, target: str) -> model.Edge:
    drawn = hints.edges.get(edge) or model.Edge("", "")
    chosen = printer.declarations.selects[edge] = list(map(printer.bind, edge.select))
    ranges = map(printer.range_of, edge.select)
    labels = labels_of(
        select=", ".join(f"{name} : {values}" for name, values in zip(chosen, ranges, strict=True)),
        guard=_condition(printer, edge.guard),
        synchronisation=printer.text(edge.channel, ATOM) + "?!"[edge.sends] if edge.channel else "",
        assignment=_updates(printer, edge.updates),
        comments=drawn.text("comments"),
    )
    return model.Edge(source, target, labels, controllable=edge.controllable, color=drawn.color)


def labels_of(**texts: str) -> dict[str, model.Label]:
    return {kind: model.Label(text) for kind, text in texts.items() if text}


def _condition(printer: CodePrinter, code: ir.Expression | None) -> str:
    if code is None or is_constant(code, True):
        return ""
    conjuncts = printer.operands("&&", code)
    line = joined("&&", conjuncts).text
    return line if len(line) <= _LINE_LENGTH else joined("&&", conjuncts, "\n").text


def _updates(printer: CodePrinter, updates: Sequence[ir.Expression]) -> str:
    texts = [printer.text(update, COMMA) for update in updates]
    return (", " if sum(map(len, texts)) <= _LINE_LENGTH else ",\n").join(texts)

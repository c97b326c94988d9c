"""The templates of a printed network."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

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
    sizes = [len(process.locations) for process in declarations.network.processes]
    first_ids = accumulate(sizes[:-1], initial=0)
    return [_TemplatePrinter(declarations, hints, *pair).template() for pair in enumerate(first_ids)]


class _TemplatePrinter:
    def __init__(self, declarations: Declarations, hints: Hints, process: int, first_id: int) -> None:
        self._declarations, self._hints, self._process, self._first_id = declarations, hints, process, first_id

    def template(self) -> model.Template:
        process = self._declarations.network.processes[self._process]
        return model.Template(
            self._declarations.homes[self._process].name,
            locations=[self._location(number, location) for number, location in enumerate(process.locations)],
            edges=list(map(self._edge, process.edges)),
            initial=self._id(process.initial),
        )

    def _id(self, location: int) -> str:
        return f"id{self._first_id + location}"

    def _location(self, number: int, location: Location) -> model.Location:
        if location.regions:
            raise PrintError("a location with regions: flatten the network first", location.span)
        drawn = self._hints.locations.get(location) or model.Location("")
        labels = _labels(
            drawn,
            name=self._declarations.locations[self._process][number],
            invariant=_condition(CodePrinter(self._declarations, self._process), location.invariant),
        )
        urgent, committed = location.urgent and not location.committed, location.committed
        return model.Location(self._id(number), drawn.position, labels, urgent, committed, color=drawn.color)

    def _edge(self, edge: Edge) -> model.Edge:
        drawn = self._hints.edges.get(edge) or model.Edge("", "")
        printer = CodePrinter(self._declarations, self._process)
        chosen = self._declarations.selects[edge] = list(map(printer.bind, edge.select))
        ranges = map(printer.range_of, edge.select)
        labels = _labels(
            drawn,
            select=", ".join(f"{name} : {values}" for name, values in zip(chosen, ranges, strict=True)),
            guard=_condition(printer, edge.guard),
            synchronisation=printer.text(edge.channel, ATOM) + "?!"[edge.sends] if edge.channel else "",
            assignment=_updates(printer, edge.updates),
        )
        source, target = self._id(edge.source), self._id(edge.target)
        return model.Edge(source, target, labels, list(drawn.nails), edge.controllable, drawn.color)


def _labels(drawn: model.Location | model.Edge, **texts: str) -> dict[str, model.Label]:
    positions = {kind: label.position for kind, label in drawn.labels.items()}
    texts["comments"] = drawn.text("comments")
    return {kind: model.Label(text, positions.get(kind)) for kind, text in texts.items() if text}


def _condition(printer: CodePrinter, code: ir.Expression | None) -> str:
    if code is None or is_constant(code, True):
        return ""
    conjuncts = printer.operands("&&", code)
    line = joined("&&", conjuncts).text
    return line if len(line) <= _LINE_LENGTH else joined("&&", conjuncts, "\n").text


def _updates(printer: CodePrinter, updates: Sequence[ir.Expression]) -> str:
    texts = [printer.text(update, COMMA) for update in updates]
    return (", " if sum(map(len, texts)) <= _LINE_LENGTH else ",\n").join(texts)

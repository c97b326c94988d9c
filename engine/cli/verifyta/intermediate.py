"""The `.if` format, which tells trace readers what the numbers in an `.xtr` file stand for. It has no bytecode."""

from engine.cli.verifyta.labels import edge_labels, invariant, location_names
from engine.document.model import Document
from engine.language.network import Process
from engine.trace.formats.numbering import Numbering

_SECTIONS = ("layout", "instructions", "processes", "locations", "edges", "expressions")


def intermediate_format(document: Document, numbering: Numbering) -> str:
    return _Writer(document, numbering).text()


class _Writer:
    def __init__(self, document: Document, numbering: Numbering) -> None:
        self._document, self._numbering = document, numbering
        self._rows: dict[str, list[str]] = {section: [] for section in _SECTIONS}
        self._expressions: dict[str, int] = {}

    def text(self) -> str:
        numbering = self._numbering
        for number, clock in enumerate(numbering.clocks):
            self._lay_out("clock", number, numbering.clock_names[clock])
        for number, integer in enumerate(numbering.integers):
            kind = "meta" if integer.meta else "var"
            self._lay_out(kind, integer.type.low, integer.type.high, integer.initial, number, integer.name)
        for number, process in enumerate(numbering.network.processes):
            first = len(self._rows["layout"])
            self._add("processes", number, first + process.initial, process.name)
            self._add_locations(number, process)
            self._add_edges(number, process, first)
        return "".join("\n".join([section, *rows, "\n"]) for section, rows in self._rows.items())

    def _add_locations(self, number: int, process: Process) -> None:
        for position, name in enumerate(location_names(process)):
            flag = condition = ""
            if position < len(process.locations):
                location = process.locations[position]
                flag = "committed" if location.committed else "urgent" if location.urgent else ""
                condition = invariant(self._document, process, location)
            self._add("locations", len(self._rows["layout"]), number, self._expression(condition or "1"))
            self._lay_out("location", flag, name)

    def _add_edges(self, number: int, process: Process, first: int) -> None:
        """Readers go by position, so a number that no edge has is filled with one that cannot be taken."""
        edges = dict(zip(self._numbering.edges[number], process.edges, strict=True))
        for position in range(max(edges, default=-1) + 1):
            edge = edges.get(position)
            source, target = (edge.source, edge.target) if edge else (0, 0)
            labels = edge_labels(self._document, process, edge, no_sync="0") if edge else ("0", "0", "1")
            self._add("edges", number, first + source, first + target, *map(self._expression, labels))

    def _expression(self, text: str) -> int:
        if text not in self._expressions:
            self._expressions[text] = len(self._expressions)
            self._add("expressions", self._expressions[text], "", "", text)
        return self._expressions[text]

    def _lay_out(self, *fields: object) -> None:
        self._add("layout", len(self._rows["layout"]), *fields)

    def _add(self, section: str, *fields: object) -> None:
        self._rows[section].append(":".join(map(str, fields)))

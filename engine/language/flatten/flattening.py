"""Puts the flat document together."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from itertools import count, groupby

from engine.document.layout import arrange
from engine.document.model import Document, Query, Template
from engine.language import ir
from engine.language.diagnostics import Place, Span
from engine.language.flatten.channels import Channels
from engine.language.flatten.errors import FlattenError, refusal
from engine.language.flatten.printer import Printer, indented
from engine.language.flatten.queries import query_text
from engine.language.flatten.switches import Switches
from engine.language.flatten.symbols import Symbols
from engine.language.flatten.templates import Templates
from engine.language.flatten.tree import Tree
from engine.language.frontend import analyse, is_blank
from engine.language.places import query_place


class Flattening:
    """Call `translate` before `document`: a query may need constants and functions that the model does not."""

    def __init__(self, source: Document) -> None:
        self._source = source
        self._analysis = analyse(source)
        if self._analysis.network is None:
            mistake = next(found for found in self._analysis.diagnostics if found.severity == "error")
            raise FlattenError(mistake.message, mistake.span)
        self._network = self._analysis.network
        self._refuse_what_would_be_lost()
        self._symbols = Symbols(Tree(self._network))
        self._switches, channels = Switches(self._symbols), Channels(self._symbols)
        templates = Templates(source, self._symbols, self._switches, channels)
        self._templates = [templates.of_process(number) for number in range(len(self._network.processes))]
        self._switch = templates.switch(self._symbols.shared.scope.claim("Switch"))
        self._closing = [channels.priorities(), *self._hooks()]

    @property
    def switching(self) -> str:
        """The global variable that is not 0 while regions catch up. No other transition may begin then."""
        return self._symbols.switching

    def translate(self, formula: str, number: int | None = None) -> str:
        """A query on the original as a query on the flat model. `number` is its position, for an error's place."""
        if is_blank(formula):
            return formula
        return query_text(self._symbols, self._analysis.query(formula, number), Span(query_place(number)))

    def document(self, queries: Iterable[Query] = ()) -> Document:
        translated = [self._query(query, number) for number, query in enumerate([*self._source.queries, *queries])]
        symbols = self._symbols
        templates = copy.deepcopy([*self._templates, self._switch])
        for template, home in zip(templates, symbols.homes, strict=False):
            template.declarations = paragraphs(["\n".join(home.variables), *home.functions])
        renumber(templates)
        for template in templates:
            arrange(template)
        declarations = [
            "\n".join(symbols.types),
            "\n".join(symbols.shared.variables),
            self._switches.variables(),
            *self._switches.functions,
            *symbols.shared.functions,
            *self._closing,
        ]
        return Document(paragraphs(declarations), templates, self._system(), translated)

    def _query(self, query: Query, number: int) -> Query:
        if is_blank(query.formula):
            return Query(query.formula, query.comment)
        comment = f"{query.comment.strip()}\nFlattened from: {query.formula.strip()}".strip()
        return Query(self.translate(query.formula, number), comment)

    def _system(self) -> str:
        named = zip(self._network.processes, self._symbols.homes, strict=True)
        levels = [
            ", ".join(home.name for _, home in level) for _, level in groupby(named, lambda pair: pair[0].priority)
        ]
        return f"system {' < '.join(levels)}, {self._switch.name};\n"

    def _hooks(self) -> list[str]:
        """What runs around each transition must not run around the broadcasts that we add."""
        network, symbols = self._network, self._symbols
        printer, claim = Printer.of(symbols, None), symbols.shared.scope.claim

        def block(code: Sequence[ir.Expression]) -> str:
            return indented([f"{printer.text(part)};" for part in code])

        hooks = [f"void __ON_CONSTRUCT__() {block(network.on_start)}"] if network.on_start else []
        if network.before_update or network.after_update:
            own, before, after = claim("own_step"), claim("before_step"), claim("after_step")
            first = [f"{own} = !{symbols.switching};", f"if ({own}) {block(network.before_update)}"]
            last = [f"if ({own}) {block(network.after_update)}", f"{own} = false;"]
            hooks += [f"bool {own};", f"void {before}() {indented(first)}", f"void {after}() {indented(last)}"]
            hooks.append(f"before_update {{ {before}() }}\nafter_update {{ {after}() }}")
        return hooks

    def _refuse_what_would_be_lost(self) -> None:
        if self._source.charts:
            raise refusal("a model with sequence charts", Span(Place(self._source.charts[0], "name")))
        for process in self._network.processes:
            drawn = self._source.templates[process.template]
            for edge in process.edges:
                if any(drawn.edges[number].text("probability").strip() for number in edge.drawn) or edge.drawn[1:]:
                    raise refusal("branch points and weights, whose probabilities would be lost", edge.span)
            for location in process.locations:
                place = location.span.place.location
                if place is not None and drawn.locations[place].text("exponentialrate").strip():
                    raise refusal("a rate of exponential, which would be lost", location.span)


def paragraphs(parts: Iterable[str]) -> str:
    text = "\n\n".join(part for part in parts if part)
    return text + "\n" if text else ""


def renumber(templates: list[Template]) -> None:
    """Gives the locations the ids that UPPAAL would."""
    numbers = count()
    for template in templates:
        ids = {location.id: f"id{next(numbers)}" for location in template.locations}
        for location in template.locations:
            location.id = ids[location.id]
        for edge in template.edges:
            edge.source, edge.target = ids[edge.source], ids[edge.target]
        template.initial = ids[template.initial or ""]

"""A typed network as a document."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from engine.document import model
from engine.drawing import layout
from engine.language import building
from engine.language.checker.values import has_channels
from engine.language.diagnostics import Span
from engine.language.network import Network
from engine.language.places import query_place
from engine.language.printing.code import CodePrinter, braced
from engine.language.printing.declarations import Declarations
from engine.language.printing.errors import PrintError
from engine.language.printing.hints import Hints
from engine.language.printing.notation import COMMA
from engine.language.printing.queries import PlainQuery, QueryPrinter
from engine.language.printing.templates import templates_of
from engine.language.traversal import code_of
from engine.language.types import ChannelType, leaves


class Question(NamedTuple):
    query: PlainQuery | str  # a text is written as it is, so it should be blank or name nothing
    comment: str = ""


def document_of(network: Network, questions: Iterable[Question] = (), hints: Hints | None = None) -> model.Document:
    """A document that means what the network does. Raises PrintError, as for regions and doubles.

    Each process has a template of its own, laid out anew, with its locations and edges in their order. Names are kept
    unless one would hide another. A process's variable is declared globally if another process uses it.
    """
    network.require_erased()
    questions, hints = list(questions), hints or Hints()
    asked = [code for query, _ in questions if not isinstance(query, str) for code in code_of(query)]
    declarations = Declarations(network, asked, hints)
    templates = templates_of(declarations, hints)
    closing = [_channel_priorities(declarations), *_hooks(declarations)]
    system = _paragraphs([_system_line(declarations), _progress(declarations)])
    queries = [_query(declarations, question, number) for number, question in enumerate(questions)]
    for template, home in zip(templates, declarations.homes, strict=True):
        template.declarations = _paragraphs(["\n".join(home.variables), *home.functions])
        layout.arrange(template)
    shared = declarations.shared
    text = _paragraphs(["\n".join(declarations.types), "\n".join(shared.variables), *shared.functions, *closing])
    return model.Document(text, templates, system, queries)


def _paragraphs(parts: Iterable[str]) -> str:
    text = "\n\n".join(part for part in parts if part)
    return text + "\n" if text else ""


def _query(declarations: Declarations, question: Question, number: int) -> model.Query:
    query, comment = question
    formula = query if isinstance(query, str) else QueryPrinter(declarations).query(query, Span(query_place(number)))
    return model.Query(formula, comment)


def _system_line(declarations: Declarations) -> str:
    processes = declarations.network.processes
    for earlier, later in pairwise(processes):
        if later.priority < earlier.priority:
            # Sorting them would change the order in which they receive a broadcast.
            raise PrintError(f"'{later.name}' after '{earlier.name}', which has a higher priority", building.NOWHERE)
    levels = groupby(zip(processes, declarations.homes, strict=True), lambda pair: pair[0].priority)
    return f"system {' < '.join(', '.join(home.name for _, home in level) for _, level in levels)};"


def _progress(declarations: Declarations) -> str:
    measures = [f"{QueryPrinter(declarations).text(measure)};" for measure in declarations.network.progress]
    return f"progress {braced(measures)}" if measures else ""


def _channel_priorities(declarations: Declarations) -> str:
    network = declarations.network
    levels: defaultdict[int, list[str]] = defaultdict(list, {network.default_priority: ["default"]})
    for variable in (each for each in network.variables if has_channels(each.type)):
        cells = zip(leaves(variable.type, declarations.variable(variable).name), variable.initial, strict=True)
        for (name, kind), channel in cells:
            if isinstance(kind, ChannelType) and network.channels[channel].priority != network.default_priority:
                levels[network.channels[channel].priority].append(name)
    order = " < ".join(", ".join(levels[level]) for level in sorted(levels))
    return f"chan priority {order};" if len(levels) > 1 else ""


def _hooks(declarations: Declarations) -> Iterator[str]:
    network, printer = declarations.network, CodePrinter(declarations, None)
    if network.on_start:
        yield f"void __ON_CONSTRUCT__() {printer.block(building.block(network.on_start))}"
    for word, updates in (("before_update", network.before_update), ("after_update", network.after_update)):
        if updates:
            yield f"{word} {{ {', '.join(printer.text(update, COMMA) for update in updates)} }}"

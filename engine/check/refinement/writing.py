"""What the generated models have in common: names, declarations and labels."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from engine.check.refinement.alphabet import Test
from engine.check.refinement.product import Node, Step, Vector
from engine.document import model
from engine.language import ir
from engine.language.flatten.flattening import paragraphs, renumber
from engine.language.flatten.names import Scope
from engine.language.flatten.printer import TRUE, Printer, joined, negated
from engine.language.flatten.symbols import Symbols
from engine.language.flatten.tree import Tree
from engine.language.network import Network
from engine.language.notation import EQUALITY, SUM, Text, number
from engine.language.types import ChannelType, ClockType, leaves


def symbols_for(implementation: Network, specification: Network) -> Symbols:
    """One set of names for both. The specification's variables are declared globally, as `spec_name`."""
    symbols = Symbols(Tree(implementation))
    symbols.tree.network = replace(implementation, clocks=[*implementation.clocks, *specification.clocks])
    for variable in specification.variables:
        if any(isinstance(kind, ChannelType) for _, kind in leaves(variable.type)):
            continue
        stand_in = replace(variable, name=f"spec.{variable.name}", process=None)
        if isinstance(variable.type, ClockType):
            stand_in.initial = (len(implementation.clocks) + variable.initial[0],)
        symbols.alias(variable, stand_in)
    return symbols


def labels(**texts: str) -> dict[str, model.Label]:
    return {kind: model.Label(text) for kind, text in texts.items() if text}


def location(name: str, invariant: Sequence[Text] = (), *, committed: bool = False) -> model.Location:
    return model.Location(name, labels=labels(name=name, invariant=condition(invariant)), committed=committed)


def edge(
    source: str,
    target: str,
    guard: Sequence[Text] = (),
    sync: str = "",
    updates: Sequence[str] = (),
    select: Sequence[str] = (),
) -> model.Edge:
    texts = labels(
        select=", ".join(select), guard=condition(guard), synchronisation=sync, assignment=", ".join(updates)
    )
    return model.Edge(source, target, texts)


def condition(conjuncts: Iterable[Text]) -> str:
    whole = joined("&&", conjuncts)
    return "" if whole == TRUE else whole.text


def passed(printer: Printer, tests: Iterable[Test]) -> list[Text]:
    def text(code: ir.Expression, value: int | bool) -> Text:
        if isinstance(value, bool):
            return printer.expression(code) if value else negated(printer.expression(code))
        return Text(f"{printer.text(code, SUM)} == {number(value)}", EQUALITY)

    return [text(*test) for test in tests]


class StepText:
    """A step of the specification as labels. Steps that share a `scope` can stand on one edge."""

    def __init__(self, symbols: Symbols, step: Step, scope: Scope) -> None:
        self.printer = printer = Printer(symbols, None, scope)
        self.select = [printer.binding(variable) for part in step.parts for variable in part.edge.select]
        self.guard = [
            text for part in step.parts for text in (*printer.conjuncts(part.edge.guard), *passed(printer, part.tests))
        ]
        self.updates = [printer.text(update) for part in step.parts for update in part.edge.updates]


def node_names(nodes: dict[Vector, Node], scope: Scope) -> dict[Vector, str]:
    return {vector: scope.claim("_".join(each.name for each in node.locations)) for vector, node in nodes.items()}


def assembled(symbols: Symbols, templates: list[model.Template], own: Sequence[str] = ()) -> model.Document:
    """The templates that `symbols` has a home for come first. Each template is one process."""
    for template, home in zip(templates, symbols.homes, strict=False):
        template.declarations = paragraphs(["\n".join(home.variables), *home.functions])
    renumber(templates)
    shared = ["\n".join(own), "\n".join(symbols.types), "\n".join(symbols.shared.variables), *symbols.shared.functions]
    system = f"system {', '.join(template.name for template in templates)};\n"
    return model.Document(paragraphs(shared), templates, system)

"""The values of expressions, in words."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import islice

from engine.language import ir
from engine.language.diagnostics import ModelError
from engine.language.evaluator import Evaluator
from engine.language.printing import show
from engine.language.traversal import children, walk
from engine.language.types import INT, ArrayType, ChannelType, ClockType, IntType, StructType
from engine.simulation.valuations import Valuations
from engine.trace.naming import Names

_MOST_ELEMENTS = 24
_MOST_READINGS = 8
_PLACES = (ir.Name, ir.Index, ir.Field)


class Reader:
    """Reads the state that is loaded in an evaluator, with the clocks in a set of valuations."""

    def __init__(self, names: Names) -> None:
        self._names, self._network = names, names.network
        # The evaluator keeps code for each node that it has seen, so the nodes made here are made once.
        self._elements = cache(_elements)
        self._inputs = cache(_inputs)

    def value(self, node: ir.Expression, evaluator: Evaluator, valuations: Valuations) -> str:
        """Raises ModelError."""
        if isinstance(node.type, ArrayType | StructType):
            elements = self._elements(node)
            texts = [self.value(element, evaluator, valuations) for element in elements[:_MOST_ELEMENTS]]
            return "{" + ", ".join(texts + ["…"] * (len(elements) > _MOST_ELEMENTS)) + "}"
        number = evaluator.value(node)
        match node.type:
            case ClockType():
                return str(valuations.range(number))
            case ChannelType():
                return self._network.channels[number].name
            case IntType(boolean=True):
                return "true" if number else "false"
        return str(number)

    def condition(
        self, node: ir.Expression, process: int, evaluator: Evaluator, valuations: Valuations
    ) -> tuple[str, list[str]]:
        """A condition's text and the data that it looks at. One that constants decide is quoted, with their values."""
        if isinstance(node, ir.Constant) and (unfolded := self._names.unfolded(node, process)):
            text, constants = unfolded
            return text, [f"{name} = {self.value(value, evaluator, valuations)}" for name, value in constants.items()]
        return show(node, self._network, process), self._inputs_of(node, process, evaluator, valuations)

    def _inputs_of(self, node: ir.Expression, process: int, evaluator: Evaluator, valuations: Valuations) -> list[str]:
        """`name = value` for the data that a condition looks at, named as in the process."""
        readings: dict[str, str] = {}
        for part in self._inputs(node):
            if isinstance(part, ir.AtLocation | ir.InScope):
                owner, at = self._network.processes[part.process], evaluator.memory.locations[part.process]
                readings[owner.name] = (
                    "is not active" if at is None else f"is in {self._names.location(part.process, at)}"
                )
                continue
            try:
                readings[show(part, self._network, process)] = f"= {self.value(part, evaluator, valuations)}"
            except ModelError:
                continue  # the condition itself never got that far
        return [f"{name} {value}" for name, value in islice(readings.items(), _MOST_READINGS)]


def _elements(node: ir.Expression) -> list[ir.Expression]:
    kind, span = node.type, node.span
    if isinstance(kind, ArrayType):
        indices = kind.index.values[: _MOST_ELEMENTS + 1]
        return [ir.Index(kind.element, span, node, ir.Constant(INT, span, index)) for index in indices]
    assert isinstance(kind, StructType)
    fields: list[ir.Expression] = []
    for name, inner in kind.fields:
        fields.append(ir.Field(inner, span, node, name, sum(field.type.size for field in fields)))
    return fields


def _inputs(condition: ir.Expression) -> list[ir.Expression]:
    """The places, calls and location tests in it, and then the variables that its functions and quantifiers read."""
    direct = [part for part in _parts(condition) if part is not condition or not isinstance(part, ir.Call)]
    hidden = [node for node in walk(condition) if isinstance(node, ir.Call | ir.Quantifier)]
    nodes, entered = [inner for node in hidden if isinstance(node, ir.Quantifier) for inner in walk(node)], set()
    nodes += hidden
    for node in nodes:
        if isinstance(node, ir.Call) and node.function not in entered:
            entered.add(node.function)
            nodes += walk(node.function.body)
    stored = (ir.Storage.STATE, ir.Storage.META)
    names = [node for node in nodes if isinstance(node, ir.Name) and node.variable.storage in stored]
    return [part for part in (*direct, *names) if not isinstance(part.type, ClockType)]


def _parts(node: ir.Expression) -> Iterator[ir.Expression]:
    if isinstance(node, (*_PLACES, ir.Call, ir.AtLocation, ir.InScope)):
        yield node
    if isinstance(node, _PLACES):
        while isinstance(node, ir.Index | ir.Field):
            if isinstance(node, ir.Index):
                yield from _parts(node.index)
            node = node.array if isinstance(node, ir.Index) else node.struct
    elif not isinstance(node, ir.Quantifier):
        for child in children(node):
            if isinstance(child, ir.Expression):
                yield from _parts(child)

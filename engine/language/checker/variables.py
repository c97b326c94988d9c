"""Declarations of variables and constants, and their initial values."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from engine.language import ir, limits
from engine.language.checker import clocks, folding
from engine.language.checker.context import Context, TooLarge, ValueMistake
from engine.language.checker.conversions import constant_cells, convert, real
from engine.language.checker.scope import Declared, Kind
from engine.language.checker.type_names import resolve, storable, with_dimensions
from engine.language.checker.values import describe, is_data, leaf_types
from engine.language.diagnostics import ModelError, Span, UnsupportedError
from engine.language.network import Channel, Clock
from engine.language.syntax.tree import Node
from engine.language.types import (
    CLOCK,
    DOUBLE,
    HYBRID_CLOCK,
    INT32,
    STRING,
    VOID,
    ArrayType,
    ChannelType,
    IntType,
    Leaf,
    StructType,
    Type,
    leaves,
    parts,
)

Piece = tuple[ir.Expression, Type]  # a value in an initialiser, and the type of the part that it fills


class Pending(NamedTuple):
    """A part of an initial value that only a run can compute. It becomes an `ir.Initialise`."""

    cell: int
    value: ir.Expression
    only_doubles: bool


class Contents(NamedTuple):
    """For each cell, its integer (a clock's is its initial value) and, if it is a known double, that."""

    cells: list[int]
    reals: list[float | None]
    pending: Sequence[Pending] = ()


def kind_of(declared: Declared) -> Kind:
    element = declared.type
    while isinstance(element, ArrayType):
        element = element.element
    if isinstance(element, ChannelType):
        return "channel"
    return "clock" if element in (CLOCK, HYBRID_CLOCK) else "constant" if declared.const else "variable"


def declare_all(context: Context, node: Node) -> list[ir.Statement]:
    """A `variables` node, or 3.x constants. In a function, the result starts its locals."""
    if node.kind == "old_constants" and _lacks_value(context, node):
        return []
    base = None
    with context.attempt():
        if node.kind == "old_constants":
            context.old_syntax = True
            base = Declared(INT32, const=True)
        else:
            base = resolve(context, node.children[0])
            storable(context, base.type, node.children[0])
    statements: list[ir.Statement] = []
    for name, dimensions, *initialiser in (declarator.children for declarator in node.children[1:]):
        meaning = None
        with context.attempt():
            if base is not None:
                declared = base._replace(type=with_dimensions(context, base.type, dimensions))
                meaning = _define(context, name, declared, initialiser[0] if initialiser else None, statements)
        context.declare(name, kind_of(base) if base else "variable").meaning = meaning
    return statements


def _lacks_value(context: Context, node: Node) -> bool:
    """`const T a;` parses as 3.x's constant T with the value a, but if T is a type it is a constant with no value."""
    name, _, value = node.children[1].children
    symbol = context.scope.find(name.text)
    if not (symbol and symbol.kind == "type" and value.kind == "NAME"):
        return False
    context.declare(value, "constant")
    context.report(context.error(f"the constant '{value.text}' needs a value", value))
    return True


def _define(
    context: Context, name: Node, declared: Declared, initialiser: Node | None, statements: list[ir.Statement]
) -> ir.Expression:
    kind, span = declared.type, context.span(name)
    if declared.const and initialiser is None:
        raise ModelError(f"the constant '{name.text}' needs a value", span)
    if kind == STRING and not declared.const:
        raise ModelError("a string must be const", span)
    pieces = list(_pieces(context, kind, initialiser)) if initialiser else []
    if context.function and not (declared.const and all(folding.is_known(value) for value, _ in pieces)):
        return _local(context, name, declared, pieces, statements)
    if declared.const and context.process is None and not context.function and name.text in context.overrides:
        pieces = [(folding.number(context.overrides.pop(name.text), span), kind)]
        if kind == STRING or not (isinstance(kind, IntType) or kind == DOUBLE):
            raise ModelError(f"'{name.text}' is {describe(kind)}, so it cannot be set to a number", span)
    return create(
        context, name.text, declared, evaluate(context, pieces, folded=declared.const) if pieces else None, span
    )


def _pieces(context: Context, kind: Type, node: Node) -> Iterator[Piece]:
    if node.kind != "braces":
        yield context.expression(node), kind
        return
    if not isinstance(kind, ArrayType | StructType):
        raise context.error(f"{describe(kind)} must be initialised without braces", node)
    wanted = parts(kind)
    if len(wanted) != len(node.children):
        raise ValueMistake(f"expected {len(wanted)} values, but there are {len(node.children)}", context.span(node))
    for inner, element in zip(wanted, _in_order(context, kind, node.children), strict=True):
        yield from _pieces(context, inner, element)


def _in_order(context: Context, kind: ArrayType | StructType, elements: Sequence[Node]) -> Sequence[Node]:
    """The value for each part. As in C, one with no name is for the field after the one before it."""
    if isinstance(kind, ArrayType):
        for element in elements:
            if element.kind == "named_element":
                raise context.error("an array has no fields", element.children[0])
        return elements
    positions = {field: position for position, (field, _) in enumerate(kind.fields)}
    values: dict[int, Node] = {}
    position = 0
    for element in elements:
        name = value = element
        if element.kind == "named_element":
            name, value = element.children
            if name.text not in positions:
                raise context.error(f"this struct has no field '{name.text}'{context.hint(name, positions)}", name)
            context.use(name, context.index.fields[id(kind)][1][name.text])
            position = positions[name.text]
        if position == len(kind.fields):
            raise context.error(f"no field comes after '{kind.fields[-1][0]}'; name the one for this value", name)
        if position in values:
            raise context.error(f"the field '{kind.fields[position][0]}' already has a value", name)
        values[position] = value
        position += 1
    return [values[position] for position in sorted(values)]


def _local(
    context: Context, name: Node, declared: Declared, pieces: list[Piece], statements: list[ir.Statement]
) -> ir.Expression:
    kind, span = declared.type, context.span(name)
    if not is_data(kind):
        raise ModelError("a function cannot have clocks or channels of its own", span)
    _count_cells(context, kind, span)
    variable = ir.Variable(name.text, kind, ir.Storage.LOCAL, span)
    values = tuple(convert(context, value, part) for value, part in pieces)
    if not pieces and any(map(default, leaf_types(kind))):
        values = tuple(_default_value(context, leaf, span) for _, leaf in leaves(kind))
    statements.append(ir.Declare(variable, values))
    if declared.const:
        context.read_only.add(variable)
    return ir.Name(kind, span, variable)


def _default_value(context: Context, kind: Leaf, span: Span) -> ir.Expression:
    return real(context, folding.number(0, span)) if kind == DOUBLE else ir.Constant(kind, span, default(kind))


def default(kind: Type) -> int:
    """0, or the lowest value of a range without it."""
    return kind.low if isinstance(kind, IntType) and 0 not in kind.values else 0


def evaluate(context: Context, pieces: Sequence[Piece], *, folded: bool) -> Contents:
    """`folded` says that the integers are put into code as constants, so that no run can supply them later."""
    cells: list[int] = []
    reals: list[float | None] = []
    pending: list[Pending] = []
    for written, kind in pieces:
        value = _fit(context, written, kind)
        known = _reals(context, value, kind)
        found = _cells(context, value, kind)
        if found is None and folded and kind != CLOCK:
            # The model is in order, but no query that starts from its initial state can be answered.
            context.starters.setdefault("", []).append(context.eraser.unknown_start(value))
        elif found is None or _lacks_doubles(kind, known):
            pending.append(Pending(len(cells), value, only_doubles=found is not None))
        cells += default_cells(kind) if found is None else found
        reals += known
    return Contents(cells, reals, pending)


def _fit(context: Context, value: ir.Expression, kind: Type) -> ir.Expression:
    if kind == CLOCK:
        return clocks.whole_number(context, value) or real(context, value)
    if kind != HYBRID_CLOCK and not is_data(kind):
        raise ModelError("a channel has no value, and clocks are given theirs one by one", value.span)
    return convert(context, value, DOUBLE if kind == HYBRID_CLOCK else kind)


def _reals(context: Context, value: ir.Expression, kind: Type) -> Sequence[float | None]:
    if isinstance(value, ir.RealConstant) and kind != CLOCK:
        return [value.value]
    if (found := folding.locate(value)) and found[0] in context.reals:
        return context.reals[found[0]][found[1] : found[1] + kind.size]
    return [None] * kind.size


def _lacks_doubles(kind: Type, known: Sequence[float | None]) -> bool:
    if isinstance(kind, IntType) or not leaf_types(kind) & {DOUBLE, HYBRID_CLOCK}:
        return False
    pairs = zip(leaves(kind), known, strict=True)
    return any(number is None and leaf in (DOUBLE, HYBRID_CLOCK) for (_, leaf), number in pairs)


def _cells(context: Context, value: ir.Expression, kind: Type) -> list[int] | None:
    """The integers in a value. None if doubles or a library decide them."""
    if kind in (DOUBLE, HYBRID_CLOCK):
        return list(constant_cells(context, ir.ToDouble(DOUBLE, value.span, value)))
    if kind == CLOCK:
        if value.type == DOUBLE:
            return None
        kind = IntType(0, ir.CLOCK_LIMIT)
    try:
        cells = constant_cells(context, value)
    except UnsupportedError:
        return None
    return [_stored(cell, leaf, value.span) for cell, (_, leaf) in zip(cells, leaves(kind), strict=True)]


def _stored(value: int, kind: Leaf, span: Span) -> int:
    if not isinstance(kind, IntType):
        return 0
    if kind.boolean:
        return int(bool(value))
    if value not in kind.values:
        raise ValueMistake(f"the value {value} is outside the range from {kind.low} to {kind.high}", span)
    return value


def default_cells(kind: Type) -> list[int]:
    if isinstance(kind, ArrayType):
        return default_cells(kind.element) * len(kind.index.values)
    if isinstance(kind, StructType):
        return [cell for _, inner in kind.fields for cell in default_cells(inner)]
    return [default(kind)]


def _count_cells(context: Context, kind: Type, span: Span) -> None:
    context.cells += kind.size
    if context.cells > limits.TOTAL_CELLS:
        raise TooLarge("variables and array elements", limits.TOTAL_CELLS, span)


def create(context: Context, name: str, declared: Declared, contents: Contents | None, span: Span) -> ir.Expression:
    """A constant, or a new variable of the network."""
    kind = declared.type
    _count_cells(context, kind, span)
    cells = contents.cells if contents else default_cells(kind)
    reals = contents.reals if contents and leaf_types(kind) & {DOUBLE, HYBRID_CLOCK} else []
    if declared.const and kind == DOUBLE and reals and reals[0] is not None:
        return ir.RealConstant(DOUBLE, span, reals[0])
    if declared.const and not isinstance(kind, ArrayType | StructType) and kind != DOUBLE:
        return ir.Constant(kind, span, cells[0])
    name = context.prefix + name
    if not is_data(kind):
        cells = [_allocate(context, *leaf, cell, span) for leaf, cell in zip(leaves(kind, name), cells, strict=True)]
    storage = ir.Storage.CONSTANT if declared.const else ir.Storage.META if declared.meta else ir.Storage.STATE
    variable = ir.Variable(name, kind, storage, span, tuple(cells), context.process)
    if any(reals):
        variable.reals = tuple(number or 0.0 for number in reals)
    for cell, value, only_doubles in contents.pending if contents else ():
        step = ir.Initialise(VOID, value.span, variable, cell, value, only_doubles)
        context.starters.setdefault("", []).append(context.erasable(step))
    if not declared.const:
        context.network.variables.append(variable)
    elif reals:
        context.reals[variable] = reals
    place = ir.Name(kind, span, variable)
    return ir.ToDouble(DOUBLE, span, place) if declared.const and kind == DOUBLE else place


def _allocate(context: Context, name: str, kind: Leaf, value: int, span: Span) -> int:
    network = context.network
    if isinstance(kind, ChannelType):
        network.channels.append(Channel(name, kind.urgent, kind.broadcast))
        return len(network.channels) - 1
    if kind != CLOCK:
        return value
    if len(network.clocks) > limits.CLOCKS:
        raise TooLarge("clocks", limits.CLOCKS, span)
    network.clocks.append(Clock(name, value, context.process))
    return len(network.clocks) - 1

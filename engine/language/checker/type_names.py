"""Types as they are written."""

from __future__ import annotations

from collections.abc import Sequence

from engine.language import ir, limits
from engine.language.checker.context import AlreadyReported, Context, ValueMistake
from engine.language.checker.conversions import constant_integer
from engine.language.checker.scope import Declared, Scope
from engine.language.checker.values import describe, is_data
from engine.language.diagnostics import Span
from engine.language.syntax.tree import Node
from engine.language.types import (
    BOOL,
    CLOCK,
    DOUBLE,
    HYBRID_CLOCK,
    INT,
    INT32,
    STRING,
    VOID,
    ArrayType,
    ChannelType,
    IntType,
    ScalarSet,
    StructType,
    Type,
)

_PRIMITIVES: dict[str, Type] = {
    "int": INT,
    "bool": BOOL,
    "clock": CLOCK,
    "chan": ChannelType(),
    "double": DOUBLE,
    "string": STRING,
    "void": VOID,
}


def resolve(context: Context, node: Node, name: str = "") -> Declared:
    """The type of a `type` node. A new scalar set takes the given name."""
    *qualifiers, base = node.children
    words = {qualifier.children[0].text for qualifier in qualifiers}
    kind, const, meta = _base(context, base, name)
    if not words:
        return Declared(kind, const, meta)
    if words & {"urgent", "broadcast"}:
        if not isinstance(kind, ChannelType):
            raise context.error("only a channel can be urgent or broadcast", node)
        kind = ChannelType(kind.urgent or "urgent" in words, kind.broadcast or "broadcast" in words)
    if "hybrid" in words:
        kind = HYBRID_CLOCK
    if words & {"const", "meta"} and not is_data(kind):
        raise context.error("a clock or a channel cannot be const or meta", node)
    if "const" in words and base.kind == "primitive" and kind is INT:
        kind = INT32  # UPPAAL gives a plain `const int` no range.
    return Declared(kind, const or "const" in words, meta or "meta" in words)


def _base(context: Context, node: Node, name: str = "") -> Declared:
    match node.kind:
        case "primitive":
            return Declared(_PRIMITIVES[node.children[0].text])
        case "range":
            low, high = (constant_integer(context, bound) for bound in node.children)
            return Declared(IntType(low, high))
        case "scalar":
            size = _size(context, node.children[0], "a scalar set")
            return Declared(IntType(0, size - 1, scalar=ScalarSet(name or f"scalar[{size}]")))
        case "struct":
            return Declared(_struct(context, node))
    meaning = context.look_up(node, "the type ").meaning
    if not isinstance(meaning, Declared):
        raise context.error(f"'{node.text}' is not a type", node)
    return meaning


def _size(context: Context, node: Node, what: str) -> int:
    size = constant_integer(context, node)
    if size < 1:
        raise ValueMistake(f"the size of {what} must be at least 1, not {size}", context.span(node))
    return size


def _struct(context: Context, node: Node) -> StructType:
    members = Scope()
    fields: list[tuple[str, Type]] = []
    for group in node.children:
        with context.attempt():
            element = resolve(context, group.children[0]).type
            for name, sizes in (declarator.children for declarator in group.children[1:]):
                kind = with_dimensions(context, storable(context, element, group.children[0]), sizes)
                with context.changed(scope=members):
                    context.declare(name, "field").meaning = Declared(kind)
                fields.append((name.text, kind))
    if len(fields) < sum(len(group.children) - 1 for group in node.children):
        raise AlreadyReported
    struct = StructType(tuple(fields))
    context.index.fields[id(struct)] = (struct, members.symbols)
    _limit(context, struct, context.span(node))
    return struct


def storable(context: Context, kind: Type, node: Node) -> Type:
    """An empty range is fine to range over, as when a model is set to have no processes of some kind."""
    if kind == VOID:
        raise context.error("only the result of a function can be void", node)
    if isinstance(kind, IntType) and not kind.values:
        raise ValueMistake(f"the range from {kind.low} to {kind.high} is empty", context.span(node))
    return kind


def with_dimensions(context: Context, element: Type, dimensions: Node) -> Type:
    for index in reversed([_index_type(context, size) for size in dimensions.children]):
        element = ArrayType(storable(context, element, dimensions), index)
        _limit(context, element, context.span(dimensions))
    return element


def _limit(context: Context, kind: ArrayType | StructType, span: Span) -> None:
    if kind.size > limits.ARRAY_CELLS:
        raise ValueMistake(f"this has {kind.size:,} elements, more than the limit of {limits.ARRAY_CELLS:,}", span)
    parts = [kind.element] if isinstance(kind, ArrayType) else [inner for _, inner in kind.fields]
    depth = 1 + max(context.type_depths.get(id(part), (part, 0))[1] for part in parts)
    if depth > limits.NESTING:
        raise ValueMistake(f"this type is nested deeper than the limit of {limits.NESTING} levels", span)
    context.type_depths[id(kind)] = (kind, depth)


def _index_type(context: Context, node: Node) -> IntType:
    symbol = context.scope.find(node.text) if node.kind == "NAME" else None
    if node.kind in ("primitive", "range", "scalar") or (symbol and symbol.kind == "type"):
        return _countable(context, storable(context, _base(context, node).type, node), node)
    return IntType(0, _size(context, node, "an array") - 1)


def _countable(context: Context, kind: Type, node: Node) -> IntType:
    if not isinstance(kind, IntType) or kind == STRING:
        raise context.error(f"expected a range of integers or a scalar set, but this is {describe(kind)}", node)
    return kind


def bound_type(context: Context, binding: Node) -> IntType:
    """The range of `name : type`."""
    return _countable(context, resolve(context, binding.children[1]).type, binding.children[1])


def bind(context: Context, name: Node, kind: IntType) -> ir.Variable:
    """Declare the variable of a select, a quantifier or a ranged loop."""
    variable = ir.Variable(name.text, kind, ir.Storage.LOCAL, context.span(name))
    context.declare(name, "constant").meaning = ir.Name(kind, variable.span, variable)
    context.read_only.add(variable)
    return variable


def typedef(context: Context, node: Node) -> None:
    written: Sequence[Node] = node.children[1:]
    base = None
    with context.attempt():
        base = resolve(context, node.children[0], written[0].children[0].text)
    for name, dimensions in (declarator.children for declarator in written):
        meaning = None
        with context.attempt():
            meaning = base and base._replace(type=with_dimensions(context, base.type, dimensions))
        context.declare(name, "type").meaning = meaning

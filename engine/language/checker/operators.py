"""Unary, binary and conditional operators, and assignments."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

from engine.language import ir, limits
from engine.language.checker import clocks, folding, reals
from engine.language.checker.context import AlreadyReported, Context, ValueMistake
from engine.language.checker.conversions import (
    Arms,
    condition,
    convert,
    discard,
    in_scope,
    integer,
    is_real,
    mismatch,
    real,
    truth,
)
from engine.language.checker.values import (
    CONSTRAINT,
    LOCATION_NUMBER,
    RATE,
    Derivative,
    is_data,
    leaf_types,
)
from engine.language.diagnostics import ModelError, Span
from engine.language.effects import roots
from engine.language.syntax.tree import Node
from engine.language.types import (
    BOOL,
    CLOCK,
    DOUBLE,
    HYBRID_CLOCK,
    INT32,
    STRING,
    VOID,
    ArrayType,
    IntType,
    StructType,
    VoidType,
)

# Up to this many terms a sum runs from left to right as written; regrouping changes only where it could overflow.
_SHORT_SUM = 32


def _conditions(context: Context, nodes: list[Node]) -> list[ir.Expression]:
    """Checks them all, even after a mistake in one."""
    tests = []
    for node in nodes:
        with context.attempt():
            tests.append(condition(context, node))
    if len(tests) < len(nodes):
        raise AlreadyReported
    return tests


def conjunction(context: Context, node: Node) -> ir.Expression:
    return folding.junction("&&", _conditions(context, list(node.children)), context.span(node))


def disjunction(context: Context, node: Node) -> ir.Expression:
    span = context.span(node)
    symbols = [symbol.text for symbol in node.children[1::2]]
    _limit_chain(sum(symbol in ("imply", "xor") for symbol in symbols), span)
    first, *others = _conditions(context, list(node.children[::2]))
    run = [first]
    for symbol, operand in zip(symbols, others, strict=True):
        if symbol in ("imply", "xor"):
            run = [folding.negation(folding.junction("||", run, span) if len(run) > 1 else run[0], span)]
        if symbol == "xor":
            run = [_binary(context, "!=", run[0], folding.negation(operand, span), span)]
        else:
            run.append(operand)
    return _limit_height(context, node, folding.junction("||", run, span))


def _limit_height(context: Context, node: Node, result: ir.Expression) -> ir.Expression:
    """Each operator of a run is a level of the typed tree, so runs within runs can make a very high one."""
    if node.depth * limits.NESTING > limits.HEIGHT and context.eraser.effects.height(result) > limits.HEIGHT:
        raise context.error(f"operators and calls are nested deeper than the limit of {limits.HEIGHT:,} levels", node)
    return result


def _limit_chain(length: int, span: Span) -> None:
    if length > limits.NESTING:
        raise ModelError(f"this chain has more than the limit of {limits.NESTING} operators", span)


def chain(context: Context, node: Node) -> ir.Expression:
    """A run of binary operators of one level."""
    mark = len(context.mentions)
    span = context.span(node)
    symbols = [symbol.kind for symbol in node.children[1::2]]
    result, *others = [context.expression(operand) for operand in node.children[::2]]
    _refuse_arrow(context, node, [result, *others])
    if len(symbols) > _SHORT_SUM and all(isinstance(term.type, IntType) for term in (result, *others)):
        terms = [integer(context, term) for term in (result, *others)]
        if node.kind == "addition":
            signed = zip(["+", *symbols], terms, strict=True)
            return folding.total([term if sign == "+" else clocks.minus(term) for sign, term in signed], span)
        if node.kind.startswith("bit_"):
            return folding.balanced(terms, lambda left, right: folding.binary(symbols[0], left, right, span))
    _limit_chain(len(symbols), span)
    for symbol, operand, written in zip(symbols, others, node.children[2::2], strict=True):
        so_far = span if written.end == span.end else span._replace(end=written.end)
        result = _binary(context, symbol, result, operand, so_far)
    _limit_height(context, node, result)
    return in_scope(context, result, mark, both_arms=True) if symbols[0] in folding.COMPARISONS else result


def _refuse_arrow(context: Context, node: Node, operands: Sequence[ir.Expression]) -> None:
    """`=>` is the old `>=`. Between conditions its author probably meant `imply`, which would give other verdicts."""
    if node.kind == "equality":
        relations = [child for child in node.children if child.kind == "relation"]
    elif node.kind == "relation" and (len(operands) > 2 or any(operand.type == BOOL for operand in operands)):
        relations = [node]
    else:
        return
    for symbol in (symbol for relation in relations for symbol in relation.children[1::2]):
        if symbol.text == "=>":
            raise context.error("'=>' is the old spelling of '>='; between conditions, write 'imply' or '>='", symbol)


def _binary(context: Context, symbol: str, left: ir.Expression, right: ir.Expression, span: Span) -> ir.Expression:
    if symbol in ("==", "!=") and (result := _equality(context, symbol, left, right, span)):
        return result
    if not (is_real(left) or is_real(right)):
        return folding.binary(symbol, integer(context, left), integer(context, right), span)
    if clocks.has_clock(left) or clocks.has_clock(right):
        if symbol in folding.COMPARISONS:
            return clocks.compare(context, symbol, left, right, span)
        if symbol in ("+", "-") and (result := clocks.combine(context, symbol, left, right, span)):
            return result
    return reals.binary(context, symbol, left, right, span)


def _equality(
    context: Context, symbol: str, left: ir.Expression, right: ir.Expression, span: Span
) -> ir.Expression | None:
    """The forms of == and != that compare something other than numbers."""
    for one, other in ((left, right), (right, left)):
        if isinstance(one, Derivative) and symbol == "==":
            return clocks.rate(context, one, other, span)
        if isinstance(one.type, IntType) and (one.type.scalar or one.type == STRING):
            convert(context, other, one.type)
            return folding.binary(symbol, left, right, span)
        if one.type is LOCATION_NUMBER and other.type == BOOL:
            raise ModelError("'.location' is a number; to test for a location, write only its name, as in P.Idle", span)
    if left.type is CONSTRAINT or right.type is CONSTRAINT:
        if not (left.type == BOOL == right.type):
            raise mismatch("a condition", right if left.type is CONSTRAINT else left)
        context.repeat(right, 1)
        opposite = folding.negation(right, span)
        return _choose_test(context, left, *((right, opposite) if symbol == "==" else (opposite, right)), span)
    if not isinstance(left.type, ArrayType | StructType):
        return None
    convert(context, right, left.type)
    if not is_data(left.type):
        raise ModelError("clocks and channels in arrays or structs cannot be compared all at once", span)
    if DOUBLE in leaf_types(left.type):
        return context.erasable(ir.RealComparison(BOOL, span, cast(ir.Comparison, symbol), left, right))
    return ir.Binary(BOOL, span, cast(ir.Comparison, symbol), left, right)


def prefix(context: Context, node: Node) -> ir.Expression:
    symbol, operand = node.children[0].text, node.children[1]
    span = context.span(node)
    if symbol in ("!", "not"):
        return folding.negation(condition(context, operand), span)
    if symbol == "-" and operand.text == str(-INT32.low):
        return folding.number(INT32.low, span)
    value = context.expression(operand)
    if symbol in ("++", "--"):
        return _assign(context, symbol[0], value, folding.number(1, span), span)
    if symbol != "~" and is_real(value):
        return _binary(context, symbol, folding.number(0, span), value, span)
    value = integer(context, value)
    return value if symbol == "+" else folding.unary("-" if symbol == "-" else "~", value, span)


def suffix(context: Context, node: Node) -> ir.Expression:
    target, symbol = context.expression(node.children[0]), node.children[1].text
    span = context.span(node)
    if symbol == "'":
        if context.mode != "invariant":
            raise ModelError("a clock's rate can be given only in an invariant", span)
        if target.type not in (CLOCK, HYBRID_CLOCK):
            raise mismatch("a clock", target)
        return Derivative(RATE, span, target)
    assigned = _assign(context, symbol[0], target, folding.number(1, span), span)
    if isinstance(assigned, ir.RealAssign):
        assigned.postfix = True
        return assigned
    return ir.PostIncrement(target.type, span, target, 1 if symbol == "++" else -1)


def conditional(context: Context, node: Node) -> ir.Expression:
    test = condition(context, node.children[0])
    (then, in_then), (otherwise, in_otherwise) = (_arm(context, test, branch) for branch in node.children[1:])
    if in_then or in_otherwise:
        context.repeat(test, 1)
        context.mentions.append(Arms(BOOL, context.span(node), test, in_then, in_otherwise))
    return choose(context, test, then, otherwise, context.span(node))


def _arm(context: Context, test: ir.Expression, node: Node) -> tuple[ir.Expression, list[ir.Expression]]:
    """An arm of a `?:`, and the regions that it mentions. After a test on clocks, it is a condition of its own."""
    with context.changed(mentions=[]):
        value = context.expression(node)
        if test.type is CONSTRAINT and value.type == BOOL:
            value = in_scope(context, value)
        return value, context.mentions


def choose(
    context: Context, test: ir.Expression, then: ir.Expression, otherwise: ir.Expression, span: Span
) -> ir.Expression:
    on_clocks = then.type is CONSTRAINT or otherwise.type is CONSTRAINT
    if on_clocks or (test.type is CONSTRAINT and then.type == BOOL == otherwise.type):
        return _choose_test(context, test, truth(context, then), truth(context, otherwise), span)
    test = integer(context, test)
    kind = then.type
    if VOID in (kind, otherwise.type):
        kind = VOID
        then, otherwise = (folding.statement(discard(context, arm), arm.span) for arm in (then, otherwise))
    elif (is_real(then) or is_real(otherwise)) and not (kind == CLOCK == otherwise.type):
        return _choose_real(context, test, then, otherwise, span)
    elif isinstance(kind, VoidType):
        raise mismatch("a value", then)
    elif kind != otherwise.type:
        if not isinstance(kind, IntType):
            raise ValueMistake("the two branches of '?:' must have the same type", span)
        convert(context, otherwise, kind)
        kind = INT32
    if isinstance(test, ir.Constant):
        return then if test.value else otherwise
    return ir.Conditional(kind, span, test, then, otherwise)


def _choose_test(
    context: Context, test: ir.Expression, then: ir.Expression, otherwise: ir.Expression, span: Span
) -> ir.Expression:
    context.repeat(test, 1)
    if_so = folding.junction("||", [folding.negation(test, span), then], span)
    return folding.junction("&&", [if_so, folding.junction("||", [test, otherwise], span)], span)


def _choose_real(
    context: Context, test: ir.Expression, then: ir.Expression, otherwise: ir.Expression, span: Span
) -> ir.Expression:
    one, other = real(context, then), real(context, otherwise)
    if isinstance(test, ir.Constant):
        chosen = then if test.value else otherwise
        return chosen if is_real(chosen) else real(context, chosen)
    return ir.RealConditional(DOUBLE, span, test, one, other)


def sequence(context: Context, node: Node) -> ir.Expression:
    *earlier, last = (context.expression(part) for part in node.children)
    effects = [effect for value in earlier for effect in discard(context, value)]
    return folding.sequence([*effects, integer(context, truth(context, last))], context.span(node))


def assignment(context: Context, node: Node) -> ir.Expression:
    target, value = context.expression(node.children[0]), context.expression(node.children[2])
    symbol = node.children[1].text.strip(":=")
    if not symbol and context.mode != "code":
        raise context.error("this is an assignment; to compare, write '=='", node.children[1])
    return _assign(context, symbol, target, value, context.span(node))


def require_writable(context: Context, place: ir.Expression) -> None:
    match place:
        case _ if place in context.read_only:
            pass
        case ir.Index(array=whole) | ir.Field(struct=whole) | ir.Assign(target=whole):
            return require_writable(context, whole)
        case ir.Conditional(then=then, otherwise=otherwise) if roots(place):
            if then.type != otherwise.type:
                raise ValueMistake("to be assigned to, both branches of '?:' must have the same range", place.span)
            require_writable(context, then)
            return require_writable(context, otherwise)
        case ir.Name(variable=variable):
            if variable.storage is not ir.Storage.CONSTANT and variable not in context.read_only:
                return None
        case ir.Constant() | ir.RealConstant():
            pass
        case _:
            raise ModelError("this is not a variable, so it cannot be changed", place.span)
    raise ModelError("this is a constant, so it cannot be changed", place.span)


def _set_to(context: Context, value: ir.Expression) -> ir.Expression | None:
    """In `x = y = 0`: what the clock `y` has just been set to, if that can be read again."""
    value = folding.operands_of(",", value)[-1]
    if not (isinstance(value, ir.Assign) and value.type == CLOCK):
        return None
    if value.value.type == DOUBLE:
        return None
    number = folding.operands_of(",", value.value)[-1]
    number = number.target if isinstance(number, ir.Assign) else number
    if context.effects_of(number).changes_state:
        return None
    erased = context.eraser.expression(number)
    return number if erased is number else ir.ClockJustSet(number.type, number.span, value.target, number)


def _assign(context: Context, symbol: str, target: ir.Expression, value: ir.Expression, span: Span) -> ir.Expression:
    require_writable(context, target)
    kind = target.type
    if (passed := _set_to(context, value)) and not context.effects_of(target).changes_state:
        rest = _assign(context, symbol, target, passed, span)
        if isinstance(rest, ir.Assign):
            return ir.Binary(rest.type, span, ",", value, rest)
    if kind in (DOUBLE, HYBRID_CLOCK):
        if symbol:
            reals.require_operator(symbol, span)
        return ir.RealAssign(DOUBLE, span, cast(ir.AssignOperator, symbol), target, real(context, value))
    if kind == CLOCK:
        if symbol:
            raise ModelError("a clock can only be set, with '='", span)
        return ir.Assign(kind, span, "", target, clocks.whole_number(context, value) or real(context, value))
    if not is_data(kind):
        raise ModelError("a channel, or an array or struct with channels or clocks, cannot be assigned to", target.span)
    if symbol:
        integer(context, target)
    return ir.Assign(kind, span, cast(ir.AssignOperator, symbol), target, convert(context, value, kind))

"""Functions and their statements."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from engine.language import ir, limits
from engine.language.checker import folding, type_names, variables
from engine.language.checker.access import unquoted
from engine.language.checker.context import AlreadyReported, Context
from engine.language.checker.conversions import condition, convert, discard, integer
from engine.language.checker.scope import Declared
from engine.language.checker.values import FUNCTION, FunctionName, is_data
from engine.language.diagnostics import Span
from engine.language.syntax.tree import Node
from engine.language.types import BOOL, INT32, VOID, IntType

STARTERS = ("__ON_CONSTRUCT__", "__ON_BEGIN__")
# Up to this many `else if` around a statement stay nested, a form from which the analyses learn more.
_NESTED_ARMS = 64


class Parameter(NamedTuple):
    name: Node
    declared: Declared | None  # None if its type has a mistake
    by_reference: bool


def parameters(context: Context, node: Node) -> Iterator[Parameter]:
    """The parameters, one at a time, as the type of one may depend on those before it."""
    base: Declared | None = None
    for position, parameter in enumerate(node.children):
        name, dimensions = parameter.children[-2:]
        declared = None
        with context.attempt():
            if parameter.kind == "old_parameter":
                base = Declared(INT32, const=True)
            elif parameter.kind != "further_parameter":
                base = None
                base = type_names.resolve(context, parameter.children[0])
                if context.function or not isinstance(base.type, IntType):
                    type_names.storable(context, base.type, parameter.children[0])
            elif position == 0 or context.function:
                raise context.error(f"the parameter '{name.text}' needs a type", name)
            declared = base and base._replace(type=type_names.with_dimensions(context, base.type, dimensions))
        yield Parameter(name, declared, parameter.kind == "reference_parameter")


def _signature(context: Context, function: ir.Function, result: Node, written: Node) -> bool:
    """Fill in the function's result and parameters, and declare those. False if there is a mistake in them."""
    complete = False
    with context.attempt():
        function.result = type_names.resolve(context, result).type
        if not is_data(function.result):
            raise context.error("a function cannot return a clock or a channel", result)
        complete = True
    for name, declared, by_reference in parameters(context, written):
        symbol = context.declare(name, "parameter")
        if declared is None:
            continue
        if not (by_reference or is_data(declared.type)):
            context.report(context.error(f"clocks and channels are passed by reference; write '&{name.text}'", name))
            continue
        storage = ir.Storage.REFERENCE if by_reference else ir.Storage.LOCAL
        variable = ir.Variable(name.text, declared.type, storage, context.span(name))
        if declared.const:
            context.read_only.add(variable)
        symbol.meaning = ir.Name(variable.type, variable.span, variable)
        function.parameters += (variable,)
    return complete and len(function.parameters) == len(written.children)


def define(context: Context, node: Node) -> None:
    result, name, written, body = node.children
    function = ir.Function(context.prefix + name.text, (), VOID, ir.Block(), context.span(name))
    symbol = context.declare(name, "function")
    with context.nested(node), context.changed(function=function):
        complete = _signature(context, function, result, written)
        symbol.meaning = FunctionName(FUNCTION, function.span, function) if complete else None
        with context.changed(result_known=complete):
            function.body = _block(context, body)
    effects = context.eraser.effects.of_function(context.eraser.function(function))
    if effects.call_depth >= limits.CALL_DEPTH:
        symbol.meaning = None
        raise context.error(f"calls are nested deeper than the limit of {limits.CALL_DEPTH} functions", name)
    if effects.steps > limits.CALL_STEPS:
        symbol.meaning = None
        raise context.error(f"with its calls, this is longer than the limit of {limits.CALL_STEPS:,} steps", name)
    if effects.steps > limits.HEIGHT and context.eraser.effects.height(function.body) > limits.HEIGHT:
        symbol.meaning = None
        raise context.error(f"with its calls, this is nested deeper than the limit of {limits.HEIGHT:,} levels", name)
    if name.text in STARTERS and not function.parameters:
        context.starters.setdefault(name.text, []).append(ir.Call(function.result, function.span, function, ()))


def import_library(context: Context, node: Node) -> None:
    """Declares the functions. Checking never loads the library."""
    library = unquoted(node.children[0])
    for imported in node.children[1:]:
        name, result, written = imported.children[0], imported.children[-3], imported.children[-1]
        name = name if name.kind == "NAME" else imported.children[1]
        function = ir.Function(name.text, (), VOID, ir.Block(), context.span(name))
        symbol = context.declare(name, "function")
        with context.nested(imported), context.changed(function=function):
            if _signature(context, function, result, written):
                references = (each for each in function.parameters if each.storage is ir.Storage.REFERENCE)
                outputs = tuple(each for each in references if each not in context.read_only)
                source = ir.Import(library, imported.children[-2].text, function, outputs)
                symbol.meaning = FunctionName(FUNCTION, function.span, function, source)


def updates(context: Context, nodes: Sequence[Node]) -> tuple[ir.Expression, ...]:
    """Expressions that are run for their effects."""
    effects: list[ir.Expression] = []
    for node in nodes:
        with context.attempt():
            effects += discard(context, context.expression(node))
    return tuple(effects)


def _statement(context: Context, node: Node) -> ir.Statement:
    with context.attempt():
        return _STATEMENTS[node.kind](context, node)
    return ir.Block()


def _block(context: Context, node: Node) -> ir.Statement:
    statements: list[ir.Statement] = []
    with context.nested(node):
        for child in node.children:
            if child.kind == "variables":
                statements += variables.declare_all(context, child)
            elif child.kind == "typedef":
                type_names.typedef(context, child)
            elif child.kind == "BROKEN":
                context.excuse(child)
            else:
                statements.append(_statement(context, child))
    return ir.Block([statement for statement in statements if not ir.is_empty(statement)])


def _test(context: Context, node: Node) -> ir.Expression:
    with context.attempt():
        return integer(context, condition(context, node))
    return folding.boolean(False, context.span(node))


def _evaluate(context: Context, node: Node) -> ir.Statement:
    steps: list[ir.Statement] = [ir.Evaluate(effect) for effect in updates(context, node.children[0].children)]
    return steps[0] if len(steps) == 1 else ir.Block(steps)


def _if(context: Context, node: Node) -> ir.Statement:
    """An `if` with all its `else if` and its `else`."""
    written = list(zip(node.children[::2], node.children[1::2], strict=False))
    nested = len(written) == 1 or context.arms + len(written) <= _NESTED_ARMS
    with context.changed(arms=context.arms + (len(written) - 1) * nested):
        arms = [ir.If(_test(context, test), _statement(context, then)) for test, then in written]
        otherwise = _statement(context, node.children[-1]) if len(node.children) % 2 else None
    if not nested:
        row = _in_a_row(arms, otherwise, context.span(node))
        return ir.ElseIfChain(row) if context.eraser.needed else ir.Block(row)
    for arm in reversed(arms):
        otherwise = ir.If(arm.condition, arm.then, otherwise)
    return otherwise or ir.Block()


def _in_a_row(arms: list[ir.If], otherwise: ir.Statement | None, span: Span) -> list[ir.Statement]:
    """A chain as statements side by side, so that passes over a long one do not overflow the stack."""
    pending = ir.Variable("pending", BOOL, ir.Storage.LOCAL, span)
    statements: list[ir.Statement] = [ir.Declare(pending, (folding.boolean(True, span),))]
    for arm in arms:
        test = folding.junction("&&", [ir.Name(BOOL, span, pending), arm.condition], arm.condition.span)
        settle = ir.Assign(BOOL, span, "", ir.Name(BOOL, span, pending), folding.boolean(False, span))
        statements.append(ir.If(test, ir.Block([ir.Evaluate(settle), arm.then])))
    if otherwise:
        statements.append(ir.If(ir.Name(BOOL, span, pending), otherwise))
    return statements


def _loop_body(context: Context, node: Node) -> ir.Statement:
    with context.changed(loops=context.loops + 1):
        return _statement(context, node)


def _while(context: Context, node: Node) -> ir.Statement:
    return ir.Loop(context.span(node), _test(context, node.children[0]), _loop_body(context, node.children[1]))


def _do(context: Context, node: Node) -> ir.Statement:
    body = _loop_body(context, node.children[0])
    return ir.Loop(context.span(node), _test(context, node.children[1]), body, test_first=False)


def _for(context: Context, node: Node) -> ir.Statement:
    span = context.span(node)
    first, tests, steps = (part.children for part in node.children[:3])
    start: list[ir.Statement] = [ir.Evaluate(effect) for effect in updates(context, first)]
    before = updates(context, tests[:-1])
    test = folding.sequence([*before, _test(context, tests[-1]) if tests else folding.boolean(True, span)], span)
    step = updates(context, steps)
    body = _loop_body(context, node.children[3])
    return ir.Block([*start, ir.Loop(span, test, body, folding.sequence(step, span) if step else None)])


def _ranged_for(context: Context, node: Node) -> ir.Statement:
    binding, body = node.children
    kind = type_names.bound_type(context, binding)
    with context.nested(node):
        loop = ir.RangedLoop(type_names.bind(context, binding.children[0], kind), _loop_body(context, body))
    return loop if kind.values else ir.Block()


def _return(context: Context, node: Node) -> ir.Statement:
    assert context.function
    result = context.function.result
    value = context.expression(node.children[0]) if node.children else None
    if not context.result_known:
        raise AlreadyReported
    if result != VOID:
        if value is None:
            raise context.error("this function must return a value", node)
        return ir.Return(convert(context, value, result))
    if value is None:
        return ir.Return()
    if value.type != VOID:
        raise context.error("a void function cannot return a value", node.children[0])
    return ir.Block([*map(ir.Evaluate, discard(context, value)), ir.Return()])


def _jump(context: Context, node: Node) -> ir.Statement:
    if not context.loops:
        raise context.error(f"'{node.kind}' can stand only in a loop", node)
    return ir.Jump("break" if node.kind == "break" else "continue")


def _assert(context: Context, node: Node) -> ir.Statement:
    """A local whose only value is 1 turns a false assertion into a range error."""
    span = context.span(node)
    holds = folding.junction("&&", [_test(context, node.children[0])], span)
    return ir.Block([ir.Declare(ir.Variable("assert", IntType(1, 1), ir.Storage.LOCAL, span), (holds,))])


_STATEMENTS: dict[str, Callable[[Context, Node], ir.Statement]] = {
    "block": _block,
    "evaluate": _evaluate,
    "if": _if,
    "while": _while,
    "do": _do,
    "for": _for,
    "ranged_for": _ranged_for,
    "return": _return,
    "break": _jump,
    "continue": _jump,
    "assert": _assert,
}


def declare(context: Context, node: Node) -> bool:
    """Check a declaration that a template may have too. False if the node is none of those."""
    if node.kind not in _DECLARATIONS:
        return False
    with context.attempt(), context.changed(initialising=node.kind != "function"):
        _DECLARATIONS[node.kind](context, node)
    return True


_DECLARATIONS: dict[str, Callable[[Context, Node], object]] = {
    "variables": variables.declare_all,
    "old_constants": variables.declare_all,
    "typedef": type_names.typedef,
    "function": define,
    "library": import_library,
    "BROKEN": Context.excuse,
}

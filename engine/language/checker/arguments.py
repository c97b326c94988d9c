"""Binds the parameters of templates and instantiations."""

from __future__ import annotations

from collections.abc import Sequence

from engine.language import ir
from engine.language.checker import folding, variables
from engine.language.checker.calls import require_count
from engine.language.checker.context import Context, ValueMistake
from engine.language.checker.conversions import constant_cells, require_same_shape
from engine.language.checker.functions import Parameter, parameters
from engine.language.checker.operators import require_writable
from engine.language.checker.scope import Blueprint, Declared, Symbol
from engine.language.checker.values import is_data
from engine.language.diagnostics import ModelError
from engine.language.syntax.tree import Node
from engine.language.types import ArrayType, IntType

# None stands for an argument that is not known; a value is then made up, so that the template can still be checked.
Argument = ir.Expression | None


def check_arguments(context: Context, blueprint: Blueprint, nodes: Sequence[Node], call: Node) -> list[Argument]:
    """An argument for each of the blueprint's parameters."""
    arguments: list[Argument] = [None] * len(nodes)
    for position, node in enumerate(nodes):
        with context.attempt():
            arguments[position] = context.expression(node)
    wanted = len(blueprint.parameters.children) if blueprint.parameters else len(nodes)
    with context.attempt():
        require_count(blueprint.name, wanted, len(nodes), context.span(call))
        return arguments
    return [None] * wanted


def bind(context: Context, blueprint: Blueprint, arguments: Sequence[Argument] | None) -> list[Parameter]:
    """Declare the parameters in the scope in hand. Turns the context tentative if it makes up a value."""
    context.enter(blueprint.place)
    if blueprint.parameters is None:
        context.excuse(blueprint.parameter_names)
        return []
    bound = []
    for position, parameter in enumerate(parameters(context, blueprint.parameters)):
        symbol = context.declare(parameter.name, "parameter")
        bound.append(parameter)
        if parameter.declared is None:
            continue
        # An instantiation has no variables of its own.
        constant = blueprint.target is not None and not parameter.by_reference and is_data(parameter.declared.type)
        declared = parameter.declared._replace(const=True) if constant else parameter.declared
        if arguments and (argument := arguments[position]):
            with context.attempt():
                _bind_one(context, symbol, parameter, declared, argument)
        if symbol.meaning is None:
            context.tentative = True
            _bind_value(context, symbol, parameter.name, declared, _made_up(declared))
    return bound


def _made_up(declared: Declared) -> variables.Contents:
    kind = declared.type
    cells = [1] if isinstance(kind, IntType) and 1 in kind.values else variables.default_cells(kind)
    return variables.Contents(cells, [1.0] * len(cells))


def _bind_one(
    context: Context, symbol: Symbol, parameter: Parameter, declared: Declared, argument: ir.Expression
) -> None:
    found = folding.locate(argument)
    is_variable = found is not None and found[0].storage is not ir.Storage.CONSTANT
    if declared.const:
        by_reference = parameter.by_reference and is_variable
    else:
        # 3.x has no '&': it passes every variable by reference.
        by_reference = parameter.by_reference or not is_data(declared.type) or (context.old_syntax and is_variable)
    if not by_reference:
        contents = variables.evaluate(context, [(argument, declared.type)], folded=True)
        _bind_value(context, symbol, parameter.name, declared, contents)
        return
    require_same_shape(argument, declared.type)
    if not declared.const:
        require_writable(context, argument)
    place = _fixed(context, argument)
    if not _same_indices(place, declared):
        raise ValueMistake(f"the indices of this array are not those of '{symbol.name}'", argument.span)
    if declared.const:
        context.read_only.add(place)
    symbol.meaning = place


def _same_indices(place: ir.Expression, declared: Declared) -> bool:
    one, other = place.type, declared.type
    while isinstance(one, ArrayType) and isinstance(other, ArrayType):
        if one.index.low != other.index.low:
            return False
        one, other = one.element, other.element
    return True


def _fixed(context: Context, place: ir.Expression) -> ir.Expression:
    """A copy of the place with its indices worked out, as a reference stays with one variable."""
    match place:
        case ir.Name():
            return ir.Name(place.type, place.span, place.variable)
        case ir.Field():
            return ir.Field(place.type, place.span, _fixed(context, place.struct), place.name, place.offset)
        case ir.Index(array=ir.Typed(type=ArrayType(index=bounds)), index=index):
            (value,) = constant_cells(context, index)
            if value not in bounds.values:
                raise ValueMistake(
                    f"the index {value} is outside the range from {bounds.low} to {bounds.high}", index.span
                )
            return ir.Index(
                place.type, place.span, _fixed(context, place.array), ir.Constant(index.type, index.span, value)
            )
    raise ModelError("a reference parameter needs a variable, an element or a field", place.span)


def _bind_value(context: Context, symbol: Symbol, name: Node, declared: Declared, contents: variables.Contents) -> None:
    span = context.span(name)
    symbol.meaning = value = variables.create(context, name.text, declared, contents, span)
    if isinstance(value, ir.Name) and not declared.const and is_data(declared.type):
        if contents.pending:  # The argument may be random, so it is evaluated once.
            contents = contents._replace(pending=[variables.Pending(0, value, only_doubles=True)])
        symbol.initial = variables.create(context, name.text, declared._replace(const=True), contents, span)

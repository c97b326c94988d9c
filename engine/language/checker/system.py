"""Checks a whole document: the global declarations, the system declarations, and the templates that those leave out."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from engine.document.model import Document
from engine.language import ir, limits
from engine.language.checker import folding, functions, labels
from engine.language.checker.arguments import bind
from engine.language.checker.context import AlreadyReported, Context, TooLarge
from engine.language.checker.conversions import condition, integer, mismatch
from engine.language.checker.edges import settle_urgent_edges
from engine.language.checker.expressions import RULES, built_in_scope
from engine.language.checker.processes import ProcessBuilder
from engine.language.checker.scope import Blueprint, Family, Instance, NameIndex, Scope, Symbol
from engine.language.checker.values import PROCESS, FamilyName, ProcessName, leaf_types
from engine.language.diagnostics import ModelError, Place, Span
from engine.language.network import Network, Process
from engine.language.places import GLOBAL, SYSTEM
from engine.language.syntax.messages import suggestion
from engine.language.syntax.tree import NO_NODE, Node
from engine.language.types import INT, INT32, STRING, ChannelType, IntType


class SystemChecker:
    def __init__(self, document: Document, constants: Mapping[str, int], outline: bool) -> None:
        self.document = document
        self.global_scope = Scope(built_in_scope())
        self.system_scope = Scope(self.global_scope)
        self.query_scope = Scope(self.system_scope)  # the processes
        self.context = Context(RULES, self.global_scope, outline, overrides=dict(constants))
        self.builder = ProcessBuilder(self.context, document)
        self.templates: list[Blueprint] = []
        self.has_system_line = False
        self.channel_levels: dict[int, int] | None = None
        self.measures: list[tuple[Place, Node]] = []

    def run(self) -> None:
        context = self.context
        try:
            self._declare_templates()
            self._declarations(GLOBAL, self.document.declarations)
            context.scope = self.system_scope
            self._declarations(SYSTEM, self.document.system)
            self._finish()
            self._check_other_templates()
            settle_urgent_edges(context)
        except TooLarge as refusal:
            context.errors[refusal.diagnostic.span] = refusal.diagnostic

    def _declare_templates(self) -> None:
        context = self.context
        for number, template in enumerate(self.document.templates):
            places = self.builder.places[number]
            place = places.own("parameters")
            with context.changed(index=NameIndex()):
                tree = context.read(place, template.parameters, "parameters")
            blueprint = Blueprint(template.name.strip(), tree, place, self.global_scope, number)
            if tree is None:
                blueprint.parameter_names = labels.names_in(template.parameters)
            elif ";" in template.parameters or any(part.kind == "old_parameter" for part in tree.children):
                context.old_syntax = True
            self.templates.append(blueprint)
            if name := labels.name(context, places.own("name"), template.name):
                symbol = context.declare(name, "template")
                symbol.meaning = blueprint
                self.builder.symbols.setdefault(name.text, symbol)
        for chart in self.document.charts:
            blueprint = Blueprint(chart, None, SYSTEM, self.global_scope)
            self.global_scope.symbols.setdefault(chart, Symbol(chart, "template", None, blueprint))

    def _declarations(self, place: Place, text: str) -> None:
        context = self.context
        tree = context.read(place, text, "declarations")
        for node in tree.children if tree else [labels.names_in(text)._replace(kind="BROKEN")]:
            if node.kind == "BROKEN" and (tree is None or any(name.kind == "system" for name in node.children)):
                self.has_system_line = True
            if not functions.declare(context, node):
                with context.attempt():
                    self._global_only(node)

    def _global_only(self, node: Node) -> None:
        context, network = self.context, self.context.network
        match node.kind:
            case "instantiation":
                self._instantiation(node)
            case "system":
                self._system_line(node)
            case "priorities":
                self._priorities(node)
            case "before_update":
                network.before_update += functions.updates(context, node.children[0].children)
            case "after_update":
                network.after_update += functions.updates(context, node.children[0].children)
            case "progress":
                self.measures += [(context.place, measure) for measure in node.children]
            case "dynamic":
                context.look_up(node.children[0], "the template ")

    @contextmanager
    def _aside(self) -> Iterator[None]:
        """Check something that does not become part of the network."""
        context = self.context
        with context.changed(
            network=Network(full=True),
            starters={},
            scope=context.scope,
            place=context.place,
            tentative=False,
            cells=context.cells,
        ):
            yield

    def _blueprint(self, name: Node) -> Blueprint:
        meaning = self.context.look_up(name, "the template or process ").meaning
        if not isinstance(meaning, Blueprint):
            raise self.context.error(f"'{name.text}' is not a template or a process", name)
        return meaning

    def _instantiation(self, node: Node) -> None:
        context = self.context
        name, free, sign, target, arguments = node.children[:5]
        context.old_syntax |= sign.text == ":="
        parameters = free.children[0] if free.children else NO_NODE
        blueprint = Blueprint(name.text, parameters, context.place, context.scope, arguments=arguments)
        with context.attempt():
            blueprint.target = self._blueprint(target)
        context.declare(name, "instance").meaning = blueprint if blueprint.target else None
        if blueprint.target:
            with self._aside():
                given = self.builder.pass_on(blueprint, None)
                context.index.scopes[context.place].setdefault((node.start, node.end), context.scope)
                if not context.outline:
                    with context.changed(
                        index=NameIndex(fields=context.index.fields), scope=Scope(blueprint.target.scope)
                    ):
                        bind(context, blueprint.target, given)

    def _system_line(self, node: Node) -> None:
        if self.has_system_line:
            raise self.context.error("a model has only one system line", node.children[0])
        self.has_system_line = True
        priority = 0
        for separator, name in zip(node.children[:-1:2], node.children[1::2], strict=True):
            priority += separator.text == "<"
            with self.context.attempt():
                self._list(name, priority)

    def _list(self, name: Node, priority: int) -> None:
        context = self.context
        span = context.span(name)
        if name.text in self.query_scope.symbols:
            self._blueprint(name)
            raise ModelError(f"'{name.text}' is on the system line twice", span)
        symbol = self.query_scope.symbols[name.text] = Symbol(name.text, "instance", None)
        if known := context.scope.find(name.text):
            symbol.span = known.span
        blueprint = self._blueprint(name)
        ranges = self._free_parameters(blueprint, span)
        count = math.prod(len(kind.values) for kind in ranges)
        if count + len(context.network.processes) > limits.PROCESSES:
            raise TooLarge("processes", limits.PROCESSES, span)
        members: list[Instance] = []
        before = context.expansion
        for values in itertools.product(*(kind.values for kind in ranges)):
            process = Process(name.text, 0, priority=priority)
            if values:
                process.name += f"({','.join(map(str, values))})"
                process.family, process.arguments = name.text, values
            arguments = [ir.Constant(kind, span, value) for kind, value in zip(ranges, values, strict=True)]
            members.append(self.builder.build(blueprint, arguments, process, span))
            if len(members) == 1 and not context.outline:
                context.limit_expansion(before + count * (context.expansion - before), span)
        family = Family(name.text, ranges, members)
        symbol.meaning = FamilyName(PROCESS, span, family) if ranges else ProcessName(PROCESS, span, members[0])

    def _free_parameters(self, blueprint: Blueprint, span: Span) -> list[IntType]:
        context = self.context
        with self._aside(), context.changed(index=NameIndex(fields=context.index.fields)):
            context.scope = Scope(blueprint.scope)
            parameters = bind(context, blueprint, None)
            dependent = any(symbol.kind == "parameter" for symbol in context.index.uses.values())
        if dependent:
            raise ModelError(f"'{blueprint.name}' needs arguments, as the type of a parameter depends on another", span)
        ranges = []
        for name, declared, by_reference in parameters:
            if declared is None:
                raise AlreadyReported
            kind = declared.type
            if (
                by_reference
                or not isinstance(kind, IntType)
                or any(kind is endless for endless in (INT, INT32, STRING))
            ):
                raise ModelError(
                    f"'{blueprint.name}' needs an argument for '{name.text}': only a value parameter with a range "
                    f"can be left free; write, for example, {blueprint.name}1 = {blueprint.name}(...);",
                    span,
                )
            ranges.append(kind)
        return ranges

    def _priorities(self, node: Node) -> None:
        context = self.context
        if self.channel_levels is not None:
            raise context.error("a model has only one declaration of channel priorities", node.children[1])
        self.channel_levels = {}
        level = 0
        for separator, element in zip(node.children[1:-1:2], node.children[2::2], strict=True):
            level += separator.text == "<"
            if element.text == "default":
                context.network.default_priority = level
                continue
            with context.attempt():
                for channel in self._channels(context.expression(element)):
                    if self.channel_levels.setdefault(channel, level) != level:
                        raise context.error("this channel already has a priority", element)

    def _channels(self, value: ir.Expression) -> tuple[int, ...]:
        if not all(isinstance(leaf, ChannelType) for leaf in leaf_types(value.type)):
            raise mismatch("a channel", value)
        found = folding.locate(value)
        if found is None:
            raise ModelError("the index of this channel must be constant and in range", value.span)
        variable, first = found
        return variable.initial[first : first + value.type.size]

    def _finish(self) -> None:
        context, network = self.context, self.context.network
        if not self.has_system_line:
            context.report(ModelError("the system line is missing, as in 'system P, Q;'", Span(SYSTEM)))
        self._refuse_overrides()
        for number, channel in enumerate(network.channels):
            channel.priority = (self.channel_levels or {}).get(number, network.default_priority)
        network.on_start = tuple(call for name in ("", *functions.STARTERS) for call in context.starters.get(name, ()))
        network.strings = tuple(context.strings)
        for place, measure in self.measures:
            with context.attempt(), context.changed(place=place, scope=self.query_scope, mode="query"):
                value = integer(context, context.expression(measure.children[-1]))
                if len(measure.children) > 1:
                    test = integer(context, condition(context, measure.children[0]))
                    value = ir.Conditional(INT32, value.span, test, value, folding.number(0, value.span))
                context.side_effect_free(value, "a progress measure")
                network.progress += (value,)

    def _refuse_overrides(self) -> None:
        constants = [symbol.name for symbol in self.system_scope.visible() if symbol.kind == "constant" and symbol.span]
        for name in self.context.overrides:
            symbol = self.system_scope.find(name)
            if symbol and symbol.meaning is None:
                continue
            message = f"cannot set '{name}': the global and system declarations have no such constant"
            span = symbol.span if symbol and symbol.span else Span(GLOBAL._replace(where=f"constant {name}"))
            self.context.report(ModelError(message + suggestion(name, constants), span))

    def _check_other_templates(self) -> None:
        for blueprint in self.templates:
            if blueprint.template not in self.builder.instances:
                with self._aside(), self.context.changed(unused=True):
                    self.builder.build(blueprint, None, Process(blueprint.name, 0), Span(blueprint.place))

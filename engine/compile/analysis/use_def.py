"""Use and definition sets: what code is sure to overwrite, and what it may read before that."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from engine.compile.analysis.value_ranges import Values, declared
from engine.language import ir
from engine.language.network import Edge, Network
from engine.language.traversal import Code, children
from engine.language.types import INT, ClockType


@dataclass
class UseDef:
    reads: set[ir.Variable] = field(default_factory=set)  # may be read while they have their old values
    overwrites: set[ir.Variable] = field(default_factory=set)
    resets: set[int] = field(default_factory=set)  # clocks


class UseDefAnalysis:
    def __init__(self, values: Values) -> None:
        self._values = values
        self._jumping: dict[Code, bool] = {}
        self._functions: dict[ir.Function, UseDef] = {}

    def of(self, code: Iterable[Code | None]) -> UseDef:
        """The effect of running the pieces in order, for their effect alone."""
        effect = UseDef()
        for node in code:
            if node is not None:
                self._visit(ir.Evaluate(node) if isinstance(node, ir.Typed) else node, effect, certain=True)
        return effect

    def _visit(self, node: Code, effect: UseDef, certain: bool) -> None:
        match node:
            case ir.Name():
                effect.reads |= self._values.roots(node) - effect.overwrites
            case ir.Evaluate(expression=ir.Assign() | ir.PostIncrement() as change) if self._only_counts(change):
                for operand in list(children(change))[1:]:
                    self._visit(operand, effect, certain)
            case ir.Assign(operator=""):
                self._assign(node, effect, certain)
            case ir.Call():
                self._call(node, effect, certain)
            case ir.Block():
                for statement in node.statements:
                    self._visit(statement, effect, certain)
                    certain = certain and not self._may_jump(statement)
            case ir.If() | ir.Conditional() | ir.Binary(operator="&&" | "||"):
                first, *rest = children(node)
                self._visit(first, effect, certain)
                self._branches(rest, effect)
            case ir.Loop() | ir.RangedLoop() | ir.Quantifier():
                self._branches(children(node), effect)
            case (
                ir.Constant() | ir.Index() | ir.Field() | ir.Unary() | ir.Binary() | ir.Assign() | ir.PostIncrement()
                | ir.Unsupported() | ir.AtLocation() | ir.InScope() | ir.ClockBound() | ir.Rate() | ir.Keyword()
                | ir.Temporal() | ir.Freeze() | ir.Evaluate() | ir.Declare() | ir.Jump() | ir.Return()
            ):  # fmt: skip
                for child in children(node):
                    self._visit(child, effect, certain)
            case _:
                ir.not_erased(node)

    def _only_counts(self, change: ir.Assign | ir.PostIncrement) -> bool:
        """`m++` on a meta variable keeps statistics. It does not make the variable matter."""
        if not (isinstance(change.target, ir.Name) and change.target.variable.storage is ir.Storage.META):
            return False
        if isinstance(change, ir.PostIncrement):
            low = high = change.step
        elif change.operator in ("+", "-"):
            low, high = sorted(end if change.operator == "+" else -end for end in self._values.of(change.value))
        else:
            return False
        # A search counts from the initial value each time, which must not leave the range where the true count fits.
        variable = change.target.variable
        start, values, limits = variable.initial[0], self._values.of_variable(variable), declared(variable.type)
        # A range that is narrower than an int's is a claim about the count, which only storing it can check.
        may_rise = limits.high >= INT.high and (start == values.low or limits.high - start >= INT.high)
        may_fall = limits.low <= INT.low and (start == values.high or start - limits.low >= INT.high)
        return (high <= 0 or may_rise) and (low >= 0 or may_fall)

    def _may_jump(self, node: Code) -> bool:
        """Answers are kept, as every block around a statement asks."""
        if isinstance(node, ir.Typed):
            return False
        if node not in self._jumping:
            self._jumping[node] = isinstance(node, ir.Return | ir.Jump) or any(map(self._may_jump, children(node)))
        return self._jumping[node]

    def _branches(self, branches: Iterable[Code], effect: UseDef) -> None:
        for branch in branches:
            self._visit(branch, UseDef(effect.reads, set(effect.overwrites)), certain=True)

    def _assign(self, node: ir.Assign, effect: UseDef, certain: bool) -> None:
        whole = isinstance(node.target, ir.Name) and node.target.variable.storage is not ir.Storage.REFERENCE
        if not whole:
            self._visit(node.target, effect, certain)
        self._visit(node.value, effect, certain)
        if certain and isinstance(node.target.type, ClockType):
            clocks = self._values.numbers(node.target)
            if len(clocks) == 1:
                effect.resets |= clocks
        elif certain and whole:
            effect.overwrites |= self._values.roots(node.target)

    def _call(self, node: ir.Call, effect: UseDef, certain: bool) -> None:
        for argument in node.arguments:
            self._visit(argument, effect, certain)
        if node.function not in self._functions:
            self._functions[node.function] = self.of([node.function.body])
        inner = self._functions[node.function]
        effect.reads |= inner.reads - effect.overwrites
        if certain:
            effect.overwrites |= inner.overwrites
            effect.resets |= inner.resets


def sender_writes(network: Network, values: Values, effects: UseDefAnalysis) -> dict[Edge, set[ir.Variable]]:
    """For each edge, what every sender to it has overwritten when its update runs; nothing unless it receives."""
    edges = [edge for process in network.processes for edge in process.edges]
    sent: dict[int, set[ir.Variable]] = {}
    for edge in edges:
        if edge.sends:
            written = effects.of(edge.updates).overwrites
            for channel in values.numbers(edge.channel):
                sent[channel] = sent.get(channel, written) & written
    heard = {edge: [sent[channel] for channel in values.received(edge) if channel in sent] for edge in edges}
    return {edge: set.intersection(*writes) if writes else set() for edge, writes in heard.items()}


def transient_variables(network: Network, values: Values, effects: UseDefAnalysis) -> set[ir.Variable]:
    """The meta variables that carry nothing from one transition to the next."""
    transient = {variable for variable in network.variables if variable.storage is ir.Storage.META}
    transient &= values.written - effects.of(network.on_start).overwrites
    if not transient:
        return transient
    for edge, passed in sender_writes(network, values, effects).items():
        update = effects.of([*network.before_update, *edge.updates, *network.after_update])
        transient -= (update.reads - passed) | effects.of([edge.guard, edge.channel, *network.before_update]).reads
    invariants = (location.invariant for process in network.processes for location in process.locations)
    return transient - effects.of(invariants).reads

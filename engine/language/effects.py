"""Which variables typed code may read and write. What it is sure to overwrite is in `compile.analysis.use_def`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import assert_never, assert_type

from engine.language import ir
from engine.language.diagnostics import Span
from engine.language.traversal import Code, children, walk

_STATE_TESTS = (ir.AtLocation, ir.InScope, ir.ClockBound, ir.Rate, ir.Keyword, ir.Temporal, ir.Freeze)
# These have no effect but that of their children.
_NO_EFFECT = (
    ir.Constant, ir.Index, ir.Field, ir.Unary, ir.Binary, ir.Conditional, ir.Provisional,
    ir.RealConstant, ir.ToDouble, ir.RealArithmetic, ir.BuiltIn, ir.RealConditional, ir.FromDouble, ir.RealComparison,
    ir.ClockTest, ir.RealRate, ir.ClockJustSet,
    ir.Evaluate, ir.Block, ir.If, ir.Jump, ir.Return,
)  # fmt: skip


def roots(place: ir.Expression) -> list[ir.Variable]:
    """The variables that a place may be part of; none if it is only a value."""
    match place:
        case ir.Name():
            return [place.variable]
        case ir.Index(array=whole) | ir.Field(struct=whole) | ir.Assign(target=whole):
            return roots(whole)
        case ir.Conditional():
            then, otherwise = roots(place.then), roots(place.otherwise)
            return then + otherwise if then and otherwise else []
        case (
            ir.Constant() | ir.Unary() | ir.Binary() | ir.PostIncrement() | ir.Call() | ir.Quantifier()
            | ir.Unsupported() | ir.AtLocation() | ir.InScope() | ir.ClockBound() | ir.Rate() | ir.Keyword()
            | ir.Temporal() | ir.Freeze() | ir.Provisional()
        ):  # fmt: skip
            return []
        case _:
            assert_type(place, ir.Real | ir.ConcreteOnly)
            return []


@dataclass
class Effects:
    """What a piece of code may do, with the functions that it calls. The code's own locals are left out."""

    reads: dict[ir.Variable, Span] = field(default_factory=dict)
    writes: dict[ir.Variable, Span] = field(default_factory=dict)
    tests_state: bool = False
    unsupported: bool = False
    opaque: bool = False  # something unsupported in it may change variables
    steps: int = 0  # its size, with each call replaced by its function
    loops: bool = False
    call_depth: int = 0

    @property
    def changes_state(self) -> bool:
        return bool(self.writes) or self.opaque


class EffectTable:
    """Remembers the effects of each function."""

    def __init__(self) -> None:
        self._functions: dict[ir.Function, Effects] = {}
        self._heights: dict[Code, int] = {}

    def height(self, code: Code) -> int:
        """The levels of the tree, with each call replaced by its function."""
        if code not in self._heights:
            highest, waiting = 0, [(code, 1)]
            while waiting:
                node, level = waiting.pop()
                if node in self._heights:
                    highest = max(highest, level - 1 + self._heights[node])
                    continue
                highest = max(highest, level + (self.height(node.function.body) if isinstance(node, ir.Call) else 0))
                waiting += [(child, level + 1) for child in children(node)]
            self._heights[code] = highest
        return self._heights[code]

    def of_function(self, function: ir.Function) -> Effects:
        if function not in self._functions:
            self._functions[function] = self.of(function.body)
        return self._functions[function]

    def of(self, code: Code) -> Effects:
        effects = Effects()
        own: list[ir.Variable] = []
        for node in walk(code):
            effects.steps += 1
            if isinstance(node, ir.Name):
                if node.variable.storage is not ir.Storage.CONSTANT:
                    effects.reads.setdefault(node.variable, node.span)
            elif isinstance(node, ir.Assign | ir.PostIncrement | ir.RealAssign):
                effects.writes.update(dict.fromkeys(roots(node.target), node.span))
            elif isinstance(node, ir.Call):
                self._add_call(effects, node)
            elif isinstance(node, ir.Declare):
                own.append(node.variable)
            elif isinstance(node, ir.Quantifier | ir.RangedLoop):
                own.append(node.variable)
                effects.loops = True
            elif isinstance(node, ir.RealSum):
                own += [node.variable] if node.variable else []
                effects.loops |= node.variable is not None
            elif isinstance(node, ir.Initialise):
                effects.writes[node.variable] = node.span
            elif isinstance(node, ir.ExternalCall):
                effects.opaque = True
            elif isinstance(node, ir.Loop):
                effects.loops = True
            elif isinstance(node, ir.Unsupported):
                effects.unsupported = True
                effects.opaque |= not node.pure
            elif isinstance(node, _STATE_TESTS):
                effects.tests_state = True
            elif not isinstance(node, _NO_EFFECT):
                assert_never(node)
        for variable in own:
            effects.reads.pop(variable, None)
            effects.writes.pop(variable, None)
        return effects

    def _add_call(self, effects: Effects, call: ir.Call) -> None:
        inner = self.of_function(call.function)
        arguments = dict(zip(call.function.parameters, call.arguments, strict=True))
        for variable in inner.reads:
            if variable not in arguments:
                effects.reads.setdefault(variable, call.span)
        for variable in inner.writes:
            if variable not in arguments:
                effects.writes.setdefault(variable, call.span)
            elif variable.storage is ir.Storage.REFERENCE:
                effects.writes.update(dict.fromkeys(roots(arguments[variable]), call.span))
        effects.unsupported |= inner.unsupported
        effects.opaque |= inner.opaque
        effects.loops |= inner.loops
        effects.steps += inner.steps
        effects.call_depth = max(effects.call_depth, inner.call_depth + 1)

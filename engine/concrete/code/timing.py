"""How code depends on time: not at all, linearly, or along a curve. That decides how its changes are found."""

from collections.abc import Iterator
from dataclasses import replace

from engine.compile.codegen.places import static_cell
from engine.concrete.layout import CLOCKS, ConcreteLayout
from engine.language import ir
from engine.language.diagnostics import UnsupportedError
from engine.language.traversal import Code, children, contains, walk
from engine.language.types import DOUBLE

RATES = (ir.Rate, ir.RealRate)
# The built-in functions that jump, or are level over a stretch for all that doubles can tell.
_PIECEWISE = {
    *("floor", "ceil", "round", "trunc", "fint", "fmod", "logb", "copysign", "fmax", "fmin", "fdim"),
    *("exp", "exp2", "expm1", "tanh", "erf", "erfc"),
}


def is_clock(node: ir.Expression) -> bool:
    return isinstance(node.type, CLOCKS)


def is_erratic(*code: Code | None) -> bool:
    """Whether two evaluations in one state may differ."""
    return any(
        isinstance(node, ir.ExternalCall) or (isinstance(node, ir.BuiltIn) and node.name in ir.RANDOM_FUNCTIONS)
        for node in walk(*code, into_functions=True)
    )


class Timing:
    """`flowing` are the clocks that some rate which depends on time may drive. They are integrated numerically."""

    def __init__(self, layout: ConcreteLayout) -> None:
        self._layout = layout
        self._depends: dict[Code, bool] = {}
        self._bends: dict[Code, bool] = {}
        invariants = [each.invariant for process in layout.network.processes for each in process.locations]
        rates = [pair for invariant in invariants if invariant for pair in self._rates(invariant, varying=False)]
        self.has_rates = bool(rates)
        self.flowing = {clock for rate, varying in rates if varying for clock in layout.numbers(rate.clock)}
        # One label sets either kind of clock, not both.
        targets = [layout.numbers(rate.clock) for rate, _ in rates]
        while more := [each for each in targets if each & self.flowing and each - self.flowing]:
            self.flowing.update(*more)

    def drives_flow(self, rate: ir.Rate | ir.RealRate) -> bool:
        """Whether the rate may be that of a flowing clock."""
        return not self.flowing.isdisjoint(self._layout.numbers(rate.clock))

    def depends(self, code: Code | None) -> bool:
        """Whether the code reads a clock. A rate counts as `true`."""
        if code is None or isinstance(code, RATES):
            return False
        if code not in self._depends:
            reads = isinstance(code, ir.ClockBound) or _reads_clock(code)
            self._depends[code] = reads or any(map(self.depends, _parts(code)))
        return self._depends[code]

    def flows(self, code: Code | None) -> bool:
        """Whether the code may read a flowing clock."""
        if not (self.flowing and code) or isinstance(code, RATES):
            return False
        if isinstance(code, ir.Name | ir.Index | ir.Field) and is_clock(code) and static_cell(code):
            return not self.flowing.isdisjoint(self._layout.numbers(code))
        if isinstance(code, ir.Name):
            return not self.flowing.isdisjoint(self._layout.numbers_in(code.variable, CLOCKS))
        return any(map(self.flows, _parts(code)))

    def is_linear(self, node: ir.Expression) -> bool:
        """Whether a double is a sum of clocks, each times something that time does not change."""
        if not self.depends(node):
            return True
        match node:
            case ir.ToDouble() if is_clock(node.operand):
                return not self.depends(node.operand)
            case ir.RealArithmetic(operator="+" | "-"):
                return self.is_linear(node.left) and self.is_linear(node.right)
            case ir.RealArithmetic(operator="*") if not self.depends(node.left):
                return self.is_linear(node.right)
            case ir.RealArithmetic(operator="*" | "/"):
                return self.is_linear(node.left) and not self.depends(node.right)
            case ir.RealSum(variable=None):
                return all(map(self.is_linear, node.terms))
        return False

    def is_linear_test(self, node: Code) -> bool:
        if isinstance(node, ir.ClockBound):
            return not any(map(self.depends, children(node)))
        if isinstance(node, ir.RealComparison) and node.left.type == DOUBLE:
            return self.is_linear(node.left) and self.is_linear(node.right)
        return False

    def is_window(self, condition: ir.Expression | None) -> bool:
        """Whether the times at which a condition holds are one interval, known in closed form."""
        return condition is None or (self._is_convex(condition) and not self.flows(condition))

    def window_part(self, condition: ir.Expression | None) -> ir.Expression | None:
        """What is left of a conjunction without the operands that give no window."""
        if self.is_window(condition):
            return condition
        match condition:
            case ir.Binary(operator="&&"):
                left, right = self.window_part(condition.left), self.window_part(condition.right)
                return replace(condition, left=left, right=right) if left and right else left or right
            case ir.Binary(operator="||") if not self.depends(condition.left):
                right = self.window_part(condition.right)
                return right and replace(condition, right=right)
        return None

    def has_hidden_pieces(self, rates: Code | None) -> bool:
        """Whether the rates are piecewise, other than by linear comparisons that say when they turn."""
        foreseen = {node for node in walk(rates) if self.is_linear_test(node) and not self.flows(node)}
        return any(
            _is_piecewise(node) and node not in foreseen and self.depends(node)
            for node in walk(rates, into_functions=True)
        )

    def is_curved(self, code: ir.Expression | None) -> bool:
        """Whether only sampling can tell how the code's value goes on."""
        if code is None or not self.depends(code):
            return False
        return self.flows(code) or (not self.is_linear(code) and self.bends(code))

    def bends(self, code: Code) -> bool:
        """Whether the code reads a clock anywhere but in a linear comparison."""
        if not self.depends(code) or self.is_linear_test(code):
            return False
        if code not in self._bends:
            self._bends[code] = _reads_clock(code) or any(map(self.bends, _parts(code)))
        return self._bends[code]

    def _is_convex(self, node: ir.Expression) -> bool:
        if not self.depends(node):
            return True
        match node:
            case ir.Binary(operator="&&"):
                return self._is_convex(node.left) and self._is_convex(node.right)
            case ir.Binary(operator="||"):
                return not self.depends(node.left) and self._is_convex(node.right)
            case ir.RealComparison(operator="!="):
                return False
        return self.is_linear_test(node)

    def _rates(self, node: ir.Expression, varying: bool) -> Iterator[tuple[ir.Rate | ir.RealRate, bool]]:
        """Each rate in an invariant, and whether a delay can change what it says or whether it applies."""
        match node:
            case ir.Rate() | ir.RealRate():
                yield node, varying or any(map(self.depends, children(node)))
            case ir.Binary(operator="&&" | "||"):
                varying |= node.operator == "||" and self.depends(node.left)
                yield from self._rates(node.left, varying)
                yield from self._rates(node.right, varying)
            case ir.Conditional():
                for arm in (node.then, node.otherwise):
                    yield from self._rates(arm, varying or self.depends(node.condition))
            case ir.Quantifier(operator="forall"):
                yield from self._rates(node.body, varying)
            case _ if contains(node, *RATES):
                raise UnsupportedError("a rate that stands under anything but '&&', '||', '?:' and 'forall'", node.span)

    def rates_of(self, node: ir.Expression | None, flowing: bool) -> ir.Statement | None:
        """Code that gives an invariant's rates, of the flowing clocks or of the others."""
        match node:
            case ir.Rate() | ir.RealRate():
                return ir.Evaluate(node) if self.drives_flow(node) == flowing else None
            case ir.Binary(operator="&&"):
                parts = [part for side in (node.left, node.right) if (part := self.rates_of(side, flowing))]
                flat = [each for part in parts for each in (part.statements if isinstance(part, ir.Block) else [part])]
                return ir.Block(flat) if flat else None
            case ir.Binary(operator="||"):
                return _either(node.left, self.rates_of(node.left, flowing), self.rates_of(node.right, flowing))
            case ir.Conditional():
                return _either(node.condition, *(self.rates_of(arm, flowing) for arm in (node.then, node.otherwise)))
            case ir.Quantifier() if body := self.rates_of(node.body, flowing):
                return ir.RangedLoop(node.variable, body)
        return None


def _either(test: ir.Expression, then: ir.Statement | None, otherwise: ir.Statement | None) -> ir.Statement | None:
    return ir.If(test, then or ir.Block(), otherwise) if then or otherwise else None


def _is_piecewise(code: Code) -> bool:
    match code:
        case ir.BuiltIn():
            return code.name in _PIECEWISE
        case ir.RealArithmetic():
            return code.operator in ("<?", ">?")
    return isinstance(code, ir.ClockBound | ir.RealComparison | ir.FromDouble | ir.ExternalCall)


def _reads_clock(code: Code) -> bool:
    if isinstance(code, ir.ExternalCall):
        return any(map(is_clock, code.arguments))
    return isinstance(code, ir.ToDouble) and is_clock(code.operand)


def _parts(code: Code) -> list[Code]:
    return [*children(code), code.function.body] if isinstance(code, ir.Call) else children(code)

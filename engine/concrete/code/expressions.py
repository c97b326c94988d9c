"""Generated code for the expressions of a full network. As a value, a double is the i64 of its bits."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple, Self

from engine.compile.codegen.assembly import Body, Check, Routine
from engine.compile.codegen.expressions import Expressions, is_aggregate
from engine.compile.codegen.generator import part_at
from engine.concrete.code.cells import ConcreteCells
from engine.concrete.code.comparisons import Comparisons, Line
from engine.concrete.code.doubles import ONE, ZERO, Doubles
from engine.concrete.code.libraries import Libraries
from engine.concrete.code.timing import RATES, Timing, is_clock, is_erratic
from engine.concrete.frame import BASE, RATE, SINCE
from engine.concrete.layout import CLOCKS, ConcreteLayout
from engine.language import ir
from engine.language.diagnostics import UnsupportedError
from engine.language.effects import EffectTable
from engine.language.types import DOUBLE, ArrayType, IntType, StructType, Type


class Setting(NamedTuple):
    """What all the code of one network is written for."""

    layout: ConcreteLayout
    timing: Timing
    libraries: Libraries
    effects: EffectTable


class ConcreteExpressions(Expressions):
    """With `in_window`, comparisons of clocks narrow the frame's window. Otherwise they are judged at the present."""

    cells: ConcreteCells

    def __init__(
        self, body: Body, setting: Setting, routine_of: Callable[[ir.Function], Routine], depth: int = 0
    ) -> None:
        super().__init__(body, setting.layout, routine_of, depth)
        self.cells = ConcreteCells(body, setting.layout)
        self.doubles, self._comparisons = Doubles(body), Comparisons(body)
        self._setting, self._timing = setting, setting.timing
        self.in_window = False

    def run(self, node: ir.Expression) -> str:
        """A rate that stands as a statement is handed to the frame."""
        if not isinstance(node, RATES):
            return super().run(node)
        clock, rate = self.value(node.clock), self._as_real(node.value)
        if not self._timing.drives_flow(node):
            self.doubles.require(self.doubles.is_finite(rate), Check("a rate cannot be {}", node.span, real=True), rate)
        self.cells.append("rates", "rate_count", clock, self.doubles.to_bits(rate))
        return "1"

    def value(self, node: ir.Expression) -> str:
        body, doubles = self.body, self.doubles
        match node:
            case _ if isinstance(node, ir.Real):
                return doubles.to_bits(self.real(node))
            case ir.FromDouble(type=IntType(boolean=True)):
                operand = self.real(node.operand)
                truth = self._comparisons.judged(operand, "!=", ZERO, doubles.compare(operand, "==", ZERO))
                return body.value(f"zext i1 {truth} to i64")
            case ir.FromDouble():
                whole = doubles.to_integer(self.real(node.operand), node)
                self._comparisons.sign(whole)
                return whole
            case ir.RealComparison() | ir.ClockTest() | ir.RealRate():
                return self._truth(node)
            case ir.ClockJustSet():
                return doubles.to_integer(self._clock(self.value(node.clock)).value, node)
            case ir.ExternalCall():
                return self._setting.libraries.call(self, node)
            case ir.Initialise():
                return self._initialise(node)
            case ir.Keyword() | ir.Temporal() | ir.Freeze():
                what = f"'{node.name}'" if isinstance(node, ir.Keyword) else "a path formula"
                raise UnsupportedError(f"{what} in a formula about random runs", node.span)
        return super().value(node)

    def test(self, node: ir.Expression) -> str:
        match node:
            case ir.Rate() | ir.RealRate():
                return "1"
            case ir.ClockTest():
                return self.test(node.condition)
            case ir.RealComparison() if is_aggregate(node.left.type):
                same = self._same(self.place(node.left), self.place(node.right), node.left.type)
                return same if node.operator == "==" else self.doubles.negated(same)
            case ir.RealComparison():
                return self._compare(node)
        return super().test(node)

    def place(self, node: ir.Expression) -> str:
        return self._temporary(node) if isinstance(node, ir.Real | ir.ConcreteOnly) else super().place(node)

    def real(self, node: ir.Expression) -> str:
        """A double, as a double."""
        doubles = self.doubles
        match node:
            case ir.RealConstant():
                return doubles.constant(node.value)
            case ir.ToDouble() if is_clock(node.operand):
                clock = self._clock(self.value(node.operand))
                return clock.value if self._timing.flows(node) else self._rounded(clock)
            case ir.ToDouble():
                return self._as_real(node.operand)
            case ir.RealArithmetic():
                return doubles.operate(self.real(node.left), node.operator, self.real(node.right))
            case ir.BuiltIn():
                return doubles.built_in(node, [self.real(each) for each in node.arguments])
            case ir.RealConditional():
                return doubles.from_bits(self._choose(node, "i64", self.value))
            case ir.RealAssign():
                return self._assign_real(node)
            case ir.RealSum():
                return self._sum(node)
        return doubles.from_bits(self.value(node))

    def clock_value(self, clock: str) -> str:
        return self._rounded(self._clock(clock))

    def set_clock(self, clock: str, value: str) -> None:
        cells = self.cells.of_clock(clock)
        self.cells.write(self.cells.shifted(cells, BASE), self.doubles.to_bits(value))
        self.cells.write(self.cells.shifted(cells, SINCE), self.doubles.to_bits(self._comparisons.now()))

    def _for_link(self, body: Body) -> Self:
        code = type(self)(body, self._setting, self._routine_of, self.chains.depth + 1)
        code.in_window = self.in_window
        return code

    def _is_zone_test(self, node: ir.Expression) -> bool:
        return False

    def _as_real(self, node: ir.Expression) -> str:
        return self.real(node) if node.type == DOUBLE else self.doubles.from_integer(self.value(node))

    def _clock_cell(self, clock: str, field: int) -> str:
        return self.doubles.load(self.cells.shifted(self.cells.of_clock(clock), field))

    def _clock(self, clock: str) -> Line:
        operate = self.doubles.operate
        rate = self._clock_cell(clock, RATE) if self._timing.has_rates else ONE
        elapsed = operate(self._comparisons.now(), "-", self._clock_cell(clock, SINCE))
        return Line(operate(self._clock_cell(clock, BASE), "+", operate(rate, "*", elapsed)), rate)

    def _rounded(self, clock: Line) -> str:
        """A clock that has waited for a whole number has that value, whatever the time at which it was reset."""
        doubles, comparisons = self.doubles, self._comparisons
        whole = doubles.call("rint", clock.value)
        distance = doubles.magnitude(doubles.operate(clock.value, "-", whole))
        band = doubles.operate(doubles.magnitude(clock.slope), "*", comparisons.slack(comparisons.now()))
        return doubles.select(doubles.compare(distance, "<", band), whole, clock.value)

    def _line(self, node: ir.Expression) -> Line:
        """A double that is linear in the clocks."""
        if not self._timing.depends(node):
            return Line(self.real(node), ZERO)
        match node:
            case ir.ToDouble():
                return self._clock(self.value(node.operand))
            case ir.RealSum():
                return reduce(lambda one, other: self._joined(one, "+", other), map(self._line, node.terms))
        assert isinstance(node, ir.RealArithmetic)
        left, right = self._line(node.left), self._line(node.right)
        if node.operator in ("+", "-"):
            return self._joined(left, node.operator, right)
        line, factor = (left, right.value) if self._timing.depends(node.left) else (right, left.value)
        return self._joined(line, node.operator, Line(factor, factor))

    def _joined(self, left: Line, operator: str, right: Line) -> Line:
        return Line(*(self.doubles.operate(one, operator, other) for one, other in zip(left, right, strict=True)))

    def _compare_lines(self, node: ir.Expression, left: Line, operator: str, right: Line) -> str:
        if self.in_window:
            return self._comparisons.window(left, operator, right)
        return self._comparisons.at_present(left, operator, right, foresees=not self._timing.flows(node))

    def _constrain(self, node: ir.ClockBound) -> str:
        doubles = self.doubles
        left, right = (clock and self.value(clock) for clock in (node.left, node.right))
        bound = self._as_real(node.bound)
        if self.in_window and not self._timing.has_rates and not (left and right) and (clock := left or right):
            value = bound if left else doubles.operate(ZERO, "-", bound)
            wait = doubles.operate(value, "-", self._clock_cell(clock, BASE))
            time = doubles.operate(self._clock_cell(clock, SINCE), "+", wait)
            return self._comparisons.window_from(time, is_end=bool(left), strict=node.strict)
        one, other = (self._clock(clock) if clock else Line(ZERO, ZERO) for clock in (left, right))
        return self._compare_lines(node, one, "<" if node.strict else "<=", self._joined(other, "+", Line(bound, ZERO)))

    def _compare(self, node: ir.RealComparison) -> str:
        timing = self._timing
        if timing.depends(node) and timing.is_linear_test(node):
            return self._compare_lines(node, self._line(node.left), node.operator, self._line(node.right))
        if timing.bends(node) and not (is_erratic(node) or self._setting.effects.of(node).changes_state):
            return self._compare_on_curve(node)
        left, right = self.real(node.left), self.real(node.right)
        return self._comparisons.judged(left, node.operator, right, self.doubles.compare(left, "==", right))

    def _compare_on_curve(self, node: ir.RealComparison) -> str:
        """Evaluates both sides a moment ahead, and then at the present."""
        body, doubles, comparisons = self.body, self.doubles, self._comparisons
        now, gap = comparisons.now(), body.allocate("double")
        later = doubles.operate(now, "+", comparisons.slack(now))
        doubles.store(gap, ZERO)
        with body.counting("0", "1") as index:
            doubles.store(body.frame_field("now"), doubles.select(body.value(f"icmp eq i64 {index}, 0"), later, now))
            gap_before, left, right = doubles.load(gap), self.real(node.left), self.real(node.right)
            doubles.store(gap, doubles.operate(left, "-", right))
        return comparisons.on_curve(left, node.operator, right, gap_before)

    def _same(self, left: str, right: str, kind: Type) -> str:
        body, cells = self.body, self.cells
        if isinstance(kind, StructType):
            same, at = "1", 0
            for _, field in kind.fields:
                same = self.doubles.both(same, self._same(cells.shifted(left, at), cells.shifted(right, at), field))
                at += field.size
            return same
        if isinstance(kind, ArrayType):
            result = body.allocate("i1")
            body.do(f"store i1 1, ptr {result}")
            with body.counting("0", str(len(kind.index.values) - 1)) as index:
                one, other = (cells.element(start, index, kind.element.size) for start in (left, right))
                with body.when(self.doubles.negated(self._same(one, other, kind.element))):
                    body.do(f"store i1 0, ptr {result}")
            return body.value(f"load i1, ptr {result}")
        if kind == DOUBLE:
            return self.doubles.compare(self.doubles.load(left), "==", self.doubles.load(right))
        return body.value(f"icmp eq i64 {cells.read(left)}, {cells.read(right)}")

    def _reset(self, node: ir.Assign) -> str:
        clock = self.value(node.target)
        # Where there are rates, clocks are quantities, which may be negative.
        if node.value.type == DOUBLE or self._timing.has_rates:
            self._set_checked(clock, self._as_real(node.value), node)
        else:
            whole = self._clock_value(node.value, 0, "a clock cannot be set to {}")
            self.set_clock(clock, self.doubles.from_integer(whole))
        return clock

    def _set_checked(self, clock: str, value: str, node: ir.Expression) -> None:
        check = Check("a clock cannot be set to {}", node.span, real=True)
        self.doubles.require(self.doubles.compare(value, "==", value), check, value)
        self.set_clock(clock, value)

    def _assign_real(self, node: ir.RealAssign) -> str:
        doubles, to_clock = self.doubles, is_clock(node.target)
        target = self.value(node.target) if to_clock else self.place(node.target)
        before = self.clock_value(target) if to_clock else doubles.load(target)
        value = self.real(node.value)
        if node.operator:
            value = doubles.operate(before, node.operator, value)
        if to_clock:
            self._set_checked(target, value, node)
        else:
            self.cells.write(target, doubles.to_bits(value))
        return before if node.postfix else value

    def _sum(self, node: ir.RealSum) -> str:
        body, doubles = self.body, self.doubles
        if node.variable is None:
            return reduce(lambda total, term: doubles.operate(total, "+", self.real(term)), node.terms, ZERO)
        domain = node.variable.type
        assert isinstance(domain, IntType)
        if not domain.values:
            return ZERO
        total, variable = body.allocate("double"), self.cells.declare(node.variable)

        def add_up() -> str:
            doubles.store(total, ZERO)
            with body.counting(body.number(domain.low), body.number(domain.high)) as index:
                self.count_step(node.span)
                self.cells.write(variable, index)
                term = self.real(node.terms[0])
                doubles.store(total, doubles.operate(doubles.load(total), "+", term))
            return doubles.load(total)

        return self._counted(node, add_up)

    def _initialise(self, node: ir.Initialise) -> str:
        variable, kind = node.variable, part_at(node.variable.type, node.cell, node.value.type)
        if isinstance(kind, CLOCKS):
            clock = self.body.number(self._layout.contents(variable)[node.cell])
            self._set_checked(clock, self._as_real(node.value), node)
        else:
            self.put(self.cells.of_variable(variable, node.cell), kind, node.value, variable.name, node.span)
        return "0"

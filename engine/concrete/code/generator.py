"""Generated code for the labels of a full network."""

from collections.abc import Sequence

from engine.compile.codegen.assembly import Body, Check
from engine.compile.codegen.generator import Generator, part_at
from engine.compile.codegen.regions import RegionCode
from engine.concrete.code.doubles import ZERO
from engine.concrete.code.expressions import ConcreteExpressions, Setting
from engine.concrete.frame import RunFrame
from engine.concrete.layout import CLOCKS, ConcreteLayout
from engine.language import ir
from engine.language.building import NOWHERE, assign, name
from engine.language.types import VoidType


class ConcreteGenerator(Generator):
    def __init__(self, setting: Setting, checks: list[Check]) -> None:
        super().__init__(setting.layout, checks, RunFrame)
        self._setting = setting

    def condition(self, node: ir.Expression | None, select: Sequence[ir.Variable] = ()) -> int:
        if node is None:
            return 0
        code = self._concrete_label(select)
        code.in_window = self._setting.timing.is_window(node)
        return self.module.export(code.body.finish(code.value(node)))

    def amount(self, node: ir.Expression | None, what: str, select: Sequence[ir.Variable] = ()) -> int:
        """A weight or an exponential rate: a double that is not negative."""
        if node is None:
            return 0
        code = self._concrete_label(select)
        doubles, value = code.doubles, code.real(node)
        valid = doubles.both(doubles.compare(value, ">=", ZERO), doubles.is_finite(value))
        doubles.require(valid, Check(f"{what} cannot be {{}}", node.span, real=True), value)
        return self.module.export(code.body.finish(doubles.to_bits(value)))

    def _concrete_label(self, select: Sequence[ir.Variable]) -> ConcreteExpressions:
        code = self._label(select)
        assert isinstance(code, ConcreteExpressions)
        return code

    def _expressions(self, body: Body) -> ConcreteExpressions:
        return ConcreteExpressions(body, self._setting, self._routine)

    def _must_return(self, function: ir.Function) -> bool:
        return not isinstance(function.result, VoidType)


class ConcreteRegionCode(RegionCode):
    """A region also restarts its hybrid clocks, and forgets its doubles."""

    def __init__(self, layout: ConcreteLayout) -> None:
        super().__init__(layout)
        for number in range(len(layout.network.clocks), len(layout.clocks)):
            self._clocks[layout.clocks[number].process].append(number)

    def at_start(self) -> list[ir.Expression | ir.Statement]:
        return [step for step in super().at_start() if not self._sets_clock_of_region(step)]

    def _sets_clock_of_region(self, step: ir.Expression | ir.Statement) -> bool:
        """Such a clock starts at 0, also if its initial value is one that only a run can compute."""
        if not isinstance(step, ir.Initialise) or step.variable.process is None:
            return False
        kind = part_at(step.variable.type, step.cell, step.value.type)
        return isinstance(kind, CLOCKS) and self._processes[step.variable.process].parent is not None

    def _reset(self, variable: ir.Variable) -> list[ir.Expression]:
        first = ir.Variable(variable.name, variable.type, ir.Storage.CONSTANT, NOWHERE, self._layout.contents(variable))
        steps = self._layout.network.on_start
        computed = [step for step in steps if isinstance(step, ir.Initialise) and step.variable is variable]
        return [assign(name(variable), name(first)), *computed]

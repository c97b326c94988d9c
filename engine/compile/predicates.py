"""A query's state predicates and expressions, compiled."""

from functools import cached_property

from engine.compile import records
from engine.compile.analysis.lu_bounds import Comparisons, LUMap, merge
from engine.compile.codegen.generator import Generator
from engine.compile.program import Program
from engine.compile.records import PredicateNode, Predicates
from engine.language import ir
from engine.language.building import negation, reset_to_initial
from engine.language.checker.clocks import flipped
from engine.language.diagnostics import UnsupportedError
from engine.language.traversal import contains, walk


class QueryCode:
    """Add all that is needed before asking for the `table`. It also learns what the query observes."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.limits: LUMap = {}
        self.comparisons = Comparisons(program.values, program.bounds.resets)
        self.reads: set[ir.Variable] = set()
        self.asked: list[ir.Expression] = []
        self.tests_deadlock = False
        self._generator = Generator(program.layout, program.checks)
        self._nodes: list[dict[str, int]] = []
        self.checks = self._generator.module.checks

    def predicate(self, node: ir.Expression) -> int:
        """Adds a predicate, and gives its position among the nodes."""
        self._observe(node)
        return self._build(node, positive=True)

    def expression(self, node: ir.Expression) -> int:
        """Adds an expression, and gives its position in the code. A clock evaluates to its number."""
        self._observe(node)
        return self._generator.value(node)

    @cached_property
    def table(self) -> Predicates:
        unstored = self.program.transient - self.reads
        reset = self._generator.update(
            reset_to_initial(each) for each in self.program.layout.variables if each in unstored
        )
        code = self._generator.module.compile()
        return Predicates(nodes=PredicateNode.table(self._nodes), code=code, reset_transient=reset)

    @property
    def local_bytes(self) -> int:
        """How much `Frame.locals` must hold for the model's code and the query's."""
        return max(self.program.local_bytes, self._generator.module.local_bytes)

    @property
    def stops_differences(self) -> bool:
        """Whether a difference that is compared can change in a delay. No extrapolation is exact then."""
        return self.program.has_stopwatches and bool(self.program.bounds.differences or self.comparisons.differences)

    def _observe(self, node: ir.Expression) -> None:
        self.asked.append(node)
        if self.program.transient:
            self.reads |= {each.variable for each in walk(node, into_functions=True) if isinstance(each, ir.Name)}

    def _add(self, kind: int, left: int = 0, right: int = 0) -> int:
        self._nodes.append({"kind": kind, "left": left, "right": right})
        return len(self._nodes) - 1

    def _build(self, node: ir.Expression, positive: bool) -> int:
        if not contains(node, ir.ClockBound, ir.Keyword, ir.Temporal, ir.Freeze):
            return self._add(records.DATA, self._generator.value(node if positive else negation(node)))
        match node:
            case ir.Unary(operator="!"):
                return self._build(node.operand, not positive)
            case ir.Binary(operator="&&" | "||"):
                kind = records.BOTH if (node.operator == "&&") == positive else records.EITHER
                return self._add(kind, self._build(node.left, positive), self._build(node.right, positive))
            case ir.ClockBound():
                constraint = node if positive else flipped(node)
                merge(self.limits, self.comparisons.limits([constraint]).items())
                return self._add(records.CONSTRAINTS, self._generator.value(constraint))
            case ir.Keyword(name="deadlock"):
                self.tests_deadlock = True
                return self._add(records.DEADLOCK if positive else records.NO_DEADLOCK)
            case ir.Keyword(name="done"):
                self.tests_deadlock = True
                return self._add(records.OVER if positive else records.NOT_OVER)
            case ir.Keyword(name="stuck"):
                self.tests_deadlock = True
                return self._add(records.STUCK if positive else records.NOT_STUCK)
            case ir.Keyword(name="stall") if positive:
                self.tests_deadlock = True
                return self._add(records.STALL)
            case (
                ir.Keyword() | ir.Temporal() | ir.Freeze() | ir.Unary() | ir.Binary() | ir.Constant() | ir.Name()
                | ir.Index() | ir.Field() | ir.Conditional() | ir.Assign() | ir.PostIncrement() | ir.Call()
                | ir.Quantifier() | ir.AtLocation() | ir.InScope() | ir.Rate() | ir.Unsupported()
            ):  # fmt: skip
                raise UnsupportedError("a path formula, `timelock` or `zeno` in this place", node.span)
            case _:
                ir.not_erased(node)

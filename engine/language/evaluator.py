"""The plain evaluator of typed expressions. It uses no zones and no generated code, so it can check both."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from engine.interruption import checkpoint
from engine.language import ir
from engine.language.diagnostics import ModelError, UnsupportedError
from engine.language.evaluation import long_loops
from engine.language.evaluation.expressions import Closure, NotData, Translator, failure
from engine.language.evaluation.memory import Memory, Time, TooManyRounds
from engine.language.types import ClockType

__all__ = ["Bound", "ClockCondition", "Evaluator", "Time", "constant_cells"]


class Bound(NamedTuple):
    """`left - right < limit`, or `<=`, between the clocks of those numbers."""

    left: int
    right: int
    strict: bool
    limit: int

    @staticmethod
    def decoded(left: int, right: int, encoded: int) -> Bound:
        """The bound that a zone writes as `2c + 1` for `<= c`, and as `2c` for `< c`."""
        return Bound(left, right, not encoded & 1, encoded >> 1)

    def holds(self, clocks: Sequence[Time]) -> bool:
        difference = clocks[self.left] - clocks[self.right]
        return difference < self.limit if self.strict else difference <= self.limit


class ClockCondition(NamedTuple):
    """What a guard or an invariant says about clocks, once its data is known."""

    bounds: list[Bound]
    stopped: list[int]


def constant_cells(expression: ir.Expression) -> tuple[int, ...]:
    """The cells of a constant expression. Raises ModelError if it is invalid or reads anything that varies."""
    if isinstance(expression, ir.Constant):
        return (expression.value,)
    memory = Memory(long_loops.PATIENCE)
    translator = Translator(memory, lambda node: failure(ModelError, "this is not a constant", node.span))
    try:
        return tuple(translator.cells(expression)())
    except TooManyRounds:
        # Constants are folded while the user types, so generated code takes over.
        return tuple(long_loops.compile_natively(expression, [], 0)({}, []))


class Evaluator:
    """Evaluates expressions on the state that was last loaded. One thread may use it at a time."""

    def __init__(self, variables: Iterable[ir.Variable], loop_limit: int = ir.LOOP_LIMIT) -> None:
        self.memory = Memory(loop_limit)
        self._translator = Translator(self.memory, self._temporal)
        self.offsets = {variable: self._translator.declare(variable) for variable in variables}
        self._size = len(self.memory.cells)
        self._code: dict[ir.Expression, Closure] = {}
        self._judge: Callable[[Bound], bool] = self._on_loaded_clocks
        self._keyword: Callable[[ir.Keyword], bool] | None = None
        self._stopped: list[int] = []

    @property
    def cells(self) -> tuple[int, ...]:
        """The cells of the variables as they are now; at first, their initial values."""
        return tuple(self.memory.cells[: self._size])

    def load(self, locations: Sequence[int | None], cells: Sequence[int], clocks: Sequence[Time]) -> None:
        if len(cells) != self._size:
            raise ValueError(f"a state of this network has {self._size} cells, not {len(cells)}")
        memory = self.memory
        memory.cells[: self._size] = cells
        memory.locations, memory.clocks, memory.assigned_clocks = list(locations), list(clocks), set()

    def bind(self, variables: Sequence[ir.Variable], values: Sequence[int]) -> None:
        """Give values to the variables of a select, before the labels that use them are evaluated."""
        for variable, value in zip(variables, values, strict=True):
            self.memory.cells[self._translator.declare(variable)] = value

    def value(self, expression: ir.Expression) -> int:
        """The value of an expression; the number of a clock or a channel. Its side effects change the loaded state."""
        return self.decide(expression, self._on_loaded_clocks)

    def run(self, expressions: Iterable[ir.Expression]) -> None:
        for expression in expressions:
            self.value(expression)

    def constraint(self, expression: ir.Expression) -> ClockCondition | None:
        """Evaluate a guard or an invariant as if its clock bounds were true. None if it is false even so."""
        bounds: list[Bound] = []

        def note(bound: Bound) -> bool:
            bounds.append(bound)
            return True

        return ClockCondition(bounds, self._stopped) if self.decide(expression, note) else None

    def decide(
        self,
        expression: ir.Expression,
        judge: Callable[[Bound], bool],
        keyword: Callable[[ir.Keyword], bool] | None = None,
    ) -> int:
        """Evaluate with the caller's answers for the clock bounds and keywords that are reached."""
        code = self._code.get(expression)
        if code is None:
            code = self._code[expression] = self._translator.value(expression)
        self._judge, self._keyword, self._stopped = judge, keyword, []
        self.memory.rounds = 0
        try:
            checkpoint()
            return code()
        finally:
            # These may refer to the evaluator's owner, which they must not keep alive.
            self._judge, self._keyword = self._on_loaded_clocks, None

    def forget_code(self) -> None:
        """Free what has been translated. It is in cycles with the evaluator, and is made again if it is needed."""
        self._code = {}
        self._translator.forget_code()

    def _on_loaded_clocks(self, bound: Bound) -> bool:
        return bound.holds(self.memory.clocks)

    def _temporal(self, node: NotData) -> Closure:
        memory = self.memory
        refuse = failure(UnsupportedError, "this cannot be decided from one state alone", node.span)
        match node:
            case ir.AtLocation(process=process, location=location):
                return lambda: int(memory.locations[process] == location)
            case ir.InScope(process=process):
                return lambda: int(memory.locations[process] is not None)
            case ir.ClockBound():
                return self._clock_bound(node)
            case ir.Rate():
                return self._rate(node)
            case ir.Keyword():
                return lambda: int(self._keyword(node)) if self._keyword else refuse()
            case ir.Temporal() | ir.Freeze() | ir.Provisional():
                return refuse
            case _:
                ir.not_erased(node)

    def _clock(self, node: ir.Expression | None) -> Closure:
        if node is None:
            return lambda: 0
        if isinstance(node, ir.Name) and isinstance(node.type, ClockType) and node.variable.initial:
            # Also finds the clock of a freeze operator, which is not among the network's variables.
            number = node.variable.initial[0]
            return lambda: number
        return self._translator.value(node)

    def _clock_bound(self, node: ir.ClockBound) -> Closure:
        left, right, limit = self._clock(node.left), self._clock(node.right), self._translator.value(node.bound)

        def run() -> int:
            bound = Bound(left(), right(), node.strict, limit())
            if abs(bound.limit) > ir.CLOCK_LIMIT:
                message = f"a clock is compared with {abs(bound.limit)}, which is beyond the limit of {ir.CLOCK_LIMIT}"
                raise ModelError(message, node.span)
            return 1 if self._judge(bound) else 0

        return run

    def _rate(self, node: ir.Rate) -> Closure:
        clock, value = self._clock(node.clock), self._translator.value(node.value)

        def run() -> int:
            number, rate = clock(), value()
            if rate == 0:
                self._stopped.append(number)
            elif rate != 1:
                raise UnsupportedError(f"not supported: a clock rate of {rate}; only 0 and 1 are", node.span)
            return 1

        return run

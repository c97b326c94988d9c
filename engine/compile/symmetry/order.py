"""Where the order of evaluation cannot be seen: among operands, rounds of a loop, and receivers of a broadcast."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

from engine.compile.analysis.value_ranges import Interval, Values, combine, declared
from engine.language import ir
from engine.language.traversal import Code, children, walk
from engine.language.types import INT32, ArrayType, IntType, Type

_ROUND = "round"  # the index that is the loop's variable
_READ, _WRITE, _UP, _DOWN = "read", "write", "up", "down"


class _Access(NamedTuple):
    variable: ir.Variable | None  # None if it can be any
    path: tuple[int | str | None, ...]  # indices and fields; None for an index that is not known
    mode: Hashable  # or the constant that is stored


class Order:
    def __init__(self, values: Values) -> None:
        self._values = values
        self._harmless: dict[ir.Expression | ir.Function, bool] = {}
        self._ranges: dict[ir.Binary, Interval] = {}
        self.ranged: set[ir.Variable] = set()  # locals that are always within their types

    def is_harmless(self, node: ir.Expression) -> bool:
        """Whether `node` changes nothing and cannot be invalid, so that evaluating it cannot be seen."""
        if node not in self._harmless:
            if isinstance(node, ir.Quantifier):
                self.ranged.add(node.variable)
            operands = (child for child in children(node) if isinstance(child, ir.Typed))
            self._harmless[node] = all(map(self.is_harmless, operands)) and self._cannot_fail(node)
        return self._harmless[node]

    def can_be_summed(self, operands: Sequence[ir.Expression]) -> bool:
        """Whether the operands can be added in any order."""
        return (
            all(map(self.is_harmless, operands)) and sum(self._range(each).magnitude for each in operands) < INT32.high
        )

    def _cannot_fail(self, node: ir.Expression) -> bool:
        match node:
            case ir.Index():
                return isinstance(node.array.type, ArrayType) and self._fits(node.index, node.array.type.index)
            case ir.Binary() | ir.Unary():
                return self._operator_cannot_fail(node)
            case ir.ClockBound():
                return self._range(node.bound).magnitude <= ir.CLOCK_LIMIT
            case ir.Quantifier(operator="sum", variable=ir.Variable(type=IntType() as domain)):
                return self._range(node.body).magnitude * len(domain.values) < INT32.high
            case ir.Call():
                pairs = zip(node.arguments, node.function.parameters, strict=True)
                return all(self._fits(value, each.type) for value, each in pairs) and self._only_tests(node.function)
            case (
                ir.Constant() | ir.Name() | ir.Field() | ir.Conditional() | ir.Quantifier() | ir.AtLocation()
                | ir.InScope() | ir.Keyword()
            ):  # fmt: skip
                return True
            case ir.Assign() | ir.PostIncrement() | ir.Rate() | ir.Unsupported() | ir.Temporal() | ir.Freeze():
                return False
            case _:
                ir.not_erased(node)

    def _operator_cannot_fail(self, node: ir.Binary | ir.Unary) -> bool:
        match node.operator:
            case "/" | "%":
                return isinstance(node, ir.Binary) and self._range(node.right).low > 0
            case "+" | "-" | "*" | "abs":
                return self._range(node).magnitude < INT32.high
            case "<" | "<=" | "==" | "!=" | ">=" | ">" | "&&" | "||" | "&" | "|" | "^" | "<?" | ">?" | "!" | "~":
                return True
            case "**" | "<<" | ">>" | ",":
                return False

    def _range(self, node: ir.Expression) -> Interval:
        if isinstance(node, ir.Binary):
            # Each operator of a long sum asks, so the parts are not gone through again.
            if node not in self._ranges:
                self._ranges[node] = combine(node.operator, self._range(node.left), self._range(node.right))
            return self._ranges[node]
        if isinstance(node, ir.Name) and node.variable in self.ranged:
            return declared(node.type)
        # The analysis has not seen what a query passes by reference.
        if any(isinstance(each, ir.Name) and each.variable.storage is ir.Storage.REFERENCE for each in walk(node)):
            return Interval(INT32.low, INT32.high)
        return self._values.of(node)

    def _fits(self, node: ir.Expression, kind: Type) -> bool:
        low, high = self._range(node)
        return isinstance(kind, IntType) and kind.low <= low and high <= kind.high

    def _only_tests(self, function: ir.Function) -> bool:
        if function not in self._harmless:
            self.ranged |= {each for each in function.parameters if each.storage is ir.Storage.LOCAL}
            body = function.body
            returns = isinstance(body, ir.Block) and any(isinstance(each, ir.Return) for each in body.statements)
            results = (each.value for each in walk(body) if isinstance(each, ir.Return) and each.value)
            self._harmless[function] = (
                returns and self._only_branches(body) and all(self._fits(each, function.result) for each in results)
            )
        return self._harmless[function]

    def _only_branches(self, node: Code) -> bool:
        if isinstance(node, ir.Typed):
            return self.is_harmless(node)
        if isinstance(node, ir.RangedLoop):
            self.ranged.add(node.variable)
        branches = isinstance(node, ir.Block | ir.If | ir.Return | ir.RangedLoop)
        return branches and all(map(self._only_branches, children(node)))

    def rounds_commute(self, loop: ir.RangedLoop) -> bool:
        inside = list(walk(loop.body))
        if any(isinstance(node, ir.Jump) and node.kind == "break" for node in inside):
            return False
        if results := [node.value for node in inside if isinstance(node, ir.Return)]:
            constants = {each.value if isinstance(each, ir.Constant) else None for each in results}
            return len(constants) == 1 and None not in constants and self._only_branches(loop)
        own = {node.variable for node in inside if isinstance(node, ir.Declare)}
        accesses = {each for each in _Footprint(self, loop.variable).of(loop.body) if each.variable not in own}
        if any(each.variable is loop.variable and each.mode != _READ for each in accesses):
            return False
        return not any(_conflict(*pair) for pair in combinations_with_replacement(accesses, 2))

    def updates_commute(self, processes: Iterable[Iterable[ir.Expression]]) -> bool:
        """Whether it is all the same in which order the processes each run some of their updates."""
        users: dict[_Access, set[int]] = defaultdict(set)
        for number, updates in enumerate(processes):
            for access in _Footprint(self, None).of(ir.Block(list(map(ir.Evaluate, updates)))):
                if access.variable is None or access.variable.storage is not ir.Storage.LOCAL:
                    users[access].add(number)
        pairs = [*((each, each) for each in users), *combinations(users, 2)]
        return not any(_conflict(one, other) and len(users[one] | users[other]) > 1 for one, other in pairs)

    def direction(self, change: ir.Assign | ir.PostIncrement) -> str:
        """Steps that all go one way leave a range in every order or in none."""
        kind = change.target.type
        if not isinstance(kind, IntType) or kind.boolean or not kind.low <= 0 <= kind.high:
            return _WRITE
        if isinstance(change, ir.PostIncrement):
            return _UP if change.step > 0 else _DOWN
        if change.operator in ("+", "-") and self._range(change.value).low >= 0:
            return _UP if change.operator == "+" else _DOWN
        return _WRITE


class _Footprint:
    def __init__(self, order: Order, counter: ir.Variable | None) -> None:
        self._order, self._counter = order, counter
        self._entered: set[ir.Function] = set()

    def of(self, node: Code) -> Iterator[_Access]:
        match node:
            case ir.Evaluate(expression=ir.Binary(operator=",") as both):
                yield from self.of(ir.Block([ir.Evaluate(both.left), ir.Evaluate(both.right)]))
            case ir.Evaluate(expression=ir.Assign(operator="", value=ir.Constant() as value) as change):
                yield from self._place(change.target, value.value)
            case ir.Evaluate(expression=ir.Assign() | ir.PostIncrement() as change):
                yield from self._change(change, self._order.direction(change))
            case ir.Assign() | ir.PostIncrement():
                yield from self._change(node, _WRITE)
            case ir.Name() | ir.Index() | ir.Field():
                yield from self._place(node, _READ)
            case ir.Unsupported():
                yield _Access(None, (), _WRITE)
            case (
                ir.Constant() | ir.Unary() | ir.Binary() | ir.Conditional() | ir.Call() | ir.Quantifier()
                | ir.AtLocation() | ir.InScope() | ir.ClockBound() | ir.Rate() | ir.Keyword() | ir.Temporal()
                | ir.Freeze() | ir.Evaluate() | ir.Declare() | ir.Block() | ir.If() | ir.Loop() | ir.RangedLoop()
                | ir.Jump() | ir.Return()
            ):  # fmt: skip
                for child in children(node):
                    yield from self.of(child)
                if isinstance(node, ir.Call) and node.function not in self._entered:
                    self._entered.add(node.function)
                    inner = self.of(node.function.body)
                    yield from (
                        each for each in inner if not each.variable or each.variable.storage is not ir.Storage.LOCAL
                    )
            case _:
                ir.not_erased(node)

    def _change(self, change: ir.Assign | ir.PostIncrement, mode: str) -> Iterator[_Access]:
        yield from self._place(change.target, mode)
        if isinstance(change, ir.Assign):
            yield from self.of(change.value)

    def _place(self, node: ir.Expression, mode: Hashable) -> Iterator[_Access]:
        path: list[int | str | None] = []
        while isinstance(node, ir.Index | ir.Field):
            if isinstance(node, ir.Index):
                yield from self.of(node.index)
            path.insert(0, node.offset if isinstance(node, ir.Field) else self._index(node.index))
            node = node.struct if isinstance(node, ir.Field) else node.array
        if not isinstance(node, ir.Name):
            yield from self.of(node)
        known = (
            node.variable if isinstance(node, ir.Name) and node.variable.storage is not ir.Storage.REFERENCE else None
        )
        yield _Access(known, tuple(path) if known else (), mode if known or mode == _READ else _WRITE)

    def _index(self, node: ir.Expression) -> int | str | None:
        if isinstance(node, ir.Constant):
            return node.value
        return _ROUND if isinstance(node, ir.Name) and node.variable is self._counter else None


def _conflict(one: _Access, other: _Access) -> bool:
    if one.mode == other.mode != _WRITE:
        return False
    if one.variable and other.variable and one.variable is not other.variable:
        return False
    return not any(
        a == b == _ROUND or (isinstance(a, int) and isinstance(b, int) and a != b)
        for a, b in zip(one.path, other.path, strict=False)
    )

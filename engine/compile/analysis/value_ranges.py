"""Which values an expression can take, and which cells a place can stand for, whatever the state."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple, assert_never, assert_type

from engine.interruption import checkpoint
from engine.language import ir
from engine.language.checker.values import leaf_types
from engine.language.evaluation.arithmetic import power
from engine.language.network import Edge, Network
from engine.language.traversal import walk_network
from engine.language.types import INT32, ArrayType, ChannelType, ClockType, ErasedType, IntType, StructType, Type

# A variable that is still growing after so many rounds gets its declared range.
_ROUNDS_BEFORE_WIDENING = 3


class Interval(NamedTuple):
    low: int
    high: int

    def hull(self, other: "Interval") -> "Interval":
        return Interval(min(self.low, other.low), max(self.high, other.high))

    def within(self, limits: "Interval") -> "Interval":
        """Never empty: code that can only fail is given a value all the same."""
        return Interval(*(min(max(end, limits.low), limits.high) for end in self))

    @property
    def magnitude(self) -> int:
        return max(-self.low, self.high)


def _spanning(values: Iterable[int]) -> Interval:
    values = list(values)
    return Interval(min(values), max(values))


_ANY = Interval(INT32.low, INT32.high)
_ZERO = Interval(0, 0)
_TRUTH = Interval(0, 1)


def declared(kind: Type) -> Interval:
    """The range of all the integers in a value of this type."""
    if isinstance(kind, IntType):
        return Interval(kind.low, kind.high)
    if isinstance(kind, ArrayType):
        return declared(kind.element)
    if isinstance(kind, StructType):
        return _spanning(end for _, field in kind.fields for end in declared(field))
    assert_type(kind, ClockType | ChannelType | ErasedType)
    return _ZERO


class Values:
    """One interval for each variable, from all assignments in any order. `inputs` may hold any value of their type."""

    def __init__(self, network: Network, inputs: Collection[ir.Variable] = ()) -> None:
        self._channels = network.channels
        self._arguments: dict[ir.Variable, list[ir.Expression]] = defaultdict(list)
        self._known: dict[ir.Variable, Interval] = {
            variable: _spanning([*variable.initial, *declared(variable.type)]) for variable in inputs
        }
        self._passed: dict[ir.Variable, Interval] = {}  # to parameters, as far as this round knows
        self.nodes = list(walk_network(network))
        calls = [node for node in self.nodes if isinstance(node, ir.Call)]
        for call in calls:
            for parameter, argument in zip(call.function.parameters, call.arguments, strict=True):
                self._arguments[parameter].append(argument)
        changes = [node for node in self.nodes if isinstance(node, ir.Assign | ir.PostIncrement)]
        stores = [node for node in changes if not isinstance(node.target.type, ClockType)]
        flows = [(variable, store) for store in stores for variable in self.roots(store.target)]
        self.written = {*inputs, *(variable for variable, _ in flows)}
        self._solve(flows)

    def _solve(self, flows: list[tuple[ir.Variable, ir.Assign | ir.PostIncrement]]) -> None:
        rounds, growing = 0, True
        while growing:
            rounds, growing = rounds + 1, False
            self._passed.clear()
            for variable, store in flows:
                before, limits = self.of_variable(variable), declared(store.target.type)
                after = before.hull(self._stored_by(store).within(limits))
                if after != before:
                    self._known[variable] = after if rounds <= _ROUNDS_BEFORE_WIDENING else after.hull(limits)
                    growing = True

    def of_variable(self, variable: ir.Variable) -> Interval:
        if variable in self._arguments and variable not in self.written:
            return self._of_parameter(variable)
        if variable not in self._known:
            # A local may start at 0 outside its range.
            self._known[variable] = _spanning(variable.initial or (0, *declared(variable.type)))
        return self._known[variable]

    def _of_parameter(self, parameter: ir.Variable) -> Interval:
        if parameter not in self._passed:
            passed = _spanning(end for argument in self._arguments[parameter] for end in self.of(argument))
            self._passed[parameter] = _as_stored(passed, parameter.type).within(declared(parameter.type))
        return self._passed[parameter]

    def _stored_by(self, node: ir.Assign | ir.PostIncrement) -> Interval:
        if isinstance(node, ir.PostIncrement):
            value = combine("+", self.of(node.target), Interval(node.step, node.step))
        elif node.operator:
            value = combine(node.operator, self.of(node.target), self.of(node.value))
        else:
            value = self.of(node.value)
        return _as_stored(value, node.target.type)

    def of(self, node: ir.Expression) -> Interval:
        checkpoint()
        match node:
            case ir.Constant():
                return Interval(node.value, node.value)
            case ir.Name() | ir.Index() | ir.Field():
                return self._of_place(node)
            case ir.Unary():
                return self._of_unary(node)
            case ir.Quantifier():
                return self._of_quantifier(node)
            case ir.Binary():
                return combine(node.operator, self.of(node.left), self.of(node.right))
            case ir.Conditional():
                return self.of(node.then).hull(self.of(node.otherwise))
            case ir.Assign() | ir.Call():
                return declared(node.type).hull(_ZERO) if not isinstance(node.type, ClockType) else _ANY
            case ir.PostIncrement():
                return self.of(node.target)
            case (
                ir.AtLocation() | ir.InScope() | ir.ClockBound() | ir.Rate() | ir.Keyword() | ir.Temporal()
                | ir.Freeze()
            ):  # fmt: skip
                return _TRUTH
            case ir.Unsupported():
                return _TRUTH  # Evaluating it fails, so any range is sound.
            case _:
                ir.not_erased(node)

    def _of_unary(self, node: ir.Unary) -> Interval:
        match node.operator:
            case "-":
                return combine("-", _ZERO, self.of(node.operand))
            case "abs":
                return Interval(0, self.of(node.operand).magnitude)
            case "~":
                return combine("-", Interval(-1, -1), self.of(node.operand))
            case "!":
                return _TRUTH

    def _of_quantifier(self, node: ir.Quantifier) -> Interval:
        match node.operator:
            case "sum":
                first, last = declared(node.variable.type)
                return combine("*", self.of(node.body), _spanning([last - first + 1]))
            case "forall" | "exists":
                return _TRUTH

    def _of_place(self, node: ir.Expression) -> Interval:
        ends: list[int] = []
        for variable in self.roots(node):
            if variable.initial and variable not in self.written:
                ends += (
                    variable.initial[at + cell]
                    for at in self._offsets(node, variable)
                    for cell in range(node.type.size)
                )
            elif isinstance(_innermost(variable.type), StructType):
                ends += self.of_variable(variable).within(declared(node.type).hull(_ZERO))
            else:
                ends += self.of_variable(variable)
        return _spanning(ends) if ends and not self._may_be_temporary(node) else declared(node.type).hull(_ZERO)

    def _origins(self, node: ir.Expression) -> list[ir.Expression]:
        """The places that this one is, or is a part of."""
        match node:
            case ir.Name() if node.variable.storage is ir.Storage.REFERENCE:
                return self._arguments.get(node.variable, [])
            case ir.Index():
                return [node.array]
            case ir.Field():
                return [node.struct]
            case ir.Conditional():
                return [node.then, node.otherwise]
            case ir.Assign():
                return [node.target]
            case ir.Binary(operator=","):
                return [node.right]
            case (
                ir.Constant() | ir.Name() | ir.Unary() | ir.Binary() | ir.PostIncrement() | ir.Call()
                | ir.Quantifier() | ir.Unsupported() | ir.AtLocation() | ir.InScope() | ir.ClockBound() | ir.Rate()
                | ir.Keyword() | ir.Temporal() | ir.Freeze()
            ):  # fmt: skip
                return []
            case _:
                ir.not_erased(node)

    def _may_be_temporary(self, node: ir.Expression) -> bool:
        return isinstance(node, ir.Call) or any(map(self._may_be_temporary, self._origins(node)))

    def roots(self, node: ir.Expression) -> set[ir.Variable]:
        """The variables that a place can lie in, through references."""
        if isinstance(node, ir.Name) and node.variable.storage is not ir.Storage.REFERENCE:
            return {node.variable}
        return {root for origin in self._origins(node) for root in self.roots(origin)}

    def _offsets(self, node: ir.Expression, variable: ir.Variable) -> set[int]:
        if isinstance(node, ir.Name) and node.variable is variable:
            return {0}
        starts = {at for origin in self._origins(node) for at in self._offsets(origin, variable)}
        if isinstance(node, ir.Field):
            return {at + node.offset for at in starts}
        if isinstance(node, ir.Index) and isinstance(node.array.type, ArrayType):
            limits = declared(node.array.type.index)
            low, high = self.of(node.index).within(limits)
            return {at + (index - limits.low) * node.type.size for at in starts for index in range(low, high + 1)}
        return starts

    def numbers(self, node: ir.Expression | None) -> set[int]:
        """The clocks or channels that `node` can denote. None stands for the reference clock."""
        if node is None:
            return {0}
        if isinstance(node, ir.Constant):
            return {node.value}
        return {root.initial[at] for root in self.roots(node) for at in self._offsets(node, root)}

    def received(self, edge: Edge) -> set[int]:
        """The channels on which the edge may receive."""
        return self.numbers(edge.channel) if edge.channel and not edge.sends else set()

    def receives_broadcast(self, edge: Edge) -> bool:
        return any(self._channels[number].broadcast for number in self.received(edge))


def _innermost(kind: Type) -> Type:
    return _innermost(kind.element) if isinstance(kind, ArrayType) else kind


def _as_stored(value: Interval, kind: Type) -> Interval:
    """Any value but 0 makes a bool true."""
    has_booleans = any(isinstance(leaf, IntType) and leaf.boolean for leaf in leaf_types(kind))
    return value.hull(Interval(1, 1)) if has_booleans and value != _ZERO else value


def combine(operator: ir.BinaryOperator, left: Interval, right: Interval) -> Interval:
    match operator:
        case "+":
            result = Interval(left.low + right.low, left.high + right.high)
        case "-":
            result = Interval(left.low - right.high, left.high - right.low)
        case "*":
            result = _spanning(a * b for a in left for b in right)
        case "/" if right.low > 0 or right.high < 0:
            result = _spanning(abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1) for a in left for b in right)
        case "/":
            result = Interval(-left.magnitude, left.magnitude)
        case "%":
            largest = max(right.magnitude - 1, 0)
            result = left.hull(_ZERO).within(Interval(-largest, largest))
        case "**":
            result = _powers(left, right.within(Interval(0, INT32.high)))
        case "<?":
            result = Interval(min(left.low, right.low), min(left.high, right.high))
        case ">?":
            result = Interval(max(left.low, right.low), max(left.high, right.high))
        case ">>":
            result = left.hull(_ZERO)
        case "<<":
            result = _spanning(a << b for a in left for b in right.within(Interval(0, 31)))
        case "&" | "|" | "^":
            result = _bitwise(operator, left, right)
        case ",":
            result = right
        case "<" | "<=" | "==" | "!=" | ">=" | ">" | "&&" | "||":
            result = _TRUTH
        case _:
            assert_never(operator)
    return result.within(_ANY)


def _powers(bases: Interval, exponents: Interval) -> Interval:
    """The extremes lie at the ends of the bases or at 0, with the least or the greatest odd or even exponent."""
    inner = Interval(exponents.low + 1, exponents.high - 1).within(exponents)
    return _spanning(power(base, each) for base in (*bases, *_ZERO.within(bases)) for each in (*exponents, *inner))


def _bitwise(operator: str, left: Interval, right: Interval) -> Interval:
    masks = [each.high for each in (left, right) if each.low >= 0]
    if operator == "&" and masks:
        return Interval(0, min(masks))
    # The result needs no more bits than the wider operand, and a sign only if an operand has one.
    limit = 1 << max(max(end, ~end) for end in (*left, *right)).bit_length()
    return Interval(0 if len(masks) == 2 else -limit, limit - 1)

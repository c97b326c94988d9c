"""Generated code for expressions."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Self, TypeVar

from engine.compile.codegen import chains
from engine.compile.codegen.assembly import Body, Check, Routine, field_offset
from engine.compile.codegen.places import MOST_PARAMETERS, Cells, name_of, static_cell
from engine.compile.layout import Layout
from engine.compile.records import NOT_RESET, ConstraintRow
from engine.language import ir
from engine.language.diagnostics import Span
from engine.language.evaluation import long_loops
from engine.language.evaluation.arithmetic import LARGE_EXPONENT
from engine.language.traversal import Code, tests_clocks
from engine.language.types import INT32, ArrayType, ClockType, DoubleType, IntType, StructType, Type

_COMPARISONS = {"<": "slt", "<=": "sle", "==": "eq", "!=": "ne", ">=": "sge", ">": "sgt"}
_INSTRUCTIONS = {"+": "add", "-": "sub", "*": "mul", "/": "sdiv", "%": "srem"}
_INSTRUCTIONS |= {"<<": "shl", ">>": "ashr", "&": "and", "|": "or", "^": "xor"}

Link = TypeVar("Link", bound=Code)


def is_aggregate(kind: Type) -> bool:
    return isinstance(kind, ArrayType | StructType)


class Expressions:
    """Each method writes the code for a node and returns the name of its result: an i64, an i1 or an address."""

    def __init__(
        self, body: Body, layout: Layout, routine_of: Callable[[ir.Function], Routine], depth: int = 0
    ) -> None:
        self.chains = chains.Chains(depth)
        self.body, self.cells = body, Cells(body, layout)
        self._layout, self._routine_of = layout, routine_of

    def run(self, node: ir.Expression) -> str:
        return self.place(node) if is_aggregate(node.type) else self.value(node)

    def value(self, node: ir.Expression) -> str:
        body = self.body
        match node:
            case ir.Constant():
                return body.number(node.value)
            case ir.Name() | ir.Index() | ir.Field():
                cell = static_cell(node)
                if cell and not (cell[0] in self._layout.offsets and isinstance(node.type, IntType | DoubleType)):
                    return body.number(self._layout.contents(cell[0])[cell[1]])
                return self.cells.read(self.place(node))
            case ir.Unary():
                return self._unary(node)
            case ir.Binary():
                return self._long_chain(node) if self.chains.is_long_chain(node) else self._binary(node)
            case ir.Conditional():
                long = self.chains.is_long([node.then, node.otherwise])
                return self._choose(node, "i64", self._apart if long else self.value)
            case ir.Assign() if isinstance(node.target.type, ClockType):
                return self._reset(node)
            case ir.Assign():
                return self.cells.read(self._assign(node))
            case ir.PostIncrement():
                address = self.place(node.target)
                before = self.cells.read(address)
                self._store(address, self._arithmetic("+", before, str(node.step), node.span), node.target, node.span)
                return before
            case ir.Call():
                return self._counted(node, lambda: self._call(node, "null"))
            case ir.Quantifier():
                return self._counted(node, lambda: self._quantify(node))
            case ir.Unsupported():
                body.fail_if("1", Check(node.feature, node.span, unsupported=True))
                return "0"
            case ir.AtLocation() | ir.InScope() | ir.ClockBound() | ir.Rate():
                return self._truth(node)
            case ir.Keyword() | ir.Temporal() | ir.Freeze():
                raise AssertionError(f"no code can decide a {type(node).__name__}")
            case _:
                ir.not_erased(node)

    def test(self, node: ir.Expression) -> str:
        """Clock constraints and rates are handed to the frame, and count as true."""
        body = self.body
        match node:
            case ir.Unary(operator="!"):
                return body.value(f"xor i1 {self.test(node.operand)}, 1")
            case ir.Binary(operator="&&" | "||") if not self.chains.is_long_chain(node):
                return self._short_circuit(node)
            case ir.Binary(operator="==" | "!=") if is_aggregate(node.left.type):
                same = self.cells.equal(self.place(node.left), self.place(node.right), node.left.type.size)
                return same if node.operator == "==" else body.value(f"xor i1 {same}, 1")
            case ir.Binary() if node.operator in _COMPARISONS:
                left, right = self.value(node.left), self.value(node.right)
                return body.value(f"icmp {_COMPARISONS[node.operator]} i64 {left}, {right}")
            case ir.AtLocation():
                return body.value(f"icmp eq i64 {self._location(node.process)}, {body.number(node.location)}")
            case ir.InScope():
                inactive = body.number(self._layout.inactive(node.process))
                return body.value(f"icmp ne i64 {self._location(node.process)}, {inactive}")
            case ir.ClockBound():
                return self._constrain(node)
            case ir.Rate():
                return self._rate(node)
            case _:
                return body.value(f"icmp ne i64 {self.value(node)}, 0")

    def place(self, node: ir.Expression) -> str:
        if cell := static_cell(node):
            return self.cells.of_variable(*cell)
        match node:
            case ir.Name():
                return self.cells.of_variable(node.variable)
            case ir.Field():
                return self.cells.shifted(self.place(node.struct), node.offset)
            case ir.Index():
                return self._element(node)
            case ir.Conditional():
                return self._choose(node, "ptr", self.place)
            case ir.Assign():
                return self._assign(node)
            case ir.Binary(operator=","):
                self.run(node.left)
                return self.place(node.right)
            case (
                ir.Constant() | ir.Unary() | ir.Binary() | ir.PostIncrement() | ir.Call() | ir.Quantifier()
                | ir.Unsupported() | ir.AtLocation() | ir.InScope() | ir.ClockBound() | ir.Rate() | ir.Keyword()
                | ir.Temporal() | ir.Freeze()
            ):  # fmt: skip
                return self._temporary(node)
            case _:
                ir.not_erased(node)

    def _temporary(self, node: ir.Expression) -> str:
        temporary = self.cells.allocate(node.type.size)
        if isinstance(node, ir.Call) and is_aggregate(node.type):
            self._counted(node, lambda: self._call(node, temporary))
        else:
            self.cells.write(temporary, self.value(node))
        return temporary

    def put(self, address: str, kind: Type, node: ir.Expression, what: str, span: Span) -> None:
        """Evaluates into cells of the given type."""
        if is_aggregate(kind):
            self.cells.copy(address, kind, self.place(node), node.type, what, span)
        else:
            self.cells.write(address, self.cells.fitted(self.value(node), kind, what, span))

    def count_step(self, span: Span) -> None:
        body = self.body
        steps = body.increment("steps")
        check = Check(long_loops.message(ir.LOOP_LIMIT), span)
        body.fail_if(body.value(f"icmp sge i64 {steps}, {ir.LOOP_LIMIT}"), check)
        # A round may be slow, so another thread's HALTED must be seen long before the limit.
        fault = body.value(f"load atomic i64, ptr {body.frame_field('fault')} monotonic, align 8")
        with body.when(body.value(f"icmp ne i64 {fault}, 0"), rarely=True):
            body.leave("ret i64 0")

    def _counted(self, node: ir.Expression, write: Callable[[], str]) -> str:
        """The node's code, with a count of rounds of its own if it is outermost: see `long_loops`."""
        module = self.body.module
        if module.is_counting or self._is_zone_test(node):
            return write()
        self.body.do(f"store i64 0, ptr {self.body.frame_field('steps')}")
        module.is_counting = True
        result = write()
        module.is_counting = False
        return result

    def _is_zone_test(self, node: ir.Expression) -> bool:
        return tests_clocks(node)

    def _location(self, process: int) -> str:
        return self.cells.read(self.cells.of_variable(self._layout.locations[process]))

    def _element(self, node: ir.Index) -> str:
        assert isinstance(node.array.type, ArrayType)
        array, index, limits = self.place(node.array), self.value(node.index), node.array.type.index
        message = f"the index {{}} is out of the range [{limits.low}, {limits.high}] of {name_of(node.array)}"
        self.body.require_range(index, limits.low, limits.high, Check(message, node.index.span))
        return self.cells.element(array, self.body.value(f"sub i64 {index}, {limits.low}"), node.type.size)

    def _fitting(self, value: str, span: Span) -> str:
        self.body.require_range(value, INT32.low, INT32.high, Check("the result {} does not fit in 32 bits", span))
        return value

    def _unary(self, node: ir.Unary) -> str:
        match node.operator:
            case "!":
                return self._truth(node)
            case "~":
                return self.body.value(f"xor i64 {self.value(node.operand)}, -1")
            case "-" | "abs":
                operand = self.value(node.operand)
                negated = self._arithmetic("-", "0", operand, node.span)
                return negated if node.operator == "-" else self._arithmetic(">?", operand, negated, node.span)

    def _binary(self, node: ir.Binary) -> str:
        match node.operator:
            case ",":
                self.run(node.left)
                return self.value(node.right)
            case "+" | "-" | "*" | "/" | "%" | "**" | "<<" | ">>" | "&" | "|" | "^" | "<?" | ">?":
                return self._arithmetic(node.operator, self.value(node.left), self.value(node.right), node.span)
            case "<" | "<=" | "==" | "!=" | ">=" | ">" | "&&" | "||":
                return self._truth(node)

    def _arithmetic(self, operator: str, left: str, right: str, span: Span) -> str:
        body = self.body
        if operator in ("<?", ">?"):
            first = body.value(f"icmp {_COMPARISONS[operator[0]]} i64 {left}, {right}")
            return body.value(f"select i1 {first}, i64 {left}, i64 {right}")
        if operator == "**":
            return self._power(left, right, span)
        if operator in ("/", "%"):
            body.fail_if(body.value(f"icmp eq i64 {right}, 0"), Check("division by zero", span))
        if operator in ("<<", ">>"):
            body.require_range(right, 0, 31, Check("the shift count {} is out of the range [0, 31]", span))
        result = body.value(f"{_INSTRUCTIONS[operator]} i64 {left}, {right}")
        return self._fitting(result, span) if operator in ("+", "-", "*", "/", "<<") else result

    def _power(self, base: str, exponent: str, span: Span) -> str:
        body = self.body
        body.require_range(exponent, 0, INT32.high, Check("the exponent {} is negative", span))
        enough = body.value(f"add i64 {LARGE_EXPONENT}, {body.value(f'and i64 {exponent}, 1')}")
        factors, result = self._arithmetic("<?", exponent, enough, span), body.allocate("i64")
        body.do(f"store i64 1, ptr {result}")
        with body.when(body.value(f"icmp ne i64 {factors}, 0")), body.counting("1", factors):
            product = body.value(f"mul i64 {body.value(f'load i64, ptr {result}')}, {base}")
            body.require_range(product, INT32.low, INT32.high, Check("this power does not fit in 32 bits", span))
            body.do(f"store i64 {product}, ptr {result}")
        return body.value(f"load i64, ptr {result}")

    def _short_circuit(self, node: ir.Binary) -> str:
        body = self.body
        left, settled = self.test(node.left), body.block
        with body.when(left if node.operator == "&&" else body.value(f"xor i1 {left}, 1")):
            right, evaluated = self.test(node.right), body.block
        return body.value(f"phi i1 [{left}, %{settled}], [{right}, %{evaluated}]")

    def _choose(
        self, node: ir.Conditional | ir.RealConditional, kind: str, evaluate: Callable[[ir.Expression], str]
    ) -> str:
        body = self.body
        result, condition = body.allocate(kind), self.test(node.condition)
        for taken, branch in ((condition, node.then), (body.value(f"xor i1 {condition}, 1"), node.otherwise)):
            with body.when(taken):
                body.do(f"store {kind} {evaluate(branch)}, ptr {result}")
        return body.value(f"load {kind}, ptr {result}")

    def _store(self, address: str, value: str, target: ir.Expression, span: Span) -> None:
        self.cells.write(address, self.cells.fitted(value, target.type, name_of(target), span))

    def _assign(self, node: ir.Assign) -> str:
        address = self.place(node.target)
        if node.operator:
            before = self.cells.read(address)
            result = self._arithmetic(node.operator, before, self.value(node.value), node.span)
            self._store(address, result, node.target, node.span)
        else:
            self.put(address, node.target.type, node.value, name_of(node.target), node.span)
        return address

    def _call(self, node: ir.Call, result: str) -> str:
        body, function = self.body, node.function
        with body.scope():
            addresses: Iterable[str] = map(self._argument, function.parameters, node.arguments)
            if len(node.arguments) > MOST_PARAMETERS:
                addresses = [self.cells.pass_on(addresses, len(node.arguments))]
            addresses = [result, *addresses]
            routine = self._routine_of(function)
            value = body.call(routine, body.numbers_of(routine), addresses)
        body.leave_on_fault()
        return value

    def _argument(self, parameter: ir.Variable, argument: ir.Expression) -> str:
        if parameter.storage is ir.Storage.REFERENCE:
            return self.place(argument)
        address = self.cells.allocate(parameter.type.size)
        with self.body.scope():
            self.put(address, parameter.type, argument, f"the parameter {parameter.name}", argument.span)
        return address

    def links(self, nodes: Sequence[Link], write: Callable[["Expressions", Link], str]) -> tuple[list[Routine], str]:
        """A function for each node of a long chain, and the table through which they reach the locals here."""
        shared = self.cells.locals_in(nodes)
        positions = {variable: position for position, variable in enumerate(shared)}
        routines = []
        for node in nodes:
            body = Body(self.body.module, "ptr %passed")
            code = self._for_link(body)
            code.cells.passed = positions
            routines.append(body.finish(write(code, node)))
        return routines, self.cells.pass_on(map(self.cells.of_variable, shared), len(shared))

    def _for_link(self, body: Body) -> Self:
        return type(self)(body, self._layout, self._routine_of, self.chains.depth + 1)

    def _long_chain(self, node: ir.Binary) -> str:
        nodes, operations = zip(*chains.postfix(node), strict=True)
        if node.operator == ",":
            with chains.calling(self.body, *self.links(nodes[:-1], Expressions._for_effect)):
                pass
            return self.value(nodes[-1])
        if node.operator in ("&&", "||"):
            return chains.decide(self.body, *self.links(nodes, Expressions._truth), int(node.operator == "||"))
        operate = partial(self._arithmetic, node.operator, span=node.span)
        return chains.combine(self.body, *self.links(nodes, type(self).value), operations, operate)

    def _apart(self, node: ir.Expression) -> str:
        """The value, from a function of its own. A choice among many processes is a tree of like branches."""
        (routine,), passed = self.links([node], type(self).value)
        value = self.body.call(routine, self.body.numbers_of(routine), [passed])
        self.body.leave_on_fault()
        return value

    def _for_effect(self, node: ir.Expression) -> str:
        self.run(node)
        return "0"

    def _truth(self, node: ir.Expression) -> str:
        return self.body.value(f"zext i1 {self.test(node)} to i64")

    def _quantify(self, node: ir.Quantifier) -> str:
        body, domain = self.body, node.variable.type
        assert isinstance(domain, IntType)
        result, variable, done = body.allocate("i64"), self.cells.declare(node.variable), body.fresh()
        body.do(f"store i64 {int(node.operator == 'forall')}, ptr {result}")
        with body.counting(body.number(domain.low), body.number(domain.high), done) as index:
            self.count_step(node.span)
            self.cells.write(variable, index)
            if node.operator == "sum":
                term = self.value(node.body)
                total = self._arithmetic("+", body.value(f"load i64, ptr {result}"), term, node.span)
                body.do(f"store i64 {total}, ptr {result}")
            else:
                decisive = int(node.operator == "exists")
                with body.when(body.value(f"icmp eq i1 {self.test(node.body)}, {decisive}")):
                    body.do(f"store i64 {decisive}, ptr {result}")
                    body.leave(f"br label %{done}")
        return body.value(f"load i64, ptr {result}")

    def _clock_value(self, node: ir.Expression, least: int, message: str) -> str:
        value = self.value(node)
        if not (isinstance(node, ir.Constant) and least <= node.value <= ir.CLOCK_LIMIT):
            self.body.require_range(value, least, ir.CLOCK_LIMIT, Check(message, node.span))
        return value

    def _constrain(self, node: ir.ClockBound) -> str:
        body = self.body
        clocks = [self.value(clock) if clock else body.number(0) for clock in (node.left, node.right)]
        bound = self._clock_value(node.bound, -ir.CLOCK_LIMIT, "the clock bound {} is too large")
        encoded = body.value(f"add i64 {body.value(f'shl i64 {bound}, 1')}, {body.number(int(not node.strict))}")
        entry = body.in_frame(
            "constraints", f"[{ConstraintRow.dtype.itemsize} x i8]", body.increment("constraint_count")
        )
        left, right, stored = (
            body.value(f"getelementptr i8, ptr {entry}, i64 {field_offset(ConstraintRow, name)}")
            for name in ("left", "right", "bound")
        )
        self.cells.write(left, clocks[0])
        self.cells.write(right, clocks[1])
        body.do(f"store i64 {encoded}, ptr {stored}")
        body.constraints += 1
        return "1"

    def _reset(self, node: ir.Assign) -> str:
        body, clock = self.body, self.value(node.target)
        value = self._clock_value(node.value, 0, "a clock cannot be set to {}")
        slot = body.in_frame("reset_values", "i64", clock)
        with body.when(body.value(f"icmp eq i64 {body.value(f'load i64, ptr {slot}')}, {NOT_RESET}")):
            body.do(f"store i64 {clock}, ptr {body.in_frame('reset_clocks', 'i64', body.increment('reset_count'))}")
        body.do(f"store i64 {value}, ptr {slot}")
        return clock

    def _rate(self, node: ir.Rate) -> str:
        body, clock, rate = self.body, self.value(node.clock), self.value(node.value)
        body.require_range(rate, 0, 1, Check("a clock rate other than 0 or 1 (it is {})", node.span, unsupported=True))
        with body.when(body.value(f"icmp eq i64 {rate}, 0")):
            body.do(f"store i8 1, ptr {body.in_frame('stopped', 'i8', clock)}")
            body.increment("stopped_count")
        return "1"

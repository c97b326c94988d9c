"""Generated code for statements, functions and whole labels."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby

from engine.compile.codegen import chains
from engine.compile.codegen.assembly import Body, Check, Module, Routine
from engine.compile.codegen.expressions import Expressions, is_aggregate
from engine.compile.codegen.places import MOST_PARAMETERS
from engine.compile.layout import Layout
from engine.compile.records import Frame
from engine.language import ir
from engine.language.building import block
from engine.language.traversal import contains
from engine.language.types import VOID, ArrayType, ErasedType, IntType, StructType, Type, depth
from engine.native.memory import Record

# Fewer statements in a row are not looked at as a chain.
_MANY_STATEMENTS = 32


class Generator:
    """Each label becomes a position in the module's table of code; 0 where there is nothing to run."""

    def __init__(self, layout: Layout, checks: list[Check], frame: type[Record] = Frame) -> None:
        self.module = Module(checks, frame)
        self._layout = layout
        self._routines: dict[ir.Function, Routine] = {}

    def value(self, node: ir.Expression | None, select: Sequence[ir.Variable] = ()) -> int:
        if node is None:
            return 0
        code = self._label(select)
        return self.module.export(code.body.finish(code.value(node)))

    def condition(self, node: ir.Expression | None, select: Sequence[ir.Variable] = ()) -> int:
        """A guard or an invariant."""
        return self.value(node, select)

    def update(self, nodes: Iterable[ir.Expression | ir.Statement], select: Sequence[ir.Variable] = ()) -> int:
        steps = block(nodes)
        if not steps.statements:
            return 0
        code = self._label(select)
        _Statements(code, None).write(steps)
        return self.module.export(code.body.finish("1"))

    def _expressions(self, body: Body) -> Expressions:
        return Expressions(body, self._layout, self._routine)

    def _must_return(self, function: ir.Function) -> bool:
        return not isinstance(function.result, ErasedType)

    def _label(self, select: Sequence[ir.Variable]) -> Expressions:
        """A choice is a number whose digits are the select variables, the last one lowest."""
        body = Body(self.module)
        code, rest = self._expressions(body), "%choice"
        for variable in reversed(select):
            assert isinstance(variable.type, IntType)
            digit = rest
            if variable is not select[0]:
                base = body.number(len(variable.type.values))
                digit, rest = body.value(f"urem i64 {rest}, {base}"), body.value(f"udiv i64 {rest}, {base}")
            value = body.value(f"add i64 {digit}, {body.number(variable.type.low)}")
            code.cells.write(code.cells.declare(variable), value)
        return code

    def _routine(self, function: ir.Function) -> Routine:
        """Every parameter is passed by address; the caller has copied those that are values."""
        if function not in self._routines:
            names = {parameter: f"%parameter{index}" for index, parameter in enumerate(function.parameters)}
            in_table = len(names) > MOST_PARAMETERS
            received = ["%passed"] if in_table else names.values()
            body = Body(self.module, ", ".join(f"ptr {name}" for name in ("%result", *received)))
            code = self._expressions(body)
            if in_table:
                code.cells.passed = {parameter: index for index, parameter in enumerate(names)}
            else:
                code.cells.locals |= names
            _Statements(code, function).write(function.body)
            if self._must_return(function):
                body.fail_if("1", Check(f"{function.name} ends without returning a value", function.span))
            self._routines[function] = body.finish("0")
        return self._routines[function]


class _Statements:
    def __init__(self, code: Expressions, function: ir.Function | None) -> None:
        self._code, self._body, self._function = code, code.body, function
        self._jumps: dict[str, str] = {}

    def write(self, node: ir.Statement) -> None:
        code, body = self._code, self._body
        match node:
            case ir.Evaluate():
                with body.scope():
                    code.run(node.expression)
            case ir.Declare():
                self._declare(node)
            case ir.Block():
                with body.scope():
                    self._sequence(node.statements)
            case ir.If():
                condition = code.test(node.condition)
                with body.when(condition):
                    self.write(node.then)
                if node.otherwise:
                    with body.when(body.value(f"xor i1 {condition}, 1")):
                        self.write(node.otherwise)
            case ir.Loop():
                self._loop(node)
            case ir.RangedLoop():
                self._ranged_loop(node)
            case ir.Jump():
                body.leave(f"br label %{self._jumps[node.kind]}")
            case ir.Return():
                self._return(node.value)

    def _sequence(self, statements: Sequence[ir.Statement]) -> None:
        code, many = self._code, len(statements) >= _MANY_STATEMENTS
        for separable, group in groupby(statements, lambda each: many and _is_separable(each)):
            run = list(group)
            if separable and code.chains.is_long(run):
                with chains.calling(self._body, *code.links(run, _link)):
                    pass
            else:
                for statement in run:
                    self.write(statement)

    def _declare(self, node: ir.Declare) -> None:
        cells, variable = self._code.cells, node.variable
        address, at = cells.declare(variable), 0
        cells.clear(address, variable.type.size)
        for value in node.values:
            kind = part_at(variable.type, at, value.type)
            with self._body.scope():
                self._code.put(cells.shifted(address, at), kind, value, variable.name, value.span)
            at += kind.size

    @contextmanager
    def _round(self, done: str) -> Iterator[None]:
        outer, onward = self._jumps, self._body.fresh()
        self._jumps = {"break": done, "continue": onward}
        yield
        self._jumps = outer
        self._body.go_on_at(onward)

    def _loop(self, node: ir.Loop) -> None:
        body = self._body
        test, inside, done = body.fresh(), body.fresh(), body.fresh()
        body.do(f"br label %{test if node.test_first else inside}")
        body.begin(inside)
        self._code.count_step(node.span)
        with self._round(done):
            self.write(node.body)
        if node.step:
            self._code.run(node.step)
        body.go_on_at(test)
        body.do(f"br i1 {self._code.test(node.condition)}, label %{inside}, label %{done}")
        body.begin(done)

    def _ranged_loop(self, node: ir.RangedLoop) -> None:
        body, cells, domain = self._body, self._code.cells, node.variable.type
        assert isinstance(domain, IntType)
        variable, done = cells.declare(node.variable), body.fresh()
        with body.counting(body.number(domain.low), body.number(domain.high), done) as index, self._round(done):
            self._code.count_step(node.variable.span)
            cells.write(variable, index)
            self.write(node.body)

    def _return(self, value: ir.Expression | None) -> None:
        assert self._function is not None
        kind, what, result = self._function.result, f"the result of {self._function.name}", "0"
        if value and is_aggregate(kind):
            self._code.put("%result", kind, value, what, value.span)
        elif value and kind == VOID:
            self._code.run(value)
        elif value:
            result = self._code.cells.fitted(self._code.value(value), kind, what, value.span)
        self._body.leave(f"ret i64 {result}")


def _is_separable(statement: ir.Statement) -> bool:
    """Whether the statement can be a function of its own."""
    return not isinstance(statement, ir.Declare) and not contains(statement, ir.Jump, ir.Return)


def _link(code: Expressions, statement: ir.Statement) -> str:
    _Statements(code, None).write(statement)
    return "0"


def part_at(kind: Type, offset: int, value: Type) -> Type:
    """The part of a variable that starts at `offset` and is nested as deeply as the value."""
    if offset == 0 and depth(kind) == depth(value):
        return kind
    if isinstance(kind, ArrayType):
        return part_at(kind.element, offset % kind.element.size, value)
    assert isinstance(kind, StructType)
    for _, field in kind.fields:
        if offset < field.size:
            break
        offset -= field.size
    return part_at(field, offset, value)

"""Generated code for cells: finding them, and reading, writing, copying and comparing them with their checks."""

from collections.abc import Iterable

from engine.compile.codegen.assembly import Body, Check
from engine.compile.layout import Layout
from engine.language import ir
from engine.language.checker.folding import locate
from engine.language.checker.values import leaf_types
from engine.language.checker.variables import default
from engine.language.diagnostics import Span
from engine.language.traversal import Code, walk
from engine.language.types import ArrayType, IntType, StructType, Type

# A function with more parameters gets their addresses in a table, as they would all be on the native stack.
MOST_PARAMETERS = 16


def static_cell(node: ir.Expression) -> tuple[ir.Variable, int] | None:
    """The variable and offset of a place that is the same in every state."""
    cell = locate(node)
    return cell if cell and cell[0].initial else None


def name_of(node: ir.Expression) -> str:
    match node:
        case ir.Name():
            return node.variable.name
        case ir.Field():
            return f"{name_of(node.struct)}.{node.name}"
        case ir.Index():
            return f"{name_of(node.array)}[{node.index.value if isinstance(node.index, ir.Constant) else '…'}]"
        case _:
            return "the variable"


class Cells:
    def __init__(self, body: Body, layout: Layout) -> None:
        self._body, self._layout = body, layout
        self._cell = f"i{8 * layout.cell_bytes}"
        self.locals: dict[ir.Variable, str] = {}
        self.passed: dict[ir.Variable, int] = {}  # the caller's locals: where `%passed` holds their addresses

    def locals_in(self, code: Iterable[Code]) -> list[ir.Variable]:
        """The locals that the code uses and does not declare."""
        nodes = list(walk(*code)) if self.locals or self.passed else []
        own = {node.variable for node in nodes if isinstance(node, ir.Declare | ir.Quantifier | ir.RangedLoop)}
        named = dict.fromkeys(node.variable for node in nodes if isinstance(node, ir.Name) and node.variable not in own)
        return [variable for variable in named if variable in self.locals or variable in self.passed]

    def pass_on(self, addresses: Iterable[str], count: int) -> str:
        """A table to be a callee's `%passed`."""
        body = self._body
        table = body.allocate("ptr", count)
        for position, address in enumerate(addresses):
            body.do(f"store ptr {address}, ptr {body.value(f'getelementptr ptr, ptr {table}, i64 {position}')}")
        return table

    def of_variable(self, variable: ir.Variable, offset: int = 0) -> str:
        if variable in self.locals:
            return self.locals[variable]
        if variable in self.passed:
            entry = self._body.value(f"getelementptr ptr, ptr %passed, i64 {self._body.number(self.passed[variable])}")
            return self._body.value(f"load ptr, ptr {entry}")
        if variable in self._layout.offsets:
            return self.shifted("%cells", self._body.number(self._layout.offsets[variable] + offset))
        address = self._body.module.address_of(self._layout.contents(variable), offset, self._layout.cell_bytes)
        return self._body.value(f"inttoptr i64 {self._body.number(address)} to ptr")

    def allocate(self, size: int) -> str:
        return self._body.allocate(self._cell, size)

    def declare(self, variable: ir.Variable) -> str:
        self.locals[variable] = self.allocate(variable.type.size)
        return self.locals[variable]

    def shifted(self, address: str, cells: str | int) -> str:
        return self._body.value(f"getelementptr inbounds {self._cell}, ptr {address}, i64 {cells}")

    def element(self, address: str, index: str, size: int) -> str:
        return self.shifted(address, self._body.value(f"mul nsw i64 {index}, {size}"))

    def read(self, address: str) -> str:
        return self._body.value(f"sext i32 {self._body.value(f'load i32, ptr {address}')} to i64")

    def write(self, address: str, value: str) -> None:
        self._body.do(f"store i32 {self._body.value(f'trunc i64 {value} to i32')}, ptr {address}")

    def clear(self, address: str, size: int) -> None:
        self._body.do(f"call void @llvm.memset.p0.i64(ptr {address}, i8 0, i64 {self._layout.cell_bytes * size}, i1 0)")

    def move(self, target: str, source: str, size: int) -> None:
        count = self._layout.cell_bytes * size
        self._body.do(f"call void @llvm.memmove.p0.p0.i64(ptr {target}, ptr {source}, i64 {count}, i1 0)")

    def fitted(self, value: str, kind: Type, what: str, span: Span) -> str:
        """The value as a cell of this type holds it."""
        if not isinstance(kind, IntType):
            return value
        if kind.boolean:
            return self._body.value(f"zext i1 {self._body.value(f'icmp ne i64 {value}, 0')} to i64")
        check = Check(f"the value {{}} is out of the range [{kind.low}, {kind.high}] of {what}", span)
        self._body.require_range(value, kind.low, kind.high, check)
        return value

    def copy(self, target: str, kind: Type, source: str, source_kind: Type, what: str, span: Span) -> None:
        # Where a range lacks 0, a local that was never set is out of it, even in a copy to its own type.
        if kind == source_kind and not any(map(default, leaf_types(kind))):
            self.move(target, source, kind.size)
        elif isinstance(kind, ArrayType) and isinstance(source_kind, ArrayType):
            with self._body.counting("0", str(len(kind.index.values) - 1)) as index:
                into, out_of = (self.element(start, index, kind.element.size) for start in (target, source))
                self.copy(into, kind.element, out_of, source_kind.element, what, span)
        elif isinstance(kind, StructType) and isinstance(source_kind, StructType):
            at = 0
            for (_, field), (_, source_field) in zip(kind.fields, source_kind.fields, strict=True):
                self.copy(self.shifted(target, at), field, self.shifted(source, at), source_field, what, span)
                at += field.size
        else:
            self.write(target, self.fitted(self.read(source), kind, what, span))

    def equal(self, left: str, right: str, size: int) -> str:
        body = self._body
        same = body.allocate("i1")
        body.do(f"store i1 1, ptr {same}")
        with body.counting("0", str(size - 1)) as index:
            one, other = self.read(self.shifted(left, index)), self.read(self.shifted(right, index))
            with body.when(body.value(f"icmp ne i64 {one}, {other}")):
                body.do(f"store i1 0, ptr {same}")
        return body.value(f"load i1, ptr {same}")

"""LLVM functions as text, with holes for their numbers.

Labels that differ only in numbers (constants, addresses, clocks) have one shape, and each shape is compiled once. So a
template's code is generated once however many processes run it. A hole that all users of a shape fill alike becomes a
constant; the others are read from the user's table of numbers.
"""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.compile.records import Code, Frame
from engine.interruption import checkpoint, supervisor
from engine.language.diagnostics import ModelError, Span, UnsupportedError
from engine.native import cache, linker, machine
from engine.native.kernel import digest
from engine.native.memory import Ptr, Record, filled

# In place of a frame's fault: another thread wants the running code to give up.
HALTED = -1

_HOLE = "\0"
_NO_SHAPE = -1
_LEAST_CACHED = 200_000  # characters of assembly; less is compiled in about a tenth of a second
# A thread's stack may be as small as 512 KB. A function's locals may take this much of it, and none at all if it
# calls functions that take the second amount together. The other locals are in memory that the frame points to.
_STACK_FOR_A_FUNCTION = 4096
_STACK_FOR_CALLS = 32768
_BYTES = {"i1": 1, "i8": 1, "i32": 4, "i64": 8, "double": 8, "ptr": 8}
_PRELUDE = """
declare void @llvm.memmove.p0.p0.i64(ptr, ptr, i64, i1)
declare void @llvm.memset.p0.i64(ptr, i8, i64, i1)
!0 = !{!"branch_weights", i32 1, i32 100000}
"""


def haltable(frame: Record) -> AbstractContextManager[None]:
    """For a call of generated code with this frame. If the work must end, the code gives up and Stopped is raised."""
    return supervisor.get().watching(lambda: setattr(frame, "fault", HALTED))


class Check(NamedTuple):
    """Something that generated code tests. `{}` in the message stands for the offending value."""

    message: str
    span: Span
    unsupported: bool = False
    real: bool = False  # the value is the bits of a double

    def error(self, value: int) -> ModelError:
        shown = f"{np.int64(value).view(np.float64):g}" if self.real else str(value)
        return (UnsupportedError if self.unsupported else ModelError)(self.message.replace("{}", shown), self.span)


class Routine(NamedTuple):
    """A finished function: its shape, and where its numbers start."""

    shape: int
    start: int
    constraints: int = 0
    # Its locals, with those of the functions that it calls.
    stack_bytes: int = 0
    local_bytes: int = 0


class _Local(NamedTuple):
    name: str
    type: str
    offset: int
    size: int
    line: int


class Body:
    """One function while it is written. Integers are i64; `%frame`, `%cells` and `%numbers` are always at hand."""

    def __init__(self, module: "Module", parameters: str = "i64 %choice") -> None:
        self.module = module
        self.parameters = parameters
        self.numbers: list[int | Routine] = []
        self.constraints = 0
        self.block = "start"
        self._locals: list[_Local] = []
        self._live_bytes = 0
        self._callee_stack_bytes = self._callee_local_bytes = 0
        self._lines: list[str] = ["start:"]
        self._count = 0

    def fresh(self) -> str:
        self._count += 1
        if not self._count % 1024:
            checkpoint()
        return f"v{self._count}"

    def do(self, instruction: str) -> None:
        self._lines.append(instruction)

    def value(self, instruction: str) -> str:
        name = f"%{self.fresh()}"
        self._lines.append(f"{name} = {instruction}")
        return name

    def number(self, value: int | Routine) -> str:
        """An i64 for the value. For a routine it is the distance from this function's numbers to the routine's."""
        self.numbers.append(value)
        name = f"%{self.fresh()}"
        self._lines.append(f"{_HOLE}{name}{_HOLE}")
        return name

    def allocate(self, kind: str, count: int = 1) -> str:
        name = f"%{self.fresh()}"
        size = -(-count * _BYTES[kind] // 8) * 8
        self._locals.append(_Local(name, f"[{count} x {kind}]", self._live_bytes, size, len(self._lines)))
        self._live_bytes += size
        self._lines.append("")
        return name

    @contextmanager
    def scope(self) -> Iterator[None]:
        """What is allocated within is not used afterwards, so its memory can be used again."""
        live = self._live_bytes
        yield
        self._live_bytes = live

    def numbers_of(self, routine: Routine) -> str:
        return self.value(f"getelementptr i64, ptr %numbers, i64 {self.number(routine)}")

    def call(self, routine: Routine, numbers: str, addresses: Sequence[str]) -> str:
        self._callee_stack_bytes = max(self._callee_stack_bytes, routine.stack_bytes)
        self._callee_local_bytes = max(self._callee_local_bytes, routine.local_bytes)
        arguments = ", ".join(f"ptr {each}" for each in ("%frame", "%cells", numbers, *addresses))
        return self.value(f"call i64 @shape{routine.shape}({arguments})")

    def leave_on_fault(self) -> None:
        fault = self.value(f"load i64, ptr {self.frame_field('fault')}")
        with self.when(self.value(f"icmp ne i64 {fault}, 0"), rarely=True):
            self.leave("ret i64 0")

    def frame_field(self, name: str) -> str:
        return self.value(f"getelementptr i8, ptr %frame, i64 {field_offset(self.module.frame, name)}")

    def in_frame(self, field: str, kind: str, index: str) -> str:
        """The address of an element of an array that the frame points to."""
        array = self.value(f"load ptr, ptr {self.frame_field(field)}")
        return self.value(f"getelementptr {kind}, ptr {array}, i64 {index}")

    def increment(self, field: str) -> str:
        """Adds 1 to a count in the frame, and returns the count before."""
        address = self.frame_field(field)
        count = self.value(f"load i64, ptr {address}")
        self.do(f"store i64 {self.value(f'add i64 {count}, 1')}, ptr {address}")
        return count

    def begin(self, block: str) -> None:
        self._lines.append(f"{block}:")
        self.block = block

    def go_on_at(self, block: str) -> None:
        self.do(f"br label %{block}")
        self.begin(block)

    def leave(self, terminator: str) -> None:
        """Ends the block. Whatever is written next cannot be reached."""
        self.do(terminator)
        self.begin(self.fresh())

    @contextmanager
    def when(self, condition: str, *, rarely: bool = False) -> Iterator[None]:
        taken, after = self.fresh(), self.fresh()
        self.do(f"br i1 {condition}, label %{taken}, label %{after}" + (", !prof !0" if rarely else ""))
        self.begin(taken)
        yield
        self.go_on_at(after)

    @contextmanager
    def counting(self, low: str, high: str, done: str | None = None) -> Iterator[str]:
        """A loop from `low` up to and including `high`, which is no less."""
        counter, head, done = self.allocate("i64"), self.fresh(), done or self.fresh()
        self.do(f"store i64 {low}, ptr {counter}")
        self.go_on_at(head)
        index = self.value(f"load i64, ptr {counter}")
        yield index
        self.do(f"store i64 {self.value(f'add i64 {index}, 1')}, ptr {counter}")
        self.do(f"br i1 {self.value(f'icmp slt i64 {index}, {high}')}, label %{head}, label %{done}")
        self.begin(done)

    def fail_if(self, condition: str, check: Check, value: str = "0") -> None:
        self.module.checks.append(check)
        with self.when(condition, rarely=True):
            self.do(f"store i64 {self.number(len(self.module.checks))}, ptr {self.frame_field('fault')}")
            self.do(f"store i64 {value}, ptr {self.frame_field('fault_value')}")
            self.leave("ret i64 0")

    def require_range(self, value: str, low: int, high: int, check: Check) -> None:
        distance = self.value(f"sub i64 {value}, {self.number(low)}")
        self.fail_if(self.value(f"icmp ugt i64 {distance}, {self.number(high - low)}"), check, value)

    def finish(self, result: str) -> Routine:
        head = f"(ptr noalias %frame, ptr %cells, ptr noalias %numbers, {self.parameters}) nounwind {{"
        entry, stack_bytes, local_bytes = self._place_locals()
        lines = [head, *entry, "br label %start", *self._lines, f"ret i64 {result}", "}"]
        shape, start = self.module.add("\n".join(lines), self.numbers)
        return Routine(shape, start, self.constraints, stack_bytes, local_bytes)

    def _place_locals(self) -> tuple[list[str], int, int]:
        """The entry block, and the bytes taken on the stack and off it.

        No function is recursive, so the locals off the stack have fixed places: above those of every callee.
        """
        entry, stacked, end = [], 0, self._callee_local_bytes
        room = _STACK_FOR_A_FUNCTION if self._callee_stack_bytes < _STACK_FOR_CALLS else 0
        for local in sorted(self._locals, key=lambda each: each.size):
            if stacked + local.size <= room:
                stacked += local.size
                entry.append(f"{local.name} = alloca {local.type}")
            else:
                offset = self._callee_local_bytes + local.offset
                end = max(end, offset + local.size)
                self._lines[local.line] = f"{local.name} = getelementptr i8, ptr %locals, i64 {offset}"
        if end > self._callee_local_bytes:
            entry.append(f"%locals.at = getelementptr i8, ptr %frame, i64 {field_offset(self.module.frame, 'locals')}")
            entry.append("%locals = load ptr, ptr %locals.at")
        return entry, self._callee_stack_bytes + stacked, end


def field_offset(record: type, name: str) -> int:
    return int(record.dtype.fields[name][1])  # type: ignore[attr-defined]


class Module:
    """Functions that are compiled together. `checks` is numbered from 1, and goes on from those it is given."""

    def __init__(self, checks: list[Check], frame: type[Record] = Frame) -> None:
        self.checks, self.frame = list(checks), frame
        self.declarations: set[str] = set()  # of the C library's functions that the code calls
        self.is_counting = False  # the code in hand is inside a call or a quantifier that counts its rounds
        self._shapes: dict[str, int] = {}
        self._starts: list[list[int]] = []
        self._numbers: list[int] = []
        self._constants: dict[tuple[int, ...], Ptr[int]] = {}
        self._addresses: set[int] = set()  # they change from run to run, so they stay out of the code
        self._entries: list[Routine] = []

    def add(self, text: str, numbers: Sequence[int | Routine]) -> tuple[int, int]:
        """The function's shape, and where its numbers start."""
        checkpoint()
        shape, start = self._shapes.setdefault(text, len(self._shapes)), self.add_numbers(numbers).start
        if shape == len(self._starts):
            self._starts.append([])
        self._starts[shape].append(start)
        return shape, start

    def add_numbers(self, numbers: Sequence[int | Routine]) -> Routine:
        """A table with no code. A routine in it stands for the distance from the table to that routine's numbers."""
        start = len(self._numbers)
        self._numbers += (each.start - start if isinstance(each, Routine) else each for each in numbers)
        return Routine(_NO_SHAPE, start)

    @property
    def local_bytes(self) -> int:
        """How much `Frame.locals` must hold for this module's code."""
        return max((routine.local_bytes for routine in self._entries), default=0)

    def export(self, routine: Routine) -> int:
        """Adds the routine to the table of code, and gives its position."""
        self._entries.append(routine)
        return len(self._entries)

    def address_of(self, cells: tuple[int, ...], offset: int, cell_bytes: int) -> int:
        if cells not in self._constants:
            self._constants[cells] = filled(cells, f"i{cell_bytes}")
        return self.outside(self._constants[cells].address + cell_bytes * offset)

    def outside(self, address: int) -> int:
        """Marks a number as an address in this process."""
        self._addresses.add(address)
        return address

    def compile(self) -> Ptr[Code]:
        """The table is valid while this module lives."""
        self._table = filled(self._numbers)
        exported = {routine.shape for routine in self._entries}
        addresses = {}
        if exported:
            functions = (self._fill(text, shape, shape in exported) for text, shape in self._shapes.items())
            self._loaded = _load(_PRELUDE + "\n".join([*sorted(self.declarations), *functions]))
            addresses = {shape: self._loaded.address(f"shape{shape}") for shape in exported}
        rows = [
            {"function": addresses[shape], "numbers": self._table.address + 8 * start, "constraints": constraints}
            for shape, start, constraints, *_ in self._entries
        ]
        return Code.table([{}, *rows])

    def _fill(self, text: str, shape: int, exported: bool) -> str:
        checkpoint()
        parts, starts = text.split(_HOLE), self._starts[shape]
        users = self._table.array[np.add.outer(starts, np.arange(len(parts) // 2))]
        alike = (users == users[0]).all(axis=0).tolist()
        for hole, value in enumerate(users[0].tolist()):
            name = parts[2 * hole + 1]
            parts[2 * hole + 1] = (
                f"{name} = add i64 0, {value}"
                if alike[hole] and value not in self._addresses
                else f"{name}.at = getelementptr i64, ptr %numbers, i64 {hole}\n{name} = load i64, ptr {name}.at"
            )
        return f"define {'' if exported else 'internal '}i64 @shape{shape}" + "".join(parts)


@lru_cache(maxsize=32)
def _load(assembly: str) -> machine.LoadedCode:
    if len(assembly) <= _LEAST_CACHED:
        return machine.LoadedCode(machine.object_code(machine.Context().parse(assembly), thorough=False))
    name = f"model-{digest(assembly, linker.toolchain(), machine.processor())}.o"
    code = cache.read(name)
    if code is None:
        from engine.native import compiler

        code = compiler.object_code(assembly)
        cache.write(name, code)
    return machine.LoadedCode(code)

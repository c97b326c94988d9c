"""Calls of imported functions. A library is native code that runs unchecked, so it is loaded only when allowed."""

import ctypes
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from engine.compile.codegen.assembly import Body
from engine.compile.codegen.places import Cells
from engine.concrete.code.doubles import Doubles
from engine.language import ir
from engine.language.diagnostics import ModelError, Span, UnsupportedError
from engine.language.network import Network
from engine.language.types import DOUBLE, STRING, VOID, ArrayType, ClockType, HybridClockType, IntType, Type

_SUFFIX = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")


class Writer(Protocol):
    """What writes the code around a call."""

    body: Body
    doubles: Doubles

    @property
    def cells(self) -> Cells: ...
    def value(self, node: ir.Expression) -> str: ...
    def place(self, node: ir.Expression) -> str: ...
    def clock_value(self, clock: str) -> str: ...
    def set_clock(self, clock: str, value: str) -> None: ...


class Libraries:
    """The libraries that a network calls. A relative name is tried in `directory` first."""

    def __init__(self, network: Network, allowed: bool, directory: Path | None) -> None:
        self._allowed, self._directory = allowed, directory
        self.loaded: dict[str, ctypes.CDLL] = {}
        self._strings = [ctypes.create_string_buffer(text.encode()) for text in network.strings]
        self._string_table = (ctypes.c_void_p * len(self._strings))(*map(ctypes.addressof, self._strings))

    def call(self, code: Writer, node: ir.ExternalCall) -> str:
        """Arrays and references are copied to C's types, and back with their ranges checked."""
        body, imported = code.body, node.imported
        function = _pointer(body, self._address(node))
        arguments: list[str] = []
        afterwards: list[Callable[[], None]] = []
        for parameter, argument in zip(imported.signature.parameters, node.arguments, strict=True):
            kind = parameter.type
            if kind == STRING:
                arguments.append(f"ptr {self._string(code, argument, node.span)}")
            elif isinstance(kind, ArrayType) or parameter.storage is ir.Storage.REFERENCE:
                copy = _Copy(code, parameter, argument)
                arguments.append(f"ptr {copy.buffer}")
                afterwards += [copy.read_back] if parameter in imported.outputs else []
            else:
                value = code.cells.fitted(code.value(argument), kind, f"the parameter {parameter.name}", argument.span)
                c_type = _c_type(kind, argument.span)
                arguments.append(f"{c_type} {'zeroext ' * (c_type == 'i8')}{_to_c(code, kind, value, argument.span)}")
        result, call = "0", f"{function}({', '.join(arguments)})"
        if node.type == VOID:
            body.do(f"call void {call}")
        else:
            given = body.value(f"call {_c_type(node.type, node.span)} {call}")
            result = _from_c(code, node.type, given, f"the result of {imported.signature.name}", node.span)
        for step in afterwards:
            step()
        return result

    def _string(self, code: Writer, argument: ir.Expression, span: Span) -> str:
        body = code.body
        if isinstance(argument, ir.Constant) and argument.value >= len(self._strings):
            raise UnsupportedError("passing a string that only the query has to a library", span)
        table = _pointer(body, ctypes.addressof(self._string_table))
        return body.value(f"load ptr, ptr {body.value(f'getelementptr ptr, ptr {table}, i64 {code.value(argument)}')}")

    def _address(self, node: ir.ExternalCall) -> int:
        name, symbol = node.imported.library, node.imported.symbol
        if not self._allowed:
            raise UnsupportedError(f'calling the library "{name}", which needs --allow-import', node.span)
        if name not in self.loaded:
            self.loaded[name] = self._load(name, node.span)
        try:
            return ctypes.cast(self.loaded[name][symbol], ctypes.c_void_p).value or 0
        except AttributeError:
            raise ModelError(f'the library "{name}" has no function {symbol}', node.span) from None

    def _load(self, name: str, span: Span) -> ctypes.CDLL:
        names = [name, name + _SUFFIX]
        folders = [self._directory, Path()] if self._directory else [Path()]
        for path in (folder / each for folder in folders for each in names):
            if path.is_file():
                try:
                    return ctypes.CDLL(str(path.resolve()))
                except OSError as error:
                    raise ModelError(f'the library "{name}" cannot be loaded: {error}', span) from None
        for each in names if name else ():
            with suppress(OSError):
                return ctypes.CDLL(each)
        raise ModelError(f'the library "{name}" was not found', span)


class _Copy:
    """An argument that is passed by address, as C has it."""

    def __init__(self, code: Writer, parameter: ir.Variable, argument: ir.Expression) -> None:
        self._code, self._parameter, self._span = code, parameter, argument.span
        kind = parameter.type
        self._leaf = kind.element if isinstance(kind, ArrayType) else kind
        self._is_clock = isinstance(self._leaf, ClockType | HybridClockType)
        self._type = "double" if self._is_clock else _c_type(self._leaf, self._span)
        self._place, self.buffer = code.place(argument), code.body.allocate(self._type, kind.size)
        with code.body.counting("0", str(kind.size - 1)) as index:
            cell = code.cells.read(code.cells.shifted(self._place, index))
            value = code.clock_value(cell) if self._is_clock else _to_c(code, self._leaf, cell, self._span)
            code.body.do(f"store {self._type} {value}, ptr {self._entry(index)}")

    def read_back(self) -> None:
        code = self._code
        with code.body.counting("0", str(self._parameter.type.size - 1)) as index:
            cell = code.cells.shifted(self._place, index)
            value = code.body.value(f"load {self._type}, ptr {self._entry(index)}")
            if self._is_clock:
                code.set_clock(code.cells.read(cell), value)
            else:
                what = f"the parameter {self._parameter.name}"
                code.cells.write(cell, _from_c(code, self._leaf, value, what, self._span))

    def _entry(self, index: str) -> str:
        return self._code.body.value(f"getelementptr {self._type}, ptr {self.buffer}, i64 {index}")


def _pointer(body: Body, address: int) -> str:
    return body.value(f"inttoptr i64 {body.number(body.module.outside(address))} to ptr")


def _c_type(kind: Type, span: Span) -> str:
    if kind == DOUBLE:
        return "double"
    if isinstance(kind, IntType) and kind != STRING:
        return "i8" if kind.boolean else "i32"
    raise UnsupportedError("passing a library anything but numbers, strings, clocks and plain arrays", span)


def _to_c(code: Writer, kind: Type, cell: str, span: Span) -> str:
    if kind == DOUBLE:
        return code.doubles.from_bits(cell)
    return code.body.value(f"trunc i64 {cell} to {_c_type(kind, span)}")


def _from_c(code: Writer, kind: Type, value: str, what: str, span: Span) -> str:
    if kind == DOUBLE:
        return code.doubles.to_bits(value)
    return code.cells.fitted(code.body.value(f"sext {_c_type(kind, span)} {value} to i64"), kind, what, span)

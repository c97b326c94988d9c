"""One expression as native code, run without a model around it. The evaluator uses this for long loops."""

import ctypes
from collections.abc import Mapping, Sequence

import numpy as np

from engine.compile.codegen.assembly import haltable
from engine.compile.codegen.generator import Generator
from engine.compile.layout import Layout
from engine.compile.records import NOT_RESET, Frame
from engine.language import ir, limits
from engine.language.building import NOWHERE
from engine.language.types import INT32, ErasedType
from engine.native.memory import filled, zeros

_INACTIVE = -1
_Function = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 5)


class _OwnLayout(Layout):
    """A layout of the locations, and then of just the given variables."""

    def __init__(self, variables: Sequence[ir.Variable], processes: int) -> None:
        self.locations = [ir.Variable("", INT32, ir.Storage.STATE, NOWHERE) for _ in range(processes)]
        self.offsets, self.size = {}, 0
        for variable in (*self.locations, *variables):
            self.offsets[variable] = self.size
            self.size += variable.type.size

    def inactive(self, process: int) -> int:
        return _INACTIVE


class SingleExpression:
    """One compiled expression that tests no clock. Its side effects stay in a copy of the variables."""

    def __init__(self, node: ir.Expression, variables: Sequence[ir.Variable], processes: int) -> None:
        self._result = ir.Variable("the result", node.type, ir.Storage.LOCAL, node.span)
        self._layout = _OwnLayout([*variables, self._result], processes)
        if not isinstance(node.type, ErasedType):
            node = ir.Assign(node.type, node.span, "", ir.Name(node.type, node.span, self._result), node)
        generator = Generator(self._layout, [])
        position = generator.update([node])
        self._module = generator.module
        self._code = self._module.compile().array[position]

    def __call__(self, values: Mapping[ir.Variable, Sequence[int]], locations: Sequence[int | None]) -> list[int]:
        """The cells of its value. Raises ModelError if the evaluation is invalid."""
        offsets, cells = self._layout.offsets, zeros(self._layout.size, np.int32)
        cells.array[: len(locations)] = [_INACTIVE if each is None else each for each in locations]
        for variable, own in values.items():
            cells.array[offsets[variable] : offsets[variable] + len(own)] = own
        clocks = limits.CLOCKS + 1
        frame = Frame(reset_values=filled(np.full(clocks, NOT_RESET)), reset_clocks=zeros(clocks))
        frame.locals = zeros(self._module.local_bytes, np.uint8)
        with haltable(frame):
            _Function(int(self._code["function"]))(frame.address, cells.address, int(self._code["numbers"]), 0)
        if frame.fault:
            raise self._module.checks[frame.fault - 1].error(frame.fault_value)
        return list(cells.array[offsets[self._result] :].tolist())

"""Generated code for the cells of a concrete state. It notes each write, so that a transition can be undone."""

from engine.compile.codegen.assembly import Body
from engine.compile.codegen.places import Cells
from engine.concrete.frame import CLOCK_CELLS
from engine.concrete.layout import ConcreteLayout
from engine.language import ir


class ConcreteCells(Cells):
    def __init__(self, body: Body, layout: ConcreteLayout) -> None:
        super().__init__(body, layout)
        self._first_clock, self._size = layout.first_clock, len(layout.initial)
        # Whether an address is in the state. Of a reference, only the running code can tell.
        self._in_state = {"%cells": True, "%result": False}

    def allocate(self, size: int) -> str:
        address = super().allocate(size)
        self._in_state[address] = False
        return address

    def of_variable(self, variable: ir.Variable, offset: int = 0) -> str:
        address = super().of_variable(variable, offset)
        if variable.storage is ir.Storage.LOCAL:
            self._in_state[address] = False
        return address

    def of_clock(self, clock: str) -> str:
        first = self.shifted("%cells", self._first_clock)
        return self.element(first, clock, CLOCK_CELLS)

    def shifted(self, address: str, cells: str | int) -> str:
        result = super().shifted(address, cells)
        if address in self._in_state:
            self._in_state[result] = self._in_state[address]
        return result

    def read(self, address: str) -> str:
        return self._body.value(f"load i64, ptr {address}")

    def write(self, address: str, value: str) -> None:
        body = self._body
        if self._in_state.get(address, True):
            here, first = (body.value(f"ptrtoint ptr {each} to i64") for each in (address, "%cells"))
            cell = body.value(f"lshr i64 {body.value(f'sub i64 {here}, {first}')}, 3")
            with body.when("1" if address in self._in_state else body.value(f"icmp ult i64 {cell}, {self._size}")):
                self._note(cell, address)
        body.do(f"store i64 {value}, ptr {address}")

    def move(self, target: str, source: str, size: int) -> None:
        if not self._in_state.get(target, True):
            super().move(target, source, size)
            return
        with self._body.counting("0", str(size - 1)) as index:
            self.write(self.shifted(target, index), self.read(self.shifted(source, index)))

    def _note(self, cell: str, address: str) -> None:
        body = self._body
        flag = body.in_frame("is_changed", "i8", cell)
        with body.when(body.value(f"icmp eq i8 {body.value(f'load i8, ptr {flag}')}, 0")):
            body.do(f"store i8 1, ptr {flag}")
            self.append("changes", "change_count", cell, self.read(address))

    def append(self, table: str, counter: str, first: str, second: str) -> None:
        """Adds a row of two words to a table in the frame."""
        body = self._body
        row = body.in_frame(table, "[2 x i64]", body.increment(counter))
        for position, word in enumerate((first, second)):
            body.do(f"store i64 {word}, ptr {self.shifted(row, position)}")

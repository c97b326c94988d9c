"""How many bits each cell of a stored state needs, and in which pieces states share them."""

import math
from collections.abc import Collection, Iterator

from engine.compile.analysis.value_ranges import Interval, declared
from engine.compile.program import Program
from engine.compile.records import NO_PARENT
from engine.interruption import stoppable
from engine.language import ir
from engine.language.types import IntType, leaves

FieldRow = dict[str, int]

_WORD_BITS = 63
_WORDS_IN_AN_ENTRY = 2
_LEAST_WORDS_IN_A_PIECE = 4


def location_fields(program: Program) -> list[FieldRow]:
    layout = program.layout
    return [
        _field(index, Interval(0, layout.inactive(index) - 1), layout.inactive(index)) | _scope(program, index)
        for index in range(len(layout.locations))
    ]


def variable_fields(program: Program, observed: Collection[ir.Variable]) -> list[FieldRow]:
    """Cells that never change are left out. A transient variable has no bits, unless the query reads it."""
    layout = program.layout
    fields = []
    for variable in layout.variables:
        if variable in program.values.written:
            forgotten = variable in program.transient and variable not in observed
            scope = {} if variable.process in layout.memories else _scope(program, variable.process)
            fields += [field | scope for field in stoppable(_fields(program, variable, forgotten))]
    for memory in layout.memories.values():
        fields.append(_field(layout.offsets[memory], declared(memory.type), 0))
    return fields


def cuts(locations: list[FieldRow], variables: list[FieldRow]) -> list[int]:
    """Where each of an even number of pieces begins, and the end. Short vectors have no pieces.

    A step changes few cells. So a new state costs half a word for each piece and one new piece, which is least when
    a piece has about the square root of the words.
    """
    words = sum(field["bits"] for field in locations + variables) / _WORD_BITS
    if words <= _WORDS_IN_AN_ENTRY:
        return [0]
    room = _WORD_BITS * max(_LEAST_WORDS_IN_A_PIECE, math.isqrt(int(words / 2)))
    firsts, used = [0], 0
    for number, field in enumerate(locations + variables):
        if used + field["bits"] > room or number == len(locations):
            firsts.append(number)
            used = 0
        used += field["bits"]
    return firsts + [len(locations) + len(variables)] * (1 + len(firsts) % 2)


def _fields(program: Program, variable: ir.Variable, forgotten: bool) -> Iterator[FieldRow]:
    values = program.values.of_variable(variable)
    for cell, ((name, leaf), initial) in enumerate(zip(leaves(variable.type), variable.initial, strict=True)):
        if isinstance(leaf, IntType):
            own = values.within(declared(leaf).hull(Interval(initial, initial))) if "." in name else values
            yield _field(
                program.layout.offsets[variable] + cell, Interval(initial, initial) if forgotten else own, initial
            )


def _field(cell: int, values: Interval, rest: int) -> FieldRow:
    bits = (values.high - values.low).bit_length()
    return {"cell": cell, "low": values.low, "bits": bits, "rest": rest, "parent": NO_PARENT}


def _scope(program: Program, owner: int | None) -> FieldRow:
    process = None if owner is None else program.network.processes[owner]
    if process is None or process.parent is None or process.parent_location is None:
        return {}
    return {"parent": process.parent, "when": process.parent_location}

"""A model as a monitor has adapted it so far: compiled for its current parameters, with its queries."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from engine.compile.codegen.places import static_cell
from engine.compile.program import Program
from engine.interruption import supervisor
from engine.language import ir
from engine.language.diagnostics import ModelError
from engine.language.frontend import Analysis, analyse
from engine.language.syntax.messages import suggestion
from engine.language.traversal import walk
from engine.language.types import IntType, leaves
from engine.online.errors import Malformed, Refused
from engine.online.horizon import Watch
from engine.online.tracker import States, Tracker
from engine.trace.stepper import SymbolicState


class Slot(NamedTuple):
    """One integer or boolean of a variable."""

    name: str
    cell: int
    kind: IntType
    owner: int | None


class Setting:
    """Compiling one does not count against a budget: it cannot be put aside, so it might never finish."""

    def __init__(self, analysis: Analysis, program: Program, formulas: Sequence[str]) -> None:
        if program.has_stopwatches:
            raise Refused("the model has stopwatches: zones only approximate them, so its states cannot be tracked")
        self.analysis, self.program = analysis, program
        self.watches = [Watch(analysis, program, formula) for formula in formulas]
        self.tracker = Tracker(program, [watch.invariant for watch in self.watches])
        self.slots = [
            Slot(name, cell, leaf, variable.process)
            for variable in program.layout.variables
            for cell, (name, leaf) in enumerate(leaves(variable.type, variable.name), program.layout.offsets[variable])
            if isinstance(leaf, IntType)
        ]
        self.by_name = {slot.name: slot for slot in self.slots}
        self._channels = [channel.name for channel in program.network.channels]
        self._adapted: Setting | None = None  # the last that `with_constants` gave

    def _like_this(self, analysis: Analysis, program: Program) -> Setting:
        return Setting(analysis, program, [watch.formula for watch in self.watches])

    def allowing_for(self, states: States) -> Setting:
        """No state may be stepped by a program whose analyses have ruled its values out."""
        with supervisor.get().uncounted():
            program = self.program.allowing_for(states)
            return self if program is self.program else self._like_this(self.analysis, program)

    def with_constants(self, constants: Mapping[str, int]) -> Setting:
        """The setting with new values. Raises Malformed for a name that is no constant, or if states change shape."""
        wanted = {**self.analysis.constants, **constants}
        if wanted == self.analysis.constants:
            return self
        if self._adapted is None or self._adapted.analysis.constants != wanted:
            with supervisor.get().uncounted():
                changed = self._compiled(wanted)
            if changed._shape() != self._shape():
                names = ", ".join(constants)
                raise Malformed(f"setting {names} would change the model's processes, variables or clocks")
            self._adapted = changed
        return self._adapted

    def _compiled(self, constants: Mapping[str, int]) -> Setting:
        analysis = analyse(self.analysis.document, constants)
        if analysis.network is None:
            raise Malformed(analysis.diagnostics[0].message)
        inputs = {variable.name for variable in self.program.inputs}
        try:
            program = Program(analysis.network, [each for each in analysis.network.variables if each.name in inputs])
            return self._like_this(analysis, program)
        except (ModelError, Refused) as error:
            raise Malformed(f"with these constants, {error}") from None

    def _shape(self) -> tuple[object, ...]:
        network = self.program.network
        named = ([each.name for each in part] for part in (network.processes, network.clocks))
        return *named, self._channels, [slot[:2] for slot in self.slots]

    @cached_property
    def thresholds(self) -> dict[str, list[int]]:
        """The constants that the queries compare each variable with."""
        names, offsets = {slot.cell: slot.name for slot in self.slots}, self.program.layout.offsets
        found: dict[str, set[int]] = {}
        for node in walk(*(watch.invariant for watch in self.watches), into_functions=True):
            if isinstance(node, ir.Binary) and node.operator in ("<", "<=", "==", "!=", ">=", ">"):
                for place, limit in ((node.left, node.right), (node.right, node.left)):
                    cell = static_cell(place)
                    name = names.get(offsets[cell[0]] + cell[1]) if cell and cell[0] in offsets else None
                    if name and isinstance(limit, ir.Constant):
                        found.setdefault(name, set()).add(limit.value)
        return {name: sorted(limits) for name, limits in found.items()}

    def slot(self, name: str, low: int, high: int) -> Slot:
        """The variable of this name. Raises Malformed unless it can have a value from `low` to `high`."""
        slot = self.by_name.get(name)
        if slot is None:
            raise Malformed(f"the model has no variable '{name}'{suggestion(name, self.by_name)}")
        if high < slot.kind.low or slot.kind.high < low:
            value = low if low == high else f"from {low} to {high}"
            raise Malformed(f"{name} cannot be {value}: its range is from {slot.kind.low} to {slot.kind.high}")
        return slot

    def channels(self, names: Iterable[str]) -> frozenset[str]:
        """The name of an array stands for all its channels. Raises Malformed."""
        found: set[str] = set()
        for name in names:
            matching = [each for each in self._channels if each == name or each.startswith(f"{name}[")]
            if not matching:
                raise Malformed(f"the model has no channel '{name}'{suggestion(name, self._channels)}")
            found.update(matching)
        return frozenset(found)

    def exists(self, slot: Slot, state: SymbolicState) -> bool:
        """A region's variable does not while the region is inactive."""
        return slot.owner is None or state.cells[slot.owner] != self.program.layout.inactive(slot.owner)

    def out_of_range(self, state: SymbolicState) -> Slot | None:
        return next((slot for slot in self.slots if state.cells[slot.cell] not in slot.kind.values), None)

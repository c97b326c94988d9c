"""What inactive regions will start from, when the constants in their initial values change.

The cells of an inactive region hold the values that it will have on entry: its initial ones, or those that its history
remembers. The two can be equal, so a tracked state has a mark after its cells for each region that has both history and
variables.
"""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from itertools import product

from engine.compile.layout import Layout
from engine.language.network import Transition
from engine.trace.stepper import SymbolicState


class Mark(IntEnum):
    AFRESH = 0  # it will start from its initial values
    RESUMES = 1  # it is active, or will go on from the values that it had
    UNKNOWN = 2  # a saved state did not say


class InactiveRegions:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._size = layout, len(layout.initial)
        processes = layout.network.processes
        self._cells: dict[int, list[int]] = {}
        for variable in layout.variables:
            if variable.process is not None and processes[variable.process].parent is not None:
                first = layout.offsets[variable]
                self._cells.setdefault(variable.process, []).extend(range(first, first + variable.type.size))
        self.marked = [region for region in self._cells if layout.remembers(region)]
        self._forgetting = [set(self._exits_that_forget(region)) for region in self.marked]

    def _exits_that_forget(self, region: int) -> Iterator[tuple[int, int]]:
        """The processes and locations whose end also ends a region without history above this one."""
        forgets = False
        for each in [region, *self._layout.ancestors(region)]:
            process = self._layout.network.processes[each]
            forgets = forgets or not self._layout.remembers(each)
            if forgets and process.parent is not None and process.parent_location is not None:
                yield process.parent, process.parent_location

    def _is_active(self, region: int, state: SymbolicState) -> bool:
        return state.cells[region] != self._layout.inactive(region)

    def bare(self, state: SymbolicState) -> SymbolicState:
        """The state as the program has it, without marks."""
        return state._replace(cells=state.cells[: self._size]) if self.marked else state

    def marks(self, state: SymbolicState) -> tuple[int, ...]:
        return state.cells[self._size :]

    def with_marks(self, bare: SymbolicState, marks: Sequence[int]) -> SymbolicState:
        """`marks` count for the regions that are inactive."""
        pairs = zip(self.marked, marks, strict=True)
        own = (Mark.RESUMES if self._is_active(region, bare) else mark for region, mark in pairs)
        return bare._replace(cells=(*bare.cells, *map(int, own)))

    def after(self, source: SymbolicState, transition: Transition, entry: SymbolicState) -> SymbolicState:
        """Marks the bare state that a transition leads to."""
        if not self.marked:
            return entry
        left = {(move.process, source.cells[move.process]) for move in transition}
        pairs = zip(self.marks(source), self._forgetting, strict=True)
        return self.with_marks(entry, [Mark.AFRESH if left & exits else mark for mark, exits in pairs])

    def keeps_values(self, region: int | None, state: SymbolicState) -> bool:
        """Whether a process's variables live: it is no region, is active, or will resume."""
        if region not in self._cells or self._is_active(region, state):
            return True
        return region in self.marked and self.marks(state)[self.marked.index(region)] != Mark.AFRESH

    def restarted(self, state: SymbolicState, old: Sequence[int]) -> SymbolicState:
        """Regions that will start afresh get today's initial values in place of the `old` ones."""
        cells, layout = list(state.cells), self._layout
        for region, own in self._cells.items():
            if not self.keeps_values(region, state):
                # With history, a region keeps what the model's start-up code wrote into it.
                written = layout.remembers(region) and bool(layout.network.on_start)
                for cell in own:
                    if not written or cells[cell] == old[cell]:
                        cells[cell] = layout.initial[cell]
        return state._replace(cells=tuple(cells))

    def readings(self, state: SymbolicState, old: Sequence[int]) -> Iterator[SymbolicState]:
        """The state with each mark that an unknown one can stand for, given the `old` initial values."""

        def options(region: int, mark: int) -> list[int]:
            if mark != Mark.UNKNOWN:
                return [mark]
            cells = [*self._cells[region], self._layout.offsets[self._layout.memories[region]]]
            untouched = self._layout.network.on_start or all(state.cells[cell] == old[cell] for cell in cells)
            return [Mark.RESUMES, Mark.AFRESH] if untouched else [Mark.RESUMES]

        for marks in product(*map(options, self.marked, self.marks(state))):
            yield self.with_marks(self.bare(state), marks)

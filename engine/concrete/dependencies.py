"""What each location depends on, so that a step disturbs only the processes that it may concern.

A *topic* is a cell, a clock, a whole variable or a binary channel. A process subscribes to those of its location.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from engine.compile.codegen.expressions import is_aggregate
from engine.compile.codegen.places import static_cell
from engine.concrete.code.timing import RATES, is_clock
from engine.concrete.layout import CLOCKS, ConcreteLayout
from engine.language import ir
from engine.language.traversal import Code, children, walk

# A variable, and one cell of it or None for all.
Part = tuple[ir.Variable, int | None]
_ANYONE = -1


class Dependencies:
    def __init__(self, layout: ConcreteLayout) -> None:
        self._layout = layout
        self._in_function: dict[ir.Function, dict[Part, None]] = {}
        network = layout.network
        self.topics: dict[Part | int, int] = {}  # a channel is its number
        # The processes whose moves may change each variable. Mentioning it in an update counts.
        self._writers: dict[ir.Variable, set[int]] = defaultdict(set)
        self._note_writer(_ANYONE, [*network.before_update, *network.after_update])
        for index, process in enumerate(network.processes):
            rates = [node for each in process.locations for node in walk(each.invariant) if isinstance(node, RATES)]
            self._note_writer(index, [update for edge in process.edges for update in edge.updates])
            self._note_writer(_ANYONE, [rate.clock for rate in rates])
            self._writers[layout.locations[index]].add(index if process.parent is None else _ANYONE)
        for variable in network.variables:
            if variable.process is not None and network.processes[variable.process].parent is not None:
                self._writers[variable].add(_ANYONE)

    def subscriptions(self, process: int, code: Iterable[Code | None]) -> list[int]:
        """The topics of what the code reads, and something other than the process's own moves can change."""
        parts = [(self._layout.locations[process], 0), *self.parts(code)]
        return list(dict.fromkeys(self.topic(part) for part in parts if self._writers[part[0]] - {process}))

    def topic(self, subject: Part | int) -> int:
        return self.topics.setdefault(subject, len(self.topics))

    def parts(self, code: Iterable[Code | None]) -> dict[Part, None]:
        """The parts of the state that the code mentions, in the order of the text."""
        return dict.fromkeys(part for each in code if each for part in self._parts(each))

    def cells(self, part: Part) -> Iterator[int]:
        variable, offset = part
        layout = self._layout
        clocks = layout.numbers_in(variable, CLOCKS)
        if offset is not None:
            number = layout.contents(variable)[offset]
            clocks = [number] if number in clocks else []
        for clock in clocks:
            yield from layout.cells_of_clock(clock)
        if variable in layout.offsets:
            first = layout.offsets[variable]
            yield from range(first, first + variable.type.size) if offset is None else [first + offset]

    def _note_writer(self, process: int, code: Iterable[Code]) -> None:
        for variable, _ in self.parts(code):
            self._writers[variable].add(process)

    def _parts(self, top: Code) -> Iterator[Part]:
        waiting = [top]
        while waiting:
            node = waiting.pop()
            if isinstance(node, ir.Name | ir.Index | ir.Field) and (cell := static_cell(node)):
                if cell[0].storage is not ir.Storage.CONSTANT:
                    # In a struct, an integer could be taken for the number of a clock beside it.
                    mixed = self._layout.numbers_in(cell[0], CLOCKS) and not is_clock(node)
                    yield cell[0], None if is_aggregate(node.type) or mixed else cell[1]
                continue
            if isinstance(node, ir.AtLocation | ir.InScope):
                yield self._layout.locations[node.process], 0
            elif isinstance(node, ir.Call):
                if node.function not in self._in_function:
                    self._in_function[node.function] = self.parts([node.function.body])
                yield from self._in_function[node.function]
            waiting += reversed(children(node))

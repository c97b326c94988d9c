"""How the processes of a network nest, and what follows from that for channels and variables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from engine.language import ir
from engine.language.checker.values import is_data, leaf_types
from engine.language.effects import EffectTable, roots
from engine.language.network import Edge, Network
from engine.language.traversal import code_by_process, walk
from engine.language.types import CLOCK, ChannelType


class Tree:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.ancestors: list[list[int]] = []  # the nearest first
        self.children: list[list[int]] = [[] for _ in network.processes]
        for number, process in enumerate(network.processes):
            self.ancestors.append([] if process.parent is None else [process.parent, *self.ancestors[process.parent]])
            if process.parent is not None:
                self.children[process.parent].append(number)
        self.regions = [number for number, above in enumerate(self.ancestors) if above]
        self.owned: defaultdict[int | None, list[ir.Variable]] = defaultdict(list)
        for variable in network.variables:
            self.owned[variable.process].append(variable)
        self.private = self._private_clocks()

    def related(self, first: int, second: int) -> bool:
        return first in self.ancestors[second] or second in self.ancestors[first]

    def remembers(self, region: int) -> bool:
        processes = self.network.processes
        return bool(processes[region].history) or any(processes[a].history == "deep" for a in self.ancestors[region])

    def starts_active(self, number: int) -> bool:
        process = self.network.processes[number]
        if process.parent is None:
            return True
        parent = self.network.processes[process.parent]
        return process.parent_location == parent.initial and self.starts_active(process.parent)

    def rivals(self, number: int, edge: Edge) -> Iterator[tuple[int, Edge]]:
        """The edges by which an ancestor could take a broadcast, and so end the region before it receives by `edge`."""
        kind = edge.channel and edge.channel.type
        if edge.channel is None or edge.sends or not (isinstance(kind, ChannelType) and kind.broadcast):
            return
        processes, channels = self.network.processes, set(roots(edge.channel))
        for below, above in zip([number, *self.ancestors[number]], self.ancestors[number], strict=False):
            for rival in processes[above].edges:
                listens = rival.channel is not None and not rival.sends and channels.intersection(roots(rival.channel))
                if listens and rival.source == processes[below].parent_location:
                    yield above, rival

    def _private_clocks(self) -> set[ir.Variable]:
        """The regions' variables that hold only clocks, and that no other process uses."""
        shared: set[ir.Variable] = set()
        effects = EffectTable()
        for user, code in self._uses():
            shared.update(variable for variable in effects.of(code).reads if variable.process != user)
        owned = (variable for region in self.regions for variable in self.owned[region])
        return {variable for variable in owned if variable not in shared and leaf_types(variable.type) == {CLOCK}}

    def _uses(self) -> Iterator[tuple[int | None, ir.Expression]]:
        """The code that the flat network will have, with the process in which it will stand."""
        yield from code_by_process(self.network)
        for number, process in enumerate(self.network.processes):
            # `Switch` repeats a region's invariants, and cannot put 0 for just one branch of a choice of clocks.
            parts = walk(*(location.invariant for location in process.locations))
            yield from ((None, part) for part in parts if isinstance(part, ir.Conditional) and not is_data(part.type))
            rivals = (rival for edge in process.edges for _, rival in self.rivals(number, edge))
            yield from ((number, test) for rival in rivals for test in (rival.guard, rival.channel) if test)

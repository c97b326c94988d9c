"""How regions start, end and remember."""

from __future__ import annotations

from collections.abc import Mapping

from engine.language.evaluator import Evaluator
from engine.language.network import Network


class Hierarchy:
    """Changes the state that is loaded in `evaluator`. `history` lists the location where each process resumes."""

    def __init__(self, network: Network, evaluator: Evaluator) -> None:
        self._network, self._memory = network, evaluator.memory
        processes = network.processes
        self.ancestors: list[frozenset[int]] = []
        self._children: list[list[int]] = [[] for _ in processes]
        for number, process in enumerate(processes):
            if process.parent is None:
                self.ancestors.append(frozenset())
            else:
                self.ancestors.append(self.ancestors[process.parent] | {process.parent})
                self._children[process.parent].append(number)
        self._remembers = [
            bool(process.history) or any(processes[above].history == "deep" for above in ancestors)
            for process, ancestors in zip(processes, self.ancestors, strict=True)
        ]
        self._initial_cells: list[list[tuple[int, tuple[int, ...]]]] = [[] for _ in processes]
        for variable in network.variables:
            if variable.process is not None:
                self._initial_cells[variable.process].append((evaluator.offsets[variable], variable.initial))
        self.clocks: list[list[int]] = [[] for _ in processes]
        for number, clock in enumerate(network.clocks):
            if clock.process is not None:
                self.clocks[clock.process].append(number)

    def related(self, first: int, second: int) -> bool:
        """Whether the two are one process, or one is inside the other. Such processes do not synchronise."""
        return first == second or first in self.ancestors[second] or second in self.ancestors[first]

    def enter(self, process: int, location: int, entries: Mapping[int, int], history: list[int]) -> None:
        self._memory.locations[process] = location
        for region in self._network.processes[process].locations[location].regions:
            start = entries.get(region, history[region])
            history[region] = self._network.processes[region].initial
            if not self._remembers[region]:
                self._reset_variables(region)
            self.reset_clocks(region)
            self.enter(region, start, entries, history)

    def leave(self, process: int, history: list[int]) -> None:
        """End the regions of the location that `process` is in."""
        for region in self._children[process]:
            location = self._memory.locations[region]
            if location is None:
                continue
            self.leave(region, history)
            self._memory.locations[region] = None
            self.reset_clocks(region)
            if self._remembers[region]:
                history[region] = location
            else:
                self._forget(region, history)

    def reset_clocks(self, region: int) -> None:
        for clock in self.clocks[region]:
            self._memory.clocks[clock] = 0
            self._memory.assigned_clocks.add(clock)

    def _forget(self, region: int, history: list[int]) -> None:
        history[region] = self._network.processes[region].initial
        self._reset_variables(region)
        for child in self._children[region]:
            self._forget(child, history)

    def _reset_variables(self, region: int) -> None:
        for start, cells in self._initial_cells[region]:
            self._memory.cells[start : start + len(cells)] = cells

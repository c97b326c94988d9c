"""A strategy in the model's own names."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace

from engine.check.strategy.table import DONE, ENTER, TAKE, WAIT, Rule, StrategyTable
from engine.interruption import stoppable
from engine.language.network import Clock, Transition
from engine.trace.naming import Names, in_scope
from engine.zones.matrices import Constraint

_TIME = "#time"

_PHRASES = {WAIT: "wait while", ENTER: "wait on into", DONE: "has won when"}


def history_of(region: str) -> str:
    """The name for the location in which a region resumes."""
    return f"history of {region}"


class Wording:
    def __init__(self, table: StrategyTable) -> None:
        self._table, program = table, copy.copy(table.program)
        if table.is_timed:
            program.network = replace(program.network, clocks=[*program.network.clocks[:-1], Clock(_TIME)])
        self.names = Names(program)
        offsets = program.layout.offsets
        self._ignored = {each.name for each in program.layout.variables if table.ignored[offsets[each]]}

    def transition(self, transition: Transition) -> str:
        return ", ".join(map(self.names.edge, transition))

    def state(self, cells: Sequence[int]) -> str:
        names, state = self.names, self.names.concrete(cells)
        places = ", ".join(f"{process}.{location}" for process, location in names.titles(state).items())
        layout, processes = self._table.program.layout, names.network.processes
        kept = (cell for cell in names.cells if in_scope(cell.process, state) or cell.process in layout.memories)
        values = [f"{cell.name}={str(cell.read(state)).lower()}" for cell in kept if cell.variable not in self._ignored]
        for region, memory in layout.memories.items():
            if state.locations[region] is None:
                resumed = processes[region].locations[cells[layout.offsets[memory]]]
                values.append(f"{history_of(processes[region].name)}={resumed.title}")
        return " ".join([f"({places})", *values])

    def condition(self, rules: Sequence[Rule]) -> str:
        zones = dict.fromkeys(" && ".join(self.names.constraints(map(Constraint.of, rule.bounds))) for rule in rules)
        if "" in zones:
            return "true"
        return " || ".join(f"({zone})" if len(zones) > 1 and "&&" in zone else zone for zone in zones)

    def lines(self) -> Iterator[str]:
        table = self._table
        for number in stoppable(range(len(table))):
            yield self.state(table.cells[number].tolist())
            grouped: dict[tuple[int, Transition], list[Rule]] = {}
            for rule in table.rules_of(number):
                if rule.kind == TAKE or rule.kind in _PHRASES:
                    grouped.setdefault((rule.kind, rule.transition), []).append(rule)
            for (kind, transition), rules in sorted(grouped.items()):
                phrase = _PHRASES.get(kind) or f"take {self.transition(transition)} when"
                yield f"  {phrase} {self.condition(rules)}"
            if not grouped:
                yield "  wins without a move"

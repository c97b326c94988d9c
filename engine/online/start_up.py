"""A network with a start-up, as a typed tree.

One new process goes through the stages, while all the others wait in a new initial location. The tree has a shape
that templates can hold. The new process cannot see the others' local clocks, so it keeps a copy of each that it has to
test, and tells them by a broadcast when to reset their own. A last broadcast sets the variables and takes every process
to its location. The processes of one template tell themselves apart by numbers that they draw at the first broadcast,
whose receivers run in the order of the system line.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from engine.language import ir
from engine.language.building import (
    FALSE,
    NOWHERE,
    TRUE,
    assign,
    block,
    call,
    cells,
    compare,
    conjunction,
    name,
    new_channel,
    new_clock,
    new_variable,
    number,
    procedure,
)
from engine.language.checker.values import CONSTRAINT
from engine.language.copying import copy_of
from engine.language.network import Edge, Location, Network, Process
from engine.language.types import BOOL, CLOCK, IntType
from engine.online.stages import Stage
from engine.semantics.semantics import ConcreteState
from engine.zones.matrices import Constraint


class StartUp:
    """`initial` and `target` give locations and variables; `stages` build the zone.

    With `longest_wait`, the clock `waited` tells how long the start-up has been in a location. In `network`, all
    that is new comes after what `source` has, and its names are only wishes.
    """

    def __init__(
        self,
        source: Network,
        stages: list[Stage],
        initial: ConcreteState,
        target: ConcreteState,
        longest_wait: int | None,
    ) -> None:
        self.source, self.network, self.longest_wait = source, copy_of(source), longest_wait
        network, self.process = self.network, len(source.processes)
        self.members: dict[int, list[int]] = defaultdict(list)  # the processes of each template
        for process, each in enumerate(source.processes):
            self.members[each.template].append(process)
        alike = sorted(process for members in self.members.values() if members[1:] for process in members)
        self.numbers = {process: position for position, process in enumerate(alike, 1)}
        idle = not (stages[0].bounds or stages[0].resets or alike)
        self.stages = stages[idle:]
        self._last_reset = {clock: at for at, stage in enumerate(self.stages, 1) for clock in stage.resets}
        self._clocks, self._changes = _clock_places(source), _changes(source, initial, target)

        self.started = name(new_variable(network, "started", BOOL))
        self._step = name(new_channel(network, "start_step", broadcast=True))
        self._go = name(new_channel(network, "start_go", broadcast=True))
        self._stage = name(new_variable(network, "start_stage", IntType(0, len(self.stages))))
        drawn = IntType(0, len(alike))
        self._count = name(new_variable(network, "start_count", drawn)) if alike else None
        self.own_number = {each: name(new_variable(network, "start_number", drawn, process=each)) for each in alike}
        tested = sorted({clock for stage in self.stages for pair in stage.bounds for clock in pair})
        self.copies = {
            clock: name(new_clock(network, source.clocks[clock].name, process=self.process))
            for clock in tested
            if source.clocks[clock].process is not None
        }
        self.waited = None if longest_wait is None else name(new_clock(network, "waited", process=self.process))
        self.was_started = new_variable(network, "was_started", BOOL) if source.after_update else None
        for process, location in enumerate(target.locations):
            self._make_wait(process, location or 0)
        network.processes.append(self._own_process())
        self._hold_back_hooks()

    def _own_process(self) -> Process:
        template = max(self.members, default=-1) + 1
        own = Process("StartUp", template, priority=max((each.priority for each in self.source.processes), default=0))
        for position, stage in enumerate(self.stages):
            own.locations.append(Location("", NOWHERE, self._test(stage.invariant), committed=not stage.waits))
            own.edges.append(self._edge_of(position + 1, stage))
        finish: list[ir.Expression] = [assign(self.started, TRUE)]
        finish += _calling("start_variables", self._changes[None])
        if self.waited and self.longest_wait is not None:
            # Beyond its constant, the clock no longer tells states apart.
            finish.append(assign(self.waited, self.longest_wait + 1))
        ready = len(self.stages)
        own.locations += [Location("Ready", NOWHERE, committed=True), Location("Done", NOWHERE)]
        own.edges.append(Edge(ready, ready + 1, NOWHERE, (), channel=self._go, sends=True, updates=tuple(finish)))
        return own

    def _edge_of(self, position: int, stage: Stage) -> Edge:
        local = {clock for clock in stage.resets if self.source.clocks[clock].process is not None}
        seen = [clock for clock in stage.resets if clock not in local or clock in self.copies]
        updates = [assign(self._seen(clock), stage.resets[clock]) for clock in seen]
        edge = Edge(position - 1, position, NOWHERE, (), guard=self._test(stage.guard))
        if self.waited:
            updates.append(assign(self.waited, 0))
        if any(self._last_reset[clock] == position for clock in local) or (position == 1 and self.numbers):
            updates.append(assign(self._stage, position))
            edge.channel, edge.sends = self._step, True
        edge.updates = tuple(updates)
        return edge

    def _seen(self, clock: int) -> ir.Expression:
        return self.copies.get(clock) or self._clocks[clock]

    def _test(self, constraints: Iterable[Constraint]) -> ir.Expression | None:
        bounds = []
        for left, right, bound in constraints:
            first, second = (self._seen(clock) if clock else None for clock in (left, right))
            bounds.append(ir.ClockBound(CONSTRAINT, NOWHERE, first, second, not bound & 1, number(bound >> 1)))
        return conjunction(*bounds) if bounds else None

    def _make_wait(self, process: int, target: int) -> None:
        waiter, own = self.network.processes[process], self.own_number.get(process)
        waiter.initial = waiting = len(waiter.locations)
        waiter.locations.append(Location("Starting", NOWHERE))
        is_meant = compare(own, "==", self.numbers[process]) if own else None
        on_step: list[ir.Statement] = []
        on_go: list[ir.Statement] = self._changes[process]
        if own and self._count:
            on_step.append(_if(compare(self._stage, "==", 1), assign(own, assign(self._count, 1, "+"))))
        for clock, position in sorted(self._last_reset.items()):
            if self.source.clocks[clock].process == process:
                reset = assign(self._clocks[clock], self.stages[position - 1].resets[clock])
                on_step.append(_if(conjunction(compare(self._stage, "==", position), is_meant), reset))
        if is_meant and on_go:
            on_go = [ir.If(is_meant, block(on_go))]
        if on_step:
            updates = _calling("start_clocks", on_step)
            waiter.edges.append(Edge(waiting, waiting, NOWHERE, (), channel=self._step, updates=updates))
        updates = _calling("start_variables", on_go)
        if own:
            updates += (assign(own, 0),)  # from here on, the processes are as alike as they were in the source
        waiter.edges.append(Edge(waiting, target, NOWHERE, (), guard=is_meant, channel=self._go, updates=updates))

    def _hold_back_hooks(self) -> None:
        """What runs around each transition must not run around those of the start-up, the last one included."""
        network = self.network
        if network.before_update:
            network.before_update = _calling("own_before_update", [ir.If(self.started, block(network.before_update))])
        if self.was_started:
            was_started = name(self.was_started)
            steps = block([ir.If(was_started, block(network.after_update)), assign(was_started, self.started)])
            network.after_update = _calling("own_after_update", steps.statements)


def _if(test: ir.Expression, then: ir.Expression) -> ir.If:
    return ir.If(test, ir.Evaluate(then))


def _calling(title: str, steps: Sequence[ir.Statement]) -> tuple[ir.Expression, ...]:
    return (call(procedure(title, steps)),) if steps else ()


def _clock_places(network: Network) -> dict[int, ir.Expression]:
    pairs = (pair for each in network.variables for pair in zip(each.initial, cells(name(each)), strict=True))
    return {clock: place for clock, place in pairs if place.type == CLOCK}


def _changes(network: Network, initial: ConcreteState, target: ConcreteState) -> dict[int | None, list[ir.Statement]]:
    """The assignments that lead from the one state's variables to the other's, by owner."""
    changes: dict[int | None, list[ir.Statement]] = defaultdict(list)
    places = ((each.process, place) for each in network.variables for place in cells(name(each)))
    for (owner, place), old, new in zip(places, initial.cells, target.cells, strict=True):
        if isinstance(place.type, IntType) and new != old:
            value = (TRUE if new else FALSE) if place.type.boolean else number(new)
            changes[owner].append(ir.Evaluate(assign(place, value)))
    return changes

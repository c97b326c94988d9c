"""Writes a start-up into a copy of a model.

One new process goes through the stages, while all the others wait in a new initial location. It cannot see their local
clocks, so it keeps a copy of each that it has to test, and tells them by a broadcast when to reset their own. A last
broadcast sets the variables and takes every process to its location. The processes of one template tell themselves
apart by numbers that they draw at the first broadcast, whose receivers run in the order of the system line.
"""

import copy
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from engine.document.geometry import text_size
from engine.document.layout import complete
from engine.document.model import Document, Edge, Label, Location, Point, Template
from engine.language import ir
from engine.language.frontend import Analysis
from engine.language.network import Network
from engine.language.overrides import with_constants
from engine.language.places import SYSTEM
from engine.language.types import INT, ClockType, IntType, leaves
from engine.online import sources
from engine.online.sources import FreshNames, block
from engine.online.stages import Stage
from engine.trace.matrices import Constraint
from engine.trace.semantics import ConcreteState

_COLOUR = "#a0a6b0"
_LINE_LENGTH = 48
_GAP = 24


class StartUp:
    """`initial` and `target` give locations and variables; `stages` build the zone."""

    def __init__(self, analysis: Analysis, stages: list[Stage], initial: ConcreteState, target: ConcreteState) -> None:
        assert analysis.network is not None
        self._network: Network = analysis.network
        self._target = target
        self.document: Document = copy.deepcopy(with_constants(analysis.document, analysis.constants))
        self.names = FreshNames(self.document)
        self.had_scalars = any(sources.without_scalars(text) != text for text in sources.texts(self.document))
        claim = self.names.claim
        self.process, self.started, self.waited = claim("StartUp"), claim("started"), claim("waited")
        self._step, self._go, self._stage = claim("start_step"), claim("start_go"), claim("start_stage")
        self._count, self._me, self._waiting = claim("start_count"), claim("start_number"), claim("Starting")
        self._on_step, self._on_go = claim("start_clocks"), claim("start_variables")
        self.ready = claim("Ready")
        self._members: dict[int, list[int]] = defaultdict(list)
        for number, process in enumerate(self._network.processes):
            self._members[process.template].append(number)
        alike = sorted(number for members in self._members.values() if members[1:] for number in members)
        self._numbers = {process: number for number, process in enumerate(alike, 1)}
        idle = not (stages[0].bounds or stages[0].resets or alike)
        self.stages = stages[idle:]
        self._parameters: dict[str, str] = {}  # the argument for each declared parameter of the new template
        self._copies: dict[int, str] = {}
        self._clocks = self._name_clocks()
        self._values = self._changed_values(initial)
        self._last_reset = {clock: at for at, stage in enumerate(self.stages, 1) for clock in stage.resets}

    def write(self, patience: int | None) -> None:
        """With `patience`, the clock `waited` tells how long the start-up has been in a location."""
        document = self.document
        own = self._own_template(patience)
        for number, members in self._members.items():
            self._extend(document.templates[number], members)
        for template in document.templates:
            template.declarations = sources.without_scalars(template.declarations)
            template.parameters = sources.without_scalars(template.parameters)
        document.templates.append(own)
        document.declarations = self._globals() + self._rewritten(document.declarations, own)
        document.system = self._rewritten(document.system, own)
        document.query_file = None

    def _rewritten(self, text: str, own: Template) -> str:
        text = sources.without_scalars(text)
        text = sources.with_hooks_held_back(text, self.started, self.names)
        arguments = ", ".join(self._parameters.values())
        return sources.with_process(
            text, self.process, f"{self.process} = {own.name}({arguments});\n" * bool(arguments)
        )

    def _globals(self) -> str:
        lines = [
            f"// The process {self.process} takes this model to a state that a run has reached.",
            f"bool {self.started};",
            f"broadcast chan {self._step}, {self._go};",
            f"int[0, {len(self.stages)}] {self._stage};",
        ]
        if self._numbers:
            lines.append(f"int[0, {len(self._numbers)}] {self._count};")
        return "\n".join(lines) + "\n\n"

    def _reach(self, variable: ir.Variable, name: str, kind: str) -> str:
        """What a cell is called where it is set. The system declarations are out of every template's sight."""
        if variable.process is not None:
            return name.removeprefix(f"{self._network.processes[variable.process].name}.")
        if variable.span.place != SYSTEM:
            return name
        parameter = self.names.claim(f"the_{_identifier(name)}")
        self._parameters[f"{kind} &{parameter}"] = name
        return parameter

    def _name_clocks(self) -> dict[int, str]:
        tested = {clock for stage in self.stages for pair in stage.bounds for clock in pair}
        used = tested | {clock for stage in self.stages for clock in stage.resets}
        names = {}
        for variable in self._network.variables:
            for (name, leaf), clock in zip(leaves(variable.type, variable.name), variable.initial, strict=True):
                if isinstance(leaf, ClockType) and clock in used:
                    names[clock] = self._reach(variable, name, "clock")
                    if variable.process is not None and clock in tested:
                        self._copies[clock] = self.names.claim(_identifier(name))
        return names

    def _changed_values(self, initial: ConcreteState) -> dict[int | None, dict[str, str]]:
        """By owner."""
        values: dict[int | None, dict[str, str]] = defaultdict(dict)
        cells = ((each, *leaf) for each in self._network.variables for leaf in leaves(each.type, each.name))
        for (variable, name, leaf), old, new in zip(cells, initial.cells, self._target.cells, strict=True):
            if isinstance(leaf, IntType) and new != old:
                kind = "bool" if leaf.boolean else "int" if leaf == INT else f"int[{leaf.low}, {leaf.high}]"
                value = str(bool(new)).lower() if leaf.boolean else str(new)
                values[variable.process][self._reach(variable, name, kind)] = value
        return values

    def _own_template(self, patience: int | None) -> Template:
        template = Template(self.names.claim("StartUpOf") if self._parameters else self.process)
        template.parameters = ", ".join(self._parameters)
        lines = []
        if self._copies:
            lines += ["// Copies of the other processes' clocks.", f"clock {', '.join(self._copies.values())};"]
        if patience is not None:
            lines += ["// For queries that must not linger in the start-up.", f"clock {self.waited};"]
        finish = [f"{self.started} = true"]
        if values := self._values[None]:
            lines += block(f"void {self._on_go}()", sources.assignments(values))
            finish.append(f"{self._on_go}()")
        if patience is not None:
            # Beyond its constant, the clock no longer tells states apart.
            finish.append(f"{self.waited} = {patience + 1}")
        template.declarations = "\n".join([*lines, ""])
        steps = []
        for number, stage in enumerate(self.stages, 1):
            template.locations.append(self._location(committed=not stage.waits, invariant=self._test(stage.invariant)))
            steps.append(self._labels_of(number, stage, patience is not None))
        steps.append(_labels(synchronisation=f"{self._go}!", assignment=_listed(finish, ",")))
        template.locations += [
            self._location(committed=True, name=self.ready),
            self._location(name=self.names.claim("Done")),
        ]
        pairs = zip(template.locations, template.locations[1:], steps, strict=False)
        template.edges = [Edge(source.id, target.id, labels) for source, target, labels in pairs]
        template.initial = template.locations[0].id
        _stack_up(template)
        return template

    def _location(self, committed: bool = False, **labels: str) -> Location:
        return Location(self.names.location_id(), labels=_labels(**labels), committed=committed)

    def _labels_of(self, number: int, stage: Stage, timed: bool) -> dict[str, Label]:
        local = {clock for clock in stage.resets if self._network.clocks[clock].process is not None}
        updates = [
            f"{self._seen_as(clock)} = {value}"
            for clock, value in stage.resets.items()
            if clock not in local or clock in self._copies
        ]
        calls = any(self._last_reset[clock] == number for clock in local) or (number == 1 and bool(self._numbers))
        updates += [f"{self.waited} = 0"] * timed + [f"{self._stage} = {number}"] * calls
        sync = f"{self._step}!" * calls
        return _labels(guard=self._test(stage.guard), synchronisation=sync, assignment=_listed(updates, ","))

    def _seen_as(self, clock: int) -> str:
        return self._copies.get(clock) or self._clocks[clock]

    def _test(self, constraints: Iterable[Constraint]) -> str:
        parts = []
        for left, right, bound in constraints:
            equal = "=" * (bound & 1)
            if left:
                clocks = " - ".join(self._seen_as(clock) for clock in (left, right) if clock)
                parts.append(f"{clocks} <{equal} {bound >> 1}")
            else:
                parts.append(f"{self._seen_as(right)} >{equal} {-(bound >> 1)}")
        return _listed(parts, " &&")

    def _extend(self, template: Template, members: list[int]) -> None:
        waiting = self._location(name=self._waiting)
        waiting.color = _COLOUR
        lines, on_step, on_go = [], list(self._clock_code(members)), list(self._variable_code(members))
        if members[1:]:
            lines.append(f"int[0, {len(self._numbers)}] {self._me};")
        if on_step:
            lines += block(f"void {self._on_step}()", on_step)
            labels = _labels(synchronisation=f"{self._step}?", assignment=f"{self._on_step}()")
            template.edges.append(Edge(waiting.id, waiting.id, labels, color=_COLOUR))
        if on_go:
            lines += block(f"void {self._on_go}()", on_go)
        if lines:
            template.declarations = "\n".join([template.declarations.rstrip(), "", "// The start-up.", *lines, ""])
        drawn = [location for location in template.locations if not location.branch_point]
        bound_for: dict[int | None, list[int]] = defaultdict(list)
        for process in members:
            bound_for[self._target.locations[process]].append(process)
        for at, processes in bound_for.items():
            guard = self._is_among(processes) if len(bound_for) > 1 else ""
            labels = _labels(guard=guard, synchronisation=f"{self._go}?", assignment=f"{self._on_go}()" * bool(on_go))
            template.edges.append(Edge(waiting.id, drawn[at or 0].id, labels, color=_COLOUR))
        template.locations.append(waiting)
        template.initial = waiting.id
        complete(template)

    def _is(self, process: int) -> str:
        return f"{self._me} == {self._numbers[process]}"

    def _is_among(self, processes: list[int]) -> str:
        first, last = self._numbers[processes[0]], self._numbers[processes[-1]]
        if 2 <= last - first == len(processes) - 1:
            return f"{self._me} >= {first} &&\n{self._me} <= {last}"
        return _listed([self._is(each) for each in processes], " ||")

    def _clock_code(self, members: list[int]) -> Iterator[str]:
        if members[1:]:
            yield f"if ({self._stage} == 1) {self._me} = ++{self._count};"
        for clock, number in sorted(self._last_reset.items()):
            owner = self._network.clocks[clock].process
            if owner is not None and owner in members:
                test = f"{self._stage} == {number}" + (f" && {self._is(owner)}" if members[1:] else "")
                yield f"if ({test}) {self._clocks[clock]} = {self.stages[number - 1].resets[clock]};"

    def _variable_code(self, members: list[int]) -> Iterator[str]:
        if not members[1:]:
            yield from sources.assignments(self._values[members[0]])
            return
        for process in members:
            if values := self._values[process]:
                header = f"if ({self._is(process)})  // {self._network.processes[process].name}"
                yield from block(header, sources.assignments(values))
        # From here on, the processes are as alike as they were in the original.
        yield f"{self._me} = 0;"


def _identifier(name: str) -> str:
    return re.sub(r"\W+", "_", name.replace("-", "m")).rstrip("_")


def _labels(**texts: str) -> dict[str, Label]:
    return {kind: Label(text) for kind, text in texts.items() if text}


def _listed(parts: list[str], separator: str) -> str:
    return (separator + (" " if sum(map(len, parts)) <= _LINE_LENGTH else "\n")).join(parts)


def _stack_up(template: Template) -> None:
    """Lays a chain out from top to bottom, with the locations' labels on its left and the edges' on its right."""
    y = 0
    for location, edge in zip(template.locations, [*template.edges, None], strict=True):
        location.position = Point(0, y)
        height = 0
        for kind, label in location.labels.items():
            width, height = text_size(kind, label.text)
            label.position = Point(-_GAP - width, y - _GAP // 3)
        top, y = y, y + _GAP
        for kind, label in edge.labels.items() if edge else ():
            label.position = Point(_GAP // 2, y)
            y += text_size(kind, label.text)[1]
        y = max(y + _GAP, top + height + _GAP, top + 3 * _GAP)

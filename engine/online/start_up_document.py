"""Prints what a start-up adds to a network into a copy of its document, which keeps the user's text and drawing."""

import copy
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from engine.document.model import Document, Edge, Location, Point, Template
from engine.drawing.labels import text_size
from engine.drawing.layout import complete
from engine.language import ir, network
from engine.language.building import compare
from engine.language.checker.folding import locate, operands_of
from engine.language.checker.values import spell
from engine.language.effects import roots
from engine.language.frontend import Analysis
from engine.language.overrides import with_constants
from engine.language.places import SYSTEM
from engine.language.printing import show
from engine.language.printing.declarations import range_name
from engine.language.printing.notation import Text
from engine.language.printing.shown import Shown
from engine.language.printing.templates import labels_of
from engine.language.types import INT, IntType
from engine.online import sources
from engine.online.sources import FreshNames, block
from engine.online.start_up import StartUp

_COLOUR = "#a0a6b0"
_LINE_LENGTH = 48
_GAP = 24


class _Printer(Shown):
    """Prints for one process's template. What the start-up adds has names that stand nowhere else in the document."""

    def __init__(self, writer: "StartUpDocument", process: int) -> None:
        super().__init__(writer.start_up.network, process)
        self._writer = writer

    def variable(self, code: ir.Name) -> str:
        return self._writer.names.get(code.variable) or super().variable(code)

    def function(self, code: ir.Call) -> str:
        return self._writer.shared_name(code.function.name)

    def expression(self, code: ir.Expression) -> Text:
        if isinstance(code, ir.Name | ir.Index | ir.Field) and roots(code)[0].span.place == SYSTEM:
            return Text(self._writer.parameter_for(code))
        return super().expression(code)

    def lines(self, code: ir.Statement, remark: str = "") -> list[str]:
        match code:
            case ir.If(then=ir.Block(statements=steps)):
                inner = [line for step in steps for line in self.lines(step)]
                return block(f"if ({self.text(code.condition)})  // {remark}", inner)
            case ir.If():
                return [f"if ({self.text(code.condition)}) {line}" for line in self.lines(code.then)]
        assert isinstance(code, ir.Evaluate)
        return [f"{self.text(code.expression)};"]

    def test(self, code: ir.Expression | None) -> str:
        return _listed([self.text(part) for part in operands_of("&&", code)], " &&") if code else ""

    def labels(self, edge: network.Edge) -> dict[str, str]:
        return {
            "guard": self.test(edge.guard),
            "synchronisation": self.text(edge.channel) + "?!"[edge.sends] if edge.channel else "",
            "assignment": _listed([self.text(update) for update in edge.updates], ","),
        }


class StartUpDocument:
    def __init__(self, analysis: Analysis, start_up: StartUp) -> None:
        self.start_up = start_up
        self.document: Document = copy.deepcopy(with_constants(analysis.document, analysis.constants))
        self.had_scalars = any(sources.without_scalars(text) != text for text in sources.texts(self.document))
        self._fresh, self._shared = FreshNames(self.document), dict[str, str]()
        self._parameters: dict[object, tuple[str, str, str]] = {}  # by cell: its type, its name and the argument
        self._added = start_up.network.variables[len(start_up.source.variables) :]
        self.process = self.shared_name("StartUp")
        self.names = {
            each: self._fresh.claim(_identifier(each.name))
            if each.process == start_up.process
            else self.shared_name(each.name)
            for each in self._added
        }
        self.started = self.names[start_up.started.variable]
        self._write()

    def shared_name(self, wish: str) -> str:
        """A fresh name, the same for the same wish: what each process has of its own is declared once in a template."""
        if wish not in self._shared:
            self._shared[wish] = self._fresh.claim(wish)
        return self._shared[wish]

    def parameter_for(self, place: ir.Expression) -> str:
        """The system declarations are out of every template's sight, so their cells are passed by reference."""
        if (cell := locate(place)) not in self._parameters:
            argument, kind = show(place, self.start_up.network), place.type
            written = (
                range_name(kind) if isinstance(kind, IntType) and kind != INT and not kind.boolean else spell(kind)
            )
            self._parameters[cell] = written, self._fresh.claim(f"the_{_identifier(argument)}"), argument
        return self._parameters[cell][1]

    def _write(self) -> None:
        document, own = self.document, self._own_template()
        for number, members in self.start_up.members.items():
            self._extend(document.templates[number], members)
        for template in document.templates:
            template.declarations = sources.without_scalars(template.declarations)
            template.parameters = sources.without_scalars(template.parameters)
        document.templates.append(own)
        shared = [each for each in self._added if each.process is None and each is not self.start_up.was_started]
        heading = f"// The process {self.process} takes this model to a state that a run has reached."
        added = "\n".join([heading, *self._declarations(shared), "\n"])
        document.declarations = added + self._rewritten(document.declarations, own)
        document.system = self._rewritten(document.system, own)
        document.query_file = None

    def _rewritten(self, text: str, own: Template) -> str:
        text = sources.without_scalars(text)
        text = sources.with_hooks_held_back(text, self.started, self._fresh)
        arguments = ", ".join(argument for _, _, argument in self._parameters.values())
        instantiation = f"{self.process} = {own.name}({arguments});\n" * bool(arguments)
        return sources.with_process(text, self.process, instantiation)

    def _declarations(self, variables: Iterable[ir.Variable]) -> Iterator[str]:
        by_type: dict[str, list[str]] = defaultdict(list)
        for variable in variables:
            by_type[spell(variable.type)].append(self.names[variable])
        return (f"{kind} {', '.join(names)};" for kind, names in by_type.items())

    def _functions(self, processes: Sequence[int]) -> dict[str, list[str]]:
        """The lines of each function that the new edges call. It has the statements of all the processes, once each."""
        bodies: dict[str, dict[tuple[str, ...], None]] = defaultdict(dict)
        for process in processes:
            printer, remark = _Printer(self, process), self.start_up.network.processes[process].name
            for update in (update for edge in self._new_edges(process) for update in edge.updates):
                if isinstance(update, ir.Call):
                    assert isinstance(update.function.body, ir.Block)
                    steps = (tuple(printer.lines(step, remark)) for step in update.function.body.statements)
                    bodies[printer.function(update)] |= dict.fromkeys(steps)
        return {
            name: block(f"void {name}()", (line for step in steps for line in step)) for name, steps in bodies.items()
        }

    def _new_edges(self, process: int) -> list[network.Edge]:
        return [edge for edge in self.start_up.network.processes[process].edges if not edge.drawn]

    def _own_template(self) -> Template:
        start_up, template = self.start_up, Template(self.process)
        own, printer = start_up.network.processes[start_up.process], _Printer(self, start_up.process)
        for each in own.locations:
            name = each.name and self.shared_name(each.name)
            template.locations.append(self._location(each.committed, name=name, invariant=printer.test(each.invariant)))
        ids = [location.id for location in template.locations]
        template.edges = [
            Edge(ids[edge.source], ids[edge.target], labels_of(**printer.labels(edge))) for edge in own.edges
        ]
        lines = []
        if copies := [each.variable for each in start_up.copies.values()]:
            lines += ["// Copies of the other processes' clocks.", *self._declarations(copies)]
        if start_up.waited:
            lines += ["// For queries that must not linger in the start-up."]
            lines += self._declarations([start_up.waited.variable])
        lines += [line for function in self._functions([start_up.process]).values() for line in function]
        template.declarations, template.initial = "\n".join([*lines, ""]), ids[0]
        if self._parameters:
            template.name = self._fresh.claim("StartUpOf")
            template.parameters = ", ".join(f"{kind} &{name}" for kind, name, _ in self._parameters.values())
        _stack_up(template)
        return template

    def _location(self, committed: bool = False, **labels: str) -> Location:
        return Location(self._fresh.location_id(), labels=labels_of(**labels), committed=committed)

    def _extend(self, template: Template, members: list[int]) -> None:
        """The new edges of the template's processes become one for each target."""
        waiting = self._location(name=self.shared_name("Starting"))
        waiting.color = _COLOUR
        lines = list(self._declarations(each for each in self._added if each.process == members[0]))
        lines += [line for function in self._functions(members).values() for line in function]
        if lines:
            template.declarations = "\n".join([template.declarations.rstrip(), "", "// The start-up.", *lines, ""])
        template.locations.append(waiting)
        drawn = [location for location in template.locations if not location.branch_point]
        bound_for: dict[int, dict[int, network.Edge]] = defaultdict(dict)
        for process in members:
            for edge in self._new_edges(process):
                bound_for[edge.target][process] = edge
        for target, edges in bound_for.items():
            # A process that has no variables to set may still call the function, which then does nothing.
            process = max(edges, key=lambda each: len(edges[each].updates))
            labels = _Printer(self, process).labels(edges[process])
            labels["guard"] = self._is_among(list(edges)) if len(edges) < len(members) else ""
            template.edges.append(Edge(waiting.id, drawn[target].id, labels_of(**labels), color=_COLOUR))
        template.initial = waiting.id
        complete(template)

    def _is_among(self, processes: list[int]) -> str:
        printer, own = _Printer(self, processes[0]), self.start_up.own_number[processes[0]]
        numbers = [self.start_up.numbers[each] for each in processes]
        first, last = numbers[0], numbers[-1]
        if 2 <= last - first == len(processes) - 1:
            return f"{printer.text(compare(own, '>=', first))} &&\n{printer.text(compare(own, '<=', last))}"
        return _listed([printer.text(compare(own, "==", each)) for each in numbers], " ||")


def _identifier(name: str) -> str:
    return re.sub(r"\W+", "_", name.replace("-", "m")).rstrip("_")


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

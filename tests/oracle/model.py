"""The checker's networks, which print themselves as UPPAAL's XML."""

from dataclasses import dataclass
from xml.sax.saxutils import escape

from tests.oracle.formulas import When


@dataclass(frozen=True)
class Variable:
    name: str
    high: int  # from 0
    initial: int = 0
    indexed: bool = False  # an array over the members of the template set; all 0 at first

    def __str__(self):
        return f"int[0,{self.high}] {self.name}{'[id_t]' if self.indexed else f' = {self.initial}'};"


@dataclass(frozen=True)
class Channel:
    name: str
    urgent: bool = False
    broadcast: bool = False
    priority: int = 0  # 0 is the default level
    index: str = ""  # an array's size or index type

    def __str__(self):
        index = f"[{self.index}]" if self.index else ""
        return f"{'urgent ' * self.urgent}{'broadcast ' * self.broadcast}chan {self.name}{index};"


@dataclass(frozen=True)
class Region:
    name: str
    template: str
    history: str = ""
    arguments: tuple = ()  # ints, and the names of variables


@dataclass(frozen=True)
class Location:
    name: str
    invariant: tuple = ()  # a conjunction
    kind: str = ""  # urgent or committed
    regions: tuple[Region, ...] = ()


@dataclass(frozen=True)
class Edge:
    source: str
    target: str
    guard: tuple = ()  # a conjunction
    sync: str = ""  # "c!", "go[j]?"
    updates: tuple = ()  # of (name, term)
    select: tuple[str, int | str] | None = None  # ("j", 2) is j : int[0,2]; ("j", "id_t") a member of the set
    entries: tuple[str, ...] = ()  # "pump.Fast"
    controllable: bool = True


@dataclass(frozen=True)
class Template:
    name: str
    locations: tuple[Location, ...]  # the first is initial
    edges: tuple[Edge, ...] = ()
    clocks: tuple[str, ...] = ()
    variables: tuple[Variable, ...] = ()
    parameters: tuple[tuple[str, str], ...] = ()  # ("const int", "k"); on the system line, only ("const id_t", "id")


@dataclass(frozen=True)
class Network:
    templates: tuple[Template, ...]
    system: tuple[tuple[str, int], ...]  # templates with their priorities, which must not decrease
    clocks: tuple[str, ...] = ()
    variables: tuple[Variable, ...] = ()
    channels: tuple[Channel, ...] = ()
    members: int = 0  # of the template set, which are numbered from 1, or from 0 if they are scalars
    scalar: bool = False

    @property
    def ids(self):
        return range(self.members) if self.scalar else range(1, self.members + 1)

    def template(self, name):
        return next(template for template in self.templates if template.name == name)

    def xml(self):
        declarations = [*_declarations(self), *map(str, self.channels), *self._channel_priorities()]
        updates = [term for template in self.templates for edge in template.edges for _, term in edge.updates]
        if values := [term.value for term in updates if isinstance(term, When)]:
            declarations.append(f"void setWhen(bool b, clock &c, int[0,{max(values)}] n) {{ if (b) c = n; }}")
        if self.members:
            kind = f"scalar[{self.members}]" if self.scalar else f"int[1,{self.members}]"
            declarations.insert(0, f"typedef {kind} id_t;")
        system = _element("system", f"system {_ranked(self.system)};")
        body = [_element("declaration", "\n".join(declarations)), *map(_template, self.templates), system]
        return "\n".join(["<nta>", *body, "</nta>", ""])

    def _channel_priorities(self):
        levels = [("default", 0), *((channel.name, channel.priority) for channel in self.channels if channel.priority)]
        return [f"chan priority {_ranked(sorted(levels, key=lambda pair: pair[1]))};"] if len(levels) > 1 else []


def _ranked(pairs):
    levels = sorted({level for _, level in pairs})
    return " < ".join(", ".join(name for name, its in pairs if its == level) for level in levels)


def _declarations(scope):
    # The one array of clocks is c[0] and c[1].
    clocks = [clock.replace("[1]", "[2]") for clock in scope.clocks if clock != "c[0]"]
    return [*(f"clock {clock};" for clock in clocks), *map(str, scope.variables)]


def _update(name, term):
    return f"setWhen({term.condition}, {name}, {term.value})" if isinstance(term, When) else f"{name} = {term}"


def _element(tag, text):
    return f"<{tag}>{escape(text)}</{tag}>" if text else ""


def _label(kind, items, separator=", "):
    text = separator.join(map(str, items))
    return f'<label kind="{kind}">{escape(text)}</label>' if text else ""


def _template(template):
    head = (
        _element("name", template.name)
        + _element("parameter", ", ".join(map(" ".join, template.parameters)))
        + _element("declaration", " ".join(_declarations(template)))
    )
    lines = [
        f"<template>{head}",
        *(_location(template.name, location) for location in template.locations),
        f'<init ref="{template.name}_{template.locations[0].name}"/>',
        *(_edge(template.name, edge) for edge in template.edges),
    ]
    return "\n  ".join(lines) + "\n</template>"


def _location(owner, location):
    inside = _element("name", location.name) + _label("invariant", location.invariant, " && ")
    inside += f"<{location.kind}/>" if location.kind else ""
    for region in location.regions:
        arguments = f' arguments="{", ".join(map(str, region.arguments))}"' if region.arguments else ""
        history = f' history="{region.history}"' if region.history else ""
        inside += f'<region name="{region.name}" template="{region.template}"{arguments}{history}/>'
    return f'<location id="{owner}_{location.name}">{inside}</location>'


def _edge(owner, edge):
    select = []
    if edge.select:
        name, kind = edge.select
        select = [f"{name} : {kind if kind == 'id_t' else f'int[0,{kind}]'}"]
    labels = (
        _label("select", select)
        + _label("guard", edge.guard, " && ")
        + _label("synchronisation", [edge.sync])
        + _label("assignment", (_update(*update) for update in edge.updates))
        + _label("entry", edge.entries)
    )
    ends = f'<source ref="{owner}_{edge.source}"/><target ref="{owner}_{edge.target}"/>'
    player = "" if edge.controllable else ' controllable="false"'
    return f"<transition{player}>{ends}{labels}</transition>"

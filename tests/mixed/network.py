"""A generated model as data, which can be spelt in several ways, extended and cut down."""

from copy import deepcopy
from dataclasses import dataclass, field

import engine
from engine.document.model import Label
from tests.mixed.spelling import AND, operand, spelt


@dataclass
class Location:
    name: str
    invariant: list = field(default_factory=list)
    mark: str = ""  # "urgent" or "committed"
    regions: list = field(default_factory=list)  # of name, template, arguments and history


@dataclass
class Edge:
    source: str
    target: str
    guard: list = field(default_factory=list)
    sync: str = ""
    update: list = field(default_factory=list)
    select: list = field(default_factory=list)
    entry: str = ""
    controllable: bool = True


@dataclass
class Automaton:
    name: str
    locations: list
    edges: list
    declarations: str = ""
    parameters: str = ""


@dataclass
class Subject:
    """What a query may name, with `prefix` before it. `constants` are pairs of a name and its value."""

    prefix: str
    locations: list
    places: list
    clocks: list
    constants: list = field(default_factory=list)


@dataclass
class Mixture:
    features: frozenset
    declarations: list = field(default_factory=list)
    automata: list = field(default_factory=list)
    instances: list = field(default_factory=list)  # the system declarations
    processes: list = field(default_factory=list)
    progress: str = ""
    subjects: list = field(default_factory=list)  # the first is the global declarations
    suspects: list = field(default_factory=list)  # predicates that some feature makes hard to judge

    def model(self, queries=(), kinds=(), rate=""):
        """With the other spelling for `kinds`, and this exponential rate in every location."""
        line = f"system {(' < ' if 'process priorities' in self.features else ', ').join(self.processes)};"
        return engine.build(
            *(_template(each, kinds, rate) for each in self.automata),
            declarations=spelt("\n".join(self.declarations), kinds),
            system=spelt("\n".join([*self.instances, line, self.progress]), kinds),
            queries=[spelt(each, kinds) for each in queries],
        )

    def plus(self, *automata):
        """A copy in which these run too."""
        more = deepcopy(self)
        more.automata += automata
        more.processes += [each.name for each in automata]
        return more

    def smaller(self):
        """Copies with one edge, conjunct or update fewer."""
        for number, parts in enumerate(self._lists()):
            for position in range(len(parts)):
                less = deepcopy(self)
                del less._lists()[number][position]
                yield less

    def _lists(self):
        edges = [edge for each in self.automata for edge in each.edges]
        invariants = [location.invariant for each in self.automata for location in each.locations]
        labels = [label for edge in edges for label in (edge.guard, edge.update)]
        return [*(each.edges for each in self.automata), *invariants, *labels]


def _template(automaton, kinds, rate):
    def conjunction(parts):
        return spelt(" && ".join(operand(each, AND) for each in parts), kinds)

    template = engine.Template(
        automaton.name, parameters=automaton.parameters, declarations=spelt(automaton.declarations, kinds)
    )
    for location in automaton.locations:
        marks = {location.mark: True} if location.mark else {}
        template.location(location.name, invariant=conjunction(location.invariant), **marks)
        for name, inner, arguments, history in location.regions:
            template.region(location.name, name, inner, arguments=spelt(arguments, kinds), history=history)
    for drawn in template._template.locations if rate else ():
        drawn.labels["exponentialrate"] = Label(rate)
    for edge in automaton.edges:
        labels = {"select": ", ".join(edge.select), "sync": edge.sync, "update": ", ".join(edge.update)}
        labels = {kind: spelt(text, kinds) for kind, text in labels.items()}
        guard = conjunction(edge.guard[::-1] if "order" in kinds else edge.guard)
        template.edge(edge.source, edge.target, guard=guard, entry=edge.entry, controllable=edge.controllable, **labels)
    return template

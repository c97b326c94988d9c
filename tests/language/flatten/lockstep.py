"""Runs a model and its flattening side by side, in the concrete semantics, and compares all that a query can see."""

from fractions import Fraction
from random import Random

from engine.document.xml.format import write_xml
from engine.language.building import name
from engine.language.flatten import Flat
from engine.language.frontend import analyse
from engine.language.types import ChannelType, leaves
from engine.semantics.semantics import Semantics
from tests.language.flatten.models import flattened

MOST_STATES = 30  # that look alike and are followed at once


class Side:
    def __init__(self, network, probes, between=None):
        self.semantics, self.probes, self.between = Semantics(network), probes, between

    @classmethod
    def read(cls, document, probes, between=None):
        analysis = analyse(document)
        assert analysis.network, f"{analysis.diagnostics[0]}\n{write_xml(document).decode()}"
        return cls(analysis.network, list(map(analysis.query, probes)), between and analysis.expression(between))

    def look(self, state):
        holds, value = self.semantics.holds, self.semantics.value
        return tuple(value(p.expressions[0], state) if holds(p.predicate, state) else None for p in self.probes)

    def step(self, state, transition):
        state = self.semantics.fire(state, transition)
        for _ in range(2):
            if self.between and self.semantics.value(self.between, state):
                assert self.semantics.max_delay(state).bound == 0
                [only] = self.semantics.transitions(state)
                state = self.semantics.fire(state, only)
        assert not (self.between and self.semantics.value(self.between, state))
        return state

    def successors(self, states):
        found = {}
        for state in states:
            for transition in self.semantics.transitions(state):
                target = self.step(state, transition)
                found.setdefault(self.look(target), set()).add(target)
        return found


def probes_of(network):
    """Queries whose predicate and value show a location, a variable or a clock."""
    places = [f"sup{{{p.name}.{at.name}}}: 1" for p in network.processes for at in p.locations if at.name[0] != "_"]
    cells = [cell for variable in network.variables for cell in leaves(variable.type, variable.name)]
    return places + [f"sup: {name}" for name, kind in cells if not isinstance(kind, ChannelType)]


def walk_together(document, seed=0, walks=3, length=25, printed=True):
    """Returns how many steps were compared. The flat side is read from its file or, unless `printed`, is the tree."""
    probes = probes_of(analyse(document).network)
    source = Side.read(document, probes)
    if printed:
        other = Side.read(*flattened(document, probes), "switching")
    else:
        flat = Flat(source.semantics.network)
        other = Side(flat.network, list(map(flat.query, source.probes)), name(flat.switching))
    assert all(process.parent is None for process in other.semantics.network.processes)
    return walk_sides((source, other), seed, walks, length)


def walk_sides(sides, seed, walks, length):
    random = Random(seed)
    return sum(_walk(sides, random, length) for _ in range(walks))


def _walk(sides, random, length):
    states = [{side.semantics.initial()} for side in sides]
    for number in range(length):
        both = list(zip(sides, states, strict=True))
        looks, flat_looks = ({side.look(state) for state in each} for side, each in both)
        assert looks == flat_looks
        limits, flat_limits = ({side.semantics.max_delay(state) for state in each} for side, each in both)
        assert limits == flat_limits
        delay = Fraction(random.choice([0, 0, 1, 2, 2, 4, 6, 10]), 2)
        for bound, strict in limits:
            if bound is not None and delay >= bound:
                delay = Fraction(bound, 2) if strict else bound
        ways, flat_ways = (side.successors(side.semantics.delay(s, delay) for s in each) for side, each in both)
        assert ways.keys() == flat_ways.keys()
        if ways:
            chosen = random.choice(list(ways))
            states = [ways[chosen], flat_ways[chosen]]
        else:
            states = [{side.semantics.delay(state, delay) for state in each} for side, each in both]
        if len(states[0]) > MOST_STATES:
            return number
    return length

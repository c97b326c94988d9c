"""Random automata, and a direct reading of timed trace inclusion that shares no code with the engine.

Each has two clocks and a counter. A state is (location, counter, clocks).
"""

import operator
from fractions import Fraction
from typing import NamedTuple

TESTS = {"<": operator.lt, "<=": operator.le, "==": operator.eq, ">=": operator.ge, ">": operator.gt}
EVENTS = ("a[0]?", "a[1]?", "b!")
LOCATIONS, COUNTS, LARGEST = 3, 3, 2
GRAIN = Fraction(1, 3)


class Bound(NamedTuple):
    clock: int
    symbol: str
    limits: tuple  # one for each value of the counter

    def holds(self, count, clocks):
        return TESTS[self.symbol](clocks[self.clock], self.limits[count])


class Edge(NamedTuple):
    source: int
    guard: tuple  # of bounds
    event: str | None
    resets: tuple  # of clocks
    step: int  # added to the counter, which wraps round
    target: int


class Automaton(NamedTuple):
    start: tuple  # the clocks
    invariants: list  # a tuple of bounds for each location
    edges: list

    @property
    def initial(self):
        return 0, 0, self.start

    def allows(self, here, count, clocks):
        return all(bound.holds(count, clocks) for bound in self.invariants[here])

    def waited(self, state, delay):
        here, count, clocks = state
        later = here, count, tuple(min(clock + delay, LARGEST + 1) for clock in clocks)
        return [later] if self.allows(*later) else []

    def after(self, state, event):
        here, count, clocks = state
        for edge in self.edges:
            if (edge.source, edge.event) == (here, event) and all(each.holds(count, clocks) for each in edge.guard):
                reset = tuple(0 if number in edge.resets else clock for number, clock in enumerate(clocks))
                if self.allows(*(target := (edge.target, (count + edge.step) % COUNTS, reset))):
                    yield target

    def follows(self, trace, times):
        """Hidden steps are tried at each of the `times`."""
        states, now = self.closure({self.initial}), 0
        for time, name in trace:
            for later in sorted({each for each in (*times, time) if now < each <= time}):
                states, now = self.closure({s for state in states for s in self.waited(state, later - now)}), later
            if name:
                states = self.closure({s for state in states for s in self.after(state, name)})
        return bool(states)

    def closure(self, states):
        while more := {s for state in states for s in self.after(state, None)} - states:
            states = states | more
        return states


def limits(chance, least=0):
    values = tuple(chance.randint(least, LARGEST) for _ in range(COUNTS))
    return values if chance.random() < 0.4 else values[:1] * COUNTS


def invariant(chance):
    symbol = chance.choice(["<=", "<"])
    values = limits(chance, least=symbol == "<")
    return tuple(Bound(clock, symbol, values) for clock in chance.choice([(), (), (), (0,), (1,), (0, 1)]))


def guard(chance):
    return tuple(
        Bound(chance.randrange(2), chance.choice(list(TESTS)), limits(chance))
        for _ in range(chance.choice([0, 1, 1, 2]))
    )


def resets(chance):
    return chance.choice([(), (0,), (1,), (0, 1), (0, 1)])


def deterministic(chance):
    edges = []
    for source in range(LOCATIONS):
        for event in EVENTS:
            clock, split = chance.randrange(2), limits(chance, least=1)
            halves = [(Bound(clock, symbol, split),) for symbol in chance.choice([("<", ">="), ("<=", ">")])]
            for each in chance.choice([[guard(chance)], [guard(chance)], halves]):
                edges.append(
                    Edge(source, each, event, resets(chance), chance.randrange(2), chance.randrange(LOCATIONS))
                )
    invariants = [invariant(chance) for _ in range(LOCATIONS)]
    automaton = Automaton((chance.randint(0, 2), chance.randint(0, 1)), invariants, edges)
    return automaton if automaton.allows(*automaton.initial) else automaton._replace(start=(0, 0))


def mutant(chance, original):
    start, invariants, edges = original.start, list(original.invariants), list(original.edges)
    number = chance.randrange(len(edges))
    edge = edges[number]
    match chance.randrange(7):
        case 0:
            invariants[edge.source] = invariant(chance)
        case 1:
            edges[number] = edge._replace(guard=guard(chance))
        case 2:
            edges[number] = edge._replace(resets=resets(chance))
        case 3:
            edges.append(edge._replace(guard=guard(chance), event=None))
        case 4:
            edges[number] = edge._replace(target=chance.randrange(LOCATIONS))
        case 5:
            edges[number] = edge._replace(step=edge.step + 1)
        case 6:
            start = (chance.randint(0, 2), chance.randint(0, 2))
    changed = Automaton(start, invariants, edges)
    return changed if changed.allows(*changed.initial) else mutant(chance, original)


def has_violation_on_the_grid(implementation, allowed):
    seen = [(implementation.initial, allowed.initial)]
    known = set(seen)
    for one, other in seen:
        moves = [
            (implementation.waited(one, GRAIN), allowed.waited(other, GRAIN)),
            (implementation.after(one, None), [other]),
        ]
        moves += [(implementation.after(one, event), list(allowed.after(other, event))) for event in EVENTS]
        for ours, theirs in moves:
            for state in ours:
                if not theirs:
                    return True
                if (state, theirs[0]) not in known:
                    known.add((state, theirs[0]))
                    seen.append((state, theirs[0]))
    return False

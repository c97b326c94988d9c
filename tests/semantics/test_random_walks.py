"""The concrete semantics against the region-graph checker's rules, along random runs."""

from collections import Counter
from fractions import Fraction
from itertools import permutations
from math import ceil, floor
from random import Random

import pytest

from engine.language.network import Move
from engine.semantics.semantics import IllegalStep
from tests.oracle.cases import random_case, seeds
from tests.oracle.formulas import DEADLOCK, either
from tests.oracle.generate import FLAT, HIERARCHY, INDIRECT
from tests.oracle.instances import Discrete
from tests.oracle.regions import State
from tests.oracle.steps import BEYOND
from tests.oracle.tctl import Reduction, select
from tests.semantics.models import Subject

# Runs delay by halves, so nothing changes between these and the multiples of a half around them.
QUARTERS = [Fraction(number, 4) for number in range(22)]


class Walk:
    def __init__(self, case):
        self.case, self.subject = case, Subject(case.network.xml())
        self.semantics, self.network = self.subject.semantics, self.subject.network
        predicate = either(case.questions.predicate(), DEADLOCK)
        self.expression = self.subject.expression(str(predicate))
        self.predicate = Reduction(case.network.ids).of(predicate)
        self.graph = case.checker.graph(self.predicate)

    def region_of(self, state):
        instances, rules = self.case.checker.instances, self.graph.rules
        by_name = {clock.name: value for clock, value in zip(self.network.clocks, state.clocks, strict=True)}
        cells = {variable.name: offset for variable, offset in self.semantics.offsets.items()}
        processes = list(zip(self.network.processes, state.locations, state.history, strict=True))
        locations = tuple(None if at is None else process.locations[at].name for process, at, _ in processes)
        values = tuple(state.cells[cells[name]] for name in instances.variables)
        discrete = Discrete(locations, values, tuple(p.locations[at].name if at else None for p, _, at in processes))
        clocks = [by_name[name] for name in instances.clocks]
        codes = tuple(
            floor(value) + ceil(value) if value <= top and instances.in_scope(name, discrete) else BEYOND
            for name, value, top in zip(instances.clocks, clocks, rules.ceilings, strict=True)
        )
        differences = [(by_name[left] - by_name[right], 2 * top + 1) for (left, right), top in rules.pairs.items()]
        gaps = tuple(max(-top, min(top, floor(value) + ceil(value))) for value, top in differences)
        parts = {n: value % 1 for n, value in enumerate(clocks) if codes[n] != BEYOND and value % 1}
        order = tuple(frozenset(n for n in parts if parts[n] == part) for part in sorted(set(parts.values())))
        return self.graph.number(State(discrete, codes, rules.live_gaps(discrete, gaps), order))

    def check_actions(self, state):
        transitions = self.semantics.transitions(state)
        targets = Counter(self.region_of(self.semantics.fire(state, transition)) for transition in transitions)
        assert targets == Counter(target for target, _ in self.graph.links(self.region_of(state)).actions)
        return transitions

    def check_refusals(self, state):
        transitions = self.semantics.transitions(state)
        moves = [
            Move(number, position, selection)
            for number, process in enumerate(self.network.processes)
            for position, edge in enumerate(process.edges)
            for selection in ([(value,) for value in edge.select[0].type.values] if edge.select else [()])
            if edge.source == state.locations[number]
        ]
        shortened = [transition[:-1] for transition in transitions]
        lengthened = [(*transition, move) for transition in transitions for move in moves]
        for attempt in {*permutations(moves, 1), *permutations(moves, 2), *shortened, *lengthened} - {*transitions}:
            with pytest.raises(IllegalStep):
                self.semantics.fire(state, attempt)

    def check_delays(self, state):
        """Gives the states that the allowed multiples of a half lead to."""
        semantics, graph = self.semantics, self.graph
        enabling, (limit, strict) = semantics.enabling_delays(state), semantics.max_delay(state)
        later = graph.reachable([self.region_of(state)], lambda region: {graph.links(region).later} - {None})
        states, held = [], True
        for delay in QUARTERS:
            if limit is not None and (delay > limit or (strict and delay == limit)):
                with pytest.raises(IllegalStep):
                    semantics.delay(state, delay)
                assert {self.region_of(passed) for passed in states} == later
                break
            states.append(after := semantics.delay(state, delay))
            region = self.region_of(after)
            assert region in later
            expected = {step for step, delays in enabling.items() if any(span.includes(delay) for span in delays)}
            assert set(self.check_actions(after)) == expected
            holds = bool(select(graph, self.predicate, {region}))
            held &= holds
            assert semantics.holds(self.expression, after) == holds
            assert semantics.holds_throughout(self.expression, state, delay) == held
        return states[::2]


@pytest.mark.parametrize("always", [(), ("hierarchy",)], ids=["flat", "hierarchy"])
@pytest.mark.parametrize("seed", seeds(8))
def test_random_walk(seed, always):
    walk, random = Walk(random_case(seed, always, FLAT | (HIERARCHY if always else INDIRECT))), Random(seed)
    semantics = walk.semantics
    state = semantics.initial()
    assert walk.region_of(state) == walk.graph.initial
    for _ in range(12):
        options = [(after, step) for after in walk.check_delays(state) for step in semantics.transitions(after)]
        if options:
            chosen = random.choice(sorted({step for _, step in options}))
            state = random.choice([after for after, step in options if step == chosen])
            walk.check_refusals(state)
        state = semantics.fire(state, chosen) if options else semantics.initial()

"""Random one-clock automata, against a direct reading of timed trace inclusion that shares no code with the engine."""

import operator
import os
import random
from fractions import Fraction
from typing import NamedTuple

import pytest

from engine.check.refinement.inclusion import refines
from tests.semantics.models import document

TESTS = {"<": operator.lt, "<=": operator.le, "==": operator.eq, ">=": operator.ge, ">": operator.gt}
LARGEST = 2
GRAIN = Fraction(1, 4)


class Automaton(NamedTuple):
    invariants: list  # a bound, or None; a bound is (symbol, constant)
    edges: list  # (source, guard, event or None, resets, target)

    def text(self):
        def bound(each):
            return f"x {each[0]} {each[1]}" if each else "true"

        states = ", ".join(f"L{n} {{ {bound(each)} }}" for n, each in enumerate(self.invariants))
        edges = ", ".join(
            f"L{source} -> L{target} {{ guard {bound(guard)}; {f'sync {event};' if event else ''}"
            f" {'assign x = 0;' * resets} }}"
            for source, guard, event, resets, target in self.edges
        )
        return f"chan a, b; process P() {{ clock x; state {states}; init L0; trans {edges}; }} system P;"

    def waited(self, state, delay):
        here, x = state
        return [(here, min(x + delay, LARGEST + 1))] if holds(self.invariants[here], x + delay) else []

    def after(self, state, wanted):
        here, x = state
        for source, guard, event, resets, target in self.edges:
            if (
                (source, event) == (here, wanted)
                and holds(guard, x)
                and holds(self.invariants[target], x * (not resets))
            ):
                yield target, x * (not resets)

    def follows(self, trace):
        """Hidden steps are tried at every multiple of a grain that is finer than the trace's times."""
        grain = GRAIN / max(Fraction(event.time).denominator for event in trace) if trace else GRAIN
        states, now = self.closure({(0, 0)}), 0
        for time, name in trace:
            while now < time:
                step = min(grain, time - now)
                states, now = self.closure({s for state in states for s in self.waited(state, step)}), now + step
            if name:
                states = self.closure({s for state in states for s in self.after(state, name)})
        return bool(states)

    def closure(self, states):
        while more := {s for state in states for s in self.after(state, None)} - states:
            states = states | more
        return states


def holds(bound, x):
    return bound is None or TESTS[bound[0]](x, bound[1])


def invariant(chance):
    return chance.choice([None, None, ("<=", chance.randint(0, LARGEST)), ("<", chance.randint(1, LARGEST))])


def guard(chance):
    return chance.choice([None, (chance.choice(list(TESTS)), chance.randint(0, LARGEST))])


def specification(chance):
    edges = []
    for source in range(3):
        for event in ("a?", "b!"):
            split = chance.randint(1, LARGEST)
            for each in chance.choice([[guard(chance)], [("<", split), (">=", split)], [("<=", split), (">", split)]]):
                edges.append((source, each, event, chance.random() < 0.6, chance.randrange(3)))
    return Automaton([invariant(chance) for _ in range(3)], edges)


def mutant(chance, original):
    invariants, edges = list(original.invariants), list(original.edges)
    number = chance.randrange(len(edges))
    source, old, event, resets, target = edges[number]
    match chance.randrange(5):
        case 0:
            invariants[source] = invariant(chance)
        case 1:
            edges[number] = source, guard(chance), event, resets, target
        case 2:
            edges[number] = source, old, event, not resets, target
        case 3:
            edges.append((source, guard(chance), None, chance.random() < 0.3, target))
        case 4:
            edges[number] = source, old, event, resets, chance.randrange(3)
    return Automaton(invariants, edges)


def has_violation_on_the_grid(implementation, allowed):
    seen = [((0, 0), (0, 0))]
    known = set(seen)
    for one, other in seen:
        moves = [
            (implementation.waited(one, GRAIN), allowed.waited(other, GRAIN)),
            (implementation.after(one, None), [other]),
        ]
        moves += [(implementation.after(one, event), list(allowed.after(other, event))) for event in ("a?", "b!")]
        for ours, theirs in moves:
            for state in ours:
                if not theirs:
                    return True
                if (state, theirs[0]) not in known:
                    known.add((state, theirs[0]))
                    seen.append((state, theirs[0]))
    return False


@pytest.mark.parametrize("seed", range(int(os.environ.get("ZONEWRIGHT_REFINEMENT_SEEDS", "30"))))
def test_verdicts_and_traces_agree_with_the_definition(seed):
    chance = random.Random(seed)
    allowed = specification(chance)
    implementation = mutant(chance, allowed)
    answer = refines(document(implementation.text()), document(allowed.text()))
    if answer.result.verdict == "satisfied":
        assert not has_violation_on_the_grid(implementation, allowed)
    else:
        assert answer.result.verdict == "not_satisfied", answer.result.message
        trace = answer.timed_trace
        assert implementation.follows(trace) and allowed.follows(trace[:-1]) and not allowed.follows(trace)

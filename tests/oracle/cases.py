"""Random networks that are worth checking, each with queries and their right answers."""

import os
from contextlib import suppress
from random import Random
from typing import NamedTuple

from tests.oracle.checker import Checker, Values
from tests.oracle.generate import FLAT, random_network
from tests.oracle.questions import KINDS, Questions
from tests.oracle.regions import TooLarge
from tests.oracle.steps import NoInitialState

DULL_ANSWERS = (
    "<=0",
    "<inf",
    Values(frozenset()),
    Values(frozenset(), integer=True),
)  # most random queries would have these
FEWEST_DISCRETE_STATES = 5
MOST_REGIONS = 2_500  # of the network alone; a query's constants and clocks add more


class Case(NamedTuple):
    seed: int
    network: object
    checker: Checker
    questions: Questions

    def answered(self, kinds=KINDS, divergent=False):
        """A random query of each of `kinds`, with its answer. One whose region graph is too large is left out."""
        for kind in kinds:
            with suppress(TooLarge):
                for _ in range(self.questions.random.choice([1, 4, 8])):
                    query = self.questions.ask(kind)
                    answer = self.checker.answer(query, divergent)
                    if answer not in DULL_ANSWERS:
                        break
                yield query, answer


def seeds(quick):
    """`quick` seeds, unless the environment asks for a longer run."""
    first = int(os.environ.get("ZONEWRIGHT_FIRST_SEED", "0"))
    return range(first, first + int(os.environ.get("ZONEWRIGHT_EXAMPLES", quick)))


def random_case(seed, always=(), sometimes=FLAT):
    """A network with the features `always`, and about half of `sometimes`."""
    random = Random(f"{seed} {sorted(always)}")
    features = {*always, *(feature for feature in sorted(sometimes) if random.random() < 0.5)}
    while True:
        network = random_network(random, features)
        checker = Checker(network, MOST_REGIONS)
        if _is_lively(checker):
            checker = Checker(network)
            return Case(seed, network, checker, Questions(random, checker, "differences" in features))


def _is_lively(checker):
    try:
        graph = checker.graph()
        states = [graph.states[region] for region in graph.reachable([graph.initial])]
    except (TooLarge, NoInitialState):
        return False
    moved = [len(set(places)) > 1 for places in zip(*(state.discrete.locations for state in states), strict=True)]
    waits = any(code % 2 for state in states for code in state.codes[:1])
    return waits and 3 * sum(moved) > 2 * len(moved) and len({s.discrete for s in states}) >= FEWEST_DISCRETE_STATES

"""Shortest and fastest traces."""

import pytest

from tests.oracle.cases import random_case, seeds
from tests.oracle.compare import check, grid
from tests.oracle.formulas import Not
from tests.oracle.generate import FLAT, HIERARCHY
from tests.oracle.questions import SAFETY


def not_the_best(checker, query, options, result):
    goal = query.second if query.operator == "E<>" else Not(query.second)
    length = checker.shortest(goal)
    if length is None or result.trace is None:
        return (length is None) != (result.trace is None) and f"the shortest way is {length}, the trace {result.trace}"
    if options["trace"] == "shortest":
        return len(result.trace) != length and f"expected {length} transitions, got {len(result.trace)}"
    least, strict = checker.fastest(goal)
    time = sum(step.delay for step in result.trace) + result.trace.final_delay
    return not (least < time < least + 1 if strict else time == least) and f"expected {least, strict}, took {time}"


@pytest.mark.parametrize("seed", seeds(5))
def test_best_traces(seed):
    case = random_case(seed, ["data"], FLAT if seed % 4 else FLAT | HIERARCHY)
    assert check(case, SAFETY, grid(trace=["shortest", "fastest"]), judge=not_the_best)

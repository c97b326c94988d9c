"""The checker itself, on networks whose answers can be worked out by hand."""

from collections import Counter

import pytest

from tests.oracle.cases import random_case
from tests.oracle.checker import Checker
from tests.oracle.formulas import DEADLOCK, TIMELOCK, ZENO, At, ClockTest, Deadline, Extreme, Not, Path, both
from tests.oracle.model import Edge, Location, Network, Template
from tests.oracle.questions import LIVENESS, SAFETY

A, B = At("P", "A"), At("P", "B")


def x(symbol, bound):
    return ClockTest("x", symbol, bound)


def checker(*edges, a=(), b=()):
    return Checker(Network((Template("P", (Location("A", a), Location("B", b)), edges),), (("P", 0),), ("x", "y")))


TIMER = checker(Edge("A", "B", (x(">", 1),)), a=(x("<=", 3),))
TICKER = checker(Edge("A", "A", (x("==", 2),), updates=(("x", 0),)), Edge("A", "B", (x("==", 1),)), a=(x("<=", 2),))
SPINNER = checker(Edge("A", "A"), Edge("A", "B", (x("==", 1),)), a=(x("<=", 1),))
STUCK = checker(a=(x("<", 2),))


@pytest.mark.parametrize(
    ("model", "query", "expected"),
    [
        (TIMER, Path("A<>", B), True),
        (TIMER, Path("A<>", B, bound=("<", 3)), False),
        (TIMER, Path("E<>", B, bound=("<=", 1)), False),
        (TIMER, Path("E<>", both(A, DEADLOCK)), False),
        (TIMER, Path("AU", x(">", 1), x("<=", 1)), True),
        (TIMER, Path("EU", x(">", 1), x("<", 1)), False),
        (TIMER, Deadline(A, B), "<=3"),
        (TICKER, Path("A<>", B), False),
        (TICKER, Path("E<>", ZENO), False),
        (TICKER, Path("E<>", both(A, ClockTest("y", "==", 5, "x"))), False),
        (TICKER, Path("E<>", both(A, ClockTest("y", "==", 6, "x"))), True),
        (SPINNER, Path("A<>", B), False),
        (SPINNER, Path("E<>", ZENO), True),
        (SPINNER, Path("E<>", TIMELOCK), False),
        (STUCK, Path("E[]", A), True),
        (STUCK, Path("A[]", both(TIMELOCK, Not(ZENO))), True),
    ],
    ids=lambda value: "" if isinstance(value, Checker) else str(value),
)
def test_answers(model, query, expected):
    assert model.answer(query) == expected


def test_divergent_runs_leave_a_zeno_loop():
    assert SPINNER.answer(Path("A<>", B), divergent=True)
    assert not STUCK.answer(Path("E[]", A), divergent=True)


@pytest.mark.parametrize(
    ("model", "query", "expected"),
    [
        (TIMER, Extreme("sup", "y", A), "<=3"),
        (TIMER, Extreme("inf", "y", B), ">1"),
        (TIMER, Extreme("sup", "y", B), "<inf"),
        (SPINNER, Extreme("sup", "y", A), "<=1"),
        (TICKER, Extreme("sup", "y", A), "<inf"),
        (TIMER, Extreme("bounds", "y", both(A, x("!=", 2))), "[0,2) (2,3]"),
    ],
)
def test_extremes(model, query, expected):
    assert model.answer(query).text(query.kind) == expected


def test_shortest_and_fastest():
    late = both(B, ClockTest("y", ">=", 4, "x"))
    assert (TICKER.shortest(late), TICKER.fastest(late)) == (3, (5, False))
    assert TIMER.fastest(B) == (1, True)


def test_random_queries_have_both_answers():
    kinds = SAFETY + LIVENESS
    answers = Counter()
    for seed in range(25):
        case = random_case(seed)
        answers.update((kind, answer) for kind in kinds for _, answer in case.answered([kind]))
    assert min(answers[kind, answer] for kind in kinds for answer in (True, False)) >= 3

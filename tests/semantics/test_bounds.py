"""`bounds` may call an interval endless only if no value in it is left out."""

from tests.models import answer, process
from tests.oracle.cases import random_case
from tests.oracle.compare import load


def alternating(update):
    return process(
        "clock c[2], t; int[0,1] i;",
        "A { t <= 1 }, B { t <= 1 }",
        f"A -> B {{ guard t == 1; assign t = 0, c[1] = 0, {update}; }}, B -> A {{ guard t == 1; assign t = i = 0; }}",
    )


def test_an_expression_that_stands_for_the_growing_clock_only_at_times_has_gaps():
    """Its values are [0,1] [2,3] [4,5] and so on."""
    assert answer(alternating("i = 1"), "bounds: c[i]") == "maybe"
    assert answer(alternating("i = 1"), "sup: c[i]") == "<inf"


def test_one_that_always_does_has_none():
    assert answer(alternating("i = 0"), "bounds: c[i]") == "[0,inf)"


def test_an_endless_interval_that_cannot_be_shown_does_not_take_all_memory():
    made = load(random_case(7000114).network)
    assert answer(made, "bounds{P0.L2 && x < 4}: P1.t", memory_limit=20) in ("maybe", "[0,inf)")

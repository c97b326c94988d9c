"""Importance splitting against closed forms."""

import pytest
from scipy.stats import poisson

from tests.models import process

COUNTER = process("int n; int table[2]; clock x;", "A { ; 1 }", "A -> A { assign n++; }")
# A queue that is served twice as fast as it fills, from its first customer until it is empty.
QUEUE = process(
    "int n = 1;",
    "A { ; 3 }",
    "A -> A { guard n > 0; assign n++; }, A -> A { select s : int[0,1]; guard n > 0; assign n--; }",
)


def overflow(size):
    """The gambler's ruin."""
    return 1 / (2**size - 1)


def test_a_probability_near_one_in_a_billion():
    result = QUEUE.verify("Pr[<=100000](n > 0 U n == 30)", score="n", epsilon=0.2)
    estimate = result.estimate
    assert estimate.low < overflow(30) < estimate.high
    assert estimate.high - estimate.mean <= 0.2 * estimate.mean
    assert "importance splitting" in result.message


@pytest.mark.parametrize(
    ("bound", "score"), [("<=2", "n"), ("x<=2", "n - 2.5 * x"), ("<=2", "n / 3")], ids=["count", "clock", "coarse"]
)
def test_a_split_run_keeps_the_time_that_it_has_used(bound, score):
    estimate = COUNTER.verify(f"Pr[{bound}](<> n == 12)", score=score, alpha=0.001, epsilon=0.2).estimate
    assert estimate.low < poisson.sf(11, 2) < estimate.high < 2 * estimate.low


def test_the_intervals_cover_as_often_as_they_should():
    estimates = [QUEUE.verify("Pr[<=1000; 5000](n > 0 U n == 8)", score="n", seed=seed).estimate for seed in range(20)]
    assert all(each.high < 2 * each.low for each in estimates)
    assert sum(each.low < overflow(8) < each.high for each in estimates) >= 16


@pytest.mark.parametrize("score", ["0", "-n"])
def test_a_useless_score_gives_a_wide_interval(score):
    result = COUNTER.verify("Pr[<=2](<> n == 16)", score=score)
    assert result.estimate.low == 0
    assert result.estimate.high > 0.003
    assert "none reached the goal" in result.message


def test_a_goal_below_the_highest_level_is_counted():
    estimate = COUNTER.verify("Pr[<=2](<> n == 9 || (n == 0 && x > 1.99))", score="n", alpha=0.001).estimate
    assert estimate.low < poisson.pmf(0, 1.99) + poisson.sf(8, 2) < estimate.high


def test_the_seed_alone_fixes_the_answer():
    def estimate(**options):
        return COUNTER.verify("Pr[<=2](<> n == 9)", score="n", **options).estimate

    assert estimate(threads=1) == estimate(threads=3) != estimate(seed=1)


def test_a_limit_gives_the_estimate_so_far():
    result = COUNTER.verify("Pr[<=2](<> n == 9)", score="n", epsilon=1e-6, time_limit=1)
    assert result.verdict == "stopped"
    assert result.estimate is None or result.estimate.mean == pytest.approx(poisson.sf(8, 2), rel=0.9)


def test_the_saved_states_count_towards_the_memory_limit():
    made = process("int n, large[2000];", "A { ; 1 }", "A -> A { assign large[n++] = 1; }")
    result = made.verify("Pr[<=2](<> n == 9)", score="n", memory_limit=10)
    assert (result.verdict, result.message) == ("stopped", "the memory limit of 10 MB was reached")


@pytest.mark.parametrize(
    ("formula", "score", "verdict", "words"),
    [
        ("Pr[<=2](<> n == 9)", "m", "error", "'m'"),
        ("Pr[<=2](<> n == 9)", "n++", "error", "side effects"),
        ("Pr[<=2](<> n == 9)", "table", "error", "number"),
        ("Pr[<=2](<> n == 20)", "table[n / 6] + n", "error", "index"),
        ("Pr[<=2]([] n < 9)", "n", "unsupported", "<> !p"),
        ("Pr[<=2](<> n == 9) >= 0.1", "n", "unsupported", "splitting"),
        ("Pr (<>[0,2] n == 9)", "n", "unsupported", "splitting"),
    ],
)
def test_what_cannot_be_split_is_named(formula, score, verdict, words):
    result = COUNTER.verify(formula, score=score)
    assert result.verdict == verdict
    assert words in result.message


def test_other_queries_ignore_the_score():
    assert COUNTER.verify("E<> n == 2", score="n").verdict == "satisfied"
    assert COUNTER.verify("E[<=2; 50](max: n)", score="n").estimate == COUNTER.verify("E[<=2; 50](max: n)").estimate


def test_an_interval_has_a_width_even_if_every_run_reaches_the_goal():
    estimate = COUNTER.verify("Pr[<=16; 5000](<> n == 1)", score="n").estimate
    assert estimate.mean == estimate.high == 1
    assert 0.999 < estimate.low < poisson.sf(0, 16)

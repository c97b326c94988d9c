"""Random walks: what they find, what they must not find, and how they share the work with the search."""

import threading
from collections import Counter
from fractions import Fraction

import pytest

from engine.check import walking
from engine.check.dispatch import verify
from engine.search.control import Control
from engine.search.options import Options
from engine.search.random_walks import walks
from engine.search.stats import Stats
from tests.models import fischer, process
from tests.oracle.cases import random_case, seeds
from tests.oracle.compare import check
from tests.oracle.generate import FLAT, HIERARCHY, INDIRECT
from tests.oracle.questions import SAFETY

WALKED = [walking.NAME]
# Breadth first, the goal comes after billions of states.
WIDE = process(
    "int a, b, c, d;", "A", ", ".join(f"A -> A {{ guard {v} < 900; assign {v}++; }}" for v in "abcd")
), "E<> a >= 300 && b >= 300 && c >= 200 && d >= 200"  # fmt: skip


@pytest.fixture
def brief(monkeypatch):
    monkeypatch.setattr(walking, "_EFFORT_FOR_AN_EDGE", 300_000)


def walked(made, formula, **options):
    return made.verify(formula, **{"explore": "random", "trace": "some", "threads": 1, **options})


NETWORKS = {
    "flat": lambda seed: random_case(seed),
    "regions": lambda seed: random_case(seed, ["hierarchy"], FLAT | HIERARCHY),
    "indirect clocks": lambda seed: random_case(seed, ["data"], FLAT | INDIRECT),
}


@pytest.mark.parametrize("name", NETWORKS)
def test_walks_agree_with_the_region_graph(name, brief, monkeypatch):
    """They find nearly every witness that there is, and nearly all that they find survives its replay."""
    seen, replayed = Counter(), walking.Walking._replayed

    def counting(self, path):
        run = replayed(self, path)
        seen["dropped"] += run is None
        return run

    def judge(checker, query, options, result):
        seen[options["explore"]] += result.trace is not None

    monkeypatch.setattr(walking.Walking, "_replayed", counting)
    ways = [{"explore": each, "trace": "some", "time_limit": None} for each in ("random", "exhaustive")]
    for seed in seeds(5):
        check(NETWORKS[name](seed), SAFETY, ways, undecided=["maybe"], judge=judge)
    print(seen)
    assert seen["random"] >= 0.9 * seen["exhaustive"] > 0
    assert seen["dropped"] <= seen["random"]


@pytest.mark.parametrize(
    ("declarations", "states", "edges", "goal"),
    [
        ("clock x;", "A, B", "A -> B { guard x > 1 && x < 2; }", "P.B"),
        ("clock x, y;", "A, B, C", "A -> B { guard x > 0; assign y = 0; }, B -> C { guard y > 0 && x < 1; }", "P.C"),
        ("clock x;", "A { x <= 1000000000 }", "", "x == 999999999"),
        ("clock x;", "A, B", "A -> B { guard x <= 7; }, B -> B {}", "deadlock"),
        ("clock x;", "A, B { x <= 3 }", "A -> B {}, B -> A { assign x = 0; }", "deadlock"),
        ("clock x;", "A, B", "A -> B { guard x >= 2; }, B -> A {}", "P.B && !deadlock"),
        ("int[0,3] v;", "A, B", "A -> A { assign v++; }, A -> B { guard v == 3; }", "P.B"),
    ],
)
def test_a_narrow_witness_is_found(declarations, states, edges, goal):
    result = walked(process(declarations, states, edges), f"E<> {goal}")
    assert (result.verdict, result.reductions) == ("satisfied", WALKED)


@pytest.mark.parametrize(
    ("declarations", "states", "edges", "goal"),
    [
        ("clock x;", "A { x < 2 }, B", "A -> B { guard x >= 2; }", "P.B"),
        ("clock x;", "A { x <= 2 }, B", "A -> B { guard x > 2; }", "P.B"),
        ("clock x; urgent broadcast chan u;", "A, B", "A -> B { sync u!; }", "P.A && x > 0"),
        ("broadcast chan c; chan priority default < c;", "A, B, C", "A -> B {}, A -> C { sync c!; }", "P.B"),
        ("clock x;", "A { x < 2 }", "A -> A { guard x > 1; assign x = 0; }", "deadlock"),
    ],
)
def test_a_state_just_out_of_reach_is_not_found(declarations, states, edges, goal, brief, monkeypatch):
    monkeypatch.setattr(walking.Walking, "_replayed", lambda *_: pytest.fail("a walk went astray"))
    result = walked(process(declarations, states, edges), f"E<> {goal}")
    assert result.verdict == "maybe" and "only random walks" in result.message


def test_a_walk_that_fails_its_replay_is_no_verdict(brief, monkeypatch):
    path = walks.RandomWalks.path

    def too_early(self):
        found = path(self)
        return found._replace(delays=[Fraction(1, 2)] * len(found.delays))

    monkeypatch.setattr(walks.RandomWalks, "path", too_early)
    assert walked(process("clock x;", "A, B", "A -> B { guard x >= 1; }"), "E<> P.B").verdict == "maybe"


def test_an_invalid_evaluation_is_named(brief):
    result = walked(process("int[0,3] v;", "A, B", "A -> A { assign v++; }"), "E<> P.B")
    assert result.verdict == "maybe" and "ended in an error" in result.message


def test_a_witness_is_shortened():
    edges = "A -> B {}, B -> A {}, A -> A { assign noise = (noise + 1) % 50; }, B -> B { assign n++; }"
    made = process("int n, noise; bool done() { int i = n; return i == 40; }", "A, B", edges)
    assert [len(walked(made, "E<> done()", seed=seed).trace.steps) for seed in range(3)] == [41] * 3


def test_the_depth_can_be_bounded(brief):
    made = process("int n;", "A", "A -> A { guard n < 99; assign n++; }")
    assert [walked(made, "E<> n == 30", walk_depth=depth).verdict for depth in (29, 30)] == ["maybe", "satisfied"]


@pytest.mark.parametrize("threads", [1, 2])
def test_walks_answer_beside_the_search(threads, monkeypatch):
    monkeypatch.setattr(walking, "SET_UP", 0)
    result = WIDE[0].verify(WIDE[1], threads=threads, time_limit=30)
    assert (result.verdict, result.reductions) == ("satisfied", WALKED)


def test_one_thread_and_one_seed_repeat(monkeypatch):
    monkeypatch.setattr(walking, "SET_UP", 0)
    first, again, other = (WIDE[0].verify(WIDE[1], threads=1, seed=seed, trace="some") for seed in (5, 5, 6))
    assert first.trace.to_json() == again.trace.to_json() != other.trace.to_json()
    assert first.stats.explored == again.stats.explored


def test_walks_outlast_a_search_that_runs_out_of_memory():
    assert WIDE[0].verify(WIDE[1], memory_limit=0.5).reductions == WALKED
    assert "memory limit" in WIDE[0].verify("E<> a < 0", memory_limit=0.5).message


def test_walks_settle_what_stopwatches_leave_open(monkeypatch):
    from engine.check.evidence import Spurious
    from engine.check.safety import _Safety

    def spurious(*_):
        raise Spurious

    monkeypatch.setattr(_Safety, "_conclude", spurious)
    made = process("clock x, y;", "A { x <= 4 }, B { y' == 0 }", "A -> B { guard x >= 1; }")
    goal = "E<> P.B && x == 9 && y == 3"
    assert made.verify(goal, explore="exhaustive").verdict == "maybe"
    assert made.verify(goal).reductions == WALKED
    assert made.verify("E<> P.B && y > 4", time_limit=0.3).verdict == "maybe"


def test_walks_can_be_cancelled():
    cancel = threading.Event()
    result = walked(WIDE[0], "E<> a < 0", time_limit=100, cancel=cancel, progress=lambda _: cancel.set())
    assert (result.verdict, result.message) == ("stopped", "cancelled")


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("E<> not deadlock", {}),
        ("A[] true", {"explore": "random"}),
        *(("E<> not deadlock", {"explore": "random", "trace": each}) for each in ("shortest", "fastest")),
        ("E<> not deadlock", {"explore": "random", "plain": True}),
    ],
)
def test_where_no_walk_is_prepared(formula, options, monkeypatch):
    monkeypatch.setattr(walks, "RandomWalks", lambda *_: pytest.fail("walks were compiled"))
    assert fischer(2).verify(formula, threads=1, **options).verdict == "satisfied"


def test_a_check_within_a_larger_job_takes_no_walks():
    made = fischer(2)
    outcome = verify(made._program(), made._analysis.query("E<> deadlock"), Control(Options(explore="random")))
    assert outcome.verdict == "not_satisfied"


def test_a_model_that_cannot_be_walked_is_searched(monkeypatch):
    monkeypatch.setattr(walks, "_MOST_WINDOWS", 9)
    made = process("", "A, B", "A -> B { select i : int[0,9]; guard i == 7; }")
    result = walked(made, "E<> P.B")
    assert result.verdict == "satisfied" and result.reductions != WALKED


@pytest.mark.parametrize(
    ("limit", "waiting", "is_hopeless"), [(None, 10**9, False), (100, 900, False), (100, 2000, True)]
)
def test_a_search_cannot_finish_if_its_waiting_states_outlast_the_limit(limit, waiting, is_hopeless):
    control = Control(Options(time_limit=limit))
    with control.in_force():
        control.stats = Stats(explored=10, waiting=waiting, seconds=1)
        assert control.cannot_finish() == is_hopeless

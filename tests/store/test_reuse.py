import gc
import threading
import weakref

import pytest

from engine.search import cache
from tests.store.models import gap, model, relay, stages


def ask(subject, formula, **options):
    return subject.verify(formula, reuse=True, **options)


def test_later_queries_explore_nothing():
    ring = relay()
    assert ask(ring, "A[] n < 20").stats.explored == 800
    found, bound = ask(ring, "E<> n == 7 && P.L5", trace="some"), ask(ring, "sup: n")
    assert len(found.trace.steps) == 7 * 40 + 5 and bound.values == ["<=19"]
    assert [(each.stats.explored, each.reductions) for each in (found, bound)] == [(0, ["reuse"])] * 2


def test_a_search_goes_on_from_where_it_stopped():
    ring = relay()
    first, second = ask(ring, "E<> n == 10"), ask(ring, "A[] n < 20")
    assert second.satisfied and first.stats.explored + second.stats.explored == 800


@pytest.mark.parametrize(
    ("first", "second", "answer"),
    [
        ("E<> a == 0", "E<> a == 301", ("not_satisfied",)),
        ("E<> a == 0", "sup: a + b", ("satisfied", "<=600")),
        ("E<> a + b == 0", "E<> a == 300 && b == 299", ("satisfied",)),
    ],
)
def test_threads_that_start_during_a_later_query_answer_that_one(first, second, answer):
    """The first query is answered in the initial state, before any thread starts."""
    counters = model("""
        int[0,300] a, b;
        process P() {
            state A; init A; trans A -> A { guard a < 300; assign a++; }, A -> A { guard b < 300; assign b++; };
        }
        system P;""")
    assert ask(counters, first, threads=2, explore="exhaustive").satisfied
    result = ask(counters, second, threads=2, explore="exhaustive")
    assert (result.verdict, *result.values) == answer and "reuse" in result.reductions


def test_states_that_were_not_kept_are_found_again(eager):
    ring = relay(rounds=5)
    assert ask(ring, "A[] n < 5", store="aggressive").stats.stored < 40
    for n, place in [(0, 1), (4, 39), (2, 17)]:
        result = ask(ring, f"E<> n == {n} && P.L{place}", store="aggressive", trace="some")
        assert "reuse" in result.reductions and len(result.trace.steps) % 200 == 40 * n + place


HIDDEN = """
    clock x, y; int[0,9] dead; meta int[0,9] passing;
    process P() {
        state A { x <= 3 }, B { x <= 1 }, C { x <= 0 }; init A;
        trans A -> B { guard x >= 2; assign x = 0, dead = 7, passing = 4; }, B -> C { assign x = 0; };
    }
    system P;"""


@pytest.mark.parametrize(
    ("formula", "holds"),
    [
        ("E<> P.C && y > 4", False),
        ("E<> P.C && y == 4", True),
        ("E<> P.B && y - x > 3", False),
        ("A[] P.B imply dead == 7", True),
        ("A[] P.B imply passing == 4", True),
    ],
)
def test_a_query_that_sees_more_starts_afresh(formula, holds):
    subject = model(HIDDEN)
    assert ask(subject, "A[] true").satisfied
    result = ask(subject, formula)
    assert result.satisfied is holds and "reuse" not in result.reductions


def test_only_a_finished_search_serves_a_coarser_query():
    subject = model(HIDDEN)
    for formula, serves in [("E<> P.B && y > 2", False), ("E<> P.C && y > 4", True)]:
        ask(subject, formula)
        assert ("reuse" in ask(subject, "A[] true").reductions) is serves


def test_symmetry_must_be_the_same():
    workers = model("""
        process P(const int[0,3] id) { state A, B; init A; trans A -> B {}; }
        system P;""")
    assert "symmetry" in ask(workers, "A[] true").reductions
    assert "reuse" in ask(workers, "E<> forall (i : int[0,3]) P(i).B").reductions
    for one, other in [(0, 3), (3, 1), (1, 2)]:
        result = ask(workers, f"E<> P({one}).B && P({other}).A", trace="some")
        assert len(result.trace.steps) == 1 and "reuse" not in result.reductions


def test_other_options_and_shortest_traces_start_afresh():
    ring = relay()
    for options in ({"order": "dfs"}, {"trace": "shortest"}, {"plain": True}, {"storage": "hull"}):
        ask(ring, "A[] n < 20")
        assert "reuse" not in ask(ring, "E<> n == 1", **options).reductions


def test_a_failed_or_stopped_search_is_not_kept():
    ring, cancel = relay(), threading.Event()
    ask(ring, "A[] n < 20")
    assert ask(ring, "A[] 6 / (3 - n) != 9").verdict == "error"
    assert ask(ring, "E<> n == 1").reductions == []
    assert ask(ring, "A[] n < 20", cancel=cancel, progress=lambda _: cancel.set()).verdict == "stopped"
    assert ask(ring, "A[] n < 20").stats.explored == 800


def test_what_is_kept_is_bounded(monkeypatch):
    large = stages(progress="")
    monkeypatch.setattr(cache, "MOST_BYTES", ask(large, "A[] true").stats.store_bytes - 1)
    assert ["reuse" in ask(large, "A[] true").reductions for _ in range(2)] == [True, False]


def test_a_kept_search_holds_no_callback():
    def progress(_):
        pass

    subject, watched = gap(), weakref.ref(progress)
    ask(subject, "A[] true", progress=progress)
    del progress
    gc.collect()
    assert watched() is None and "reuse" in ask(subject, "A[] true").reductions


def test_a_query_that_runs_meanwhile_has_a_search_of_its_own():
    ring, inner = relay(), []
    ask(ring, "A[] n < 20")
    outer = ask(ring, "E<> n == 19", progress=lambda _: inner or inner.append(ask(ring, "E<> n == 20")))
    assert (outer.satisfied, outer.reductions) == (True, ["reuse"])
    assert (inner[0].satisfied, inner[0].reductions) == (False, [])

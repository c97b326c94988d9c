import threading
import traceback

import pytest

from engine.native.image import load_image
from engine.native.memory import filled, zeros
from engine.native.threads import ThreadPool
from engine.search import exhaustive
from engine.search.parallel import workers
from engine.store import work_queue
from engine.store.memory import make_waiting
from engine.store.waiting import BREADTH_FIRST
from tests.models import answer, fischer, process


def counter():
    """Far more states than any test waits for."""
    return process("int a, b;", "A", "A -> A { assign a = (a + 1) % 30000; }, A -> A { assign b = (a + b) % 30000; }")


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("formula", ["A[] b >= 0", "sup: b", "a < 0 --> b < 0"])
def test_each_limit_stops_a_search_and_keeps_its_statistics(formula, threads):
    made, cancel = counter(), threading.Event()
    ways = {
        "time limit": {"time_limit": 0.2},
        "memory limit": {"memory_limit": 2},
        "cancelled": {"cancel": cancel, "progress": lambda stats: stats.stored > 5000 and cancel.set()},
    }
    for reason, options in ways.items():
        result = made.verify(formula, threads=threads, **options)
        assert (result.verdict, result.values) == ("stopped", [])
        assert reason in result.message
        assert result.stats.stored > 0
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("search")]


@pytest.mark.parametrize("storage", ["shared", "copy", "minimal"])
@pytest.mark.parametrize("threads", [2, 8])
def test_threads_store_the_same_states(threads, storage):
    made = fischer(7)
    options = {"plain": True, "storage": storage}
    together = made.verify("A[] true", threads=threads, **options)
    assert (together.verdict, together.stats.stored) == ("satisfied", made.verify("A[] true", **options).stats.stored)


def test_threads_agree_on_values_and_their_traces_replay():
    made = process(
        "int[0,300] a, b;", "A", "A -> A { guard a < 300; assign a++; }, A -> A { guard b < a; assign b++; }"
    )
    assert answer(made, "bounds{a == 300}: 3 * (b % 100)", threads=4).split() == [
        f"[{n},{n}]" for n in range(0, 300, 3)
    ]
    result = made.verify("E<> b == 250", threads=4, trace="some")
    assert result.trace.states[-1].variables["b"] == 250
    assert len(made.verify("E<> b == 250", threads=4, trace="shortest").trace) == 500


def test_zones_that_nothing_uses_are_freed():
    """Each round's zone covers the one before, so only one is ever stored."""
    made = process("clock x, y;", "A { x <= 1 }, B", "A -> A { assign x = 0; }, A -> B { guard y > 40000; }")
    result = made.verify("E<> P.B && false || P.A && x > 1", plain=True, storage="copy")
    assert result.stats.explored > 40000
    assert result.stats.store_bytes < 50 * result.stats.explored


def test_bounds_that_outgrow_their_width_start_a_wider_search(monkeypatch):
    widths, load = [], exhaustive.load_image
    monkeypatch.setattr(exhaustive, "load_image", lambda *arguments: widths.append(arguments[1]) or load(*arguments))
    made = process("clock x, t; int n;", "A { x <= 1000 }", "A -> A { guard x == 1000 && n < 50; assign x = 0, n++; }")
    assert answer(made, "inf{n == 50}: t") == ">=50000"
    assert widths == [16, 32]


def test_a_state_with_very_many_transitions():
    made = process("int v; clock x;", "A, B", "A -> B { select i : int[0,4999]; guard x > i % 7; assign v = i; }")
    assert answer(made, "bounds{P.B}: v") == "[0,4999]"
    assert answer(made, "E<> P.A && deadlock") == "not_satisfied"


def test_a_sum_of_many_constants_is_no_overflow():
    clocks = 40
    edges = f"A -> A {{ guard k < {clocks - 1} && x[k] == 1000; assign k++, x[k] = 0; }}"
    made = process(f"clock x[{clocks}]; int k;", "A { x[k] <= 1000 }", edges)
    assert answer(made, f"sup{{k == {clocks - 1}}}: x[0]") == f"<={1000 * clocks}"


def test_a_replay_can_be_cancelled_within_a_long_loop():
    made = process(
        "int a; void f() { int32_t i; for (i = 0; i < 100000; i++) a = i % 7; }", "A, B", "A -> B { assign f(); }"
    )

    class WhileReplaying(threading.Event):
        def is_set(self):
            return any(frame.name == "count_round" for frame in traceback.extract_stack())

    assert made.verify("E<> P.B", cancel=WhileReplaying()).verdict == "stopped"
    assert answer(made, "E<> P.B") == "satisfied"


@pytest.mark.parametrize(("formula", "threads"), [("E<> P.B", 1), ("E<> P.B", 2), ("A<> P.B", 1), ("E<> (A<> P.B)", 1)])
def test_the_time_limit_ends_the_expansion_of_one_slow_state(formula, threads):
    """Its guards alone would take hours."""
    made = process(
        "int f(int32_t k) { int32_t i, s; for (i = 0; i < 2000000; i++) s = (3 * s + i + k) % 1007; return s; }",
        "A, B",
        "A -> B { select k : int[0,999999]; guard f(k) < 0; }",
        "urgent A;",
    )
    result = made.verify(formula, time_limit=0.2, threads=threads)
    assert result.verdict == "stopped"
    assert result.stats.seconds > 0
    assert "time limit" in result.message


def test_a_search_goes_on_if_idle_threads_always_begin_first(monkeypatch):
    monkeypatch.setattr(workers, "ThreadPool", lambda _, name: ThreadPool(1, name))
    monkeypatch.setattr(exhaustive, "Workers", lambda image, explorers: workers.Workers(image, explorers[::-1]))
    assert fischer(3).verify("A[] true", threads=3, plain=True, time_limit=30).verdict == "satisfied"


def test_a_thread_that_is_held_up_in_the_exchange_is_never_lapped():
    """Places that a thread has reserved, but not yet filled or emptied, must not be handed out again."""
    image = load_image((work_queue.hand_over,), 16)
    ring = zeros(8, "u4")
    shared = work_queue.Exchange(ring=ring, mask=7, limit=7, head=filled([6]), tail=filled([6]))
    outbox = make_waiting(BREADTH_FIRST)
    outbox.ring.array[:4], outbox.tail = [1, 2, 3, 4], 4
    assert not image.call(work_queue.hand_over, shared, outbox)
    assert shared.is_full and not ring.array.any()

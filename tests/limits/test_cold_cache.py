"""Compiling kernels uses up no time limit, and can be cancelled. The slow step is faked."""

import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from engine.interruption import Stopped, checkpoint
from engine.native import cache, compiler, image, linker, machine
from engine.search import control
from engine.search.control import Control
from engine.search.options import Options
from engine.store import work_queue
from tests.models import fischer, process

HOUR = 3600
ANSWER = "define i64 @answer() {\n ret i64 42\n}"


def two_states():
    return process("clock x;", "A, B", "A -> B { guard x > 1; }")


def growing():
    return process("clock x, t; int n;", "A { x <= 1000 }", "A -> A { guard x == 1000 && n < 50; assign x = 0, n++; }")


@pytest.fixture
def compiled(monkeypatch):
    """No image is loaded yet, and each takes an hour. Lists their widths."""
    widths, real = [], image._objects

    def slowly(entries, width, hooks):
        widths.append(width)
        checkpoint()
        return real(entries, width, hooks)

    monkeypatch.setattr(image, "_loaded", {})
    monkeypatch.setattr(image, "_objects", slowly)
    monkeypatch.setattr(control, "time", SimpleNamespace(perf_counter=lambda: time.perf_counter() + HOUR * len(widths)))
    return widths


@pytest.mark.parametrize(
    ("made", "formula", "options", "widths"),
    [
        (two_states, "E<> P.B", {"trace": "some"}, {16, 64}),
        (two_states, "A[] (E[] true)", {}, {16}),
        (two_states, "E[] P.A", {}, {16, 64}),
        (two_states, "E<> P.B", {"storage": "cdd"}, {32}),
        (growing, "inf{n == 50}: t", {}, {16, 32}),
        (lambda: fischer(3), "E<> true && !deadlock", {"trace": "shortest", "store": "aggressive"}, {64}),
    ],
)
def test_no_image_counts_against_the_limit(compiled, made, formula, options, widths):
    result = made().verify(formula, time_limit=HOUR / 2, **options)
    assert result.verdict == "satisfied", result.message
    assert len(compiled) > 1 and widths <= set(compiled)
    assert result.stats.seconds < HOUR / 2


def test_nor_against_an_outer_limit(compiled):
    with Control(Options(time_limit=HOUR / 2)).in_force():
        assert two_states().verify("E<> P.B").verdict == "satisfied"
        checkpoint()
    assert compiled


def test_a_query_that_waits_for_the_kernels_of_another_can_be_cancelled(monkeypatch):
    monkeypatch.setattr(image, "_loaded", {})
    cancel = threading.Event()
    with ThreadPoolExecutor(1) as pool, image._lock:
        waiting = pool.submit(two_states().verify, "E<> P.B", cancel=cancel, time_limit=0.01)
        with pytest.raises(TimeoutError):
            waiting.result(timeout=1)
        cancel.set()
        assert waiting.result(timeout=60).message == "cancelled"


def test_translation_is_cancelled_between_two_kernels(monkeypatch):
    monkeypatch.setattr(linker, "_translated", {})
    monkeypatch.setattr(cache, "read", lambda name: None)
    cancel = threading.Event()
    cancel.set()
    with pytest.raises(Stopped), Control(Options(), cancel=cancel).in_force():
        linker.link([work_queue.hand_over], 16)
    assert not linker._translated


def test_cancelling_kills_the_compiler(monkeypatch):
    children, start, cancel = [], subprocess.Popen, threading.Event()

    def started(*words, **more):
        children.append(start(*words, **more))
        cancel.set()
        return children[0]

    monkeypatch.setattr(compiler, "_CHILD", "import time; time.sleep(600)")
    monkeypatch.setattr(subprocess, "Popen", started)
    with pytest.raises(Stopped), Control(Options(), cancel=cancel).in_force():
        compiler.object_code(ANSWER)
    assert children[0].returncode


def test_the_child_makes_the_same_code(monkeypatch):
    expected = compiler._compiled(ANSWER)
    monkeypatch.setattr(compiler, "_compiled", None)
    assert compiler.object_code(ANSWER) == expected


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [(sys, "executable", "/no/such/python"), (sys, "executable", None), (compiler, "_CHILD", "import no_such_module")],
)
def test_code_is_compiled_where_no_child_can_be_run(monkeypatch, owner, name, value):
    monkeypatch.setattr(owner, name, value)
    assert machine.LoadedCode(compiler.object_code(ANSWER)).address("answer")


def test_a_compiler_that_runs_out_of_memory_ends_only_itself(monkeypatch):
    dying = "import os, sys; sys.stdin.read(); os.write(2, b'LLVM ERROR: out of memory'); os._exit(134)"
    monkeypatch.setattr(compiler, "_CHILD", dying)
    with pytest.raises(MemoryError):
        compiler.object_code(ANSWER)

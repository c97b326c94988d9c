"""Small stacks, little address space, few threads and forks. What could crash or hang runs in a process apart."""

import os
import subprocess
import sys
import threading

import numpy as np
import psutil
import pytest

from engine.cli.batch import Batch
from engine.compile.codegen import assembly
from engine.native import compiler, memory, threads
from engine.search.parallel import workers
from tests.cli.models import ROOT
from tests.models import fischer, process

IN_A_SMALL_THREAD = """
import sys, threading
from tests.models import answer, process

def work():
    made = process(sys.stdin.read(), "A, B", "A -> B { assign n = f(n); }")
    print(answer(made, "sup: n", threads=2), answer(made, "E<> P.A && f(n) > 0", trace="some"))

threading.stack_size(512 * 1024)
thread = threading.Thread(target=work)
thread.start()
thread.join()
"""


def printed(script, given=""):
    done = subprocess.run(
        [sys.executable, "-c", script], input=given, cwd=ROOT, capture_output=True, text=True, timeout=600, check=False
    )
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    return done.stdout.split()


def deep_calls():
    functions = ["int g0(int k) { return 0; }"]
    for level in range(1, 98):
        body = f"int a[1000], b[1000]; a[k] = b[k] = 1; return g{level - 1}(k) + a[k] * b[k];"
        functions.append(f"int g{level}(int k) {{ {body} }}")
    return " ".join(functions) + " int f(int k) { return g97(k); }"


LARGE = {
    "locals": ("int f(int k) { int a[200000], b[200000]; a[k] = 1; b[k] = 2; return a[k] + b[k]; }", 3),
    "arguments": (
        "typedef int T[150000]; int g(T a, T b) { a[0]++; return a[0] + b[0]; }"
        "int f(int k) { T a; a[0] = 2; return g(a, a) + a[0]; }",
        7,
    ),
    "results": (
        "typedef struct { int v[150000]; } S; S g(int k) { S s; s.v[9] = k; return s; }"
        "int h(S a, S b) { return 10 * a.v[9] + b.v[9]; } int f(int k) { return h(g(1), g(h(g(0), g(2)))); }",
        12,
    ),
    "calls": (deep_calls(), 97),
}


@pytest.mark.parametrize("kind", LARGE)
def test_generated_code_runs_on_a_stack_of_512_kb(kind):
    functions, value = LARGE[kind]
    assert printed(IN_A_SMALL_THREAD, f"int n; {functions}") == [f"<={value}", "satisfied"]


def test_locals_off_the_stack_overlap_neither_each_other_nor_those_of_another_thread(monkeypatch):
    monkeypatch.setattr(assembly, "_STACK_FOR_A_FUNCTION", 0)
    parameters, arguments = ", ".join(f"int p{n}" for n in range(20)), ", ".join(f"k + {n}" for n in range(20))
    made = process(
        f"""int a, b; bool wrong;
        int last({parameters}, int &out) {{ out = p0; return p19; }}
        int same(int k) {{ int t[50], first; for (i : int[0, 49]) t[i] = last({arguments}, first) - 19;
            {{ int u[50]; u[0] = 1; }} return (sum (i : int[0, 49]) t[i] - first) + first; }}""",
        "A",
        "A -> A { assign a = (a + 1) % 200, wrong = same(a) != a; },"
        "A -> A { assign b = (b + 1) % 200, wrong = same(b) != b; }",
    )
    result = made.verify("A[] !wrong && same(a + b) == a + b", threads=3, plain=True)
    assert (result.verdict, result.stats.stored) == ("satisfied", 200 * 200)


def test_temporaries_share_their_memory():
    calls = "n = g(a) + g(a); " * 20
    made = process(
        f"int n; typedef int T[100000]; int g(T a) {{ return a[0]; }} void f() {{ T a; {calls} }}",
        "A",
        "A -> A { assign f(); }",
    )
    assert 800_000 <= made._program().local_bytes < 810_000


def test_the_threads_that_we_start_have_room_for_deep_recursion():
    script = """
import sys, threading
from engine.native.threads import start_thread
def deep(n):
    return n and 1 + sum(map(deep, [n - 1]))
sys.setrecursionlimit(20_000)
threading.stack_size(64 * 1024)
start_thread(lambda: print(deep(700)), "deep").join()
print(threading.stack_size())
"""
    assert printed(script) == ["700", str(64 * 1024)]


@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")
def test_many_constraints_reserve_no_room_for_as_many_zones():
    script = """
import resource, psutil
from tests.models import answer, process
def made(clocks):
    return process(f"clock x[{clocks}];", "A, B", f"A -> B {{ guard forall (i : int[1, {clocks}]) x[i - 1] > 2; }}")
answer(made(2), "E<> P.B")
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 2**29,) * 2)
print(answer(made(1000), "E<> P.B"))
"""
    assert printed(script) == ["satisfied"]


def allow_threads(monkeypatch, most):
    start, before = threading.Thread.start, set(threading.enumerate())

    def limited(thread):
        if len(set(threading.enumerate()) - before) >= most:
            raise RuntimeError("can't start new thread")
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", limited)


@pytest.mark.parametrize("most", [0, 1, 2, 3])
def test_a_search_goes_on_with_the_threads_that_start(monkeypatch, most):
    made = fischer(5)
    alone = made.verify("A[] true", plain=True).stats.stored
    allow_threads(monkeypatch, most)
    result = made.verify("A[] true", plain=True, threads=8)
    assert (result.verdict, result.stats.stored) == ("satisfied", alone)


def test_a_search_that_loses_all_its_threads_is_stopped(monkeypatch):
    monkeypatch.setattr(workers, "ThreadPool", lambda _, name: threads.ThreadPool(0, name))
    result = fischer(3).verify("A[] true", plain=True, threads=2)
    assert (result.verdict, result.message) == ("stopped", threads.NO_THREAD)


@pytest.mark.parametrize(("most", "verdict"), [(0, "stopped"), (1, "satisfied")])
def test_a_batch_answers_every_query_whatever_threads_start(monkeypatch, most, verdict):
    allow_threads(monkeypatch, most)
    batch = Batch(fischer(2), ["A[] true"] * 3, {"threads": 3}, threading.Event(), lambda _: None)
    assert [result.verdict for result in batch] == [verdict] * 3


def test_a_store_that_is_copied_to_grow_keeps_its_states(monkeypatch):
    moved = fischer(6).verify("A[] true", plain=True).stats.stored
    monkeypatch.setattr(memory, "_MOVES_PAGES", False)
    assert fischer(6).verify("A[] true", plain=True).stats.stored == moved


def test_an_arena_is_copied_only_if_the_machine_has_room_for_the_copy(monkeypatch):
    size, machine = memory.RESERVE // 2, psutil.virtual_memory()
    arena = memory.Arena(size, np.uint8)
    arena.view()[-1] = 7
    monkeypatch.setattr(memory, "_MOVES_PAGES", False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: machine._replace(available=memory.RESERVE + size // 2))
    with pytest.raises(MemoryError):
        arena.grow(2 * size)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: machine._replace(available=memory.RESERVE + 2 * size))
    arena.grow(2 * size)
    assert arena.view()[size - 1] == 7


# A thread verifies, and lingers at some point of it while the main thread forks. The child verifies the same model.
FORKING = """
import os, signal, sys, threading, time, warnings
from contextlib import nullcontext
from llvmlite.binding import ffi
from engine.check import safety
from engine.compile.codegen import assembly
from engine.native import image
from tests.models import answer, process

warnings.simplefilter("ignore", DeprecationWarning)
made, reached, parent = process("int n;", "A", "A -> A {{ assign n = 2; }}"), threading.Event(), os.getpid()

def linger(lock=nullcontext()):
    if os.getpid() == parent and not reached.is_set():
        with lock:
            reached.set()
            time.sleep(0.5)

def before(owner, name, action):
    original = getattr(owner, name)
    setattr(owner, name, lambda *arguments: (action(), original(*arguments))[1])

{setup}
thread = threading.Thread(target=answer, args=(made, "E<> n == 2"))
thread.start()
assert reached.wait(300)
if not os.fork():
    signal.alarm(25)
    {check}
    print(answer(made, "E<> n == 2", threads=2), flush=True)
    os._exit(0)
print(os.wait()[1])
thread.join()
"""
MOMENTS = {
    "in LLVM": ('before(assembly, "_load", lambda: linger(ffi.lib._lock))', ""),
    "compiling the model": ('before(assembly, "_load", linger)', ""),
    "compiling the query": ('made._program(); before(assembly, "_load", linger)', ""),
    "loading kernels": ('before(image, "_object_code", linger)', ""),
    "in a slice": ('before(image.Image, "call", linger)', ""),
    "in numba": (
        "from numba.core.compiler_lock import global_compiler_lock as numba\n"
        'before(assembly, "_load", lambda: linger(numba))',
        "numba.acquire()",
    ),
    "importing": (
        'del sys.modules["engine.check.safety"]\n'
        'before(type(safety.__loader__), "exec_module", lambda: "engine.check.safety" in sys.modules and linger())',
        "",
    ),
}


@pytest.mark.skipif(not hasattr(os, "fork"), reason="forks")
@pytest.mark.parametrize("moment", MOMENTS)
def test_a_child_that_is_forked_while_another_thread_verifies_can_verify(moment):
    setup, check = MOMENTS[moment]
    assert printed(FORKING.format(setup=setup, check=check)) == ["satisfied", "0"]


def test_the_compiler_ends_although_a_fork_keeps_its_input_open():
    source = b"define i64 @seven() { ret i64 7 }"
    command = [sys.executable, "-c", compiler._CHILD, compiler._ASSEMBLY, str(len(source)), *sys.path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=ROOT) as child:
        child.stdin.write(source)
        child.stdin.flush()
        assert child.wait(120) == 0
        assert b"seven" in child.stdout.read()

import pytest

from engine.language import ir
from engine.language.frontend import analyse
from tests.language.models import assert_error, errors, initial_values, marked, model, network


@pytest.mark.parametrize(
    ("declarations", "cells"),
    [
        ("int v[2][2] = {{1, 2}, {3, 4}};", (1, 2, 3, 4)),
        ("typedef int row[2]; const row r = {1, 2}; row v[3] = {r, {0, 5}, r};", (1, 2, 0, 5, 1, 2)),
        ("struct { int a; bool b[2]; } v = {a: 7, b: {5, 0}};", (7, 1, 0)),
        ("int[2,5] v[int[1,2]];", (2, 2)),
        ("const int big = 100000; int32_t v = big;", (100000,)),
        ("typedef int[0,1] int8_t; const int INT16_MAX = 1; int8_t v = INT16_MAX;", (1,)),
        ("int v = UINT8_MAX;", (255,)),
        ("int f(int n) { int r = 1; while (n) r *= n--; return r; } int v[f(2)] = {f(3), f(4)};", (6, 24)),
        ("int f() { int i; for (;;) { if (++i < 3) continue; break; } return i; } int v = f();", (3,)),
        ("int f() { int i; do i += 2; while (i < 0); for (j : int[1,0]) i++; return i; } int v = f();", (2,)),
        ("int f() { if (1) if (0) return 1; else return 2; return 3; } int v = f();", (2,)),
        ("int f(const int &a) { return a + 1; } int v = f(2 * 3);", (7,)),
        ("int f() { const int n = 2; int a[n] = {n, 5}; return a[0] * a[1]; } int v = f();", (10,)),
        ("typedef struct { int a, b; } s; s f() { s r = {1, 2}; return r; } s v = f();", (1, 2)),
        ("const double d[2] = {1.5, 2.5}; int v = fint(d[1] * 2) + fint(round(-0.5) + log(100));", (6,)),
    ],
)
def test_initial_values(declarations, cells):
    assert initial_values(model(declarations))["v"] == cells


@pytest.mark.parametrize(
    ("declarations", "text", "message"),
    [
        ("int a; bool a;", "a", "already declared on line 1, as a variable"),
        ("int count; int f() { return cuont; }", "cuont", "did you mean 'count'?"),
        ("T a;", "T", "the type 'T' is not declared"),
        ("int a; a b;", "a", "not a type"),
        ("const int a;", "a", "needs a value"),
        ("typedef int T; const T a;", "a", "needs a value"),
        ("int[0,3] a = 2 + 2;", "2 + 2", "outside the range from 0 to 3"),
        ("int[3,0] a;", "int[3,0]", "empty"),
        ("int a[1 - 1];", "1 - 1", "at least 1"),
        ("int n; int a[n + 1];", "n", "must be constant"),
        ("int n; int f() { return n; } int a = f();", "f()", "depends on the variable 'n'"),
        ("int a = 1 / 0;", "1 / 0", "zero"),
        ("int a[2] = {1, 2, 3};", "{1, 2, 3}", "expected 2 values"),
        ("int a = 2.5;", "2.5", "fint"),
        ("urgent int a;", "urgent int", "only a channel"),
        ("meta clock x;", "meta clock", "cannot be const or meta"),
        ("void a;", "void", "only the result"),
        ("string s;", "s", "must be const"),
        ("int f() { return f(); }", "f()", "recursion"),
        ("int f() { return; }", "return;", "must return a value"),
        ("void f() { return 1; }", "1", "void function"),
        ("void f() { break; }", "break;", "only in a loop"),
        ("void f() { clock x; }", "x", "clocks or channels of its own"),
        ("void f(clock x) {}", "x", "by reference"),
        ("void f(const int a) { a++; }", "a", "constant"),
        ("void f() { for (i : int[0,1]) i = 0; }", "i", "constant"),
        ("void f(int &a) {} void g() { f(1 + 2); }", "1 + 2", "cannot be changed"),
        ("int[0,3] n; void f(int &a) {} void g() { f(n); }", "n", "is int, but this is int[0,3]"),
        ("void f(int a) {} void g() { f(); }", "f()", "takes 1 argument, not 0"),
        ("void f() {} void g() { f; }", "f", "a call needs '()'"),
        ("int a[2], b[3]; void f() { a = b; }", "b", "expected int[2], but this is int[3]"),
        ("struct { int left; } s; int f() { return s.lft; }", "lft", "did you mean 'left'?"),
        ("chan c; chan priority c < c;", "c", "already has a priority"),
        ("typedef scalar[2] s; s a; int f() { return a + 1; }", "a", "a scalar can only"),
        ("typedef scalar[2] s; int a[s]; int f() { return a[0]; }", "0", "expected a scalar of s"),
        ("scalar[2] a; scalar[2] b; bool f() { return a == b; }", "b", "expected a scalar"),
    ],
)
def test_mistakes(declarations, text, message):
    assert_error(model(declarations), text, message)


def test_all_mistakes_are_reported_once_for_all_processes():
    document = model("int n;", parameters="const int[0,9] id", guard="a && n && b", update="c = 1, n = 2, d++")
    assert sorted(text for text, _ in errors(document)) == ["a", "b", "c", "d"]
    assert analyse(document).network is None


def test_clocks_and_channels_are_numbered():
    built = network(
        model("clock x = 3; struct { int n; clock y[2]; } s; urgent broadcast chan c[2];", local="clock z;")
    )
    assert [(clock.name, clock.initial, clock.process) for clock in built.clocks[1:]] == [
        ("x", 3, None),
        ("s.y[0]", 0, None),
        ("s.y[1]", 0, None),
        ("P.z", 0, 0),
    ]
    assert built.variables[1].initial == (0, 2, 3)
    assert [(channel.name, channel.urgent, channel.broadcast) for channel in built.channels] == [
        ("c[0]", True, True),
        ("c[1]", True, True),
    ]


def test_channel_priorities():
    built = network(model("chan a, b, d[2], e[2]; chan priority a, d[0] < default < b, e; chan late;"))
    assert [channel.priority for channel in built.channels] == [0, 2, 0, 1, 2, 2, 1]
    assert built.default_priority == 1


def test_hooks_progress_and_gantt():
    document = model(
        "int a; meta int m; void __ON_BEGIN__() { a = 1; } before_update { m = a } after_update { m = 0, a++ }",
        "system P; progress { a; P.A : a + 1; } gantt { G(i : int[0,1]): P.A -> 1, for (j : int[0,1]) a -> j; }",
        local="void __ON_CONSTRUCT__() { a = 2; }",
    )
    built = network(document)
    assert [call.function.name for call in built.on_start] == ["P.__ON_CONSTRUCT__", "__ON_BEGIN__"]
    assert [len(part) for part in (built.before_update, built.after_update, built.progress)] == [1, 2, 2]
    assert built.variables[1].storage is ir.Storage.META


def test_overridden_constants():
    document = model("const int N = 2; int a[N]; const int[0,5] K = 1;", "const int M = N; int b = M; system P;")
    assert initial_values(document, N=3) == {"a": (0, 0, 0), "b": (3,)}
    assert initial_values(document, M=7)["b"] == (7,)
    found = analyse(document, {"K": 6, "a": 1, "n": 1}).diagnostics
    assert [(marked(document, error.span), error.message[:16]) for error in found] == [
        ("", "cannot set 'n': "),
        ("a", "cannot set 'a': "),
        ("K", "the value 6 is o"),
    ]


def test_a_false_assertion_is_an_invalid_evaluation():
    assert initial_values(model("int f(int n) { assert(n); return n; } int v = f(5);")) == {"v": (5,)}
    ((text, message),) = errors(model("int f(int n) { assert(n); return n; } int v = f(0);"))
    assert "assert" in message and text in ("assert(n);", "n")

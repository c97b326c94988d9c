"""The evaluator and generated code agree on which loops are endless, and neither counts to the limit in Python."""

import pytest

import engine
from engine.cli.main import main
from engine.document.xta.reader import read_xta
from engine.language import ir
from engine.language.evaluation import long_loops
from engine.language.evaluation.memory import Memory
from tests.limits.phases import network
from tests.models import process

ENDLESS = "this loop does not end: it has gone round 50,000,000 times"
# Its state never repeats.
SPIN = "int v; int spin() { int32_t i; while (v == 0) i++; return 1; }"
COUNT = "int32_t count(int32_t n) { int32_t i; while (i < n) i++; return i; }"
LONG = 2 * long_loops.PATIENCE


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    count = Memory.count_round

    def count_round(memory, span):
        assert memory.rounds < 10 * LONG, "the evaluator has been left to count by itself"
        count(memory, span)

    monkeypatch.setattr(Memory, "count_round", count_round)


PLACES = {
    "update": (SPIN, "A, B", "A -> B { assign v = spin(); }"),
    "guard": (SPIN + "clock x;", "A, B", "A -> B { guard x > 1 && spin() > 0; }"),
    "invariant": (SPIN + "clock x;", "A, B { x <= spin() }", "A -> B {}"),
    "channel": (SPIN + "broadcast chan c[2];", "A, B", "A -> B { sync c[spin()]!; }"),
    "construction": (SPIN + "void __ON_CONSTRUCT__() { v = spin(); }", "A, B", "A -> B {}"),
    "quantifiers": ("int v;", "A, B", "A -> B { guard forall (i : int[0,9999]) forall (j : int[0,9999]) i + j >= v; }"),
    "after changes": (
        "int v[2]; clock x; void f(int &r, int k) { x = 0; r++; while (v[1] == 1 && k == 7) {} }",
        "A, B",
        "A -> B { select k : int[7,7]; assign f(v[1], k); }",
    ),
}


@pytest.mark.parametrize("concrete", [False, True])
@pytest.mark.parametrize("place", PLACES)
def test_simulators_give_the_error_that_verify_gives(place, concrete):
    made = process(*PLACES[place])
    message = made.verify("A[] true").message
    with pytest.raises(engine.ModelError) as raised:
        made.simulator(seed=0, concrete=concrete).run(2)
    assert ENDLESS in message and str(raised.value) == message


def test_the_simulate_command(tmp_path, capsys):
    (tmp_path / "m.xta").write_text(network(*PLACES["update"]))
    assert main(["simulate", str(tmp_path / "m.xta")]) == 2
    assert f"line 1, column 32: {ENDLESS}" in capsys.readouterr().err


def test_a_replay(tmp_path):
    simulator = process("int v;", "A, B", "A -> B {}").simulator(concrete=True)
    simulator.run(1)
    simulator.trace().save(tmp_path / "t.json")
    with pytest.raises((engine.ModelError, engine.DocumentError), match=ENDLESS):
        process(*PLACES["update"]).load_trace(tmp_path / "t.json")


@pytest.mark.parametrize("watch", ["spin()", "forall (i : int[0,1]) P.A && spin() > i"])
def test_a_watch(watch):
    from engine.semantics.semantics import Semantics

    analysis = process(SPIN, "A, B")._analysis
    semantics = Semantics(analysis.network)
    with pytest.raises(engine.ModelError, match=ENDLESS):
        semantics.value(analysis.expression(watch), semantics.initial())


@pytest.mark.parametrize(("rounds", "endless"), [(LONG, False), (ir.LOOP_LIMIT, False), (ir.LOOP_LIMIT + 1, True)])
def test_a_constant_has_the_same_limit(rounds, endless):
    made = engine.Model(read_xta(network(f"{COUNT} const int32_t K = count({rounds});"), []))
    assert [error.message for error in made.errors] == [ENDLESS] * endless
    assert endless or made.verify(f"A[] K == {rounds}").verdict == "satisfied"
    searched = process(f"{COUNT} int32_t n = {rounds};", "A").verify("A[] count(n) == n")
    assert searched.verdict == ("error" if endless else "satisfied")


def test_a_long_constant_may_be_a_struct():
    declarations = f"typedef struct {{ bool b; int32_t a[2]; }} S; {COUNT}"
    made = process(
        f"{declarations} S f() {{ S s = {{ true, {{ 3, count({LONG}) }} }}; return s; }} const S K = f();", "A"
    )
    assert made.verify(f"A[] K.b && K.a[0] == 3 && K.a[1] == {LONG}").verdict == "satisfied"


def test_a_long_loop_that_ends_has_its_effects_once():
    declarations = f"int32_t v; void f() {{ int32_t i; v++; while (v == 2 || i < {LONG}) i++; v += i; }}"
    result = process(declarations, "A, B", "A -> B { assign f(); }").verify("E<> P.B", trace="some")
    assert result.trace.states[-1].variables["v"] == LONG + 1


def test_each_outermost_call_has_its_own_count():
    made = process(f"{COUNT} int32_t n = 30000000, v;", "A, B", "A -> B { assign v = count(n), v = count(n); }")
    assert made.verify("A[] count(n) == count(n)").verdict == "satisfied"
    assert ENDLESS in made.verify("A[] count(count(n)) == n").message


def test_another_error_at_the_end_of_a_long_loop_comes_as_soon():
    declarations = "int[0,9000000] v; void f() { while (true) v++; }"
    with pytest.raises(engine.ModelError, match="9000001 is out of"):
        process(declarations, "A, B", "A -> B { assign f(); }").simulator(concrete=True).run(1)

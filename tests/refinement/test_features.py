"""Each feature of the language either keeps its meaning in the test model or is refused by name."""

import json
import threading

import pytest

import engine
from engine import files
from engine.api.refinement import refines
from engine.cli.main import main
from tests.refinement.pairs import automaton, looping, model, outcome, refusal


@pytest.mark.parametrize(
    ("declaration", "clock"),
    [
        ("clock y = START;", "y"),
        ("clock y[2] = {9, START};", "y[1]"),
        ("struct { int n; clock u, v; } y = {3, 9, START};", "y.v"),
        ("struct { clock u[2]; } y[2] = {{{9, 9}}, {{START, 9}}};", "y[1].u[0]"),
        ("clock y; void __ON_CONSTRUCT__() { y = START; }", "y"),
    ],
)
def test_each_model_has_its_own_initial_clock_values(declaration, clock):
    def starting(value):
        return looping(f"chan a; {declaration.replace('START', str(value))}", f"guard {clock} >= 4; sync a!;")

    assert outcome(starting(3), starting(0)) == "at 1: a!"
    assert outcome(starting(0), starting(3)) == "satisfied"
    assert outcome(looping("chan a; clock z = 8;", "sync a!;"), starting(0)) == "at 0: a!"


def test_bounds_that_look_alike_are_both_kept():
    specification = looping("chan a; int k = 2;", "guard x >= (k <= 2 ? 3 : 0) && x >= (k >= 2 ? 3 : 0); sync a!;")
    assert outcome(looping("chan a;", "guard x >= 2; sync a!;"), specification) == "at 2: a!"
    assert outcome(looping("chan a;", "guard x >= 3; sync a!;"), specification) == "satisfied"


def test_a_chain_of_resets(tmp_path):
    chained = looping("chan a; clock y;", "guard x >= 1 && y >= 2; sync a!; assign x = y = 0;")
    answer = refines(chained, chained)
    assert answer.result.verdict == "satisfied"
    files.save(answer.test_model(), tmp_path / "test.xml")
    saved = engine.load(tmp_path / "test.xml")
    assert saved.verify(saved.queries[0]).verdict == "satisfied"
    half = looping("chan a; clock y;", "guard x >= 1 && y >= 2; sync a!; assign x = 0;")
    assert outcome(half, chained) == "at 2: a!; at 3: a!"


def test_clock_differences():
    def gap(least):
        edges = f"A -> B {{ sync a?; assign y = 0; }}, B -> C {{ guard x - y >= {least}; sync b!; }}"
        return model("chan a, b;", automaton("A, B, C", edges, local="clock x, y;"))

    assert outcome(gap(3), gap(2)) == "satisfied"
    assert outcome(gap(2), gap(3)) == "at 2: a?; at 2: b!"


def test_a_quantifier_over_clocks_in_an_invariant():
    def waiting(invariant):
        return model("chan a; clock y[3] = {0, 2, 1};", automaton(f"A {{ {invariant} }}", "A -> A { sync a!; }"))

    specification = waiting("forall (i : int[0, 2]) y[i] < 5")
    assert outcome(waiting("x < 3"), specification) == "satisfied"
    assert outcome(waiting("x <= 3"), specification) == "wait until 3"


def test_meta_variables_pass_values_in_both_models():
    def pair(value):
        sender = automaton("A, B", f"A -> B {{ sync m!; assign passed = {value}; }}", "S")
        edges = "A -> B { sync m?; assign got = passed; }, B -> C { sync out[got]!; }"
        return model("chan m, out[3]; meta int passed; int[0, 2] got;", sender, automaton("A, B, C", edges, "R"))

    assert outcome(pair("2 ** 1"), pair(2)) == "satisfied"
    assert outcome(pair(1), pair(2)) == "at 0: m; at 0: out[1]!"


def test_a_stopwatch_in_the_implementation():
    edges = "A -> B { guard y == 2; }, B -> B { guard x >= 1; sync a!; }"
    paused = model("chan a;", automaton("A { x' == 0 }, B", edges, local="clock x, y;"))
    assert outcome(paused, looping("chan a;", "guard x >= 3; sync a!;")) == "satisfied"
    assert outcome(paused, looping("chan a;", "guard x >= 4; sync a!;")) == "at 3: a!"


def test_priorities_that_are_all_equal_are_none():
    level = looping("chan a; chan priority default, a;", "guard x > 1; sync a!;")
    assert outcome(level, looping("chan a;", "guard x >= 1; sync a!;")) == "satisfied"
    assert outcome(looping("chan a;", "guard x >= 1; sync a!;"), level) == "at 1: a!"


@pytest.mark.parametrize(
    ("declarations", "reason"),
    [
        ("chan priority a < default;", "priorities"),
        ("int n; before_update { n = 0 }", "before_update"),
        ("int n; after_update { n = 0 }", "after_update"),
    ],
)
def test_what_either_model_cannot_have(declarations, reason):
    plain, other = looping("chan a;", "sync a!;"), looping(f"chan a; {declarations}", "sync a!;")
    for pair, side in (((other, plain), "implementation"), ((plain, other), "specification")):
        assert reason in refusal(*pair) and side in refusal(*pair)


def test_a_double_that_decides_nothing_only_keeps_the_test_model_from_being_saved(capsys, tmp_path):
    costly, plain = looping("chan a; double cost;", "sync a!; assign cost += 0.5;"), looping("chan a;", "sync a!;")
    assert outcome(costly, looping("chan a;", "guard x >= 1; sync a!;")) == "at 0: a!"
    for pair, side in (((costly, plain), "implementation"), ((plain, costly), "specification")):
        answer = refines(*pair)
        assert (answer.result.verdict, answer.has_test_model) == ("satisfied", False)
        assert [(each.side, "double" in each.diagnostic.message) for each in answer.remarks] == [(side, True)]
    files.save(costly, tmp_path / "costly.xml")
    words = ["refines", *[str(tmp_path / "costly.xml")] * 2, "--json", "--save-test", str(tmp_path / "test.xml")]
    assert main(words) == 2 and not (tmp_path / "test.xml").exists()
    assert json.loads(capsys.readouterr().out)["diagnostics"][-1]["severity"] == "error"


def test_a_double_that_decides_something_is_refused():
    plain, other = looping("chan a;", "sync a!;"), looping("chan a; double d;", "guard d < 0.5; sync a!;")
    assert "double" in refusal(other, plain) and "double" in refusal(plain, other)


def test_an_invalid_evaluation_is_blamed_on_its_own_model():
    def counting(most):
        return looping(f"chan a; int[0, {most}] n; void count() {{ n++; }}", "sync a!; assign count();")

    for pair, side in (((counting(1), counting(5)), "implementation"), ((counting(5), counting(1)), "specification")):
        answer = refines(*pair)
        assert (answer.result.verdict, answer.remarks[-1].side) == ("error", side)
        assert answer.result.message.startswith(f"in the {side}, ")


def test_edges_that_urgency_keeps_apart_are_no_choice():
    edges = "A -> B { sync a!; }, A -> C { guard x > 1; sync b!; }, A -> A { guard x > 2; sync b!; }"
    hurried = model("urgent broadcast chan a; chan b;", automaton("A, B, C", edges))
    assert outcome(hurried, hurried) == "satisfied"
    assert "not deterministic" in refusal(hurried, model("broadcast chan a; chan b;", automaton("A, B, C", edges)))


def test_a_wide_select_is_a_choice_only_if_its_guard_leaves_two_values():
    def wide(guard):
        return looping("chan a; int n;", f"select i : int[0, 2000]; guard {guard}; sync a?; assign n = i;")

    assert outcome(wide("i == 1999"), wide("i == 1999")) == "satisfied"
    assert "several selections" in refusal(wide("i == 1999"), wide("i >= 1999"))


def test_two_processes_whose_selects_have_one_name(tmp_path):
    def pair(last):
        sender = automaton("A, B", "A -> B { select i : int[0, 2]; guard i == 2; sync m!; assign v = i; }", "S")
        edges = f"A -> B {{ select i : int[0, 2]; guard i == 1; sync m?; assign v -= i; }}, B -> A {{ sync {last}!; }}"
        return model("chan m, out[3]; int[0, 2] v;", sender, automaton("A, B", edges, "R"))

    assert outcome(pair("out[1]"), pair("out[v]")) == "satisfied"
    answer = refines(pair("out[2]"), pair("out[v]"))
    files.save(answer.test_model(), tmp_path / "test.xml")
    answer.result.trace.save(tmp_path / "trace.json")
    assert engine.load(tmp_path / "test.xml").load_trace(tmp_path / "trace.json").final.locations["Test"] == "BAD"


def test_cancelling_stops_it_before_any_search():
    cancel, plain = threading.Event(), looping("chan a;", "sync a!;")
    cancel.set()
    answer = refines(plain, plain, cancel=cancel)
    assert (answer.result.verdict, answer.result.message, answer.has_test_model) == ("stopped", "cancelled", False)


def test_data_in_an_invariant_still_protects_the_bound_after_it():
    def waiting(invariant):
        edge = "A -> A { guard k < 2; sync a!; assign k++; }"
        return model("chan a; int k; const int most[2] = {4, 2};", automaton(f"A {{ {invariant} }}", edge))

    specification = waiting("x <= 3 && (k >= 2 || x <= most[k]) && (k < 2 || x < 1)")
    assert outcome(waiting("x < 1"), specification) == "satisfied"
    assert outcome(waiting("x <= 1"), specification).startswith("at 0: a!; at 1: a!")

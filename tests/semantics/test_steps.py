from fractions import Fraction

import pytest

from engine.language.diagnostics import ModelError
from engine.semantics.semantics import IllegalStep
from tests.oracle.model import Edge, Location, Network, Region, Template, Variable
from tests.semantics.models import Subject

HALF = Fraction(1, 2)


def process(name, *edges, a="", b="", marks=""):
    """Each edge leads from A to B, and is given by its labels."""
    trans = ", ".join(f"A -> B {{ {edge} }}" for edge in edges)
    invariants = [f"{{ {text} }}" if text else "" for text in (a, b)]
    return f"process {name}() {{ state A {invariants[0]}, B {invariants[1]}; {marks} init A; trans {trans}; }}"


def model(declarations, *processes, system="P"):
    return Subject(f"clock x, y; int v; {declarations} {' '.join(processes)} system {system};")


def refused(subject, *steps):
    with pytest.raises(IllegalStep) as caught:
        subject.after(*steps)
    return str(caught.value)


def test_guards_and_invariants_bound_the_delays():
    subject = model("", process("P", "guard x > 1;", "assign y = 0;", a="x < 5", b="x <= 3 && y <= 2"))
    assert subject.delays(HALF) == {"P:0": "(1/2,3/2]", "P:1": "[0,5/2]"}
    assert subject.semantics.max_delay(subject.after(HALF)) == (Fraction(9, 2), True)
    assert refused(subject, 1, "P:0") == "the guard of P: A -> B [x > 1] is false"
    assert refused(subject, 5) == "a delay of 5 breaks the invariant of P.A"
    assert refused(subject, 4, "P:1") == "the transition breaks the invariant of P.B"
    assert "negative" in refused(subject, -1)


def test_steps_that_do_not_fit_the_network():
    subject = model("", process("P", "select i : int[1,2]; assign v = i;"))
    assert subject.value("v", subject.after("P:0:2")) == 2
    assert "cannot select" in refused(subject, "P:0:3")
    assert "cannot select" in refused(subject, "P:0")
    assert "no edge" in refused(subject, "P:1")
    assert "does not start" in refused(subject, "P:0:1", "P:0:1")
    assert "at least one" in refused(subject, "")


def test_an_initial_state_must_satisfy_the_invariants():
    with pytest.raises(ModelError, match=r"invariant of P\.A"):
        model("", process("P", "", a="v == 1")).after()


def test_updates_run_in_order():
    hooks = "broadcast chan c; void log(int d) { v = 10 * v + d; } before_update { log(1) } after_update { log(5) }"
    receivers = process("P", "sync c?; assign log(3);"), process("R", "guard v == 0; sync c?; assign log(4);")
    subject = model(hooks, *receivers, process("Q", "sync c!; assign log(2);"), system="P, Q, R")
    assert subject.value("v", subject.after("Q:0 P:0 R:0")) == 12345
    assert "R can receive on c" in refused(subject, "Q:0 P:0")
    assert "order" in refused(subject, "Q:0 R:0 P:0")
    assert "needs a sender" in refused(subject, "P:0")


def test_a_receiver_with_a_clock_guard_splits_a_broadcast():
    subject = model(
        "broadcast chan c;", process("P", "sync c!;"), process("Q", "guard x == 2; sync c?;"), system="P, Q"
    )
    assert subject.delays() == {"P:0 Q:0": "[2,2]", "P:0": "[0,2) (2,inf)"}


def test_an_urgent_channel_stops_time_whatever_the_target():
    sender, receiver = process("P", "sync c!;", b="v == 1"), process("Q", "sync c?;")
    subject = model("urgent chan c;", sender, receiver, system="P, Q")
    assert subject.enabled() == set()
    assert "urgent channel c" in refused(subject, HALF)
    assert model("urgent chan c;", sender).after(1).clocks[1] == 1
    assert "urgent channel c" in refused(model("urgent broadcast chan c;", sender), 1)


def test_a_committed_process_moves_first():
    subject = model("chan c;", process("P", "", "sync c!;"), process("Q", "sync c?;", marks="commit A;"), system="P, Q")
    assert subject.enabled() == {"P:1 Q:0"}
    assert "Q.A is committed" in refused(subject, "P:0")
    assert "Q.A is committed" in refused(subject, 1)


def test_only_a_transition_that_can_be_taken_blocks():
    subject = model("", process("P", ""), process("Q", "guard x >= 1;", b="x <= 2"), system="P < Q")
    assert subject.delays() == {"P:0": "[0,1) (2,inf)", "Q:0": "[1,2]"}
    assert "higher priority" in refused(subject, 2, "P:0")
    assert subject.holds("P.B", subject.after(3, "P:0"))


def test_labels_that_are_not_needed_are_not_evaluated():
    receiver = process("Q", "guard 1 / v; sync c[1]?;", "guard v > 0; sync c[v - 1]?;", "sync c[0]?;")
    assert model("chan c[2];", process("P", "sync c[0]!;"), receiver, system="P, Q").enabled() == {"P:0 Q:2"}


def test_a_guards_data_is_evaluated_whatever_its_clocks():
    with pytest.raises(ModelError, match="division by zero"):
        model("", process("P", "guard x > 1 && 1 / v;")).enabled()


def test_a_stopwatch():
    subject = model("", process("P", "guard x - y >= 2; assign v = 1;", a="y' == v && y <= 0", b="y' == v"))
    assert subject.delays() == {"P:0": "[2,inf)"}
    assert subject.after(3, "P:0", HALF).clocks == (0, Fraction(7, 2), HALF)
    assert subject.semantics.holds_throughout(subject.expression("y == 0"), subject.after(), None)


@pytest.mark.parametrize(
    ("predicate", "duration", "expected"),
    [
        ("x < 2 || x > 2", 3, False),
        ("x < 2 || x >= 2", None, True),
        ("x <= 1 || x >= 2", 3, False),
        ("x < 2", 2, False),
        ("x <= 2", 2, True),
        ("x == 0 || x < 1 || x > 1", 8, False),
        ("x < 1000", None, False),
        ("!deadlock", 4, True),
        ("!deadlock", 4 + HALF, False),
        ("deadlock || x <= 4", None, True),
    ],
)
def test_predicates_during_a_delay(predicate, duration, expected):
    subject = model("", process("P", "guard x >= 3 && x <= 4;"))
    assert subject.semantics.holds_throughout(subject.expression(predicate), subject.after(), duration) == expected


def test_the_last_instant_may_be_left_out():
    subject = model("", process("P", ""))
    assert subject.semantics.holds_throughout(subject.expression("x < 2"), subject.after(), 2, at_end=False)


@pytest.mark.parametrize(
    ("outer", "inner", "resumed"),
    [("", "", False), ("", "deep", False), ("shallow", "", False), ("shallow", "shallow", True), ("deep", "", True)],
)
def test_history_two_levels_down(outer, inner, resumed):
    leaf = Template(
        "Leaf", (Location("A"), Location("B")), (Edge("A", "B", updates=(("n", 1),)),), ("t",), (Variable("n", 1),)
    )
    middle = Template("Middle", (Location("In", regions=(Region("k", "Leaf", inner),)),))
    top = Template("P", (Location("On", regions=(Region("m", "Middle", outer),)),), (Edge("On", "On"),))
    subject = Subject(Network((leaf, middle, top), (("P", 0),)).xml())
    state = subject.after(1, "P.m.k:0", "P:0")
    assert subject.holds("P.m.k.B && P.m.k.n == 1" if resumed else "P.m.k.A && P.m.k.n == 0", state)
    assert subject.holds("P.m.k.t == 0", state)

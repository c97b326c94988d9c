from pathlib import Path
from random import Random

import pytest

from engine import files
from engine.compile.program import Program
from engine.language.frontend import analyse
from engine.simulation.inspector import DEPENDS, Inspector
from engine.simulation.simulator import Walk
from tests.semantics.models import Subject

SAMPLES = sorted((Path(__file__).parents[2] / "samples").glob("*.xml"))


def sentences(reasons, depth=0):
    """The reasons as indented lines."""
    return [line for each in reasons for line in ("  " * depth + each.text, *sentences(each.details, depth + 1))]


def walk_of(text, concrete=False):
    return Walk(Program(Subject(text).network), concrete)


def why(walk, process=0, edge=0):
    return sentences(Inspector(walk).obstacles(walk.nodes[-1], walk.options()).of_edge(process, edge))


def lone(declarations, labels, source="A", target="B"):
    return f"{declarations} process P() {{ state {source}, {target}; init A; trans A -> B {{ {labels} }}; }} system P;"


def pair(declarations, first, second, system="P, Q"):
    return f"{declarations} process P() {{ {first} }} process Q() {{ {second} }} system {system};"


def edge(labels, states="A, B", extra=""):
    return f"state {states}; {extra} init A; trans A -> B {{ {labels} }};"


CASES = {
    "data": (lone("int n = 1, m = 2;", "guard n == 1 && m > n + 3 && n > 9;"), ["m > n + 3 is false: m = 2, n = 1"]),
    "array": (lone("bool a[3]; int i = 2;", "guard a[i];"), ["a[i] is false: a[i] = false, i = 2"]),
    "function": (lone("int n; bool ok() { return n > 0; }", "guard ok();"), ["ok() is false: n = 0"]),
    "quantifier": (
        lone("int a[2] = {1, 0};", "guard forall (i : int[0,1]) a[i] > 0;"),
        ["forall (i : int[0,1]) a[i] > 0 is false: a = {1, 0}"],
    ),
    "select": (
        lone("int n = 5;", "select i : int[0,1]; guard i == n;"),
        ["with i = 0: i == n is false: i = 0, n = 5", "with i = 1: i == n is false: i = 1, n = 5"],
    ),
    "too early": (
        lone("clock x;", "guard x == 5;", source="A { x < 3 }"),
        ["x == 5 is false: x ∈ [0, 3)", "  the invariant x < 3 of P.A stops time"],
    ),
    "contradiction": (
        lone("clock x, y;", "guard x > 4 && y <= 2;"),
        ["y <= 2 is false whenever the other guards hold: y ∈ (4, ∞)"],
    ),
    "urgent": (
        pair("clock x;", edge("guard x > 0;"), edge("", extra="urgent A;")),
        ["x > 0 is false: x = 0", "  Q.A is urgent: no time passes"],
    ),
    "urgent channel": (
        pair("clock x; urgent broadcast chan u;", edge("guard x > 0;"), edge("sync u!;")),
        ["x > 0 is false: x = 0", "  the urgent channel u is ready: no time passes"],
    ),
    "no partner at all": (lone("chan c;", "sync c!;"), ["no process can receive on c"]),
    "partner elsewhere": (
        pair("chan c;", edge("sync c?;"), "state A, B; init A; trans B -> A { sync c!; };"),
        ["no process can send on c", "  Q is in A, and can send on it only in B"],
    ),
    "partner's guard": (
        pair("chan c; int n;", edge("sync c!;"), edge("guard n > 0; sync c?;")),
        ["no process can receive on c", "  Q.A → B: n > 0 is false: n = 0"],
    ),
    "partner's index": (
        pair("chan c[2]; int[0,1] n;", edge("sync c[1]!;"), edge("sync c[n]?;")),
        ["no process can receive on c[1]", "  Q is in A, but c[n] is another channel now"],
    ),
    "committed": (pair("", edge(""), edge("", extra="commit A;")), ["Q.A is committed and must be left first"]),
    "priority": (pair("", edge(""), edge(""), "P < Q"), ["Q.A → B has a higher priority"]),
    "target": (
        lone("clock x;", "guard x >= 4;", target="B { x <= 2 }"),
        ["it would break the invariant x <= 2 of P.B: x ∈ [4, ∞)"],
    ),
    "target after a reset": (
        lone("clock x; int n = 9;", "assign x = 3, n = 2;", target="B { x <= n }"),
        ["it would break the invariant x <= n of P.B: x = 3, n = 2"],
    ),
    "receiver's target": (
        pair("broadcast chan b; int n;", edge("sync b!; assign n = 1;"), edge("sync b?;", "A, B { n == 0 }")),
        ["b: P → Q would break the invariant n == 0 of Q.B: n = 1"],
    ),
    "enabled": (lone("clock x;", "guard x > 4;"), []),
}


@pytest.mark.parametrize("concrete", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_reasons(case, concrete):
    model, expected = CASES[case]
    assert why(walk_of(model, concrete)) == expected


@pytest.mark.parametrize("concrete", [False, True])
def test_an_invalid_update_leaves_the_other_transitions(concrete):
    walk = walk_of(pair("int[0,1] n;", edge("assign n = 2;"), edge("")), concrete)
    enabled, error = walk.options()
    assert [option.transition[0].process for option in enabled] == [1]
    assert "value 2 is out of" in str(error)
    [reason] = why(walk)
    assert reason.startswith("its evaluation is invalid: the value 2 is out of")


def test_an_edge_from_another_location():
    walk = walk_of(lone("", ""))
    walk.take(walk.options().enabled[0])
    assert why(walk) == ["P is in B, and the edge starts in A"]


def test_the_stuck_part_of_a_zone_is_explained_for_every_process():
    walk = walk_of(pair("clock x; chan c;", edge("guard x <= 3; sync c!;", "A { x <= 5 }, B"), edge("sync c?;")))
    inspector, node = Inspector(walk), walk.nodes[-1]
    [stuck] = inspector.stuck(node)
    assert walk.constraints(stuck) == ["x > 3", "x <= 5"]
    account = inspector.obstacles(node, walk.options(), stuck).account()
    assert [sentences(process.edges[0].reasons) for process in account.processes] == [
        ["x <= 3 is false: x ∈ (3, 5]"],
        ["no process can send on c", "  P.A → B: x <= 3 is false: x ∈ (3, 5]"],
    ]
    assert sentences(account.time_limits) == ["the invariant x <= 5 of P.A stops time"]


@pytest.mark.parametrize(
    ("text", "in_zone", "after_two"),
    [
        ("x", "[0, 5]", "2"),
        ("x <= 5", "true", "true"),
        ("x > 2", DEPENDS, "false"),
        ("x > 2 || x < 3", "true", "true"),
        ("deadlock", "false", "false"),
        ("s", "{1, {true, false}}", "{1, {true, false}}"),
        ("s.n + 1", "2", "2"),
    ],
)
def test_watches(text, in_zone, after_two):
    subject = Subject(lone("clock x; struct { int n; bool b[2]; } s = {1, {true, false}};", "", source="A { x <= 5 }"))
    walk, expression = Walk(Program(subject.network)), subject.analysis.expression(text)
    inspector = Inspector(walk)
    assert inspector.watch(expression, walk.nodes[0]) == in_zone
    assert inspector.watch(expression, walk.nodes[0], 2) == after_two


@pytest.mark.parametrize("concrete", [False, True])
@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.stem)
def test_every_disabled_edge_has_a_real_reason(sample, concrete):
    """A reason of the kind `error` would mean that the explanation found the edge enabled, unlike the simulator."""
    walk = Walk(Program(analyse(files.load(sample)).network), concrete)
    inspector, random = Inspector(walk), Random(3)
    for _ in range(25):
        options = walk.options()
        taken = {move[:2] for option in options.enabled for move in option.transition}
        for process, edges in inspector.obstacles(walk.nodes[-1], options).account().processes:
            for number, reasons in edges:
                assert bool(reasons) == ((process, number) not in taken)
                assert all(reason.kind != "error" for reason in reasons)
        walk.take_any(random)


@pytest.mark.parametrize("concrete", [False, True])
def test_a_full_meta_counter_is_no_obstacle(concrete):
    text = """meta int m; int n; process P() { state A, B { n < 0 }; init A;
        trans A -> B { assign m += 20000; }, A -> A { assign m += 20000; }; } system P;"""
    walk = walk_of(text, concrete)
    before = why(walk)
    walk.take(walk.options().enabled[0])
    assert why(walk) == before and "would break the invariant" in before[0]

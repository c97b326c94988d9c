"""Which processes are found to be interchangeable, and that nothing else is."""

import re

import pytest

import engine
from engine.compile.symmetry.group import find_symmetry
from tests.search.reductions.models import MUTEX, fischer

DECLARATIONS = """
typedef int[1,4] id_t;
int[0,4] owner; int[0,9] n; bool flag[id_t]; int[0,4] next[id_t]; bool knows[id_t][id_t];
clock z; broadcast chan all; chan go[id_t];
"""
ALL = [[1, 2, 3, 4]]


def members(guard="", update="", sync="", select="", declarations="", local="", invariant=""):
    process = (
        engine.Template("P", parameters="const id_t id", declarations=f"clock x; {local}")
        .location("A")
        .location("B", invariant="x <= 2")
        .location("C", invariant=invariant)
        .edge("A", "B", update="owner = id, flag[id] = true, x = 0")
        .edge("B", "C", select=select, guard=guard, sync=sync, update=update)
        .edge("C", "A", update="next[id] = owner, knows[id][id] = false")
    )
    caller = engine.Template("Q").location("A").edge("A", "A", sync="all!")
    return engine.build(process, caller, declarations=DECLARATIONS + declarations)


def classes(model, query="true"):
    symmetry = find_symmetry(model._program(), [model._analysis.query(f"E<> {query}").formula.second])
    return [[member.value for member in each] for each in symmetry.classes] if symmetry else []


def calling(body, **labels):
    return {"update": "f()", "local": f"void f() {{ {body} }}", **labels}


LABELS = [
    ({}, ALL),
    ({"guard": "owner == id || !owner"}, ALL),
    ({"guard": "owner == 2"}, [[1, 3, 4]]),
    ({"guard": "id != 3"}, [[1, 2, 4]]),
    ({"guard": "x >= (id > 2 ? 1 : 0)"}, [[1, 2], [3, 4]]),
    ({"guard": "owner < id"}, []),
    ({"guard": "x >= id"}, []),
    ({"guard": "flag[id % 4 + 1]"}, []),
    ({"guard": "flag[1]"}, [[2, 3, 4]]),
    ({"guard": "forall (j : id_t) j == id || !flag[j]"}, ALL),
    ({"guard": "exists (j : int[1,3]) flag[j]"}, [[1, 2, 3]]),
    ({"guard": "(sum (j : id_t) flag[j]) < 2"}, ALL),
    # Whether the division fails depends on which index comes first.
    ({"guard": "exists (j : id_t) flag[j] || 1 / n > 0"}, []),
    ({"guard": "slow[owner] == 0", "declarations": "const int slow[5] = {0, 0, 1, 0, 1};"}, [[1, 3], [2, 4]]),
    ({"update": "owner = ring[id]", "declarations": "const id_t ring[id_t] = {2, 3, 4, 1};"}, []),
    ({"update": "n = owner"}, ALL),
    ({"update": "n = owner, n++"}, []),
    ({"update": "few = id", "declarations": "int[0,2] few;"}, [[1, 2], [3, 4]]),
    ({"update": "yes = owner", "declarations": "bool yes;"}, []),
    ({"update": "z = owner"}, []),
    ({"select": "j : id_t", "update": "knows[id][j] = true, next[j] = id", "sync": "go[j]!"}, ALL),
    ({"select": "j : int[2,4]", "update": "owner = j"}, [[2, 3, 4]]),
    ({"sync": "go[id]?", "declarations": "chan priority go[1] < default;"}, [[2, 3, 4]]),
    ({"sync": "all?", "update": "flag[id] = false, x = 0, n++"}, ALL),
    ({"sync": "all?", "update": "owner = 0"}, ALL),
    ({"sync": "all?", "update": "owner = id"}, []),
    ({"sync": "all?", "update": "flag[id] = n == 0, n = 1"}, []),
    (calling("owner = id;", sync="all?"), []),
    (calling("for (j : id_t) flag[j] = false;"), ALL),
    (calling("for (j : id_t) if (flag[j] && j != id) { knows[id][j] = true; n++; }"), ALL),
    (calling("for (j : id_t) if (flag[j]) owner = j;"), []),
    (calling("for (j : id_t) { flag[j] = n == 0; n = 1; }"), []),
    (calling("for (j : id_t) flag[j] = !flag[id];"), []),
    (calling("for (j : id_t) { flag[j] = false; if (j == id) break; }"), []),
    (calling("for (j : id_t) { flag[j] = false; if (j == id) return; }"), []),
    (calling("int j; for (j = 1; j < 4; j++) flag[j] = false;"), []),
    ({"guard": "f()", "local": "bool f() { for (j : id_t) if (flag[j]) return false; return true; }"}, ALL),
    ({"guard": "f() == id", "local": "int f() { for (j : id_t) if (flag[j]) return j; return 0; }"}, []),
    ({"update": "f(owner)", "local": "void f(int[0,4] &r) { for (j : id_t) if (flag[j]) r = j; }"}, []),
    ({"invariant": "owner != id"}, ALL),
    ({"invariant": "x <= 4 / n"}, ALL),
    ({"invariant": "owner != id && x <= 4 / n"}, []),
    ({"guard": "owner == me", "local": "id_t me = id;"}, ALL),
]


@pytest.mark.parametrize(("labels", "expected"), LABELS, ids=str)
def test_labels(labels, expected):
    model = members(**labels)
    assert not model.errors
    assert classes(model) == expected


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("P(2).C", [[1, 3, 4]]),
        ("P(1).C && P(3).C", [[1, 3], [2, 4]]),
        ("P(1).C && P(3).B", [[2, 4]]),
        ("owner == 4", [[1, 2, 3]]),
        ("owner > 2", []),
        ("forall (i : id_t) P(i).B imply P(i).x <= 1 && flag[i]", ALL),
        ("exists (i : id_t) exists (j : id_t) i < j && P(i).C && P(j).C", ALL),
        ("exists (i : id_t) exists (j : id_t) i < j && P(i).B && P(j).C", []),
        ("(sum (i : id_t) P(i).C) > 1", ALL),
        ("exists (i : id_t) P(i).C && n == i", ALL),
        ("deadlock", ALL),
    ],
)
def test_queries(query, expected):
    assert classes(members(), query) == expected


def test_thirty_processes_exclude_each_other():
    result = fischer(30).verify(MUTEX)
    assert result.satisfied
    assert "symmetry" in result.reductions
    assert result.stats.stored < 1500


def test_the_trace_names_the_one_faulty_process():
    result = fischer(30, wait="(pid == 17 ? 1 : 2)").verify(MUTEX, trace="some")
    assert result.satisfied is False
    assert "symmetry" in result.reductions
    assert "P(17).Critical" in str(result.trace).splitlines()[-1]


def test_a_response_is_proved_for_the_named_process():
    result = fischer(20).verify("P(1).Request --> P(1).Wait")
    assert result.satisfied
    assert "symmetry" in result.reductions


def test_a_lasso_is_one_of_real_states():
    result = fischer(4).verify("P(1).Request --> P(1).Critical", trace="some")
    assert (result.satisfied, result.reductions) == (False, [])


@pytest.mark.parametrize("options", [{"symmetry": False}, {"plain": True}])
def test_it_can_be_turned_off(options):
    result = fischer(4).verify(MUTEX, **options)
    assert "symmetry" not in result.reductions
    assert result.stats.stored == 220


def test_an_error_names_the_process_of_its_trace():
    process = (
        engine.Template("P", parameters="const id_t id", declarations="int[0,2] own;")
        .location("A")
        .location("B")
        .edge("A", "B", update="own++")
        .edge("B", "A")
    )
    result = engine.build(process, declarations="typedef int[1,5] id_t;").verify("A[] true")
    assert (result.verdict, result.reductions) == ("error", ["symmetry"])
    (guilty,) = re.findall(r"P\(\d\)\.own", result.message)
    assert f"{guilty}=2" in str(result.trace)


def test_scalars_need_no_processes_and_no_symmetric_start():
    user = (
        engine.Template("User")
        .location("A")
        .edge("A", "A", select="s : slot_t", guard="!used[s] && s != last", update="used[s] = true, last = s")
    )
    model = engine.build(user, declarations="typedef scalar[12] slot_t; bool used[slot_t]; slot_t last;")
    result = model.verify("E<> forall (s : slot_t) used[s]", trace="some")
    assert (result.satisfied, result.reductions, result.stats.stored) == (True, ["symmetry"], 12)


def test_two_sets_with_two_indices():
    cell = (
        engine.Template("Cell", parameters="const row_t r, const column_t c")
        .location("Off")
        .location("On")
        .edge("Off", "On", guard="!row[r] && !column[c]", update="row[r] = true, column[c] = true")
    )
    declarations = "typedef int[0,3] row_t; typedef int[1,5] column_t; bool row[row_t], column[column_t];"
    model = engine.build(cell, declarations=declarations)
    query = "sup: sum (r : row_t) sum (c : column_t) Cell(r, c).On"
    reduced, plain = model.verify(query, trace="some"), model.verify(query, plain=True)
    assert reduced.values == plain.values == ["<=4"]
    assert reduced.stats.stored * 20 < plain.stats.stored


@pytest.mark.parametrize("history", [None, "shallow"])
def test_members_with_regions(history):
    work = (
        engine.Template("Work", parameters="const id_t id", declarations="clock t; int[0,2] done;")
        .location("Busy", invariant="t <= 2")
        .location("Ready")
        .edge("Busy", "Ready", guard="t >= 1 && done < 2", update="done++, owner = id")
        .edge("Ready", "Busy", update="t = 0")
    )
    process = (
        engine.Template("P", parameters="const id_t id")
        .location("Off")
        .location("On")
        .region("On", "work", "Work", arguments="id", history=history)
        .edge("Off", "On")
        .edge("On", "Off", guard="work.Ready && owner == id")
    )
    model = engine.build(process, work, declarations="typedef int[1,3] id_t; int[0,3] owner;")
    for query in ("E<> forall (i : id_t) P(i).work.done == 2", "A[] not deadlock", "sup: P(2).work.t", "A[] true"):
        reduced, plain = model.verify(query, trace="some"), model.verify(query, plain=True)
        assert "symmetry" in reduced.reductions
        assert (reduced.verdict, reduced.values) == (plain.verdict, plain.values)

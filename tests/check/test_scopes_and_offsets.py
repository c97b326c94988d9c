"""Each part of a query has the scope of its own regions; a clock in `sup`, `inf` or `bounds` may have an offset."""

import pytest

import engine
from engine.simulation.inspector import Inspector
from engine.simulation.simulator import Walk

VALVE = """<nta><declaration>clock t; int level; const int STEP[2] = {10, 20};</declaration>
<template><name>Valve</name>
  <location id="a"><name>Shut</name><label kind="invariant">t &lt;= 4</label>
    <region name="seal" template="Part" arguments="1"/></location>
  <location id="b"><name>Open</name><label kind="invariant">t &lt;= 6</label>
    <region name="flow" template="Part" arguments="0"/></location>
  <init ref="a"/>
  <transition><source ref="a"/><target ref="b"/><label kind="guard">t &gt;= 1</label>
    <label kind="assignment">level = 8</label></transition></template>
<template><name>Part</name><parameter>const int side</parameter>
  <declaration>clock c; int n = side; bool ok = true; const int K = 2; const int T[9] = {1, 0, 0, 0, 0, 0, 0, 0, 5};
    int twice(int v) { return 2 * v; }</declaration>
  <location id="i"><name>In</name></location><init ref="i"/></template>
<system>system Valve;</system></nta>"""

LAPS = """clock x, t; int[0, 2] lap;
process P() { state A { x <= 2 }, B; init A;
  trans A -> A { guard x == 2 && lap < 2; assign x = 0, lap++; }, A -> B { guard lap == 2 && x > 1; }; }
system P;"""


def loaded(folder, name, text):
    (folder / name).write_text(text)
    return engine.load(folder / name)


@pytest.mark.parametrize(
    ("formula", "answer"),
    [
        ("sup: Valve.seal.c, level, Valve.flow.c", "<=4, <=8, <=5"),
        ("inf: level, Valve.flow.n + level", ">=0, >=8"),
        ("bounds: t, Valve.seal.c + 1, Valve.flow.c - level", "[0,6], [1,5], [-8,-3]"),
        ("sup: STEP[Valve.seal.n], level", "<=20, <=8"),
        ("sup: level + Valve.seal.K", "<=10"),
        ("sup: Valve.seal.T[level]", "<=5"),
        ("sup: sum (i : int[0, Valve.seal.K]) level", "<=24"),
        ("bounds: Valve.Shut ? Valve.seal.n : 30", "[1,1] [30,30]"),
        ("sup: Valve.Shut ? Valve.seal.c : Valve.flow.c", "<=5"),
        ("E<>[<=Valve.flow.K] Valve.Open", "satisfied"),
        ("E<>[<=Valve.flow.twice(1)] Valve.Open", "satisfied"),
        ("A[] forall (i : int[0, Valve.flow.K]) i < 3", "satisfied"),
        ("A[] Valve.flow.K == 2 && Valve.seal.side == 1", "satisfied"),
        ("A[] Valve.Shut ? Valve.seal.ok : Valve.flow.ok", "satisfied"),
        ("E<> Valve.Open && (t > 5 ? Valve.flow.ok : Valve.seal.ok)", "satisfied"),
        ("E<> Valve.Open && (Valve.Shut ? Valve.seal.n : 0) == 0", "not satisfied"),
        ("E<> Valve.Open && Valve.seal.n >= 0", "not satisfied"),
        ("deadline: Valve.Shut --> level > Valve.seal.K", "<=4"),
    ],
)
def test_scopes(tmp_path, formula, answer):
    assert str(loaded(tmp_path, "valve.xml", VALVE).verify(formula, trace="some")) == answer


@pytest.mark.parametrize(
    ("watch", "reading"),
    [
        ("Valve.flow.c", "not active"),
        ("Valve.flow.n + 1", "not active"),
        ("Valve.seal.n", "1"),
        ("Valve.flow.K", "2"),
        ("Valve.flow.ok", "false"),
    ],
)
def test_watches(tmp_path, watch, reading):
    model = loaded(tmp_path, "valve.xml", VALVE)
    walk = Walk(model._program())
    assert Inspector(walk).watch(model._analysis.expression(watch), walk.nodes[0]) == reading


def test_an_expression_that_never_has_a_value_is_named(tmp_path):
    result = loaded(tmp_path, "valve.xml", VALVE).verify("sup{Valve.Open}: level, Valve.seal.c")
    assert (result.verdict, result.values) == ("not_satisfied", [])
    assert "Valve.seal.c" in result.message


@pytest.mark.parametrize(
    ("formula", "answer"),
    [
        ("sup{P.A}: x + 1, 1 + x - 4, x", "<=3, <=-1, <=2"),
        ("sup{P.A && x < 2}: x + 2 * lap, t", "<6, <6"),
        ("sup: x - lap", "<inf"),
        ("inf{P.B}: x - 3", ">-2"),
        ("inf: x - lap", ">=-2"),
        ("bounds{P.A}: x + 2 * lap, x + 3 * lap", "[0,6], [0,2] [3,5] [6,8]"),
        ("bounds: x - 5 * lap", "[-10,inf)"),
        ("bounds: x + 5 * lap", "[0,2] [5,7] [10,inf)"),
    ],
)
def test_offsets(tmp_path, formula, answer):
    assert str(loaded(tmp_path, "laps.xta", LAPS).verify(formula, trace="some")) == answer


@pytest.mark.parametrize(("formula", "verdict"), [("sup: t - x", "unsupported"), ("sup: x + 1 / lap", "error")])
def test_offsets_without_an_answer(tmp_path, formula, verdict):
    assert loaded(tmp_path, "laps.xta", LAPS).verify(formula).verdict == verdict

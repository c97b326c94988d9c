"""Naming a strategy, asking under it, and asking it."""

import json
import math
from fractions import Fraction

import pytest

import engine
from engine.cli.main import main
from engine.cli.verifyta.main import main as verifyta
from engine.document.model import Region
from engine.document.xta.reader import read_xta
from tests.models import answer, model, process
from tests.strategy.tables import BAKERY, RESUMING, SAFE, resuming


@pytest.fixture(scope="module")
def bakery():
    made = model(BAKERY)
    assert made.verify(SAFE)
    return made


@pytest.mark.parametrize(
    ("formula", "free", "supervised"),
    [
        ("E<> P.Burnt", "satisfied", "not_satisfied"),
        ("A[] P.Baking imply x <= 4", "not_satisfied", "satisfied"),
        ("P.Baking --> P.Idle", "not_satisfied", "satisfied"),
        ("E[] P.Idle", "satisfied", "satisfied"),
        ("E<> deadlock", "satisfied", "satisfied"),
        ("E<> deadlock && loaves < 2", "satisfied", "not_satisfied"),
        ("sup{P.Baking}: x", "<inf", "<=4"),
        ("inf{P.Idle && loaves == 1}: x", ">=2", ">=2"),
        ("bounds{P.Baking}: x", "[0,inf)", "[0,4]"),
    ],
)
def test_a_query_under_a_strategy(bakery, formula, free, supervised):
    assert answer(bakery, formula) == free
    for options in ({}, {"trace": "fastest"}, {"threads": 2, "reuse": True}, {"storage": "minimal", "order": "dfs"}):
        assert answer(bakery, f"{formula} under Safe", **options) == supervised


@pytest.mark.parametrize(
    "formula", ["A[] (E<> P.Idle)", "E<>[<=3] P.Idle", "E<> timelock", "deadline: P.Baking --> P.Idle"]
)
def test_what_needs_fixpoints_is_refused_by_name(bakery, formula):
    result = bakery.verify(f"{formula} under Safe")
    assert result.verdict == "unsupported" and "under a strategy" in result.message


def test_a_kept_search_shows_its_deadlocks_under_a_strategy():
    made = process("", "A, B, Bad", "A -> B {}, B -> Bad {}")
    assert made.verify("strategy S = control: A[] !P.Bad") and not made.verify("E<> P.Bad under S", reuse=True)
    for formula in ("E<> P.B && deadlock", "E<> P.A && !deadlock"):
        result = made.verify(f"{formula} under S", reuse=True)
        assert result.satisfied and "reuse" in result.reductions


def test_a_missing_or_lost_strategy_is_an_error():
    made = model(BAKERY)
    assert "no strategy Safe: `strategy Safe = ...` must be asked first" in made.verify("A[] true under Safe").message
    for asked, reason in [("control: A<> P.Burnt", "the controller loses"), ("control: A[] nobody", "error")]:
        assert made.verify(SAFE) and made.verify("A[] true under Safe")
        made.verify(f"strategy Safe = {asked}")
        result = made.verify("A[] true under Safe")
        assert result.verdict == "error" and reason in result.message


def test_a_counter_strategy_keeps_the_controller_from_its_goal():
    made = process("clock x;", "A, Goal, Trap", "A -> Goal { guard x >= 2; }, A -u-> Trap { guard x == 2; }")
    counter = made.verify("control: A<> P.Goal").strategy
    assert counter.player == "environment" and made.verify("E<> P.Goal")
    assert not made.verify("E<> P.Goal under C", strategies={"C": counter})


def test_a_strategy_serves_only_a_model_that_means_the_same(bakery):
    given = {"S": bakery.verify(SAFE).strategy}
    assert model(BAKERY.replace("Idle", "Cold")).verify("A[] !P.Burnt under S", strategies=given)
    assert (
        "another model" in model(BAKERY.replace("x > 4", "x > 3")).verify("A[] true under S", strategies=given).message
    )
    with pytest.raises(TypeError, match="must be a Strategy"):
        bakery.verify("A[] true under S", strategies={"S": None})


def test_the_fastest_strategy_reads_the_time():
    made = model(BAKERY)
    fastest = made.verify("strategy Fast = control_t*: A<> loaves == 2").strategy
    assert "#time" in str(fastest)
    trace = made.verify("E<> loaves == 2 under Fast", trace="some").trace
    assert trace.final.time == 4 and set(trace.final.clocks) == {"x"}
    assert fastest.decide(trace.states[0]).wait == 0
    assert answer(made, "sup{P.Baking}: x under Fast") == "<=2"


def test_decisions(bakery):
    safe = bakery.verify(SAFE).strategy
    early, late = (safe.decide({"P": "Baking", "x": x}) for x in (0.1, 4))
    assert (early.take, early.wait, early.wait_included) == ((), Fraction(39, 10), True)
    assert ([str(each) for each in late.take], late.wait) == (["P.Baking → Idle"], 0)
    assert safe.decide({}).wait == math.inf and safe.decide({"P": "Baking", "x": 4.5}) is None
    assert safe.decide(bakery.simulator(concrete=True).state) == safe.decide({})
    for state in ({"Q": "Idle"}, {"P": "Hot"}, {"x": -1}, {"loaves": 0.5}, {"x": math.nan}, bakery.simulator().state):
        with pytest.raises(ValueError):
            safe.decide(state)


def test_the_listing_is_in_the_models_names(bakery):
    lines = str(bakery.verify(SAFE).strategy).splitlines()
    at = lines.index("(P.Baking) loaves=1")
    assert lines[at + 1 : at + 3] == ["  wait while x < 4", "  take P.Baking → Idle when x >= 2 && x <= 4"]


def test_regions_under_a_strategy():
    document = read_xta(
        """process Pump() { clock t; state On, Hot; init On; trans On -u-> Hot { guard t >= 3; }; }
        process P() { state Off, Up; init Off; trans Off -> Up { }, Up -> Off { }; } system P;""",
        [],
    )
    document.templates[1].locations[1].regions.append(Region("pump", "Pump"))
    made = engine.Model(document)
    safe = made.verify("strategy S = control: A[] !P.pump.Hot").strategy
    assert answer(made, "sup: P.pump.t under S") == "<3"
    assert safe.decide({"P": "Up", "P.pump.t": 1}).wait == 2


RETURN = "A -> B { assign x = 0; }, B -> Goal { guard x <= 1; }, B -> Other {}, Other -> Other {}"


def test_after_its_goal_a_strategy_keeps_to_the_clock_values_that_it_was_made_for():
    made = process("clock x;", "A, B, Goal, Other", f"{RETURN}, Goal -> B {{ guard x > 5; }}", "urgent B;")
    reaching = made.verify("strategy S = control: A<> P.Goal").strategy
    assert made.verify("A[] !deadlock under S") and made.verify("E<> P.Other under S")
    assert not made.verify("E<> P.Other && x <= 5 under S")
    assert reaching.decide({"P": "B", "x": 7}) is None and reaching.decide({"P": "B"}).take


def test_a_condition_is_short_where_no_run_comes_after_the_goal():
    made = process("clock x;", "A, B, Goal, Other", RETURN, "urgent B;")
    assert "take P.B → Goal when true" in str(made.verify("control: A<> P.Goal").strategy)


def test_what_a_region_remembers_is_listed_and_can_be_given():
    safe = resuming().verify(RESUMING).strategy
    headings = [line for line in str(safe).splitlines() if not line.startswith(" ")]
    assert len(set(headings)) == len(headings) and "(P.Off) again=false P.r.k=1 history of P.r=W" in headings
    for place, targets in (("V", ["Home"]), ("W", ["Up", "Home"])):
        decision = safe.decide({"P": "Off", "P.r.k": 1, "history of P.r": place})
        assert [each.edges[0].target for each in decision.take] == targets


def test_a_strategy_is_not_for_a_model_with_other_ways_through_branch_points():
    forked = "process P() { state A, B; branchpoint F; urgent A; init A; trans A -> F {}, F -> B {}; } system P;"
    given = {"S": model(forked).verify("control: A<> P.B").strategy}
    result = process("", "A, B", "A -> B {}", "urgent A;").verify("Pr[<=1; 9](<> P.B) under S", strategies=given)
    assert result.verdict == "error" and "another model" in result.message


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bakery.xta").write_text(BAKERY)
    queries = ["A[] !P.Burnt under Safe", SAFE, "E<> P.Burnt", "A[] !P.Burnt under Safe"]
    (tmp_path / "bakery.q").write_text("\n".join(queries))
    return tmp_path


def test_the_command_answers_in_order_and_shows_the_strategy(files, capsys):
    assert main(["verify", "bakery.xta", "--json", "--threads=4", "--strategy", "--strategy-c=safe.c"]) == 2
    results = json.loads(capsys.readouterr().out)["results"]
    assert [each["verdict"] for each in results] == ["error", "satisfied", "satisfied", "satisfied"]
    assert "wait while x < 4" in results[1]["strategy"] and "int strategy(" in (files / "safe.c").read_text()
    assert main(["verify", "bakery.xta", "--query", SAFE, "--strategy"]) == 0
    assert "take P.Baking → Idle when" in capsys.readouterr().out
    assert main(["verify", "bakery.xta", "--query=A[] true", "--strategy-c=none.c"]) == 2
    assert "no query gave a strategy" in capsys.readouterr().err


def test_verifyta_keeps_a_strategy_for_later_queries(files, capsys):
    verifyta(["bakery.xta", "bakery.q"])
    assert capsys.readouterr().out.count("Formula is satisfied") == 3

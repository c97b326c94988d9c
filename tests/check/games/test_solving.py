"""Small games whose answers follow from docs/games.md."""

from dataclasses import replace

import pytest

from engine.api.from_state import verify_from
from engine.check.games import solving
from engine.check.games.solver import GameSolver
from engine.check.strategy.table import TAKE, WAIT
from engine.compile.program import Program
from engine.search.control import Control
from engine.search.options import Options
from tests.models import answer, model, process

WON, LOST = "satisfied", "not_satisfied"


def solve(made, formula, **how):
    analysis, control = made._analysis, Control(Options(time_limit=300))
    with control.in_force():
        return solving.solve_game(Program(analysis.network), analysis.query(formula), control, **how)


def allowed(table, location, value):
    """What the strategy of a model with one process and one clock allows: "wait", and the numbers of edges."""
    rules = [rule for rule in table.rules_at([location]) if all(bound.holds([0, value]) for bound in rule.bounds)]
    return {"wait" if rule.kind == WAIT else rule.transition[0].edge for rule in rules if rule.kind in (WAIT, TAKE)}


@pytest.fixture(scope="module")
def ferry():
    """It has the shape of the example in the Tiga manual's figure 2, with other times."""
    return process(
        "clock x;",
        "A { x <= 6 }, Aboard, Adrift, Towed, Missed, Across",
        """A -> Aboard { guard x <= 3; }, A -u-> Adrift { guard x < 3; assign x = 0; }, A -u-> Missed { guard x > 3; },
        Aboard -> Across { guard x >= 6; }, Aboard -u-> Adrift { guard x < 3; }, Adrift -> Towed {},
        Towed -> Aboard { guard x <= 3; }""",
    )


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("control: A<> P.Across", WON),
        ("control: A[] not P.Missed", WON),
        ("control: A[ not P.Missed W P.Across ]", WON),
        ("control: A[ x < 6 U P.Across ]", LOST),
        ("control: A[ not (P.Across and x > 6) U P.Across ]", WON),
        ("control: A[] not P.Adrift", LOST),
        ("E<> control: A[] not P.Adrift", WON),
        ("E<> control: A<> P.Missed && x < 3", LOST),
        ("control_t*: A<> P.Across", "<=6"),
        ("control_t*(5): A<> P.Across", LOST),
        ("control_t*(12, 6): A<> P.Across", "<=6"),
        ("control_t*(12, 7): A<> P.Across", LOST),
    ],
)
def test_the_manuals_first_example(ferry, formula, expected):
    assert answer(ferry, formula) == expected


@pytest.mark.parametrize(
    ("states", "edges", "flags", "expected"),
    [
        pytest.param("A", "A -> Goal {}", "", WON, id="figure 3a"),
        pytest.param("A", "A -u-> Goal {}", "", LOST, id="figure 3b"),
        pytest.param("A { x <= 4 }", "A -u-> Goal {}", "", WON, id="figure 4a"),
        pytest.param("A { x <= 4 }", "A -u-> Goal {}, A -> Goal { guard x == 4; }", "", WON, id="figure 4b"),
        pytest.param("A { x <= 4 }", "A -u-> Goal {}, A -> Off {}", "", LOST, id="figure 4c"),
        ("A { x <= 4 }", "A -u-> Goal {}, A -> Off { guard x < 4; }", "", WON),
        ("A { x <= 4 }", "A -u-> Goal { guard x < 4; }", "", LOST),
        ("A { x < 4 }", "A -u-> Goal { guard x > 3; }", "", WON),
        ("A", "A -u-> Goal {}", "urgent A;", WON),
        ("A", "A -u-> Goal {}", "commit A;", WON),
        ("A", "A -> Goal { guard x >= 2; }, A -u-> Off { guard x >= 2; }", "", LOST),
        ("A", "A -> Goal { guard x >= 2; }, A -u-> Off { guard x > 2; }", "", WON),
        ("A", "A -> Goal { guard x > 2; }, A -u-> Off { guard x > 2; }", "", LOST),
        ("A", "A -> Goal { guard x > 2 && x < 3; }, A -> A { guard x == 3; assign x = 0; }", "", WON),
        ("A", "A -> Goal { guard x >= 1; }, A -u-> A {}", "", LOST),
    ],
)
def test_who_reaches_the_goal(states, edges, flags, expected):
    assert answer(process("clock x;", f"{states}, Goal, Off", edges, flags), "control: A<> P.Goal") == expected


def test_another_process_of_the_controller_does_not_relieve_the_environment():
    """As in the Tiga manual's figure 5."""
    made = model("""clock x; bool shut;
        process Door() { state Closing { x <= 4 }, Passed; init Closing; trans Closing -u-> Passed { guard !shut; }; }
        process Lock() { state Open, Shut; init Open; trans Open -> Shut { assign shut = true; }; }
        system Door, Lock;""")
    assert answer(made, "control: A<> Door.Passed") == WON


@pytest.mark.parametrize(
    ("states", "edges", "expected"),
    [
        ("A", "A -> Bad {}", WON),
        ("A { x <= 4 }", "A -> Bad {}", LOST),
        ("A { x < 4 }", "A -> Bad {}", LOST),
        ("A { x <= 4 }", "A -> Bad { guard x < 4; }", WON),
        ("A { x <= 4 }", "A -> Bad {}, A -u-> Off {}", LOST),
        ("A", "A -u-> Bad { guard x > 2; }, A -> A { guard x <= 2; }", WON),
    ],
)
def test_who_stays_safe(states, edges, expected):
    assert answer(process("clock x;", f"{states}, Bad, Off", edges), "control: A[] !P.Bad") == expected


def test_one_edge_of_the_environment_makes_the_transition_its_own():
    made = model("""chan c; process S() { state A, B; init A; trans A -> B { sync c!; }; }
        process R() { state A, B; init A; trans A -u-> B { sync c?; }; } system S, R;""")
    assert [answer(made, f"control: {goal}") for goal in ("A<> S.B", "A[] S.A")] == [LOST, LOST]


@pytest.mark.parametrize(
    ("states", "edge", "expected"),
    [
        ("A", "A -> Goal { guard x >= 5; }", "<=5"),
        ("A", "A -> Goal { guard x > 5; }", ">5"),
        ("A { x < 5 }", "A -u-> Goal {}", "<5"),
        ("A", "A -> Goal {}", "<=0"),
        ("A", "A -> Goal { guard x >= 100000; }", "<=100000"),
    ],
)
def test_the_least_time(states, edge, expected):
    assert answer(process("clock x;", f"{states}, Goal", edge), "control_t*: A<> P.Goal") == expected


def test_a_limit_on_the_way_does_not_hide_that_no_strategy_is_the_fastest():
    made = process("clock x;", "A, B, Goal", "A -> B { guard x >= 2; }, B -> Goal { guard x > 5; }")
    assert answer(made, "control_t*(10, P.A ? 8 : 0): A<> P.Goal") == ">5"
    made = process("clock x;", "A, B { x < 6 }, Goal", "A -> B { guard x >= 2; }, B -u-> Goal {}")
    assert answer(made, "control_t*(10, P.A ? 8 : 0): A<> P.Goal") == "<6"


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [("x > 0", "x >= 3", "<3"), ("x > 0", "x > 3", "<3"), ("x >= 0", "x > 3", ">3"), ("x >= 1", "x >= 3", "<=2")],
)
def test_the_least_time_from_a_zone_is_that_of_its_worst_valuations(start, end, expected):
    made = process("clock x;", "A, B { x <= 4 }, Goal", f"A -> B {{ guard {start}; }}, B -> Goal {{ guard {end}; }}")
    simulator = made.simulator()
    simulator.step()
    result = verify_from(made._analysis, simulator.trace()._run, "control_t*: A<> P.Goal", Control(Options()))
    assert result.values == [expected]


KETTLE = "A -> Off { guard x >= 1; }, A -u-> Burnt { guard x > 3; }, A -> Burnt {}"


def test_a_safety_strategy_allows_all_that_is_safe():
    table = solve(process("clock x;", "A, Off, Burnt", KETTLE), "control: A[] !P.Burnt", whole=True).strategy
    assert [allowed(table, 0, x) for x in (0, 1, 2.5, 3, 4)] == [{"wait"}, {"wait", 0}, {"wait", 0}, {0}, set()]


def test_a_counter_strategy_says_how_the_environment_wins():
    table = solve(process("clock x;", "A, Off", "A -u-> Off { guard x >= 2; }"), "control: A[] !P.Off").strategy
    assert (table.player, allowed(table, 0, 1), allowed(table, 0, 2)) == ("environment", {"wait"}, {0})


@pytest.mark.parametrize(("guard", "expected"), [("", {1}), ("guard x > 9;", {"wait", 1})])
def test_a_named_strategy_to_reach_allows_every_way_unless_one_is_endless(guard, expected):
    made = process("clock x;", "A { x <= 5 }, Goal", f"A -> A {{ {guard} }}, A -> Goal {{}}")
    assert allowed(solve(made, "control: A<> P.Goal", whole=True).strategy, 0, 1) == expected
    assert allowed(solve(made, "control: A<> P.Goal").strategy, 0, 1) == {1}


ENDLESS = "A -> A { assign a = (a + 1) % 1000000000; }, A -> A { assign b = (b + 1) % 1000000000; }"


@pytest.mark.parametrize(
    ("more", "goal", "expected"),
    [
        ("A -> B { guard a == 3; }", "A<> P.B", WON),
        ("A -u-> B {}", "A<> a == 3", LOST),
        ("A -u-> B {}", "A[] P.A", LOST),
        ("A -u-> B { guard a == 3; }", "A[] P.A", WON),
    ],
)
def test_it_stops_once_the_start_is_decided(more, goal, expected):
    result = process("int[0,1000000000] a, b;", "A, B", f"{ENDLESS}, {more}").verify(f"control: {goal}", time_limit=300)
    assert result.verdict == expected
    assert result.stats.explored <= solving.FIRST_PAUSE


def test_an_invalid_evaluation_counts_only_before_the_game_is_over():
    made = process("int[0,3] n;", "A", "A -> A { assign n++; }")
    assert answer(made, "control: A<> n == 3") == WON
    result = made.verify("control: A<> n < 0", trace="some")
    assert result.verdict == "error" and "range" in result.message and result.trace
    assert answer(made, "control: A<> 1 / (n - 1) > 5") == "error"


def test_cooperation_shows_the_way_into_the_winning_set():
    made = process("clock x;", "A, B, Goal", "A -u-> B { guard x > 2; }, B -> Goal { guard x < 4; }")
    assert answer(made, "control: A<> P.Goal") == LOST
    assert made.verify("E<> control: A<> P.Goal", trace="some").trace.states[-1].locations["P"] != "A"


def test_a_game_under_a_safety_strategy():
    edges = "A -> Goal { assign hot = true; }, A -> Goal { guard x >= 5; }, Goal -u-> Bad { guard hot; }"
    made = process("clock x; bool hot;", "A, Goal, Bad", edges)
    safe = solve(made, "control: A[] !P.Bad", whole=True).strategy
    assert solve(made, "control_t*: A<> P.Goal").values == ["<=0"]
    assert solve(made, "control_t*: A<> P.Goal", under=safe).values == ["<=5"]
    assert solve(made, "control: A<> P.Goal && x < 5", under=safe).verdict == LOST
    reaching = solve(made, "control: A<> P.Goal", whole=True).strategy
    assert solve(made, "control: A[] true", under=reaching).verdict == "unsupported"


def test_no_game_is_played_under_a_strategy_that_says_nothing_at_the_start():
    made = process("", "A, B, Bad", "A -u-> Bad {}, A -> B {}, Bad -> B {}", "urgent A, Bad;")
    assert made.verify("strategy S = E<> control: A[] !P.Bad") and made.verify("A<> P.B under S")
    assert answer(made, "control: A<> P.B under S") == "unsupported"


def test_doubles_and_hybrid_clocks_are_erased_and_stopwatches_refused():
    edge = "A -> B { guard x >= 1; assign d = 0.5; }"
    assert answer(process("clock x; hybrid clock h; double d;", "A { h' == 2 }, B", edge), "control: A<> P.B") == WON
    made = process("clock x; double d;", "A { x' == 0 }, B", edge)
    assert "stopwatches" in made.verify("control: A<> P.B").message


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("control: A<> P.Goal", WON),
        ("control: A<> P.Goal && x < 2", LOST),
        ("control: A[] !P.Bad", WON),
        ("control: A[] !P.Late", LOST),
        ("control_t*: A<> P.Goal", "<=3"),
    ],
)
def test_from_a_zone_the_controller_must_win_everywhere(formula, expected):
    edges = "A -> B {}, B -> Goal { guard x >= 3; }, B -u-> Late { guard x > 3; }, Late -> Goal {}, Late -> Bad {}"
    made = process("clock x;", "A, B { x <= 4 }, Goal, Bad, Late", edges)
    simulator = made.simulator()
    simulator.step()
    result = verify_from(made._analysis, simulator.trace()._run, formula, Control(Options()))
    assert (",".join(result.values) or result.verdict) == expected, result.message


def test_meta_variables_deadlocks_and_priorities():
    made = process("meta int[0,3] m; int[0,3] n;", "A, B", "A -> B { select i : int[0,3]; assign m = i, n = m; }")
    assert [answer(made, f"control: A<> {goal}") for goal in ("m == 2", "n == 2", "deadlock")] == [WON] * 3
    assert answer(made, "E<> control: A[] m == 2") == WON
    assert answer(made, "control: A[] !deadlock") == WON
    edges = "A -> Goal { sync go!; }, A -u-> Bad {}"
    for order, expected in (("default < go", WON), ("go < default", LOST)):
        made = process(f"broadcast chan go; chan priority {order};", "A, Goal, Bad", edges)
        assert answer(made, "control: A<> P.Goal") == expected


def test_a_strategy_that_fails_its_check_is_no_verdict(ferry, monkeypatch):
    strategy = GameSolver.strategy

    def without_moves(*arguments, **keywords):
        return [replace(table, moves=table.moves * 0 + 1) for table in strategy(*arguments, **keywords)]

    monkeypatch.setattr(GameSolver, "strategy", without_moves)
    for goal in ("A<> P.Across", "A[] !P.Missed", "A[] !P.Adrift"):
        result = ferry.verify(f"control: {goal}")
        assert result.verdict == "error" and "internal error" in result.message

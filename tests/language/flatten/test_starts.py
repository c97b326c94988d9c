"""How regions start, and what is left of them while they are inactive. Native and flat models give the same answers."""

import pytest

import engine
from tests.language.flatten.models import flattened, hierarchical
from tests.models import answer

HOOK = "int n; clock x; void __ON_BEGIN__() { n = 3; x = 2; }"


def nested(first, local, shared="", invariant="true", guard="true", history=""):
    return hierarchical(
        f"""clock t; {shared}
        process P() {{ state Off {{ t <= 1 }}, On {{ t <= 3 }}; init {first};
            trans Off -> On {{ guard t == 1; }}, On -> Off {{ guard t == 3 && {guard}; assign t = 0; }}; }}
        process R() {{ {local} state A {{ {invariant} }}; init A; }}
        system P;""",
        {"P.On": [("r", "R", "", history)]},
    )


@pytest.mark.parametrize(
    ("document", "formula", "right"),
    [
        (nested("On", "clock x = 1;"), "inf: P.r.x", ">=0"),
        (nested("Off", "clock x = 1;"), "sup: P.r.x", "<=2"),
        (nested("On", "clock x = 1;", guard="r.x >= 2"), "E<> (E<> P.Off)", "satisfied"),
        (nested("Off", "clock x = 1;", guard="r.x == 2"), "A[] (A<> P.Off)", "satisfied"),
        (nested("Off", "clock x;", guard="r.x == 2"), "E<> P.On && (A<>[<=2] P.Off)", "satisfied"),
        (nested("On", HOOK), "sup{P.r.n == 3}: P.r.x", "<=5"),
        (nested("Off", HOOK), "E<> P.r.n == 0", "satisfied"),
        (nested("Off", HOOK), "E<> P.r.n == 3", "not_satisfied"),
        (nested("Off", HOOK, history="shallow"), "bounds: P.r.n, P.r.x", "[3,3],[0,2]"),
        (nested("On", "", "clock c[2] = {1, 2};"), "inf: c[0], c[1]", ">=1,>=2"),
        (nested("On", "", "struct { int n; clock x; } s = {3, 1};"), "inf: s.n, s.x", ">=3,>=1"),
        (nested("On", "struct { int n; clock x; } s = {3, 0};"), "bounds: P.r.s.n", "[3,3]"),
        (nested("Off", "clock x;", "bool own = true;", "(own ? x : t) <= 1"), "sup: t", "<=2"),
        (nested("Off", "clock x[1];", "bool own = true; clock g[1];", "(own ? x : g)[0] < 1"), "sup: t", "<2"),
    ],
)
def test_right_answer(document, formula, right):
    flat, [translated] = flattened(document, [formula])
    assert answer(engine.Model(document), formula, trace="some") == right
    assert answer(engine.Model(flat), translated) == right


def test_a_clock_that_a_join_tests_is_in_no_zone_while_its_region_is_inactive():
    program = engine.Model(nested("Off", "clock x;", guard="r.x == 2"))._program()
    names = [[{program.network.clocks[clock].name for clock in here} for here in each] for each in program.bounds.at]
    assert names == [[{"t"}, {"t"}], [{"P.r.x"}]]

import pytest

from engine.document.model import Document
from engine.language import ir
from engine.language.printing import show
from engine.language.traversal import walk
from tests.language.models import assert_error, edge, location, model, network, shown_guard, shown_updates, template

NAMES = """clock x, y, z[2]; int n, a[2]; bool b; const int N = 2, T[2] = {4, 5}; chan c; urgent chan u;
    double d; hybrid clock h; int twice(int v) { return 2 * v; } int next() { return ++n; }
    void set(int &v) { v = 1; } int local() { int v; set(v); return v; }
    import "no-such-library" { int ask(int v); void tell(int v); void fill(int &v); };"""


@pytest.mark.parametrize(
    ("guard", "meaning"),
    [
        ("x >= N", "x >= 2"),
        ("3 > x", "x < 3"),
        ("x + 2 <= n", "x <= n - 2"),
        ("x < y", "x < y"),
        ("x - y == n", "x - y == n"),
        ("x > y + 1", "x - y > 1"),
        ("-x > -3", "x < 3"),
        ("x <= 2.0 * 2", "x <= 4"),
        ("x <= twice(T[1])", "x <= 10"),
        ("!(x < 3)", "x >= 3"),
        ("!(x < 3 || y > n)", "x >= 3 && y <= n"),
        ("!(x != 3)", "x == 3"),
        ("b imply x <= 5", "!b || x <= 5"),
        ("n > 1 || x <= 5 || a[n]", "n > 1 || a[n] || x <= 5"),
        ("b ? x < 1 : x < 2", "(!b || x < 1) && (b || x < 2)"),
        ("N == 1 && x < 1 || N == 2 && x < 2", "x < 2"),
        ("forall (i : int[0,1]) z[i] <= T[i]", "z[0] <= 4 && z[1] <= 5"),
        ("exists (i : int[0,1]) a[i]", "exists (i : int[0,1]) a[i]"),
        ("b && T[N] == 1 / 0", "b && T[2] == 1 / 0"),
        ("N < 2 && T[N]", "false"),
        ("a[n] && false", "a[n] && false"),
        ("2147483647 + 1 > n", "2147483647 + 1 > n"),
        ("local() == n", "1 == n"),
        ("N > 1.5", "true"),
    ],
)
def test_guards(guard, meaning):
    assert shown_guard(NAMES, guard) == meaning


@pytest.mark.parametrize(
    "guard", ["d > 1", "x < 2.5", "x < 4e12", "x < d", "h < 1", "x + y < 3", "2 * x < 3", "!ask(1)", "fint(x)"]
)
def test_guards_with_no_symbolic_meaning(guard):
    parts = walk(network(model(NAMES, guard=guard)).processes[0].edges[0].guard)
    assert any(isinstance(part, ir.Unsupported) for part in parts)


@pytest.mark.parametrize(
    ("labels", "text", "message"),
    [
        ({"guard": "x < 1 || y < 1"}, "x < 1 || y < 1", "choice between conditions on clocks"),
        ({"guard": "b && x != 1"}, "x != 1", "choice"),
        ({"guard": "!(x == 1)"}, "x == 1", "choice"),
        ({"guard": "b && n++"}, "n++", "no side effects, but this changes 'n'"),
        ({"guard": "next() > 0"}, "next()", "changes 'n'"),
        ({"guard": "x"}, "x", "expected a condition, but this is a clock"),
        ({"guard": "x' == 0"}, "x'", "only in an invariant"),
        ({"guard": "deadlock"}, "deadlock", "belongs in a query"),
        ({"guard": "x < 2000000000"}, "x < 2000000000", "beyond"),
        ({"guard": "b && x > 1", "sync": "u!"}, "x > 1", "urgent channel"),
        ({"invariant": "x < next()"}, "next()", "an invariant must have no side effects"),
        ({"invariant": "!(x' == 0)"}, "x' == 0", "negated"),
        ({"sync": "n!"}, "n", "expected a channel"),
        ({"sync": "c"}, "", "expected '!' or '?'"),
        ({"update": "N = 1"}, "N", "constant"),
        ({"update": "T[n] = 1"}, "T", "constant"),
        ({"update": "x += 1"}, "x += 1", "only be set"),
        ({"update": "n = x"}, "x", "expected an integer, but this is a clock"),
        ({"update": "c = c"}, "c", "cannot be assigned"),
        ({"select": "i : int[0,1]", "update": "i = 0"}, "i", "constant"),
        ({"select": "i : clock", "guard": "i"}, "clock", "range of integers"),
        ({"probability": "c"}, "c", "expected a number"),
    ],
)
def test_mistakes(labels, text, message):
    assert_error(model(NAMES, **labels), text, message)


@pytest.mark.parametrize(
    ("update", "meaning"),
    [
        ("x := 0, ++n, a[n--] *= 2", ["x = 0", "n += 1", "a[n--] *= 2"]),
        ("(b ? a[0] : n) = 1", ["(b ? a[0] : n) = 1"]),
        ("d = x * 2.5, h = 0, d++, tell(n)", []),
        ("d = sin(n++) + next()", ["n++", "next()"]),
        ("d = b ? next() : 1.0", ["b ? next() : 0"]),
        ("x = y", ["x = <reading the value of a clock>"]),
        ("n = fint(random(3))", ["n = <random numbers>"]),
        ("fill(n)", ["<the imported function 'fill'>"]),
    ],
)
def test_updates(update, meaning):
    assert shown_updates(NAMES, update) == meaning


@pytest.mark.parametrize(
    ("body", "unsupported"),
    [
        ("if (d > 1) d = 0; else h = 1; n = 1;", False),
        ("while (d > 1) d = d / 2;", False),
        ("if (d > 1) n = 1;", True),
        ("if (n++ > d) d = 0;", True),
        ("fill(n);", True),
        ("spawn P();", True),
    ],
)
def test_doubles_vanish_from_functions_only_where_they_decide_nothing(body, unsupported):
    calls = network(model(f"{NAMES} void f() {{ {body} }}", update="f()")).processes[0].edges[0].updates
    parts = [part for call in calls for part in walk(call.function.body)]
    assert any(isinstance(part, ir.Unsupported) for part in parts) == unsupported


def test_an_initial_value_that_a_library_decides_is_unsupported():
    (start,) = network(model(NAMES + "int v = ask(1);")).on_start
    assert start.feature == "the imported function 'ask'"


def test_rates():
    built = network(model(NAMES, invariant="x' == b && h' == -d && (b imply y' == 0) && x >= 1"))
    assert show(built.processes[0].locations[0].invariant, built) == "x' == b && (!b || y' == 0) && x >= 1"


def test_a_hybrid_model_may_test_clocks_on_urgent_channels():
    process = network(model(NAMES, invariant="x' == -9.8", guard="x < 1", sync="u!")).processes[0]
    assert isinstance(process.locations[0].invariant, ir.Unsupported)
    assert isinstance(process.edges[0].guard, ir.Unsupported)


def test_an_empty_select_removes_the_edge():
    assert network(model(select="i : int[1,0]")).processes[0].edges == []


def _branching(*edges):
    locations = [location("A"), location("p", branch_point=True), location("q", branch_point=True), location("B")]
    return Document(NAMES, [template(locations=locations, edges=list(edges))], "system P;")


def test_branch_points_merge_into_edges():
    built = network(
        _branching(
            edge("A", "p", guard="b", update="n = 1"),
            edge("p", "A", probability="0"),
            edge("p", "q", update="n = 2", sync="c!"),
            edge("q", "B", update="n = 3"),
        )
    )
    summary = [
        (way.target, way.drawn, show(way.guard, built), way.sends, [step.value.value for step in way.updates])
        for way in built.processes[0].edges
    ]
    assert summary == [(0, (0, 1), "b", False, [1]), (1, (0, 2, 3), "b", True, [1, 2, 3])]


def test_a_guard_after_a_branch_point_is_not_moved_before_an_update_that_it_reads():
    (way,) = network(_branching(edge("A", "p", update="n = 1"), edge("p", "B", guard="n == 1"))).processes[0].edges
    assert isinstance(way.guard.left, ir.Unsupported)


def test_a_cycle_of_branch_points():
    assert_error(_branching(edge("A", "p"), edge("p", "q"), edge("q", "p")), "", "cycle")

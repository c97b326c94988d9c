import pytest

from engine.document.model import Document, Region
from engine.language.frontend import analyse
from engine.language.printing import show
from tests.language.models import assert_error, edge, errors, initial_values, location, model, network, template


def test_sets_partial_instantiation_and_priorities():
    document = model(
        "int u[2]; const struct { int a; } data[2] = {{4}, {5}};",
        "Q(const int[0,1] i, int[1,2] j) = P(u[i], data[i].a + j); R = Q(1, 1); system Q < R;",
        parameters="int &v, int start",
        update="v = start",
    )
    built = network(document)
    assert [(process.name, process.priority, process.arguments) for process in built.processes] == [
        ("Q(0,1)", 0, (0, 1)),
        ("Q(0,2)", 0, (0, 2)),
        ("Q(1,1)", 0, (1, 1)),
        ("Q(1,2)", 0, (1, 2)),
        ("R", 1, ()),
    ]
    assert show(built.processes[3].edges[0].updates[0], built) == "u[1] = Q(1,2).start"
    assert initial_values(document)["Q(1,2).start"] == (7,)


def test_a_value_parameter_is_constant_in_declarations_only():
    assert initial_values(model(parameters="int[2,2] n", local="int a[n];"))["P(2).a"] == (0, 0)
    assert_error(model(parameters="int[2,2] n", select="i : int[0,n]"), "n", "must be constant")


@pytest.mark.parametrize(
    ("parameters", "system", "text", "message"),
    [
        ("", "", "", "system line is missing"),
        ("", "system Q;", "Q", "not declared"),
        ("", "system P, P;", "P", "twice"),
        ("", "system n;", "n", "not a template"),
        ("", "system P; system P;", "system", "only one"),
        ("int &v", "system P;", "P", "needs an argument for 'v'"),
        ("const int v", "system P;", "P", "needs an argument for 'v'"),
        ("const int[0,2] i, const int[0,i] j", "system P;", "P", "depends on another"),
        ("int v", "Q = P(); system Q;", "()", "takes 1 argument, not 0"),
        ("int v", "Q = P(n); system Q;", "n", "must be constant"),
        ("int[0,1] v", "Q = P(1); Unused = P(2); system Q;", "2", "outside the range"),
        ("int &v", "Q = P(3); system Q;", "3", "constant"),
        ("int &v", "Q = P(a[2]); system Q;", "2", "outside the range"),
        ("int &v", "Q = P(a[n]); system Q;", "n", "must be constant"),
        ("clock &x", "Q = P(n); system Q;", "n", "expected clock"),
    ],
)
def test_mistakes(parameters, system, text, message):
    assert_error(model("int n, a[2];", system, parameters), text, message)


def test_templates_do_not_see_the_system_declarations():
    assert_error(model("", "int late; system P;", guard="late"), "late", "not declared")


def test_a_constant_reference_cannot_be_changed():
    assert_error(model("int n;", "Q = P(n); system Q;", "const int &v", update="n = v, v = 1"), "v", "constant")


def test_unused_templates_are_checked_without_guessing_their_arguments():
    fine = template("Q", "const int n, clock &x", "int a[n - 1]; int[5,9] b = n; clock y;", edges=[edge(guard="a[0]")])
    built = network(model(others=[fine]))
    assert (len(built.processes), len(built.clocks), built.variables) == (1, 1, [])
    assert_error(model(others=[template("Q", "const int n", edges=[edge(guard="n < m")])]), "m", "not declared")
    assert_error(model(others=[template("Q", local="int[0,1] b = 2;")]), "2", "outside the range")


def test_charts_are_ignored():
    document = model(system="S = Chart(1, 2); system P;")
    document.charts = ["Chart"]
    assert analyse(document).query("sat: S").feature == "live sequence charts (sat:)"


def test_mistakes_in_the_drawing():
    broken = template("Q", local="int A;", locations=[location("A"), location("no good"), location("int")])
    broken.initial = None
    assert [(found.span.place.where, found.message[:24]) for found in analyse(model(others=[broken])).diagnostics] == [
        ("Q: name", "this template has no ini"),
        ("Q: location A: name", "'A' is already declared,"),
        ("Q: location no good: name", "'no good' is not a name:"),
        ("Q: location int: name", "'int' is a reserved word"),
        ("Q: edge A -> ?", "this edge does not join "),
    ]


def nested(region=None, **labels):
    """P.On has the regions a and b, and each of those has a region m in its location B."""
    leaf = template("Leaf", local="clock x; int n;")
    middle = template("Mid", "int &v, const int k", locations=[location("A"), location("B", [Region("m", "Leaf")])])
    regions = [Region("a", "Mid", "own, 1", "deep"), region or Region("b", "Mid", "own, 2")]
    leaving = {kind: labels.pop(kind) for kind in ("guard", "update") if kind in labels}
    edges = [edge("Off", "On", **labels), edge("On", "Off", **leaving)]
    top = template("P", local="int own;", locations=[location("Off"), location("On", regions)], edges=edges)
    return Document("", [top, middle, leaf, template("Q")], "system P < Q;")


def test_regions_are_processes_in_depth_first_order():
    built = network(nested(entry="a.m.B, b.A", guard="a.B && b.m.x > 1"))
    assert [
        (part.name, part.parent, part.parent_location, part.history, part.priority) for part in built.processes
    ] == [
        ("P", None, None, "", 0),
        ("P.a", 0, 1, "deep", 0),
        ("P.a.m", 1, 1, "", 0),
        ("P.b", 0, 1, "", 0),
        ("P.b.m", 3, 1, "", 0),
        ("Q", None, None, "", 1),
    ]
    top = built.processes[0]
    assert top.locations[1].regions == (1, 3)
    assert top.edges[0].entries == {1: 1, 2: 1, 3: 0}
    assert show(top.edges[1].guard, built, 0) == "a.B && b.B && b.m.x > 1"


@pytest.mark.parametrize(
    ("formula", "meaning"),
    [
        ("E<> P.a.m.n != 1", "E<> P.a.B && P.a.m.n != 1"),
        ("E<> !P.a.m.n", "E<> !(P.a.B && P.a.m.n)"),
        ("E<> P.a.m.x < P.b.m.x || P.Off", "E<> P.a.B && P.b.B && P.a.m.x < P.b.m.x || P.Off"),
    ],
)
def test_a_comparison_with_an_inactive_region_is_false(formula, meaning):
    analysis = analyse(nested())
    assert show(analysis.query(formula).formula, analysis.network) == meaning


def test_extremes_of_a_region_are_taken_while_it_is_active():
    analysis = analyse(nested())
    assert show(analysis.query("sup{Q.B}: P.a.m.x").predicate, analysis.network) == "P.a.B && Q.B"


@pytest.mark.parametrize(
    ("document", "text", "message"),
    [
        (nested(Region("b", "P")), "P", "recursion: P -> P"),
        (nested(Region("b", "Leav")), "Leav", "did you mean 'Leaf'?"),
        (nested(Region("a", "Leaf")), "a", "already declared"),
        (nested(Region("Off", "Leaf")), "Off", "already declared"),
        (nested(Region("b", "Mid", "own")), "own", "takes 2 arguments, not 1"),
        (nested(Region("b", "Mid", "own, own + 1")), "own", "must be constant"),
        (nested(Region("b", "Leaf", history="wide")), "b", "'shallow' or 'deep'"),
        (nested(entry="c.A"), "c", "no region 'c'"),
        (nested(entry="a.C"), "C", "no location 'C'"),
        (nested(entry="a.A, a.m.B"), "a.m.B", "two locations"),
        (nested(update="own = a.m.n"), "a.m", "only in a guard"),
    ],
)
def test_hierarchy_mistakes(document, text, message):
    assert_error(document, text, message)


def test_an_entry_label_needs_the_region_in_its_target():
    document = nested(entry="a.A")
    document.templates[0].edges[0].target = "Off"
    assert errors(document) == [("a", "the region 'a' is not in the target of this edge")]

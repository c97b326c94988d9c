"""What the full network keeps, and what erasure leaves of it."""

import pytest

from engine.compile.program import Program
from engine.language import ir
from engine.language.copying import copy_of
from engine.language.flatten.network import Flat
from engine.language.frontend import analyse
from engine.language.printing import document_of
from engine.language.traversal import conditions_of, updates_of, walk
from engine.language.types import DOUBLE, HYBRID_CLOCK
from engine.semantics.semantics import Semantics
from tests import models
from tests.language.models import edge, location, model, template

DECLARATIONS = """
double d, e[2]; int i; bool b; clock x, y; hybrid clock h; urgent chan u;
double twice(double a) { double r = a * 2; return r; }
int count() { d += 1; return 3; }
void clip() { while (d > 1) d /= 2; }
"""


def analysed(document):
    analysis = analyse(document)
    assert analysis.diagnostics == []
    return analysis


def spelled(node):
    """A node as a term, with `real(...)` for each conversion."""
    match node:
        case ir.Constant() | ir.RealConstant():
            return repr(node.value)
        case ir.Name():
            return node.variable.name
        case ir.Unsupported():
            return f"<{node.feature}>"
        case ir.Call():
            head = node.function.name
        case ir.BuiltIn():
            head = node.name
        case ir.ToDouble():
            head = "real"
        case _:
            head = type(node).__name__ + getattr(node, "operator", "") + "!" * getattr(node, "postfix", False)
    parts = (part for value in vars(node).values() for part in (value if type(value) is tuple else [value]))
    return f"{head}({', '.join(spelled(part) for part in parts if isinstance(part, ir.Typed))})"


DECIDES = "<double values that decide the model's behaviour>"


@pytest.mark.parametrize(
    ("update", "full", "erased"),
    [
        ("d = 1.5 * 2 + i", "RealAssign(d, RealArithmetic+(3.0, real(i)))", []),
        ("e[i++] /= h", "RealAssign/(Index(e, PostIncrement(i)), real(h))", ["Index(e, PostIncrement(i))"]),
        ("d++", "RealAssign+!(d, 1.0)", []),
        ("d = x - y", "RealAssign(d, RealArithmetic-(real(x), real(y)))", []),
        ("h = b ? sin(d) : 0", "RealAssign(h, RealConditional(b, sin(d), 0.0))", []),
        ("d = twice(i)", "RealAssign(d, twice(real(i)))", []),
        ("d = sum (k : int[0,1]) e[k]", "RealAssign(d, RealSum(Index(e, k)))", []),
        ("x = random(2)", "Assign(x, random(2.0))", ["Assign(x, <random numbers>)"]),
        ("i = fint(d)", "Assign(i, FromDouble(fint(d)))", [f"Assign(i, {DECIDES})"]),
        ("i = count() + 1", "Assign(i, Binary+(count(), 1))", ["Assign(i, 4)"]),
        ("clip()", "clip()", []),
        (
            "x = y = count()",
            "Binary,(Assign(y, count()), Assign(x, ClockJustSet(y, count())))",
            ["Binary,(Assign(y, 3), Assign(x, 3))"],
        ),
        (
            "b = x < 1",
            "Assign(b, ClockTest(ClockBound(x, 1)))",
            ["Assign(b, <a comparison of clocks outside a guard or an invariant>)"],
        ),
    ],
)
def test_updates(update, full, erased):
    analysis = analysed(model(DECLARATIONS, update=update))
    assert list(map(spelled, analysis.full_network.processes[0].edges[0].updates)) == [full]
    assert list(map(spelled, analysis.network.processes[0].edges[0].updates)) == erased


@pytest.mark.parametrize(
    ("invariant", "full", "erased"),
    [
        ("x <= 2.0", "ClockBound(x, 2)", "ClockBound(x, 2)"),
        ("x <= 2.5", "RealComparison<=(real(x), 2.5)", "<comparing a clock with a double>"),
        ("x + y < 2", "RealComparison<(RealArithmetic+(real(x), real(y)), 2.0)", "<sums of clocks>"),
        ("x' == -d", "RealRate(x, RealArithmetic-(0.0, d))", "<clock rates other than 0 and 1>"),
        ("x <= 1 && h' == x", "Binary&&(ClockBound(x, 1), RealRate(h, real(x)))", "ClockBound(x, 1)"),
        ("h' == 1", "RealRate(h, 1.0)", None),
    ],
)
def test_invariants(invariant, full, erased):
    analysis = analysed(model(DECLARATIONS, invariant=invariant))
    assert spelled(analysis.full_network.processes[0].locations[0].invariant) == full
    left = analysis.network.processes[0].locations[0].invariant
    assert (left and spelled(left)) == erased


def test_initial_values():
    declarations = """struct { int n; double v; } s = {1, 2.5}; hybrid clock h = 3; const double R = random(1);
        double a[2] = {0.5, R}; clock x = 1.5; int i = fint(R);"""
    analysis = analysed(model(declarations))
    s, h, a, *_ = analysis.full_network.variables
    assert (s.initial, s.reals, h.type, h.reals, a.reals) == ((1, 0), (0, 2.5), HYBRID_CLOCK, (3,), (0.5, 0))
    steps = [(step.variable.name, step.cell, spelled(step.value)) for step in analysis.full_network.on_start]
    assert steps == [
        ("R", 0, "random(1.0)"),
        ("a", 1, "real(R)"),
        ("x", 0, "1.5"),
        ("i", 0, "FromDouble(fint(real(R)))"),
    ]
    assert list(map(spelled, analysis.network.on_start)) == [DECIDES, DECIDES]


def test_a_random_argument_of_a_template_is_drawn_once():
    document = model(parameters="double p", local="double q = p;", system="Q = P(random(1)); system Q;")
    steps = analysed(document).full_network.on_start
    assert sum(isinstance(node, ir.BuiltIn) for node in walk(*steps)) == 1
    assert steps[-1].variable.name == "Q.q"


def test_imported_functions():
    declarations = 'import "libm.so" { root = double cbrt(const double &a, int &n); }; double d; int i;'
    analysis = analysed(model(declarations, update="d = root(8, i)"))
    call = analysis.full_network.processes[0].edges[0].updates[0].value
    assert (call.imported.library, call.imported.symbol, call.type) == ("libm.so", "cbrt", DOUBLE)
    assert [parameter.name for parameter in call.imported.outputs] == ["n"]
    assert list(map(spelled, analysis.network.processes[0].edges[0].updates)) == ["<the imported function 'root'>"]


def branching():
    locations = [location("A", exponentialrate="1:4"), location("fork", branch_point=True), location("B")]
    edges = [edge("A", "fork"), edge("fork", "A", probability="i"), edge("fork", "B", probability="2"), edge("B", "A")]
    edges[0].controllable = False
    document = model("int i;")
    document.templates = [template(locations=locations, edges=edges)]
    return analysed(document)


def test_branch_points_rates_and_weights():
    analysis = branching()
    (full,), (erased,) = analysis.full_network.processes, analysis.network.processes
    assert spelled(full.locations[0].exponential_rate) == "0.25"
    assert len(full.branch_points) == 1
    drawn = [(each.source, each.target, each.weight and spelled(each.weight)) for each in full.edges]
    assert drawn == [(0, 2, None), (2, 0, "real(i)"), (2, 1, "2.0"), (1, 0, None)]
    assert [(each.target, each.drawn) for each in erased.edges] == [(0, (0, 1)), (1, (0, 2)), (0, (3,))]
    assert (erased.branch_points, erased.locations[0].exponential_rate) == ([], None)


@pytest.mark.parametrize(
    ("declarations", "sender", "listener", "verdict"),
    [
        ("chan c;", "assign n = 1;", "", "unsupported"),
        ("broadcast chan c;", "", "assign n = 1;", "unsupported"),
        ("chan c; before_update { n = 1 }", "", "", "unsupported"),
        ("chan c;", "assign m = 1;", "assign n = 1;", "not_satisfied"),
    ],
    ids=["sender", "other receiver", "before_update", "neither"],
)
def test_a_guard_after_a_branch_point_may_not_read_what_the_transition_wrote(declarations, sender, listener, verdict):
    made = models.model(f"""int n, m; {declarations}
        process S() {{ state A, B; urgent A; init A; trans A -> B {{ sync c!; {sender} }}; }}
        process L() {{ state A, B; init A; trans A -> B {{ sync c?; {listener} }}; }}
        process R() {{ state A, B; branchpoint X; init A; trans A -> X {{ sync c?; }}, X -> B {{ guard n == 1; }}; }}
        system S, L, R;""")
    assert made.verify("E<> R.B", explore="exhaustive").verdict == verdict


def test_who_controls_an_edge_is_never_lost():
    network = branching().network
    for derived in (network, copy_of(network), Flat(network).network):
        assert [each.controllable for each in derived.processes[0].edges] == [False, False, True]
    assert [each.controllable for each in document_of(network).templates[0].edges] == [False, False, True]


def test_a_hybrid_model_keeps_clock_guards_on_urgent_channels():
    analysis = analysed(model(DECLARATIONS, invariant="x' == 2", guard="x >= 1", sync="u!"))
    assert isinstance(analysis.full_network.processes[0].edges[0].guard, ir.ClockBound)
    assert spelled(analysis.network.processes[0].edges[0].guard) == "<clock guards on urgent channels>"


def test_queries_and_watches():
    analysis = analysed(model(DECLARATIONS))
    assert spelled(analysis.full_query("E<> d > 1").formula.second) == "RealComparison>(d, 1.0)"
    assert spelled(analysis.query("E<> d > 1").formula.second) == DECIDES
    assert spelled(analysis.full_query("sup: d").expressions[0]) == "d"
    assert spelled(analysis.query("sup: d").expressions[0]) == DECIDES
    assert spelled(analysis.full_expression("h")) == "real(h)"


def test_a_query_is_erased_where_the_model_has_nothing_to_erase():
    assert spelled(analysed(model("int i;")).query("E<> i > 0.5").formula.second) == DECIDES


def test_nothing_is_copied_where_nothing_is_erased():
    analysis = analysed(model("clock x, y; int i;", guard="x - y < i + 1", update="x = y = 0"))
    assert analysis.network.processes is analysis.full_network.processes


def test_no_node_of_the_full_tree_is_left():
    network = analysed(model(DECLARATIONS, guard="twice(d) > x", update="i = fint(twice(count()))")).network
    nodes = walk(*conditions_of(network), *updates_of(network), into_functions=True)
    assert not any(isinstance(node, ir.Erased) for node in nodes)


@pytest.mark.parametrize("consumer", [Program, Semantics, Flat, copy_of, document_of])
def test_symbolic_code_refuses_a_full_network(consumer):
    with pytest.raises(TypeError, match="needs the erased network"):
        consumer(analysed(model()).full_network)

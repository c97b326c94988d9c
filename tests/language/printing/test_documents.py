"""What a printed network looks like, and what it answers."""

import pytest

import engine
from engine.document.xta.reader import read_xta
from engine.files import load
from engine.language import building, ir
from engine.language.building import assign, compare, name, new_variable
from engine.language.copying import copy_of
from engine.language.network import Edge, Location, Process
from engine.language.printing import Hints, NamedValue, PrintError, Question, document_of, hints_from, named, show
from engine.language.types import BOOL, CLOCK, INT, ArrayType, IntType
from engine.refinement.product import with_data_of
from tests.document.models import SAMPLES
from tests.language.flatten.models import MODELS
from tests.language.models import model, network, shown_guard, shown_updates
from tests.language.printing.shapes import assert_document_reads_back, assert_reads_back, checked
from tests.language.printing.test_round_trip import EVERYTHING
from tests.models import answer

NAMES = "clock x, y; int n, m; bool b;"


def printed_label(kind, **labels):
    return assert_document_reads_back(model(NAMES, **labels)).templates[0].edges[0].text(kind)


@pytest.mark.parametrize(
    "guard",
    [
        "n <= 1 && n >= 1",
        "n <= 1 && x >= 1",
        "x <= 1 && x > 1",
        "x <= n && x >= m",
        "x == n && x - y == -1",
        "(n | m) == 1 && (n <? m) < 2",
        "(-n) ** 2 > -(n ** 2)",
        "n > (-2147483647 - 1)",
    ],
)
def test_a_guard_is_printed_as_it_was_written(guard):
    assert printed_label("guard", guard=guard) == shown_guard(NAMES, guard) == guard


@pytest.mark.parametrize(
    "update", ["x = y = 0", "m = n += x = y = 2", "b ? (x = y = n = 1) : (y = 0)", "(b ? n : m) = 1"]
)
def test_an_update_is_printed_as_it_was_written(update):
    assert [printed_label("assignment", update=update)] == shown_updates(NAMES, update) == [update]


def test_a_parameter_that_is_never_changed_keeps_its_range():
    source = model("bool small(int n) { return n < 5; } int32_t big = 40000;", guard="small(big)")
    assert answer(engine.Model(document_of(network(source))), "E<> P.B") == "error"


def test_symbols_of_one_name_stay_apart():
    built = copy_of(network(model("int n = 1;", local="int n = 2;", update="n++")))
    twin, word = new_variable(built, "n", INT, (3,)), new_variable(built, "select", INT, (4,), process=0)
    [edge] = built.processes[0].edges
    edge.select = (ir.Variable("n", IntType(5, 5), ir.Storage.LOCAL, building.NOWHERE),)
    for other in (*built.variables[1:], *edge.select):
        edge.updates += (assign(name(built.variables[0]), name(other), "*"),)
    printed = assert_reads_back(built)
    assert (twin.name, word.name) == ("n", "select")
    assert answer(engine.Model(printed), "sup: n") == f"<={3 * 3 * 4 * 5}"


def test_a_variable_that_another_process_uses_is_global():
    built = copy_of(network(model(local="clock x; int n;", guard="x > n")))
    built.processes.append(
        Process("Watch", 1, [Location("A", building.NOWHERE, compare(name(built.variables[0]), "<", 4))])
    )
    printed = assert_reads_back(built)
    assert (printed.declarations, printed.templates[0].declarations) == ("clock P_x;\n", "int n;\n")


def test_hints_name_values_and_comment_on_variables():
    built = copy_of(network(model()))
    mode = new_variable(built, "mode", IntType(0, 1), (1,))
    built.processes[0].edges.append(Edge(1, 0, building.NOWHERE, (), guard=compare(name(mode), "==", 0)))
    hints = Hints(comments={mode: "two\nlines"}, headings={mode: "Added"})
    hints.values[mode] = [NamedValue("OFF", 0), NamedValue("P", 1)]
    printed = assert_reads_back(built, hints=hints)
    assert printed.declarations == "// Added\nconst int OFF = 0, P_2 = 1;\nint[0,1] mode = P_2;  // two lines\n"
    assert printed.templates[0].edges[1].text("guard") == "mode == OFF"


def test_colours_and_players_are_kept():
    source = load(next(path for path in SAMPLES if path.stem == "light-switch"))
    source.templates[0].locations[0].color, source.templates[0].edges[0].controllable = "#123456", False
    built = network(source)
    printed = document_of(built, hints=hints_from(source, built))
    for process, new in zip(built.processes, printed.templates, strict=True):
        old = source.templates[process.template]
        assert [each.color for each in new.locations] == [each.color for each in old.locations]
        assert [each.controllable for each in new.edges] == [each.controllable for each in old.edges]


def test_a_query_whose_paths_constants_have_decided_is_still_a_query():
    analysis = checked(model())
    printed = document_of(analysis.network, [Question(analysis.query("false && (E<> P.B)"), "Why")])
    assert printed.queries[0].comment == "Why"
    assert answer(engine.Model(printed), printed.queries[0].formula) == "not_satisfied"


@pytest.mark.parametrize(
    ("document", "words"),
    [
        (MODELS["relatives on one channel"], "regions"),
        (model("double d;"), "a double"),
        (model("clock x, y;", guard="x + y < 3"), "sums of clocks"),
        (model("int n; bool b;", update="b ? sin(n++) + n++ : 1.0"), "several effects"),
    ],
)
def test_refusals(document, words):
    with pytest.raises(PrintError, match=words):
        document_of(network(document))


def test_processes_are_not_reordered_for_their_priorities():
    built = copy_of(network(model(system="Q = P(); system P < Q;")))
    built.processes.reverse()
    with pytest.raises(PrintError, match="higher priority"):
        document_of(built)


def test_a_renamed_network_has_the_names_of_its_document():
    built = network(read_xta(EVERYTHING, []))

    def names(each):
        lists = (each.variables, each.clocks, each.channels)
        processes = [
            (
                process.name,
                [location.name for location in process.locations],
                [(edge.drawn, [variable.name for variable in edge.select]) for edge in process.edges],
            )
            for process in each.processes
        ]
        return [sorted(item.name for item in items) for items in lists], processes

    before = names(built)
    assert names(named(built)) == names(network(document_of(built))) != before == names(built)


def test_joined_networks_keep_their_own_clocks_and_channels():
    def one(start):
        text = f"""clock c[2] = {{0, {start}}}; struct {{ int n; clock x; }} s = {{{start}, {start + 1}}}; chan go, out;
            int next() {{ return ++s.n; }}
            process P() {{ state A, B; init A; trans A -> B {{ sync go!; assign next(); }}, B -> A {{ sync out!; }}; }}
            process Q() {{ state A, B; init A; trans A -> B {{ guard s.n == 5; sync go?; }}; }} system P, Q;"""
        return checked(read_xta(text, []))

    first, second = one(2), one(5)
    both, carry = with_data_of(second.network, first.network)
    both.processes += map(carry.process, second.network.processes)
    made = engine.Model(assert_reads_back(both))
    assert answer(made, "inf: c[1], s.x, spec_c[1], spec_s.x") == ">=2,>=3,>=5,>=6"
    assert answer(made, "sup: s.n, spec_s.n") == "<=2,<=6"
    assert show(carry(second.expression("s.n")), both) == "spec.s.n"
    assert [both.channels[each.edges[0].channel.variable.initial[0]].name for each in both.processes] == [
        *["go"] * 2,
        *["spec.go"] * 2,
    ]
    assert len(first.network.processes) == 2


def test_a_new_variable_gets_its_clocks():
    built = copy_of(network(model("clock x;")))
    new_variable(built, "flag", BOOL, (1,))
    new_variable(built, "c", ArrayType(CLOCK, IntType(1, 2)), (4, 7))
    assert answer(engine.Model(assert_reads_back(built)), "inf: flag, x, c[1], c[2]") == ">=1,>=0,>=4,>=7"

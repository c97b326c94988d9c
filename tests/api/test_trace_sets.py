"""Test cases and further witnesses."""

import threading

import pytest

import engine
from engine.api.coverage import cover
from engine.api.interactive.verification import uncovered
from engine.api.model import Model
from engine.api.trace_sets import edge_suite, next_witness, save_test_cases
from engine.cli.main import main
from engine.document.model import Label, Region
from engine.language.diagnostics import ModelError
from tests.semantics.models import document
from tests.trace.models import SAMPLES

DIMMER = """int level; clock x; chan up;
process User() { state U; init U; trans U -> U { guard x > 1 && level < 2; sync up!; assign x = 0; }; }
process Lamp() { int own = 7; state Off, On, Dead; init Off;
    trans Off -> On { select by : int[2,2]; sync up?; assign level += by; },
          On -> Dead { guard level == 5; }, On -> Dead { guard level == 6; }; }
system User, Lamp;
/** TEST_FILENAME case- */
/** TEST_FILEEXT .py */
/** TEST_PREFIX
def test():
*/
/** TEST_POSTFIX
    done()
*/"""

WAYS = """clock x; int n;
process P() { state A, B, C, D; init A;
    trans A -> B { select i : int[1,2]; assign n = i; }, A -> C { guard x > 2; }, B -> D { }, C -> D { }, D -> D { }; }
system P;"""


def dimmer(edge_code):
    source = document(DIMMER)
    user, lamp = source.templates
    user.edges[0].labels["testcode"] = Label("    press()")
    lamp.edges[0].labels["testcode"] = Label(edge_code)
    lamp.locations[0].labels |= {"testcodeEnter": Label("    off()"), "testcodeExit": Label("    was($(level))")}
    lamp.locations[1].labels["testcodeEnter"] = Label("    on($(level), $(x))")
    return Model(source)


@pytest.mark.parametrize("name", ["level-crossing", "washing-machine", "infusion-pump", "fischer"])
def test_the_cases_take_exactly_what_coverage_finds(name):
    model = engine.load(SAMPLES / f"{name}.xml")
    suite = edge_suite(model)
    assert suite.result.verdict == "satisfied" and 0 < len(suite.traces) <= 4
    assert {(span.place.template, span.place.edge) for _, span in suite.untaken} == cover(model).untaken


@pytest.mark.parametrize(
    ("declarations", "edges", "untaken"),
    [
        ("broadcast chan a, b; chan priority a < b;", "A -> B { sync a!; }, A -> C { sync b!; }, C -> A { }", [0]),
        ("int k = 1; void __ON_BEGIN__() { k++; }", "A -> B { }, B -> C { guard k == 3; }, B -> A { }", [1]),
        (
            "clock y;",
            "A -> B { guard x > 1; assign y = 0; }, B -> C { guard x - y > 3; }, C -> A { guard y > x; }",
            [2],
        ),
        ("meta int m; int v;", "A -> B { assign m = 3, v = m; }, B -> C { guard v == 0; }, B -> C { }", [1]),
    ],
)
def test_the_cases_with_other_features(declarations, edges, untaken):
    text = f"clock x; {declarations} process P() {{ state A, B, C; init A; trans {edges}; }} system P;"
    assert [span.place.edge for _, span in edge_suite(Model(document(text))).untaken] == untaken


def reasons(suite):
    return [text for text, _ in suite.untaken]


def test_each_untaken_edge_has_its_reason():
    suite = edge_suite(Model(document(WAYS.replace("x > 2", "n > 2"))))
    assert reasons(suite) == ["P: A → C, which is never enabled", "P: C → D, as C is never reached"]
    assert str(suite) == "1 test case takes 3 of 5 edges. The rest can never be taken."


def test_an_edge_at_the_end_of_a_long_schedule_is_taken():
    text = """clock x, used; int[0,3000] n;
    process P() { state Run { x <= 2 }, Rest { x <= 3 && used' == 0 }, End, Never; init Run;
        trans Run -> Rest { guard x == 2; assign x = 0; }, Rest -> Run { guard x == 3 && n < 3000; assign x = 0, n++; },
              Rest -> End { guard n == 3000 && used == 6002; }, Rest -> Never { guard used > 6002; }; }
    system P; progress { n; }"""
    suite = edge_suite(Model(document(text)))
    assert [len(trace) for trace in suite.traces] == [6002] and suite.result.verdict == "satisfied"
    assert reasons(suite) == ["P: Rest → Never, which is never enabled"]


def test_one_trace_goes_on_through_symmetric_processes():
    text = """typedef scalar[4] id_t; int inside;
    process P(const id_t me) { clock x; state A, B, C, D; init A;
        trans A -> B { assign x = 0, inside++; }, B -> C { guard x > 1 && inside == 3; }, C -> D { guard inside == 4; },
              D -> A { guard x > 5; assign inside--; }; }
    system P;"""
    suite = edge_suite(Model(document(text)))
    assert "symmetry" in suite.result.reductions and str(suite) == "1 test case takes 4 of 4 edges."


def test_walks_take_an_edge_that_lies_too_deep_for_the_search():
    text = """int[0,40] done; int[0,9] noise[40];
    process P(const int[0,39] me) { state A, B, C; init A;
        trans A -> B { select i : int[0,9]; assign noise[me] = i, done++; },
              B -> C { guard done == 40 && noise[(me + 1) % 40] < 5; }; }
    system P;"""
    assert str(edge_suite(Model(document(text)), time_limit=60)) == "1 test case takes 2 of 2 edges."


# A run has w == x - y, which a zone cannot hold. So the search takes C -> D, and no run does.
STOPWATCH = """clock x, y, w;
process P() { state A { x <= 2 }, B { x <= 4 && w' == 0 }, C, D, E; init A;
    trans A -> B { assign y = 0; }, B -> C { guard x == 4; }, C -> D { guard x == 4 && w == 2 && y == 4; },
          E -> A { }; }
system P;"""


def test_an_edge_that_only_the_approximation_takes_is_left_open():
    suite = edge_suite(Model(document(STOPWATCH)))
    assert suite.result.verdict == "maybe" and str(suite).startswith("1 test case takes 2 of 4 edges. More may be")
    assert reasons(suite) == [
        "P: C → D, as no path to it that the search found can be run",
        "P: E → A, as E is never reached",
    ]


def test_a_real_path_is_found_after_one_that_cannot_be_run():
    text = STOPWATCH.replace("E -> A { }", "C -> E { }, E -> C { assign x = 4, w = 2, y = 4; }")
    suite = edge_suite(Model(document(text)))
    assert suite.result.verdict == "satisfied" and not suite.untaken


def test_what_was_found_before_a_limit_is_kept():
    text = """int[0,1000000000] n;
    process P() { state A, B, C; init A; trans A -> B { }, B -> B { assign n++; }, B -> C { guard n == 999999999; }; }
    system P;"""
    suite = edge_suite(Model(document(text)), time_limit=1.5)
    assert str(suite).startswith("1 test case takes 2 of 3 edges. More may be reachable (stopped")
    assert reasons(suite) == ["P: B → C, which the search had not taken when it ended"]


def test_regions_are_left_before_their_location_and_entered_after_it(tmp_path):
    source = document("""process Inner() { state I; init I; }
        process Outer() { state S, T; init S; trans S -> S { }; } system Outer;""")
    inner, outer = (template.locations[0] for template in source.templates)
    outer.regions.append(Region("r", "Inner"))
    for location in (inner, outer):
        location.labels |= {"testcodeEnter": Label(f"+{location.name}"), "testcodeExit": Label(f"-{location.name}")}
    model = Model(source)
    [path] = save_test_cases(model, edge_suite(model).traces, tmp_path)
    assert path.read_text().split() == ["+S", "+I", "-I", "-S", "+S", "+I"]


def test_the_command_fills_in_the_code(tmp_path, capsys):
    dimmer(r"    step($(level), $(by), $(Lamp.own), $(own), '\$(x) \\ \n $')").save(tmp_path / "m.xml")
    assert main(["testcases", str(tmp_path / "m.xml"), str(tmp_path / "out")]) == 0
    assert (tmp_path / "out/case-0.py").read_text().splitlines() == [
        *("def test():", "    off()", "    was(0)", "    press()"),
        *(r"    step(0, 2, 7, 7, '$(x) \ \n $')", "    on(2, 0)", "    done()"),
    ]
    assert len(engine.load(tmp_path / "m.xml").load_trace(tmp_path / "out/case-0.py.trace.json")) == 1
    said = capsys.readouterr().out
    assert (
        "1 test case takes 2 of 4 edges" in said
        and "not taken: Lamp: On → Dead [level == 6], which is never enabled" in said
    )


@pytest.mark.parametrize(("code", "message"), [("f($(levle))", "'levle' is not declared"), ("$(level", "not closed")])
def test_a_mistake_in_the_code_is_located_and_nothing_is_written(tmp_path, code, message):
    model = dimmer(code)
    with pytest.raises(ModelError, match=message) as caught:
        save_test_cases(model, edge_suite(model).traces, tmp_path / "out")
    assert caught.value.diagnostic.span.place.edge == 0 and not (tmp_path / "out").exists()


def test_an_unfinished_suite_says_so():
    cancel = threading.Event()
    cancel.set()
    assert "More may be reachable (stopped" in str(edge_suite(Model(document(WAYS)), cancel))
    assert edge_suite(Model(document(WAYS.replace("n = i", "n = 1 / n")))).result.verdict == "error"


def test_coverage_tells_parallel_edges_apart():
    model = Model(source := document(DIMMER))
    said = [text for text, _ in uncovered(source, cover(model))]
    assert said[:2] == [f"Lamp: edge On → Dead [level == {n}] is never taken." for n in (5, 6)]


@pytest.mark.parametrize("formula", ["E<> P.D", "A[] not P.D"])
def test_witnesses_come_until_the_paths_run_out(formula):
    model, traces = Model(document(WAYS)), []
    while (result := next_witness(model, formula, traces)).trace:
        traces.append(result.trace)
    assert sorted(str(trace.steps[0]) for trace in traces) == ["P.A → C", "P[i=1].A → B", "P[i=2].A → B"]
    assert {len(trace) for trace in traces} == {2} and "there is no other path" in result.message


def test_witnesses_on_the_command_line(tmp_path):
    Model(document(WAYS)).save(path := tmp_path / "m.xml")
    command = ["testcases", str(path), str(tmp_path), "--query"]
    assert [main([*command, formula]) for formula in ("E<> n == 3", "A<> P.D")] == [1, 2]
    assert main([*command, "E<> P.D", "--witnesses", "2"]) == 0 and len(list(tmp_path.glob("*.code"))) == 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["out", "--query=E<> P.Nowhere"], "error: query: line 1, column 7"),
        (["out", "--query=E<> P.D", "--query=E<> true"], "only once"),
        (["m.xml"], "m.xml is not a folder"),
    ],
)
def test_a_mistaken_command_writes_nothing(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    Model(document(WAYS)).save("m.xml")
    assert main(["testcases", "m.xml", *words]) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "out").exists()

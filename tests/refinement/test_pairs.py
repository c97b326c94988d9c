"""Pairs that hold, mutants that must fail, and questions that must be refused."""

import json
from pathlib import Path

import pytest

import engine
from engine import files
from engine.api.refinement import refines
from engine.cli.main import main
from engine.document.model import Region
from tests.refinement.pairs import automaton, delayer, model, outcome, refusal
from tests.semantics.models import document

SAMPLES = Path(__file__).parents[2] / "samples"
PIPELINE, ABSTRACTION = SAMPLES / "pipeline.xml", SAMPLES / "pipeline-abstraction.xml"


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, "satisfied"),
        ({"least": "x > 2", "most": "x < 5"}, "satisfied"),
        ({"least": "x >= 1"}, "at 0: a?; at 1: b!"),
        ({"most": "x <= 6"}, "at 0: a?; wait until 11/2"),
        ({"out": "b?"}, "at 0: a?; at 2: b?"),
        ({"out": "a!"}, "at 0: a?; at 2: a!"),
    ],
)
def test_open_components(change, expected):
    assert outcome(delayer(**change), delayer()) == expected


def test_a_bound_that_is_strict_only_in_the_specification():
    assert outcome(delayer(), delayer(most="x < 5")) == "at 0: a?; wait until 5"
    assert outcome(delayer(), delayer(least="x > 2")) == "at 0: a?; at 2: b!"


def test_a_handshake_inside_the_implementation_is_an_event():
    sender = automaton("A", "A -> A { guard x >= 3; sync a!; assign x = 0; }", "S")
    closed = model("chan a;", sender, automaton("A", "A -> A { sync a?; }", "R"))
    for least, expected in ((3, "satisfied"), (4, "at 3: a")):
        specification = model("chan a;", automaton("A", f"A -> A {{ guard x >= {least}; sync a?; assign x = 0; }}"))
        assert outcome(closed, specification) == expected


def test_a_hidden_channel_with_no_partner_may_fire():
    leaky = model("chan log, b;", automaton("A, B", "A -> B { sync log!; }, B -> B { sync b!; }"))
    silent = model("chan b;", automaton("A", "A -> A { guard false; sync b!; }"))
    assert outcome(leaky, silent) == "at 0: b!"
    assert "log has no partner" in refines(leaky, silent).remarks[0].diagnostic.message


def test_an_edge_that_its_target_forbids_is_no_event():
    blocked = model("chan a;", automaton("A, B { x <= 1 }", "A -> B { guard x > 1; sync a!; }"))
    never = model("chan a;", automaton("A", "A -> A { guard false; sync a!; }"))
    assert outcome(blocked, never) == "satisfied"


@pytest.mark.parametrize("marks", ["", "commit B;"])
def test_the_specification_cannot_enter_a_location_whose_invariant_is_false(marks):
    late = model("chan a;", automaton("A, B", "A -> B { guard x == 2; sync a!; }, B -> B { }", marks=marks))
    assert outcome(late, model("chan a;", automaton("A, B { x <= 1 }", "A -> B { sync a!; }"))) == "at 2: a!"


@pytest.mark.parametrize("marks", ["urgent B;", "commit B;"])
def test_urgent_locations_of_the_specification(marks):
    at_once = model("chan a, b;", automaton("A, B", "A -> B { sync a?; }, B -> A { sync b!; }", marks=marks))
    assert outcome(delayer("true", "x <= 0"), at_once) == "satisfied"
    assert outcome(at_once, at_once) == "satisfied"
    assert outcome(delayer("true", "x <= 1"), at_once) == "at 0: a?; wait until 1/2"


def test_urgent_channels():
    urgent = "chan a; urgent chan b;"
    # The environment need not be ready, so an open urgent channel hurries neither model.
    assert outcome(delayer("true", "x <= 6", urgent), delayer("true")) == "at 0: a?; wait until 11/2"
    assert outcome(delayer("true"), delayer("true", channels=urgent)) == "satisfied"
    broadcast, hurried = "chan a; broadcast chan b;", "chan a; urgent broadcast chan b;"
    assert outcome(delayer("true", "x <= 9", hurried), delayer("true", "x <= 0", broadcast)) == "satisfied"
    assert (
        outcome(delayer("true", "x <= 1", broadcast), delayer("true", channels=hurried)) == "at 0: a?; wait until 1/2"
    )


def test_a_broadcast_input_can_always_happen():
    inputs = "broadcast chan a; chan b;"
    assert outcome(delayer(channels=inputs), delayer(channels=inputs)) == "satisfied"
    deaf = model(inputs, automaton("A", "A -> A { guard false; sync b!; }"))
    assert outcome(deaf, delayer(channels=inputs)) == "at 0: a?; wait until 11/2"
    restarts = "A -> B { sync a?; assign x = 0; }, B -> B { sync a?; assign x = 0; }, B -> A { guard x == 5; sync b!; }"
    restarting = model(inputs, automaton("A, B { x <= 5 }", restarts))
    assert outcome(restarting, delayer(channels=inputs)).count("a?") == 2


def buffer(give):
    edges = f"A -> B {{ select i : int[0, 2]; sync put[i]?; assign v = i; }}, B -> A {{ sync get[{give}]!; }}"
    return model("chan put[3], get[3];", automaton("A, B", edges, local="int[0, 2] v;"))


def test_data_and_channel_arrays():
    assert outcome(buffer("v * v % 3 * v"), buffer("v")) == "satisfied"
    assert outcome(buffer("v % 2"), buffer("v")) == "at 0: put[2]?; at 0: get[0]!"
    assert outcome(buffer("v == 2 ? v + 1 : v"), buffer("v")) == "error"


def test_only_some_elements_of_an_array_are_visible():
    stages = """chan c[3];
        process Stage(const int[0, 1] i) { clock x; state A, B { x <= 2 }, C; init A;
            trans A -> B { sync c[i]?; assign x = 0; }, B -> C { guard x >= 1; sync c[i + 1]!; }; }
        system Stage;"""
    for most, expected in ((4, "satisfied"), (3, "at 0: c[0]?; wait until 7/2")):
        assert (
            outcome(document(stages), delayer(most=f"x <= {most}", channels="chan c[3];", out="c[2]!", first="c[0]?"))
            == expected
        )


def test_the_same_names_in_both_models_are_different_variables():
    def counter(most):
        edge = f"A -> A {{ guard busy < {most}; sync check!; assign step(); }}"
        return model("chan check; int busy; void step() { busy++; }", automaton("A", edge, "Test2"))

    assert outcome(counter(2), counter(2)) == "satisfied"
    assert outcome(counter(3), counter(2)) == "at 0: check!; at 0: check!; at 0: check!"
    assert "each model has its own busy" in refines(counter(2), counter(2)).remarks[0].diagnostic.message


@pytest.mark.parametrize(("most", "expected"), [(5, "satisfied"), (6, "at 0: a?; wait until 11/2")])
def test_an_implementation_with_regions(most, expected):
    top = automaton("Off, On", "Off -> On { sync a?; }, On -> Off { guard work.Done; }", "Top", "")
    work = automaton(f"Busy {{ x <= {most} }}, Done", "Busy -> Done { guard x >= 2; sync b!; }", "Work")
    nested = model("chan a, b;", top, work, system="Top")
    nested.templates[0].locations[1].regions.append(Region("work", "Work"))
    assert outcome(nested, delayer()) == expected


def choice(second, first="x <= 3"):
    edges = f"A -> B {{ guard {first}; sync a?; }}, A -> C {{ guard {second}; sync a?; }}"
    return model("chan a;", automaton("A, B, C", edges, local="clock x; int n;"))


def test_a_choice_is_refused_with_its_two_edges():
    answer = refines(choice("x > 3"), choice("x >= 3"))
    assert answer.result.verdict == "unsupported"
    assert "'P: edge A -> B' (edge 1" in answer.result.message and "'P: edge A -> C' (edge 2" in answer.result.message
    assert [(side, found.span.place.edge) for side, found in answer.remarks] == [
        ("specification", 0),
        ("specification", 1),
    ]


@pytest.mark.parametrize("second", ["x > 3", "n == 1"])
def test_edges_that_never_overlap_are_no_choice(second):
    assert outcome(choice(second), choice(second)) == "satisfied"


def test_other_kinds_of_choice():
    selects = automaton("A", "A -> A { select i : int[0, 1]; sync a?; assign n = i; }", local="int n;")
    assert "several selections" in refusal(delayer(), model("chan a;", selects))
    twins = [automaton("A", "A -> A { sync a?; }", name) for name in "PQ"]
    assert "'Q: edge A -> A'" in refusal(delayer(), model("chan a;", *twins))
    assert "has no channel" in refusal(delayer(), model("chan a;", automaton("A, B", "A -> B { }")))


@pytest.mark.parametrize(
    ("implementation", "specification", "reason"),
    [
        ({"channels": "chan a, b; chan priority a < b;"}, {}, "priorities"),
        ({"channels": "chan a, b; int n; after_update { n = 0 }"}, {}, "after_update"),
        ({"channels": "chan a; broadcast chan b;"}, {}, "broadcast channel in only one"),
        ({}, {"most": "x' == 0"}, "cannot stop its clocks"),
        ({"channels": "broadcast chan a, b;", "first": "a!"}, {"channels": "broadcast chan a, b;"}, "is an input"),
    ],
)
def test_what_cannot_be_decided_is_refused(implementation, specification, reason):
    assert reason in refusal(delayer(**implementation), delayer(**specification))


def mutant(folder, path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    (folder / path.name).write_text(text.replace(old, new), "utf-8")
    return folder / path.name


def command(capsys, *words):
    status = main(["refines", *map(str, words), "--json"])
    return status, json.loads(capsys.readouterr().out)


def test_the_pipeline_refines_its_abstraction(capsys):
    status, output = command(capsys, PIPELINE, ABSTRACTION)
    [result] = output["results"]
    assert (status, output["diagnostics"], result["verdict"], result["timed_trace"]) == (0, [], "satisfied", None)
    assert result["channels"] == {"inside": ["put", "get"], "hidden": [f"pass[{n}]" for n in range(4)]}


@pytest.mark.parametrize(
    ("old", "new", "last"),
    [("MOST = 2", "MOST = 3", None), ("LEAST = 1", "LEAST = 0", "get"), ("N = 3", "N = 2", "get")],
)
def test_a_mutant_fails_with_a_trace_that_the_saved_test_model_replays(capsys, tmp_path, old, new, last):
    saved = tmp_path / "test.xml"
    status, output = command(capsys, mutant(tmp_path, PIPELINE, old, new), ABSTRACTION, "--save-test", saved)
    [result] = output["results"]
    assert (status, result["verdict"]) == (1, "not_satisfied")
    assert result["timed_trace"][-1]["event"] == last
    (tmp_path / "trace.json").write_text(json.dumps(result["trace"]))
    test = engine.load(saved)
    assert test.load_trace(tmp_path / "trace.json").final.locations["Test"] == "BAD"
    assert test.verify(files.load(saved).queries[0].formula).verdict == "not_satisfied"


def test_the_command_says_which_model_is_at_fault(capsys, tmp_path):
    status, output = command(capsys, PIPELINE, mutant(tmp_path, ABSTRACTION, "x = 0", "y = 0"))
    assert (status, output["results"][0]["verdict"]) == (2, "error")
    assert output["diagnostics"][0]["where"] == "specification: Pipeline: edge Free -> Busy: update"
    status, output = command(capsys, tmp_path / "missing.xml", ABSTRACTION)
    assert (status, output["results"][0]["verdict"]) == (2, "error")


def test_the_command_prints_the_timed_trace_and_keeps_its_inputs(capsys, tmp_path):
    fast = mutant(tmp_path, PIPELINE, "N = 3", "N = 2")
    assert main(["refines", str(fast), str(ABSTRACTION)]) == 1
    assert "    at 0: put\n    at 2: get\n" in capsys.readouterr().out
    before = fast.read_bytes()
    assert main(["refines", str(fast), str(ABSTRACTION), "--save-test", str(fast)]) == 2
    assert fast.read_bytes() == before


def test_a_specification_of_several_processes_passes_values_and_is_hurried_by_its_own_handshake():
    def pair(channels, late=""):
        sender = automaton("A, B, C", "A -> B { sync a?; }, B -> C { sync m!; assign v = 1; }", "S")
        edges = f"A -> B {{ sync m?; assign w = v + 1; }}, B -> C {{ guard w == 2 {late}; sync b!; }}"
        return model(f"chan a, b; {channels} m; int v, w;", sender, automaton("A, B, C", edges, "R"))

    assert outcome(pair("urgent chan"), pair("chan")) == "satisfied"
    assert outcome(pair("urgent chan"), pair("urgent chan")) == "satisfied"
    assert outcome(pair("chan"), pair("urgent chan")) == "at 0: a?; wait until 1/2"
    assert outcome(pair("chan"), pair("chan", "&& x > 1")) == "at 0: a?; at 0: m; at 0: b!"

"""People are told the titles of nameless locations and parallel edges, and programs their names."""

import dataclasses
import json
import pickle

import pytest

import engine
from engine.check.strategy.c_export import strings
from engine.check.strategy.fingerprint import fingerprint
from engine.cli.main import main
from tests.semantics.models import document

TEXT = """clock x; int[0,3] n;
process P() { state A { x <= 1 }, Hidden { x <= 2 }, C; init A;
    trans A -> Hidden { guard x >= 1; }, Hidden -> C { guard n == 0; assign n = 1; }, Hidden -> C { guard n == 2; }; }
system P;"""


def nameless(text=TEXT):
    source = document(text)
    [hidden] = (each for each in source.templates[0].locations if each.name == "Hidden")
    hidden.id, old = "id3", hidden.id
    for edge in source.templates[0].edges:
        edge.source, edge.target = ("id3" if end == old else end for end in (edge.source, edge.target))
    source.templates[0].initial = "id3" if source.templates[0].initial == old else source.templates[0].initial
    del hidden.labels["name"]
    return engine.Model(source)


def test_a_mistake_has_a_title_in_text_and_a_name_in_fields(tmp_path, capsys):
    model = nameless(TEXT.replace("n == 2", "m == 2"))
    [error] = model.errors
    assert str(error).startswith("error: P: edge (after A) -> C [m == 2]: guard: line 1")
    assert error == engine.Diagnostic("error", error.message, "P: edge _id3 -> C: guard", 1, 1)
    assert len(dataclasses.fields(error)) == 5 and str(pickle.loads(pickle.dumps(error))) == str(error)
    with pytest.raises(engine.ModelError, match=r"^P: edge \(after A\) -> C") as caught:
        model.simulator()
    assert caught.value.where == error.where
    model.save(path := tmp_path / "m.xml")
    assert main(["check", str(path)]) == 2 and "_id" not in capsys.readouterr().out
    main(["check", str(path), "--json"])
    assert json.loads(capsys.readouterr().out)["diagnostics"][0] == dataclasses.asdict(error)


@pytest.mark.parametrize(
    ("old", "new", "formula", "said"),
    [
        ("n = 1", "n = 4", "A[] true", "P: edge (after A) -> C [n == 0]: update"),
        ("Hidden { x <= 2 }", "Hidden { x <= 1 / n }", "A[] true", "P: location (after A): invariant"),
        ("Hidden { x <= 2 }", "Hidden", "Pr[<=9](<> P.C)", "P.(after A) has an edge to take"),
        ("n == 0", "n == 1", "Pr[<=9](<> P.C)", "P can neither stay in (after A)"),
    ],
)
def test_messages_of_results(old, new, formula, said):
    result = nameless(TEXT.replace(old, new)).verify(formula)
    assert said in result.message and "_id" not in result.message


def test_a_warning():
    said = [warning.message for warning in nameless(TEXT.replace("n == 2", "x > 2")).warnings]
    assert "this guard contradicts the invariant of (after A), so the edge is never taken" in said


def test_a_trace_prints_titles_and_stores_names(tmp_path):
    model = nameless()
    trace = model.verify("E<> P.C", trace="some").trace
    assert list(map(str, trace)) == ["P.A → (after A)", "P.(after A) → C [n == 0]"]
    for text in (str(trace), str(trace.states[1]), trace._repr_svg_()):
        assert "(after A)" in text and "_id" not in text
    assert trace.states[1].locations == {"P": "_id3"} and trace.steps[0].edges[0].target == "_id3"
    assert "after A" not in json.dumps(trace.to_json()) and model.verify("E<> P._id3").satisfied
    trace.save(tmp_path / "t.json")
    note = nameless(TEXT.replace("n == 0", "n == 3")).load_trace(tmp_path / "t.json", partial=True).note
    assert "the guard of P: (after A) -> C [n == 3] is false" in note


def test_a_random_run():
    run = nameless().verify("Pr[<=9](<> P.C)").replay(0)
    assert "P.(after A) → C [n == 0]" in str(run) and "_id" not in str(run)
    assert run.to_json()["states"][1]["locations"] == {"P": "_id3"}


def test_a_strategy():
    strategy = nameless().verify("strategy S = control: A<> P.C").strategy
    assert "(P.(after A))" in str(strategy) and "_id" not in str(strategy) + strategy.to_c()
    [take] = strategy.decide({"P": "_id3", "x": 2}).take
    assert str(take) == "P.(after A) → C [n == 0]"


def test_a_label_cannot_break_a_string_in_c():
    assert strings(['a → b [/* ???) "😀" */…]']) == '    "a -> b [/* ?\\?\\?) \\"?\\" */...]",\n    0'


def test_a_report(tmp_path):
    nameless().save(path := tmp_path / "m.xml")
    queries = ["--query=E<> P.C", "--query=Pr[<=9](<> P.C)", "--query=strategy S = control: A<> P.C"]
    assert main(["verify", str(path), *queries, "--trace=some", "--report", str(tmp_path / "r.html")]) == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert ">(after A)</text>" in page and "_id3" not in page


def test_titles_are_no_part_of_the_meaning():
    assert fingerprint(nameless()._analysis.network) == fingerprint(engine.Model(document(TEXT))._analysis.network)

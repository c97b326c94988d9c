import pytest

from engine.document.model import Document, Query, Region
from engine.language.diagnostics import ModelError, Place
from engine.language.frontend import analyse, outline
from engine.language.places import GLOBAL, SYSTEM, all_places, query_place, set_text, text_at
from engine.language.symbols import completions, definition, references, rename
from tests.language.models import edge, errors, location, marked, template

GUARD = Place("", "guard", 0, edge=0)
LOCAL = Place("", "declarations", 0)


def sample():
    pump = template("Pump", "int &level", "clock x;", [location("Slow"), location("Fast")], [edge("Slow", "Fast")])
    states = [location("Off"), location("On", [Region("pump", "Pump", "count")])]
    edges = [
        edge("Off", "On", select="pick : id_t", guard="count < pick", entry="pump.Fast"),
        edge("On", "Off", guard="pump.Fast", update="cells[0].count = step(count)"),
    ]
    return Document(
        "typedef int[0,1] id_t; int count; /* count */ struct { int count; bool on; } cells[2];",
        [template("P", "const id_t id", "int step(int count) { int inner; return count; }", states, edges), pump],
        "One = P(1); system P, One; gantt { G: One.On -> count; }",
        [Query("E<> P(0).pump.Fast && forall (count : id_t) count"), Query("Pr[<=9](<> One.pump.Fast && count)")],
    )


def offered(place, text):
    document = sample()
    set_text(document, place, text.replace("|", ""))
    return [found.name for found in completions(outline(document), place, text.index("|"))]


@pytest.mark.parametrize(
    ("place", "text", "names"),
    [
        (GUARD, "pi|", ["pick"]),
        (GUARD, "1 + COU|", ["count"]),
        (GUARD, "cells[cells[0].on].|", ["count", "on"]),
        (GUARD, "inn|", []),
        (GUARD, "forall (each : id_t) (ea|", ["each"]),
        (GUARD, "count // cou|", []),
        (GUARD, "/* cou| */", []),
        (GUARD, "/* a */cou|", ["count"]),
        (LOCAL, "void f(int width) { int wide; wi| } int wing;", ["wide", "width"]),
        (LOCAL, "typedef struct { int a; } s; void f(s v) { v.| }", ["a"]),
        (Place("", "entry", 0, edge=0), "|", ["pump"]),
        (Place("", "entry", 0, edge=0), "pump.|", ["Slow", "Fast"]),
        (Place("", "region_template", 0, 1, region=0), "Pu|", ["Pump"]),
        (SYSTEM, "One = P(1); system On|", ["One"]),
        (query_place(0), "E<> P(0).|", ["Off", "On", "id", "step", "pump"]),
        (query_place(0), "E<> One.pump.|", ["Slow", "Fast", "level", "x"]),
        (query_place(0), "A[] not dead|", ["deadline", "deadlock"]),
    ],
)
def test_completions(place, text, names):
    assert offered(place, text) == names


def test_completion_of_text_that_the_document_does_not_have():
    analysis = analyse(sample())
    (found,) = completions(analysis, Place("", "assignment", 0, edge=0), 6, "1 + st")
    assert found == ("step", "function", "int step(int count)", 4)
    assert [found.name for found in completions(analysis, query_place(), 5, "One.O")] == ["Off", "On"]


def test_definition():
    document = sample()
    analysis = analyse(document)
    assert definition(analysis, GUARD, 2)[:2] == (GLOBAL, document.declarations.index("count"))
    assert definition(analysis, GUARD, 9).place.label == "select"
    assert definition(analysis, query_place(0), 15).place.where == "Pump: location Fast: name"
    assert definition(analysis, GUARD, 6) is None


@pytest.mark.parametrize("check", [analyse, outline])
@pytest.mark.parametrize(
    ("place", "word", "labels"),
    [
        (GLOBAL, "count", "declarations region guard assignment system query"),
        (GLOBAL, "count; bool", "declarations assignment"),
        (GLOBAL, "id_t", "declarations parameters select query"),
        (LOCAL, "count", "declarations declarations"),
        (LOCAL, "step", "declarations assignment"),
        (SYSTEM, "One", "system system system query"),
        (SYSTEM, "P(", "name system system query"),
        (Place("", "name", 1), "Pump", "region_template name"),
        (query_place(0), "pump", "region_name entry guard query query"),
        (query_place(0), "Fast", "entry guard name query query"),
        (query_place(0), "count", "query query"),
    ],
)
def test_references(check, place, word, labels):
    document = sample()
    spans = references(check(document), place, text_at(document, place).index(word))
    assert [span.place.label for span in spans] == labels.split()
    assert len({marked(document, span) for span in spans}) == 1


def test_references_reach_past_mistakes():
    document = sample()
    set_text(document, GUARD, "missing + count < (cells[0].count")
    spans = references(analyse(document), GLOBAL, document.declarations.index("count"))
    assert [span.start for span in spans if span.place.label == "guard"] == [10]


def test_renaming_each_name_keeps_the_model_in_order():
    original = sample()
    analysis = analyse(original)
    for span in analysis.checker.context.index.declared:
        document = sample()
        for place, text in rename(analysis, span.place, span.start, "fresh").items():
            set_text(document, place, text)
        assert errors(document) == []
        assert analyse(document).query(document.queries[0].formula).formula.operator == "E<>"
        old = marked(original, span)
        assert all(text_at(document, at).replace("fresh", old) == text_at(original, at) for at in all_places(original))


@pytest.mark.parametrize("name", ["pick", "cells", "id", "int", "2x", ""])
def test_renaming_refuses_a_name_that_is_taken_or_invalid(name):
    with pytest.raises(ModelError):
        rename(analyse(sample()), GUARD, 0, name)

import pytest

from engine.document.model import Document, Region
from engine.language.frontend import analyse
from engine.language.warnings import warnings
from tests.language.models import edge, location, marked, model, template


def found(document):
    analysis = analyse(document)
    assert analysis.diagnostics == []
    return [(marked(document, warning.span), warning.message) for warning in warnings(analysis)]


def pair(declarations, first, second, **labels):
    return model(declarations, "system P, Q;", sync=first, others=[template("Q", edges=[edge(sync=second)])], **labels)


@pytest.mark.parametrize(
    ("document", "text", "message"),
    [
        (model("chan c;", sync="c!"), "c", "no other process receives"),
        (model("broadcast chan c;", sync="c?"), "c", "no other process sends"),
        (pair("broadcast chan c[2];", "c[0]!", ""), "c[0]", "receives this broadcast"),
        (pair("urgent broadcast chan c[2];", "c[0]!", "c[1]?"), "c[1]", "no other process sends"),
        (model("int spare;"), "spare", "the variable 'spare' is never used"),
        (model("int n;", local="int n;", guard="n"), "n", "never used"),
        (model(others=[template("Q")]), "Q", "not part of the system"),
        (model("clock x;", guard="x > 1"), "x", "never reset"),
        (model("clock x;", invariant="x <= 3", guard="x > 3", update="x = 0"), "x > 3", "the invariant of A"),
        (model("int n;", invariant="n < 3", guard="3 <= n"), "3 <= n", "the invariant of A"),
        (model("clock x;", guard="x > 3 && x < 2", update="x = 0"), "x > 3 && x < 2", "contradicts itself"),
        (
            Document("", [template(edges=[edge("B", "B"), edge("B", "A")])], "system P;"),
            "B",
            "no edge leads into 'B'",
        ),
        (
            Document(
                "int n;",
                [template(locations=[location("A"), location("B", invariant="n < 2")], edges=[edge(guard="n == 2")])],
                "system P;",
            ),
            "n == 2",
            "the invariant of B",
        ),
        (
            Document(
                "",
                [
                    template(locations=[location("A"), location("B", [Region("r", "R")])]),
                    template("R", local="clock x = 2;", edges=[edge(guard="x > 1")]),
                ],
                "system P;",
            ),
            "x",
            "start at 0",
        ),
    ],
)
def test_slips(document, text, message):
    ((found_text, found_message),) = found(document)
    assert found_text == text and message in found_message


@pytest.mark.parametrize(
    "document",
    [
        pair("chan c[2];", "c[i]!", "c[1]?", select="i : int[0,1]"),
        model("urgent broadcast chan hurry;", sync="hurry!"),
        model("clock time;", queries=["sup: time"]),
        model("int n;", queries=["simulate [<=9] {n}"]),
        model("clock x; void f(clock &c) { c = 0; }", invariant="x <= 3", guard="x >= 3", update="f(x)"),
        model("clock x;", parameters="const int[2,4] k", invariant="x <= k", guard="x > 3", update="x = 0"),
        model(parameters="const int[0,1] id", select="i : int[0,1]"),
        Document(
            "",
            [
                template(locations=[location("A"), location("B", [Region("r", "R")])], edges=[edge(entry="r.B")]),
                template("R", local="clock x;", edges=[edge("B", "A", guard="x > 1")]),
            ],
            "system P;",
        ),
    ],
)
def test_no_false_alarms(document):
    assert found(document) == []


def test_errors_cause_no_warnings():
    assert warnings(analyse(model("chan c; int n;", guard="n >", sync="c!"))) == []


@pytest.mark.parametrize("local", ["clock x = 2.5;", "hybrid clock x = 2;", "hybrid clock x = random(1);"])
def test_the_initial_value_of_any_clock_of_a_region_is_flagged(local):
    outer = template(locations=[location("A"), location("B", [Region("r", "R")])])
    document = Document("", [outer, template("R", local=local, edges=[edge(guard="x > 1")])], "system P;")
    assert [text for text, message in found(document) if "start at 0" in message] == ["x"]

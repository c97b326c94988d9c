import pytest

from engine.document.errors import DocumentError
from engine.document.model import Label, Region
from engine.document.xml.format import parse_xml
from engine.document.xta.reader import read_xta
from engine.document.xta.writer import left_out, write_xta
from engine.files import load
from engine.language.frontend import analyse
from tests.document.models import PLAIN, SAMPLES, content

MODERN = """// A process { in a comment
int v; chan c[2];
int f(int n) { if (n) { return 1; } return 0; }
process P(const int id, int &r) {
    clock x; // its clock
    void g() { v = 0; }
    state
        A { x <= 5 }, // waits
        // the busy one
        B { ; 2 },
        state;
    branchpoint b;
    commit B; urgent state;
    init A;
    trans
        A -> B { select i : int[0,1]; guard x > 1 /* ; } */; sync c[i]!; assign g(), x = 0; },
          -u-> b { },
        b -> state { probability 3; };
}
P1 = P(1, v); // the first
int late;
// about Q
process Q() { state S; init S; }
int last;
system P1, Q;
"""

OLD = """clock x; const k 2;
process p { state a, b {x<=k}; init a;
  trans a -> b { guard x>0, x<k; assign x:=0; }, -> a { }; }
system p;"""


def read(text):
    return read_xta(text, [])


def test_structure():
    declarations, (first, second), system, _ = content(read(MODERN))
    assert declarations == "\n".join([*MODERN.split("\n")[:3], "", "int late;"])
    assert system == "P1 = P(1, v); // the first\nint last;\nsystem P1, Q;"
    assert first[:3] == ("P", "const int id, int &r", "clock x; // its clock\nvoid g() { v = 0; }")
    assert first[3] == [
        ({"name": "A", "invariant": "x <= 5", "comments": "waits"}, False, False, False),
        ({"name": "B", "exponentialrate": "2", "comments": "the busy one"}, False, True, False),
        ({"name": "state"}, True, False, False),
        ({}, False, False, True),
    ]
    labels = {"select": "i : int[0,1]", "guard": "x > 1 /* ; } */", "synchronisation": "c[i]!"}
    assert first[5] == [
        (0, 1, {**labels, "assignment": "g(), x = 0"}, True),
        (0, 3, {}, False),
        (3, 2, {"probability": "3"}, True),
    ]
    assert second[:3] == ("Q", "", "// about Q")


def test_the_old_syntax():
    [template] = content(read(OLD))[1]
    assert template[5] == [(0, 1, {"guard": "x>0, x<k", "assignment": "x:=0"}, True), (0, 0, {}, True)]


@pytest.mark.parametrize("text", [MODERN, OLD, MODERN.replace(" ", "\xa0")], ids=["modern", "old", "odd spaces"])
def test_models_check_and_survive_writing(text):
    document = read(text)
    assert analyse(document).diagnostics == []
    assert content(read(write_xta(document).decode())) == content(document)


@pytest.mark.parametrize(
    "path", [path for path in SAMPLES if "<region" not in path.read_text("utf-8")], ids=lambda path: path.stem
)
def test_samples_survive_xta(path):
    document = load(path)
    again = read(write_xta(document).decode())
    again.queries = document.queries
    assert content(again) == content(document)


def test_a_comment_in_any_gap_is_kept():
    words = MODERN.replace("/* ; } */", "").split("\n", 3)[3].split(" ")
    text = "".join(f"{word} /*<{number}>*/ " for number, word in enumerate(words))
    result = write_xta(read(text)).decode()
    assert [number for number in range(len(words)) if result.count(f"<{number}>") != 1] == []


def test_comments_in_labels_cannot_swallow_what_follows():
    document = parse_xml(PLAIN.encode())
    labels = document.templates[0].edges[0].labels
    labels.update(guard=Label("x > 1 // late"), synchronisation=Label("// none"), assignment=Label("x = 0"))
    [edge] = read(write_xta(document).decode()).templates[0].edges
    assert (edge.text("guard"), edge.text("assignment"), edge.text("comments")) == ("x > 1 // late", "x = 0", "none")


def test_an_unknown_location_is_the_checkers_to_report():
    assert "does not join" in analyse(read(OLD.replace("-> a", "-> id0"))).diagnostics[0].message


def test_what_is_left_out_is_named():
    document = parse_xml(PLAIN.replace("<nail", '<label kind="testcode">t</label><!-- c --><nail').encode())
    assert left_out(document) == [
        "XTA has no place for the drawing's coordinates, colours, testcode labels, XML comments. "
        "Save as XML to keep them.",
        "XTA has no nameless locations, so they were given names.",
    ]
    assert left_out(read(MODERN)) == []


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda d, t: t.locations[0].regions.append(Region("r", "R")), "regions of P.A"),
        (lambda d, t: d.charts.append("C"), "sequence chart C"),
        (lambda d, t: t.edges[0].labels.update(guard=Label("a; sync c!")), "';' in the guard"),
        (lambda d, t: t.edges[0].labels.update(guard=Label("a /* b")), "never closed"),
        (lambda d, t: t.locations[1].labels.update(name=Label("A")), "two locations"),
        (lambda d, t: t.locations[1].labels.update(name=Label("A, B")), "location name"),
        (lambda d, t: t.locations.pop(), "missing location"),
        (lambda d, t: setattr(t, "declarations", "void f() {"), "brackets do not match"),
        (lambda d, t: setattr(d, "declarations", "process X { state a; }"), "hold a process"),
    ],
)
def test_what_would_change_meaning_is_refused(edit, words):
    document = parse_xml(PLAIN.encode())
    edit(document, document.templates[0])
    with pytest.raises(DocumentError, match=words):
        write_xta(document)


@pytest.mark.parametrize(
    ("text", "position", "words"),
    [
        (" \n", (1, 1), "empty"),
        ("\nDear reader,", (2, 1), "not a model"),
        (OLD[: OLD.index("assign")], (3, 33), "cut off"),
        (OLD.replace("a -> b", "a → b"), (3, 11), "U\\+2192 RIGHTWARDS ARROW"),
        (OLD.replace("init a;", "urgent c;"), (2, 39), "from the 'state' list"),
        (OLD.replace("assign", "guard"), (3, 34), "found 'guard'"),
        (OLD + " /* open", (4, 11), "never closed"),
    ],
    ids=range(7),
)
def test_files_that_cannot_be_read(text, position, words):
    with pytest.raises(DocumentError, match=words) as caught:
        read(text)
    assert (caught.value.line, caught.value.column) == position

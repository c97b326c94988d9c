"""Queries that come with a model: a file of them that cannot be read, and the options saved with them."""

import pickle

import pytest
from lxml import etree

import engine

SHORTCUT = """<nta><declaration>clock x;</declaration><template><name>P</name>
<location id="a"><name>A</name></location><location id="b"><name>B</name></location>
<location id="c"><name>C</name></location><init ref="a"/>
<transition><source ref="a"/><target ref="c"/><label kind="guard">x &gt;= 9</label></transition>
<transition><source ref="a"/><target ref="b"/></transition>
<transition><source ref="b"/><target ref="c"/></transition></template><system>system P;</system>
<queries><option key="--diagnostic" value="1"/><option key="--learning-method" value="5"/>
<query><formula>E&lt;&gt; P.C</formula></query>
<query><formula>E&lt;&gt; P.C</formula><option key="--diagnostic" value="2"/></query>
<query><formula>E&lt;&gt; P.C</formula><option key="--diagnostic" value="-1"/>
  <result outcome="success"><option key="--diagnostic" value="0"/></result></query>
<query><formula>E&lt;&gt; false</formula><option key="--state-representation" value="2"/></query>
</queries></nta>"""


@pytest.fixture
def shortcut(tmp_path):
    (tmp_path / "m.xml").write_text(SHORTCUT)
    return tmp_path / "m.xml"


def lengths(output):
    return [result["trace"] and len(result["trace"]["steps"]) for result in output.json["results"]]


def test_saved_options_apply_and_a_querys_own_go_first(zonewright, shortcut):
    output = zonewright("verify", shortcut, "--json")
    assert (lengths(output), output.answers[3]) == ([1, 2, None, None], "maybe")


def test_flags_override_saved_options(zonewright, shortcut):
    output = zonewright("verify", shortcut, "--json", "--trace", "shortest", "--storage", "auto")
    assert (lengths(output), output.answers[3]) == ([1, 1, 1, None], "not_satisfied")
    assert zonewright("verify", shortcut, "--json", "--plain").answers[3] == "not_satisfied"
    assert lengths(zonewright("verify", shortcut, "--json", "--query", "E<> P.C")) == [None]


def test_saved_options_apply_in_python(shortcut):
    model = engine.load(shortcut)
    fastest = pickle.loads(pickle.dumps(model.queries[1]))
    assert fastest == "E<> P.C"
    assert (len(model.verify(fastest).trace), model.verify(fastest, trace=None).trace) == (2, None)
    assert model.verify("E<> P.C").trace is None


def test_saved_options_apply_in_verifyta(verifyta, shortcut):
    output = verifyta(shortcut)
    assert "Generating shortest trace" in output.out and "MAY NOT" in output.out
    assert (output.err.count("P.A->P.C"), output.err.count("P.A->P.B")) == (1, 1)
    output = verifyta(shortcut, "-t1", "-C")
    assert (output.err.count("P.A->P.C"), "MAY" in output.out) == (3, False)


@pytest.mark.parametrize("value", ["7", "soon", ""])
def test_a_saved_value_that_means_nothing_is_a_warning(zonewright, shortcut, value):
    shortcut.write_text(SHORTCUT.replace('value="1"', f'value="{value}"'))
    output = zonewright("verify", shortcut, "--json")
    assert lengths(output) == [None, 2, None, None]
    assert [(each["severity"], "--diagnostic" in each["message"]) for each in output.json["diagnostics"]] == [
        ("warning", True)
    ]


@pytest.fixture(params=["comment", "xml", "link"])
def unreadable(request, tmp_path):
    (tmp_path / "m.xta").write_text("process P() { state A; init A; } system P;")
    if request.param == "link":
        try:
            (tmp_path / "m.q").symlink_to(tmp_path / "gone.q")
        except OSError:
            pytest.skip("no symbolic links here")
    else:
        (tmp_path / "m.q").write_text({"comment": "E<> P.A\n/* and", "xml": "<nta/>"}[request.param])
    return tmp_path / "m.xta"


def test_queries_that_could_not_be_read_never_pass(zonewright, verifyta, unreadable, tmp_path):
    output = zonewright("verify", unreadable, "--json", "--junit", tmp_path / "r.xml")
    [diagnostic] = output.json["diagnostics"]
    assert (output.status, diagnostic["severity"], diagnostic["where"]) == (2, "error", str(tmp_path / "m.q"))
    assert etree.parse(tmp_path / "r.xml").getroot().get("errors") == "1"
    assert zonewright("check", unreadable).status == 2
    output = verifyta(unreadable)
    assert (output.status, "m.q" in output.err, "[error]" in output.err) == (1, True, True)
    with pytest.raises(engine.DocumentError, match=r"m\.q"):
        _ = engine.load(unreadable).queries


def test_other_queries_are_still_answered(zonewright, unreadable):
    output = zonewright("verify", unreadable, "--query", "E<> P.A")
    assert (output.status, "warning" in output.err) == (0, True)
    assert engine.load(unreadable).verify("E<> P.A").satisfied


@pytest.mark.parametrize("below", ["r.xml", "reports/r.xml"])
def test_a_report_under_a_file_is_refused_in_words(zonewright, shortcut, below):
    output = zonewright("verify", shortcut, "--junit", shortcut / below)
    assert (output.status, output.out) == (2, "")
    assert f"{shortcut} is not a folder" in output.err and "Errno" not in output.err

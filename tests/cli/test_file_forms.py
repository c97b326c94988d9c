"""Files that have been through Windows editors, generators and PDF viewers give the answers that clean ones do."""

import codecs
import json
import re

import pytest

import engine
from tests.cli.models import ANSWERS, QUERIES, SAMPLES, edit

FORMS = {
    "byte-order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "a blank line first": lambda text: b"\r\n" + text.encode(),
    "non-breaking spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "any script": lambda text: text.replace("Crème brûlée", "Печь 烤箱 فرن 🔥").encode(),
}
each_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


def odd_copy(source, form):
    """Its path is in other scripts, and its extension in upper case."""
    target = source.parent / "мои файлы" / f"模型 é{source.suffix.upper()}"
    target.parent.mkdir(exist_ok=True)
    target.write_bytes(form(source.read_text("utf-8")))
    return target


@each_form
def test_xml(zonewright, oven, form):
    assert zonewright("verify", odd_copy(oven, form), "--json").answers == ANSWERS


@each_form
def test_xta_and_its_queries(zonewright, oven, form):
    zonewright("convert", oven, "text.xta")
    oven.with_name("text.q").write_text("// Crème brûlée\n" + "\n".join(QUERIES), "utf-8")
    model, queries = (odd_copy(oven.with_name(name), form) for name in ("text.xta", "text.q"))
    assert zonewright("verify", model, "--json").answers == ANSWERS
    assert zonewright("verify", oven, queries, "--json").answers == ANSWERS


@each_form
@pytest.mark.parametrize("name", ["t.json", "t.xtr"])
def test_traces(oven, form, name):
    model = engine.load(oven)
    trace = model.verify("E<> baked == 2", trace="fastest").trace
    trace.save(name)
    if name == "t.json":
        edit(oven.with_name(name), '"version"', '"comment": "Crème brûlée", "version"')
    assert model.load_trace(odd_copy(oven.with_name(name), form)).steps == trace.steps


@each_form
def test_observation_streams(zonewright, oven, form):
    stream = oven.with_name("seen.jsonl")
    stream.write_text('{"time": 1, "sync": "start"}\n{"time": 2, "comment": "Crème brûlée"}\n', "utf-8")
    words = ["--query=A[] baked == 0", "--horizon=2", "--observed=start", "--budget=60"]
    output = zonewright("monitor", oven, odd_copy(stream, form), *words)
    assert [json.loads(line)["status"] for line in output.out.splitlines()] == ["safe", "alarm"]


@each_form
def test_a_monitors_state(oven, form):
    model = engine.load(oven)
    monitor = engine.Monitor(model, "A[] true", horizon=1)
    monitor.observe(time=4)
    monitor.save("state.json")
    copy = odd_copy(oven.with_name("state.json"), form)
    resumed = engine.Monitor(model, "A[] true", horizon=1, resume=copy)
    assert (resumed.time, resumed.ranges) == (4, {"baked": (0, 1)})


@each_form
def test_verifyta(verifyta, oven, form):
    oven.with_name("asked.q").write_text("// Crème brûlée\nE<> baked == 3\n", "utf-8")
    output = verifyta(odd_copy(oven, form), odd_copy(oven.with_name("asked.q"), form))
    assert (output.status, output.err) == (0, "") and output.out.endswith(" -- Formula is NOT satisfied.\n")


@pytest.mark.parametrize(
    "doctype", ["", '<!DOCTYPE nta PUBLIC "-//Uppaal Team//DTD Flat System 1.0//EN" "flat-1_0.dtd">']
)
def test_doctypes(zonewright, oven, doctype):
    oven.write_text(re.sub("<!DOCTYPE.*", doctype, oven.read_text("utf-8")), "utf-8")
    assert zonewright("verify", oven, "--json").answers == ANSWERS


def test_a_guessed_encoding_is_named(zonewright, oven):
    [diagnostic] = zonewright("verify", odd_copy(oven, FORMS["Windows-1252"]), "--json").json["diagnostics"]
    assert diagnostic["severity"] == "warning" and "Windows-1252" in diagnostic["message"]


@pytest.mark.parametrize("character", ["≥", "–", "−", "＝", "’"])
def test_a_look_alike_is_named(zonewright, oven, character):
    [result] = zonewright("verify", oven, "--json", f"--query=E<> baked {character} 1").json["results"]
    edit(oven, "x &gt;= 3", f"x {character} 3")
    diagnostic = zonewright("check", oven, "--json").json["diagnostics"][0]
    code = f"U+{ord(character):04X}"
    assert code in result["message"] and code in diagnostic["message"] and diagnostic["column"] == 3


@pytest.mark.parametrize("name", ["m.xml", "m.xta"])
@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"<nta>\n<declaration>int",
        b"process P() {\nstate A",
        b"\x89PNG\r\n\x1a\n\0\0",
        b"<html></html>",
        b'{"a": 1}',
    ],
)
def test_an_empty_cut_off_or_foreign_file(zonewright, tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    output = zonewright("verify", tmp_path / name, "--json", "--query=A[] true")
    errors = [each for each in output.json["diagnostics"] if each["severity"] == "error"]
    assert (output.status, output.answers) == (2, ["error"])
    assert errors[0]["line"] and errors[0]["column"] and "internal" not in errors[0]["message"]


def refusal(zonewright, oven, name, content):
    """What a command says about a file of queries, a trace or a stream."""
    oven.with_name(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    commands = {
        "q": ["verify", oven, name],
        "jsonl": ["monitor", oven, name, "--query=A[] true", "--horizon=1"],
    }
    output = zonewright(*commands.get(name.partition(".")[2], ["reconstruct", oven, name, "-o", "new.xml"]))
    assert output.status == 2
    return output.err + output.out


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("a.q", "\n", "a.q: line 1, column 1: The file is empty"),
        ("a.q", "A[] true\n/* why", "a.q: line 2, column 1: This comment is never closed"),
        ("a.q", "<nta/>", "a.q: line 1, column 1: This is XML"),
        ("a.q", '\n{"queries": []}', "a.q: line 2, column 1: This is JSON"),
        ("a.q", "int n;\nprocess P() {", "a.q: line 2, column 1: This is a model"),
        ("a.q", b"\x89PNG\r\n\x1a\n\0\0", "a.q: line 3, column 1: This is not a text file"),
        ("t.json", "", "t.json:1:1: This is not a trace in JSON. The file is empty"),
        ("t.json", '{"format":\n "zonewr', "t.json:2:2: This is not a trace in JSON. This string is never closed"),
        ("t.json", "<trace/>", "t.json:1:1: This is not a trace in JSON. It is XML"),
        ("t.txt", "0 0\n.\n", "give it the extension .xtr"),
        ("t.xtr", "", "t.xtr:1:1: The file is empty"),
        ("t.xtr", "0 0\n.\n", "t.xtr:3:1: The trace is cut off"),
        ("t.xtr", "<trace/>", "t.xtr:1:1: An .xtr trace holds only numbers"),
        ("s.jsonl", "\n", "s.jsonl:1:1: The file is empty"),
        ("s.jsonl", '{"time": ', "at column 10. Expecting value: the text ends here"),
        ("s.jsonl", "time,sync\n", "at column 1. Expecting value: found 't'"),
        ("s.jsonl", " " * 2**20 + "{}", "longer than the limit"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_other_empty_cut_off_or_foreign_files(zonewright, oven, name, content, said):
    assert said in refusal(zonewright, oven, name, content)


def test_a_comment_in_a_query_file_may_quote_a_model(zonewright, oven):
    oven.with_name("a.q").write_text("/*\nprocess Oven() {\n*/\nE<> Oven.Hot\n")
    assert zonewright("verify", oven, "a.q", "--json").answers == ["satisfied"]


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.q", "E<> baked > −1"), ("t.json", '{"version": −1}'), ("t.xtr", "0 0 . 0 1 −6"), ("s.jsonl", '{"time": −1}')],
)
def test_a_look_alike_is_named_in_every_kind_of_file(zonewright, oven, name, content):
    assert "U+2212 MINUS SIGN" in refusal(zonewright, oven, name, content)


@pytest.mark.parametrize("name", ["t.json", "s.jsonl"])
def test_a_code_page_that_breaks_json_is_named(zonewright, oven, name):
    # The second byte of this character is a backslash.
    assert "not UTF-8" in refusal(zonewright, oven, name, '{"comment": "表 "}'.encode("cp932"))


def test_a_missing_reading_of_the_time_is_not_taken_for_no_time(oven):
    monitor = engine.Monitor(engine.load(oven), "A[] true", horizon=1, budget=60)
    lines = ['{"time": null}', '{"time": null, "delay": null}', '{"time": null, "delay": 2, "sync": null}', "{}"]
    assert [monitor.read(line).status for line in lines] == ["malformed", "malformed", "safe", "safe"]


def test_a_missing_measurement_does_not_lose_the_rest_of_its_line():
    monitor = engine.Monitor(engine.load(SAMPLES / "drifting-patient.xml"), horizon=1, observed="dose", budget=60)
    answer = monitor.read('{"time": 3.5, "sync": "dose", "measured": {"level": null}}')
    assert (answer.status, answer.time, monitor.ranges["level"]) == ("safe", 3.5, (30, 30))


@pytest.mark.parametrize(("text", "value"), [("1e-05", "1/100000"), ("2.5E+1", "25"), ('"1e2"', "100")])
def test_a_time_may_have_an_exponent(tmp_path, text, value):
    model, path = engine.load(SAMPLES / "light-switch.xml"), tmp_path / "t.json"
    path.write_text(f'{{"format": "zonewright-trace", "version": 1, "steps": [], "final_delay": {text}}}')
    assert str(model.load_trace(path).final.time) == value
    monitor = engine.Monitor(model, "A[] true", horizon=text.strip('"'), budget=60)
    assert str(monitor.observe().safe_until) == value


@pytest.mark.parametrize("name", ["a.q", "t.json", "t.xtr"])
def test_the_limit_on_size_holds_for_every_kind_of_file(zonewright, oven, name):
    assert "limit of 32 MB" in refusal(zonewright, oven, name, b" " * (32 * 2**20 + 1))

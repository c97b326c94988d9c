"""Files that have been through Windows editors, generators and PDF viewers give the answers that clean ones do."""

import codecs
import json
import re

import pytest

import engine
from tests.cli.models import ANSWERS, QUERIES, edit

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
    assert model.load_trace(odd_copy(oven.with_name(name), form)).steps == trace.steps


@each_form
def test_observation_streams(zonewright, oven, form):
    stream = oven.with_name("seen.jsonl")
    stream.write_text('{"time": 1, "sync": "start"}\n{"time": 2}\n')
    words = ["--query=A[] baked == 0", "--horizon=2", "--observe=start", "--budget=60"]
    output = zonewright("monitor", oven, odd_copy(stream, form), *words)
    assert [json.loads(line)["status"] for line in output.out.splitlines()] == ["safe", "alarm"]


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

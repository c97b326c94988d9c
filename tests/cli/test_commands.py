import pytest
from lxml import etree

import engine
from engine.cli.main import COMMANDS
from studio import launch
from tests.cli.models import ANSWERS, SAMPLES, edit, finish, start


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help_and_is_launched(zonewright, command):
    assert command in zonewright("--help").out and command in launch.COMMANDS
    assert zonewright(command, "--help").out.startswith(f"usage: zonewright {command}")
    assert zonewright(command).status == 2


def test_an_unknown_command(zonewright):
    output = zonewright("verfy", "model.xml")
    assert output.status == 2 and "verify" in output.err


def test_a_command_that_is_left_out(zonewright, oven):
    output = zonewright("oven.xml", "--json")
    assert output.status == 2 and "as in: zonewright verify oven.xml --json" in output.err


def test_check_passes_with_warnings(zonewright, oven):
    edit(oven, "chan start;", "chan start; int spare;")
    output = zonewright("check", oven)
    assert output.status == 0
    assert "warning: global declarations: line 4, column 17" in output.out and "0 errors, 1 warning\n" in output.out


def test_check_reports_every_error(zonewright, oven):
    edit(oven, "x &gt;= 3", "y &gt;= 3")
    edit(oven, "start!", "stop!")
    output = zonewright("check", oven, "--json")
    places = [each["where"] for each in output.json["diagnostics"] if each["severity"] == "error"]
    assert (output.status, places) == (2, ["Oven: edge Hot -> Cold: guard", "Cook: edge Busy -> Busy: synchronisation"])


def test_check_reads_the_queries(zonewright, oven):
    edit(oven, "not deadlock", "not Oven.Warm")
    output = zonewright("check", oven, "--json")
    assert (output.status, output.json["diagnostics"][0]["where"]) == (2, "query 3")


def test_convert_keeps_the_answers(zonewright, oven):
    assert zonewright("convert", oven, "text.XTA").status == zonewright("convert", "text.XTA", "back.xml").status == 0
    assert zonewright("verify", "back.xml", "--json").answers == ANSWERS


def test_convert_flattens(zonewright, tmp_path):
    source, flat = SAMPLES / "infusion-pump.xml", tmp_path / "flat.xta"
    assert zonewright("convert", source, flat).status == 2 and not flat.exists()
    assert zonewright("convert", source, flat, "--flatten").status == 0
    assert zonewright("verify", flat, "--json").answers == zonewright("verify", source, "--json").answers


def test_convert_draws_each_template(zonewright, oven):
    zonewright("convert", oven, "p.svg")
    assert [etree.parse(name).getroot()[0].text for name in ("p.svg", "p-Cook.svg")] == ["Oven", "Cook"]
    zonewright("convert", oven, "cook.tex", "--template", "Cook")
    assert [path.name for path in oven.parent.glob("*.tex")] == ["cook.tex"]
    assert "Busy" in oven.with_name("cook.tex").read_text()


@pytest.mark.parametrize(("name", "mark"), [("p.png", b"\x89PNG"), ("p.pdf", b"%PDF")])
def test_the_studio_draws_for_convert(oven, name, mark):
    assert finish(start("convert", oven, name))[0] == 0
    assert oven.with_name(name).read_bytes().startswith(mark)


@pytest.mark.parametrize(
    ("words", "message"),
    [(["p.doc"], "extension"), (["p.svg", "--template=Hob"], "only Oven, Cook"), (["none/p.xml"], "Cannot save")],
)
def test_convert_refuses(zonewright, oven, words, message):
    output = zonewright("convert", oven, *words)
    assert output.status == 2 and message in output.err


def test_simulate_follows_its_seed(zonewright):
    first, again, other = (
        zonewright("simulate", SAMPLES / "fischer.xml", "--steps=30", "--seed", n) for n in (1, 1, 2)
    )
    assert first == again != other
    assert first.status == 0 and "  30. at " in first.out and "  31. at " not in first.out


@pytest.mark.parametrize("name", ["t.json", "t.xtr"])
def test_simulate_saves_a_run_that_ends_in_a_deadlock(zonewright, oven, name):
    output = zonewright("simulate", oven, "--steps=50", "--seed=3", "--save-trace", name)
    assert output.status == 0 and "Deadlock" in output.out
    assert engine.load(oven).load_trace(name).final.variables == {"baked": 2}


def test_simulate_keeps_the_run_to_an_invalid_evaluation(zonewright, oven):
    output = zonewright("simulate", oven, "--steps=50", "--set=TRAYS=3", "--save-trace=t.json")
    assert output.status == 2 and "Oven: edge Hot -> Cold: update" in output.err
    assert len(engine.load(oven, {"TRAYS": 3}).load_trace("t.json")) == 5

import re
import sys

import pytest
from lxml import etree

import engine
from tests.cli.models import SAMPLES, edit

TRACE = """State:
( Oven.Cold Cook.Busy )
Oven.x=0 baked=0 #depth=0

Transitions:
  Cook.Busy->Cook.Busy { baked < TRAYS, start!, 1 }
  Oven.Cold->Oven.Hot { 1, start?, x = 0 }

State:
( Oven.Hot Cook.Busy )
Oven.x=0 baked=0 #depth=1

Delay: 3

State:
( Oven.Hot Cook.Busy )
Oven.x=3 baked=0 #depth=1

Transitions:
  Oven.Hot->Oven.Cold { x >= 3, tau, baked++ }

State:
( Oven.Cold Cook.Busy )
Oven.x=3 baked=1 #depth=2

"""


@pytest.fixture
def version_4(monkeypatch):
    monkeypatch.setenv("ZONEWRIGHT_VERIFYTA", "4")


@pytest.fixture
def ask(verifyta, oven):
    def run(formula, *flags):
        oven.with_name("asked.q").write_text(formula)
        return verifyta("-q", "oven.xml", "asked.q", *flags)

    return run


def test_verdicts(verifyta, oven):
    assert verifyta("oven.xml", "-r", "7") == (
        0,
        "Options for the verification:\n"
        "  Generating no trace\n"
        "  Search order is breadth first\n"
        "  Using conservative space optimisation\n"
        "  Seed is 7\n"
        "  State space representation uses minimal constraint systems\n"
        "  Using HashMap + Compress integers for discrete state storage\n"
        "\nVerifying formula 1 at /nta/queries/query[1]/formula\n -- Formula is satisfied.\n"
        "\nVerifying formula 2 at /nta/queries/query[3]/formula\n -- Formula is NOT satisfied.\n"
        "\nVerifying formula 3 at /nta/queries/query[4]/formula\n -- Formula is satisfied.\n"
        "sup: 5, 1:\nOven.x <= 5\nbaked <= 1\n",
        "",
    )


def test_queries_from_files_go_by_line(verifyta, oven):
    oven.with_suffix(".q").write_text("/*\nwhy\n*/\nE<> \\\n Oven.Hot\n\nsup: Oven.x\n")
    named = verifyta("-q", "oven.xml", "oven.q").out
    assert re.findall("formula (.*)", named) == ["1 at oven.q:4", "2 at oven.q:7"]
    assert named.endswith("sup: ∞:\nOven.x < ∞\n")
    assert "formula 5 at oven.q:7" in verifyta("-q", "oven.xml").out
    assert re.findall("formula (.)", verifyta("oven.xml", "--query-index", 1).out) == ["2"]


def test_statistics_stand_on_the_lines_that_scripts_count(verifyta, oven, version_4):
    lines = verifyta("-u", "-S0", "oven.xml").out.splitlines()[9:14]
    assert [re.sub(r"\d+", "N", line) for line in lines] == [
        " -- States stored : N states",
        " -- States explored : N states",
        " -- CPU user time used : N ms",
        " -- Virtual memory used : N KiB",
        " -- Resident memory used : N KiB",
    ]


@pytest.mark.parametrize(
    ("flags", "line"),
    [
        ("-t0", "Generating some trace"),
        ("-t 0 --diagnostic=1", "Generating shortest trace"),
        ("-b -d", "Search order is depth first"),
        ("-d -b", "Search order is breadth first"),
        ("-o2", "Search order is random depth first"),
        ("-t2 -o3", "Search order is optimal first"),
        ("-t1 -o4", "Search order is random depth first"),
        ("-S0 -n1", "Using no space optimisation"),
        ("-S 2 -n2 -T", "Using aggressive space optimisation"),
        ("-S3 -n3 -sW", "Using aggressive space optimisation"),
        ("-A -C -n4", "State space representation uses difference bound matrices"),
        ("-k KEY --lease 168 -r1", "Seed is 1"),
        ("--search-order=1 --silence-progress --reuse-statespace", "Search order is depth first"),
        ("--statespace-consumption 0 --discrete-representation 1 --exploration 0", "Using no space optimisation"),
        ("--state-representation 0 --extrapolation 3", "State space representation uses difference bound matrices"),
    ],
)
def test_flags(verifyta, oven, flags, line):
    output = verifyta("oven.xml", *flags.split())
    assert output.status == 0 and f"  {line}\n" in output.out
    assert re.findall("Formula is (.*)", output.out) == ["satisfied.", "NOT satisfied.", "satisfied."]


@pytest.mark.parametrize("flags", ["--test-alpha=0.1", "-V", "--modest", "-o3", "-J", "-t7"])
def test_what_cannot_be_honoured_is_refused_by_name(verifyta, oven, flags):
    output = verifyta("oven.xml", *flags.split())
    assert (output.status, output.out) == (1, "") and re.match(r"--\w+|-.", flags)[0] in output.err


@pytest.mark.parametrize(
    ("formula", "flags", "verdict"),
    [
        ("E<> baked == 1", "--rand-heur 1 --random-semantics 0", "is"),
        ("E<> baked == 1", "--rdepth 1", "MAY NOT be"),
        ("A[] baked < 3", "--rtimeout 0.2", "MAY be"),
    ],
)
def test_randomised_exploration(ask, formula, flags, verdict):
    assert f"Formula {verdict} satisfied" in ask(formula, "--exploration", 1, *flags.split()).out


@pytest.mark.parametrize(("formula", "verdict"), [("E<> baked == 3", "MAY NOT be"), ("A[] baked < 3", "MAY be")])
def test_a_search_that_may_miss_states(ask, formula, verdict):
    output = ask(formula, "-Z", "-H", 16)
    assert output.status == 0 and output.out.endswith(f" -- Formula {verdict} satisfied.\n")


def test_hulls(verifyta, oven):
    output = verifyta("oven.xml", "-A", "--query-index=0")
    assert "uses convex hull approximation" in output.out and output.out.endswith(" -- Formula is satisfied.\n")


def test_version_and_licence(verifyta):
    assert re.fullmatch(r"Zonewright .* \(compatible with UPPAAL 5\.0\.0\)\n", verifyta("-v").out)
    assert verifyta("--lease", 168, "--key", "KEY") == (0, "", "")
    assert verifyta("-h").out.startswith("usage: zonewright-verifyta") and verifyta().status == 1


@pytest.mark.parametrize("flag", ["--lease-request", "--lease-install", "--lease-install=licence.txt"])
def test_a_licence_flag_does_not_swallow_the_model(verifyta, oven, flag):
    assert verifyta(flag, "oven.xml").out.count(" -- Formula is") == 3


def test_an_empty_query_file_only_checks_the_model(ask):
    assert ask("") == (0, "", "")


def test_warnings_go_only_to_a_terminal(ask, oven, monkeypatch):
    edit(oven, "chan start;", "chan start; int spare;")
    assert ask("E<> false", "-s", "-T", "-t1").err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    spare, reuse = ask("E<> false", "-s", "-T", "-t1").err.splitlines()
    assert spare.startswith("oven.xml: [warning] ") and "'spare'" in spare
    assert reuse == "Cannot reuse state space when trace length optimisation is used."
    assert "no queries" in ask("").err and ask("", "-W").err == ""


def test_running_out_of_memory(ask, monkeypatch):
    def fail(*arguments, **options):
        raise MemoryError

    monkeypatch.setattr(engine.Model, "verify", fail)
    output = ask("A[] true")
    assert output.status == 1 and output.out.endswith("\nOut of memory\n -- Aborted.\n")


@pytest.mark.parametrize(("variable", "option"), [("SYMMETRY", "symmetry"), ("SWEEPLINE", "sweep_line")])
def test_the_environment_turns_reductions_off(ask, monkeypatch, variable, option):
    verify, seen = engine.Model.verify, []

    def noting(*arguments, **options):
        seen.append(options[option])
        return verify(*arguments, **options)

    monkeypatch.setattr(engine.Model, "verify", noting)
    for value in ("", "1"):
        monkeypatch.setenv(f"UPPAAL_DISABLE_{variable}", value)
        assert ask("A[] true").status == 0
    assert seen == [True, False]


def test_a_trace_goes_to_standard_error(ask):
    output = ask("E<> baked == 1", "-t2")
    assert output.out.endswith(" -- Formula is satisfied.\n -- Showing witness trace:\n") and output.err == TRACE
    assert ask("A[] baked < 3", "-t2").err == ""


@pytest.mark.parametrize(
    ("flag", "zones"),
    [
        ("-y", ["baked=0", "Oven.x<=5, baked=0", "Oven.x>=3, Oven.x<4, baked=1"]),
        ("-Y", ["baked=0", "Oven.x<4, baked=0", "Oven.x>=3, Oven.x<4, baked=1"]),
    ],
)
def test_symbolic_traces(ask, flag, zones):
    trace = ask("E<> baked == 1 && Oven.x < 4", "-t1", flag).err
    assert re.findall(r"State\n\(.*\)\n(.*)", trace) == zones


@pytest.mark.parametrize(("prefix", "name"), [("p", "p-2.xtr"), ("p_xtr", "p_xtr-2")])
def test_xtr_files_go_by_the_querys_number(ask, oven, prefix, name):
    output = ask("A[] true\nA[] baked == 0", "-t1", f"-f{prefix}")
    assert output.out.endswith(f" -- Writing witness trace to {name}\n") and output.err == ""
    assert engine.load(oven).load_trace(name).final.variables == {"baked": 1}


def test_the_notices_of_version_4(ask, version_4):
    assert ask("A[] baked == 0", "-t1", "-f", "p").err == "Writing counter example to p-1.xtr\n"
    assert ask("E<> baked == 1", "-t1").out.endswith("\nShowing example trace.\n")
    assert ask("inf{baked == 1}: Oven.x").out.endswith("\ninf:\nOven.x >= 0\n")


def test_xml_trace(ask):
    assert ask("E<> baked == 1", "-t1", "-X", "p").out.endswith("XMLTrace outputted to: p1.xml\n")
    root = etree.parse("p1.xml").getroot()
    assert root.xpath("system//clock/@id") == ["sys.#t(0)", "sys.#time", "Oven.x"]
    assert root.xpath("transition/@edges") == ["Cook.Edge1 Oven.Edge1 ", "Oven.Edge2 "]
    assert root.xpath("string(//edge[@id='Oven.Edge2']/guard)") == "x >= 3"
    assert root.xpath("location_vector/@locations")[1] == "Oven.Hot Cook.Busy "
    assert root.xpath("//variable_state[@variable='sys.baked']/@value") == ["0", "0", "1"]
    assert root.xpath("//clockbound[@clock1='Oven.x'][@clock2='sys.#t(0)']/@bound") == ["inf", "5", "inf"]
    assert len(root.xpath("//clockbound")) == 3 * 9


@pytest.mark.parametrize("flags", ["", "-Y", "-fp", "-Xp"])
def test_traces_of_a_hierarchical_model(verifyta, oven, flags):
    output = verifyta(SAMPLES / "washing-machine.xml", "-t0", *flags.split())
    assert output.status == 0 and "trace" in output.out.lower().split("formula 2")[1]


def test_an_xpath_starts_at_the_root_that_the_file_has(verifyta, oven):
    text = oven.read_text("utf-8").replace("nta>", "project>")
    oven.write_text(text.replace("<formula>", "<formula>nonsense ", 1), "utf-8")
    output = verifyta("oven.xml")
    assert output.err.startswith("oven.xml:/project/queries/query[1]/formula:1: [error]")
    oven.write_text(text, "utf-8")
    assert "formula 1 at /project/queries/query[1]/formula" in verifyta("oven.xml").out
    for old in ("baked++", "int[0, 2] baked"):
        oven.write_text(text.replace(old, old.replace("baked", "burnt = nothing", 1)), "utf-8")
        assert "burnt" in etree.parse("oven.xml").xpath(verifyta("oven.xml").err.split(":")[1])[0].text


def test_errors_have_an_xpath(verifyta, oven):
    edit(oven, "baked++", "\nburnt++")
    output = verifyta("oven.xml")
    assert (output.status, output.out) == (1, "")
    assert output.err.startswith("oven.xml:/nta/template[1]/transition[2]/label[2]:2: [error] 'burnt' is not declared")
    assert etree.parse("oven.xml").xpath(output.err.split(":")[1])[0].text == "\nburnt++"


def test_an_invalid_evaluation_aborts(ask, oven):
    edit(oven, "TRAYS = 2", "TRAYS = 3")
    output = ask("A[] true")
    assert output.status == 1 and output.out.endswith(" -- Aborted.\n") and "[error]" in output.err


@pytest.mark.parametrize("formula", ["E<> nonsense", "sat: Chart"])
def test_a_query_without_an_answer(ask, formula):
    output = ask(f"{formula}\nA[] true")
    assert output.status == 1 and output.err.startswith("asked.q:1: [error] ")
    assert re.findall(" -- (.*)", output.out) == ["Aborted.", "Formula is satisfied."]


def test_compile_only(verifyta, oven, monkeypatch):
    monkeypatch.setenv("UPPAAL_COMPILE_ONLY", "")
    assert "Verifying" in verifyta("oven.xml").out
    monkeypatch.setenv("UPPAAL_COMPILE_ONLY", "1")
    sections = [part.split("\n") for part in verifyta("oven.xml", "-").out.removesuffix("\n\n").split("\n\n")]
    rows = {name: rows for name, *rows in sections}
    assert list(rows) == ["layout", "instructions", "processes", "locations", "edges", "expressions"]
    assert rows["layout"][1:5] == ["1:clock:1:#time", "2:clock:2:Oven.x", "3:var:0:2:0:0:baked", "4:location::Cold"]
    assert rows["processes"] == ["0:4:Oven", "1:6:Cook"]
    texts = dict(row.split(":::") for row in rows["expressions"])
    assert [texts[each] for each in rows["edges"][1].split(":")[3:]] == ["x >= 3", "0", "baked++"]


def test_dump_state_and_save_document(ask, monkeypatch):
    monkeypatch.setenv("UPPAAL_DUMP_STATE", "1")
    output = ask("E<> baked == 1", "-x", "copy.xml")
    assert output.out.endswith("( Oven.Cold Cook.Busy )\nOven.x=3 baked=1 #depth=2\n") and output.err == ""
    assert len(engine.load("copy.xml").queries) == 3


@pytest.mark.parametrize(
    ("model", "flags"),
    [("m.xta", "-x m.xta"), ("m.xml", "-x asked.q"), ("m.xml", "-x m.q"), ("m1.xml", "-t0 -X m")],
)
def test_an_input_is_not_overwritten(verifyta, oven, model, flags):
    engine.load(oven).save(model)
    oven.with_name("asked.q").write_text("E<> baked == 1")
    oven.with_name("m.q").write_text("A[] true")
    before = {path: path.read_bytes() for path in oven.parent.iterdir()}
    output = verifyta(model, "asked.q", *flags.split())
    assert output.status == 1 and "would overwrite" in output.err
    assert {path: path.read_bytes() for path in oven.parent.iterdir()} == before


def test_an_xml_model_may_be_written_in_place(verifyta, oven):
    assert verifyta("oven.xml", "-x", "oven.xml").status == 0 and engine.load(oven).queries


def test_values_are_named_after_their_query_with_a_strategy_too(ask):
    output = ask("strategy S = control: A[] baked < 2\nsup: baked under S\nstrategy F = control_t*: A<> baked == 1")
    assert "sup: 1:\nbaked <= 1\n" in output.out and "least time: <=3\n" in output.out


@pytest.mark.parametrize(("flags", "name"), [("-p 2", "-p"), ("-i 2", "-i"), ("--runs-pr-state 0", "--runs-pr-state")])
def test_a_bad_value_is_reported_with_its_flag(ask, flags, name):
    assert ask("A[] true", *flags.split()).err.startswith(f"zonewright-verifyta: {name} ")


def test_strategos_choice_of_method_is_accepted(ask):
    assert ask("A[] true", "--learning-method", 4, "--filter", 0).status == 0

"""`verify --report` and `verify --csv`."""

import csv
from pathlib import Path

import pytest
from lxml import html

from engine import files
from engine.document.model import Label, Query
from tests.learning.models import INSURE, insurance
from tests.semantics.models import document

WORKER = """int n; clock x; const int LAST = 3;
process P() { state Busy { x <= 4 }, Rest { x <= 1 }; init Busy;
  trans Busy -> Rest { guard x >= 4 && n < LAST; assign n++, x = 0; }, Rest -> Busy { guard x >= 1; assign x = 0; }; }
system P;
gantt { Work: P.Busy -> 1; }"""
MARKUP = '"><script>alert(1)</script></pre></svg><img src="x">{{ 7 * 7 }}'


@pytest.fixture
def worker(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def save(*queries, change=lambda model: None):
        model = document(WORKER)
        model.queries = [each if isinstance(each, Query) else Query(each) for each in queries]
        change(model)
        files.save(model, "worker.xml")
        return "worker.xml"

    return save


def page():
    return html.parse("out/report.html").getroot()


def table():
    with Path("table.csv").open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_a_report_has_the_model_and_every_kind_of_result(zonewright, worker):
    queries = Query("A[] n < 2", "It stops early."), "sup: n, x", "Pr[<=9; 50](<> n == 1)", "control: A<> n == 1"
    assert zonewright("verify", worker(*queries), "--report", "out/report.html", "--seed=4").status == 1
    assert "const int LAST = 3;" in page().text_content() and "Zonewright 0." in page().text_content()
    assert "x >= 4 && n < LAST" in page().find("body/figure/svg").text_content()
    safety, extremes, estimate, game = page().iter("section")
    for words in ("It stops early.", "✗ not satisfied", "trace some, seed 4", "Counter-example: 3 steps"):
        assert words in safety.text_content()
    chart, gantt = safety.iter("svg")
    assert "at 9" in chart.text_content()
    assert [each.text for each in gantt.iter("title")] == ["P.Busy: 0 to 4", "P.Busy: 5 to 9"]
    assert [cell.text_content() for cell in extremes.iter("td")] == ["n", "<=3", "x", "<=4"]
    assert "runs: 50 of 50" in next(estimate.iter("svg")).text_content()
    assert "controller’s strategy" in game.text_content() and "take P" in game.text_content()


def test_a_long_trace_shows_its_start_and_its_end(zonewright, worker):
    zonewright("verify", worker(), "--query=E<> n == 100", "--set=LAST=100", "--report", "out/report.html")
    text = page().find("body/section").text_content()
    assert "199 steps" in text and "80 steps are left out" in text and "with LAST = 100" in text
    assert "at 499" in page().xpath("//section//svg")[-2].text_content()


def test_the_gantt_chart_of_a_long_trace_shows_its_end_with_whole_labels(zonewright, worker):
    def slow(model):
        for part in (*model.templates[0].locations, *model.templates[0].edges):
            part.labels = {kind: Label(each.text.replace("4", "39999")) for kind, each in part.labels.items()}

    model = worker("E<> n == 600 && P.Busy", change=slow)
    zonewright("verify", model, "--set=LAST=600", "--report", "out/report.html")
    gantt = page().xpath("//section//svg")[-1]
    assert len(gantt.findall("rect")) == 75 and "at the end of the trace" in gantt.text_content()
    (last,) = gantt.xpath("text[text() = '24000000']")
    assert float(last.get("x")) + 8 * 7.7 / 2 <= float(gantt.get("width"))


def test_a_report_has_learnt_strategies_and_what_is_asked_under_them(zonewright, worker):
    insurance().save("insurance.xml")
    queries = f"--query={INSURE}", "--query=E[<=1; 50](max: cost) under S"
    done = zonewright("verify", "insurance.xml", *queries, "--seed=1", "--report", "out/report.html", "--csv=table.csv")
    learning, under = page().iter("section")
    assert done.status == 0 and [row["Verdict"] for row in table()] == ["satisfied"] * 2
    assert "risk" in learning.find(".//pre").text_content()
    assert "runs: 50 of 50" in next(under.iter("svg")).text_content()


def test_model_text_stays_text(zonewright, worker):
    def spoil(model):
        [template] = model.templates
        model.declarations += f"// {MARKUP}"
        template.name = template.parameters = template.locations[0].color = template.edges[0].color = MARKUP
        template.edges[0].labels["comments"] = Label(MARKUP)

    model = worker(Query(f"E<> {MARKUP}", MARKUP), change=spoil)
    assert zonewright("verify", model, "--report", "out/report.html").status == 2
    assert not page().xpath("//script | //img | //link | //*[@src] | //*[@href and not(starts-with(@href, '#'))]")
    assert page().find_class("comment")[0].text == MARKUP and page().xpath("//pre[@class='error']")


def test_a_table_has_a_row_for_each_value_and_no_formula(zonewright, worker):
    model = worker(Query("sup: n, -n", "=1+1"), "E[<=4; 10](max: 2)")
    zonewright("verify", model, "--csv", "table.csv", "--set", "LAST=1,2")
    found = [[row[key] for key in ("LAST", "Comment", "Expression", "Relation", "Value", "Runs")] for row in table()]
    assert found[3:] == [
        ["2", "'=1+1", "n", "<=", "2", ""],
        ["2", "'=1+1", "'-n", "<=", "0", ""],
        ["2", "", "", "", "2.0", "10"],
    ]


@pytest.mark.parametrize("flag", ["--csv", "--report"])
@pytest.mark.parametrize("name", ["worker.xml", "worker.q", "plan.json"])
def test_no_input_is_overwritten(zonewright, worker, flag, name):
    model = worker('strategy S = loadStrategy("plan.json")')
    Path("worker.q").write_text("A[] true\n")
    Path("plan.json").write_text("{}")
    before = Path(name).read_bytes()
    output = zonewright("verify", model, flag, name)
    assert (output.status, Path(name).read_bytes()) == (2, before) and "would overwrite" in output.err


def test_two_outputs_cannot_share_a_file(zonewright, worker):
    assert "would both write" in zonewright("verify", worker(), "--csv", "a", "--report", "./a").err


def test_a_differing_result_of_uppaal_is_pointed_out(zonewright, worker):
    path = Path(worker("A[] n < 2"))
    path.write_text(path.read_text().replace("</query>", '<result outcome="success" type="quality"/></query>'))
    zonewright("verify", path, "--report", "out/report.html")
    assert "UPPAAL’s result: satisfied. Zonewright’s differs." in page().text_content()


@pytest.mark.parametrize(("flag", "path"), [("--report", "r.pdf"), ("--csv", "-"), ("--junit", ".")])
def test_a_mistaken_output_is_refused_before_the_search(zonewright, worker, flag, path):
    output = zonewright("verify", worker("A[] true"), flag, path)
    assert (output.status, output.out) == (2, "") and output.err.startswith(f"zonewright: {flag} ")

import re
import shutil
import sysconfig

import pytest
import strategoutil
from lxml import etree

from tests.cli.models import SAMPLES

RADIO = SAMPLES / "lossy-radio.xml"
CERTAIN = "Pr[<=30](<> Sensor.Delivered || Sensor.GaveUp)"


@pytest.fixture
def ask(verifyta, tmp_path):
    def run(formula, *flags):
        (tmp_path / "asked.q").write_text(formula)
        output = verifyta("-q", "-r1", RADIO, tmp_path / "asked.q", *flags)
        assert (output.status, output.err) == (0, "")
        return output.out.partition("satisfied.\n")[2]

    return run


def test_text_json_and_junit(zonewright, tmp_path):
    words = ("verify", RADIO, "--query", CERTAIN)
    output = zonewright(*words, "--junit", tmp_path / "report.xml")
    assert output.status == 0 and "1 in [0.9501, 1] with 95% confidence  (72 runs, " in output.out
    assert "[0.9501, 1]" in etree.parse(tmp_path / "report.xml").findtext(".//system-out")
    [result] = zonewright(*words, "--json", "--alpha=0.01", "--ratio-bounds=0.5,2").json["results"]
    low = pytest.approx(0.005 ** (1 / 104))
    assert result["estimate"] == {"mean": 1, "low": low, "high": 1, "confidence": 0.99, "runs": 104}


def test_a_sweep(zonewright):
    output = zonewright("verify", RADIO, "--set", "LOSS=0,100", "--query", "Pr[<=30](<> Sensor.GaveUp)")
    assert re.search(r"0 +0 in \[0, 0.04994\].*\n +100 +1 in \[0.9501, 1\]", output.out)


def test_a_trace_is_a_run_that_shows_the_answer(zonewright):
    output = zonewright("verify", RADIO, "--trace=some", "--query", "Pr[<=30; 2000]([] not Sensor.GaveUp)")
    assert "lost = 4" in output.out and "Sensor.Lost → GaveUp" in output.out
    assert output.out.count("Sensor.x = 0") == 6


def test_saved_options_apply_unless_a_flag_overrides_them(zonewright, tmp_path):
    saved = '<option key="--alpha" value="0.01"/><option key="--epsilon" value="0.5"/>'
    query = f"<queries><query><formula>{CERTAIN.replace('<', '&lt;')}</formula>{saved}</query></queries>"
    (path := tmp_path / "saved.xml").write_text(re.sub("(?s)<queries>.*</queries>", query, RADIO.read_text("utf-8")))
    runs = [
        zonewright("verify", path, "--json", *flags).json["results"][0]["stats"]["runs"]
        for flags in ([], ["--epsilon=0.05"])
    ]
    assert runs == [8, 104]


@pytest.mark.parametrize(
    ("formula", "version_5", "version_4"),
    [
        (
            CERTAIN,
            r"\(72/72 runs\) Pr\(<> \.\.\.\) in \[0.950056,1\] \(95% CI\)\nValues in .*\n",
            r"\(72 runs\) Pr\(<> \.\.\.\) in \[0.950056,1\]\nwith confidence 0.95.\nValues in .*\n",
        ),
        (
            "E[<=30; 1000](max: lost)",
            r"\(1000 runs\) E\(max\) = 0\.\d+ ± 0\.0\d+ \(95% CI\)\nValues in \[0,4\] mean=0\.\d+ steps=1:( \d+){5}\n",
            r"\(1000 runs\) E\(max\) = 0\.\d+\nValues in \[0,4\] mean=0\.\d+ steps=1:( \d+){5}\n",
        ),
        (
            f"{CERTAIN} >= 0.5",
            r"\(\d+ runs\) Pr\(<> \.\.\.\) >= 0.5 \(95% CI\)\n",
            r"\(\d+ runs\) Pr\(<> \.\.\.\) >= 0.5\nwith confidence 0.95.\n",
        ),
        ("simulate 2 [<=0.5] {energy}", *[r"energy:\n\[0\]: \(0,0\) \(0.5,2.5\)\n\[1\]: \(0,0\) \(0.5,2.5\)\n"] * 2),
    ],
)
def test_verifyta(ask, monkeypatch, formula, version_5, version_4):
    assert re.fullmatch(version_5, ask(formula))
    monkeypatch.setenv("ZONEWRIGHT_VERIFYTA", "4")
    assert re.fullmatch(version_4, ask(formula))


def test_verifytas_statistical_flags(ask):
    assert ask(CERTAIN, "-a0.01", "--epsilon", 0.5, "-R", 800).startswith("(8/8 runs)")
    flags = ([], ["-p0.1", "-P", 0.1], ["-B0.001"])
    usual, wide, careful = (int(ask(f"{CERTAIN} >= 0.5", *each)[1:].split()[0]) for each in flags)
    assert wide < usual < careful


def test_strategoutil_reads_a_simulation(tmp_path):
    (tmp_path / "asked.q").write_text("simulate 1 [<=0.9] { energy, lost }")
    command = shutil.which("zonewright-verifyta", path=sysconfig.get_path("scripts"))
    printed, _ = strategoutil.run_stratego(str(RADIO), str(tmp_path / "asked.q"), {"seed": 1}, f'"{command}"')
    assert strategoutil.successful_result(printed)
    assert strategoutil.extract_state(printed, "energy", 0.5) == pytest.approx(2.5)
    assert strategoutil.get_float_tuples(printed.partition("lost:")[2]) == [(0, 0), (0.9, 0)]


def test_the_monitor_refuses_a_statistical_query(zonewright):
    output = zonewright("monitor", RADIO, "--query", CERTAIN, "--horizon", 5)
    assert output.status == 2 and CERTAIN in output.err + output.out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--query=Pr[<=3](<> true)", "--score=nosuch"], "score: line 1, column 1: 'nosuch' is not declared"),
        (["--query=Pr[<=3](true)"], "write it as in Pr[<=10](<> p)"),
        (["--query=E[<=3](cost)"], "write it as in E[<=10](max: e)"),
        (["--query=minE[<=3] : true"], "expected '<>' or '[]'"),
        (["--query=strategy S = A<> true"], "'minE', 'maxE'"),
    ],
)
def test_a_slip_is_explained_in_the_querys_own_words(zonewright, oven, words, message):
    output = zonewright("verify", oven, *words)
    assert output.status == 2 and message in output.out

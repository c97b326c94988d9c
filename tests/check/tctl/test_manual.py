"""The examples in the manual's page on queries."""

import re
from pathlib import Path

import pytest

import engine

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs" / "queries.md").read_text("utf-8")


def examples():
    for table in re.findall(r"(?:^\|.*\n)+", PAGE, re.MULTILINE):
        header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
        for row in (dict(zip(header, cells, strict=True)) for cells in rows if "Example" in header):
            yield row["Example"].strip("`"), False, row["Answer"]
            if "With `--divergent`" in row:
                yield row["Example"].strip("`"), True, row["With `--divergent`"]


@pytest.fixture(scope="module")
def lamp():
    return engine.load(ROOT / "samples" / "light-switch.xml")


@pytest.mark.parametrize(("formula", "divergent", "answer"), list(examples()))
def test_an_example_has_its_answer(lamp, formula, divergent, answer):
    result = lamp.verify(formula, divergent=divergent)
    expected, _, remark = answer.partition(", ")
    assert (", ".join(result.values) or result.verdict.replace("_", " ")) == expected.strip("`"), result.message
    if remark:
        assert {"with a warning": "warning", "by a Zeno run": "Zeno"}[remark] in result.message


def test_every_form_has_an_example():
    formulas = " ".join(formula for formula, _, _ in examples())
    forms = ["E<>", "A[]", "E[]", "A<>", "-->", " U"]
    others = ["E (", "A (", " in (", "deadlock", "timelock", "zeno", "sup{", "inf{", "bounds{", "deadline:"]
    assert [form for form in [*(form + end for form in forms for end in " ["), *others] if form not in formulas] == []


def test_the_python_example_runs(monkeypatch):
    monkeypatch.chdir(ROOT)
    (code,) = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    names = {}
    exec(code, names)
    assert len(names["inner"].trace) >= len(names["result"].trace) > 0

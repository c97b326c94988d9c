"""The manual's examples do what it says."""

import doctest
import re
import shlex
import shutil

import pytest

from engine.cli.main import main
from engine.cli.verifyta.main import main as verifyta
from tests.cli.models import ROOT, SAMPLES


def page(name):
    return (ROOT / "docs" / name).read_text("utf-8")


@pytest.fixture(autouse=True)
def clone(tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / "samples")
    monkeypatch.chdir(tmp_path)


def test_python_examples():
    failed, attempted = doctest.testfile(str(ROOT / "docs" / "python.md"), module_relative=False, encoding="utf-8")
    assert attempted > 20 and not failed


@pytest.mark.parametrize("line", re.findall(r"^zonewright.*", page("command-line.md") + page("verifyta.md"), re.M))
def test_commands(line, capsys):
    program, *words = shlex.split(line)
    assert verifyta(words) == 0 if program == "zonewright-verifyta" else main(words) in (0, 1)
    assert not re.search("error|zonewright", capsys.readouterr().err)

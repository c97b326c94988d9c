import json
from typing import NamedTuple

import pytest

from engine.cli.main import main
from engine.cli.verifyta.main import main as verifyta_main
from tests.cli.models import OVEN, QUERIES


class Output(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def answers(self):
        return [",".join(result["values"]) or result["verdict"] for result in self.json["results"]]


def _runner(entry, capsys):
    return lambda *words, **more: Output(entry(list(map(str, words)), **more), *capsys.readouterr())


@pytest.fixture
def zonewright(capsys):
    return _runner(main, capsys)


@pytest.fixture
def verifyta(capsys):
    return _runner(verifyta_main, capsys)


@pytest.fixture
def oven(tmp_path, monkeypatch):
    """A model in the current folder."""
    monkeypatch.chdir(tmp_path)
    queries = "".join(f"<query><formula>{each.replace('<', '&lt;')}</formula></query>" for each in QUERIES)
    (tmp_path / "oven.xml").write_text(OVEN.replace("</nta>", f"<queries>{queries}</queries>\n</nta>"), "utf-8")
    return tmp_path / "oven.xml"

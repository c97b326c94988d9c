"""Whatever is written can be read again, however large."""

import pytest

import engine
from engine import files
from engine.document import disk
from engine.document.errors import DocumentError
from engine.document.model import Query
from engine.document.xml import tree
from engine.document.xml.format import parse_xml, write_xml

BELLS = """broadcast chan ring;
process Bell() { clock x; state Wait { x <= 2 }; init Wait;
  trans Wait -> Wait { guard x == 2; sync ring!; assign x = 0; }; }
process Ear(const int[0, 3] n) { state Up; init Up; trans Up -> Up { sync ring?; }; }
system Bell, Ear;"""


@pytest.fixture
def model(tmp_path):
    (tmp_path / "bells.xta").write_text(BELLS)
    return engine.load(tmp_path / "bells.xta")


@pytest.fixture
def long_trace(model, monkeypatch):
    monkeypatch.setattr(disk.read_bytes, "__defaults__", (500,))
    simulator = model.simulator(seed=1)
    simulator.run(40)
    return simulator.trace()


@pytest.mark.parametrize("name", ["t.json", "t.xtr"])
def test_the_limit_on_size_spares_our_traces_but_not_other_files(model, long_trace, tmp_path, name):
    path = tmp_path / name
    long_trace.save(path)
    assert path.stat().st_size > 500
    assert model.load_trace(path).to_json() == long_trace.to_json()
    path.write_bytes(b"Dear " + path.read_bytes())
    with pytest.raises(DocumentError, match="larger than the limit"):
        model.load_trace(path)


def test_a_trace_that_would_exhaust_the_memory_is_refused(model, long_trace, tmp_path, monkeypatch):
    long_trace.save(tmp_path / "t.json")
    monkeypatch.setattr(disk, "_COPIES", 2**60)
    with pytest.raises(DocumentError, match="memory that is free"):
        model.load_trace(tmp_path / "t.json")


@pytest.mark.parametrize(
    ("limit", "name"),
    [
        ("document.xml.tree.MAX_TAGS", "old.xml"),
        ("document.xta.tokens.MAX_TOKENS", "old.xta"),
        ("files.MAX_FILE_BYTES", "old.xml"),
        ("document.query_format.MAX_QUERIES", "old.xta"),
    ],
)
def test_a_model_past_a_limit_does_not_replace_a_file(model, tmp_path, monkeypatch, limit, name):
    document = model._analysis.document
    document.queries = [Query(f"E<> Bell.x > {n}") for n in range(50)]
    (tmp_path / name).write_text("kept")
    monkeypatch.setattr(f"engine.{limit}", 45)
    with pytest.raises(DocumentError, match="the limit of"):
        files.save(document, tmp_path / name)
    assert (tmp_path / name).read_text() == "kept"


def test_a_recovery_copy_has_no_limit_on_tags(model, monkeypatch):
    data = write_xml(model._analysis.document)
    monkeypatch.setattr(tree, "MAX_TAGS", 5)
    assert [each.name for each in parse_xml(data, any_size=True).templates] == ["Bell", "Ear"]
    with pytest.raises(DocumentError, match="XML tags"):
        parse_xml(data)

import errno
import os
import pickle
import stat
from random import Random

import pytest

from engine.document.disk import MAX_FILE_BYTES
from engine.document.model import Query
from engine.files import DocumentError, load, load_queries, save, save_queries
from tests.document.models import PLAIN, content
from tests.document.test_xml import FOREIGN
from tests.document.test_xta import MODERN

QUERIES = """//This file was generated from UPPAAL 4.0

/*
Two
lines
*/
sup: a,\\
  b

// remark
E<> x // why
/* none */
//NO_QUERY
A[] a / b > 0"""

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")


@pytest.fixture
def model(tmp_path):
    path = tmp_path / "модель 1.xml"
    path.write_text(PLAIN, "utf-8")
    return path


def formulas(queries):
    return [query.formula for query in queries]


def pairs(queries):
    return [(query.formula, query.comment) for query in queries]


@pytest.mark.parametrize("name", ["m.XML", "m.xta", "m.txt", "m"])
@pytest.mark.parametrize("text", [PLAIN, MODERN], ids=["xml", "xta"])
def test_the_content_decides_the_format(tmp_path, name, text):
    (tmp_path / name).write_text(text, "utf-8")
    assert load(tmp_path / name).templates[0].name == "P"


def test_the_extension_decides_what_is_written(model):
    notes = save(load(model), model.with_suffix(".XTA"))
    assert "process P()" in model.with_suffix(".XTA").read_text("utf-8")
    assert "coordinates" in notes[0]
    assert pairs(load(model.with_suffix(".XTA")).queries) == [("E<> P.A", "First")]


def test_an_error_has_its_path_and_position_and_can_be_pickled(model):
    model.write_text("<nta>\n<a></b></nta>")
    with pytest.raises(DocumentError) as caught:
        load(model)
    assert str(pickle.loads(pickle.dumps(caught.value))).startswith(f"{model}:2:8: This is not well-formed XML")


def test_paths_that_are_not_models(tmp_path):
    with (tmp_path / "huge.xml").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    (tmp_path / "m.q").write_text(QUERIES)
    for name, words in {"huge.xml": "limit of 32 MB", "gone.xml": "Cannot read", "": "folder", "m.q": "query"}.items():
        with pytest.raises(DocumentError, match=words):
            load(tmp_path / name)


@posix_only
def test_a_save_keeps_permissions_and_links(model):
    model.chmod(0o640)
    link = model.with_name("link.xml")
    link.symlink_to(model)
    document = load(link)
    document.system = "system Q;"
    save(document, link)
    assert link.is_symlink()
    assert (load(model).system, stat.S_IMODE(model.stat().st_mode)) == ("system Q;", 0o640)


def test_a_full_disk_leaves_the_old_file_and_nothing_else(model, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    document = load(model)
    document.system = ""
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(DocumentError, match="No space left"):
        save(document, model)
    assert (model.read_text("utf-8"), list(model.parent.iterdir())) == (PLAIN, [model])


def test_a_read_only_file_is_not_replaced(model):
    model.chmod(0o444)
    with pytest.raises(DocumentError, match="read-only"):
        save(load(model), model)


def test_query_files(tmp_path):
    path = tmp_path / "m.q"
    path.write_bytes(QUERIES.replace("\n", "\r\n").encode("utf-16"))
    expected = [("sup: a,\n  b", "Two\nlines"), ("E<> x // why", "remark"), ("", "none"), ("A[] a / b > 0", "")]
    assert pairs(load_queries(path)) == expected
    save_queries(load_queries(path), path)
    assert pairs(load_queries(path)) == expected


def test_no_query_runs_into_the_next(tmp_path):
    awkward = [Query("E<> a // x\n&& b", "ends */ early"), Query("E<> a /* open"), Query("a \\"), Query("// all")]
    save_queries([*awkward, Query("A[] last")], tmp_path / "m.q")
    queries = load_queries(tmp_path / "m.q")
    assert pairs(queries)[0] == ("E<> a /* x */\n&& b", "ends */ early")
    assert formulas(queries)[4:] == ["A[] last"]


def test_a_sibling_adds_only_what_is_not_embedded(model):
    model.with_suffix(".Q").write_text("E<>P.A\nA[] true\n")
    document = load(model)
    assert formulas(document.queries) == ["E<> P.A", "A[] true"]
    assert save(document, model) == []
    assert model.with_suffix(".Q").read_text() == "E<>P.A\nA[] true\n"
    assert content(load(model)) == content(document)


def test_a_differing_comment_in_the_sibling_is_not_lost(model):
    model.with_suffix(".q").write_text("/* Other words */\nE<> P.A\n")
    save(load(model), model.with_suffix(".xta"))
    assert pairs(load_queries(model.with_suffix(".q"))) == [("E<> P.A", "First\nOther words")]
    document = load(model)
    document.queries[0].comment = "Rewritten"
    save(document, model)
    assert pairs(load(model).queries) == [("E<> P.A", "Rewritten")]


@pytest.mark.parametrize("suffix", [".xml", ".xta"])
def test_edited_and_deleted_queries_do_not_come_back(model, suffix):
    model.with_suffix(".q").write_text("A[] one\nA[] two\n")
    document, path = load(model), model.with_suffix(suffix)
    del document.queries[1]
    for formula in ("A[] three", "A[] four"):
        document.queries[1].formula = formula
        save(document, path)
        assert formulas(load(path).queries) == ["E<> P.A", formula]


@pytest.mark.parametrize("suffix", [".xml", ".xta"])
def test_queries_that_the_document_never_had_are_kept(model, suffix):
    document = load(model)
    model.with_suffix(".q").write_text("A[] theirs\n")
    for _ in range(2):
        assert "other queries" in save(document, model.with_suffix(suffix))[-1]
    assert formulas(load(model.with_suffix(suffix)).queries) == ["E<> P.A", "A[] theirs"]


def test_a_broken_sibling_is_reported_and_left_alone(model):
    model.with_suffix(".q").write_text("\n/* open")
    document = load(model)
    assert ".q:2:1: This comment is never closed" in document.notes[0]
    with pytest.raises(DocumentError, match="never closed"):
        save(document, model.with_suffix(".xta"))
    save(document, model)
    assert model.with_suffix(".q").read_text() == "\n/* open"


@pytest.mark.parametrize("text", [FOREIGN, MODERN], ids=["xml", "xta"])
def test_a_damaged_file_is_refused_with_a_position_or_opens_and_saves(tmp_path, text):
    random, path, opened = Random(1), tmp_path / "m", 0
    for _ in range(150):
        data = bytearray(text.encode())
        start, other = random.randrange(len(data)), random.randrange(len(data))
        data[start : start + random.randrange(6)] = random.choice([data[other : other + 9], random.randbytes(1), b""])
        path.write_bytes(data)
        try:
            document = load(path)
        except DocumentError as error:
            assert error.line and error.column
            continue
        save(document, path)
        saved = path.read_bytes()
        save(load(path), path)
        assert path.read_bytes() == saved
        opened += 1
    assert 10 < opened < 150


def test_xta_is_laid_out_on_its_way_to_xml(tmp_path):
    (tmp_path / "m.xta").write_text(MODERN)
    document = load(tmp_path / "m.xta")
    save(document, tmp_path / "m.xml")
    assert len({location.position for location in load(tmp_path / "m.xml").templates[0].locations} - {None}) == 4
    assert document.templates[0].locations[0].position is None


@pytest.mark.parametrize(
    ("limit", "read", "text"),
    [
        ("xml.tree.MAX_TAGS", load, PLAIN),
        ("xta.tokens.MAX_TOKENS", load, MODERN),
        ("query_format.MAX_QUERIES", load_queries, QUERIES),
    ],
    ids=["xml", "xta", "q"],
)
def test_limits_on_counts(tmp_path, monkeypatch, limit, read, text):
    monkeypatch.setattr(f"engine.document.{limit}", 3)
    (tmp_path / "m").write_text(text, "utf-8")
    with pytest.raises(DocumentError, match="more than the limit of 3 "):
        read(tmp_path / "m")

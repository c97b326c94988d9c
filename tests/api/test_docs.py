"""The manual's examples do what it says, its links lead somewhere, and its limits are the product's."""

import doctest
import re
import shlex
import shutil

import pytest

import engine
from engine.cli.main import main
from engine.cli.verifyta.main import main as verifyta
from engine.document import disk, query_format
from engine.document.xml import tree
from engine.document.xta import tokens
from engine.language import ir, limits
from engine.online import lines
from tests.cli.models import ROOT, SAMPLES

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n(?:```text\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)


def page(name):
    return PAGES[name].read_text("utf-8")


def blocks(name, language):
    return [code for found, code, _ in BLOCK.findall(page(name)) if found == language]


def sessions(name):
    """Each block of commands, with what the page says that its last one prints."""
    found = BLOCK.findall(page(name))
    return [(code.splitlines(), shown) for language, code, shown in found if not language and "zonewright" in code]


@pytest.fixture(autouse=True)
def clone(tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / "samples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ["python.md", "online.md", "statistics.md", "strategies.md", "learning.md"])
def test_python_examples(name):
    failed, attempted = doctest.testfile(str(PAGES[name]), module_relative=False, encoding="utf-8")
    assert attempted > 5 and not failed


def run(line):
    program, *words = shlex.split(line)
    if program == "python":
        exec(words[1], {})
    elif program == "zonewright-verifyta":
        assert verifyta(words) == 0
    else:
        # A busy machine must not overrun the monitor's budget.
        assert main(words + ["--budget=60"] * (words[0] == "monitor")) in (0, 1)


@pytest.mark.parametrize("name", [name for name in PAGES if sessions(name)])
def test_commands_print_what_is_shown(name, capsys):
    for commands, shown in sessions(name):
        for line in commands:
            run(line)
            printed, complaints = capsys.readouterr()
            assert not re.search("error|zonewright", complaints), line
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert doctest.OutputChecker().check_output(shown or "...", printed, flags), printed[:2000]


def test_the_trace_file_opens(tmp_path):
    (tmp_path / "t.json").write_text(*blocks("traces.md", "json"))
    final = engine.load("samples/light-switch.xml").load_trace("t.json").final
    assert (final.time, final.locations["Lamp"]) == (1.5, "Bright")


def test_the_query_file_has_two_queries():
    [text] = blocks("files.md", "c")
    assert [query.formula.split()[-1] for query in query_format.parse_queries(text)] == ["deadlock", "served"]


def test_the_languages_examples_make_a_model():
    declarations, functions, system = blocks("language.md", "c")
    labels = dict(re.findall(r"^\| (\w+) \| `([^`]*)`", page("language.md"), re.MULTILINE))
    train = engine.Template("Train", parameters="const id_t id, int &count").location(
        "A", invariant=labels["Invariant"]
    )
    kinds = {"select": "Select", "guard": "Guard", "sync": "Synchronisation", "update": "Update"}
    train.edge("A", "A", **{keyword: labels[row] for keyword, row in kinds.items()})
    gate = engine.Template("Gate").location("A")
    model = engine.build(train, gate, declarations=declarations + functions, system=system)
    assert model.errors == [] and model.verify("A[] count() == 0 && Slow(3).A")


def test_the_statistical_example_has_its_weights(tmp_path):
    (tmp_path / "link.xta").write_text(*blocks("language.md", "text"))
    estimate = engine.load(tmp_path / "link.xta").verify("Pr[#<=2; 5000](<> Link.Lost)").estimate
    assert estimate.mean == pytest.approx(0.3, abs=0.03)


def anchors(text):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", text), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("name", PAGES)
def test_links(name):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page(name)))
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose):
        path = PAGES[name].parent / (target or name)
        assert path.is_file(), target
        assert not anchor or anchor in anchors(path.read_text("utf-8")), f"{target}#{anchor}"
    assert name == "README.md" or f"(docs/{name})" in page("README.md")


def stated_limits(name):
    table = page(name).partition("## Limits")[2].partition("\n## ")[0]
    cells = re.findall(r"\| ([0-9].*) \|$", table, re.MULTILINE)
    return sorted(int(number.replace(",", "")) for number in re.findall("[0-9][0-9,]*", " ".join(cells)))


def test_the_stated_limits_are_those_in_force():
    of_files = [tree.MAX_TAGS, tree.MAX_DEPTH, tokens.MAX_TOKENS, query_format.MAX_QUERIES, lines.LONGEST]
    assert stated_limits("files.md") == sorted([*of_files, disk.MAX_FILE_BYTES // 2**20])
    # These two bound messages, not models.
    names = {name for name in vars(limits) if name.isupper()} - {"HINTS", "SYNTAX_ERRORS"}
    assert stated_limits("language.md") == sorted([*(getattr(limits, name) for name in names), ir.CLOCK_LIMIT])

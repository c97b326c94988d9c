"""Saving and loading strategies, and where a query may write."""

import json
from pathlib import Path
from random import Random

import numpy as np
import pytest

import engine
from engine.check.strategy import files
from engine.cli.main import main
from tests.models import model
from tests.strategy.tables import BAKERY, SAFE, random_game

STORED = Path(__file__).parents[1] / "api" / "stored" / "strategy-1.json"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "bakery.xta").write_text(BAKERY)
    return tmp_path / "models"


@pytest.fixture
def bakery(folder):
    made = engine.load(folder / "bakery.xta")
    assert made.verify(SAFE)
    return made


def test_a_stored_strategy_opens():
    made = model(BAKERY)
    assert made.verify("sup{P.Baking}: x under S", strategies={"S": made.load_strategy(STORED)}).values == ["<=4"]


@pytest.mark.parametrize("game", ["control: A[] !P.Burnt", "control_t*: A<> loaves == 2"])
def test_queries_save_and_load_in_the_models_folder(bakery, folder, game):
    saved = bakery.verify(f"strategy S = {game}").strategy
    assert bakery.verify('saveStrategy("s.json", S)') and bakery.verify('saveStrategy("s.json", S)')
    again = engine.load(folder / "bakery.xta")
    assert str(again.verify('strategy T = loadStrategy("s.json")').strategy) == str(saved)
    assert again.verify("A[] !P.Burnt under T")


@pytest.mark.parametrize("seed", range(5))
def test_every_rule_survives(tmp_path, seed):
    _, table = random_game(Random(seed))
    files.save_strategy(table, tmp_path / "s.json")
    loaded = files.load_strategy(tmp_path / "s.json", table.program)
    assert loaded.player == table.player
    for name in ("cells", "ignored", "first_rule", "rules", "moves", "constraints"):
        assert np.array_equal(getattr(loaded, name), getattr(table, name))


def test_layout_names_and_format_do_not_count(tmp_path):
    model(BAKERY.replace("loaves", "buns").replace("x > 4", "/* hot */ (x > 2 + 2)")).save(tmp_path / "drawn.xml")
    assert engine.load(tmp_path / "drawn.xml").load_strategy(STORED).player == "controller"


@pytest.mark.parametrize(
    ("old", "new"),
    [("x > 4", "x >= 4"), ("-u->", "->"), ("[0,2]", "[0,3]"), ("loaves++", "loaves--"), ("init", "urgent Idle; init")],
)
def test_a_changed_meaning_is_noticed(old, new):
    with pytest.raises(engine.DocumentError, match="has changed"):
        model(BAKERY.replace(old, new)).load_strategy(STORED)


def test_a_changed_function_or_argument_is_noticed(tmp_path):
    text = BAKERY.replace("process", "int more(int n) { return loaves + n; } process").replace(
        "loaves++", "loaves = more(1)"
    )
    model(text).verify(SAFE).strategy.save(tmp_path / "s.json")
    for old, new in [("loaves + n", "loaves * n"), ("more(1)", "more(0)")]:
        with pytest.raises(engine.DocumentError, match="has changed"):
            model(text.replace(old, new)).load_strategy(tmp_path / "s.json")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version":1', '"version":2', "newer Zonewright"),
        ('"zones"', '"learnt":{},"zones"', "damaged"),
        ('"zones"', '"zone"', "damaged"),
        ("}}", "", "not complete"),
        ("zonewright-strategy", "other", "not a strategy"),
        ('"controller"', '"environment"', "checksum"),
        ('"cells":[0', '"cells":[1', "checksum"),
        ('"cells":[0', '"cells":[0.5', "whole numbers"),
        ('"cells":[0', '"cells":[' + "9" * 30, "too large"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, old, new, message):
    (tmp_path / "s.json").write_text(STORED.read_text().replace(old, new))
    with pytest.raises(engine.DocumentError, match=message):
        model(BAKERY).load_strategy(tmp_path / "s.json")


@pytest.mark.parametrize("name", files._ARRAYS)
@pytest.mark.parametrize("change", [lambda old: [-1, *old[1:]], lambda old: [99, *old[1:]], lambda old: [*old, 77]])
def test_nothing_out_of_range_gets_past_a_right_checksum(tmp_path, name, change):
    content = json.loads(STORED.read_text())
    zones = content["zones"]
    zones[name] = change(zones[name])
    zones["checksum"] = files._checksum(zones["player"], {each: np.array(zones[each]) for each in files._ARRAYS})
    (tmp_path / "s.json").write_text(json.dumps(content))
    with pytest.raises(engine.DocumentError, match="damaged"):
        model(BAKERY).load_strategy(tmp_path / "s.json")


@pytest.mark.parametrize("path", ["missing.json", ".", "bakery.xta"])
def test_loading_what_is_no_strategy_is_an_error(bakery, path):
    assert bakery.verify(f'strategy Safe = loadStrategy("{path}")').verdict == "error"
    assert "no strategy Safe" in bakery.verify("A[] true under Safe").message


@pytest.mark.parametrize(
    ("path", "reason"),
    [
        ("../out.json", "outside"),
        ("up/out.json", "outside"),
        ("dangling.json", "outside"),
        ("bakery.xta", "not a strategy"),
        ("alias.json", "not a strategy"),
    ],
)
def test_a_query_does_not_write_elsewhere_unasked(bakery, folder, path, reason):
    try:
        for link, target in [("up", ".."), ("dangling.json", "../out.json"), ("alias.json", "bakery.xta")]:
            (folder / link).symlink_to(target)
    except OSError:
        pytest.skip("this user may not make symbolic links")
    formula, asked = f'saveStrategy("{path}", Safe)', []
    for options in ({}, {"may_write": lambda *question: asked.append(question)}):
        result = bakery.verify(formula, **options)
        assert result.verdict == "error" and reason in result.message
    assert (folder / "bakery.xta").read_text() == BAKERY and not (folder.parent / "out.json").exists()
    [(target, sentence)] = asked
    assert target == (folder / path).resolve() and reason in sentence
    assert bakery.verify(formula, may_write=lambda *_: True) and bakery.load_strategy(target)


def test_the_command_trusts_only_a_path_that_it_is_given(folder, capsys):
    path, outside = str(folder / "bakery.xta"), 'saveStrategy("../out.json", Safe)'
    (folder / "bakery.q").write_text(f"{SAFE}\n{outside}")
    assert main(["verify", path]) == main(["verify", path, str(folder / "bakery.q")]) == 2
    assert "outside the model's folder" in capsys.readouterr().out and not (folder.parent / "out.json").exists()
    assert main(["verify", path, "--query", SAFE, "--query", 'saveStrategy("bakery.xta", Safe)']) == 2
    assert main(["verify", path, "--query", SAFE, "--query", outside]) == 0 and (folder.parent / "out.json").exists()

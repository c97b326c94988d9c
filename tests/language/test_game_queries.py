import pytest

from engine.language.diagnostics import ModelError
from engine.language.frontend import analyse
from engine.language.network import Game, LoadStrategy, NamedStrategy, Property, SaveStrategy, UnderStrategy
from engine.language.printing import show
from tests.language.models import model


@pytest.fixture(scope="module")
def analysis():
    return analyse(model("int n, control, under, strategy, W, control_t;", "system P;"))


@pytest.mark.parametrize(
    ("formula", "safe", "goal", "must_reach"),
    [
        ("control: A<> P.B", "true", "P.B", True),
        ("control: A[] P.A", "P.A", "false", False),
        ("control: A[ P.A U P.B ]", "P.A", "P.B", True),
        ("control: A[ P.A W P.B ]", "P.A", "P.B", False),
    ],
)
def test_each_goal_is_an_until(analysis, formula, safe, goal, must_reach):
    game = analysis.query(formula)
    assert [show(side, analysis.network) for side in (game.safe, game.goal)] == [safe, goal]
    assert (game.must_reach, game.cooperative, game.fastest, game.under) == (must_reach, False, False, None)


def test_kinds_of_game(analysis):
    assert analysis.query("E<> control: A[] P.A").cooperative
    assert analysis.query("control_t*: A<> P.B").fastest
    limited = analysis.query("control_t*(2 * 5, n): A[P.A U P.B]")
    assert (limited.time_limit, show(limited.time_left, analysis.network)) == (10, "n")


def test_strategies(analysis):
    named = analysis.query("strategy S = control: A<> P.B && n > 0 under Safe")
    assert isinstance(named, NamedStrategy) and isinstance(named.query, Game)
    assert (named.name, named.query.under) == ("S", "Safe")
    for formula in ("A[] P.A under S", "P.A --> P.B under S", "sup: n under S"):
        assert isinstance(query := analysis.query(formula), UnderStrategy) and query.under == "S"
    saved = analysis.query(r'saveStrategy("a\\b.json", S)')
    assert isinstance(saved, SaveStrategy) and (saved.path, saved.name) == ("a\\b.json", "S")
    assert isinstance(analysis.query('strategy S = loadStrategy{n}->{}("a.json")').query, LoadStrategy)


def test_learning(analysis):
    learning = analysis.query("strategy S = minE(n + 1)[<=10] {P.location, n} -> {n * 0.5} : <> P.B under Safe").query
    assert (learning.kind, learning.cost.text, learning.bound.limit, learning.under) == ("minE", "n + 1", 10, "Safe")
    assert [each.text for each in learning.features.discrete] == ["P.location", "n"]
    assert [each.text for each in learning.features.continuous] == ["n * 0.5"]
    plain = analysis.query("maxPr[#<=3]: [] P.A")
    assert (plain.cost, plain.features, plain.operator, plain.bound.kind) == (None, None, "[]", "steps")


def test_the_new_words_are_still_names(analysis):
    assert isinstance(analysis.query("E<> control + under + strategy + W + control_t * 2 > 0"), Property)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("control: E<> P.B", "the goal of a game is"),
        ("control: P.B", "the goal of a game is"),
        ("control_t*: A[] P.A", "needs a goal to reach"),
        ("control_t*(n): A<> P.A", "constant"),
        ("A[P.A W P.B]", "only after 'control:'"),
        ("minPr(n)[<=3]: <> P.B", "takes no cost"),
        ("control: A<> n++", "a query"),
    ],
)
def test_mistakes(analysis, formula, message):
    with pytest.raises(ModelError, match=message):
        analysis.query(formula)

"""Relations between games and other queries."""

from copy import deepcopy

import pytest

from engine.check.games import solving
from tests.large import as_if_large
from tests.mixed.case import LIMITS
from tests.mixed.spelling import spelt
from tests.mixed.statistical import RUNS, estimate, with_rates

_OPTIONS = [
    {"plain": False, "extrapolation": "auto"} | each
    for each in (
        *({"storage": storage} for storage in ("minimal", "cdd", "hull")),
        *({"trace": trace} for trace in ("shortest", "fastest")),
        {"store": "aggressive", "order": "dfs"},
    )
]
_LITTLE_LEARNING = {"max_iterations": 3, "total_runs": 20, "eval_runs": 20, "threads": 1}


def _play_with(case, controllable):
    """Makes the case one about a copy of its mixture, in which a function says who has each edge."""
    mixture = deepcopy(case.mixture)
    for edge in (edge for automaton in mixture.automata for edge in automaton.edges):
        edge.controllable = controllable(edge)
    case.mixture, case.model = mixture, mixture.model()


def one_player(case):
    """A player who has every edge wins if some run does."""
    goals = [case.asked.seen(2), case.asked.unseen()]
    for goal in goals:
        case.agree(goal, game=case.answer(f"control: A<> {goal}"), search=case.answer(f"E<> {goal}"))
        case.agree(goal, game=case.answer(f"control: A[] !{goal}"), search=case.answer(f"E[] !{goal}"))
    _play_with(case, lambda _: False)
    for goal in goals:
        for formula in (f"A<> {goal}", f"A[] !{goal}"):
            case.agree(formula, game=case.answer(f"control: {formula}"), search=case.answer(formula))


def flat_game(case):
    """Flattening changes no game's winner, and no least time."""
    _play_with(case, lambda _: case.random.random() < 0.6)
    one, other = case.asked.seen(1), case.asked.seen(2)
    goals = [f"control: A<> {other}", f"control: A[] !{other}", f"control: A[!{one} W {other}]"]
    formulas = [*goals, f"control_t*: A[!{other} U {one}]"]
    if flat := case.without_regions(formulas):
        text = case.loaded(case.saved(flat, "game.xta"))
        for formula, translated in zip(formulas, text.queries, strict=True):
            case.agree(formula, source=case.answer(formula), flat=case.answer(translated, text))


def _won(case, model):
    """Games of each kind that the controller wins. While one is given, its strategy has the name S."""
    asked = case.asked
    forms = ["control: A[] !{}", "control: A<> {}", "control_t*: A<> {}", "control: A[!{} W {}]"]
    for form in case.random.sample(forms, 2):
        games = (form.format(asked.seen(case.random.randint(1, 3)), asked.seen(2)) for _ in range(4))
        answers = ((game, case.answer(f"strategy S = {game}", model)) for game in games)
        if won := next((game for game, answer in answers if answer and answer[0] == "satisfied"), None):
            yield won


def under_strategies(case):
    """A query under a strategy has one answer after others, after its name had another meaning, and from a file."""
    _play_with(case, lambda _: case.random.random() < 0.7)
    asked, other, path = case.asked, case.mixture.model(), case.folder / "strategy.json"
    in_a_row = {"reuse": True, "threads": case.random.randint(1, 2)}
    for game in _won(case, case.model):
        case.model.verify(f'saveStrategy("{path.as_posix()}", S)', may_write=lambda *_: True)
        loaded = {"strategies": {"S": other.load_strategy(path)}, "plain": True, "extrapolation": "difference"}
        formulas = [asked.locations(), asked.locations(), asked.safety(), asked.extreme(), asked.liveness()]
        for formula in (f"{each} under S" for each in formulas):
            alone = case.answer(formula, other, **loaded)
            options = case.random.choice(_OPTIONS)
            case.agree(
                f"{game}: {formula}: {options}", alone=alone, other=case.answer(formula, other, **loaded | options)
            )
            with as_if_large():
                case.agree(f"{game}: {formula}", alone=alone, in_a_row=case.answer(formula, **in_a_row))
        # A strategy that reaches its goal always has a move, and afterwards it takes nothing from where it has none.
        for formula in (f"E<> deadlock && {asked.seen(size)}" for size in (0, 1, 2) if "A<>" in game):
            if case.answer(f"{formula} under S") == ("satisfied",):
                case.agree(f"{game}: {formula}", under=("satisfied",), free=case.answer(formula))


def games_in_a_row(case):
    """A game has one answer with or without a name, at any pause of its search, and under `control: A[] true`."""
    _play_with(case, lambda _: case.random.random() < 0.7)
    one, other = case.asked.seen(1), case.asked.seen(2)
    case.answer("strategy All = control: A[] true", reuse=True)
    games = [f"control: A<> {other}", f"control: A[] !{other}", f"control: A[!{one} W {other}]"]
    for game in (*games, f"control_t*: A[!{other} U {one}]"):
        answers = {"alone": case.answer(game, case.mixture.model())}
        with as_if_large(), pytest.MonkeyPatch.context() as patch:
            patch.setattr(solving, "FIRST_PAUSE", 1)
            answers["large"] = case.answer(game, reuse=True)
            answers["named"] = case.answer(f"strategy S = {game}", reuse=True)
        if case.answer("A[] true") == ("satisfied",) and answers["alone"]:
            answers["under"] = case.answer(f"{game} under All", reuse=True)
        case.agree(game, **answers)


def shielded(case):
    """Random runs under a strategy, and under one that is learnt within it, reach only what the search does."""
    # Learning needs the sender to tell whose a transition is.
    _play_with(case, lambda edge: edge.sync.endswith("?") or case.random.random() < 0.6)
    asked, model = case.asked, with_rates(case)
    # A mixture may take steps for ever in no time, or draw for ever without a step.
    bound = "<=15" if model.verify("Pr[<=15; 20](<> false)", **LIMITS).satisfied else "#<=25"
    for game in _won(case, model):
        goals = [game.partition("!")[2] if "A[]" in game else asked.unseen(), *(asked.seen(3) for _ in range(4))]
        barred = " || ".join(each for each in goals if case.answer(f"E<> {each} under S", model) == ("not_satisfied",))
        if not barred:
            continue
        learning = f"strategy L = maxPr[{bound}] : <> {barred} under S"
        names = "SL" if model.verify(spelt(learning), **LIMITS | _LITTLE_LEARNING).satisfied else "S"
        for formula in (f"Pr[{bound}; {RUNS}](<> {barred}) under {name}" for name in names):
            if reached := estimate(case, formula, model):
                case.require(reached.mean == 0, f"{game}: {formula}: {reached}")

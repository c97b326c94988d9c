"""Relations between games and other queries."""

from copy import deepcopy


def _play_with(case, controllable):
    """Makes the case one about a copy of its mixture, in which a function says who has each edge."""
    mixture = deepcopy(case.mixture)
    for edge in (edge for automaton in mixture.automata for edge in automaton.edges):
        edge.controllable = controllable()
    case.mixture, case.model = mixture, mixture.model()


def one_player(case):
    """A player who has every edge wins if some run does."""
    goals = [case.asked.seen(2), case.asked.unseen()]
    for goal in goals:
        case.agree(goal, game=case.answer(f"control: A<> {goal}"), search=case.answer(f"E<> {goal}"))
        case.agree(goal, game=case.answer(f"control: A[] !{goal}"), search=case.answer(f"E[] !{goal}"))
    _play_with(case, lambda: False)
    for goal in goals:
        for formula in (f"A<> {goal}", f"A[] !{goal}"):
            case.agree(formula, game=case.answer(f"control: {formula}"), search=case.answer(formula))


def flat_game(case):
    """Flattening changes no game's winner, and no least time."""
    _play_with(case, lambda: case.random.random() < 0.6)
    one, other = case.asked.seen(1), case.asked.seen(2)
    goals = [f"control: A<> {other}", f"control: A[] !{other}", f"control: A[!{one} W {other}]"]
    formulas = [*goals, f"control_t*: A[!{other} U {one}]"]
    if flat := case.without_regions(formulas):
        text = case.loaded(case.saved(flat, "game.xta"))
        for formula, translated in zip(formulas, text.queries, strict=True):
            case.agree(formula, source=case.answer(formula), flat=case.answer(translated, text))

"""Relations between what random runs show and what other queries say."""

from math import sqrt

from tests.mixed.case import LIMITS, Finding
from tests.mixed.spelling import KINDS, spelt

RUNS = 200
# Many mixtures can take steps for ever in no time, so most runs are bounded by steps.
_BY_STEPS = f"[#<=25; {RUNS}]"
_TIME = 6.5
# A run holds the value of the meta counter `ticks`, so that can overflow here, though not in a search.
_FAULTS = ("no time", "had no value", "of ticks")


def estimate(case, formula, model, kinds=(), **options):
    """None if the model is at fault in a way that a mixture may be."""
    result = model.verify(spelt(formula, kinds), **LIMITS | {"seed": case.seed, "threads": 1} | options)
    if result.verdict == "satisfied":
        return result.estimate
    overflows = "overflow" in case.mixture.features and "laps" in result.message
    if result.verdict == "error" and not overflows and not any(each in result.message for each in _FAULTS):
        raise Finding(f"{spelt(formula, kinds)}: {result.message}")
    case.tally["undecided" if result.verdict == "stopped" else "refused"] += 1
    return None


def with_rates(case, kinds=()):
    model = case.mixture.model(kinds=kinds, rate="1:2")
    case.saved(model, "other.xml" if kinds else "rates.xml")
    return model


def random_runs(case):
    """A search finds whatever a random run reaches."""
    asked, model = case.asked, with_rates(case)
    for goal in (asked.unseen(), asked.unseen(), f"{asked.seen(2)} && {asked.seen(2)}", asked.seen(4)):
        reached, kept = (estimate(case, f"Pr{_BY_STEPS}({each})", model) for each in (f"<> {goal}", f"[] !({goal})"))
        if reached and kept:
            case.require(
                abs(reached.mean + kept.mean - 1) < 1e-9, f"<> {goal}: {reached}, but [] of its negation: {kept}"
            )
        if reached and reached.mean:
            case.agree(f"E<> {goal}", runs=("satisfied",), search=case.answer(f"E<> {goal}"))
    quantity = asked.quantity()
    mean, answer = estimate(case, f"E{_BY_STEPS}(max: {quantity})", model), case.answer(f"sup: {quantity}")
    if mean and answer and answer != ("error",):
        largest = float(answer[1].lstrip("<=")) if answer[1:] else None
        case.require(largest is not None and mean.mean <= largest + 1e-6, f"max: {quantity}: {mean}, but sup {answer}")


def random_spellings(case):
    """The other spelling of a model has the same runs in distribution. A flattened one need not: it races otherwise."""
    usual, other = with_rates(case), with_rates(case, KINDS)
    for formula in [f"Pr{_BY_STEPS}(<> {case.asked.seen(3)})" for _ in range(3)]:
        first, second = estimate(case, formula, usual), estimate(case, formula, other, KINDS, seed=case.seed + 1)
        if first and second:
            _require_close(case, formula, first, second)


def _require_close(case, formula, first, second):
    both = (first.mean + second.mean) / 2
    error = sqrt((both * (1 - both) + 1 / RUNS) * (1 / first.runs + 1 / second.runs))
    case.require(abs(first.mean - second.mean) < 5 * error, f"{formula}: {first}, but {second}")


def random_methods(case):
    """MITL judges the same runs as a bounded `Pr` does, and splitting estimates the same."""
    asked, model = case.asked, with_rates(case)
    for _ in range(2):
        hold, goal = asked.seen(1), asked.seen(3)
        for bounded, metric in (
            (f"<> {goal}", f"<>[0,{_TIME}] {goal}"),
            (f"{hold} U {goal}", f"{hold} U[0,{_TIME}] {goal}"),
        ):
            first = estimate(case, f"Pr ({metric})", model, epsilon=0.1)
            if first and (second := estimate(case, f"Pr[<={_TIME}; {first.runs}]({bounded})", model)):
                case.require(first.mean == second.mean, f"{metric}: {first}, but with a bound: {second}")
    formula, score = f"Pr{_BY_STEPS}(<> {goal})", spelt(asked.quantity())
    plain, split = estimate(case, formula, model), estimate(case, formula, model, score=score)
    if plain and split:
        _require_close(case, f"{formula} with the score {score}", plain, split)

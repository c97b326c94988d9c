"""Relations between answers about one model, however it is written, asked or stored."""

from tests.large import as_if_large
from tests.mixed.spelling import KINDS, spelt

_OPTIONS = [
    {"storage": "minimal", "order": "dfs"},
    {"storage": "cdd"},
    {"store": "aggressive"},
    {"extrapolation": "difference", "trace": "some"},
]


def runs(case):
    """A search misses nothing that a random run reaches."""
    asked = case.asked
    for formula in [asked.reachable() for _ in range(4)]:
        case.agree(formula, run=("satisfied",), search=case.answer(formula, reuse=True))
    for _ in range(3):
        facts, quantity = asked.facts_of(case.random.choice(asked.states), case.random.randint(0, 3)), asked.quantity()
        formula = asked.extreme(facts, quantity)
        if (answer := case.answer(formula)) and answer != ("error",):
            missed = asked.missed_value(facts, quantity, answer[1] if answer[1:] else "")
            case.require(missed is None, f"{formula}: {answer}, but a run reaches {missed}")


def walks(case):
    """Random walks reach nothing that the search rules out."""
    asked, walking = case.asked, {"explore": "random", "time_limit": 0.2}
    for formula in (asked.safety(), f"E<> {asked.unseen()}", *(asked.reachable() for _ in range(4))):
        case.agree(formula, walks=case.answer(formula, **walking), search=case.answer(formula, explore="exhaustive"))


def options(case):
    """No search option changes an answer."""
    asked = case.asked
    for formula in ("A[] true", asked.safety(), asked.safety(), asked.extreme()):
        choices = [{}, {"plain": True}, case.random.choice(_OPTIONS)]
        case.agree(formula, **{str(each): case.answer(formula, **each) for each in choices})


def large(case):
    """What serves large models, long lists of zones and long paths changes no answer."""
    asked = case.asked
    for formula in ("A[] true", asked.reachable(), asked.safety(), asked.extreme(), *asked.assorted()):
        usual = case.answer(formula, plain=True)
        with as_if_large():
            case.agree(formula, usual=usual, large=case.answer(formula, trace="some"))


def in_a_row(case):
    """A query is answered alike from the search that earlier ones have left, wherever that stopped."""
    asked = case.asked
    formulas = [*(asked.locations() for _ in range(5)), asked.values(), asked.safety(), asked.extreme(), "A[] true"]
    usual = [case.answer(formula, plain=True) for formula in formulas]
    options = {"reuse": True, "explore": "exhaustive", "threads": case.random.randint(1, 2)}
    with as_if_large():
        for formula, alone in zip(formulas, usual, strict=True):
            case.agree(formula, alone=alone, in_a_row=case.answer(formula, **options))


def extremes(case):
    """`sup`, `inf` or `bounds` of several expressions gives what it gives for each."""
    asked = case.asked
    for _ in range(2):
        quantities = [asked.quantity() for _ in range(3)]
        formula = asked.extreme(None, ", ".join(quantities))
        opening = formula.removesuffix(", ".join(quantities))
        alone = [case.answer(opening + each) for each in quantities]
        if all(alone):
            # An expression whose region is never active there has no value, and then none of them has.
            valueless = [each for each in alone if not each[1:]]
            joined = valueless[0] if valueless else ("satisfied", *(value for _, value in alone))
            case.agree(formula, together=case.answer(formula), alone=joined)


def spellings(case):
    """The other spelling of the model and of its queries changes no answer."""
    other = case.mixture.model(kinds=KINDS)
    case.loaded(case.saved(other, "other.xml"))
    asked = case.asked
    data = [asked.reachable(), f"E<> {asked.unseen()}", asked.values(), asked.values()]
    for formula in [*asked.assorted(), asked.timed(), "sup: now", *data]:
        case.agree(formula, usual=case.answer(formula), other=case.answer(spelt(formula, KINDS), other))


def flat(case):
    """A flattened model answers as its source does, and so does a model that was saved as XTA."""
    formulas = case.asked.assorted()
    if model := case.without_regions(formulas):
        path = case.saved(model, "text.xta")
        models = {"flat": model} if "regions" in case.mixture.features else {}
        models["xta"] = case.loaded(path)
        case.require(len(models["xta"].queries) == len(formulas), f"queries were lost: {models['xta'].queries}")
        for number, formula in enumerate(formulas):
            answers = {name: case.answer(each.queries[number], each) for name, each in models.items()}
            case.agree(formula, source=case.answer(formula), **answers)


def command(case):
    """`zonewright verify` answers as the library does, and fails if it cannot read the queries."""
    formulas = [case.asked.reachable(), case.asked.safety()]
    path, queries = case.saved(case.model, "asked.xml"), case.folder / "asked.q"
    queries.write_text("\n".join(map(spelt, formulas)))
    results = case.report("verify", path)["results"]
    for formula, result in zip(formulas, results, strict=True):
        decided = result["verdict"] in ("satisfied", "not_satisfied")
        case.agree(formula, command=decided and (result["verdict"],), library=case.answer(formula))
    queries.write_text(f"{spelt(formulas[0])}\n/* {spelt(formulas[1])}\nA[] false\n")
    case.require(case.command("verify", path)[0], "verify passes although a comment in asked.q is never closed")

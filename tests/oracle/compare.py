"""Runs the engine against the checker.

    check(random_case(seed), LIVENESS, grid(order=["bfs", "dfs"], storage=["copy", "minimal"]))

A failure prints the model, shrunk as far as it still fails, with the query and the options.
"""

import re
from dataclasses import fields, is_dataclass, replace
from itertools import product

import engine
from engine.document.xml.format import parse_xml
from tests.oracle.checker import Checker, Values
from tests.oracle.formulas import Extreme, Not, Op, query_text
from tests.oracle.scaling import scaled, unscaled

TIME_LIMIT = 30  # seconds; only a search that never ends gets there


def grid(**choices):
    """Every combination of the values of some options."""
    return [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]


def load(network):
    return engine.Model(parse_xml(network.xml().encode()))


def check(case, kinds, option_sets=({},), undecided=(), judge=None, scale=1):
    """Ask one query of each kind, with each set of options, and give the number of answers that were compared.

    `undecided` lists the verdicts that are let through, such as "maybe" under an approximation. `judge` is given the
    checker, the query, the options and the result of a decided query, and may return another complaint. The engine
    gets a model and queries whose times are multiplied by `scale`.
    """
    model, compared = load(scaled(case.network, scale)), 0
    for divergent in sorted({options.get("divergent", False) for options in option_sets}):
        for query, _ in case.answered(kinds, divergent):
            for options in option_sets:
                if options.get("divergent", False) == divergent:
                    compared += _check_one(case, model, query, options, undecided, judge, scale)
    return compared


def _check_one(case, model, query, options, undecided, judge, scale):
    def complaint(checker, query, result):
        if result.verdict in undecided:
            return None
        wrong = disagreement(query, checker.answer(query, options.get("divergent", False)), result)
        return wrong or (judge and judge(checker, query, options, result))

    def verify(model, query):
        result = model.verify(query_text(scaled(query, scale)), **{"time_limit": TIME_LIMIT, **options})
        if scale == 1 or (isinstance(query, Extreme) and query.subject in case.checker.instances.variables):
            return result
        return replace(result, values=[unscaled(text, scale) for text in result.values])

    def fails_alike(network, query):
        again = verify(load(scaled(network, scale)), query)
        return again.verdict == result.verdict and complaint(Checker(network), query, again)

    result = verify(model, query)
    if problem := complaint(case.checker, query, result):
        network = case.network
        if result.verdict in ("satisfied", "not_satisfied"):
            network, query = shrink((network, query), lambda pair: fails_alike(*pair))
            problem = fails_alike(network, query) or problem
        network, query = scaled((network, query), scale)
        raise AssertionError(f"seed {case.seed}: {problem}\n{query_text(query)}\n{options}\n{network.xml()}")
    return result.verdict not in undecided


def disagreement(query, answer, result):
    """What is wrong with `result`, if anything."""
    values = list(result.values)
    if result.verdict not in ("satisfied", "not_satisfied"):
        # An unbounded clock may have infinitely many intervals.
        agrees = result.verdict == "maybe" and _may_be_endless_list(query, answer)
    elif isinstance(answer, bool):
        agrees = answer == (result.verdict == "satisfied")
    elif isinstance(answer, str):
        agrees = values == [answer]
    elif not answer.codes:
        agrees = not any(values)
    elif query.kind == "bounds":
        agrees = len(values) == 1 and _same_intervals(values[0], answer)
    else:
        agrees = values == [answer.text(query.kind)]
    if agrees:
        return None
    if isinstance(query, Extreme):
        answer = answer.text(query.kind) if answer.codes else "no values"
    return f"expected {answer}, got {result.verdict} {values} {result.message or ''}"


def _may_be_endless_list(query, answer):
    return isinstance(query, Extreme) and query.kind == "bounds" and answer.horizon is not None


def _same_intervals(text, answer: Values):
    codes, top = set(), max(answer.codes) + 1 if answer.horizon is None else answer.horizon
    for opening, low, high, closing in re.findall(r"([\[(])(\d+),(\d+|inf)([\])])", text):
        last = top if high == "inf" else 2 * int(high) - (closing == ")")
        codes.update(range(2 * int(low) + (opening == "("), last + 1))
    if answer.horizon is not None:
        return text.endswith("inf)") and {code for code in codes if code <= top} == answer.codes
    # Between two integers that a variable takes, there is nothing to cover or to leave out.
    return ({code for code in codes if code % 2 == 0} if answer.integer else codes) == answer.codes


def shrink(value, fails):
    """Drop parts of `value` for as long as it `fails`."""
    start, progress = 0, False
    while True:
        for position, candidate in enumerate(list(_smaller(value))[start:], start):
            if _still(fails, candidate):
                value, start, progress = candidate, position, True
                break
        else:
            if not progress:
                return value
            start, progress = 0, False


def _still(fails, candidate):
    try:
        return fails(candidate)
    except Exception:  # Most often the candidate has lost a name that it still uses.
        return False


def _smaller(value):
    if isinstance(value, Op):
        yield from (value.left, value.right) if value.symbol in ("&&", "||", "imply") else ()
    if isinstance(value, Not):
        yield value.operand
    if isinstance(value, tuple):
        for position, item in enumerate(value):
            yield from ((*value[:position], smaller, *value[position + 1 :]) for smaller in _smaller(item))
    elif is_dataclass(value):
        for field in fields(value):
            old = getattr(value, field.name)
            if field.name in _LISTS:
                yield from (replace(value, **{field.name: old[:n] + old[n + 1 :]}) for n in range(len(old)))
            elif field.name in _OPTIONAL and old:
                yield replace(value, **{field.name: field.default})
            yield from (replace(value, **{field.name: smaller}) for smaller in _smaller(old))


_LISTS = {
    "system",
    "templates",
    "edges",
    "locations",
    "guard",
    "updates",
    "invariant",
    "regions",
    "entries",
    "channels",
}
_OPTIONAL = {"sync", "select", "history", "priority", "urgent"}

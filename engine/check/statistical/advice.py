"""Points from random runs to the symbolic search, and back, where the other method can say more."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from engine.check.outcome import Outcome
from engine.check.strategy.scope import Learnt, current_scope
from engine.interruption import Stopped
from engine.language import ir
from engine.language.checker.calls import DYNAMIC
from engine.language.diagnostics import ModelError
from engine.language.frontend import Analysis
from engine.language.statistical import Hypothesis, Probability, Simulation, StatisticalQuery
from engine.language.traversal import code_of, conditions_of, updates_of, walk

_RATES = "a clock rate"


def with_suggestion(outcome: Outcome, query: StatisticalQuery, analysis: Analysis) -> Outcome:
    """Adds the symbolic query that tells "never seen" from "impossible", if the model allows one."""
    question = query.question.probability if isinstance(query.question, Hypothesis) else query.question
    if not isinstance(question, Probability | Simulation) or question.goal is None or outcome.verdict == "error":
        return outcome
    always = isinstance(question, Probability) and question.operator == "[]"
    seen = outcome.findings.examples.keys() & {"satisfied", "not_satisfied"}
    if seen != {"satisfied" if always else "not_satisfied"}:
        return outcome
    if isinstance(current_scope().named.get(question.under or ""), Learnt):
        return outcome
    bound = question.bound
    timed = bound.kind == "time" and bound.limit == int(bound.limit) <= ir.CLOCK_LIMIT and not question.under
    formula = f"{'A[]' if always else 'E<>'}{f'[<={bound.limit:.0f}]' if timed else ''} {question.goal_text}"
    try:
        if any(_obstacles(formula, analysis)):
            return outcome
    except (ModelError, Stopped):
        return outcome
    formula += f" under {question.under}" if question.under else ""
    hint = f"no run {'broke the formula' if always else 'reached the goal'}; to learn whether any can, ask {formula}"
    message = "; ".join(filter(None, (outcome.message, hint)))
    return replace(outcome, message=message, findings=replace(outcome.findings, suggestion=formula))


def with_pointer_to_runs(outcome: Outcome, formula: str, analysis: Analysis) -> Outcome:
    """For a symbolic query that has met what erasure left out: random runs have all of that, but for `spawn`."""
    if outcome.verdict != "unsupported" or not (message := outcome.message):
        return outcome
    with suppress(ModelError):
        if any(feature in message for feature in {*_obstacles(formula, analysis), _RATES} - {DYNAMIC}):
            pointer = "zones cannot hold this, but random runs can: ask Pr, E or simulate"
            return replace(outcome, message=f"{message}; {pointer}")
    return outcome


def _obstacles(formula: str, analysis: Analysis) -> Iterator[str]:
    """What a symbolic search for the query may meet and not support."""
    query, network = analysis.query(formula), analysis.network
    assert network
    for code in walk(*code_of(query), *conditions_of(network), *updates_of(network), into_functions=True):
        if isinstance(code, ir.Unsupported):
            yield code.feature
        elif isinstance(code, ir.Rate) and isinstance(code.value, ir.Constant) and code.value.value not in (0, 1):
            yield _RATES

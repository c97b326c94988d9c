"""Answers `Pr`, `E` and `simulate` from random runs (David et al., "Uppaal SMC tutorial", 2015)."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace
from typing import assert_never

from engine.check.evidence import failure
from engine.check.outcome import Outcome
from engine.check.statistical import samplers
from engine.check.statistical.batch import Fault, Source
from engine.check.statistical.findings import Findings
from engine.check.statistical.judges import ComparisonJudge, HypothesisJudge, Judge, MeanJudge, SimulationJudge
from engine.check.statistical.mitl.sampler import of_metric
from engine.check.statistical.rare import by_splitting
from engine.check.statistical.samplers import SECOND_SIDE, Setting
from engine.check.statistical.sampling import Sampling
from engine.concrete.program import ConcreteProgram
from engine.language.ir import Expression
from engine.language.statistical import (
    Comparison,
    Expectation,
    Hypothesis,
    MetricProbability,
    Probability,
    Simulation,
    StatisticalQuery,
)
from engine.search.control import Control, Stopped


def check_statistical(
    program: ConcreteProgram, query: StatisticalQuery, control: Control, score: Expression | None = None
) -> Outcome:
    """With a score, a probability is estimated by importance splitting."""
    setting = Setting(program, control.options, query.span)
    if isinstance(query.question, Expectation | Simulation):
        score = None
    source, judge = _method(setting, query) if score is None else by_splitting(setting, query, score, control)
    # A library may keep state of its own, and need not be safe for threads.
    with closing(Sampling(source, control, one_thread=bool(program.imports))) as sampling:
        outcome = _judged(sampling, source, judge, control)
    # A run that was split has no number by which it could be played again.
    return replace(outcome, findings=Findings() if score else replace(outcome.findings, telling=_telling(query)))


def _telling(query: StatisticalQuery) -> tuple[str, ...]:
    """As with `E<>` and `A[]`, the run to show is a witness or a counterexample."""
    question = query.question.probability if isinstance(query.question, Hypothesis) else query.question
    if isinstance(question, Expectation):
        return ("least" if question.kind == "min" else "greatest",)
    always = isinstance(question, Probability) and question.operator == "[]"
    return "not_satisfied" if always else "satisfied", "time_stopped"


def _method(setting: Setting, query: StatisticalQuery) -> tuple[Source, Judge]:
    options = setting.options
    match question := query.question:
        case Probability() | MetricProbability():
            return _of_event(setting, question), Judge.of(question, options)
        case Hypothesis():
            return _of_event(setting, question.probability), HypothesisJudge(question, options)
        case Comparison():
            sides = (_of_event(setting, side) for side in (question.greater, question.lesser))
            return samplers.of_both(*sides), ComparisonJudge(question, options)
        case Expectation():
            return samplers.of_expectation(setting, question), MeanJudge(question, options)
        case Simulation():
            return samplers.of_simulation(setting, question), SimulationJudge(question, options)
        case _:
            assert_never(question)


def _of_event(setting: Setting, event: Probability | MetricProbability) -> Source:
    return samplers.of_probability(setting, event) if isinstance(event, Probability) else of_metric(setting, event)


def _judged(sampling: Sampling, source: Source, judge: Judge, control: Control) -> Outcome:
    fault = None
    try:
        fault = _feed(sampling, judge, control)
        outcome = failure(fault.error) if fault else judge.outcome()
    except Stopped as reason:
        outcome = Outcome("stopped", str(reason), estimate=judge.estimate())
    findings = replace(judge.findings(), runner_of=lambda number: source().runner_of(number))
    if fault:
        return replace(outcome, findings=replace(findings, histograms=(), examples={"error": fault.run}))
    message = "; ".join(filter(None, (outcome.message, judge.note_on_timelocks())))
    return replace(outcome, message=message or None, findings=findings)


def _feed(sampling: Sampling, judge: Judge, control: Control) -> Fault | None:
    """Gives the judge the runs that it needs. A fault in a later run is not met, however early a thread found it."""
    batches = sampling.batches(judge.runs or SECOND_SIDE)
    while True:
        with control.searching():
            batch = next(batches, None)
            if batch is None:
                return None
            needed = judge.needs(batch) if len(batch) else None
            judge.add(batch if needed is None else batch.head(needed))
        control.report(judge.stats())
        if needed is not None:
            return None
        if batch.fault:
            return batch.fault
        control.check_memory()

"""`under`, `saveStrategy` and `loadStrategy`."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from engine.check.outcome import Outcome
from engine.check.strategy import files
from engine.check.strategy.scope import Learnt, current_scope
from engine.check.strategy.supervision import program_under
from engine.check.strategy.table import StrategyTable
from engine.check.tctl.conditions import on_own_clocks, with_clocks
from engine.compile.program import Program
from engine.document.errors import DocumentError
from engine.language.diagnostics import ModelError, Span, UnsupportedError
from engine.language.network import LoadStrategy, SaveStrategy, UnderStrategy


def strategy_for(program: Program, name: str, span: Span) -> StrategyTable:
    """The strategy of that name, on this program and from its start."""
    table = current_scope().strategy(name, span)
    if table.program is program:
        return table
    if table.is_timed and program.starts:
        raise UnsupportedError("a strategy that measures time (control_t*), from another state than the initial", span)
    return replace(table, program=with_clocks(program, 1) if table.is_timed else program)


def check_under(program: Program, query: UnderStrategy, check: Callable[[Program], Outcome]) -> Outcome:
    table = strategy_for(program, query.under, query.span)
    outcome = check(program_under(table))
    return on_own_clocks(outcome, program) if table.is_timed else outcome


def load(program: Program, query: LoadStrategy) -> Outcome:
    try:
        path = _resolved(query.path, query.span)
        return Outcome("satisfied", strategy=files.load_strategy(path, program, current_scope().read_learnt))
    except DocumentError as error:
        raise ModelError(str(error), query.span) from None


def save(query: SaveStrategy) -> Outcome:
    scope, path = current_scope(), _resolved(query.path, query.span)
    strategy = scope.any_strategy(query.name, query.span)
    doubts = [] if path.is_relative_to(_resolved("", query.span)) else ["is outside the model's folder"]
    doubts += [] if files.is_replaceable(path) else ["exists and is not a strategy"]
    doubt = f"{path} {', and '.join(doubts)}"
    if doubts and not (scope.may_write and scope.may_write(path, f"{doubt}.")):
        raise ModelError(f"the strategy was not saved: {doubt}", query.span)
    try:
        if isinstance(strategy, Learnt):
            strategy.save(path)
        else:
            files.save_strategy(strategy, path)
    except DocumentError as error:
        raise ModelError(str(error), query.span) from None
    return Outcome("satisfied", f"saved in {path}")


def _resolved(path: str, span: Span) -> Path:
    """A query's path, which starts in the model's folder, with all symbolic links followed."""
    try:
        return Path(os.path.realpath((current_scope().folder or Path()) / path))
    except (OSError, ValueError) as error:
        raise ModelError(f"this is not a usable path: {error}", span) from None

"""Sends each query to its checker."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import replace
from functools import partial
from typing import assert_never

from engine.check.evidence import failure
from engine.check.outcome import Outcome
from engine.compile.program import Program
from engine.language import ir
from engine.language.diagnostics import ModelError
from engine.language.network import (
    Deadline,
    Extremes,
    Game,
    LoadStrategy,
    NamedStrategy,
    Property,
    Query,
    SaveStrategy,
    UnderStrategy,
    UnsupportedQuery,
)
from engine.language.statistical import Learning, StatisticalQuery
from engine.language.traversal import is_state_property
from engine.search.control import Control, Stopped

# Tests turn this off, to compare the fixpoints with the searches.
on_the_fly = ContextVar("on_the_fly", default=True)


def verify(program: Program, query: Query, control: Control) -> Outcome:
    """For a check that is part of a larger job. It takes no random walks, which could use up that job's time."""
    return on_each_rank(partial(_dispatch, program, query), control)


def prepare_and_verify(prepare: Callable[[], tuple[Program, Query]], control: Control) -> Outcome:
    """The limits hold for `prepare` too, which compiles the model and analyses the query."""
    return on_each_rank(lambda control: _dispatch(*prepare(), control, may_walk=True), control)


def on_each_rank(check: Callable[[Control], Outcome], control: Control) -> Outcome:
    """Runs a check as `guarded` does, and under MPI in step with the other ranks."""
    if not control.options.mpi:
        return guarded(check, control)
    from engine.search.parallel.ranks import ranks

    return ranks().in_step(partial(guarded, check, control))


def guarded(check: Callable[[Control], Outcome], control: Control) -> Outcome:
    """Runs a check under its limits. Whatever ends it early becomes the outcome."""
    try:
        with control.in_force():
            outcome = check(control)
    except ModelError as error:
        outcome = failure(error)
    except (Stopped, OverflowError) as reason:
        outcome = Outcome("stopped", str(reason))
    except MemoryError:
        outcome = Outcome("stopped", "out of memory")
    return replace(outcome, stats=control.stats, reductions=list(control.reductions))


def _dispatch(program: Program, query: Query, control: Control, may_walk: bool = False) -> Outcome:
    # A checker is imported, like its kernels, only when it is needed.
    match query:
        case UnsupportedQuery():
            return Outcome("unsupported", query.feature)
        case StatisticalQuery():
            return Outcome("unsupported", "statistical queries (Pr, E, simulate) from a zone")
        case Extremes():
            from engine.check.extremes import check_extremes

            return check_extremes(program, query, control)
        case Property() | Deadline() if _needs_fixpoints(query, control):
            from engine.check.tctl.checker import check_tctl

            return check_tctl(program, query, control, on_the_fly=on_the_fly.get())
        case Property(formula=ir.Temporal(operator="E<>" | "A[]") as formula):
            from engine.check.safety import check_safety

            return check_safety(program, formula, control, may_walk=may_walk)
        case Property() | Deadline():
            from engine.check.liveness import check_liveness

            assert isinstance(query, Property) and isinstance(query.formula, ir.Temporal)
            return check_liveness(program, query.formula, control)
        case Learning():
            return Outcome("unsupported", f"strategy learning ({query.kind})")
        case Game():
            return _solve(program, query, control, named=False)
        case NamedStrategy(query=Game() as game):
            return _solve(program, game, control, named=True)
        case NamedStrategy():
            return _dispatch(program, query.query, control)
        case UnderStrategy():
            from engine.check.strategy.queries import check_under

            if feature := _needs_fixpoints(query.query, control):
                return Outcome("unsupported", f"{feature} under a strategy")
            return check_under(program, query, lambda supervised: _dispatch(supervised, query.query, control))
        case LoadStrategy():
            from engine.check.strategy.queries import load

            return load(program, query)
        case SaveStrategy():
            from engine.check.strategy.queries import save

            return save(query)
        case _:
            assert_never(query)


def _solve(program: Program, game: Game, control: Control, named: bool) -> Outcome:
    from engine.check.games.solving import solve_game
    from engine.check.strategy.queries import strategy_for

    under = None if game.under is None else strategy_for(program, game.under, game.span)
    return solve_game(program, game, control, under, whole=named)


def _needs_fixpoints(query: Property | Extremes | Deadline, control: Control) -> str | None:
    """What keeps the searches from answering a query, if anything."""
    match query:
        case Extremes():
            return None
        case Property(formula=ir.Temporal(operator="E<>" | "A[]") as formula) if _is_simple(formula):
            return None
        case Property(formula=ir.Temporal(operator="E[]" | "A<>" | "-->") as formula) if _is_simple(formula):
            return "divergent runs (`divergent`)" if control.options.divergent else None
    return "nested formulas, until, time bounds, `deadline`, `timelock` and `zeno`"


def _is_simple(formula: ir.Temporal) -> bool:
    """Whether a formula is one of UPPAAL's: no time bound, and operands that one state decides."""
    return not formula.bound and on_the_fly.get() and is_state_property(formula.first, formula.second)

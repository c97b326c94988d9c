"""Verifying that a strategy wins, with the ordinary checkers and none of the solver's reasoning."""

from dataclasses import replace

from engine.check.liveness import Liveness, PathQuery
from engine.check.outcome import Outcome
from engine.check.safety import check_safety
from engine.check.strategy.supervision import program_under
from engine.check.strategy.table import StrategyTable
from engine.language import ir
from engine.language.building import NOWHERE, disjunction, is_constant, negation
from engine.language.copying import Substitution
from engine.language.diagnostics import ModelError
from engine.language.types import BOOL
from engine.search.control import Control
from engine.search.options import Options
from engine.trace.naming import Names

_STALL = ir.Keyword(BOOL, NOWHERE, "stall")


def refutation(
    table: StrategyTable, safe: ir.Expression, goal: ir.Expression, must_reach: bool, control: Control
) -> str | None:
    """Why `A[safe U goal]`, or `A[safe W goal]`, fails under the strategy. None if it holds.

    A strategy also fails if it stops time and does not move: that would hide what the opponent can do later, or force
    the opponent's hand. Raises ModelError if a play meets an invalid evaluation, and Stopped.
    """
    of_the_model = Substitution(rule=_without_strategy)
    safe, goal = of_the_model(safe), of_the_model(goal)
    options = Options(threads=control.options.threads, memory_limit=control.options.memory_limit)
    exact = Control(options)  # The game's own options may approximate, and its figures are to stay.
    with exact.in_force():
        outcome = _find_loss(table, disjunction(negation(safe), _STALL), goal, must_reach, exact)
    if outcome.diagnostic:
        raise ModelError(outcome.diagnostic.message, outcome.diagnostic.span)
    if outcome.verdict == "not_satisfied":
        return None
    if outcome.verdict != "satisfied":
        return outcome.message or outcome.verdict
    run = outcome.runs[0] if outcome.runs else None
    if run is None:
        return "a play loses"
    names, last = Names(run.program), run.stays[-1].departure
    places = [f"{process}.{location}" for process, location in names.titles(last).items()]
    values = [f"{name} = {value}" for name, value in (names.variables(last) | names.clocks(last)).items()]
    semantics = run.program.semantics()
    if not semantics.holds(safe, last):
        how = "is lost"
    elif semantics.holds(_STALL, last):
        how = "stops time without a move"
    else:
        how = {"loop": "goes round for ever", "delay": "waits for ever"}.get(run.ending, "ends")
    return f"a play {how} in {', '.join([*places, *values])}"


def _without_strategy(code: ir.Expression) -> ir.Expression | None:
    """In a game's goal, `deadlock` is the model's own, and not the lack of a move that the strategy allows."""
    return replace(code, name="stuck") if isinstance(code, ir.Keyword) and code.name == "deadlock" else None


def _find_loss(
    table: StrategyTable, lost: ir.Expression, goal: ir.Expression, must_reach: bool, control: Control
) -> Outcome:
    program = program_under(table)
    if not must_reach and is_constant(goal, False):
        return check_safety(program, ir.Temporal(BOOL, NOWHERE, "E<>", None, lost), control)
    query = PathQuery(negation(goal), escape=lost, finite=not must_reach, wanted=True)
    return Liveness(program, query, control).check()

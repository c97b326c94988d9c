"""`control:`, `E<> control:` and `control_t*`.

The search pauses at growing sizes, and the game is solved on what it has explored: once with all else counted as the
defender's, and once as the attacker's. A player who wins in the worse case has won.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from engine.check.evidence import replaying, require
from engine.check.games.attractor import ALL
from engine.check.games.confinement import is_for_safety, observing
from engine.check.games.exploration import Undecided
from engine.check.games.solver import Attraction, GameSolver
from engine.check.graph_search import fault_in_search, part_within, solve_on_graph
from engine.check.outcome import Outcome, decided
from engine.check.strategy.confirmation import refutation
from engine.check.strategy.lookup import lookup_of
from engine.check.strategy.table import StrategyTable
from engine.check.tctl.conditions import in_time, with_clocks
from engine.check.tctl.deadline import least_bound
from engine.check.tctl.walker import Walker
from engine.compile.predicates import QueryCode
from engine.compile.program import Program
from engine.compile.starts import SymbolicState
from engine.fixpoint.solver import Invalid, States
from engine.fixpoint.zone_graph import INITIAL
from engine.language import ir
from engine.language.building import TRUE, conjunction, negation
from engine.language.diagnostics import UnsupportedError
from engine.language.network import Game
from engine.language.types import BOOL, CLOCK, INT32
from engine.search.control import Control
from engine.search.exhaustive import Plan, Reachability
from engine.search.reachability import FAULT, GO_ON
from engine.trace.concretiser import Concretiser, PathStep
from engine.trace.run import Run
from engine.trace.stepper import Stepper

# The number of explored states at the first pause, and the factor to the next.
FIRST_PAUSE, GROWTH = 2048, 16

_PARTIAL = "the strategy keeps to the states that had to be explored; give it a name to get the most permissive one"


class Solved(NamedTuple):
    """A result whose strategy has yet to be checked: under it, A[safe U goal] or A[safe W goal] must hold."""

    outcome: Outcome
    table: StrategyTable  # the outcome's strategy, in the form that is cheaper to check
    safe: ir.Expression
    goal: ir.Expression
    must_reach: bool
    start: SymbolicState | None = None  # where it is checked from, if not from the program's start


def solve_game(
    program: Program, game: Game, control: Control, under: StrategyTable | None = None, whole: bool = False
) -> Outcome:
    """If the controller's strategy is wanted `whole`, all states are explored, and it allows as much as it can."""
    if feature := _unsupported(program, game, control, under):
        return Outcome("unsupported", feature)
    solving = Solving(program, game, control, under, whole)
    outcome = solving.run()
    return _confirmed(solving.solved, control) if solving.solved else outcome


def _unsupported(program: Program, game: Game, control: Control, under: StrategyTable | None) -> str | None:
    if program.has_stopwatches:
        return "stopwatches in a game; a clock that decides nothing can be declared `hybrid`"
    if control.options.divergent:
        return "games on divergent runs only (`divergent`)"
    if len(program.starts) > 1 or (program.starts and game.cooperative):
        return "this game from a set of states"
    if game.under and under is None:
        return "a game under a strategy that was not given"
    if under is not None and (game.cooperative or not is_for_safety(under)):
        return "`E<> control:` under a strategy, or a game under a strategy that is not for `control: A[] p`"
    return None


def _confirmed(solved: Solved, control: Control) -> Outcome:
    table, stats = solved.table, control.stats
    if solved.start:
        table = replace(table, program=table.program.starting_in([solved.start]))
    reason = refutation(table, solved.safe, solved.goal, solved.must_reach, control)
    control.report(stats)
    if reason:
        return Outcome("error", f"internal error: the {table.player}'s strategy fails its check: {reason}")
    return solved.outcome


class Solving:
    """Solves one game, and leaves in `solved` what is to be checked. A timed game has one more clock."""

    _timed_clocks = 1

    def __init__(
        self, program: Program, game: Game, control: Control, under: StrategyTable | None = None, whole: bool = False
    ) -> None:
        self._question = program, game, control, under
        self._under = None if under is None else lookup_of(under)
        program = program if under is None else observing(program, under)
        self._game, self._control, self._whole = game, control, whole
        self._clock, self._own_clocks = len(program.network.clocks), self._timed_clocks * game.fastest
        code = self._code = QueryCode(with_clocks(program, self._own_clocks) if game.fastest else program)
        self._goal = code.predicate(game.goal)
        self._undecided = code.predicate(conjunction(negation(game.goal), game.safe))
        self._explored = code.predicate(TRUE) if game.cooperative else self._undecided
        self._limit = _within_limit(game, self._clock)
        self._in_limit = code.predicate(self._limit)
        self.solved: Solved | None = None

    def run(self) -> Outcome:
        return self._on_graph(self._search)

    def _on_graph(self, solve: Callable[[Plan, Reachability], Outcome]) -> Outcome:
        exploring = Undecided(self._explored, self._under)
        return solve_on_graph(self._code, self._control, self._own_clocks, solve, exploring, allows_lu=False)

    def _search(self, plan: Plan, search: Reachability) -> Outcome:
        pause, needs_all = FIRST_PAUSE, self._game.cooperative or self._game.fastest
        while (status := search.run() if needs_all else search.run(pause)) == GO_ON:
            pause *= GROWTH
            # If an invalid evaluation is real, the search will meet it too.
            with suppress(Invalid):
                self.solved = self._solve_part(self._arena(plan, search))
            if self.solved:
                return self.solved.outcome
        if status == FAULT:
            return fault_in_search(self._code, search, self._explored)
        self.solved = self._solve(self._arena(plan, search))
        return self.solved.outcome

    def _arena(self, plan: Plan, search: Reachability) -> "_Arena":
        solver = GameSolver(plan, search, self._own_clocks, environment_attacks=not self._game.must_reach)
        allowed = solver.winning_set(self._under) if self._under else solver.everything
        if self._under and solver.share_of_start(allowed) != ALL:
            # The strategy restricts nothing there, so following it is not the same as staying in its winning set.
            raise UnsupportedError("a game under a strategy that does not win from the start", self._game.span)
        goal, undecided = (solver.satisfying(allowed, each) for each in (self._goal, self._undecided))
        solver.connect(solver.everything if self._game.cooperative else undecided)
        if self._game.time_limit is not None:
            goal, undecided = (solver.satisfying(each, self._in_limit) for each in (goal, undecided))
        return _Arena(solver, goal, undecided, self._game.must_reach)

    def _solve_part(self, arena: "_Arena") -> Solved | None:
        solver, must_reach = arena.solver, self._game.must_reach
        if solver.graph.has_gaps:
            return None
        target, barred = arena.ends()
        if target and not (self._whole and must_reach):
            found = solver.attract(target, barred, whole=False)
            if solver.attacker_wins(found):
                return self._result(solver, found)
        if must_reach or not self._whole:
            found = solver.attract(solver.either(target, solver.frontier(barred)), barred, whole=False)
            if not solver.attacker_wins(found):
                return self._result(solver, found, message=None if must_reach else _PARTIAL)
        return None

    def _solve(self, arena: "_Arena") -> Solved:
        solver, game = arena.solver, self._game
        found = solver.attract(*arena.ends(), whole=game.cooperative or (self._whole and game.must_reach))
        if game.cooperative:
            return self._cooperate(solver, found)
        if game.fastest and solver.attacker_wins(found):
            return self._fastest(arena)
        return self._result(solver, found)

    def _fastest(self, arena: "_Arena") -> Solved:
        solver, winning = arena.solver, dict[str, ir.TimeBound]()

        def attract(bound: ir.TimeBound, whole: bool) -> Attraction:
            return solver.attract(*arena.within(self._clock, bound).ends(), whole=whole)

        def respond(bound: ir.TimeBound) -> Outcome:
            if not solver.attacker_wins(attract(bound, whole=False)):
                return Outcome("not_satisfied")
            winning[f"{'<' if bound.strict else '<='}{bound.value}"] = bound
            return Outcome("satisfied")

        least = least_bound(respond, Outcome("satisfied"))
        if least.verdict != "satisfied":
            raise OverflowError(f"the least time is beyond {ir.CLOCK_LIMIT:,}")
        (value,) = least.values
        bound, message = winning[value], None
        found = attract(bound, whole=True)
        if bound.strict and self._wins_late(solver, found, bound):
            value, message = (
                f">{bound.value - 1}",
                f"no strategy is the fastest; this one takes less than {bound.value}",
            )
        return self._result(solver, found, bound, values=[value], message=message)

    def _wins_late(self, solver: GameSolver, found: Attraction, bound: ir.TimeBound) -> bool:
        """Whether the strict bound is met with any time below 1 lost, so that the least time is just above the next."""
        if solver.share_of_start(found.attractor, late=True) == ALL:
            return True
        return self._game.time_left is not None and _LateStart(*self._question).meets(bound)

    def _cooperate(self, solver: GameSolver, found: Attraction) -> Solved:
        winning = solver.winning(found, "controller")
        walker = Walker(solver)
        way = solver.until(solver.everything, winning, walker.is_in)
        if not walker.is_in(way.states):
            return self._result(solver, found)
        with replaying():
            walker.reach(way, TRUE)
            run = walker.run()
        parts = (part_within(solver, winning, walker.vertex, state) for state in _zones_at_end(run))
        start = next(filter(None, parts), None)
        require(start is not None, "it does not end where the controller wins")
        table, short = solver.strategy(found, "controller", permissive=self._whole)
        game = self._game
        return Solved(
            Outcome("satisfied", runs=[run], strategy=table), short, game.safe, game.goal, game.must_reach, start
        )

    def _result(
        self,
        solver: GameSolver,
        found: Attraction,
        bound: ir.TimeBound | None = None,
        values: list[str] | None = None,
        message: str | None = None,
    ) -> Solved:
        game = self._game
        timely = conjunction(self._limit, in_time(self._clock, bound)) if bound else self._limit
        safe, goal = (conjunction(side, timely) if game.fastest else side for side in (game.safe, game.goal))
        if solver.attacker_wins(found) == game.must_reach:
            table, short = solver.strategy(found, "controller", permissive=self._whole)
            outcome = Outcome("satisfied", message, values or [], strategy=table)
            return Solved(outcome, short, safe, goal, game.must_reach)
        start = None
        if solver.program.starts:
            start = part_within(solver, solver.winning(found, "environment"), INITIAL, solver.program.starts[0])
        table, short = solver.strategy(found, "environment")
        # No formula says where a strategy's winning set ends.
        lost = ir.Keyword(BOOL, game.span, "done") if self._under else conjunction(negation(goal), negation(safe))
        return Solved(Outcome("not_satisfied", strategy=table), short, negation(goal), lost, not game.must_reach, start)


class _LateStart(Solving):
    """A timed game with a second clock, which starts late. The first tells the time for the limit u - g."""

    _timed_clocks = 2

    def meets(self, bound: ir.TimeBound) -> bool:
        def solve(plan: Plan, search: Reachability) -> Outcome:
            search.run()
            arena = self._arena(plan, search).within(self._clock + 1, bound)
            found = arena.solver.attract(*arena.ends(), whole=True)
            return decided(arena.solver.share_of_start(found.attractor, late=True) == ALL)

        return self._on_graph(solve).verdict == "satisfied"


class _Arena(NamedTuple):
    """A solver with its graph, the states in which the goal holds, and those in which the game goes on."""

    solver: GameSolver
    goal: States
    undecided: States
    must_reach: bool

    def ends(self) -> tuple[States, States]:
        """Where the attacker has won, and where the defender has."""
        lost = self.solver.without(self.solver.outside(self.undecided), self.goal)
        return (self.goal, lost) if self.must_reach else (lost, self.goal)

    def within(self, clock: int, bound: ir.TimeBound) -> "_Arena":
        encoded = 2 * bound.value + (not bound.strict)
        goal, undecided = (self.solver.bounded(each, clock, encoded) for each in (self.goal, self.undecided))
        return self._replace(goal=goal, undecided=undecided)


def _within_limit(game: Game, clock: int) -> ir.Expression:
    """The condition that the time is at most u - g."""
    if game.time_limit is None:
        return TRUE
    limit: ir.Expression = ir.Constant(INT32, game.span, game.time_limit)
    if game.time_left:
        limit = ir.Binary(INT32, game.span, "-", limit, game.time_left)
    return ir.ClockBound(BOOL, game.span, ir.Constant(CLOCK, game.span, clock), None, False, limit)


def _zones_at_end(run: Run) -> list[SymbolicState]:
    """The states to which the run's transitions lead, with any delays."""
    concretiser = Concretiser(Stepper(run.program))
    concretiser.time = 0  # there is no clock for the time
    return [reached.state for reached in concretiser.follow([PathStep(), *map(PathStep, run.transitions)])]

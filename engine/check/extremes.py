"""`sup`, `inf` and `bounds`.

Lower bounds on a clock can all be kept and the search still ends. Upper bounds are kept up to a horizon. When a clock
passes it, the run that got there either proves the clock unbounded, or the search starts again with a wider horizon.
Values are doubled, as in `goal`. A clock plus an integer is one case for each value that the integer takes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from engine.check.evidence import Evidence, Spurious, refining, require, spares_replay
from engine.check.observer import LONG_RUN, current_observer
from engine.check.outcome import Outcome
from engine.check.pumping import gapless_from, repeatable_parts
from engine.compile.analysis.abstraction import ENDLESS, Extrapolation
from engine.compile.analysis.lu_bounds import LUBounds, LUMap, merge
from engine.compile.predicates import QueryCode
from engine.compile.program import Program
from engine.language import ir
from engine.language.building import conjunction
from engine.language.network import Extremes
from engine.language.types import BOOL, INT32, ClockType
from engine.native.memory import Ptr, doubled, zeros
from engine.search.control import Control
from engine.search.exhaustive import Plan, Reachability, widening
from engine.search.goal import UNBOUNDED, observing
from engine.search.reachability import FAULT, FOUND
from engine.search.reductions import choose_reductions
from engine.search.selection import reachability_for
from engine.semantics.semantics import ConcreteState, Time
from engine.trace.concretiser import PathStep
from engine.trace.run import Run
from engine.trace.stepper import SymbolicState
from engine.zones.matrices import NO_BOUND

_WIDENING = 4
# How often a horizon is widened for a clock whose values may never settle.
_PATIENCE = 4
# Once the way to the horizon has this many steps, each wider search costs tens of times the last.
_LONG_WAY, _PATIENCE_ON_A_LONG_WAY = 500, 2


class _Undecided(Exception):
    pass


class _Case(NamedTuple):
    """An expression of the query, in the states where `scope` holds. `offset` is added to its values."""

    position: int
    expression: ir.Expression
    scope: ir.Expression | None
    offset: int = 0


class _Found(NamedTuple):
    case: _Case
    intervals: list[tuple[int, int]]  # for `sup` and `inf`, one from the least value to the greatest
    run: Run | None


@dataclass
class _Quantity:
    case: _Case
    text: str
    code: int
    scope: int  # its code, or 0
    condition: ir.Expression  # the query's predicate and the scope
    predicate: int  # the condition, compiled
    horizon: int
    endless_from: int | None = None  # it is unbounded; for `bounds`, it takes every value from here on
    run: Run | None = None
    doubts: int = 0
    ends: Ptr[int] = field(default_factory=lambda: zeros(64))

    @property
    def expression(self) -> ir.Expression:
        return self.case.expression

    @property
    def is_clock(self) -> bool:
        return isinstance(self.expression.type, ClockType)


@dataclass
class _Attained:
    """What one path attains exactly."""

    run: Run
    clock: int | None
    low: int
    high: int
    approximate: bool


def check_extremes(program: Program, query: Extremes, control: Control) -> Outcome:
    parts = list(enumerate(zip(query.expressions, query.scopes, query.offsets, strict=True)))
    cases, varying = [], []
    for position, (expression, scope, offset) in parts:
        if offset is None or isinstance(offset, ir.Constant):
            cases.append(_Case(position, expression, scope, offset.value if offset else 0))
        else:
            varying.append(_Case(position, offset, scope))
    if varying:
        outcome, offsets = _Extremes(program, replace(query, kind="bounds"), varying, control).check()
        if outcome.verdict != "satisfied":
            return outcome
        cases += [case for each in offsets for case in _by_offset(query.expressions[each.case.position], each)]
    outcome, found = _Extremes(program, query, cases, control).check()
    if outcome.verdict != "satisfied":
        return outcome
    answers = [_answer(query.kind, [each for each in found if each.case.position == at]) for at, _ in parts]
    return replace(outcome, values=[value for value, _ in answers], runs=[run for _, run in answers])


def _by_offset(clock: ir.Expression, offsets: _Found) -> Iterator[_Case]:
    position, offset, scope, _ = offsets.case
    for low, high in offsets.intervals:
        for value in range(low // 2, high // 2 + 1):
            test = ir.Binary(BOOL, offset.span, "==", offset, ir.Constant(INT32, offset.span, value))
            yield _Case(position, clock, conjunction(scope, test) if scope else test, value)


def _answer(kind: str, cases: list[_Found]) -> tuple[str, Run | None]:
    """The value of one expression, and a run to its extreme."""
    if kind == "inf":
        least = min(cases, key=lambda each: each.intervals[0][0])
        low = least.intervals[0][0]
        return f"{'>' if low % 2 else '>='}{low // 2}", least.run
    greatest = max(cases, key=lambda each: each.intervals[-1][1])
    if kind == "sup":
        high = greatest.intervals[-1][1]
        return "<inf" if high == UNBOUNDED else f"{'<' if high % 2 else '<='}{(high + 1) // 2}", greatest.run
    joined: list[tuple[int, int]] = []
    for low, high in sorted(interval for each in cases for interval in each.intervals):
        if joined and low <= joined[-1][1] + 1:
            joined[-1] = joined[-1][0], max(joined[-1][1], high)
        else:
            joined.append((low, high))
    return " ".join(_interval(*each) for each in joined), greatest.run


class _Extremes:
    def __init__(self, program: Program, query: Extremes, cases: list[_Case], control: Control) -> None:
        self._program, self._query, self._control = program, query, control
        self._code = QueryCode(program)
        self._predicate = self._code.predicate(query.predicate)
        horizon = max(program.bounds.largest, self._code.comparisons.largest, 1)
        self._quantities = [self._quantity(case, horizon) for case in cases]
        self._found: list[_Found] = []
        self._reductions = choose_reductions(self._code, control)
        self._evidence: Evidence | None = None

    def _quantity(self, case: _Case, horizon: int) -> _Quantity:
        self._control.check()
        scope, condition, predicate = 0, self._query.predicate, self._predicate
        if case.scope:
            condition = conjunction(condition, case.scope)
            scope, predicate = self._code.expression(case.scope), self._code.predicate(condition)
        text, code = self._query.texts[case.position], self._code.expression(case.expression)
        return _Quantity(case, text, code, scope, condition, predicate, horizon)

    @property
    def evidence(self) -> Evidence:
        self._evidence = self._evidence or Evidence(self._code)
        return self._evidence

    def check(self) -> tuple[Outcome, list[_Found]]:
        """The outcome and, if it is satisfied, the cases that have a value somewhere."""
        try:
            return refining(self._code, self._control, self._attempt, lu_is_exact=True), self._found
        except _Undecided as reason:
            return Outcome("maybe", str(reason)), []

    def _attempt(self, extrapolation: Extrapolation, exact: bool) -> Outcome:
        require(exact, "a witness for each extreme would not vouch for the values in between")
        plan = Plan(self._code, extrapolation, reductions=self._reductions)
        while not (outcome := widening(replace(plan, extra=self._limits()), self._search)):
            pass
        return outcome

    def _limits(self) -> LUMap:
        limits: LUMap = {}
        for quantity in filter(lambda each: each.is_clock, self._quantities):
            horizon = quantity.horizon
            wanted = {
                "sup": LUBounds(lower=horizon),
                "inf": LUBounds(upper=ENDLESS),
                "bounds": LUBounds(horizon, horizon),
            }
            if self._program.has_stopwatches:
                # Zones that keep both sides of a clock are delayed exactly more often.
                wanted["sup"] = wanted["bounds"]
            merge(
                limits,
                [(clock, wanted[self._query.kind]) for clock in self._program.values.numbers(quantity.expression)],
            )
        return limits

    def _search(self, plan: Plan) -> Outcome | None:
        """The outcome of one search, or None if it has to start again with a wider horizon."""
        goal = observing(self._predicate, [self._row(quantity) for quantity in self._quantities])
        rows = goal.observed.array
        search = reachability_for(plan, self._control, goal)
        while (status := search.run()) == FOUND:
            for quantity, row in zip(self._quantities, rows, strict=True):
                if row["high"] > row["ceiling"]:
                    if not self._settle(quantity, search.path_steps(int(row["high_parent"]), int(row["high_label"]))):
                        self._share_horizon(quantity)
                        return None
                    row["ceiling"] = UNBOUNDED
                if goal.is_full and row["end_count"] + 2 > row["capacity"]:
                    self._enlarge(quantity, row)
            goal.is_full = False
        if status == FAULT:
            error = search.space.take_fault()
            assert error is not None
            return self.evidence.fault(
                error, search.path_steps(search.witness.parent, search.witness.label), self._probe
            )
        pairs = [pair for pair in zip(self._quantities, rows, strict=True) if pair[1]["low"] != UNBOUNDED]
        if missing := self._without_value({quantity.case.position for quantity, _ in pairs}):
            return Outcome("not_satisfied", missing)
        if self._query.kind == "bounds" and (search.over_approximates or self._code.stops_differences):
            raise Spurious("a witness for each extreme would not vouch for the values in between")
        self._found = [_Found(pair[0].case, self._intervals(*pair), self._witness(search, *pair)) for pair in pairs]
        return Outcome("satisfied")

    def _without_value(self, seen: set[int]) -> str | None:
        for quantity in self._quantities:
            if quantity.case.position not in seen:
                where = f" while the regions in {quantity.text} are active" if quantity.scope else ""
                return f"no reachable state satisfies the predicate{where}"
        return None

    def _share_horizon(self, widened: _Quantity) -> None:
        """The cases of one clock are searched under its widest horizon anyway."""
        for quantity in self._quantities:
            if quantity.expression is widened.expression:
                quantity.horizon = max(quantity.horizon, widened.horizon)

    def _row(self, quantity: _Quantity) -> dict[str, Any]:
        kind = self._query.kind
        watched = quantity.is_clock and kind != "inf" and quantity.endless_from is None
        row = {"code": quantity.code, "scope": quantity.scope, "is_clock": quantity.is_clock}
        row |= {"ends": quantity.ends.address, "capacity": len(quantity.ends.array) if kind == "bounds" else 0}
        return row | {"ceiling": 2 * quantity.horizon if watched else UNBOUNDED}

    def _enlarge(self, quantity: _Quantity, row: Any) -> None:
        quantity.ends = doubled(quantity.ends)
        row["ends"], row["capacity"] = quantity.ends.address, len(quantity.ends.array)

    def _probe(self, state: SymbolicState) -> None:
        for quantity in self._quantities:
            for part in self.evidence.stepper.where(state, quantity.predicate):
                self.evidence.stepper.value(part, quantity.code)

    def _settle(self, quantity: _Quantity, path_steps: list[PathStep]) -> bool:
        """Looks at a path beyond the horizon, and tells whether the search can go on as it is."""
        if self._query.kind == "sup" and (endless_from := self._endless_in_zones(quantity, path_steps)) is not None:
            quantity.endless_from = endless_from
            return True
        horizon, attained = quantity.horizon, self._attain(quantity, path_steps, largest=True)
        repeats = False
        if attained.high == UNBOUNDED:
            quantity.endless_from = attained.low
        elif attained.clock is not None:
            for first, last in repeatable_parts(attained.run, attained.clock, self._code):
                repeats = True
                if self._query.kind == "sup" or self._is_seen_between(quantity, attained, first, last):
                    quantity.endless_from = 2 * int(attained.run.stays[first].arrival.clocks[attained.clock] + 1)
                    break
            if quantity.endless_from is None and self._query.kind == "bounds" and not self._program.has_stopwatches:
                quantity.endless_from = gapless_from(attained.run, attained.clock, self._code, quantity.predicate)
        if quantity.endless_from is not None:
            quantity.run = attained.run
            if self._query.kind == "bounds":
                quantity.horizon = max(horizon, quantity.endless_from // 2 + 1)
            return quantity.horizon == horizon
        quantity.doubts += repeats or attained.approximate
        if quantity.doubts > (_PATIENCE_ON_A_LONG_WAY if repeats and len(path_steps) > _LONG_WAY else _PATIENCE):
            reason = "and may have gaps for ever" if repeats else "as far as stopwatches let it be followed"
            raise _Undecided(f"{quantity.text} grows beyond {horizon}, {reason}")
        quantity.horizon = max(_WIDENING * horizon, attained.high)
        return False

    def _endless_in_zones(self, quantity: _Quantity, path_steps: list[PathStep]) -> int | None:
        """Where the clock's values begin, if exact zones leave it unbounded. This serves a path too long to replay."""
        if self._program.has_stopwatches or not spares_replay(path_steps, self._control):
            return None
        spans = (self._span(quantity, end.state) for end in self.evidence.reach(path_steps, quantity.predicate)[1])
        return next((low for _, low, high in spans if high == UNBOUNDED), None)

    def _is_seen_between(self, quantity: _Quantity, attained: _Attained, first: int, last: int) -> bool:
        """Whether the predicate holds, and the expression stands for the same clock, in every delay of that part."""
        semantics, run = self.evidence.semantics, attained.run
        numbers = tuple(range(len(run.stays[first].arrival.clocks)))
        return all(
            semantics.holds_throughout(quantity.condition, stay.arrival, delay)
            and semantics.value(quantity.expression, stay.arrival._replace(clocks=numbers)) == attained.clock
            for stay, delay in zip(run.stays[first:last], run.delays[first:last], strict=True)
            if delay
        )

    def _attain(self, quantity: _Quantity, path_steps: list[PathStep], largest: bool) -> _Attained:
        evidence = self.evidence
        concretiser, ends = evidence.reach(path_steps, quantity.predicate)
        spans = [self._span(quantity, end.state) for end in ends]
        best = max(range(len(ends)), key=lambda n: spans[n][2] if largest else -spans[n][1])
        clock, low, high = spans[best]
        run = evidence.run(concretiser, ends[best], first={} if clock is None else {clock: largest})
        last, semantics = run.stays[-1].departure, evidence.semantics
        require(semantics.holds(quantity.condition, last), "its last state does not satisfy the predicate")
        value = 2 * semantics.value(quantity.expression, last)
        require(low - low % 2 <= value <= high + high % 2, "its last state has another value")
        if concretiser.approximate:
            low, high = self._vouched_for(quantity, run, clock)
        return _Attained(run, clock, low, high, concretiser.approximate)

    def _span(self, quantity: _Quantity, state: SymbolicState) -> tuple[int | None, int, int]:
        value = self.evidence.stepper.value(state, quantity.code)
        if not quantity.is_clock:
            return None, 2 * value, 2 * value
        at = state.clocks.index(value)
        upper = int(state.zone[at, 0])
        return value, 1 - int(state.zone[0, at]), UNBOUNDED if upper == NO_BOUND else upper - 1

    def _vouched_for(self, quantity: _Quantity, run: Run, clock: int | None) -> tuple[int, int]:
        """The values that the evaluator sees at the end and in a last delay, for zones that only approximate."""
        semantics, last = self.evidence.semantics, run.stays[-1].departure
        value = semantics.value(quantity.expression, last)
        doubled = 2 * int(value) + (value % 1 != 0)
        limit = semantics.max_delay(last)
        if (
            clock is None
            or limit.bound == 0
            or not semantics.holds_throughout(quantity.condition, last, limit.bound, at_end=False)
        ):
            return doubled, doubled
        if semantics.delay(last, 1 if limit.bound is None else Fraction(limit.bound, 2)).clocks[clock] == value:
            return doubled, doubled
        return doubled, UNBOUNDED if limit.bound is None else max(doubled, 2 * int(value + limit.bound) - 1)

    def _witness(self, search: Reachability, quantity: _Quantity, row: Any) -> Run | None:
        """A run to the extreme, if one was asked for or the extreme is in doubt."""
        if quantity.endless_from is not None:
            return quantity.run
        side = "low" if self._query.kind == "inf" else "high"
        in_doubt = bool(row[f"{side}_over_approximated"]) or self._code.stops_differences
        end = int(row[f"{side}_parent"]), int(row[f"{side}_label"])
        is_wanted = self._control.options.trace and (
            current_observer().awaits_long_runs or len(search.labels(*end)) <= LONG_RUN
        )
        if not (in_doubt or is_wanted):
            return None
        path_steps = search.path_steps(*end)
        if run := self.evidence.eager_run(path_steps, partial(self._delays_to, quantity, int(row[side]))):
            return run
        attained = self._attain(quantity, path_steps, side == "high")
        if in_doubt or not attained.approximate:
            require(getattr(attained, side) == row[side], "its path does not attain the extreme")
            require(not (attained.approximate and row[side] % 2), "one run cannot vouch for a strict bound")
        return attained.run

    def _delays_to(self, quantity: _Quantity, extreme: int, state: ConcreteState) -> Iterator[Time]:
        """Delays after which the predicate holds and the expression has its extreme, if that is ever attained."""
        semantics = self.evidence.semantics
        delays = list(semantics.delays_into(quantity.condition, state))
        if quantity.is_clock and delays:
            now = semantics.value(quantity.expression, semantics.delay(state, delays[0])) - delays[0]
            delays.append(extreme // 2 - now)
        for delay in delays:
            end = semantics.delay(state, delay)
            value = 2 * semantics.value(quantity.expression, end) if semantics.holds(quantity.condition, end) else None
            if value == extreme and extreme % 2 == 0:
                yield delay

    def _intervals(self, quantity: _Quantity, row: Any) -> list[tuple[int, int]]:
        start, shift = quantity.endless_from, 2 * quantity.case.offset
        if self._query.kind != "bounds":
            intervals = [[int(row["low"]), int(row["high"]) if start is None else UNBOUNDED]]
        else:
            intervals = quantity.ends.array[: row["end_count"]].reshape(-1, 2).tolist()
            if start is not None:
                start = min([start, *(low for low, high in intervals if high + 1 >= start)])
                intervals = [*(each for each in intervals if each[0] < start), [start, UNBOUNDED]]
        return [(low + shift, high if high == UNBOUNDED else high + shift) for low, high in intervals]


def _interval(low: int, high: int) -> str:
    end = "inf)" if high == UNBOUNDED else f"{(high + 1) // 2}{')' if high % 2 else ']'}"
    return f"{'(' if low % 2 else '['}{low // 2},{end}"

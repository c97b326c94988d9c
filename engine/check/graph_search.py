"""What the checkers share that compute fixpoints on the graph of a search."""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from engine.check.evidence import Evidence, Spurious, failure, refining
from engine.check.outcome import Outcome
from engine.compile.analysis.abstraction import Extrapolation, largest_bound
from engine.compile.analysis.lu_bounds import LUBounds
from engine.compile.predicates import QueryCode
from engine.compile.starts import SymbolicState
from engine.fixpoint.reading import Reader
from engine.fixpoint.solver import Invalid, Solver, States
from engine.search.control import Control
from engine.search.exhaustive import PassedSet, Plan, Reachability, widening
from engine.search.options import Options
from engine.search.reachability import NO_LABEL
from engine.zones.matrices import Constraint, constrained


def solve_on_graph(
    code: QueryCode,
    control: Control,
    own_clocks: int,
    solve: Callable[[Plan, Reachability], Outcome],
    passed: PassedSet | None = None,
    *,
    allows_lu: bool = True,
) -> Outcome:
    """Gives `solve` the plan for its sets and a search that has yet to run, and new ones if bounds prove too narrow."""

    def attempt(plan: Plan) -> Outcome:
        search = Reachability(_plan_for_search(plan, own_clocks), control, passed=passed)
        try:
            return solve(plan, search)
        except Invalid as invalid:
            with suppress(Spurious):
                return _fault(code, invalid, search, NO_LABEL)
            return failure(invalid.error)

    with _storing_everything(control, allows_lu):
        return refining(
            code, control, lambda kind, _: widening(_plan_for_sets(code, kind, own_clocks), attempt), lu_is_exact=True
        )


def _plan_for_sets(code: QueryCode, extrapolation: Extrapolation, own_clocks: int) -> Plan:
    """The last `own_clocks` of the code's program are the formula's, and always active."""
    clocks = len(code.program.network.clocks)
    for clock in range(clocks - own_clocks, clocks):
        code.limits.setdefault(clock, LUBounds(1, 1))
    largest = max(code.program.bounds.largest, code.comparisons.largest)
    return Plan(code, extrapolation, least_width=16 if 4 * largest * clocks < largest_bound(16) else 32)


def _plan_for_search(plan: Plan, own_clocks: int) -> Plan:
    """The formula's clocks can be started anywhere, so the search leaves them out."""
    _ = plan.code.table  # compiled once, for both
    code = copy.copy(plan.code)
    code.limits = {clock: limits for clock, limits in code.limits.items() if clock < plan.clock_count - own_clocks}
    return replace(plan, code=code, least_width=plan.width)


@contextmanager
def _storing_everything(control: Control, allows_lu: bool) -> Iterator[None]:
    """The graph is read from the store, so no reduction or approximation may leave a state out of it."""
    chosen = control.options
    control.options = Options(
        extrapolation=chosen.extrapolation if allows_lu or chosen.extrapolation not in ("auto", "lu") else "local",
        time_limit=chosen.time_limit,
        memory_limit=chosen.memory_limit,
        storage="shared",
        store="all",
        threads=1,
    )
    try:
        yield
    finally:
        control.options = chosen


def fault_in_search(code: QueryCode, search: Reachability, predicate: int | None = None) -> Outcome:
    """The outcome of a search that has met a FAULT, in the model or in the predicate that it tests."""
    error, witness = search.space.take_fault(), search.witness
    assert error is not None
    return _fault(code, Invalid(error, witness.parent, predicate), search, witness.label)


def _fault(code: QueryCode, invalid: Invalid, search: Reachability, label: int) -> Outcome:
    evidence, predicate = Evidence(code), invalid.predicate
    return evidence.fault(
        invalid.error,
        search.path_steps(invalid.node, label),
        lambda state: predicate is not None and evidence.stepper.where(state, predicate),
    )


def part_within(solver: Solver, states: States, vertex: int, state: SymbolicState) -> SymbolicState | None:
    """Some part of a state at the vertex that lies in the set, while the formula's own clocks are 0."""
    at = [state.clocks.index(clock) if clock in state.clocks else 0 for clock in solver.clocks_of(vertex)]
    parts = (
        constrained(
            state.zone, [Constraint(at[left], at[right], bound) for left, right, bound in map(Constraint.of, zone)]
        )
        for zone in Reader(solver).zones(states, vertex)
    )
    return next((state._replace(zone=part) for part in parts if part is not None), None)

"""A witness or counter-example that takes another path than those that are known."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from engine.check.dispatch import verify
from engine.check.marking import mark_edges, with_room
from engine.check.outcome import Outcome
from engine.compile.program import Program
from engine.language import building, ir
from engine.language.checker import folding
from engine.language.evaluation.statements import domain
from engine.language.network import Move, Network, Property, Query
from engine.language.traversal import is_state_property
from engine.language.types import INT32, ArrayType, IntType
from engine.search.control import Control
from engine.semantics.semantics import Semantics
from engine.trace.run import Run

_LEFT = -1  # in place of a position in a known path
_NO_MOVE = -1


def another_witness(program: Program, query: Query, known: Sequence[Run], control: Control) -> Outcome:
    """Looks for a run that parts from each known one before that one ends. It is `satisfied` if there is such a run.

    Other delays, and further steps after a known run, do not make another path. The options must ask for a trace and
    turn symmetry off, as the known paths tell identical processes apart.
    """
    match query:
        case Property(formula=ir.Temporal(operator="E<>" | "A[]", bound=None) as formula) if is_state_property(
            formula.first, formula.second
        ):
            pass
        case _:
            return Outcome("unsupported", "another witness is found only for E<> and A[] of a condition on one state")
    network = with_room(program.network)
    paths = [[move for transition in run.transitions for move in transition] for run in known]
    has_left = building.conjunction(*_follow(program, network, paths))
    if formula.operator == "E<>":
        target = building.conjunction(has_left, formula.second)
    else:
        target = building.disjunction(building.negation(has_left), formula.second)
    outcome = verify(Program(network), Property(replace(formula, second=target)), control)
    runs: list[Run | None] = [
        Run(program, run.transitions, run.delays, run.ending, semantics=Semantics(program.network))
        for run in outcome.runs
        if run
    ]
    if outcome.verdict in ("satisfied", "not_satisfied"):
        lack = "there is no other path, unless it goes on from the end of one of these" if known else "no run shows it"
        return Outcome("satisfied", runs=runs) if runs else Outcome("not_satisfied", lack)
    return replace(outcome, runs=[])


def _follow(program: Program, network: Network, paths: list[list[Move]]) -> list[ir.Expression]:
    """Makes the network keep its position in each path, and returns the tests that it has left them."""
    firsts = list(accumulate((len(process.edges) for process in network.processes), initial=0))
    followers = []
    for number, path in enumerate(paths):
        edges = _table(network, [firsts[move.process] + move.edge for move in path])
        choices = _table(network, [program.edge_and_choice(move)[1] for move in path])
        position = building.new_variable(network, f"position in path {number}", IntType(_LEFT, len(path)), [0])
        followers.append((building.name(position), edges, choices, len(path)))

    def marks(process: int, edge: int) -> list[ir.Expression]:
        choice: ir.Expression = building.number(0)
        for variable in program.edge(Move(process, edge)).select:
            values = domain(variable)
            digit = _calculate(building.name(variable), "-", building.number(values[0]))
            choice = _calculate(_calculate(choice, "*", building.number(len(values))), "+", digit)
        updates: list[ir.Expression] = []
        for position, edges, choices, length in followers:
            follows = building.conjunction(
                building.compare(building.element(edges, position), "==", firsts[process] + edge),
                building.compare(building.element(choices, position), "==", choice),
            )
            under_way = building.conjunction(
                building.compare(position, "!=", _LEFT), building.compare(position, "<", length)
            )
            onward = _either(follows, _calculate(position, "+", building.number(1)), building.number(_LEFT))
            updates.append(building.assign(position, _either(under_way, onward, position)))
        return updates

    mark_edges(network, marks)
    return [building.compare(position, "==", _LEFT) for position, *_ in followers]


def _table(network: Network, values: list[int]) -> ir.Name:
    kind = ArrayType(INT32, IntType(0, len(values)))
    return building.name(building.new_variable(network, "path", kind, [*values, _NO_MOVE], None, ir.Storage.CONSTANT))


def _calculate(left: ir.Expression, symbol: str, right: ir.Expression) -> ir.Expression:
    return folding.binary(symbol, left, right, building.NOWHERE)


def _either(test: ir.Expression, then: ir.Expression, otherwise: ir.Expression) -> ir.Expression:
    return ir.Conditional(INT32, building.NOWHERE, test, then, otherwise)

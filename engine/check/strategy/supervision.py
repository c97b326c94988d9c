"""The model under a strategy, as a program that the ordinary checkers can search."""

import copy
from collections.abc import Collection, Mapping, Sequence
from weakref import WeakValueDictionary

from engine.check.strategy import delays, transitions
from engine.check.strategy.bounds import bounds_under
from engine.check.strategy.lookup import lookup_of
from engine.check.strategy.rules import SupervisedSemantics, Timeline
from engine.check.strategy.table import StrategyTable
from engine.check.strategy.zones import Supervisor
from engine.compile.program import Program
from engine.fixpoint.unions import scratch_for
from engine.language import ir
from engine.language.building import NOWHERE
from engine.language.diagnostics import UnsupportedError
from engine.native.kernel import Hooks
from engine.pipeline import supervision
from engine.semantics.delays import Interval, exact
from engine.semantics.semantics import Time

# A kept search serves only the very program that it was made for.
_programs: WeakValueDictionary[StrategyTable, Program] = WeakValueDictionary()


class TableSupervision:
    hooks: Hooks = {  # noqa: RUF012
        supervision.allow_transitions: transitions.allow_transitions,
        supervision.push_supervised_part: transitions.push_supervised_part,
        supervision.allow_delays: delays.allow_delays,
        supervision.keep_reaching: delays.keep_reaching,
        supervision.push_unhindered: delays.push_unhindered,
    }

    def __init__(self, table: StrategyTable) -> None:
        self._table, self._lookup = table, lookup_of(table)

    def supervisor(self, clock_count: int, width: int) -> Supervisor:
        return Supervisor(lookup=self._lookup, scratch=scratch_for(clock_count, width))

    def semantics(self, forgotten: Collection[ir.Variable]) -> SupervisedSemantics:
        return SupervisedSemantics(self._table, forgotten)

    def longest_wait(self, cells: Sequence[int], point: Mapping[int, Time], among: Interval) -> Time | None:
        most = among.high
        assert most is not None  # Clocks are not negative.
        clocks = [
            point.get(clock, 0) - most if clock else 0 for clock in range(len(self._table.program.network.clocks))
        ]
        starts = Interval(0, among.high_strict, most - among.low, among.low_strict)
        start = Timeline(self._table.rules_at(cells), clocks).earliest_start(starts, most)
        return None if start is None else exact(most - start)


def program_under(table: StrategyTable) -> Program:
    """Raises UnsupportedError for a model with stopwatches."""
    if table.program.has_stopwatches:
        raise UnsupportedError("a strategy for a model with stopwatches", NOWHERE)
    program = _programs.get(table)
    if program is None:
        program = copy.copy(table.program)
        program.bounds, program.supervision = bounds_under(table), TableSupervision(table)
        offsets = program.layout.offsets
        read = {each for each in program.transient if each in offsets and not table.ignored[offsets[each]]}
        program.transient = program.transient - read
        _programs[table] = program
    return program

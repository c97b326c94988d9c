"""Answers queries on the region graph."""

from collections import deque
from functools import cache
from itertools import count, groupby
from typing import NamedTuple

from tests.oracle import games
from tests.oracle.formulas import ClockTest, Deadline, Extreme, Freeze, Game, Path, parts
from tests.oracle.instances import Instances
from tests.oracle.regions import RegionGraph
from tests.oracle.steps import BEYOND, Rules
from tests.oracle.tctl import Atom, Reduction, select


class Values(NamedTuple):
    """What an integer or a clock can be, as codes: 2n for n, and 2n + 1 for all between n and n + 1."""

    codes: frozenset
    horizon: int | None = None  # for an unbounded clock: the codes above this one are left out
    integer: bool = False

    def text(self, kind):
        if kind == "sup":
            return "<inf" if self.horizon is not None else _upper(max(self.codes), "<={}", "<{}")
        if kind == "inf":
            return _lower(min(self.codes), ">={}", ">{}")
        runs = groupby(enumerate(sorted(self.codes)), lambda pair: pair[1] - pair[0])
        spans = [[code for _, code in run] for _, run in runs]
        return " ".join(f"{_lower(span[0], '[{}', '({}')},{_upper(span[-1], '{}]', '{})')}" for span in spans)


def _lower(code, closed, strict):
    return (strict if code % 2 else closed).format(code // 2)


def _upper(code, closed, strict):
    return (strict if code % 2 else closed).format((code + 1) // 2)


class Checker:
    """Its methods raise TooLarge when a graph outgrows `limit` regions."""

    def __init__(self, network, limit=30_000):
        self.instances, self.limit = Instances(network), limit
        self._tests = list(self.instances.clock_tests(self.instances.labels()))
        self._largest_reset = self.instances.largest_reset()
        self._rules, self._graphs = {}, {}
        self.answer = cache(self.answer)

    def answer(self, query, divergent=False):
        """A bool for a formula, Values for sup, inf and bounds, and the text of the bound for a time."""
        if isinstance(query, Extreme):
            return self.values(query.subject, query.predicate)
        if isinstance(query, Game):
            return games.answer(self, query)
        if isinstance(query, Deadline):
            return self.deadline(query, divergent)
        return self.holds(query, divergent)

    def holds(self, formula, divergent=False):
        reduced = Reduction(self.instances.network.ids, divergent).of(formula)
        graph = self.graph(reduced)
        return bool(select(graph, reduced, {graph.initial}))

    def deadline(self, query, divergent=False):
        def responds(bound):
            return self.holds(Path("-->", query.response, query.trigger, bound), divergent)

        if not responds(None):
            return "<inf"
        time = next(time for time in count() if responds(("<=", time)))
        return f"<{time}" if time and responds(("<", time)) else f"<={time}"

    def shortest(self, goal):
        """The least number of actions on a way to `goal`; None if there is none."""
        graph, goals = self._where(goal)
        done, waiting = set(), deque([(graph.initial, 0)])
        while waiting:
            region, length = waiting.popleft()
            if region in goals:
                return length
            if region not in done:
                done.add(region)
                later, actions, _ = graph.links(region)
                waiting.extend((target, length + 1) for target, _ in actions)
                if later is not None:
                    waiting.appendleft((later, length))
        return None

    def fastest(self, goal):
        """The least time to `goal`, and whether it can only be approached; None if there is no way."""
        if not self.holds(Path("E<>", goal)):
            return None
        time = next(time for time in count() if self.holds(Path("E<>", goal, bound=("<", time + 1))))
        return time, not self.holds(Path("E<>", goal, bound=("<=", time)))

    def values(self, subject, predicate=1):
        instances = self.instances
        graph, regions = self._where(predicate)
        if subject in instances.variables:
            found = {instances.value(subject, {}, graph.states[region].discrete) for region in regions}
            return Values(frozenset(2 * value for value in found - {None}), integer=True)
        clock = graph.clock[subject]
        ceiling = graph.ceilings[clock] + 2
        while True:
            graph, regions = self._where(predicate, {subject: ceiling})
            regions = {region for region in regions if instances.in_scope(subject, graph.states[region].discrete)}
            codes = frozenset(graph.states[region].codes[clock] for region in regions)
            if BEYOND not in codes:
                return Values(codes)
            if len(codes) > 1 and self._unbounded(graph, clock, regions):
                return Values(codes - {BEYOND}, 2 * ceiling)
            ceiling += 2 + ceiling // 2

    @staticmethod
    def _unbounded(graph, clock, goals):
        """Whether any amount of time can pass on the way to `goals`, after the clock was last set."""
        before = graph.reaching(goals, graph.reachable([graph.initial]), lambda region: graph.sparing(region, clock))
        return bool(graph.diverging(before, spared=clock))

    def _where(self, predicate, raised=None):
        reduced = Reduction(self.instances.network.ids).of(predicate)
        graph = self.graph(reduced, raised)
        return graph, select(graph, reduced, graph.reachable([graph.initial]))

    def graph(self, reduced=None, raised=None):
        """The graph that is fine enough for the network and a reduced formula, with some ceilings `raised`."""
        atoms = [(part.term, dict(part.scope)) for part in parts(reduced) if isinstance(part, Atom)]
        watches = [part.clock for part in parts(reduced) if isinstance(part, Freeze)]
        ceilings, pairs = dict.fromkeys([*self.instances.clocks, *watches], 0) | (raised or {}), {}
        labels = [(term, scope) for term, scope in atoms if isinstance(term, ClockTest)]
        for clock, minus, bound in [*self._tests, *self.instances.clock_tests(labels)]:
            if minus:
                pairs[clock, minus] = max(bound, pairs.get((clock, minus), 0))
                # When one of the two is set, the other must tell on which side of the bound the difference is.
                bound += self._largest_reset
                ceilings[minus] = max(ceilings[minus], bound)
            ceilings[clock] = max(ceilings[clock], bound)
        own = tuple(ceilings.pop(clock) for clock in self.instances.clocks)
        key = own, tuple(pairs.items())
        if key not in self._rules:
            self._rules[key] = Rules(self.instances, own, pairs)
        if ceilings:
            return RegionGraph(self._rules[key], ceilings, self.limit)
        if key not in self._graphs:
            self._graphs[key] = RegionGraph(self._rules[key], {}, self.limit)
        return self._graphs[key]

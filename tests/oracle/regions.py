"""The region graph of Alur and Dill, "A theory of timed automata"."""

from collections import defaultdict
from typing import NamedTuple

from tests.oracle.steps import BEYOND, Point


class TooLarge(Exception):
    """The graph has more regions than a test has time for."""


class State(NamedTuple):
    discrete: tuple
    codes: tuple  # the network's clocks, then the formula's; one that has not been started is BEYOND
    gaps: tuple
    order: tuple  # the sets of clocks with an odd code, by increasing fractional part


class Links(NamedTuple):
    later: int | None  # the next region in time: the same one if all clocks are beyond their ceilings
    actions: list  # of (region, the clocks that are set)
    targets: list  # all of them


class RegionGraph:
    """Regions are numbered as they are met. `watches` are the ceilings of the formula's clocks."""

    def __init__(self, rules, watches, limit):
        self.rules, self.limit = rules, limit
        self.ceilings = (*rules.ceilings, *watches.values())
        self.clock = rules.clock | {name: len(rules.clock) + number for number, name in enumerate(watches)}
        self.states, self._numbers, self._links = [], {}, {}
        discrete, codes, gaps = rules.initial()
        self.initial = self.number(State(discrete, codes + (BEYOND,) * len(watches), gaps, ()))

    def point(self, state):
        return Point(state.discrete, state.codes[: len(self.rules.ceilings)], state.gaps)

    def links(self, region):
        if region not in self._links:
            state = self.states[region]
            point, actions = self.point(state), []
            for _, (discrete, codes, gaps), reset in self.rules.steps(point):
                target = State(discrete, codes + state.codes[len(codes) :], gaps, _without(state.order, reset))
                actions.append((self.number(target), reset))
            after = self._time_successor(state)
            waits = self.rules.may_delay(point) and self.rules.allows(self.point(after))
            later = self.number(after) if waits else None
            self._links[region] = Links(later, actions, [target for target, _ in actions] + [later] * waits)
        return self._links[region]

    def with_clocks(self, region, clocks, code):
        """The region in which `clocks` have `code` instead."""
        if not clocks:
            return region
        state = self.states[region]
        codes = tuple(code if clock in clocks else old for clock, old in enumerate(state.codes))
        return self.number(state._replace(codes=codes, order=_without(state.order, clocks)))

    def targets(self, region):
        return self.links(region).targets

    def sources(self, regions):
        """For each region, those of `regions` that have a link to it."""
        return self._sources(regions, self.targets)

    def stopping(self, region):
        """The processes that keep time from going on to the next region."""
        state = self.states[region]
        point, urgent = self.point(state), self.rules.urgent_processes(self.point(state))
        if not self.rules.may_delay(point) and all(code % 2 for code in state.codes):
            return urgent  # the next region is not at hand
        return urgent | self.rules.objecting(self.point(self._time_successor(state)))

    def reachable(self, regions, targets=None):
        found, waiting = set(regions), list(regions)
        while waiting:
            for target in (targets or self.targets)(waiting.pop()):
                if target not in found:
                    found.add(target)
                    waiting.append(target)
        return found

    def reaching(self, goals, through, targets=None):
        """`goals`, and the regions from which a path inside `through` leads to one."""
        return self.reachable(goals, self._sources(through, targets or self.targets).__getitem__)

    def staying(self, inside, ends=frozenset()):
        """The regions with a path inside `inside` that is infinite or stops in `ends`."""
        sources = self._sources(inside, self.targets)
        ways = {region: sum(t in inside for t in self.targets(region)) + (region in ends) for region in inside}
        dead = [region for region, count in ways.items() if count == 0]
        for region in dead:
            for source in sources[region]:
                ways[source] -= 1
                if ways[source] == 0:
                    dead.append(source)
        return inside.difference(dead)

    def diverging(self, inside, spared=None):
        """The regions with a path inside `inside` on which time diverges, and which never sets the clock `spared`.

        Such a path can stay in a strongly connected set exactly if time passes in it, and each clock is either set in
        it or beyond its ceiling.
        """

        def targets(region):
            return [target for target in self.sparing(region, spared) if target in inside]

        loops = set()
        for component in self._components(inside, targets):
            links = [self.links(region) for region in component]
            if any(link.later in component for link in links):
                resets = [r for link in links for target, r in link.actions if target in component and spared not in r]
                codes, reset = self.states[min(component)].codes, set().union(*resets)
                if all(code == BEYOND or clock in reset for clock, code in enumerate(codes)):
                    loops |= component
        return self.reaching(loops, inside, targets)

    def sparing(self, region, clock):
        """The targets of the links that do not set `clock`."""
        later, actions, _ = self.links(region)
        return [target for target, reset in actions if clock not in reset] + [later] * (later is not None)

    def number(self, state):
        if state not in self._numbers:
            if len(self.states) >= self.limit:
                raise TooLarge
            self._numbers[state] = len(self.states)
            self.states.append(state)
        return self._numbers[state]

    def _time_successor(self, state):
        codes, order = list(state.codes), state.order
        whole = [clock for clock, code in enumerate(codes) if code % 2 == 0]
        if whole:
            for clock in whole:
                codes[clock] = codes[clock] + 1 if codes[clock] < 2 * self.ceilings[clock] else BEYOND
            group = frozenset(clock for clock in whole if codes[clock] != BEYOND)
            order = (group, *order) if group else order
        elif order:
            for clock in order[-1]:
                codes[clock] += 1
            order = order[:-1]
        return state._replace(codes=tuple(codes), order=order)

    @staticmethod
    def _sources(regions, targets):
        sources = defaultdict(list)
        for region in regions:
            for target in targets(region):
                sources[target].append(region)
        return sources

    def _components(self, regions, targets):
        """Kosaraju's strongly connected components."""
        finished, seen, stack = [], set(), [(None, iter(regions))]
        while stack:
            _, rest = stack[-1]
            child = next((target for target in rest if target not in seen), None)
            if child is None:
                finished.append(stack.pop()[0])
            else:
                seen.add(child)
                stack.append((child, iter(targets(child))))
        sources = self._sources(regions, targets)
        for root in reversed(finished):
            if root in seen:
                component = self.reachable([root], lambda region: [s for s in sources[region] if s in seen])
                seen.difference_update(component)
                yield component


def _without(order, clocks):
    return tuple(rest for group in order if (rest := group - clocks))

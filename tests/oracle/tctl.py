"""Labels a region graph with formulas, as Alur, Courcoubetis and Dill do in "Model-checking in dense real-time".

In `p U q`, each instant before the one of q satisfies p or q, so `x <= 2 U x > 2` can hold.
"""

from dataclasses import dataclass, replace
from functools import cache, reduce
from itertools import count

from tests.oracle.formulas import At, ClockTest, Freeze, Keyword, Not, Op, Path, Quantified, both, either, parts
from tests.oracle.instances import COMPARISONS
from tests.oracle.steps import BEYOND


@dataclass(frozen=True)
class Until:
    first: object
    second: object


@dataclass(frozen=True)
class Always:
    operand: object
    paths: str  # maximal, infinite or divergent


@dataclass(frozen=True)
class Atom:
    term: object
    scope: tuple  # the values of the quantifiers around it


class Reduction:
    """Rewrites a formula with atoms, deadlock, Not, && and ||, Freeze, Until and Always alone.

    If `divergent`, the liveness operators count only the paths on which time diverges.
    """

    def __init__(self, ids, divergent=False):
        self._ids, self._divergent, self._fresh = ids, divergent, (f"_{number}" for number in count())

    def of(self, formula, scope=()):
        match formula:
            case Not():
                return Not(self.of(formula.operand, scope))
            case Op("imply", left, right):
                return self.of(either(Not(left), right), scope)
            case Op("&&" | "||" as symbol, left, right):
                return Op(symbol, self.of(left, scope), self.of(right, scope))
            case Quantified(quantifier, name, body):
                cases = [self.of(body, (*scope, (name, member))) for member in self._ids]
                return reduce(both if quantifier == "forall" else either, cases)
            case Freeze():
                return replace(formula, body=self.of(formula.body, scope))
            case Keyword("timelock"):
                return Not(Always(TRUE, "divergent"))
            case Keyword("zeno"):
                # Infinitely many actions in bounded time end with infinitely many in less than one unit.
                clock = next(self._fresh)
                return Until(TRUE, Freeze(clock, Always(Atom(ClockTest(clock, "<", 1), ()), "infinite")))
            case Keyword():
                return formula
            case Path(operator, second, first, bound):
                return self._path(
                    operator, self.of(1 if first is None else first, scope), self.of(second, scope), bound
                )
        return Atom(formula, scope)

    def _path(self, operator, first, second, bound):
        match operator:
            case "A[]":
                return Not(self._path("EU", TRUE, Not(second), bound))
            case "E[]":
                return Not(self._path("AU", TRUE, Not(second), bound))
            case "-->":
                return Not(Until(TRUE, both(first, Not(self._path("AU", TRUE, second, bound)))))
        if bound:
            clock = next(self._fresh)
            return Freeze(clock, self._path(operator, first, both(second, Atom(ClockTest(clock, *bound), ())), None))
        if operator in ("E<>", "EU"):
            return Until(first, second)
        never = Always(Not(second), "divergent" if self._divergent else "maximal")
        if first == TRUE:
            return Not(never)
        broken = both(Not(first), Not(second))
        return Not(
            either(never, Until(Not(second), both(broken, Always(TRUE, "divergent")) if self._divergent else broken))
        )


TRUE = Atom(1, ())


def select(graph, formula, regions):
    """Those of `regions` that satisfy a reduced formula."""
    match formula:
        case Atom():
            return _select_atom(graph, formula, regions)
        case Not():
            return regions - select(graph, formula.operand, regions)
        case Op("&&", left, right):
            return select(graph, right, select(graph, left, regions))
        case Op("||", left, right):
            sure = select(graph, left, regions)
            return sure | select(graph, right, regions - sure)
        case Freeze():
            started = {region: graph.with_clocks(region, {graph.clock[formula.clock]}, 0) for region in regions}
            good = select(graph, formula.body, set(started.values()))
            return {region for region in regions if started[region] in good}
    # Formula clocks that are not read from here on would only multiply the regions.
    idle = {graph.clock[name] for name in graph.clock.keys() - graph.rules.clock.keys() - _free_clocks(formula)}
    plain = {region: graph.with_clocks(region, idle, BEYOND) for region in regions}
    good = _fixpoint(graph, formula, graph.reachable(plain.values()))
    return {region for region in regions if plain[region] in good}


def _free_clocks(formula):
    read = {part.clock for part in parts(formula) if isinstance(part, ClockTest)}
    return read - {part.clock for part in parts(formula) if isinstance(part, Freeze)}


def _fixpoint(graph, formula, regions):
    match formula:
        case Until(first, second):
            return graph.reaching(select(graph, second, regions), select(graph, first, regions))
        case Always(operand, "divergent"):
            return graph.diverging(select(graph, operand, regions))
        case Always(operand, paths):
            ends = {region for region in regions if paths == "maximal" and not graph.targets(region)}
            return graph.staying(select(graph, operand, regions), ends)
        case Keyword("deadlock"):
            acting = {region for region in regions if graph.links(region).actions}
            return regions - graph.reaching(acting, regions, lambda region: [graph.links(region).later])
    raise AssertionError(f"not reduced: {formula}")


def _select_atom(graph, atom, regions):
    term, states = atom.term, graph.states
    assert isinstance(term, int | At | Op | ClockTest), term
    if isinstance(term, ClockTest) and graph.clock.get(term.clock, -1) >= len(graph.rules.clock):
        compare, clock = COMPARISONS[term.symbol], graph.clock[term.clock]
        return {region for region in regions if compare(states[region].codes[clock], 2 * term.bound)}
    tests_in = cache(lambda discrete: graph.rules.tests([term], dict(atom.scope), discrete))
    return {
        region
        for region in regions
        if (tests := tests_in(states[region].discrete)) is not None and graph.rules.passes(tests, states[region])
    }

"""The manual's rules for actions and delays, at one point in time.

No constraint can tell two values of a clock apart that lie between the same integers, so a clock is known here by its
code: 2n for exactly n, 2n + 1 for strictly between n and n + 1, and BEYOND above the clock's ceiling. The codes of the
differences that are tested are kept beside them, since those still matter when the clocks are beyond their ceilings.
"""

from functools import cache
from typing import NamedTuple

from tests.oracle.formulas import ClockTest, Op, When
from tests.oracle.instances import COMPARISONS, Discrete

BEYOND = 1_000_001


class NoInitialState(Exception):
    """The invariants do not hold at the start."""


class Point(NamedTuple):
    discrete: Discrete
    codes: tuple
    gaps: tuple


class Move(NamedTuple):
    process: object
    edge: object
    scope: tuple  # as pairs
    channel: str


class Step(NamedTuple):
    moves: tuple
    target: Point
    reset: frozenset


class Rules:
    """`ceilings` has one for each of the network's clocks; `pairs` one for each difference that is tested."""

    def __init__(self, instances, ceilings, pairs):
        self.instances, self.ceilings, self.pairs = instances, ceilings, pairs
        self.processes = list(instances.processes.values())
        self.clock = {name: number for number, name in enumerate(instances.clocks)}
        self.channels = {channel.name: channel for channel in instances.network.channels}
        for method in (self.steps, self.may_delay, self._moves, self._effect, self._invariant):
            setattr(self, method.__name__, cache(method))

    def initial(self):
        nowhere = (None,) * len(self.processes)
        draft = Discrete(list(nowhere), [v.initial for v in self.instances.variables.values()], list(nowhere))
        codes = {number: 0 if self.instances.owner[name] is None else BEYOND for name, number in self.clock.items()}
        for process in self.processes:
            if not process.ancestors:
                self._start(process, {}, draft, codes)
        blank = Point(None, (0,) * len(codes), (0,) * len(self.pairs))
        point = self._land(blank, Discrete(*map(tuple, draft)), codes)
        if not self.allows(point):
            raise NoInitialState
        return point

    def allows(self, point):
        """Whether the invariants hold."""
        tests = self._invariant(point.discrete)
        return tests is not None and self.passes(tests, point)

    def may_delay(self, point):
        if any(location.kind for _, location in self._active(point.discrete)):
            return False
        return not any(moves[0].channel and self._channel(moves[0]).urgent for moves in self._offered(point))

    def urgent_processes(self, point):
        hurried = [step.moves for step in self.steps(point) if step.moves[0].channel]
        moving = {move.process for moves in hurried if self._channel(moves[0]).urgent for move in moves}
        return moving | {process for process, location in self._active(point.discrete) if location.kind}

    def objecting(self, point):
        """The processes whose invariants fail for the clocks."""
        return {
            process
            for process, location in self._active(point.discrete)
            if not self.passes(self.tests(location.invariant, process.scope, point.discrete), point)
        }

    def steps(self, point):
        committed = {process for process, location in self._active(point.discrete) if location.kind == "committed"}
        possible = []
        for moves in self._offered(point):
            if not committed or any(move.process in committed for move in moves):
                discrete, codes = self._effect(point.discrete, moves)
                target = self._land(point, discrete, codes)
                if self.allows(target):
                    possible.append(Step(moves, target, frozenset(codes)))
        highest = max((self._priority(step.moves) for step in possible), default=None)
        return [step for step in possible if self._priority(step.moves) == highest]

    def tests(self, conjuncts, scope, discrete):
        """The clock tests among `conjuncts`, with their bounds known. None if the rest is false."""
        instances, tests = self.instances, []
        for term in conjuncts:
            if isinstance(term, Op) and isinstance(term.right, ClockTest):  # data || clock, or data imply clock
                if instances.value(Op(term.symbol, term.left, 0), scope, discrete):
                    continue
                term = term.right
            if isinstance(term, ClockTest):
                names = tuple(instances.resolve(name, scope, discrete) for name in (term.clock, term.minus) if name)
                bound = instances.value(term.bound, scope, discrete)
                if bound is None or not all(instances.in_scope(name, discrete) for name in names):
                    return None
                position = list(self.pairs).index(names) if term.minus else self.clock[names[0]]
                tests.append((bool(term.minus), position, COMPARISONS[term.symbol], 2 * bound))
            elif not instances.value(term, scope, discrete):
                return None
        return tests

    @staticmethod
    def passes(tests, point):
        return all(compare((point.gaps if gap else point.codes)[at], bound) for gap, at, compare, bound in tests)

    def live_gaps(self, discrete, gaps):
        """`gaps`, with 0 for those that involve an inactive region."""
        live = (all(self.instances.in_scope(name, discrete) for name in names) for names in self.pairs)
        return tuple(gap * counts for gap, counts in zip(gaps, live, strict=True))

    def _active(self, discrete):
        return [(p, p.location(name)) for p, name in zip(self.processes, discrete.locations, strict=True) if name]

    def _invariant(self, discrete):
        each = [self.tests(location.invariant, process.scope, discrete) for process, location in self._active(discrete)]
        return None if None in each else [test for tests in each for test in tests]

    def _channel(self, move):
        return self.channels[move.channel.partition("[")[0]]

    def _priority(self, moves):
        return self._channel(moves[0]).priority if moves[0].channel else 0, max(move.process.priority for move in moves)

    def _moves(self, discrete):
        found = []
        for process, location in self._active(discrete):
            for edge in process.template.edges:
                for scope in self.instances.scopes(process, edge) if edge.source == location.name else []:
                    tests = self.tests(edge.guard, scope, discrete)
                    if tests is not None:
                        channel = edge.sync and self.instances.resolve(edge.sync[:-1], scope, discrete)
                        found.append((Move(process, edge, tuple(scope.items()), channel), tests))
        return found

    def _offered(self, point):
        """The combinations of moves that guards and channels allow."""
        moves = [move for move, tests in self._moves(point.discrete) if self.passes(tests, point)]
        for move in moves:
            if not move.channel:
                yield (move,)
            elif move.edge.sync.endswith("!"):
                listening = [m for m in moves if m.channel == move.channel and m.edge.sync.endswith("?")]
                receivers = [m for m in listening if not _related(m.process, move.process)]
                if self._channel(move).broadcast:
                    yield from _broadcasts((move,), receivers)
                else:
                    yield from ((move, receiver) for receiver in receivers)

    def _effect(self, discrete, moves):
        """The next discrete state, and the new codes of the clocks that are set."""
        instances, draft, codes = self.instances, Discrete(*map(list, discrete)), {}
        for process, edge, pairs, _ in moves:
            scope = dict(pairs)
            for written, term in edge.updates:
                if isinstance(term, When):
                    if not instances.value(term.condition, scope, draft):
                        continue
                    term = term.value
                name, value = instances.resolve(written, scope, draft), instances.value(term, scope, draft)
                if name in self.clock:
                    codes[self.clock[name]] = 2 * value
                else:
                    assert 0 <= value <= instances.variables[name].high, f"{name} cannot be {value}"
                    draft.values[instances.slot[name]] = int(value)
            for region in process.regions[edge.source]:
                self._end(region, draft, codes)
            draft.locations[process.number] = edge.target
            entries = dict(f"{process.name}.{entry}".rsplit(".", 1) for entry in edge.entries)
            for region in process.regions[edge.target]:
                self._start(region, entries, draft, codes)
        return Discrete(*map(tuple, draft)), codes

    def _start(self, process, entries, draft, codes):
        location = entries.get(process.name) or draft.remembered[process.number] or process.template.locations[0].name
        draft.locations[process.number], draft.remembered[process.number] = location, None
        codes.update(dict.fromkeys(self._clocks_of(process), 0))
        for region in process.regions[location]:
            self._start(region, entries, draft, codes)

    def _end(self, region, draft, codes):
        location = draft.locations[region.number]
        for inner in region.regions[location]:
            self._end(inner, draft, codes)
        draft.locations[region.number] = None
        draft.remembered[region.number] = None if location == region.template.locations[0].name else location
        codes.update(dict.fromkeys(self._clocks_of(region), BEYOND))
        for forgetful in [] if region.remembers() else [region, *region.descendants()]:
            draft.remembered[forgetful.number] = None
            for name, variable in self.instances.variables.items():
                if self.instances.owner[name] is forgetful:
                    draft.values[self.instances.slot[name]] = variable.initial

    def _clocks_of(self, process):
        return [number for name, number in self.clock.items() if self.instances.owner[name] is process]

    def _land(self, point, discrete, new_codes):
        codes = [new_codes.get(number, code) for number, code in enumerate(point.codes)]
        gaps = list(point.gaps)
        for position, (names, ceiling) in enumerate(self.pairs.items()):
            left, right = (self.clock[name] for name in names)
            # One of the two has just become an integer, so the difference of the codes is the code of the difference.
            if left in new_codes or right in new_codes:
                gaps[position] = max(-2 * ceiling - 1, min(2 * ceiling + 1, codes[left] - codes[right]))
        codes = [code if code <= 2 * top else BEYOND for code, top in zip(codes, self.ceilings, strict=True)]
        return Point(discrete, tuple(codes), self.live_gaps(discrete, gaps))


def _related(first, second):
    return first is second or first in second.ancestors or second in first.ancestors


def _broadcasts(moves, receivers):
    """Every way to add one receiving move of each process that has one, unless its ancestor takes part."""
    if not receivers:
        yield moves
        return
    process = receivers[0].process
    others = [move for move in receivers if move.process is not process and process not in move.process.ancestors]
    for move in receivers:
        if move.process is process:
            yield from _broadcasts((*moves, move), others)

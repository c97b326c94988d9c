"""Random runs by the rules, and nothing cleverer: every process draws a new delay before every step."""

from functools import cache
from math import inf
from typing import NamedTuple

from tests.stochastic_oracle.network import CHANNELS, CLOCKS

# Sums of delays miss a bound by rounding.
ROUNDING = 1e-9
MOST_ROUNDS = 300


class Endless(Exception):
    """The run goes on for too many rounds."""


class Stay(NamedTuple):
    """A state and the time spent in it. `clocks` and `rates` have a dictionary for each process."""

    start: float
    length: float
    locations: tuple
    variables: dict
    clocks: list
    rates: list


class Move(NamedTuple):
    process: int
    edge: object
    selected: int


@cache
def _compiled(expression):
    return compile(expression, expression, "eval")


def value(expression, variables, selected=0):
    return eval(_compiled(expression), {"s": selected}, variables)


def delays_within(windows, clocks, rates):
    """The least and the greatest delay after which all the windows are open, or None."""
    first, last = 0, inf
    for clock, low, high in windows:
        low, high = low - clocks[clock], inf if high is None else high - clocks[clock]
        if rates[clock]:
            first, last = max(first, low), min(last, high)
        elif low > ROUNDING or high < -ROUNDING:
            return None
    return (first, max(first, last)) if first <= last + ROUNDING else None


class Simulator:
    def __init__(self, network, random):
        self.network, self.random = network, random
        self.everyone = range(len(network.processes))

    def run(self, horizon):
        """The stays of one run, up to the horizon or to the moment at which time stops."""
        self.locations = [0 for _ in self.everyone]
        self.variables = {"u": 0, "v": 0, "n": 0}
        self.clocks = [dict.fromkeys(CLOCKS, 0.0) for _ in self.everyone]
        now, stays = 0.0, []
        for _ in range(MOST_ROUNDS):
            self.rates = [{"x": 1, "w": value(self.location(each).running, self.variables)} for each in self.everyone]
            delays = [self.draw(each) for each in self.everyone]
            least, allowed = min(delays), min(map(self.longest_stay, self.everyone))
            length = min(least, allowed, horizon - now)
            stays.append(Stay(now, length, tuple(self.locations), dict(self.variables), self.clocks, self.rates))
            if least > length + ROUNDING:
                return stays
            now += length
            self.clocks = [
                {name: clocks[name] + length * rates[name] for name in CLOCKS}
                for clocks, rates in zip(self.clocks, self.rates, strict=True)
            ]
            self.act(self.random.choice([each for each in self.everyone if delays[each] <= least + ROUNDING]))
        raise Endless

    def location(self, process):
        return self.network.processes[process][self.locations[process]]

    def longest_stay(self, process):
        location = self.location(process)
        if location.mark:
            return 0
        if location.bound and self.rates[process][location.bound[0]]:
            return max(0, location.bound[1] - self.clocks[process][location.bound[0]])
        return inf

    def moves(self, process, sends):
        """Each move whose guard holds now or later, with the least and the greatest delay after which it does."""
        for edge in self.location(process).edges:
            if edge.sends == sends and (span := delays_within(edge.windows, self.clocks[process], self.rates[process])):
                for selected in range(edge.values):
                    if value(edge.test, self.variables, selected):
                        yield Move(process, edge, selected), span

    def open_moves(self, process, sends):
        return [move for move, span in self.moves(process, sends) if span[0] <= ROUNDING]

    def first_moment(self, move, span):
        """On a binary channel, some receiver's guard must hold too."""
        channel = move.edge.channel
        if not channel or CHANNELS[channel][0]:
            return span[0]
        others = (each for each in self.everyone if each != move.process)
        spans = [
            theirs for other in others for each, theirs in self.moves(other, False) if each.edge.channel == channel
        ]
        shared = [(max(span[0], low), min(span[1], high)) for low, high in spans]
        return min((low for low, high in shared if low <= high + ROUNDING), default=inf)

    def draw(self, process):
        moves = list(self.moves(process, True))
        first, last = min((self.first_moment(*each) for each in moves), default=inf), self.longest_stay(process)
        if any(move.edge.channel and CHANNELS[move.edge.channel][1] and self.partners(move) for move, _ in moves):
            return 0
        if first == inf or first > last + ROUNDING:
            return inf
        if last < inf:
            return self.random.uniform(first, last)
        expression, divisor = self.location(process).rate
        return first + self.random.expovariate(value(expression, self.variables) / divisor)

    def partners(self, move):
        """Every list of receiving moves that can go with the move now."""
        channel = move.edge.channel
        if not channel:
            return [[]]
        others = (each for each in self.everyone if each != move.process)
        offers = [[each for each in self.open_moves(other, False) if each.edge.channel == channel] for other in others]
        if not CHANNELS[channel][0]:
            return [[each] for offer in offers for each in offer]
        lists = [[]]
        for offer in filter(None, offers):
            lists = [[*before, each] for before in lists for each in offer]
        return lists

    def transitions(self, process):
        """The process's transitions that commitment allows now, in one list for each of its moves."""
        committed = {each for each in self.everyone if self.location(each).mark == "commit"}
        groups = [[[move, *rest] for rest in self.partners(move)] for move in self.open_moves(process, True)]
        return [
            [moves for moves in group if not committed or committed & {each.process for each in moves}]
            for group in groups
        ]

    def priority(self, moves):
        order, channel = self.network.channel_order, moves[0].edge.channel
        level = order.index(channel if channel in order else "default") if order else 0
        return level, max(each.process for each in moves) * self.network.process_priorities

    def act(self, winner):
        """A winner that has nothing to take loses its turn. If it cannot wait, what outranks it goes instead."""
        groups = list(filter(None, self.transitions(winner)))
        if groups and (self.network.channel_order or self.network.process_priorities):
            allowed = self.of_highest_priority()
            groups = allowed[winner]
            if not groups and self.longest_stay(winner) <= ROUNDING:
                groups = self.random.choice(list(filter(None, allowed)))
        for move in self.random.choice(self.random.choice(groups)) if groups else ():
            self.take(move)

    def of_highest_priority(self):
        """For each process, those of its transitions that no other outranks."""
        offered = [self.transitions(each) for each in self.everyone]
        highest = max(self.priority(moves) for groups in offered for group in groups for moves in group)
        return [
            [kept for group in groups if (kept := [moves for moves in group if self.priority(moves) == highest])]
            for groups in offered
        ]

    def take(self, move):
        weights = [value(each.weight, self.variables) for each in move.edge.branches]
        (branch,) = self.random.choices(move.edge.branches, weights)
        self.locations[move.process] = branch.target
        for name, expression in branch.updates:
            holder = self.clocks[move.process] if name in CLOCKS else self.variables
            holder[name] = value(expression, self.variables, move.selected)

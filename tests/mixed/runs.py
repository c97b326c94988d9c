"""Random runs of a model, and facts about their states that are judged here, not by the engine."""

import operator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import engine
from tests.mixed.spelling import spelt

# Nothing may read these, or they would not be mere counters.
COUNTERS = ("laps", "ticks")
DELAYS = (0, 0, Fraction(1, 3), Fraction(1, 2), 1, 1, 2, 3)
_COMPARISONS = {"<": operator.lt, "==": operator.eq, ">": operator.gt}


class Fact(NamedTuple):
    """That `name` is a current location or, with a `symbol`, a comparison of it. `(i)` stands for a member of a set."""

    name: str
    symbol: str = ""
    value: int = 0
    minus: str = ""
    negated: bool = False

    def __str__(self):
        comparison = f"{f' - {self.minus}' if self.minus else ''} {self.symbol} {self.value}" if self.symbol else ""
        return f"{'!' * self.negated}({self.name}{comparison})"

    def holds(self, state, members):
        """`members` gives the values of `i`, `j` and `owner`."""
        name, values = spelt(self.name), state.variables | state.clocks
        for variable, value in members.items():
            name = name.replace(f"({variable})", f"({value})").replace(f"[{variable}]", f"[{value}]")
        if not self.symbol:
            process, _, location = name.rpartition(".")
            return (state.locations.get(process) == location) != self.negated
        taken = values[self.minus] if self.minus else 0
        return (name in values and _COMPARISONS[self.symbol](values[name] - taken, self.value)) != self.negated


def step_at_random(simulator, random):
    """Whether the concrete simulator could take a step."""
    if not (enabled := simulator.enabled):
        return False
    transition = random.choice(enabled)
    for delay in random.sample(DELAYS, 2):
        with suppress(ValueError):
            simulator.step(transition, delay)
            return True
    simulator.step(transition)
    return True


def random_run(model, random, steps):
    """A trace, which stops short of an invalid evaluation."""
    simulator = model.simulator(concrete=True)
    try:
        while len(simulator) < steps and step_at_random(simulator, random):
            pass
        _ = simulator.enabled
    except engine.ModelError:
        simulator.back(min(1, len(simulator)))
    return simulator.trace()


def simulated(model, random):
    """The states of a random run, each with whether it is a deadlock, or None if that is not known."""
    trace = random_run(model, random, 20)
    stuck = {"deadlock": True, "state": False}.get(trace.ending)
    return [*((state, False) for state in trace.states[:-1]), (trace.states[-1], stuck)]

"""Whether the product and the plain simulator agree in distribution.

`python -m tests.stochastic_oracle.compare FIRST LAST [RUNS]` tries a range of seeds, and exits 1 if they do not.
"""

import sys
from functools import partial
from itertools import count
from math import sqrt
from random import Random
from statistics import fmean, pvariance
from typing import NamedTuple

from tests.models import model
from tests.stochastic_oracle.generate import FEATURES, random_network
from tests.stochastic_oracle.network import CLOCKS, SCANNED, Window
from tests.stochastic_oracle.simulator import Endless, Simulator, delays_within, value

# Not a whole number, since steps often fall on those.
HORIZON = 4.5
PRODUCT_RUNS = 20_000
# Two right simulators are further apart than this many standard errors once in 150,000 comparisons.
MOST_ERRORS = 4.5


class Goal(NamedTuple):
    process: int
    location: int
    test: str
    windows: list

    def __str__(self):
        prefix = f"P{self.process}."
        return " && ".join([f"{prefix}L{self.location}", self.test, *(each.text(prefix) for each in self.windows)])

    def is_reached(self, run):
        return any(map(self._is_met_in, run))

    def _is_met_in(self, stay):
        if stay.locations[self.process] != self.location or not value(self.test, stay.variables):
            return False
        span = delays_within(self.windows, stay.clocks[self.process], stay.rates[self.process])
        return bool(span) and span[0] <= stay.length


def sample(seed, runs, simulator=Simulator):
    """The seed's first network whose runs all end, and those runs."""
    for number in count(seed, 1000 * len(FEATURES)):
        network = random_network(number)
        player = simulator(network, Random(number))
        try:
            return network, [player.run(HORIZON) for _ in range(runs)]
        except Endless:
            continue


def questions(network, runs, random):
    """Queries, each with the function that measures a run. A trial on some runs leaves out those that tell little."""
    bounds = f"[<={HORIZON}; {PRODUCT_RUNS}]"
    asked = {f"E{bounds}(max: n)": lambda run: run[-1].variables["n"]}
    for _ in range(60):
        process = random.randrange(len(network.processes))
        test = random.choice(["u == {}", "v == {}", "u + v == {}", "n == 1 + {}", "n == 4 + {}", "n >= {}"])
        low = random.randint(0, 2) + 0.25
        windows = [Window(random.choice(CLOCKS), low, low + 0.125)] * (random.random() < 0.4)
        location = random.randrange(len(network.processes[process]))
        goal = Goal(process, location, test.format(random.randint(0, 2)), windows)
        if len(asked) < 7 and 0.1 < fmean(map(goal.is_reached, runs[:60])) < 0.9:
            if len(asked) % 3:
                asked[f"Pr{bounds}(<> {goal})"] = goal.is_reached
            else:
                asked[f"Pr{bounds}([] !({goal}))"] = partial(lambda goal, run: not goal.is_reached(run), goal)
    return asked


def disagreements(seed, runs, simulator=Simulator, scanned=None):
    """What the product answers otherwise, in words."""
    network, played = sample(seed, runs, simulator)
    made, found = model(network.text(scanned)), []
    for formula, measure in questions(network, played, Random(seed)).items():
        result = made.verify(formula, seed=seed, threads=1, step=1.0)
        if result.verdict != "satisfied":
            found.append(f"{formula}: {result.verdict}: {result.message}")
            continue
        values = [float(measure(run)) for run in played]
        # One run in the sample could have gone otherwise, even if all agree.
        error = sqrt((pvariance(values) + 1 / runs) * (1 / runs + 1 / PRODUCT_RUNS))
        if abs(result.estimate.mean - fmean(values)) > MOST_ERRORS * error:
            found.append(f"{formula}: {result.estimate.mean:.4f}, but {fmean(values):.4f} ± {error:.4f} by the rules")
    return found


def main(first, last, runs=4000):
    status = 0
    for seed in range(first, last + 1):
        for scanned in (None, *SCANNED):
            for complaint in disagreements(seed, runs, scanned=scanned):
                print(f"seed {seed}, scanned by {scanned}: {complaint}", flush=True)
                status = 1
    return status


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))

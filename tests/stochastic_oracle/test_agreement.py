from math import exp
from random import Random
from statistics import fmean

import pytest

from tests.stochastic_oracle import compare
from tests.stochastic_oracle.compare import Goal, disagreements
from tests.stochastic_oracle.generate import FEATURES
from tests.stochastic_oracle.network import Branch, Edge, Location, Network, Window
from tests.stochastic_oracle.simulator import Move, Simulator

RUNS = 300


@pytest.mark.parametrize("seed", range(len(FEATURES)), ids=FEATURES)
def test_the_product_agrees_in_distribution(seed):
    assert disagreements(seed, RUNS) == []


def test_an_outranked_process_that_closes_in_on_its_bound_takes_the_edge_there():
    assert disagreements(13, RUNS) == []


@pytest.mark.parametrize(("seed", "scanned"), [(1, "curve"), (11, "function"), (17, "function")])
def test_scanned_processes_agree_in_distribution(seed, scanned, monkeypatch):
    monkeypatch.setattr(compare, "PRODUCT_RUNS", 1000)
    assert disagreements(seed, RUNS, scanned=scanned) == []


class IgnoresWeights(Simulator):
    def take(self, move):
        branches = [each._replace(weight="1") for each in move.edge.branches]
        super().take(Move(move.process, Edge(branches), move.selected))


class NeverStopsAWatch(Simulator):
    def draw(self, process):
        self.rates[process]["w"] = 1
        return super().draw(process)


class IgnoresPriorities(Simulator):
    def priority(self, moves):
        return 0


@pytest.mark.parametrize(
    ("faulty", "seed"),
    [(IgnoresWeights, 0), (NeverStopsAWatch, 29), (IgnoresPriorities, 8)],
)
def test_a_planted_fault_is_found(faulty, seed):
    assert any("by the rules" in each for each in disagreements(seed, RUNS, faulty))


def test_the_simulator_meets_a_closed_form():
    """A uniform delay in [1, 3] against one at the rate 1/2."""
    uniform = Location(("1", 1), ("x", 3), edges=[Edge([Branch(1, updates=(("u", "1"),))], [Window("x", 1)])])
    exponential = Location(("1", 2), edges=[Edge([Branch(1)])])
    simulator = Simulator(Network([[uniform, Location(("1", 1))], [exponential, Location(("1", 1))]]), Random(0))
    share = fmean(Goal(1, 0, "u == 1", []).is_reached(simulator.run(5)) for _ in range(5000))
    assert share == pytest.approx(exp(-0.5) - exp(-1.5), abs=0.025)

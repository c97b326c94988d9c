"""Storages, store policies, orders, threads and reuse, against the region-graph checker."""

from random import Random

import pytest

import engine
from engine.document.xml.format import parse_xml
from tests.oracle import compare
from tests.oracle.cases import random_case, seeds
from tests.oracle.compare import check, grid
from tests.oracle.generate import FLAT, HIERARCHY, SETS
from tests.oracle.questions import EXTREMES, SAFETY

pytestmark = pytest.mark.usefixtures("eager")

ORDERS = ["auto", "bfs", "dfs", "random"]
EXACT = grid(
    storage=["shared", "copy", "minimal", "cdd"],
    store=["all", "conservative", "aggressive"],
    order=ORDERS,
    threads=[1, 2],
    reuse=[False, True],
    symmetry=[False, True],
    trace=["some", "shortest"],
)


def case_for(seed):
    if seed % 4 == 2:
        return random_case(seed, ["hierarchy"], FLAT | HIERARCHY)
    return random_case(seed, [sorted(SETS)[seed // 4 % len(SETS)]] if seed % 4 == 3 else [])


@pytest.mark.parametrize("seed", [*seeds(7), 29])
def test_exact_storages_agree(seed):
    assert check(case_for(seed), SAFETY + EXTREMES, Random(seed).sample(EXACT, 6))


@pytest.mark.parametrize("seed", seeds(4))
def test_approximations_are_never_wrong(seed):
    options = grid(storage=["hull", "bitstate"], order=[ORDERS[seed % 4]], trace=["some"])
    options.append({"storage": "bitstate", "table_bits": 5})
    assert check(case_for(100 + seed), (*SAFETY, "sup"), options, undecided=("maybe",))


@pytest.mark.parametrize("seed", seeds(4))
def test_a_run_of_queries_with_reuse(seed):
    store = ["auto", "aggressive", "auto", "conservative"][(seed + seed // 4) % 4]
    options = {"reuse": True, "trace": "some", "store": store, "threads": 1 + seed % 2}
    assert check(case_for(200 + seed), (*SAFETY, "sup", "inf", "neighbour", "neighbour", *SAFETY), [options])


@pytest.mark.parametrize("seed", seeds(4))
def test_any_progress_measure_is_sound(seed, monkeypatch):
    case, random = case_for(300 + 4 * seed), Random(seed)
    facts = [fact for _ in range(3) for fact in case.questions.facts(case.questions.sample()).values()]
    terms = [f"{fact.left}" if hasattr(fact, "left") else f"{fact.process}.{fact.location}" for fact in facts]
    measures = "".join(f"{random.randint(-2, 5)} * ({term});" for term in terms)

    def load(network):
        text = network.xml().replace("</system>", f"progress {{ {measures} }}</system>")
        return engine.Model(parse_xml(text.encode()))

    monkeypatch.setattr(compare, "load", load)
    assert "sweep line" in load(case.network).verify("A[] true").reductions
    options = grid(store=["auto", "aggressive"], order=[ORDERS[seed % 4]], threads=[1], trace=["some"])
    options.append({"threads": 2})
    assert check(case, (*SAFETY, "sup"), options)


@pytest.mark.parametrize("storage", ["bitstate", "hull", "cdd"])
def test_other_checkers_keep_every_state(storage):
    options = {"storage": storage, "store": "aggressive", "table_bits": 3, "reuse": True}
    assert check(random_case(1), ("always", "eventually", "leads_to", "nested", "bounds"), [options])

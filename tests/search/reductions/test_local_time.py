"""Local time against the region-graph checker, on networks where it applies and where it almost does."""

from dataclasses import replace
from itertools import product
from random import Random

import pytest

from engine.search import local_time
from tests.mixed.relations import check as check_relation
from tests.models import answer, model
from tests.oracle.cases import seeds
from tests.oracle.checker import Checker
from tests.oracle.compare import load
from tests.oracle.formulas import ClockTest, Op
from tests.oracle.model import Channel, Edge, Location, Network, Template, Variable
from tests.oracle.regions import TooLarge
from tests.oracle.steps import NoInitialState

OBSTACLES = ("committed", "broadcast", "urgent channel", "shared clock in an invariant", "data invariant")


@pytest.fixture
def eager(monkeypatch):
    """Small models would end before the first trial."""
    monkeypatch.setattr(local_time, "FIRST_TRIAL", 1)
    monkeypatch.setattr(local_time, "MANY_ZONES", 0)
    monkeypatch.setattr(local_time, "SHARE", 10**6)


def loosely_coupled(random, obstacle):
    channel = Channel("a", broadcast=obstacle == "broadcast", urgent=obstacle == "urgent channel")
    templates = [_process(random, name, channel) for name in "PQR"]
    first = templates[0].locations
    changed = {
        "committed": Location("L1", (), "committed"),
        "shared clock in an invariant": Location("L1", (ClockTest("g", "<=", 2),)),
        "data invariant": Location("L1", (Op("!=", "v", 1),)),
    }
    templates[0] = replace(templates[0], locations=(first[0], changed.get(obstacle, first[1]), first[2]))
    system = tuple((each.name, 0) for each in templates)
    return Network(tuple(templates), system, ("P_x", "Q_x", "R_x", "g"), (Variable("v", 2),), (channel,))


def _process(random, name, channel):
    def sometimes(probability, *items):
        return items if random.random() < probability else ()

    def test(clock, symbols):
        return ClockTest(clock, random.choice(symbols), random.randint(1, 2))

    own, locations, edges = f"{name}_x", [], []
    for number in range(3):
        invariant = sometimes(0.6, test(own, ["<=", "<=", "<"]))
        locations.append(Location(f"L{number}", invariant, "urgent" * bool(number and random.random() < 0.15)))
    for source, target in [(0, 1), (1, 2), (random.randint(0, 2), random.randint(0, 2))]:
        sync = random.choice(["", "", "", "a!", "a?"])
        timed = sometimes(0.7, test(own, [">=", ">", "==", "<"])) + sometimes(0.1, test("g", [">=", "<"]))
        guard = (() if sync and channel.urgent else timed) + sometimes(0.2, Op("==", "v", random.randint(0, 1)))
        updates = sometimes(0.6, (own, random.choice([0, 0, 1]))) + sometimes(0.1, ("g", 0))
        edges.append(
            Edge(f"L{source}", f"L{target}", guard, sync, updates + sometimes(0.25, ("v", random.randint(0, 2))))
        )
    return Template(name, tuple(locations), tuple(edges))


def reachable_locations(network):
    graph = Checker(network, 20_000).graph()
    return {graph.states[region].discrete.locations for region in graph.reachable([graph.initial])}


@pytest.mark.parametrize("obstacle", [None, *OBSTACLES])
def test_it_reaches_what_the_region_graph_does(eager, obstacle):
    answers = []
    for seed in seeds(3 if obstacle else 20):
        network = loosely_coupled(Random(f"{obstacle} {seed}"), obstacle)
        try:
            expected = reachable_locations(network)
        except (TooLarge, NoInitialState):
            continue
        made = load(network)
        for places in product(["L0", "L1", "L2"], repeat=3):
            formula = "E<> " + " && ".join(map("{}.{}".format, "PQR", places))
            result = made.verify(formula, trace="some", threads=1)
            assert result.satisfied == (places in expected), f"{formula}: {result}\n{network.xml()}"
            answers.append((result.satisfied, local_time.NAME in result.reductions))
    assert answers and (obstacle or {(True, True), (False, True)} <= set(answers))


@pytest.mark.parametrize("seed", seeds(8))
def test_it_changes_no_answer_of_a_mixed_model(eager, seed, tmp_path):
    assert check_relation("options", seed, tmp_path)["compared"]


def stations(count, more="", guard="x >= 1"):
    text = "".join(
        f"""process P{n}() {{ clock x; state A, B, C {{ x <= {3 + n} }}; init A;
        trans A -> B {{ assign x = 0; }}, B -> A {{ guard {guard}; }}, B -> C {{ guard x < 2; assign x = 0; }},
            C -> A {{ guard x >= 1; {more} }}; }}"""
        for n in range(count)
    )
    return model(f"int[0, 99] n; {text} system {', '.join(f'P{n}' for n in range(count))};")


def test_it_is_chosen_where_it_pays_and_keeps_one_zone_for_each_discrete_state():
    result = stations(7).verify("A[] true", threads=1)
    assert (result.satisfied, result.reductions, result.stats.stored) == (True, [local_time.NAME], 3**7)


@pytest.mark.parametrize("options", [{"plain": True}, {"order": "bfs"}, {"trace": "shortest"}])
def test_options_that_fix_the_order_turn_it_off(eager, options):
    assert stations(3).verify("A[] true", **options).reductions == []


@pytest.mark.parametrize("formula", ["A[] not deadlock", "A[] P0.C imply P0.x <= 3"])
def test_a_query_about_clocks_or_deadlock_turns_it_off(eager, formula):
    result = stations(3).verify(formula, threads=1)
    assert (result.satisfied, result.reductions) == (True, [])


def test_an_invalid_evaluation_comes_with_its_run(eager):
    result = stations(3, "assign n += 40;").verify("A[] true", threads=1)
    assert (result.verdict, result.trace.ending) == ("error", "error")


def test_local_zones_that_outgrow_their_bounds_are_widened(eager):
    made = stations(2, "assign n = (n + 1) % 30;", guard="x >= 900")
    assert answer(made, "E<> n == 29 && P0.B && P1.C", trace="some", threads=1) == "satisfied"
    assert local_time.NAME in made.verify("A[] n < 30", threads=1).reductions


def test_a_reused_search_is_tried_against_the_new_query():
    """Local time answers the first query, so the ordinary search that is kept has not finished."""
    made, all_in_c = stations(7), " && ".join(f"P{n}.C" for n in range(7))
    for formula, holds in [("E<> P0.A && P0.B", False), (f"E<> {all_in_c}", True), ("E<> P1.B && P1.C", False)]:
        result = made.verify(formula, reuse=True, threads=1, explore="exhaustive")
        assert (result.satisfied, result.reductions[-1]) == (holds, local_time.NAME)
    assert "reuse" in result.reductions


@pytest.mark.parametrize("count", [32, 33, 63])
def test_many_invariants_in_the_initial_state_do_not_end_the_search(eager, count):
    """They are evaluated twice there, so it may be the second time that overflows the list of constraints."""
    made = model(f"""
        clock t[{count}];
        process P() {{
            state A {{ forall (i : int[0,{count - 1}]) t[i] <= 5 + i }}, B, C, D; init A;
            trans A -> B {{}}, B -> C {{}}, C -> D {{}};
        }}
        system P;""")
    result = made.verify("E<> P.D", threads=1, explore="exhaustive")
    assert (result.satisfied, result.reductions) == (True, [local_time.NAME])


def test_the_difference_of_a_clock_and_itself_does_not_bound_it(eager):
    made = model("""
        clock x;
        process P(clock &a, clock &b) {
            state A, B, C { a - b <= 1 }, D; init A;
            trans A -> B {}, B -> C { assign a = 0; }, C -> D { guard a >= 3; };
        }
        Q = P(x, x); system Q;""")
    assert answer(made, "E<> Q.D", threads=1) == "satisfied"


def test_an_invalid_channel_behind_a_guard_that_never_holds_is_no_error(eager):
    made = model("""
        clock x; chan c[2]; int i = 2;
        process P() {
            state A, B, C { x <= 1 }, D; init A;
            trans A -> B {}, B -> C { assign x = 0; }, C -> D {}, C -> C { guard x > 5; sync c[i]!; };
        }
        system P;""")
    assert answer(made, "E<> P.D", threads=1) == "satisfied"

import threading

import pytest

import engine
from engine.api.coverage import cover, searched_everything
from engine.api.trace_sets import edge_suite
from engine.check import edge_search
from engine.document.model import Label, Region
from tests.oracle.cases import random_case, seeds
from tests.oracle.compare import load
from tests.oracle.generate import HIERARCHY
from tests.oracle.instances import Instances
from tests.semantics.models import document


def missing(source):
    """The verdict, with the names of the locations and edges that are left out."""
    source = document(source) if isinstance(source, str) else source
    found = cover(engine.Model(source))
    names = {each.id: each.name for template in source.templates for each in template.locations}
    edges = [source.templates[template].edges[edge] for template, edge in found.untaken]
    locations = {source.templates[template].locations[here].name for template, here in found.unreached}
    return found.result.verdict, locations | {f"{names[edge.source]}->{names[edge.target]}" for edge in edges}


@pytest.mark.parametrize(
    ("body", "unused"),
    [
        ("state A { x <= 3 }, B; init A; trans A -> B { guard x >= 3; };", set()),
        ("state A { x <= 3 }, B; init A; trans A -> B { guard x > 3; };", {"B", "A->B"}),
        ("state A, B { x <= 1 }; init A; trans A -> B { guard x > 1; };", {"B", "A->B"}),
        ("state A, B; init A; trans A -> B { sync c!; }, A -> A { };", {"B", "A->B"}),
        ("state A, B; init A; trans A -> B { }, B -> A { guard n == 1; };", {"B->A"}),
    ],
)
def test_clocks_invariants_partners_and_data_count(body, unused):
    verdict = "not_satisfied" if unused else "satisfied"
    assert missing(f"chan c; int n; process P() {{ clock x; {body} }} system P;") == (verdict, unused)


def test_any_process_covers_its_template_and_receivers_count():
    text = """broadcast chan c;
        process P(const int[0, 2] i) { state A, B, C; init A;
            trans A -> B { guard i == 2; sync c?; }, A -> C { guard i == 3; sync c?; }; }
        process S() { state T; init T; trans T -> T { sync c!; }; }
        process Spare() { state U; init U; }
        system P, S;"""
    assert missing(text) == ("not_satisfied", {"C", "A->C"})
    assert cover(engine.Model(document(text))).idle_templates == {2}


def test_an_edge_that_is_always_outranked_is_never_taken():
    text = """process Low() { state A, B; init A; trans A -> B { guard x >= 2; }; }
        process High() { state C; init C; trans C -> C { guard x >= 1; }; }
        system Low < High;"""
    assert missing(f"clock x; {text}") == ("not_satisfied", {"B", "A->B"})


@pytest.mark.parametrize(("history", "unused"), [("", set()), ("shallow", {"First"})])
def test_a_region_may_never_start_in_its_initial_location(history, unused):
    source = document("""
        process Top() { state New, On, Off; init New; trans New -> On { }, On -> Off { }, Off -> On { }; }
        process Part() { state First, Second; init First; }
        system Top;""")
    top = source.templates[0]
    top.locations[1].regions.append(Region("part", "Part", history=history))
    top.edges[0].labels["entry"] = Label("part.Second")
    assert missing(source)[1] == unused


def test_stopwatches_give_maybe():
    text = "process P() { clock x; state A { x' == 0 }, B; init A; trans A -> B { guard x > 1; }; } system P;"
    assert missing(text) == ("maybe", {"B", "A->B"})


def test_a_search_that_does_not_end_lists_nothing():
    model = engine.Model(
        document("int[0, 2] n; process P() { state A, B; init A; trans A -> A { assign n++; }; } system P;")
    )
    found = cover(model)
    assert (found.result.verdict, len(found.result.trace), found.unreached) == ("error", 2, frozenset())
    (cancel := threading.Event()).set()
    assert cover(model, cancel=cancel).result.verdict == "stopped"


MUTEX = """typedef int[1, 30] id_t; int[0, 30] id;
    process P(const id_t pid) { clock x; state A, Req { x <= 2 }, Wait, In, Clash; init A;
        trans A -> Req { guard id == 0; assign x = 0; }, Req -> Wait { assign x = 0, id = pid; },
              Wait -> Req { guard id == 0; assign x = 0; }, Wait -> In { guard x > 2 && id == pid; },
              In -> A { assign id = 0; }, In -> Clash { guard id != pid; }; }
    system P;"""


def test_symmetry_brings_thirty_processes_within_reach():
    assert missing(MUTEX) == ("not_satisfied", {"Clash", "In->Clash"})
    assert "symmetry" in cover(engine.Model(document(MUTEX))).result.reductions


@pytest.mark.parametrize("owner", [0, 1, 2])
def test_a_region_that_starts_in_only_one_of_some_identical_processes_is_reached(owner):
    source = document(f"""typedef int[0, 2] id_t; id_t owner = {owner};
        process Top(const id_t id) {{ state Off, On; init Off;
            trans Off -> On {{ guard owner == id; assign owner = id; }}; }}
        process Part() {{ state First, Second; init First; }}
        system Top;""")
    source.templates[0].locations[1].regions.append(Region("part", "Part"))
    assert missing(source)[1] == {"Second"}
    assert "symmetry" in cover(engine.Model(source)).result.reductions


def test_edges_around_an_accelerated_cycle_are_marked():
    text = """clock t; process P() { clock x; state A { x <= 3 }, B { x <= 5 }, Late, Never; init A;
        trans A -> B { guard x >= 1; }, B -> A { guard x >= 3; assign x = 0; },
              A -> Late { guard t >= 1000000; }, A -> Never { guard x > 3; }; } system P;"""
    assert missing(text)[1] == {"Never", "A->Never"}
    assert "acceleration" in cover(engine.Model(document(text))).result.reductions


def test_the_search_can_end_once_every_edge_is_taken():
    text = "int[0, 2000000000] n; process P() { state A, B; init A; trans A -> A { guard n >= 0; assign n++; }; }"
    found = cover(engine.Model(document(f"{text} system P;")), until_covered=True, time_limit=30)
    assert (found.is_complete, found.unreached, found.untaken) == (True, {(0, 1)}, frozenset())


@pytest.mark.parametrize(
    ("formula", "everything"),
    [
        ("A[] true", True),
        ("A[] P.A", False),
        ("E<> P.C", True),
        ("E<> P.B", False),
        ("A[][<=3] not P.C", False),
        ("P.B --> P.B", True),
        ("P.A --> P.C", False),
        ("sup: P.x", True),
        ("A<> P.A", False),
        ("A[] nothing", False),
    ],
)
def test_which_answers_are_about_every_state(formula, everything):
    model = engine.Model(document("process P() { clock x; state A, B, C; init A; trans A -> B { }; } system P;"))
    assert searched_everything(model, model.verify(formula)) == everything


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize(
    "features", [[], ["symmetric"], ["scalars"], HIERARCHY], ids=["flat", "sets", "scalars", "regions"]
)
def test_random_networks_agree_with_their_region_graphs_and_with_the_plain_search(seed, features, monkeypatch):
    case = random_case(seed, always=features)
    model, graph = load(case.network), case.checker.graph()
    found, templates = cover(model), model._analysis.document.templates
    processes = list(Instances(case.network).processes.values())
    reached = {
        (process.template.name, location)
        for region in graph.reachable([graph.initial])
        for process, location in zip(processes, graph.states[region].discrete.locations, strict=True)
    }
    everywhere = {(each.template.name, location.name) for each in processes for location in each.template.locations}
    assert found.is_complete
    assert {(templates[n].name, templates[n].locations[at].name) for n, at in found.unreached} == everywhere - reached
    suite = edge_suite(model)
    assert suite.result.satisfied and {(at.place.template, at.place.edge) for _, at in suite.untaken} == found.untaken
    early = cover(model, until_covered=True)
    monkeypatch.setattr(edge_search, "choose_reductions", lambda *_: None)
    plain = cover(model)
    assert (found.unreached, found.untaken) == (early.unreached, early.untaken) == (plain.unreached, plain.untaken)

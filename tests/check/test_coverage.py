import threading

import pytest

import engine
from engine.check.coverage import cover
from engine.document.model import Label, Region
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

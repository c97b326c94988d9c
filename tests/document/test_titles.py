"""What locations and edges are called."""

from engine.document.titles import edge_titles, location_titles
from tests.semantics.models import document


def test_every_location_and_edge_has_a_title_of_its_own():
    [template] = document("""process P() { state S, A, B, C, D, E; init S;
        trans S -> A { }, S -> A { }, A -> B { guard n > 1; }, A -> B { },
        A -> C { }, C -> D { }; } system P;""").templates
    for location in template.locations:
        if location.name != "A":
            del location.labels["name"]
    assert location_titles(template) == ["(initial)", "A", "(after A #1)", "(after A #2)", "(2 after A)", "(unnamed)"]
    assert edge_titles(template)[:4] == [
        *("(initial) → A [#1]", "(initial) → A [#2]"),
        *("A → (after A #1) [n > 1]", "A → (after A #1) [no guard]"),
    ]

import pytest

import engine
from tests.search.reductions.models import samplers


def chooser(*others, declarations=""):
    """It picks `v`, uses it once, and then rests."""
    process = (
        engine.Template("P")
        .location("Pick")
        .location("Use")
        .location("Rest")
        .edge("Pick", "Use", select="i : int[0,9]", update="v = i")
        .edge("Use", "Rest", guard="v >= 0")
    )
    return engine.build(process, *others, declarations=f"int[0,9] v; {declarations}")


def test_old_samples_do_not_tell_states_apart():
    reduced, plain = (samplers(3).verify("A[] true", plain=plain) for plain in (False, True))
    assert (reduced.reductions, plain.reductions) == (["dead variables"], [])
    assert reduced.stats.stored * 100 < plain.stats.stored


def test_what_the_query_reads_is_kept():
    model = chooser(declarations="bool seven() { return v == 7; }")
    assert model.verify("A[] true").stats.stored == 12
    assert model.verify("E<> P.Rest && seven()").satisfied
    assert model.verify("sup{P.Rest}: v").values == ["<=9"]


@pytest.mark.parametrize("reading", [{"guard": "v == 7"}, {"update": "w = v"}, {"update": "v = v"}, {"sync": "c[v]!"}])
def test_it_lives_while_another_process_may_read_it(reading):
    other = engine.Template("Q").location("A").location("B").location("C").edge("A", "B").edge("B", "C", **reading)
    model = chooser(other, declarations="int w; broadcast chan c[10];")
    # While Q is in A or B, all 21 states of P stay apart.
    assert model.verify("A[] true").stats.stored > 2 * 21


def test_a_value_that_is_passed_in_a_synchronisation_dies_with_it():
    sender = engine.Template("S").location("A").edge("A", "A", select="i : int[0,9]", sync="c!", update="v = i")
    receiver = engine.Template("R").location("A").edge("A", "A", sync="c?", update="odd = v % 2")
    result = engine.build(sender, receiver, declarations="chan c; int v; bool odd;").verify("A[] odd || !odd")
    assert result.stats.stored == 2


def test_an_overflow_is_still_found():
    counter = engine.Template("P").location("A").location("B").edge("A", "B", update="n++").edge("B", "A")
    assert engine.build(counter, declarations="int[0,5] n;").verify("A[] true").verdict == "error"


def test_a_region_that_starts_again_reads_again():
    inner = engine.Template("Inner").location("Test").location("Seen").edge("Test", "Seen", guard="v == 1")
    outer = (
        engine.Template("P")
        .location("Set")
        .location("Between")
        .location("On")
        .region("On", "r", "Inner")
        .edge("Set", "Between", update="v = 1")
        .edge("Between", "On")
    )
    assert engine.build(outer, inner, declarations="int v;").verify("E<> P.r.Seen").satisfied

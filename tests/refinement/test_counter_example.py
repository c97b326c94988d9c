"""A failed refinement, told in terms of the two models."""

import pytest

from engine.api.interactive.verification import comparison_of
from engine.api.refinement import refines
from engine.language.places import text_at
from tests.refinement.pairs import automaton, delayer, model


def told(marks):
    return [f"{mark.process}: {mark.text}" for mark in marks]


@pytest.mark.parametrize(
    ("change", "reason", "marked"),
    [
        ({"least": "x >= 1"}, "S: B → A: the guard x >= 2 is false, as x = 1", "x >= 2"),
        ({"most": "x <= 7"}, "S: B: the invariant x <= 5 is false, as x = 11/2", "x <= 5"),
        ({"first": "b!", "out": "a?"}, "S: A: no step from here makes b!", "A"),
    ],
)
def test_the_specification_says_what_stopped_it(change, reason, marked):
    compared = comparison_of(refines(delayer(**change), delayer(name="S")))
    [obstacle] = compared.counter_example.obstacles
    assert told([obstacle]) == [reason]
    assert text_at(compared.specification, obstacle.span.place)[obstacle.span.start : obstacle.span.end] == marked


def test_hidden_steps_are_the_implementations_alone_and_data_is_the_specifications_own():
    implementation = model("chan a;", automaton("A, B", "A -> B { guard x >= 1; }, B -> B { sync a!; }"))
    specification = model("chan a; int n;", automaton("C", "C -> C { guard n < 1; sync a!; assign n++; }", "S"))
    steps, end, obstacles = comparison_of(refines(implementation, specification)).counter_example
    assert [(step.event, told(step.implementation), told(step.specification)) for step in steps] == [
        (None, ["P: A → B"], []),
        ("a!", ["P: B → B"], ["S: C → C"]),
        ("a!", ["P: B → B"], []),
    ]
    assert (end, told(obstacles)) == (1, ["S: C → C: the guard n < 1 is false, as n = 1"])

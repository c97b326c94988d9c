import math

import pytest

from engine.language.network import Move
from engine.semantics.semantics import IllegalStep
from tests.concrete.runs import alone


def test_options_have_their_windows_with_the_targets_invariant():
    edges = "A -> B { guard x >= 2; }, A -> C { guard x > 500; }, A -> C { guard x == 7; }, A -> C { guard x > 900; }"
    stepper = alone("clock x;", "A { x <= 800 }, B { x <= 4 }, C", edges).stepper()
    state = stepper.delay(stepper.initial(), 1)
    windows = {option.transition[0].edge: option.windows for option in stepper.options(state)}
    assert windows == {0: (pytest.approx((1, 3)),), 1: (pytest.approx((499, 799)),), 2: (pytest.approx((6, 6)),)}
    assert stepper.max_delay(state) == 799
    for edge, (window,) in windows.items():
        assert all(stepper.fire(stepper.delay(state, end), (Move(0, edge),)) for end in window)
    with pytest.raises(IllegalStep, match="only for 799"):
        stepper.delay(state, 800)
    with pytest.raises(IllegalStep, match="breaks an invariant"):
        stepper.fire(stepper.delay(state, 5), (Move(0, 0),))


def test_a_ball_is_followed_to_its_bounce():
    made = alone(
        "hybrid clock h = 5, v; urgent broadcast chan now;",
        "A { v' == -10 && h' == v }",
        "A -> A { guard h <= 0 && v < 0; sync now!; assign v = -v / 2; }",
    )
    stepper = made.stepper()
    start = stepper.initial()
    (option,) = stepper.options(start)
    assert (*option.windows[0], stepper.max_delay(start)) == pytest.approx((1, 1, 1))
    after = stepper.fire(stepper.delay(start, option.windows[0][0]), option.transition)
    assert (after.channel, after.state.steps) == (0, 1)
    assert stepper.value(made.analysis.full_expression("v * 2"), after.state) == pytest.approx(10)
    assert stepper.random_step(after.state).delay == pytest.approx(1)


@pytest.mark.parametrize("guard", ["heat <= 20.001", "heat == 25", "heat < 27 && heat > 21", "sqrt(heat) == 5"])
def test_an_option_on_a_curve_can_be_taken_at_both_ends_of_its_window(guard):
    states = "A { heat' == -heat / 2 && heat >= 20 }, B"
    stepper = alone("hybrid clock heat = 30;", states, f"A -> B {{ guard {guard}; }}").stepper()
    for wait in (0, 0.0137, 0.1, 0.2):
        state = stepper.delay(stepper.initial(), wait)
        ((transition, (window,), _),) = stepper.options(state)
        assert all(stepper.fire(stepper.delay(state, end), transition).state.locations == (1,) for end in window)


def test_a_branch_is_chosen_by_weight_unless_it_is_named():
    edges = "A -> X {}, X -> B { probability 1000000; }, X -> C {}, X -> C { probability 0; }"
    stepper = alone("", "A, B, C", edges, "branchpoint X;").stepper()
    start = stepper.initial()
    assert stepper.options(start)[0].windows == ((0, math.inf),)
    assert stepper.fire(start, (Move(0, 0),)).transition == (Move(0, 0), Move(0, 1))
    assert stepper.fire(start, (Move(0, 0), Move(0, 2))).state.locations == (2,)
    with pytest.raises(IllegalStep, match="branch"):
        stepper.fire(start, (Move(0, 0), Move(0, 3)))

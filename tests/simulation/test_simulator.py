from fractions import Fraction

import pytest

import engine
from engine.language.diagnostics import ModelError
from tests.trace.models import LAMP, OVERFLOW, SAMPLES, TICKER, lamp_trace, model


def offered(simulator):
    return [str(transition) for transition in simulator.enabled]


def test_stepping_back_and_reset():
    simulator = model(LAMP).simulator()
    assert offered(simulator) == ["User.Idle → Held"]
    state = simulator.step()
    assert (state.locations, state.clocks, state.time) == ({"User": "Held", "Lamp": "Off"}, {}, None)
    assert state.constraints() == ["User.x < 2", "Lamp.y >= User.x"]
    assert offered(simulator) == ["press[0]: User[side=0] → Lamp", "press[1]: User[side=1] → Lamp"]
    state = simulator.step(simulator.enabled[1])
    assert state.variables == {"count": 1, "lit": True}
    assert state.constraints() == ["User.x > 1", "Lamp.y >= User.x"]
    assert state.constraints(full=True) == ["User.x > 1", "Lamp.y > 1", "Lamp.y >= User.x"]
    assert simulator.back().locations["User"] == "Held"
    assert len(simulator) == 1
    assert simulator.reset().constraints() == ["Lamp.y == User.x"]


def test_what_cannot_be_done_is_refused_and_changes_nothing():
    simulator = model(LAMP).simulator()
    first = simulator.enabled[0]
    simulator.step()
    for attempt, message in (
        (lambda: simulator.step(first), "is not enabled"),
        (lambda: simulator.step(2), "2 are enabled"),
        (lambda: simulator.step(0, delay=1), "only a concrete simulator"),
        (lambda: simulator.back(2), "cannot go back"),
    ):
        with pytest.raises(ValueError, match=message):
            attempt()
    assert len(simulator) == 1


def test_a_concrete_simulator_takes_delays():
    simulator = model(LAMP).simulator(concrete=True)
    assert simulator.step(delay=Fraction(1, 3)).clocks == {"User.x": 0, "Lamp.y": Fraction(1, 3)}
    for delay, message in ((1, "guard"), (2, "invariant"), (-1, "negative")):
        with pytest.raises(ValueError, match=message):
            simulator.step(delay=delay)
    assert simulator.step().time == Fraction(1, 3) + Fraction(3, 2)
    assert [step.delay for step in simulator.trace()] == [Fraction(1, 3), Fraction(3, 2)]


def test_walking_a_trace():
    trace = lamp_trace()
    assert (len(trace), trace.ending, trace.loop) == (4, "deadlock", None)
    step = trace.steps[1]
    assert step.channel == "press[1]" and 1 < step.delay < 2
    assert [(edge.process, edge.source, edge.target, edge.select) for edge in step.edges] == [
        ("User", "Held", "Idle", {"side": 1}),
        ("Lamp", "Off", "On", {}),
    ]
    assert trace.states[2].clocks["User.x"] == step.delay
    assert trace.states[1].constraints() == ["User.x < 2", "Lamp.y >= User.x"]
    assert trace.final.time == sum(step.delay for step in trace) + trace.final_delay
    assert trace.final.variables == {"count": 2, "lit": False}


def test_a_trace_in_words():
    simulator = model(LAMP).simulator(concrete=True)
    simulator.step(0, 3)
    simulator.step(0, Fraction(5, 4))
    assert str(simulator.trace()).splitlines() == [
        "Start: (User.Idle, Lamp.Off) count=0 lit=false User.x=0 Lamp.y=0",
        "      wait 3",
        "   1. at 3  User.Idle → Held",
        "        User.x = 0",
        "      wait 5/4",
        "   2. at 17/4  press[0]: User[side=0] → Lamp",
        "        User.Idle, Lamp.On, count = 1, lit = true, Lamp.y = 0",
        "End, at 17/4: (User.Idle, Lamp.On) count=1 lit=true User.x=5/4 Lamp.y=0",
    ]


def test_a_lasso_marks_its_loop():
    trace = model(TICKER).verify("A<> n == 1 || (P.Start && x > 9)", trace="some").trace
    assert trace.ending == "loop" and trace.states[trace.loop].locations == trace.final.locations
    assert "Loop:" in str(trace)


def test_a_trace_with_no_steps_is_still_a_trace():
    trace = model(LAMP).verify("E<> User.x > 7", trace="some").trace
    assert trace and len(trace) == 0 and trace.final.clocks["User.x"] == trace.final_delay > 7


@pytest.mark.parametrize("concrete", [False, True])
def test_an_invalid_evaluation_stops_a_run(concrete):
    simulator = model(OVERFLOW).simulator(concrete=concrete)
    with pytest.raises(ModelError, match="P: edge A -> A: update"):
        simulator.run(10)
    assert (len(simulator), simulator.trace().ending) == (1, "error")


@pytest.mark.parametrize("concrete", [False, True])
@pytest.mark.parametrize("name", ["level-crossing", "fischer", "infusion-pump", "washing-machine"])
def test_random_runs_are_seeded_and_their_traces_end_in_the_same_state(name, concrete):
    subject = engine.load(SAMPLES / f"{name}.xml")
    first, again, other = (subject.simulator(seed=seed, concrete=concrete) for seed in (1, 1, 2))
    assert {simulator.run(60) for simulator in (first, again, other)} == {60}
    trace, state = first.trace(), first.state
    assert trace.to_json() == again.trace().to_json() != other.trace().to_json()
    assert (trace.final.locations, trace.final.variables) == (state.locations, state.variables)
    assert trace.final.constraints(full=True) == state.constraints(full=True)


def test_a_run_stops_at_a_deadlock():
    simulator = model(LAMP).simulator(seed=0)
    assert (simulator.run(100), simulator.enabled) == (4, [])


def test_each_piece_of_a_split_transition_gets_its_own_delays():
    text = """broadcast chan b; clock x;
        process P() { state A, B; urgent B; init A; trans A -> B { sync b!; }; }
        process Q() { state A, B; init A; trans A -> B { guard x >= 2 && x <= 4; sync b?; }; }
        system P, Q;"""
    simulator, seen = model(text).simulator(), {}
    for choice in range(3):
        [*zone] = simulator.step(choice).constraints()
        seen[" ".join(zone)] = simulator.trace().final.clocks["x"]
        simulator.reset()
    assert seen.keys() == {"x < 2", "x >= 2 x <= 4", "x > 4"}
    assert seen["x < 2"] < 2 <= seen["x >= 2 x <= 4"] <= 4 < seen["x > 4"]


def test_stopwatches_are_simulated_exactly():
    text = """clock x, work;
        process P() { state Run { x <= 3 }, Wait { x <= 2 && work' == 0 }; init Run;
            trans Run -> Wait { guard x > 1; assign x = 0; }, Wait -> Run { guard x == 2; assign x = 0; }; }
        system P;"""
    simulator = model(text).simulator(seed=5)
    simulator.run(20)
    assert simulator.state.clocks["work"] == simulator.state.time - 20


def test_what_belongs_to_an_inactive_region_vanishes():
    simulator = engine.load(SAMPLES / "infusion-pump.xml").simulator(seed=1)
    simulator.run(40)
    states = simulator.trace().states
    assert {"Pump.dosing" in state.locations for state in states} == {False, True}
    for state in states:
        active = state.locations["Pump"] == "Infusing"
        assert ("Pump.dosing" in state.locations) == ("Pump.dosing.doses" in state.variables) == active
        assert ("Pump.dosing.x" in state.clocks) == active
        assert active or "dosing" not in " ".join(state.constraints(full=True))

"""The simulator on models with doubles and differential equations, and by the rules of random runs."""

import math
from dataclasses import replace

import pytest

from studio.simulator.details import TIMELINE, WHY_NOT, ZONE
from tests.studio.simulating import Simulating, rows
from tests.studio.verifying import simulated, whereabouts

# The water cools as 80 e^(-t/2), so it reaches 20 at 2 ln 4.
COOLING = """clock heat, t; double spent;
process P() { state Cold, Hot { heat' == -heat / 2 && heat >= 20 }; urgent Cold; init Cold;
    trans Cold -> Hot { assign heat = 80.0, spent += 0.25; }, Hot -> Cold { guard heat <= 20.001; }; }
system P;"""
DELAYS = """clock x; process P() { state A { x <= 4 }; init A; trans A -> A { guard x >= 2; assign x = 0; }; }
system P;"""


def values(view):
    return {row.text: row.value for row in rows(view.variables.list)}


def choose_mode(user, name):
    mode = user.window.current_view.mode
    mode.setCurrentText(name)
    mode.activated.emit(mode.currentIndex())
    user.wait(lambda: simulated(user).stochastic == (name == "Stochastic"))


def test_a_model_with_a_differential_equation_is_stepped_by_hand(user):
    simulating = Simulating(user, COOLING)
    view = simulating.view
    assert view.mode.currentText() == "Stochastic"
    simulating.press("N")
    assert values(view)["spent"] == "0.25"
    cooled, wait = simulated(user).choices
    assert cooled.delay == pytest.approx(2 * math.log(4), rel=1e-3) and wait.text == "Time passes"
    view.transitions.select(1)
    simulating.type_into(view.transitions.delay_field, "3\n")
    assert "needs a delay in" in view.transitions.delay_problem.text()
    simulating.type_into(view.transitions.delay_field, "2\n")
    simulating.type_into(view.variables.watch_field, "heat / 2\n")
    assert float(simulated(user, 2, 2).watches[0].value) == pytest.approx(40 / math.e, rel=1e-3)
    view.trace.list.setFocus()
    simulating.press("Q")
    assert values(view)["heat"].startswith("80 → 29.4")


def test_the_timeline_draws_the_curve(user):
    simulating = Simulating(user, COOLING)
    simulating.press("N", "N")
    details = simulating.view.details
    details.setCurrentIndex(TIMELINE)
    user.wait(lambda: details.timeline and details.timeline.history)
    lanes = {lane.name: lane for lane in details.timeline.history.lanes}
    heat = lanes["heat"]
    assert "t" not in lanes and len(heat.times) > 100
    assert heat.values[5:] == pytest.approx([80 * math.exp(-time / 2) for time in heat.times[5:]], rel=1e-3)


def test_a_random_run_has_the_stochastic_delays_and_the_symbolic_trace_is_kept(user):
    simulating = Simulating(user, DELAYS)
    simulating.press("N", "N", "N")
    choose_mode(user, "Stochastic")
    simulation = simulating.view.simulation
    simulating.view.trace.speed.setValue(20)
    simulating.view.commands.random.trigger()
    user.wait(lambda: simulation.snapshot.length > 300)
    simulating.view.commands.random.trigger()
    delays = [node.moment.delay for node in simulated(user).nodes[1:]]
    assert 2 <= min(delays) < 2.2 and 3.8 < max(delays) <= 4 and len(set(delays)) == len(delays)
    choose_mode(user, "Symbolic")
    assert simulated(user).length == 3


def test_a_location_with_no_rate_stops_a_random_run_with_its_name(user):
    simulating = Simulating(user, DELAYS.replace(" { x <= 4 }", ""))
    choose_mode(user, "Stochastic")
    simulating.view.commands.random.trigger()
    user.wait(lambda: "rate" in simulating.view.transitions.status.text())
    assert not simulating.view.simulation.playing


def test_what_needs_exact_values_is_refused_by_name(user):
    view = Simulating(user, COOLING).view
    for titles, words in (
        (("File", "Save Trace…"), ".xtr"),
        (("Simulation", "Verify from Here…"), "Verify from Here"),
        (("Simulation", "Save as a Model That Starts Here…"), "Starts Here"),
        (("Simulation", "Why Not?"), "Why Not?"),
    ):
        user.menu(*titles)
        assert any(words in text and "stochastic" in text for text in view.notices.texts())
    for tab in (ZONE, WHY_NOT):
        assert not view.details.isTabEnabled(tab) and "stochastic" in view.details.tabToolTip(tab)
    assert view.constraints.isHidden()


def test_an_edit_starts_the_run_again_and_says_so(user):
    simulating = Simulating(user, COOLING)
    simulating.press("N")
    old = user.project.document
    user.project.commit("Edit", replace(old, declarations=old.declarations + " int more;"))
    assert whereabouts(simulated(user, 0, 0))["P"] == "Cold"
    assert any("starts again" in text for text in simulating.view.notices.texts())


def test_a_library_is_asked_about_and_without_it_the_model_is_simulated_with_zones(user):
    user.expect("Cancel")
    view = Simulating(user, 'import "missing.so" { double f(); }; double d; ' + DELAYS.replace("x = 0", "d = f()")).view
    assert view.mode.currentText() == "Symbolic"


def test_branch_points_choose_by_weight_and_channels_are_named(user):
    simulating = Simulating(
        user,
        """int heads, tails; broadcast chan go[2];
        process P() { clock x; state A { x <= 1 }; branchpoint B; init A;
            trans A -> B { select i : int[1,1]; sync go[i]!; assign x = 0; },
                B -> A { assign heads++; probability 9; }, B -> A { assign tails++; probability 1; }; }
        process Q() { state A; init A; trans A -> A { sync go[1]?; }; }
        system P, Q;""",
    )
    choose_mode(user, "Stochastic")
    simulating.press("N")
    simulating.view.trace.speed.setValue(20)
    simulating.view.commands.random.trigger()
    user.wait(lambda: simulating.view.simulation.snapshot.length > 1000)
    simulating.view.commands.random.trigger()
    snapshot = simulated(user)
    assert {snapshot.text_of(step) for step in (1, 2)} == {"go[1]: P[i=1] → Q"}
    assert snapshot.names.variables(snapshot.state)["heads"] / snapshot.length == pytest.approx(0.9, abs=0.06)
    details = simulating.view.details
    details.setCurrentIndex(TIMELINE)
    user.wait(lambda: details.timeline and details.timeline.history)
    assert [lane.name for lane in details.timeline.history.lanes] == ["P", "Q", "heads", "tails"]

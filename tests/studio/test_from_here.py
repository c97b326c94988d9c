import pytest

import engine
from engine.document.model import Query
from studio.simulator.from_here import FromHere
from tests.language.models import model
from tests.online import patient
from tests.studio.user import click_button


@pytest.fixture
def simulator(user):
    """After the one step of a model."""
    user.start(model("clock x; int v;", guard="x > 2", update="v = 1", queries=["E<> P.A", "// a heading", "inf: x"]))
    view = user.window.show_view("Simulator")
    user.wait(lambda: view.simulation.snapshot)
    view.transitions.take()
    user.wait(lambda: view.simulation.snapshot.cursor == 1)
    return view


def answered(user):
    user.wait(lambda: user.window.findChild(FromHere))
    dialog = user.window.findChild(FromHere)
    user.wait(lambda: all(row.result is not None for row in dialog.rows))
    return dialog


def test_verifying_from_here(user, simulator):
    user.menu("Simulation", "Verify from Here…")
    dialog = answered(user)
    assert [row.text(0) for row in dialog.rows] == ["Not satisfied", ">2"]
    assert dialog.list.currentItem() is dialog.rows[0]
    dialog.formula.setText("A[] x < 9")
    click_button(dialog, "Verify")
    assert answered(user).rows[-1].text(0) == "Not satisfied"
    click_button(dialog, "Show Trace")
    user.wait(lambda: simulator.notices.texts() == ["From step 1, A[] x < 9: not satisfied"])
    dialog.formula.setText("A[] y < 9")
    click_button(dialog, "Verify")
    assert "'y'" in answered(user).message.text()


def test_it_is_the_state_at_the_cursor_that_counts(user, simulator):
    simulator.simulation.go_to(0)
    user.menu("Simulation", "Verify from Here…")
    assert answered(user).rows[0].text(0) == "Satisfied"


def test_saving_a_model_that_starts_here_with_the_latest_queries(user, simulator, tmp_path):
    user.project.set_queries("Edit", [Query("A[] v == 1 && x > 2")])
    user.expect(tmp_path / "later.xml")
    user.menu("Simulation", "Save as a Model That Starts Here…")
    user.wait(lambda: user.window.notices.texts() == ["later.xml starts in this state."])
    written = engine.load(tmp_path / "later.xml")
    assert [written.verify(formula).verdict for formula in written.queries] == ["satisfied"]


def test_a_model_with_regions_is_refused_with_the_reason(user, tmp_path):
    view = user.open(patient.MODEL.with_name("infusion-pump.xml")).window.show_view("Simulator")
    user.wait(lambda: view.simulation.snapshot)
    user.expect(tmp_path / "later.xml")
    user.menu("Simulation", "Save as a Model That Starts Here…")
    user.wait(user.window.notices.texts)
    assert "flatten the model" in user.window.notices.texts()[0] and not (tmp_path / "later.xml").exists()

"""The main job, through all three tabs, with mouse and keyboard."""

from tests.studio import tutorial
from tests.studio.verifying import ask, click_in, simulated, whereabouts


def test_the_tutorial_is_drawn_saved_reopened_stepped_refuted_and_fixed(user, tmp_path):
    tutorial.follow(user, tmp_path)


def test_a_two_level_model_is_drawn_verified_and_stepped_into_and_out_of(user):
    user.press("Ctrl+N")
    user.add_location((238, 0), "On")
    user.menu("Draw", "Add Region", "With a New Template")
    user.editor.inspector.regions.cards[0].name.setFocus()
    user.press("Ctrl+A")
    user.type("pump\n")
    user.double_click(user.canvas.picture.nodes[1].panes[0].center())
    user.add_location((136, 0), "Done")
    user.add_edge("Start", "Done", guard="x >= 2")
    tutorial.declare(user, 1, "clock x;")
    user.go_to("drawing", 0)
    user.add_edge("Start", "On")
    user.add_edge("On", "Start", (34, 170), guard="pump.Done")

    assert ask(user, "A[] Process.pump.Done imply Process.pump.x >= 2") == "Satisfied"
    assert ask(user, "A[] not Process.pump.Done").startswith(
        "Not satisfied\nA counter-example takes 2 steps and 2 time"
    )
    click_in(user.window.current_view.page.card, "Show Trace")
    assert whereabouts(simulated(user, 2, 2)) == {"Process": "On", "Process.pump": "Done"}

    user.press("Ctrl+R")
    outside = {"Process": "Start"}, []
    inside = [({"Process": "On", "Process.pump": name}, ["Process.pump.x"]) for name in ("Start", "Done")]
    for cursor, expected in enumerate([outside, *inside, outside]):
        snapshot = simulated(user, cursor, cursor)
        assert (whereabouts(snapshot), list(snapshot.names.clocks(snapshot.state))) == expected
        user.click_button("Next")

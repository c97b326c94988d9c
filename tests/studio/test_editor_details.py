"""Where the focus goes, where a new label stands, and whether a button's text fits."""

from itertools import pairwise, permutations

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton

from tests.studio import models
from tests.studio.user import LEFT, NONE, click_button

TEXTS = {"guard": "x > 1 && count < 2", "synchronisation": "press?", "assignment": "x = 0"}


def test_typing_after_a_double_click_on_a_problem_replaces_the_word(user):
    document = models.lamp()
    document.templates[1].edges[0].labels["guard"].text = "cuont < 3"
    user.start(document).analysis()
    problems = user.editor.problems
    spot = problems.viewport().mapTo(user.window, problems.visualItemRect(problems.topLevelItem(0)).center())
    QTest.mouseDClick(user.window.windowHandle(), LEFT, NONE, spot)
    user.type("count")
    assert user.project.document.templates[1].edges[0].text("guard") == "count < 3"


@pytest.mark.parametrize("nails", [[(-17, -68), (17, -68)], [(-17, 68), (17, 68)]])
def test_the_labels_of_a_self_loop_read_in_their_usual_order(user, nails):
    for order in permutations(TEXTS):
        user.start(models.Document(templates=[models.Template("T", locations=[models.location("A", 0, 0)])]))
        user.add_edge("A", "A", *nails, **{kind: TEXTS[kind] for kind in order})
        boxes = [caption.box for caption in user.canvas.picture.arrows[0].captions]
        assert boxes[0].bottom() <= boxes[1].top() and boxes[1].bottom() <= boxes[2].top(), order


@pytest.mark.parametrize("side", [-1, 1])
def test_no_label_is_put_inside_a_wide_self_loop(user, side):
    user.start(models.Document(templates=[models.Template("T", locations=[models.location("A", 0, 0)])]))
    texts = {"select": "i : int[0,1]", "guard": "n > 0", "synchronisation": "c!", "assignment": "n = i"}
    user.add_edge("A", "A", (-34, 68 * side), (34, 68 * side), **texts)
    boxes = [caption.box for caption in user.canvas.picture.arrows[0].captions]
    assert all(upper.bottom() <= lower.top() for upper, lower in pairwise(boxes))
    assert boxes[-1].bottom() <= -68 if side < 0 else boxes[0].top() >= 68


def test_the_buttons_of_a_question_have_room_for_their_text(user):
    def look(dialog):
        QApplication.processEvents()
        assert all(each.width() >= each.sizeHint().width() for each in dialog.findChildren(QPushButton))
        click_button(dialog, "Don’t Save")

    user.start(models.lamp()).add_location((340, 0))
    user.expect(look)
    user.press("Ctrl+N")
    assert not user.project.modified

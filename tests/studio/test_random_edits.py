"""Whatever a user does to a model, undo brings the file back, and redo the edits."""

import os
from dataclasses import replace
from random import Random

import pytest
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QApplication

from engine import files
from engine.document.xml.format import parse_xml, write_xml
from studio.core import paths
from studio.core.meaning import same_meaning
from studio.drawing import geometry
from studio.drawing.picture import Picture
from tests.studio.statecharts import Designer, nested
from tests.studio.user import CTRL, LEFT, MIDDLE, NONE, click_button

STEPS = 120
KEEPING = ("Add", "Edit", "Change", "Reconnect", "Align", "Make Room")  # steps that remove no location or edge
KEYS = (
    *("Del", "I", "U", "C", "F", "A", "Left", "Shift+Down", "Ctrl+D", "Ctrl+C", "Ctrl+X", "Ctrl+V", "Ctrl+Z", "Ctrl+Y"),
    *("S", "S", "L", "B", "E", "N", "Esc", "PgDown", "Shift+PgDown", "-", "|", "Alt+Down", "Alt+Up", "F8", "F12"),
    *("V", "Shift+A"),
)
MENUS = (
    ("Draw", "Add Region", "With a New Template"),
    ("Draw", "Colour", "Green"),
    ("Draw", "Straighten Edge"),
    ("Draw", "Make Region from Selection…"),
    ("Tools", "Align to Grid"),
    ("Edit", "Insert Template"),
    ("Edit", "Duplicate Template"),
    ("Edit", "Copy Template"),
    ("Edit", "Paste Template"),
    ("Edit", "Remove Template"),
    ("Edit", "Move Template Up"),
)


class Monkey:
    def __init__(self, user, seed):
        self.user, self.random = user, Random(seed)

    def place(self):
        parts = []
        for part, figure in self.user.canvas.picture.figures():
            parts += [part, part, *(part._replace(label=caption.kind) for caption in figure.captions[:1])]
        if parts and self.random.random() < 0.7:
            return self.random.choice(parts)
        return self.random.randint(-200, 500), self.random.randint(-200, 300)

    def mouse(self):
        places = [self.place() for _ in range(self.random.randint(1, 3))]
        button, modifiers = self.random.choice([(LEFT, NONE), (LEFT, NONE), (LEFT, CTRL), (MIDDLE, NONE)])
        self.user.drag(*places, button=button, modifiers=modifiers)

    def key(self):
        self.user.canvas.setFocus()
        self.user.press(self.random.choice(KEYS))

    def write(self):
        self.user.double_click(self.place())
        self.user.type(self.random.choice(["x", "n > 1", "<&>\n"]))

    def menu(self):
        titles = self.random.choice(MENUS)
        if self.user.can_choose(*titles):
            if titles[-1].endswith("…"):
                self.user.expect(lambda dialog: (click_button(dialog, "Make Region"), dialog.reject()))
            self.user.menu(*titles)

    def wander(self):
        templates = self.user.project.document.templates
        if templates:
            self.user.go_to("declarations", self.random.randrange(len(templates)))
            self.user.type("int k;\n")

    def step(self):
        user = self.user
        if user.editor.page.kind != "drawing":
            if not user.project.document.templates:
                user.press("Ctrl+Z")
            user.go_to("drawing", self.random.randrange(len(user.project.document.templates)))
        self.random.choices([self.mouse, self.key, self.write, self.menu, self.wander], [10, 10, 2, 3, 0.5])[0]()
        QApplication.processEvents()


class StatechartMonkey(Monkey):
    """Aims at the locations, rims, edges and bare panes of every level in view."""

    def pixel(self):
        canvas = self.user.canvas
        level = self.random.choice(list(canvas.root.descendants()))
        points = [level.local(level.area.center())] if level.area else [QPointF(-200, 200)]
        for part, figure in level.picture.figures():
            if part.kind == "location":
                points += [figure.centre, figure.centre, figure.border(figure.centre + QPointF(1, 1))]
            else:
                points += [geometry.halfway(figure.points).on(figure.points)]
        return canvas.sheet_transform().map(level.frame.map(self.random.choice(points)))

    def mouse(self):
        button = self.random.choice([LEFT, LEFT, MIDDLE])
        Designer(self.user).drag(*(self.pixel() for _ in range(self.random.randint(1, 2))), button=button)

    def write(self):
        Designer(self.user).double_click(self.pixel())
        self.user.type(self.random.choice(["Idle", "Work\n", "1 x"]))

    def step(self):
        before, levels = self.user.project.document, list(self.user.canvas.root.descendants())
        if len(levels) == 1 and self.random.random() < 0.3:
            self.user.go_to("drawing", 0)
        super().step()
        canvas, project = self.user.canvas, self.user.project
        if canvas.index is not None:
            assert canvas.template is project.document.templates[canvas.index]
        if project.document is not before and not project.redo_name and project.undo_name.startswith(KEEPING):
            assert all(now >= was for was, now in zip(sizes(before), sizes(project.document), strict=False))


def sizes(document):
    return [len(elements) for template in document.templates for elements in (template.locations, template.edges)]


def in_file_order(document):
    def branch_points_last(template):
        return replace(template, locations=sorted(template.locations, key=lambda each: each.branch_point))

    return replace(document, templates=list(map(branch_points_last, document.templates)))


def made_anew(picture, template, document):
    """A picture that shares no figure with this one, and is folded alike."""

    def blank(old):
        new = Picture()
        new.unfolded = dict(old.unfolded)
        new._miniatures = {name: blank(inner) for name, inner in old._miniatures.items()}
        return new

    fresh = blank(picture)
    fresh.show(template, document)
    return fresh


def shapes(picture):
    inner = [shapes(each) for host in picture.hosts for _, each in picture.interiors(host)]
    return [(part, figure.bounds) for part, figure in picture.figures()], inner


@pytest.mark.parametrize("seed", range(int(os.environ.get("ZONEWRIGHT_EXAMPLES", 2))))
@pytest.mark.parametrize("kind", [Monkey, StatechartMonkey])
def test_random_edits_undone_give_back_the_file(user, tmp_path, kind, seed):
    path = tmp_path / "model.xml"
    sample = paths.SAMPLES / ("level-crossing.xml", "infusion-pump.xml")[seed % 2]
    files.save(files.load(sample) if kind is Monkey else nested(), path)
    original = path.read_bytes()
    monkey = kind(user.open(path), seed)
    for _ in range(STEPS):
        monkey.step()
    user.window.finish_editing()
    user.editor.pointer.cancel()
    edited, steps = write_xml(user.project.document), 0
    assert same_meaning(parse_xml(edited), in_file_order(user.project.document))
    sheet = user.canvas.root.picture
    assert shapes(sheet) == shapes(made_anew(sheet, user.canvas.root_template, user.project.document))
    assert all(part.exists_in(user.template) for part in user.canvas.selection)
    while user.project.undo_name:
        user.menu("Edit", f"Undo {user.project.undo_name}")
        steps += 1
    assert steps > 15 and edited != original and not user.project.modified
    user.press("Ctrl+S")
    assert path.read_bytes() == original
    for _ in range(steps):
        user.project.redo()
    assert write_xml(user.project.document) == edited

"""Copying and saving pictures and tables."""

import re

import pytest
from lxml import etree
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QGuiApplication, QImage
from PySide6.QtWidgets import QLabel, QTreeWidget, QTreeWidgetItem

from studio.core.picture_files import Printable
from studio.widgets.dialogs import file_for_model
from studio.widgets.exports import PictureExport, TableExport, picture_of, rows_of


def red_corner():
    bounds = QRectF(-20, -10, 40, 20)
    return Printable("a < b", bounds, lambda p: p.fillRect(QRectF(-20, -10, 10, 10), QColor("red")), QColor("white"))


def visible_texts(path):
    """The texts of an SVG that begin inside their clip, and have a font that any browser can replace."""
    svg, found = etree.parse(path), set()
    for text in svg.iter("{*}text"):
        a, b, c, d, e, f = numbers(text.getparent().get("transform"))
        x, y = float(text.get("x")), float(text.get("y"))
        x, y, is_inside = a * x + c * y + e, b * x + d * y + f, True
        for clip in text.xpath("ancestor::*/@clip-path"):
            corners = numbers(svg.xpath("//*[@id=$name]/*/@d", name=clip[5:-1])[0])
            is_inside &= min(corners[::2]) <= x <= max(corners[::2]) and min(corners[1::2]) <= y <= max(corners[1::2])
        if is_inside and text.get("font-family").endswith(("sans-serif", "monospace")):
            found.add(text.text.strip())
    return found


def numbers(text):
    return [float(each) for each in re.findall(r"-?\d+\.?\d*(?:e-?\d+)?", text)]


def save(user, export, path):
    user.expect(path)
    export.save.trigger()
    return path


def test_a_picture_is_saved_in_each_format_and_copied(user, window, tmp_path):
    export = PictureExport(window, window, "corner", red_corner)
    image = QImage(save(user, export, tmp_path / "a.png"))
    assert (image.width(), image.pixelColor(5, 5), image.pixelColor(100, 50)) == (120, QColor("red"), QColor("white"))
    svg = etree.parse(save(user, export, tmp_path / "a.svg"))
    assert svg.findtext("{*}title") == "a < b" and svg.xpath("//*[@fill='#ff0000']")
    assert save(user, export, tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    export.copy.trigger()
    assert QGuiApplication.clipboard().image().pixelColor(5, 5) == QColor("red")
    QGuiApplication.clipboard().clear()


def test_a_widget_keeps_its_text_in_an_svg(user, window, tmp_path):
    text = QLabel("a word")
    export = PictureExport(window, window, "label", lambda: picture_of(text, "Label"))
    assert visible_texts(save(user, export, tmp_path / "a.svg")) == {"a word"}


@pytest.mark.parametrize("name", ["a.gif", "a.svg.txt"])
def test_an_unknown_format_is_refused(user, window, tmp_path, name):
    assert not save(user, PictureExport(window, window, "corner", red_corner), tmp_path / name).exists()
    assert "must end in .svg, .pdf or .png" in window.notices.texts()[0]


def test_a_tree_is_saved_and_copied_as_a_table(user, window, tmp_path):
    tree = QTreeWidget()
    tree.setHeaderLabels(["Name", "Value"])
    QTreeWidgetItem(QTreeWidgetItem(tree, ["P", ""]), ["=x", "-1"])
    export = TableExport(window, window, "values", lambda: rows_of(tree.model()))
    assert save(user, export, tmp_path / "a.csv").read_text() == "Name,Value\nP,\n'=x,-1\n"
    export.copy.trigger()
    assert QGuiApplication.clipboard().text() == "Name\tValue\nP\t\n'=x\t-1\n"


@pytest.mark.parametrize(("ending", "expected"), [("trace", "lamp-v2-trace.json"), ("q.json", "lamp.v2-q.json")])
def test_a_dot_in_the_models_name_does_not_cost_a_proposed_file_its_extension(user, window, tmp_path, ending, expected):
    window.project.mark_saved(tmp_path / "lamp.v2.xml")
    user.expect(lambda dialog: dialog.accept())
    assert file_for_model(window, window, "Save", ending, ["Trace (*.json)"]) == tmp_path / expected

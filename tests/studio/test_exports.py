"""Copying and saving pictures and tables."""

import pytest
from lxml import etree
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QGuiApplication, QImage
from PySide6.QtWidgets import QLabel, QTreeWidget, QTreeWidgetItem

from studio.core.picture_files import Printable
from studio.widgets.exports import PictureExport, TableExport, picture_of, rows_of


def red_corner():
    bounds = QRectF(-20, -10, 40, 20)
    return Printable("a < b", bounds, lambda p: p.fillRect(QRectF(-20, -10, 10, 10), QColor("red")), QColor("white"))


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
    assert "a word" in save(user, export, tmp_path / "a.svg").read_text()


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

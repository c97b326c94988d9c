"""Works the studio with mouse and keyboard."""

from pathlib import Path

from PySide6.QtCore import QEvent, QPointF, Qt, QTimer
from PySide6.QtGui import QKeyEvent, QKeySequence, QMouseEvent, QTextCharFormat
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QDialog, QFileDialog, QLineEdit, QListView

from studio.drawing import geometry
from studio.drawing.parts import Part
from studio.editor.navigator import Page
from studio.shell.window import MainWindow

LEFT, MIDDLE, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton, Qt.MouseButton.RightButton
NONE, CTRL, ALT = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.AltModifier
PATIENCE_MS = 60_000


def underlined_in(editor):
    wave = QTextCharFormat.UnderlineStyle.WaveUnderline
    return [each.cursor.selectedText() for each in editor.extraSelections() if each.format.underlineStyle() == wave]


def plain(text):
    return text.replace("&&", "\0").replace("&", "").replace("\0", "&")


def click_button(parent, text):
    """By its text or its accessible name."""
    buttons = [each for each in parent.findChildren(QAbstractButton) if each.isVisible()]
    [button] = [each for each in buttons if text in (plain(each.text()), each.accessibleName())]
    QTest.mouseClick(button, LEFT)


class DialogWatch:
    """Answers modal dialogs, which block the test that opened them."""

    def __init__(self):
        self.expected, self.faults = [], []
        self._timer = QTimer(interval=5)
        self._timer.timeout.connect(self._look)
        self._timer.start()

    def _look(self):
        dialog = QApplication.activeModalWidget()
        if isinstance(dialog, QDialog):
            try:
                assert self.expected, f"unexpected dialog: {dialog.windowTitle()}"
                self._answer(dialog, self.expected.pop(0))
            except Exception as error:
                self.faults.append(error)
                dialog.reject()

    def _answer(self, dialog, answer):
        if isinstance(answer, Path):
            assert isinstance(dialog, QFileDialog)
            dialog.findChild(QListView, "listView").clearSelection()
            dialog.findChild(QLineEdit, "fileNameEdit").setText(str(answer))
            dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
            dialog.accept()
            assert not dialog.isVisible()
        elif isinstance(answer, str):
            click_button(dialog, answer)
        else:
            answer(dialog)

    def stop(self):
        self._timer.stop()

    def check(self):
        for fault in self.faults:
            raise fault
        assert not self.expected, "an expected dialog never came"


class User:
    def __init__(self, qtbot, dialogs, window=None):
        self.qtbot, self.dialogs = qtbot, dialogs
        self.window = window or MainWindow()
        self.project = self.window.project
        self.window.resize(1366, 768)
        self.window.show()
        self.activate()

    def activate(self):
        """With no window manager, nobody gives the focus back after a dialog."""
        if not self.window.isActiveWindow() and not QApplication.activeModalWidget():
            self.window.activateWindow()
            self.wait(self.window.isActiveWindow)

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def expect(self, *answers):
        """For the next dialogs: a button's text, a Path for a file dialog, or a function of the dialog."""
        self.dialogs.expected += answers

    def open(self, path):
        self.window.files.open(Path(path))
        self.wait(lambda: not self.window.files.loading)
        return self

    def start(self, document):
        """Begin with this document, as if it had been opened."""
        self.project.reset(document)
        self.window.show_view("Editor")
        QApplication.processEvents()
        return self

    def analysis(self):
        self.wait(lambda: self.project.analysis_is_current)
        return self.project.analysis

    def _focus(self):
        if popup := QApplication.activePopupWidget():
            return popup
        self.activate()
        return QApplication.focusWidget() or self.window

    def press(self, *keys):
        """Such as "Ctrl+Z"."""
        for key in keys:
            combination = QKeySequence(key)[0]
            QTest.keyClick(self._focus(), combination.key(), combination.keyboardModifiers())

    def type(self, text):
        for character in text:
            if character == "\n":
                self.press("Return")
            elif character.isascii():
                QTest.keyClicks(self._focus(), character)
            else:
                QApplication.sendEvent(self._focus(), QKeyEvent(QEvent.Type.KeyPress, 0, NONE, character))

    def _entry(self, titles):
        """None if it, or a menu on the way, is disabled."""
        holder = QApplication.activePopupWidget() or self.window.menuBar()
        for title in titles:
            [entry] = [each for each in holder.actions() if plain(each.text()) == title]
            if not entry.isEnabled():
                return None
            if holder := entry.menu():
                holder.aboutToShow.emit()
        return entry

    def can_choose(self, *titles):
        return self._entry(titles) is not None

    def menu(self, *titles):
        """Choose from the menu bar, or from the menu that has popped up."""
        self.activate()
        entry = self._entry(titles)
        assert entry, f"{titles} is disabled"
        if popup := QApplication.activePopupWidget():
            popup.close()
        entry.trigger()

    def click_button(self, text):
        QApplication.processEvents()
        click_button(self.window, text)

    def click_row(self, view, item):
        QApplication.processEvents()
        view.scrollToItem(item)
        QTest.mouseClick(view.viewport(), LEFT, pos=view.visualItemRect(item).center())

    # The editor. A place on its canvas is a Part or (x, y) on the sheet.

    @property
    def editor(self):
        return self.window.editor

    @property
    def canvas(self):
        return self.editor.canvas

    @property
    def template(self):
        return self.canvas.template

    def go_to(self, kind, template=None):
        self.click_row(self.editor.navigator, self.editor.navigator._items[Page(kind, template)])
        (self.canvas if kind == "drawing" else self.editor.source).setFocus()

    def location(self, name, label=""):
        return Part("location", [each.name for each in self.template.locations].index(name), label)

    def point(self, place):
        if not isinstance(place, Part):
            return place if isinstance(place, QPointF) else QPointF(*place)
        figure = self.canvas.picture.figure(place)
        if place.label:
            return self.canvas.picture.caption(place).box.center()
        if place.kind == "location":
            return figure.body.topLeft() + QPointF(14, 14) if figure.panes else figure.centre
        if place.nail >= 0:
            return figure.nails[place.nail]
        return geometry.Foot(0, 0, 0.45).on(figure.points)

    def mouse(self, kind, place, button=LEFT, modifiers=NONE):
        viewport, point = self.canvas.viewport(), self.canvas.transform().map(self.point(place))
        held = Qt.MouseButton.NoButton if kind == QEvent.Type.MouseButtonRelease else button
        cause = Qt.MouseButton.NoButton if kind == QEvent.Type.MouseMove else button
        QApplication.sendEvent(viewport, QMouseEvent(kind, point, viewport.mapToGlobal(point), cause, held, modifiers))

    def hover(self, place):
        self.mouse(QEvent.Type.MouseMove, place, Qt.MouseButton.NoButton)

    def drag(self, start, *way, button=LEFT, modifiers=NONE):
        self.activate()
        points = [self.point(place) for place in (start, *way)]
        self.hover(points[0])
        self.mouse(QEvent.Type.MouseButtonPress, points[0], button, modifiers)
        for point in points[1:]:
            self.mouse(QEvent.Type.MouseMove, point, button, modifiers)
        self.mouse(QEvent.Type.MouseButtonRelease, points[-1], button, modifiers)

    def click(self, place, button=LEFT, modifiers=NONE):
        self.drag(place, button=button, modifiers=modifiers)

    def double_click(self, place):
        point = self.point(place)
        self.click(point)
        self.mouse(QEvent.Type.MouseButtonDblClick, point)
        self.mouse(QEvent.Type.MouseButtonRelease, point)

    def fill(self, kind, text):
        """Type into one of the inspector's fields, in place of what it holds."""
        field = self.editor.inspector.fields[kind].editor
        assert field.isVisible()
        field.setFocus()
        self.press("Ctrl+A")
        self.type(text) if text else self.press("Del")
        field.completions.hide()
        self.press("Return")

    def add_location(self, place, name=""):
        self.click(place, MIDDLE)
        if name:
            self.fill("name", name)

    def add_edge(self, source, target, *nails, **labels):
        """Between locations by name; labels go by kind."""
        for place in (self.location(source), *nails, self.location(target)):
            self.click(place, MIDDLE)
        for kind, text in labels.items():
            self.fill(kind, text)

"""Copy and Save for any picture and any table."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QAbstractItemModel, QMimeData, QModelIndex, QObject, QPoint, QRectF, Qt
from PySide6.QtGui import QAction, QGuiApplication, QPainter
from PySide6.QtWidgets import QGraphicsItem, QGraphicsView, QStyleOptionGraphicsItem, QWidget

from engine.api.tables import Row, csv_bytes, csv_text
from studio.core import theme
from studio.core.picture_files import FORMATS, Printable, image_of, svg_of, write_printable
from studio.core.protocols import Workspace
from studio.core.storage import write_whole
from studio.core.workers import Job
from studio.widgets import dialogs
from studio.widgets.controls import Entries, action, menu, on_context_menu

T = TypeVar("T")
_TABLE_FILTERS = ["Table (*.csv)"]


class _Export(QObject):
    """The actions `copy` and `save`. `name` goes into the proposed file name, as in `model-name.svg`."""

    copy: QAction
    save: QAction

    def __init__(self, workspace: Workspace, parent: QWidget, name: str) -> None:
        super().__init__(parent)
        self._workspace, self._parent, self.name = workspace, parent, name

    def entries(self) -> Entries:
        return [self.copy, self.save]

    def _save_as(self, title: str, filters: list[str], write: Callable[[Path], None]) -> None:
        if path := dialogs.file_for_model(self._workspace, self._parent, title, self.name, filters):
            try:
                write(path)
            except OSError as error:
                self._report_failure(error)
            else:
                self._report_saved(path)

    def _report_saved(self, path: Path) -> None:
        self._workspace.notices.dismiss("export")
        self._workspace.say(f"Saved {path.name}.")

    def _report_failure(self, error: Exception) -> None:
        self._workspace.notices.dismiss("export")
        if not isinstance(error, OSError):
            raise error
        self._workspace.notices.post("export", str(error), "error")


class PictureExport(_Export):
    """`picture` is called when the user asks, and gives None if there is nothing to show."""

    def __init__(
        self, workspace: Workspace, parent: QWidget, name: str, picture: Callable[[], Printable | None]
    ) -> None:
        super().__init__(workspace, parent, name)
        self._picture = picture
        self.copy = action(self, "Copy Picture", self._copy, "content-copy")
        self.save = action(self, "Save Picture…", self._save, "image-outline")

    def _copy(self) -> None:
        if picture := self._picture():
            data = QMimeData()
            data.setImageData(image_of(picture))
            data.setData("image/svg+xml", svg_of(picture))
            QGuiApplication.clipboard().setMimeData(data)
            self._workspace.say("Copied the picture.")

    def _save(self) -> None:
        if picture := self._picture():
            filters = [f"{title} (*{suffix})" for suffix, title in FORMATS.items()]
            self._save_as("Save Picture", filters, lambda path: write_printable(picture, path))


class TableExport(_Export):
    """`rows` is called when the user asks. Its first row is the header."""

    def __init__(self, workspace: Workspace, parent: QWidget, name: str, rows: Callable[[], Iterable[Row]]) -> None:
        super().__init__(workspace, parent, name)
        self._rows = rows
        self.copy = action(self, "Copy Table", self._copy, "table")
        self.save = action(self, "Save Table…", self._save, "table-arrow-down")

    def _copy(self) -> None:
        self._to_clipboard(_pasted(self._rows()))

    def _to_clipboard(self, text: str) -> None:
        QGuiApplication.clipboard().setText(text)
        self._workspace.say("Copied the table.")

    def _save(self) -> None:
        self._save_as("Save Table", _TABLE_FILTERS, lambda path: write_whole(path, csv_bytes(self._rows())))


class LongTableExport(TableExport):
    """The rows are gone through in a worker, so they must not read widgets or anything else that changes."""

    def _copy(self) -> None:
        self._start("Copying the table…", _pasted, self._to_clipboard)

    def _save(self) -> None:
        if path := dialogs.file_for_model(self._workspace, self._parent, "Save Table", self.name, _TABLE_FILTERS):
            self._start(
                f"Saving {path.name}…",
                lambda rows: write_whole(path, csv_bytes(rows)),
                lambda _: self._report_saved(path),
            )

    def _start(self, doing: str, work: Callable[[Iterable[Row]], T], then: Callable[[T], None]) -> None:
        def checked(job: Job) -> Iterator[Row]:
            for each in rows:
                job.check()
                yield each

        def finish(result: T) -> None:
            self._workspace.notices.dismiss("export")
            then(result)

        def cancel() -> None:
            job.cancel()
            self._workspace.notices.dismiss("export")

        rows, workers = self._rows(), self._workspace.workers
        job = workers.start(lambda job: work(checked(job)), "export", then=finish, failed=self._report_failure)
        self._workspace.notices.post("export", doing, "info", {"Cancel": cancel})


def _pasted(rows: Iterable[Row]) -> str:
    """Spreadsheets split pasted text at tabs."""
    return csv_text(rows, "\t").replace("\r\n", "\n")


def offer(widget: QWidget, *exports: _Export) -> None:
    """Give a widget that has no context menu one with these exports."""
    popup = menu(widget, "", [entry for each in exports for entry in (None, *each.entries())][1:])
    on_context_menu(widget, popup.popup)


def picture_of(widget: QWidget, title: str) -> Printable:
    """A widget as it is shown. A graphics view, such as a pyqtgraph plot, keeps its lines and text as vectors."""

    def paint(painter: QPainter) -> None:
        if isinstance(widget, QGraphicsView):
            paint_scene(painter, widget)
        else:
            widget.render(painter, QPoint(), renderFlags=QWidget.RenderFlag.DrawChildren)

    return Printable(title, QRectF(widget.rect()), paint, theme.palette().surface)


def paint_scene(painter: QPainter, view: QGraphicsView) -> None:
    """Paint what a view shows, giving each item its clip anew.

    Qt's own rendering relies on `restore` to end a clip, which its SVG writer misses, so later items would vanish.
    """
    for item in reversed(view.items()):
        if not item.isVisible() or item.flags() & QGraphicsItem.GraphicsItemFlag.ItemHasNoContents:
            continue
        option, transform = QStyleOptionGraphicsItem(), item.deviceTransform(view.viewportTransform())
        option.exposedRect = item.boundingRect()
        area = QRectF(view.viewport().rect())
        painter.save()
        painter.setClipRect(area & transform.map(item.clipPath()).boundingRect() if item.isClipped() else area)
        painter.setTransform(transform, combine=True)
        painter.setOpacity(item.effectiveOpacity())
        item.paint(painter, option, None)
        painter.restore()


def rows_of(model: QAbstractItemModel) -> Iterator[Row]:
    """The header and the displayed texts of a list, table or tree. Children follow their parent."""
    columns = range(model.columnCount())

    def below(parent: QModelIndex) -> Iterator[Row]:
        for number in range(model.rowCount(parent)):
            yield [model.index(number, each, parent).data() for each in columns]
            if model.hasChildren(first := model.index(number, 0, parent)):
                yield from below(first)

    yield [model.headerData(each, Qt.Orientation.Horizontal) for each in columns]
    yield from below(QModelIndex())

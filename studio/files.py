"""Opening and saving, and all that keeps work from being lost on the way."""

from __future__ import annotations

import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

from engine.document.errors import DocumentError
from engine.document.model import Document
from studio import paths, recovery
from studio.project import new_document
from studio.widgets import dialogs
from studio.workers import Job

if TYPE_CHECKING:
    from studio.window import MainWindow

MODEL_FILTERS = ("Models (*.xml *.xta *.ta)", "All files (*)")
SAVE_FILTERS = ("UPPAAL XML (*.xml)", "UPPAAL XTA (*.xta)")
WATCH_MS = 1000

Stamp = tuple[int, int] | None


def stamp(path: Path | None) -> Stamp:
    """Differs when a file has been written. None if there is no such file."""
    try:
        status = path.stat() if path else None
    except OSError:
        return None
    return (status.st_mtime_ns, status.st_size) if status else None


def read_model(path: Path) -> Document:
    """The file's model, with a position for everything."""
    from engine.document import files, layout

    document = files.load(path)
    for template in document.templates:
        layout.complete(template)
    return document


class Files(QObject):
    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window, self._project, self._notices = window, window.project, window.notices
        self._known: Stamp = None  # the file as we read or wrote it
        self._noticed: Stamp = None  # and as we last saw it
        self._loading: Job | None = None
        self.autosave = recovery.Autosave(self._project, window.workers, self)
        self.autosave.failed.connect(self._report_failed_autosave)
        # Looking, unlike being notified, also works on network drives and when a file is replaced by another.
        self._watch = QTimer(self, interval=WATCH_MS)
        self._watch.timeout.connect(self.look_at_disk)
        self._watch.start()

    @property
    def loading(self) -> bool:
        return self._loading is not None

    @property
    def folder(self) -> Path:
        """Where file dialogs begin."""
        known = [path for path in (self._project.path, *self._window.settings.recent_files()) if path]
        return next((path.parent for path in known if not _is_sample(path)), Path.cwd())

    def new(self) -> None:
        if self.may_drop_changes():
            self._begin(new_document(), None, None)

    def choose_and_open(self) -> None:
        if path := dialogs.file_to_open(self._window, "Open Model", self.folder, MODEL_FILTERS):
            self.open(path)

    def open(self, path: Path) -> None:
        if self.may_drop_changes():
            self._load(path.absolute())

    def save(self) -> bool:
        path = self._project.path
        # Writing the older formats back would lose their comments and the drawing; a sample must stay a sample.
        if path is None or path.suffix.lower() != ".xml" or _is_sample(path):
            return self.save_as()
        if stamp(path) not in (None, self._known):
            question = f"{path.name} was changed by another program."
            answer = dialogs.ask(self._window, question, "Saving replaces those changes.", ["Save As…", "Overwrite"])
            if answer != "Overwrite":
                return answer is not None and self.save_as()
        return self._write(path)

    def save_as(self) -> bool:
        proposal = self.folder / f"{Path(self._project.title).stem}.xml"
        path = dialogs.file_to_save(self._window, "Save Model As", proposal, SAVE_FILTERS)
        return path is not None and self._write(path)

    def may_drop_changes(self) -> bool:
        self._window.finish_editing()
        if not self._project.modified:
            return True
        question = f"Save the changes to {self._project.title}?"
        answer = dialogs.ask(self._window, question, "They are lost if you do not.", ["Save", "Don’t Save"])
        return self.save() if answer == "Save" else answer is not None

    def close(self) -> None:
        self._watch.stop()
        self.autosave.close()

    def _load(self, path: Path) -> None:
        self._stop_loading()
        self._window.say(f"Opening {path.name}…")
        self._loading = self._window.workers.start(lambda _: (stamp(path), read_model(path)))
        self._loading.finished.connect(partial(self._loaded, path, self._project.document))
        self._loading.failed.connect(partial(self._report_failed_load, path))

    def _stop_loading(self) -> None:
        if self._loading is not None:
            self._loading.cancel()
        self._loading = None

    def _loaded(self, path: Path, given_up: Document, result: tuple[Stamp, Document]) -> None:
        self._loading = None
        if self._project.document is not given_up and not self.may_drop_changes():
            return
        known, document = result
        self._begin(document, path, known)
        self._window.say(f"Opened {path}")
        if not _is_sample(path):
            self._window.settings.remember_file(path)
        if document.notes:
            self._notices.post("file", "\n".join(document.notes))

    def _report_failed_load(self, path: Path, error: Exception) -> None:
        self._loading = None
        self._window.say("")
        if not isinstance(error, DocumentError):
            raise error
        self._notices.post("file", f"{path.name} was not opened. {error}", "error")

    def _begin(self, document: Document, path: Path | None, known: Stamp, *, modified: bool = False) -> None:
        self._stop_loading()
        self._known = self._noticed = known
        for topic in ("file", "disk"):
            self._notices.dismiss(topic)
        self._project.reset(document, path, modified=modified)
        self._window.show_view("Editor")

    def _write(self, path: Path) -> bool:
        from engine.document import files

        self._window.finish_editing()
        try:
            notes = files.save(self._project.document, path)
        except DocumentError as error:
            text = f"The model was not saved, and what was on disk is unchanged. {error}"
            self._notices.post("file", text, "error", {"Save As…": self.save_as})
            return False
        if notes and path.suffix.lower() in (".xta", ".ta"):
            # The file lacks something, so the model must not count as saved, and be closed without a question.
            self._known = self._noticed = stamp(path) if path == self._project.path else self._known
            text = "\n".join([f"{path.name} was written as a copy.", *notes])
            self._notices.post("file", text, "warning", {"Save As…": self.save_as})
            return False
        self._known = self._noticed = stamp(path)
        self._project.mark_saved(path)
        self._window.settings.remember_file(path)
        self._window.say(f"Saved {path}")
        for topic in ("file", "disk"):
            self._notices.dismiss(topic)
        if notes:
            self._notices.post("file", "\n".join(notes))
        return True

    def look_at_disk(self) -> None:
        path = self._project.path
        if path is None or self.loading or (now := stamp(path)) == self._noticed:
            return
        self._noticed = now
        # What is in the window may now be the only copy.
        self._project.mark_unsaved()
        if now is None:
            self._notices.post("disk", f"{path.name} is no longer on disk.", "warning", {"Save": self.save})
        else:
            text = f"{path.name} was changed by another program. Reloading replaces what is in this window."
            self._notices.post("disk", text, "warning", {"Reload": partial(self._load, path), "Keep Mine": self._keep})

    def _keep(self) -> None:
        self._known = self._noticed

    def _report_failed_autosave(self, error: Exception) -> None:
        self._notices.post("autosave", f"No recovery copy could be kept, so save often. {error}", "warning")

    def offer_recovery(self) -> None:
        for leftover in recovery.leftovers()[:1]:
            name = leftover.path.name if leftover.path else "an untitled model"
            when = time.strftime("%d %b, %H:%M", time.localtime(leftover.time))
            choices = {"Recover": partial(self._recover, leftover), "Discard": partial(self._discard, leftover)}
            text = f"Zonewright ended without saving {name}. Your work of {when} was kept."
            self._notices.post("recovery", text, "warning", choices)

    def _recover(self, leftover: recovery.Leftover) -> None:
        if not self.may_drop_changes():
            self.offer_recovery()
            return
        try:
            document = leftover.document()
            self._begin(document, leftover.path, stamp(leftover.path), modified=True)
            # The old copy goes only when this window has its own.
            self.autosave.write_now(document, leftover.path)
        except (DocumentError, OSError) as error:
            self._notices.post("recovery", f"There is a problem with {leftover.file}. {error}", "error")
            return
        if self._known is not None and self._known[0] > leftover.time * 1e9:
            # The file is newer than the recovered work, so saving over it must be asked for.
            self._known = None
        self._discard(leftover)

    def _discard(self, leftover: recovery.Leftover) -> None:
        leftover.discard()
        self.offer_recovery()


def _is_sample(path: Path) -> bool:
    return path.resolve().parent == paths.SAMPLES

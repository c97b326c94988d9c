"""Opening and saving, and all that keeps work from being lost on the way."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from engine.api.interactive.editing import Refusal, flattened
from engine.document.errors import DocumentError
from engine.document.model import Document
from studio.core import paths
from studio.core.disk_watch import MISSING, DiskWatch, digest
from studio.core.model_files import MODEL_FILTERS, SAVE_FILTERS, read_model
from studio.core.project import new_document
from studio.core.protocols import Workspace
from studio.core.workers import Job
from studio.shell import recovery
from studio.widgets import dialogs

MOST_OFFERS = 3


class Files(QObject):
    opened = Signal()  # the project holds another model, to be shown

    def __init__(self, workspace: Workspace, other_paths: Callable[[], list[Path]], parent: QWidget) -> None:
        """`other_paths` gives the files that are open in other windows."""
        super().__init__(parent)
        self._workspace, self._other_paths, self._parent = workspace, other_paths, parent
        self._project, self._notices = workspace.project, workspace.notices
        self._loading: Job | None = None
        self._offered: list[str] = []
        self._told_of_regions = ""  # the identity of the model
        self.disk = DiskWatch(self._project, self)
        self.disk.changed.connect(self._report_change)
        self.disk.vanished.connect(self._report_loss)
        self.disk.restored.connect(partial(self._notices.dismiss, "disk"))
        self.autosave = recovery.Autosave(self._project, self.disk, workspace.workers, self)
        self.autosave.failed.connect(self._report_failed_autosave)

    @property
    def loading(self) -> bool:
        return self._loading is not None

    @property
    def folder(self) -> Path:
        """Where file dialogs begin."""
        known = filter(None, [self._project.path, self._project.copy_of, *self._workspace.settings.recent_files()])
        return next((path.parent for path in known if not _is_sample(path) and os.path.isdir(path.parent)), Path.cwd())

    def new(self) -> None:
        if self.may_drop_changes():
            self._begin(new_document(), None, MISSING)

    def choose_and_open(self) -> None:
        if path := dialogs.file_to_open(self._parent, "Open Model", self.folder, MODEL_FILTERS):
            self.open(path)

    def open(self, path: Path) -> None:
        if self.may_drop_changes():
            self._load(path.absolute(), partial(self._opened, self._project.document))

    def save(self) -> bool:
        path = self._project.path
        # Writing the older formats back would lose their comments and the drawing; a sample must stay a sample.
        if path is None or path.suffix.lower() != ".xml" or _is_sample(path):
            return self.save_as()
        if self.disk.holds_other_work():
            question = self._changed_elsewhere()
            answer = dialogs.ask(self._parent, question, "Saving replaces those changes.", ["Save As…", "Overwrite"])
            if answer != "Overwrite":
                return answer is not None and self.save_as()
        return self._write(path)

    def save_as(self) -> bool:
        proposal = self.folder / f"{Path(self._project.title).stem}.xml"
        path = dialogs.file_to_save(self._parent, "Save Model As", proposal, SAVE_FILTERS)
        return path is not None and self._write(path)

    def export_flat(self) -> None:
        """Write a copy without regions. The open model stays as it is."""
        from engine import files

        self._workspace.finish_editing()
        document = self._project.document
        path = dialogs.file_for_model(
            self._workspace, self._parent, "Export Flat Model for UPPAAL", "flat.xml", SAVE_FILTERS
        )
        if path is None:
            return
        if os.path.realpath(path) in map(os.path.realpath, filter(None, [self._project.path, *self._other_paths()])):
            self._report_failed_export(Refusal(f"It would replace {path.name}, which is open. Choose another name."))
            return
        self._workspace.say("Flattening…")
        job = self._workspace.workers.start(lambda _: files.save(replace(flattened(document), query_file=None), path))
        job.finished.connect(partial(self._exported, path))
        job.failed.connect(self._report_failed_export)

    def _exported(self, path: Path, notes: list[str]) -> None:
        self._workspace.say(f"Exported {path}")
        self._notices.dismiss("flat")
        if notes:
            self._notices.post("flat", "\n".join(notes))

    def _report_failed_export(self, error: Exception) -> None:
        self._workspace.say("")
        if not isinstance(error, Refusal | DocumentError):
            raise error
        self._notices.post("flat", f"No flat model was written. {error}", "error")

    def _tell_of_regions(self) -> None:
        templates = self._project.document.templates
        if self._told_of_regions != self._project.identity and any(e.regions for t in templates for e in t.locations):
            self._told_of_regions = self._project.identity
            text = "This model has regions, which UPPAAL does not know. To use it there, export a flat model."
            self._notices.post("flat", text, "info", {"Export Flat Model…": self.export_flat})

    def may_drop_changes(self) -> bool:
        self._workspace.finish_editing()
        if not self._project.modified:
            return True
        question = f"Save the changes to {self._project.title}?"
        answer = dialogs.ask(self._parent, question, "They are lost if you do not.", ["Save", "Don’t Save"])
        return self.save() if answer == "Save" else answer is not None

    def close(self) -> None:
        self.disk.stop()
        self.autosave.close()

    def _load(self, path: Path, then: Callable[[Path, str, Document], None]) -> None:
        def accept(result: tuple[str, Document]) -> None:
            self._loading = None
            then(path, *result)

        self._stop_loading()
        self._workspace.say(f"Opening {path.name}…")
        self._loading = self._workspace.workers.start(lambda _: (digest(path), read_model(path)))
        self._loading.finished.connect(accept)
        self._loading.failed.connect(partial(self._report_failed_load, path))

    def _stop_loading(self) -> None:
        if self._loading is not None:
            self._loading.cancel()
        self._loading = None

    def _opened(self, given_up: Document, path: Path, known: str, document: Document) -> None:
        if self._project.document is not given_up and not self.may_drop_changes():
            return
        self._begin(document, path, known)
        self._workspace.say(f"Opened {path}")
        notes = list(document.notes)
        if not _is_sample(path):
            self._workspace.settings.remember_file(path)
            if self._is_open_elsewhere():
                notes.append(f"{path.name} is open in another window too. Changes in one do not reach the other.")
        if notes:
            self._notices.post("file", "\n".join(notes))

    def _reloaded(self, path: Path, known: str, document: Document) -> None:
        """Take the reloaded model as an undo step, so that a click on Reload cannot lose anything."""
        if path != self._project.path:
            return
        self._workspace.finish_editing()
        self._project.commit("Reload", document)
        self._agree_with(path, known, document.notes)
        self._workspace.say(f"Reloaded {path.name}. Undo brings back what was here.")

    def _agree_with(self, path: Path, known: str, notes: list[str]) -> None:
        self.disk.expect(known)
        self._project.mark_saved(path)
        for topic in ("file", "disk"):
            self._notices.dismiss(topic)
        if notes:
            self._notices.post("file", "\n".join(notes))

    def _report_failed_load(self, path: Path, error: Exception) -> None:
        self._loading = None
        self._workspace.say("")
        if not isinstance(error, DocumentError):
            raise error
        self._notices.post("file", f"{path.name} was not opened. {error}", "error")

    def _begin(self, document: Document, path: Path | None, known: str, *, modified: bool = False) -> None:
        self._stop_loading()
        self.disk.expect(known)
        for topic in ("file", "disk", "flat"):
            self._notices.dismiss(topic)
        self._project.reset(document, path, modified=modified)
        self.opened.emit()

    def _write(self, path: Path) -> bool:
        from engine import files

        self._workspace.finish_editing()
        document = self._project.document_with_results()
        try:
            notes = files.save(document, path)
        except DocumentError as error:
            text = f"The model was not saved, and what was on disk is unchanged. {error}"
            self._notices.post("file", text, "error", {"Save As…": self.save_as})
            return False
        self._project.document.query_file = document.query_file
        if notes and path.suffix.lower() in (".xta", ".ta"):
            # The file lacks something, so the model must not count as saved, and be closed without a question.
            if path == self._project.path:
                self.disk.look()
                self.disk.overrule()
                self._notices.dismiss("disk")
            text = "\n".join([f"{path.name} was written as a copy.", *notes])
            self._notices.post("file", text, "warning", {"Save As…": self.save_as})
            return False
        self._agree_with(path, digest(path), notes)
        self._workspace.settings.remember_file(path)
        self._workspace.say(f"Saved {path}")
        self._tell_of_regions()
        return True

    def _is_open_elsewhere(self) -> bool:
        return os.path.realpath(self._project.path or "") in map(os.path.realpath, self._other_paths())

    def _changed_elsewhere(self) -> str:
        culprit = "in another window, or by another program" if self._is_open_elsewhere() else "by another program"
        return f"{self._project.title} was changed {culprit}."

    def _report_change(self) -> None:
        assert self._project.path is not None
        reload = partial(self._load, self._project.path, self._reloaded)
        text = f"{self._changed_elsewhere()} Reloading can be undone."
        self._notices.post("disk", text, "warning", {"Reload": reload, "Keep Mine": self.disk.overrule})

    def _report_loss(self) -> None:
        choices = {"Save": self.save, "Save As…": self.save_as}
        self._notices.post("disk", f"{self._project.title} is no longer on disk.", "warning", choices)

    def _report_failed_autosave(self, error: Exception) -> None:
        self._notices.post("autosave", f"No recovery copy could be kept, so save often. {error}", "warning")

    def keep_copy(self) -> None:
        """Write a recovery copy now: the process is about to be ended, and there is no time to ask."""
        self._workspace.finish_editing()
        if self._project.modified:
            self.autosave.write_now()

    def look_for_copies(self) -> None:
        if not self.offer_recovery():
            self._workspace.say("There is no unsaved work to recover.")

    def offer_recovery(self) -> bool:
        for topic in self._offered:
            self._notices.dismiss(topic)
        recovery_copies = recovery.recovery_copies()[:MOST_OFFERS]
        self._offered = [copy.file.name for copy in recovery_copies]
        for copy in recovery_copies:
            when = time.strftime("%d %b, %H:%M", time.localtime(copy.time))
            choices = {"Recover": partial(self._recover, copy), "Discard…": partial(self._discard, copy)}
            text = f"Zonewright ended without saving {copy.title}. Your work of {when} was kept."
            self._notices.post(copy.file.name, text, "warning", choices)
        return bool(recovery_copies)

    def report_newer_files(self) -> None:
        newer = [*recovery.of_newer_versions(), *[paths.settings_file()] * self._workspace.settings.of_newer_version]
        if newer:
            text = f"A newer Zonewright wrote {', '.join(map(str, newer))}. This one neither uses nor changes that."
            self._notices.post("newer", text, "warning")

    def _recover(self, copy: recovery.RecoveryCopy) -> None:
        if self.may_drop_changes():
            try:
                self._begin(copy.document(), copy.path, copy.base, modified=True)
                # The old copy goes only when this window has its own.
                self.autosave.write_now()
                copy.discard()
            except (DocumentError, OSError) as error:
                self._notices.post("recovery", f"There is a problem with {copy.file}. {error}", "error")
                return
            self.disk.look()
        self.offer_recovery()

    def _discard(self, copy: recovery.RecoveryCopy) -> None:
        question = f"Discard the unsaved work on {copy.title}?"
        if dialogs.ask(self._parent, question, "This is its only copy.", ["Discard"], risky=True):
            copy.discard()
        self.offer_recovery()


def _is_sample(path: Path) -> bool:
    return path.resolve().parent == paths.SAMPLES

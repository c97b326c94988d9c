"""Actions on whole templates: add, remove, reorder, import, export and lay out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QFormLayout

from engine.document.errors import DocumentError
from engine.document.model import Document, Template
from studio.core.model_files import MODEL_FILTERS, read_model
from studio.core.project import new_template
from studio.core.protocols import Workspace
from studio.core.storage import write_whole
from studio.drawing.parts import Part
from studio.drawing.picture import Picture
from studio.drawing.render import write_picture
from studio.editor import arranging, clipboard, edits, placement, regions
from studio.editor.canvas import Canvas
from studio.editor.names import Names
from studio.editor.navigator import Page, Pages
from studio.widgets import dialogs
from studio.widgets.controls import Entries, action, label, line_edit
from studio.widgets.lists import CheckList

EXPORT_FILTERS = ("SVG picture (*.svg)", "PDF document (*.pdf)", "PNG picture (*.png)", "TikZ picture (*.tex)")


def export(picture: Picture, document: Document, path: Path) -> None:
    from engine.drawing import export as drawing

    if writer := {".svg": drawing.to_svg, ".tex": drawing.to_tikz}.get(path.suffix.lower()):
        write_whole(path, writer(picture.template, document=document, unfolded=picture.unfolded_ids()).encode())
    elif path.suffix.lower() in (".pdf", ".png"):
        write_picture(picture, path)
    else:
        raise OSError("The name must end in .svg, .pdf, .png or .tex.")


class TemplateActions(QObject):
    def __init__(self, workspace: Workspace, pages: Pages, canvas: Canvas, names: Names) -> None:
        super().__init__(canvas)
        self._workspace, self._pages, self._canvas, self._names = workspace, pages, canvas, names
        self._project = workspace.project
        self.add = action(self, "&Insert Template", self._add, "plus-box-outline", "Ctrl+T")
        self.import_ = action(self, "I&mport Templates…", self._import, "import", "Ctrl+I")
        self.duplicate = action(self, "Duplicate Template", self._duplicate, "content-duplicate")
        self._copy = action(self, "Cop&y Template", self._put_on_clipboard)
        self._paste = action(self, "Pa&ste Template", self.paste)
        self.rename = action(self, "Re&name Template", pages.focus_name, "form-textbox")
        self.remove = action(self, "Remove Template", self._remove, "trash-can-outline")
        self.up = action(self, "Move Template Up", partial(self._shift, -1), "arrow-up")
        self.down = action(self, "Move Template Do&wn", partial(self._shift, 1), "arrow-down")
        self.export = action(self, "&Export Template…", self._export, "export", "Ctrl+E")
        self.lay_out = action(self, "&Lay Out Automatically", self._lay_out, "auto-fix", "Ctrl+L")
        self.to_grid = action(self, "Align to &Grid", self._align_to_grid, "grid")

    def entries(self) -> Entries:
        return [self.add, self.duplicate, self._copy, self._paste, self.rename, self.remove, self.up, self.down]

    def refresh(self) -> None:
        index = self._pages.page.template
        for entry in (self.duplicate, self._copy, self.rename, self.remove):
            entry.setEnabled(index is not None)
        for entry in (self.export, self.lay_out, self.to_grid):
            entry.setEnabled(self._pages.page.kind == "drawing")
        self.up.setEnabled(bool(index))
        self.down.setEnabled(index is not None and index + 1 < len(self._project.document.templates))

    @property
    def _index(self) -> int:
        assert self._pages.page.template is not None
        return self._pages.page.template

    def _append(self, name: str, templates: Sequence[Template]) -> None:
        document = self._project.document
        self._project.commit(name, clipboard.add_templates(document, templates))
        self._pages.show_page(Page("drawing", len(document.templates)))

    def _add(self) -> None:
        self._workspace.finish_editing()
        self._append("Insert Template", [new_template(regions.free_template_name(self._project.document, "Template"))])
        self._pages.focus_name()

    def _duplicate(self) -> None:
        self._workspace.finish_editing()
        self._append("Duplicate Template", [self._project.document.templates[self._index]])
        self._pages.focus_name()

    def _put_on_clipboard(self) -> None:
        self._workspace.finish_editing()
        clipboard.put(self._project, self._project.document.templates[self._index], whole=True)

    def paste(self) -> None:
        self._workspace.finish_editing()
        if copied := clipboard.take(self._project):
            self._append("Paste Template", [copied.piece, *clipboard.missing_templates(self._project.document, copied)])
        else:
            self._workspace.say("The clipboard holds no template.")

    def _remove(self) -> None:
        self._workspace.finish_editing()
        templates = list(self._project.document.templates)
        gone = templates.pop(self._index)
        self._project.commit("Remove Template", replace(self._project.document, templates=templates))
        hosts = [t.name for t in templates if any(r.template == gone.name for e in t.locations for r in e.regions)]
        still_wanted = f", which still runs as a region in {', '.join(hosts)}" if hosts else ""
        self._workspace.say(f"Removed {gone.name}{still_wanted}. Undo brings it back.")

    def _shift(self, way: int) -> None:
        self._workspace.finish_editing()
        templates = list(self._project.document.templates)
        templates.insert(self._index + way, templates.pop(self._index))
        self._project.commit("Move Template", replace(self._project.document, templates=templates))

    def _import(self) -> None:
        path = dialogs.file_to_open(self._canvas, "Import Templates", self._workspace.folder, MODEL_FILTERS)
        if path is not None:
            failed = partial(self._report, "Nothing was imported.")
            self._workspace.workers.start(lambda _: read_model(path), then=self._choose_imports, failed=failed)

    def _choose_imports(self, source: Document) -> None:
        choices = CheckList("Templates to import")
        for number, template in enumerate(source.templates):
            choices.add(number, template.name, ticked=True)
        note = label("Templates that their regions run come along. Global declarations do not.", "muted", wrap=True)
        confirmed = dialogs.Form(self._canvas, "Import Templates", "Import", choices, note).confirmed()
        if confirmed and (chosen := [source.templates[number] for number in choices.values(ticked=True)]):
            self._append("Import Templates", list(dict.fromkeys(chosen + clipboard.region_templates(source, chosen))))

    def _export(self) -> None:
        proposal = self._workspace.folder / Path(self._canvas.root_template.name or "template").name
        if path := dialogs.file_to_save(self._canvas, "Export Template", proposal, EXPORT_FILTERS):
            try:
                export(self._canvas.root.picture, self._project.document, path)
                self._workspace.say(f"Exported {path}")
            except OSError as error:
                self._report(f"{path.name} was not written.", error)

    def _report(self, outcome: str, error: Exception) -> None:
        if not isinstance(error, DocumentError | OSError):
            raise error
        self._workspace.notices.post("template", f"{outcome} {error}", "error")

    def _align_to_grid(self) -> None:
        self._canvas.commit(
            "Align to Grid", arranging.align_to_grid(self._canvas.template, self._canvas.preferences.grid / 2)
        )

    def _lay_out(self) -> None:
        template = self._canvas.template
        self._workspace.say(f"Laying out {template.name}…")
        job = self._workspace.workers.start(lambda _: arranging.laid_out(template), lane="layout")
        job.finished.connect(partial(self._accept_layout, template))

    def _accept_layout(self, old: Template, new: Template) -> None:
        document = self._project.document
        if old not in document.templates:
            self._workspace.say(f"{old.name} was edited meanwhile, so it was not laid out.")
            return
        if self._canvas.template is old:
            # The layout leaves room for folded superstates.
            self._canvas.picture.unfolded.clear()
        self._canvas.commit_document("Lay Out", edits.with_template(document, document.templates.index(old), new))
        self._workspace.say("")
        if self._canvas.template is new:
            self._canvas.fit()

    def make_region(self) -> None:
        document, canvas, index = self._project.document, self._canvas, self._canvas.index
        assert index is not None
        region = line_edit("Region name", regions.free_member_name(canvas.template, "region"))
        name = line_edit("Template name", regions.free_template_name(document, "Part"))
        form = QFormLayout()
        form.addRow("Region name", region)
        form.addRow("Template name", name)
        text = "The selected locations move into a new template, which runs inside a new superstate."
        numbers = {part.number for part in canvas.selected("location")}

        def carry_out() -> None:
            result = self._names.make_region(index, numbers, region.text().strip(), name.text().strip())
            canvas.commit_document("Make Region", _with_tidy_superstate(result, index))
            canvas.select([Part("location", len(canvas.template.locations) - 1)])

        region.selectAll()
        note = label(text, "muted", wrap=True)
        dialogs.Form(self._canvas, "Make Region", "Make Region", note, form).confirmed(carry_out)


def _with_tidy_superstate(document: Document, index: int) -> Document:
    """The edges that now end at the template's last location have moved, and some have new labels."""
    picture = Picture()
    host = document.templates[index].locations[-1].id
    picture.unfolded[host] = False
    picture.show(document.templates[index], document)
    edges = [n for n, edge in enumerate(picture.template.edges) if host in (edge.source, edge.target)]
    return edits.with_template(document, index, placement.with_labels_placed(picture, edges, document))

"""Adding, changing, moving and removing queries. Each is an undo step."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtGui import QGuiApplication

from engine.document.errors import DocumentError
from engine.document.model import Query
from engine.document.query_format import parse_queries, write_queries
from engine.document.text import plain_newlines
from studio.core.protocols import Workspace
from studio.core.wording import counted
from studio.verifier.query_list import QueryList
from studio.widgets import dialogs

_FILTERS = ["Queries (*.q)"]


class QueryEdits:
    def __init__(self, workspace: Workspace, overview: QueryList) -> None:
        self._workspace, self._project, self._list = workspace, workspace.project, overview
        # The text of a .q file has no place for saved options, so a paste into the same model takes the originals.
        self._copied: dict[tuple[str, str], list[Query]] = {}  # by the model's identity and the clipboard's text

    @property
    def _queries(self) -> list[Query]:
        return self._project.document.queries

    def add(self, *queries: Query) -> None:
        """Add queries after the selection. An empty query there, such as UPPAAL puts in a new file, gives way."""
        at = max(self._list.selected, default=len(self._queries) - 1) + 1
        last = self._queries[at - 1] if at else None
        start = at - (last is not None and not (last.formula + last.comment).strip() and bool(queries[0].formula))
        name = "Add Query" if len(queries) == 1 else "Add Queries"
        self._project.set_queries(name, [*self._queries[:start], *queries, *self._queries[at:]])
        self._list.select(start)

    def write(self, *, formula: str | None = None, comment: str | None = None) -> None:
        if self._list.current is None:
            self.add(Query(formula or "", comment or ""))
        else:
            self._project.edit_query(self._list.current, formula=formula, comment=comment)

    def remove(self) -> None:
        if rows := self._list.selected:
            kept = [query for number, query in enumerate(self._queries) if number not in rows]
            self._project.set_queries("Remove Query" if len(rows) == 1 else "Remove Queries", kept)
            self._list.select(*[min(rows[0], len(kept) - 1)] * bool(kept))

    def copy(self) -> None:
        """Copy the selected queries as the text of a .q file, without its empty comments."""
        if chosen := [self._queries[row] for row in self._list.selected]:
            text = write_queries(chosen).decode().replace("/*\n\n*/\n", "")
            self._copied = {(self._project.identity, text): chosen}
            QGuiApplication.clipboard().setText(text.removesuffix("\n") if len(chosen) == 1 else text)

    def cut(self) -> None:
        self.copy()
        self.remove()

    def paste(self) -> None:
        text = plain_newlines(QGuiApplication.clipboard().text()).removesuffix("\n") + "\n"
        try:
            queries = self._copied.get((self._project.identity, text)) or parse_queries(text)
        except DocumentError as error:
            self._workspace.notices.post("queries", f"No queries were pasted. {error}", "error")
            return
        if queries:
            self.add(*(replace(query, line=None) for query in queries))

    def move(self, step: int) -> None:
        rows, queries = self._list.selected, list(self._queries)
        if rows and all(0 <= row + step < len(queries) for row in rows):
            for row in rows[::-step]:
                queries[row], queries[row + step] = queries[row + step], queries[row]
            self._project.set_queries("Move Query", queries)
            self._list.select(*(row + step for row in rows))

    def import_file(self) -> None:
        from engine import files

        notes: list[str] = []
        if path := dialogs.file_to_open(self._list, "Import Queries", self._workspace.folder, _FILTERS):
            try:
                queries = files.load_queries(path, notes)
            except DocumentError as error:
                self._workspace.notices.post("queries", f"No queries were imported. {error}", "error")
                return
            if queries:
                self.add(*queries)
            self._workspace.say(" ".join([f"Imported {counted(len(queries), 'query', 'queries')}.", *notes]))

    def export_file(self) -> None:
        from engine import files

        if path := dialogs.file_for_model(self._workspace, self._list, "Export Queries", "queries.q", _FILTERS):
            try:
                files.save_queries(self._queries, path)
            except DocumentError as error:
                self._workspace.notices.post("queries", f"The queries were not exported. {error}", "error")
            else:
                self._workspace.say(f"Exported to {path.name}.")

"""What the editor knows of the model's names."""

from __future__ import annotations

from collections.abc import Set

from engine.document.model import Document
from studio.editor import regions, texts
from studio.editor.texts import Slot
from studio.project import Project
from studio.widgets.code_editor import Suggest


class Names:
    def __init__(self, project: Project) -> None:
        self._project = project

    def suggester(self, slot: Slot) -> Suggest | None:
        return None

    def rename_declared(self, slot: Slot, name: str) -> None:
        self._project.commit("Rename", texts.write(self._project.document, slot, name))

    def make_region(self, index: int, numbers: Set[int], region: str, name: str) -> Document:
        return regions.region_from_selection(self._project.document, index, numbers, region, name)

"""What the editor knows of the model's names: completion, definitions, uses and renaming."""

from __future__ import annotations

from collections.abc import Iterator, Set
from functools import partial
from typing import TYPE_CHECKING

from engine.api.interactive.editing import Cursor, Refusal, check_name, outline
from engine.document.code_for_tests import TEST_LABELS
from engine.document.model import Document, Template
from engine.language.diagnostics import ModelError
from studio.core.meaning import same_test_code
from studio.core.project import Project
from studio.drawing.parts import Part
from studio.editor import clipboard, regions, texts
from studio.editor.findings import sentence
from studio.editor.texts import Slot, Stretch, place_of, stretch_of
from studio.widgets.code_editor import CodeEditor, Suggest
from studio.widgets.completion import suggestions

if TYPE_CHECKING:
    from engine.api.interactive.editing import Analysis


class Names:
    """The names of the open model. Methods that change them raise Refusal."""

    def __init__(self, project: Project) -> None:
        self._project = project

    def suggester(self, slot: Slot) -> Suggest | None:
        if slot.field in ("name", "comments"):
            return None
        return lambda text, offset: suggestions(self._project.analysis, place_of(slot), text, offset)

    def assist(self, editor: CodeEditor, slot: Slot) -> None:
        """Give an editor the completions and the tooltips for the text in a slot."""
        editor.suggest, editor.explain = self.suggester(slot), partial(self._explain, slot)

    def _explain(self, slot: Slot, offset: int) -> str:
        """What the name at an offset stands for, if that is known without a wait."""
        analysis = self._project.analysis
        if analysis is None or not self._project.analysis_is_current or slot.field == "comments":
            return ""
        described = Cursor(analysis, place_of(slot), offset).describe()
        if described is None:
            return ""
        name, detail, span = described
        origin = f"\n{sentence(span.place.title)}, line {span.line}" if span else ""
        return (detail if f"{name}(" in detail else f"{name}: {detail}") + origin

    def definition(self, slot: Slot, offset: int) -> Stretch | None:
        span = self._cursor(slot, offset).definition()
        return stretch_of(span) if span else None

    def uses(self, slot: Slot, offset: int) -> list[Stretch]:
        """The uses of the name at an offset, with its declaration."""
        return [stretch_of(span) for span in self._cursor(slot, offset).references()]

    def rename(self, slot: Slot, offset: int, name: str) -> None:
        """Rename everywhere, provided that every name keeps its meaning."""
        document = self._project.document
        try:
            changes = self._cursor(slot, offset).rename(name)
        except ModelError as error:
            raise Refusal(f"{sentence(error.diagnostic.message)}.") from None
        for place, text in changes.items():
            document = texts.write(document, texts.slot_of(place), text)
        self._project.commit("Rename", document)

    def rename_declared(self, slot: Slot, name: str) -> None:
        """Rename a template or a region. Unlike `rename`, this lets it take a name that the model already waits for.

        A template that was made for the region, and has no name of the user's yet, is named after it.
        """
        document = self._project.document
        if name == texts.read(document, slot) or slot.template is None:
            return
        template = document.templates[slot.template]
        taken = clipboard.names_in(template.locations) if slot.part else {each.name for each in document.templates}
        check_name(name, taken)
        renamed = {slot: name}
        if slot.part and slot.region is not None:
            own = regions.unnamed_template(document, template, slot.part.number, slot.region)
            wanted = name[0].upper() + name[1:]
            if own is not None and wanted != name and regions.is_unused(document, wanted):
                renamed[Slot("name", own)] = wanted
        others = [(use, new) for old, new in renamed.items() for use in self._uses_of_name(old) if use.slot != old]
        document = texts.rewrite(document, others)
        for old, new in renamed.items():
            document = texts.write(document, old, new)
        self._project.commit("Rename", document)

    def make_region(self, index: int, numbers: Set[int], region: str, name: str) -> Document:
        """As `regions.region_from_selection`, and queries and enclosing templates follow the names that move."""
        document = self._project.document
        template = document.templates[index]
        if regions.free_member_name(template, region) != region or regions.free_template_name(document, name) != name:
            raise Refusal("One of the names is in use.")
        for each in (region, name):
            check_name(each, set())
        self._check_broadcasts(index, template, numbers)
        uses = [use for slot in _name_slots(index, template, numbers) for use in self._uses_of_name(slot)]
        outside = [use for use in uses if use.slot.template != index or _is_qualified_in_test_code(document, use)]
        prefixes = [(use._replace(end=use.start), f"{region}.") for use in outside]
        return regions.region_from_selection(texts.rewrite(document, prefixes), index, numbers, region, name)

    def _check_broadcasts(self, index: int, template: Template, numbers: Set[int]) -> None:
        """One process chooses between its edges, but a region and its parent would both receive."""
        analysis, inner = self._current(), {template.locations[number].id for number in numbers}
        leaves: dict[tuple[str, str], bool] = {}
        for number, edge in enumerate(template.edges):
            text = edge.text("synchronisation")
            if edge.source in inner and text.rstrip().endswith("?"):
                place = place_of(Slot("synchronisation", index, Part("edge", number)))
                channel = Cursor(analysis, place, len(text) - len(text.lstrip())).describe()
                if channel and "broadcast" in channel.detail:
                    is_leaving = edge.target not in inner
                    if leaves.setdefault((edge.source, channel.name), is_leaving) != is_leaving:
                        raise Refusal(f"A location receives {channel.name} both to stay in the selection and to leave.")

    def _uses_of_name(self, slot: Slot) -> list[Stretch]:
        text = texts.read(self._project.document, slot)
        return self.uses(slot, len(text) - len(text.lstrip()))

    def _cursor(self, slot: Slot, offset: int) -> Cursor:
        return Cursor(self._current(), place_of(slot), offset)

    def _current(self) -> Analysis:
        project, analysis = self._project, self._project.analysis
        if analysis and project.analysis_is_current:
            # An analysis outlives edits of the queries and of test code, but these are searched for names too.
            then, now = analysis.document, project.document
            if then.queries == now.queries and same_test_code(then, now):
                return analysis
        return outline(project.document)


def _is_qualified_in_test_code(document: Document, use: Stretch) -> bool:
    return use.slot.field in TEST_LABELS and texts.read(document, use.slot)[: use.start].rstrip().endswith(".")


def _name_slots(index: int, template: Template, numbers: Set[int]) -> Iterator[Slot]:
    for number in numbers:
        part = Part("location", number)
        yield Slot("name", index, part)
        yield from (Slot("name", index, part, region) for region in range(len(template.locations[number].regions)))

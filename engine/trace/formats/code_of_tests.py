"""A run as a test case: the model's test-code labels in the order in which the run meets them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache

from engine.document.code_for_tests import escapes, setting
from engine.language import ir
from engine.language.diagnostics import ModelError, Place, Span
from engine.language.frontend import Analysis
from engine.language.network import Move, ScopedValue, Transition
from engine.language.places import SYSTEM, TemplatePlaces
from engine.language.types import ArrayType, ChannelType, StructType
from engine.semantics.semantics import ConcreteState, Semantics
from engine.trace.run import Run


class CodeWriter:
    """Writes the runs of one analysis. Raises ModelError for a `$(…)` that has no value."""

    def __init__(self, analysis: Analysis) -> None:
        assert analysis.network is not None
        self._document, self._processes = analysis.document, analysis.network.processes
        self._places = [TemplatePlaces(template, number) for number, template in enumerate(self._document.templates)]
        self._semantics, self._expression = Semantics(analysis.network), cache(analysis.expression)

    def file_name(self, number: int) -> str:
        stem, extension = self._setting("FILENAME").strip(), self._setting("FILEEXT").strip()
        name = f"{stem or 'testcase'}{number}{extension or '.code'}"
        if re.search(r"[/\\:\x00-\x1f]", name):
            raise ModelError(f"TEST_FILENAME and TEST_FILEEXT must make a plain file name, not {name!r}", Span(SYSTEM))
        return name

    def code(self, run: Run) -> str:
        first = run.stays[0].arrival
        parts = [self._setting("PREFIX"), *self._of_locations("testcodeEnter", range(len(self._processes)), first)]
        for transition, stay, following in zip(run.transitions, run.stays, run.stays[1:], strict=False):
            moved = self._with_regions(transition)
            inner_first = sorted(moved, key=lambda process: -self._depth(process))
            parts += self._of_locations("testcodeExit", inner_first, stay.departure)
            parts += (text for move in transition for text in self._of_edge(move, stay.departure))
            parts += self._of_locations("testcodeEnter", moved, following.arrival)
        return "".join(f"{part}\n" for part in [*parts, self._setting("POSTFIX")] if part.strip())

    def _setting(self, name: str) -> str:
        return setting(self._document.system, name)

    def _depth(self, process: int) -> int:
        parent = self._processes[process].parent
        return 0 if parent is None else 1 + self._depth(parent)

    def _with_regions(self, transition: Transition) -> list[int]:
        """The processes that move, and all the regions inside them, which are left and entered with them."""
        moved = [move.process for move in transition]
        for number, process in enumerate(self._processes):
            if process.parent in moved and number not in moved:
                moved.append(number)
        return moved

    def _of_locations(self, kind: str, processes: range | list[int], state: ConcreteState) -> Iterator[str]:
        for number in processes:
            process, at = self._processes[number], state.locations[number]
            if at is not None and (position := process.locations[at].span.place.location) is not None:
                template = self._document.templates[process.template]
                if text := template.locations[position].text(kind):
                    place = self._places[process.template].location(position, kind)
                    yield self._filled(text, place, number, state, {})

    def _of_edge(self, move: Move, state: ConcreteState) -> Iterator[str]:
        process = self._processes[move.process]
        edge, template = process.edges[move.edge], self._document.templates[process.template]
        selected = {variable.name: value for variable, value in zip(edge.select, move.selection, strict=True)}
        for drawn in edge.drawn:
            if text := template.edges[drawn].text("testcode"):
                place = self._places[process.template].edge(drawn, "testcode")
                yield self._filled(text, place, move.process, state, selected)

    def _filled(self, text: str, place: Place, process: int, state: ConcreteState, selected: dict[str, int]) -> str:
        parts, done = list[str](), 0
        for start, end, character, expression in escapes(text):
            parts += text[done:start], character
            done = end
            if character:
                continue
            span = Span(place, start, end, text.count("\n", 0, start) + 1, start - text.rfind("\n", 0, start))
            if expression is None:
                raise ModelError("this '$(' is not closed; write \\$ for a dollar sign", span)
            name = expression.strip()
            try:
                parts.append(str(selected[name]) if name in selected else self._value(name, process, state))
            except ModelError as error:
                raise ModelError(f"$({name}) has no value: {error.diagnostic.message}", span) from None
        return "".join([*parts, text[done:]])

    def _value(self, text: str, process: int, state: ConcreteState) -> str:
        """A name that means nothing in a query may be one of the process's own."""
        try:
            expression = self._expression(text)
        except ModelError as error:
            try:
                expression = self._expression(f"{self._processes[process].name}.{text}")
            except ModelError:
                raise error from None
        if isinstance(expression, ScopedValue):
            if not self._semantics.holds(expression.scope, state):
                raise ModelError("its region is not active", expression.span)
            expression = expression.value
        return self._number(expression, state)

    def _number(self, expression: ir.Expression, state: ConcreteState) -> str:
        if isinstance(expression.type, ArrayType | StructType | ChannelType):
            raise ModelError("it is not a number, a boolean or a clock", expression.span)
        value = self._semantics.value(expression, state)
        return str(int(value) if value == int(value) else float(value))

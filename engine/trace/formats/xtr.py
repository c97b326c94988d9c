"""UPPAAL's symbolic traces: the first state, then each further state followed by the transition into it.

A state is its locations, its clock constraints and its integers. Each part, and each constraint, ends with a dot.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from engine.compile.program import Program
from engine.document.disk import read_bytes
from engine.document.errors import DocumentError
from engine.document.text import decode, plain_spaces, quoted
from engine.language.diagnostics import ModelError
from engine.language.network import Move, Network, Transition
from engine.semantics.semantics import IllegalStep
from engine.trace.concretiser import Concretiser, PathStep, Reached
from engine.trace.formats.numbering import Numbering
from engine.trace.points import NoSuchPoint
from engine.trace.run import Run
from engine.trace.stable_zones import Zones
from engine.trace.stepper import Stepper

_OPENING = re.compile(rb"[0-9][-0-9.; \r\n]*\Z")
_WORD = re.compile(r"(?P<number>-?[0-9]{1,18}(?![0-9]))|[.;]|(?P<foreign>[^\s.;]+)")


def write_xtr(run: Run, zones: Zones | None = None) -> str:
    """The run as UPPAAL 5 reads it, unless the zones lack the elapsed time. The format has no mark for a loop."""
    zones = zones or Zones(run)
    numbering = zones.numbering
    index = {clock: position for position, clock in enumerate(numbering.clocks)}
    lines = []
    for stay, state, transition in zip(run.stays, zones.states, [(), *run.transitions], strict=True):
        lines += [_spaced(numbering.locations(stay.arrival)), "."]
        for left, right, strict, limit in zones.constraints(state):
            # Unlike in our bounds, the odd ones are strict.
            lines += [_spaced([index[left], index[right], 2 * limit + strict]), "."]
        lines += [".", _spaced(numbering.values(stay.arrival)), "."]
        if transition:
            moves = ([move.process, numbering.edges[move.process][move.edge], *move.selection] for move in transition)
            lines += [" ".join(f"{_spaced(move)};" for move in moves), "."]
    return "\n".join([*lines, ".\n"])


def _spaced(numbers: list[int]) -> str:
    return "".join(f"{number} " for number in numbers)


def load_xtr(path: Path, program: Program) -> tuple[Run, DocumentError | None]:
    try:
        run, shortfall = replay_xtr(decode(read_bytes(path, unlimited=_OPENING)), program)
    except DocumentError as error:
        raise error._in_file(path) from None
    return run, shortfall._in_file(path) if shortfall else None


def replay_xtr(text: str, program: Program) -> tuple[Run, DocumentError | None]:
    """As much of the trace as the model can take, and why that is not all. Raises DocumentError if it is malformed.

    Zones and values are worked out again, so it does not matter which version of UPPAAL numbered the clocks.
    """
    reader = _Reader(text, program.network)
    concretiser = Concretiser(Stepper(program, extra_clocks=1))
    ends: list[Reached] = []
    shortfall = None
    for step in list(reader.steps()):
        if obstacle := _obstacle(concretiser, step):
            shortfall = reader.error(obstacle, step.offset)
            if not ends:
                raise shortfall
            break
        ends = concretiser.frontier
    try:
        timing = concretiser.timing(concretiser.earliest(ends))
        return Run(program, timing.transitions, timing.delays), shortfall
    except (IllegalStep, NoSuchPoint):
        raise reader.error("No delays were found that fit this trace.", 0) from None


def _obstacle(concretiser: Concretiser, step: "_Step") -> str | None:
    try:
        reached = concretiser.follow([PathStep(step.transition or None)])
    except ModelError as error:
        return f"An invalid evaluation happens before this state: {error}"
    if not reached:
        return "The model cannot take the transition into this state."
    if list(reached[0].state.cells[: len(step.locations)]) != step.locations:
        return "The model is in other locations here. Is this a trace of another one?"
    return None


class _Step(NamedTuple):
    transition: Transition  # empty for the first state, and for a mere delay
    locations: list[int]
    offset: int


class _Part(NamedTuple):
    """What stands before a dot."""

    words: list[re.Match[str]]
    offset: int


class _Reader:
    def __init__(self, text: str, network: Network) -> None:
        self._text = plain_spaces(text)
        self._words = _WORD.finditer(self._text)
        self._processes = network.processes
        self._edges = [{number: edge for edge, number in enumerate(numbers)} for numbers in Numbering(network).edges]

    def error(self, message: str, offset: int) -> DocumentError:
        return DocumentError._at(message, self._text, offset)

    def steps(self) -> Iterator[_Step]:
        start = self._part()
        yield _Step((), self._state(start), start.offset)
        while (start := self._part()).words:
            locations = self._state(start)
            yield _Step(self._transition(self._part()), locations, start.offset)
        if extra := next(self._words, None):
            raise self.error("The trace has ended before this.", extra.start())

    def _part(self) -> _Part:
        words: list[re.Match[str]] = []
        for word in self._words:
            if word.lastgroup == "foreign":
                found = word[0][:20] if word[0].isascii() else next(each for each in word[0] if not each.isascii())
                raise self.error(f"An .xtr trace holds only numbers and dots, not {quoted(found)}.", word.start())
            if word[0] == ".":
                return _Part(words, (words[0] if words else word).start())
            words.append(word)
        raise self.error("The trace is cut off." if self._text.strip() else "The file is empty.", len(self._text))

    def _numbers(self, words: list[re.Match[str]]) -> list[int]:
        for word in words:
            if word.lastgroup != "number":
                raise self.error("A number is expected here.", word.start())
        return [int(word[0]) for word in words]

    def _state(self, start: _Part) -> list[int]:
        locations = self._numbers(start.words)
        if len(locations) != len(self._processes):
            message = f"This state has {len(locations)} locations, but the model has {len(self._processes)} processes."
            raise self.error(message, start.offset)
        while (constraint := self._part()).words:
            if len(self._numbers(constraint.words)) != 3:
                raise self.error("A clock constraint is three numbers.", constraint.offset)
        self._numbers(self._part().words)
        return locations

    def _transition(self, part: _Part) -> Transition:
        # In the old form, a line end takes the semicolon's place and edges count from 1.
        old = all(word[0] != ";" for word in part.words)
        groups: list[list[re.Match[str]]] = [[]]
        for word in part.words:
            if word[0] == ";" or (
                old and len(groups[-1]) > 1 and "\n" in self._text[groups[-1][-1].end() : word.start()]
            ):
                groups.append([])
            if word[0] != ";":
                groups[-1].append(word)
        moves = [self._move(group, int(old)) for group in groups if group]
        return tuple(sorted(moves, key=lambda move: (not self._processes[move.process].edges[move.edge].sends, move)))

    def _move(self, words: list[re.Match[str]], first_edge: int) -> Move:
        if len(words) < 2:
            raise self.error("A process and an edge are expected here.", words[0].start())
        process, number, *selection = self._numbers(words)
        if not 0 <= process < len(self._edges) or number - first_edge not in self._edges[process]:
            raise self.error(f"The model has no edge {number} in process {process}.", words[0].start())
        return Move(process, self._edges[process][number - first_edge], tuple(selection))

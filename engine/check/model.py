"""A model that can be verified."""

import threading
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from engine.check.control import Control
from engine.check.evidence import failure
from engine.check.options import Options
from engine.check.outcome import Outcome, Stats
from engine.check.result import Result, result_of
from engine.check.verifier import verify
from engine.compile.program import Program
from engine.document import files
from engine.document.errors import DocumentError
from engine.document.model import Document
from engine.language.diagnostics import Diagnostic, ModelError
from engine.language.frontend import analyse, is_blank
from engine.trace import trace_file
from engine.trace.replay import replay
from engine.trace.simulator import Simulator
from engine.trace.trace import Trace


class Model:
    """A document as it was when the model was made. Several threads may verify it at once."""

    def __init__(self, document: Document, constants: Mapping[str, int] | None = None) -> None:
        self._analysis = analyse(document, constants)
        self._compiled: Program | None = None
        self._lock = threading.Lock()

    @property
    def diagnostics(self) -> list[Diagnostic]:
        return list(self._analysis.diagnostics)

    @property
    def queries(self) -> list[str]:
        return [query.formula for query in self._analysis.document.queries if not is_blank(query.formula)]

    def _program(self) -> Program:
        """Raises ModelError if the model has errors."""
        if self._analysis.network is None:
            first = self._analysis.diagnostics[0]
            raise ModelError(first.message, first.span)
        with self._lock:
            self._compiled = self._compiled or Program(self._analysis.network)
        return self._compiled

    def verify(
        self,
        formula: str,
        *,
        progress: Callable[[Stats], None] | None = None,
        cancel: threading.Event | None = None,
        **options: Any,
    ) -> Result:
        control = Control(Options(**options), progress, cancel)
        return result_of(formula, self._outcome(formula, control), control.options.trace is not None)

    def simulator(self, seed: int | None = None, concrete: bool = False) -> Simulator:
        """In the initial state. `seed` fixes its random runs. Raises ModelError if the model has errors."""
        return Simulator(self._program(), seed, concrete)

    def load_trace(self, path: str | PathLike[str], partial: bool = False) -> Trace:
        """Replays a trace file. Raises DocumentError if it is malformed, or if the model cannot take all its steps.

        With `partial`, the trace goes as far as it holds, and its `note` says why it stops there.
        """
        run, complete, note = replay(self._program(), trace_file.read(Path(path)))
        if not (complete or partial):
            raise DocumentError(str(note), Path(path))
        return Trace(run, note)

    def _outcome(self, formula: str, control: Control) -> Outcome:
        try:
            program = self._program()
            query = self._analysis.query(formula)
        except ModelError as error:
            return failure(error)
        return verify(program, query, control)


def load(path: str | PathLike[str], constants: Mapping[str, int] | None = None) -> Model:
    return Model(files.load(path), constants)

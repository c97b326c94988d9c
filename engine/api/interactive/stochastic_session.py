"""A session on the engine for random runs, which has doubles and differential equations but no zones."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from engine.api.interactive.history import History, Lane, history_of, watch_lane
from engine.api.interactive.session_base import SessionBase
from engine.api.interactive.snapshot import Choice, Snapshot, SnapshotRequest
from engine.api.result import Result
from engine.concrete.program import ConcreteProgram
from engine.concrete.state import State
from engine.language import ir
from engine.language.diagnostics import ModelError
from engine.language.frontend import Analysis
from engine.language.types import IntType
from engine.semantics.semantics import ConcreteState, IllegalStep
from engine.simulation.stochastic_walk import StochasticWalk, proposed_delay, real
from engine.simulation.valuations import InZone
from engine.trace.stepper import SymbolicState
from engine.zones.bounds import LE_ZERO

_NO_ZONE = InZone(SymbolicState((), (0,), np.array([[LE_ZERO]])))
_ALIKE = 1e-4
_SAMPLES = 1200  # of the curves, over the whole run


class StochasticSession(SessionBase[StochasticWalk]):
    """Making a session raises ModelError if the model cannot start. Libraries are looked for in `folder`."""

    def __init__(self, analysis: Analysis, allow_import: bool, folder: Path | None) -> None:
        assert analysis.full_network is not None
        program = ConcreteProgram(analysis.full_network, allow_import, folder)
        super().__init__(analysis, StochasticWalk(analysis, program), analysis.full_expression)

    def load_run(self, result: Result, number: int, about: str) -> str | None:
        """Plays one of the runs behind a result again. Returns a note if it is cut short."""
        assert result._findings.runner_of is not None
        with self._replacing():
            note = self.walk.load(result._findings.runner_of(number).replay(number))
        self.about = about
        return note

    def trace(self, whole: bool = True) -> NoReturn:
        raise IllegalStep("A stochastic run has doubles for its values, and a trace needs exact ones.")

    def gantt(self) -> NoReturn:
        raise IllegalStep("A Gantt chart needs exact values, and a stochastic run has doubles.")

    def history(self, watches: Sequence[str] = ()) -> History:
        """What changes inside delays, other than by counting the time, is sampled."""
        walk, names = self.walk, self.walk.names
        steps = range(len(walk.nodes))
        history = history_of(names, map(walk.state, steps), map(walk.stay, steps), walk.check)
        times, owners, states = self._samples(history.times)
        curves = self._curves(times, owners, states)
        watched = []
        for text in watches:
            with suppress(ModelError):
                if isinstance((expression := self._expression(text)).type, IntType):
                    watched.append(watch_lane(text, self._series(text)))
                else:
                    values = np.array([walk.stepper.value(expression, state) for state in states])
                    watched.append(Lane(text, None, None, False, owners, values, is_watch=True, times=times))
        others = [lane for lane in history.lanes if lane.locations is not None or lane.name not in curves]
        return history._replace(lanes=[*watched, *others, *curves.values()])

    def _samples(self, entered: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.int64], list[State]]:
        """States at both ends of each stay and, along curves, in between; with their times and steps."""
        walk, spacing = self.walk, float(entered[-1]) / _SAMPLES
        found: list[tuple[int, State]] = []
        for step in range(len(walk.nodes)):
            state, stay = walk.native(step), float(walk.stay(step))
            pieces = math.ceil(stay / spacing) if stay and walk.program.has_curves else int(stay > 0)
            found.append((step, state))
            for _ in range(pieces):
                walk.check()
                found.append((step, state := walk.after(state, stay / pieces)))
        states = [state for _, state in found]
        return np.array([state.time for state in states]), np.array([step for step, _ in found]), states

    def _curves(self, times: NDArray[np.float64], owners: NDArray[np.int64], states: list[State]) -> dict[str, Lane]:
        names, rows = self.walk.names, []
        for state in states:
            self.walk.check()
            rows.append(state.values())
        within, lanes = np.diff(owners) == 0, {}
        usual = [(cell.name, cell.process, 0) for cell in names.cells]
        usual += [(clock.name, clock.process, 1) for clock in names.network.clocks[1:]]
        for name, process, rate in usual:
            values = np.array([row.get(name, math.nan) for row in rows], float)
            if np.any(abs(np.diff(values) - rate * np.diff(times))[within] > 1e-9 * rate * (1 + times[-1])):
                lanes[name] = Lane(name, process, None, False, owners, values, times=times)
        return lanes

    def snapshot(self, request: SnapshotRequest) -> Snapshot:
        walk, cursor, options, onward = self.walk, self.cursor, self._current_options(), self._onward()
        state, previous = walk.state(cursor), self._departure(cursor - 1) if cursor else None
        choices = [
            Choice(option, walk.names.transition(option.transition, option.channel), "", delay, ())
            for number, option in enumerate(options.enabled)
            for delay in [walk.stay(cursor) if number == onward else proposed_delay(option)]
        ]
        pairs = enumerate(zip(previous.clocks, state.clocks, strict=True)) if previous else ()
        return Snapshot(
            **self._common_fields(request),
            state=state,
            previous=previous,
            resets=frozenset(clock for clock, (before, now) in pairs if before != now),
            zone=_NO_ZONE,
            stopped=frozenset(),
            constraints=[],
            choices=choices,
            stuck=[],
            explanation=None,
            departure=self._departure(cursor),
        )

    def _departure(self, step: int) -> ConcreteState:
        """Integrating a delay anew gives nearly the same values. Those that the next step left alone are made equal."""
        walk = self.walk
        try:
            left = walk.names.read(walk.departure(step))
        except ModelError:
            return walk.state(step)
        if step == len(walk):
            return left
        states = walk.state(step), left, walk.state(step + 1)
        cells, clocks = _snapped(*(each.cells for each in states)), _snapped(*(each.clocks for each in states))
        return left._replace(cells=cells, clocks=clocks)

    def _values(self, text: str, step: int) -> list[str]:
        walk, expression = self.walk, self._expression(text)
        return [
            _spelt(walk.stepper.value(expression, at), expression) for at in (walk.native(step), walk.departure(step))
        ]


def _snapped(arrived: tuple[Any, ...], left: tuple[Any, ...], following: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(
        then if now != before and math.isclose(now, then, rel_tol=_ALIKE, abs_tol=_ALIKE * abs(now - before)) else now
        for before, now, then in zip(arrived, left, following, strict=True)
    )


def _spelt(value: float, expression: ir.Expression) -> str:
    if math.isnan(value):
        return "no value"
    if isinstance(expression.type, IntType):
        return str(bool(value)).lower() if expression.type.boolean else str(int(value))
    return str(real(value))

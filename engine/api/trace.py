"""A run, as users see it."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property, partial
from itertools import accumulate
from os import PathLike
from pathlib import Path
from typing import NoReturn

from engine.api.views import State, Step, edges_of, spelt
from engine.document.disk import write_bytes
from engine.language.evaluator import Evaluator
from engine.native.threads import new_lock
from engine.trace.formats import json_trace
from engine.trace.naming import Names, all_constraints
from engine.trace.record import Record, Recorder
from engine.trace.run import Ending, Run
from engine.trace.stepper import Stepper

ENDINGS: dict[Ending, str] = {
    "loop": "The loop repeats for ever.",
    "deadlock": "Deadlock: no transition can be taken, now or later.",
    "delay": "Time passes for ever.",
    "error": "An invalid evaluation happens here.",
}


def _summary(state: State) -> dict[str, object]:
    clocks = {name: str(value) for name, value in state.clocks.items()}
    return {"time": str(state.time), "locations": state.locations, "variables": state.variables, "clocks": clocks}


class Trace:
    """A run of a model with exact delays, which the evaluator has replayed. `steps[i]` leaves `states[i]`."""

    def __init__(self, run: Run, note: str | None = None, since: Fraction | int = 0) -> None:
        self._run, self._note, self._since = run, note, since
        self._lock = new_lock()

    def __len__(self) -> int:
        """The number of steps."""
        return len(self._run.transitions)

    def __bool__(self) -> bool:
        """True, even with no steps: `if result.trace` asks whether there is one."""
        return True

    def __iter__(self) -> Iterator[Step]:
        return iter(self.steps)

    @cached_property
    def steps(self) -> list[Step]:
        run, names, evaluator = self._run, self._names, Evaluator(self._run.program.network.variables)
        steps = []
        for transition, delay, stay in zip(run.transitions, run.delays, run.stays, strict=False):
            channel = names.channel(transition, stay.departure, evaluator)
            text = names.transition(transition, channel)
            steps.append(Step(channel, edges_of(names.network, transition), text, Fraction(delay)))
        return steps

    @cached_property
    def states(self) -> list[State]:
        """The initial state, and the state straight after each step."""
        times = accumulate(self._run.delays, initial=self._since)
        return [
            State(self._names, stay.arrival, time, partial(self._constraints, number))
            for number, (stay, time) in enumerate(zip(self._run.stays, times, strict=False))
        ]

    @property
    def final_delay(self) -> Fraction:
        """The time that passes after the last step."""
        return Fraction(self._run.delays[-1])

    @cached_property
    def final(self) -> State:
        """Where the trace ends: the last of the `states`, after the `final_delay`."""
        run = self._run
        return State(
            self._names, run.stays[-1].departure, self._since + run.duration, partial(self._constraints, len(self))
        )

    @property
    def ending(self) -> Ending:
        """`state` (it just stops), `loop`, `deadlock`, `delay` (time passes for ever) or `error`."""
        return self._run.ending

    @property
    def loop(self) -> int | None:
        """The first of the steps that repeat for ever, if the trace ends in a loop. Their delays may vary."""
        return self._run.loop

    @property
    def note(self) -> str | None:
        """Where and why a trace that was loaded falls short of its file."""
        return self._note

    def to_json(self) -> dict[str, object]:
        """What `save` writes."""
        start = {"start": _summary(self.states[0])} if self._run.program.starts else {}
        return json_trace.to_json(self._record()) | start | {"final": _summary(self.final)}

    def save(self, path: str | PathLike[str]) -> None:
        """Writes UPPAAL's format if the extension is .xtr, and else JSON. `Model.load_trace` reads both."""
        if json_trace.is_xtr(Path(path)):
            from engine.trace.formats.xtr import write_xtr

            write_bytes(Path(path), write_xtr(self._run).encode())
        else:
            write_bytes(Path(path), json_trace.dump(self.to_json()))

    def __deepcopy__(self, memo: object) -> Trace:
        """A trace never changes, so it is its own copy."""
        return self

    def __reduce__(self) -> NoReturn:
        raise TypeError("a trace belongs to its model's native code and cannot be pickled: use to_json() or save()")

    def _repr_svg_(self) -> str:
        from engine.api.sequence_chart import sequence_chart

        return sequence_chart(self.states, self.steps, self.loop, ENDINGS.get(self.ending))

    def __str__(self) -> str:
        """The first and last state in full, and between them what each step changes."""
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        yield f"Start: {self.states[0]}"
        for number, step in enumerate(self.steps):
            if number == self.loop:
                yield "Loop:"
            yield from self._wait(step.delay)
            yield f"{number + 1:>4}. at {self.states[number + 1].time}  {step}"
            if changes := self._changes(number):
                yield f"        {', '.join(changes)}"
        yield from self._wait(self.final_delay)
        if self.steps or self.final_delay:
            yield f"End, at {self.final.time}: {self.final}"
        yield from filter(None, [ENDINGS.get(self.ending), self.note])

    def __repr__(self) -> str:
        return f"<Trace of {len(self)} steps, ending: {self.ending}>"

    @staticmethod
    def _wait(delay: Fraction) -> list[str]:
        return [f"      wait {delay}"] if delay else []

    def _changes(self, number: int) -> list[str]:
        names, step = self._names, self.steps[number]
        before, after = self._run.stays[number].departure, self._run.stays[number + 1].arrival
        moved = {edge.process for edge in step.edges}
        old_places, old = names.titles(before), names.variables(before) | names.clocks(before)
        places = [
            f"{process}.{location}"
            for process, location in names.titles(after).items()
            if (step.channel is not None if process in moved else old_places.get(process) != location)
        ]
        new = names.variables(after) | names.clocks(after)
        return places + [f"{name} = {spelt(value)}" for name, value in new.items() if old.get(name) != value]

    def _record(self) -> Record:
        run, recorder = self._run, Recorder(self._names)
        parts = zip(run.transitions, self.steps, run.delays, strict=False)
        steps = [recorder.step(transition, step.channel, delay) for transition, step, delay in parts]
        return Record(steps, run.delays[-1], run.ending, run.loop)

    @cached_property
    def _names(self) -> Names:
        return Names(self._run.program)

    @cached_property
    def _stepper(self) -> Stepper:
        return Stepper(self._run.program)

    def _constraints(self, number: int, full: bool) -> list[str]:
        with self._lock:
            state = self._run.symbolic[number]
            rows = all_constraints(state) if full else self._stepper.minimal_constraints(state).tolist()
        return self._names.constraints(rows)

"""Stepping through a model from Python."""

from __future__ import annotations

import operator
from fractions import Fraction
from functools import partial
from random import Random

from engine.api.trace import Trace
from engine.api.views import State, Transition, transition_of
from engine.compile.program import Program
from engine.semantics.semantics import IllegalStep
from engine.simulation.simulator import Option, Walk


class Simulator:
    """Made by `Model.simulator`. One thread may use it at a time.

    A symbolic simulator is in a zone of clock values, and offers whatever one of them can do. A concrete one has exact
    values, and takes a delay with each step. A model with stopwatches always gets a concrete one, as zones would offer
    steps that no run takes. An invalid evaluation in a transition from the current state raises ModelError.
    """

    def __init__(self, program: Program, seed: int | None = None, concrete: bool = False) -> None:
        self._walk = Walk(program, concrete or program.has_stopwatches)
        self._random = Random(seed)
        self._offered: list[tuple[Transition, Option]] | None = None

    def __len__(self) -> int:
        """The number of steps taken."""
        return len(self._walk)

    def __bool__(self) -> bool:
        return True

    @property
    def state(self) -> State:
        walk, node = self._walk, self._walk.nodes[-1]
        time = node.moment.time if walk.concrete and node.moment else None
        return State(walk.names, walk.discrete(node), time, partial(walk.constraints, node.symbolic))

    @property
    def enabled(self) -> list[Transition]:
        """The transitions that can be taken now or after a delay. There are none at a deadlock."""
        return [transition for transition, _ in self._offers()]

    def step(self, transition: Transition | int = 0, delay: int | Fraction | None = None) -> State:
        """Takes one of the `enabled` transitions, or the one at that index. Raises ValueError if it cannot be taken.

        A concrete simulator first waits for `delay`, or else as little as it can.
        """
        if delay is not None and not self._walk.concrete:
            raise ValueError("only a concrete simulator takes delays: use model.simulator(concrete=True)")
        try:
            self._walk.take(self._option(transition), None if delay is None else Fraction(str(delay)))
        except IllegalStep as reason:
            raise ValueError(str(reason)) from None
        self._offered = None
        return self.state

    def run(self, steps: int) -> int:
        """Takes random steps, and returns how many: fewer than asked for if it meets a deadlock."""
        self._offered = None
        return next((taken for taken in range(steps) if not self._walk.take_any(self._random)), max(steps, 0))

    def back(self, steps: int = 1) -> State:
        if not 0 <= steps <= len(self):
            raise ValueError(f"cannot go back {steps} steps after {len(self)}")
        self._walk.cut(len(self) - steps)
        self._offered = None
        return self.state

    def reset(self) -> State:
        return self.back(len(self))

    def trace(self) -> Trace:
        """The steps so far, with exact delays."""
        run = self._walk.run()
        enabled, error = self._walk.options()
        run.ending = "error" if error else "state" if enabled else "deadlock"
        return Trace(run)

    def _offers(self) -> list[tuple[Transition, Option]]:
        if self._offered is None:
            enabled, error = self._walk.options()
            if error:
                raise error
            self._offered = [(transition_of(self._walk.names, each.transition, each.channel), each) for each in enabled]
        return self._offered

    def _option(self, wanted: Transition | int) -> Option:
        offers = self._offers()
        if not isinstance(wanted, Transition):
            wanted = operator.index(wanted)
            if not -len(offers) <= wanted < len(offers):
                raise ValueError(f"there is no transition {wanted}: {len(offers)} are enabled")
            return offers[wanted][1]
        # Parallel edges make transitions that are equal, so the very one comes first.
        for transition, option in sorted(offers, key=lambda offer: offer[0] is not wanted):
            if transition.edges == wanted.edges:
                return option
        raise ValueError(f"{wanted} is not enabled")

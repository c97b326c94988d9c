"""A formula as the operations of a monitor."""

from typing import Any

from engine.check.statistical.mitl.monitor import CONDITION, NEXT, NOT, OR, TRUE, UNTIL, Monitor, Operation
from engine.check.statistical.mitl.signals import Cut, Signal, Workspace
from engine.interruption import checkpoint
from engine.language.ir import Expression
from engine.language.statistical import Metric

# Times are sums of delays. They are told apart down to this share of the horizon, or of the least horizon.
_RESOLUTION, _LEAST_HORIZON = 1e-11, 100.0


class Formula:
    """`horizon` is how far in time the formula looks ahead, apart from what `X` adds by waiting for a step."""

    def __init__(self, tree: Metric | Expression) -> None:
        self.conditions: list[Expression] = []
        self.horizon = _horizon(tree)
        self.resolution = _RESOLUTION * max(self.horizon, _LEAST_HORIZON)
        self._operations: list[dict[str, Any]] = []
        self._surely, self._possibly = self._add(tree, False), self._add(tree, True)
        self.has_next = any(each["kind"] == NEXT for each in self._operations)

    def monitor(self, room: int) -> Monitor:
        """A monitor whose signals can change `room` times, which is even."""
        return Monitor(
            space=Workspace(resolution=self.resolution, room=room, start=Cut(), end=Cut()),
            operations=Operation.table(self._operations),
            operation_count=len(self._operations),
            surely=self._surely,
            possibly=self._possibly,
            condition_count=len(self.conditions),
            records_steps=self.has_next,
            conditions=Signal.blank(len(self.conditions)),
            steps=Signal(),
            results=Signal.blank(len(self._operations)),
            cuts=Cut.blank(self._cuts_for(room)),
            start=Cut(),
            here=Cut(),
            end=Cut(),
            limit=Cut(),
        )

    def bytes_for(self, room: int) -> int:
        return self._cuts_for(room) * Cut.dtype.itemsize

    def _cuts_for(self, room: int) -> int:
        return room * (1 + len(self.conditions) + len(self._operations))

    def _emit(self, kind: int, optimistic: bool, left: int = 0, right: int = 0, **interval: float) -> int:
        self._operations.append({"kind": kind, "left": left, "right": right, "is_optimistic": optimistic, **interval})
        return len(self._operations) - 1

    def _add(self, tree: Metric | Expression, optimistic: bool, negated: bool = False) -> int:
        """The number of an operation for the tree, or for its negation."""
        checkpoint()
        if isinstance(tree, Metric) and tree.operator == "!":
            return self._add(tree.operands[0], optimistic, not negated)
        # &&, [] and R are the negations of ||, <> and U on negated operands.
        is_dual = isinstance(tree, Metric) and tree.operator in ("&&", "[]", "R")
        if negated == is_dual:
            return self._add_plain(tree, optimistic, is_dual)
        # A negation may hold wherever its operand does not surely hold.
        return self._emit(NOT, optimistic, self._add_plain(tree, not optimistic, is_dual))

    def _add_plain(self, tree: Metric | Expression, optimistic: bool, is_dual: bool) -> int:
        if not isinstance(tree, Metric):
            if not any(tree is each for each in self.conditions):
                self.conditions.append(tree)
            return self._emit(CONDITION, optimistic, [tree is each for each in self.conditions].index(True))
        *others, last = (self._add(each, optimistic, is_dual) for each in tree.operands)
        if tree.operator == "X":
            return self._emit(NEXT, optimistic, last)
        if tree.operator in ("&&", "||"):
            for other in others:
                last = self._emit(OR, optimistic, other, last)
            return last
        hold = others[0] if others else self._emit(TRUE, optimistic)
        if others and tree.low == 0:
            hold = self._emit(OR, optimistic, hold, last)
        return self._emit(UNTIL, optimistic, hold, last, low=tree.low, high=tree.high)


def _horizon(tree: Metric | Expression) -> float:
    return tree.high + max(map(_horizon, tree.operands)) if isinstance(tree, Metric) else 0.0

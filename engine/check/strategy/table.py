"""A strategy as a table: for each discrete state, zones in which its player waits or takes a transition.

The zones may overlap, and together they are the winning set. A WINNING zone only adds to it. The strategy restricts
nothing in a DONE zone, where the game has been won, or where no zone holds. Elsewhere:

- Its player takes a transition only in a TAKE zone that names it.
- Time passes only through WAIT zones, up to a valuation in the winning set, or on through a DONE zone. So a WAIT zone
  that ends at `x < 2` stops time as a strict invariant does, unless some zone holds at `x == 2`.
- A delay may also go on from WAIT zones into one ENTER zone, and end there. That leads from `x <= 2` into `x > 2`.
- The environment goes first: against its strategy, the controller moves only in WAIT zones.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.compile.program import Program
from engine.language.evaluator import Bound
from engine.language.network import Transition
from engine.native.memory import Record

Player = Literal["controller", "environment"]

WAIT, TAKE, DONE, ENTER, WINNING = range(5)

MOVE_SHIFT = 32


class RuleRow(Record):
    """One zone. Its moves and its constraints end where those of the next row begin."""

    kind: int
    first_move: int
    first_constraint: int


class Rule(NamedTuple):
    kind: int
    transition: Transition  # empty, but for TAKE
    bounds: list[Bound]  # by clock number


@dataclass(frozen=True, eq=False)
class StrategyTable:
    """`first_rule` and `rules` have one last row, which only ends the others."""

    program: Program
    player: Player
    cells: NDArray[np.int32]  # a row for each discrete state
    ignored: NDArray[np.bool_]  # by cell: those of meta variables that do not tell states apart
    first_rule: NDArray[np.int64]  # by state
    rules: NDArray[Any]  # of RuleRow
    moves: NDArray[np.int64]  # an edge's row above its choice
    constraints: NDArray[Any]  # of ConstraintRow, by clock number

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def is_timed(self) -> bool:
        """Whether its program has one more clock than the model, which tells the time. No declared name has a #."""
        return self.program.network.clocks[-1].name.startswith("#")

    @cached_property
    def index(self) -> "StateIndex":
        return StateIndex(self.cells, self.ignored)

    def rules_at(self, cells: Sequence[int]) -> list[Rule]:
        state = self.index.find(cells)
        return [] if state is None else list(self.rules_of(state))

    def rules_of(self, state: int) -> Iterator[Rule]:
        rows = self.rules[self.first_rule[state] : self.first_rule[state + 1] + 1].tolist()
        for (kind, first_move, first_constraint), (_, last_move, last_constraint) in pairwise(rows):
            moves = self.moves[first_move:last_move].tolist()
            constraints = self.constraints[first_constraint:last_constraint].tolist()
            transition = tuple(self.program.move(*divmod(move, 2**MOVE_SHIFT)) for move in moves)
            yield Rule(kind, transition, [Bound.decoded(*constraint) for constraint in constraints])


class StateIndex:
    """A hash table of discrete states. A state's bucket is the top bits of the sum of its cells times `factors`."""

    def __init__(self, cells: NDArray[np.int32], ignored: NDArray[np.bool_]) -> None:
        self._cells, self._read = cells, ~ignored
        self.factors = np.random.default_rng(0).integers(2**64, size=len(ignored), dtype=np.uint64) | np.uint64(1)
        self.factors[ignored] = 0
        self.shift = 63 - len(cells).bit_length()
        buckets = self._buckets(cells)
        self.states = np.argsort(buckets, kind="stable")
        sizes = np.bincount(buckets, minlength=2 ** (64 - self.shift))
        self.first_state = np.concatenate([[0], np.cumsum(sizes)])

    def _buckets(self, cells: NDArray[Any]) -> NDArray[np.int64]:
        sums = np.einsum("ij,j->i", cells, self.factors, dtype=np.uint64, casting="unsafe")
        return (sums >> np.uint64(self.shift)).astype(np.int64)  # type: ignore[no-any-return]

    def find(self, cells: Sequence[int]) -> int | None:
        wanted = np.array(cells)
        bucket = self._buckets(wanted[np.newaxis])[0]
        states = self.states[self.first_state[bucket] : self.first_state[bucket + 1]].tolist()
        return next((state for state in states if (self._cells[state] == wanted)[self._read].all()), None)

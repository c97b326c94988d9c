"""A memoryless strategy of one player: for each discrete state, a list of rules, each an action and a zone.

A strategy restricts a state only if it lies in a WINNING zone and in no SETTLED one. In such a state:
- A transition of the player may be taken only in a zone of a rule that names it.
- A transition of the controller, against the environment's strategy, may be taken only in a WAIT zone: elsewhere the
  environment goes first. The controller's strategy never restricts the environment's transitions.
- A delay ends in a WINNING state, and all states before its end are in WAIT zones, or SETTLED. But if the last state in
  which the player waits is followed by states with no first one, as `x <= 2` is by `x > 2`, the delay may go on into
  one ENTER zone, and ends inside that zone.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from engine.language.ir import Variable
from engine.language.network import Transition

Player = Literal["controller", "environment"]

# The actions that are not the number of a transition. WINNING includes all other zones of its discrete state.
WINNING, SETTLED, WAIT, ENTER = -1, -2, -3, -4

RULE = np.dtype([("action", np.int64), ("first_constraint", np.int64), ("last_constraint", np.int64)])


@dataclass(frozen=True, eq=False)
class Strategy:
    """Clocks have the network's numbers. One that a zone does not mention, such as an inactive one, has any value.

    The rules are right in each state that a play can reach. A discrete state without any is left out.
    """

    player: Player
    cells: NDArray[np.int32]  # a row for each discrete state, as `Layout` has them
    ignored: frozenset[Variable]  # meta variables that decide nothing; `cells` has their initial values
    first_rule: NDArray[np.int64]  # by discrete state, and one more
    rules: NDArray[Any]  # of RULE
    constraints: NDArray[Any]  # of ConstraintRow: left - right is within an encoded bound
    transitions: tuple[Transition, ...]
    timed: bool = False  # one more clock, after the network's, has the time since the start

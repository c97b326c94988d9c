"""The rule for endless loops, which the evaluator and generated code share.

Rounds are counted anew for each outermost call or quantifier over data. The evaluator would take a minute to count to
the limit, so once it has gone round `PATIENCE` times it asks generated code whether the evaluation ends.
"""

from collections.abc import Callable, Mapping, Sequence

from engine.language import ir

# Takes the cells of the free variables and each process's location. Gives the value's cells, or raises ModelError.
NativeCode = Callable[[Mapping[ir.Variable, Sequence[int]], Sequence[int | None]], list[int]]

PATIENCE = 20_000

# Takes an expression, its free variables and the number of processes. `engine/__init__` supplies it, since the code
# generator lies in a higher layer.
compile_natively: Callable[[ir.Expression, Sequence[ir.Variable], int], NativeCode]


def message(rounds: int) -> str:
    return f"this loop does not end: it has gone round {rounds:,} times"

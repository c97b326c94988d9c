"""Whether a delay with stopped clocks leaves a zone, and not just a set that a zone approximates."""

from engine.native.kernel import kernel
from engine.native.memory import Ptr
from engine.pipeline.state import Discrete, Pipeline
from engine.zones.bounds import add
from engine.zones.dbm import Dbm, row
from engine.zones.minimal import join_class

# With more pairs of classes than this, the test would cost more than the delay.
_MOST_PAIRS = 256


@kernel
def delays_exactly(pipe: Pipeline, state: Discrete, zone: Dbm) -> bool:
    """Eliminating the delay leaves `(r - s) + (t - q) <= D[r][s] + D[t][q]` for all running r, q and stopped s, t.

    The result is a zone if the bounds within the two groups imply these. Clocks at a fixed distance count as one.
    """
    running = pipe.numbers
    running_count = _find_leaders(state, zone, False, running)
    stopped = running + running_count
    stopped_count = _find_leaders(state, zone, True, stopped)
    if running_count <= 1 or stopped_count <= 1:
        return True
    if running_count * stopped_count > _MOST_PAIRS:
        return False
    for first in range(running_count * stopped_count):
        r, s = running[first // stopped_count], stopped[first % stopped_count]
        for second in range(running_count * stopped_count):
            q, t = running[second // stopped_count], stopped[second % stopped_count]
            if add(row(zone, r)[q], row(zone, t)[s]) > add(row(zone, r)[s], row(zone, t)[q]):
                return False
    return True


@kernel
def _find_leaders(state: Discrete, zone: Dbm, stopped: bool, leaders: Ptr[int]) -> int:
    count = 0
    for i in range(zone.size):
        if (state.stopped[i] != 0) == stopped:
            count = max(count, join_class(zone, i, leaders, count) + 1)
    return count

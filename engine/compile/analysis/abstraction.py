"""What a search may forget about clocks, given the model and the query."""

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from engine.compile.analysis.lu_bounds import LUBounds, LUMap, merge
from engine.compile.predicates import QueryCode
from engine.compile.records import Abstraction, ClockLimit, DifferenceRow
from engine.compile.starts import largest_constant
from engine.language.network import Network
from engine.native.memory import filled
from engine.zones.extrapolation import UNCOMPARED
from engine.zones.federation import padded

# none:       nothing but inactive clocks; a search may not end
# difference: one maximum for each clock
# local:      a maximum for each clock and location
# lu:         a lower and an upper constant for each clock and location
# exact:      nothing at all, not even inactive clocks
Extrapolation = Literal["none", "difference", "local", "lu", "exact"]

# The limit of a clock whose values all matter, in one direction.
ENDLESS = 2**56

# With fewer processes, keeping lists of the busy ones costs more than it saves, while rows of limits fit in a cache.
MANY_PROCESSES, _MOST_DENSE_BITS = 24, 2**20


def largest_bound(width: int) -> int:
    """A stored zone may hold nothing further from 0, so that the next step cannot overflow."""
    return {16: 2**13 - 1, 32: 2**28 - 1, 64: 2**55 - 1}[width]


def narrowest_width(query: QueryCode, extra: LUMap, clock_count: int) -> int:
    """The fewest bits that a bound can have, if stored zones keep within `largest_bound`."""
    program = query.program
    limits = [limit for each in extra.values() for limit in each if limit != ENDLESS]
    largest = max(program.bounds.largest, query.comparisons.largest, largest_constant(program.starts), *limits)
    # A constraint on one clock lengthens a shortest path at most twice. Constraints on differences can form chains.
    chains = query.tests_deadlock or program.tables.has_priorities or program.has_stopwatches or program.supervision
    if not (chains or program.bounds.differences or query.comparisons.differences) and largest < 2**10:
        return 16
    return 32 if 2 * largest * (clock_count + 2) < largest_bound(32) else 64


def abstraction(query: QueryCode, kind: Extrapolation, extra: LUMap, clock_count: int, width: int) -> Abstraction:
    """The tables for extrapolation. `extra` is added whatever the kind; `clock_count` includes auxiliary clocks."""
    program = query.program
    everywhere = {clock: LUBounds(0, 0) for clock in range(1, clock_count)} if kind == "exact" else dict(query.limits)
    overall = program.bounds.overall() if kind == "difference" else {}

    def shaped(limits: LUMap) -> LUMap:
        if kind == "lu":
            return limits
        return {clock: each.merged(overall.get(clock, each)).symmetric() for clock, each in limits.items()}

    everywhere = shaped(everywhere)
    merge(everywhere, extra.items())
    rows, first = _limit_rows(program.network, everywhere, [map(shaped, each) for each in program.bounds.at])
    ceiling = largest_bound(width) // 2 + 1
    differences = sorted(program.bounds.differences | query.comparisons.differences)
    limits = filled([(clock, *(min(each, ceiling) for each in own)) for clock, own in rows], ClockLimit.dtype)
    stride = padded(clock_count, width)
    is_large = len(program.network.processes) >= MANY_PROCESSES or stride * len(first) * width > _MOST_DENSE_BITS
    return Abstraction(
        limits=limits,
        is_large=is_large,
        dense_limits=filled([] if is_large else _dense(limits.array, first, stride).ravel(), f"i{width // 8}"),
        dense_stride=stride,
        first_limit=filled(first, np.int32),
        differences=DifferenceRow.table([difference._asdict() for difference in differences]),
        difference_count=len(differences),
        clock_count=clock_count,
        extrapolates=kind not in ("none", "exact"),
    )


def _dense(limits: NDArray[Any], first: list[int], stride: int) -> NDArray[Any]:
    rows = np.full((len(first), 2, stride), UNCOMPARED)
    owners = np.searchsorted(first, np.arange(len(limits)), "right")
    for side, name in enumerate(("lower", "upper")):
        np.maximum.at(rows[:, side], (owners, limits["clock"]), limits[name])
    return rows


def _limit_rows(
    network: Network, everywhere: LUMap, by_location: Iterable[Iterable[LUMap]]
) -> tuple[list[tuple[int, LUBounds]], list[int]]:
    """A row for each active clock, and the first row of each location. The earliest rows hold in every state.

    Each process has one more location for being inactive.
    """
    # A region's clock exists only while the region is active.
    owned: dict[int | None, LUMap] = {None: {}}
    for clock, limits in everywhere.items():
        owner = network.clocks[clock].process if clock < len(network.clocks) else None
        is_region = owner is not None and network.processes[owner].parent is not None
        owned.setdefault(owner if is_region else None, {})[clock] = limits
    rows = list(owned[None].items())
    first = []
    for process, locations in enumerate(by_location):
        for here in locations:
            first.append(len(rows))
            rows += [*here.items(), *owned.get(process, {}).items()]
        first.append(len(rows))
    return rows, [*first, len(rows)]

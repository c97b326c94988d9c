"""Active clocks (Daws and Yovine): a zone keeps only the clocks that may be read before they are next reset."""

from collections.abc import Iterable

from engine.compile.analysis.lu_bounds import LUBounds, LUMap
from engine.language.network import Network


def active_clocks(
    network: Network, everywhere: LUMap, by_location: Iterable[Iterable[LUMap]]
) -> tuple[list[tuple[int, LUBounds]], list[int]]:
    """A row for each active clock, and the first row of each location. The earliest rows hold in every state.

    `by_location` comes from static guard analysis. Each process has one more location for being inactive.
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
    first.append(len(rows))
    return rows, first

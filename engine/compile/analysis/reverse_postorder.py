"""The reverse postorder of each process's locations: only the edges that close a loop lead to a lower rank."""

from engine.language.network import Network, Process


def reverse_postorder(network: Network) -> list[int]:
    """Each location's rank, by row of the table of locations. Each process has one more row, for being inactive."""
    return [rank for process in network.processes for rank in (*_ranks(process), 0)]


def _ranks(process: Process) -> list[int]:
    """The reverse of the order in which a depth-first search leaves the locations."""
    count = len(process.locations)
    targets: list[list[int]] = [[] for _ in range(count)]
    for edge in process.edges:
        targets[edge.source].append(edge.target)
    ranks, seen = [0] * count, set()
    path = [(-1, iter([process.initial, *range(count)]))]
    while path:
        here, onward = path[-1]
        target = next((each for each in onward if each not in seen), None)
        if target is not None:
            seen.add(target)
            path.append((target, iter(targets[target])))
            continue
        path.pop()
        if path:
            ranks[here] = count
            count -= 1
    return ranks

"""An order of each process's locations, in which only the edges that close a loop lead downwards."""

from engine.language.network import Network, Process


def reverse_postorder(network: Network) -> list[int]:
    """By row of the table of locations, which has one more for each process that is inactive."""
    return [height for process in network.processes for height in (*_heights(process), 0)]


def _heights(process: Process) -> list[int]:
    """The reverse of the order in which a depth-first search leaves the locations."""
    count = len(process.locations)
    targets: list[list[int]] = [[] for _ in range(count)]
    for edge in process.edges:
        targets[edge.source].append(edge.target)
    heights, seen = [0] * count, set()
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
            heights[here] = count
            count -= 1
    return heights

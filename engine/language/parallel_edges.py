"""What tells a process's edge from those with the same ends."""

from collections import defaultdict

from engine.document.titles import telling_apart
from engine.language.network import Process


def parallel_notes(process: Process, beside_channel: bool = False) -> list[str]:
    """For each edge, the text that follows its ends. Where its channel is shown too, only equal channels matter."""
    notes, parallel = [""] * len(process.edges), defaultdict(list)
    if not process.drawn:
        return notes
    paths = [[process.drawn[each] for each in edge.drawn] for edge in process.edges]
    for number, (edge, path) in enumerate(zip(process.edges, paths, strict=True)):
        channel = "".join("".join(each.text("synchronisation").split()) for each in path) * beside_channel
        parallel[edge.source, edge.target, channel].append(number)
    for group in parallel.values():
        for number, note in zip(group, telling_apart([paths[each] for each in group]), strict=True):
            notes[number] = note
    return notes

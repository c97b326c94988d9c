"""Which rows the tree of variables has, given what is in scope, filtered and folded."""

from __future__ import annotations

from itertools import groupby
from typing import Literal, NamedTuple

from engine.api.interactive.simulation import Snapshot
from studio.simulator.display import matches

WATCHES, GLOBALS = -2, -1  # groups; the others are processes
_LONGEST_UNFOLDED = 4


class Entry(NamedTuple):
    kind: Literal["group", "watch", "array", "cell", "clock"]
    number: int
    group: int
    name: str = ""
    members: tuple[Entry, ...] = ()  # of an array or a struct
    array: str = ""  # that it is a member of

    @property
    def key(self) -> int | str:
        """The key of the group or the array that folds with this entry."""
        return self.name if self.members else self.array or self.group


class Outline:
    def __init__(self) -> None:
        self._folded: dict[int | str, bool] = {}
        self._made_for: object = None
        self._members: dict[int, list[Entry]] = {}

    def is_folded(self, head: Entry) -> bool:
        return self._folded.get(head.key, len(head.members) > _LONGEST_UNFOLDED)

    def is_empty(self, snapshot: Snapshot, group: int) -> bool:
        """Whether the entry is a process with nothing to fold."""
        if group < 0 or self._members.get(group):
            return False
        return not snapshot.network.processes[group].locations[snapshot.state.locations[group] or 0].regions

    def fold(self, key: int | str, folded: bool) -> None:
        self._folded[key] = folded

    def entries(self, snapshot: Snapshot, pattern: str, only_changed: bool) -> list[Entry]:
        """Regions come below their process. What a filter finds is not put into arrays."""
        if self._made_for != (snapshot.names, pattern):
            self._made_for, self._members = (snapshot.names, pattern), _members(snapshot, pattern)
        self._members[WATCHES] = [Entry("watch", number, WATCHES) for number in range(len(snapshot.watches))]
        processes, narrowed = snapshot.network.processes, only_changed or bool(pattern.strip())
        entries: list[Entry] = []
        closed: set[int] = set()
        for group in range(WATCHES, len(processes)):
            if group >= 0 and (snapshot.state.locations[group] is None or processes[group].parent in closed):
                closed.add(group)
                continue
            head, own = Entry("group", group, group), self._own(snapshot, group, only_changed and group != WATCHES)
            if own or (group >= 0 and not narrowed):
                entries += [head] if self.is_folded(head) else [head, *own]
                closed |= {group} if self.is_folded(head) else set()
        return entries

    def _own(self, snapshot: Snapshot, group: int, only_changed: bool) -> list[Entry]:
        own = self._members.get(group, [])
        if only_changed:
            leaves = (leaf for entry in own for leaf in entry.members or [entry])
            return [leaf._replace(array="") for leaf in leaves if has_changed(snapshot, leaf)]
        return [each for entry in own for each in (entry, *(() if self.is_folded(entry) else entry.members))]


def _members(snapshot: Snapshot, pattern: str) -> dict[int, list[Entry]]:
    cells, clocks = enumerate(snapshot.names.cells), enumerate(snapshot.network.clocks)
    leaves = [Entry("cell", n, _group(cell.process), cell.name, (), cell.variable) for n, cell in cells]
    leaves += [
        Entry("clock", n, _group(clock.process), clock.name, (), _array_of(clock.name)) for n, clock in clocks if n
    ]
    groups: dict[int, list[Entry]] = {}
    for (group, name), run in groupby(leaves, key=lambda leaf: (leaf.group, leaf.array)):
        members = tuple(leaf for leaf in run if matches(leaf.name, pattern))
        if len(members) > 1 and not pattern.strip():
            groups.setdefault(group, []).append(Entry("array", 0, group, name, members))
        else:
            groups.setdefault(group, []).extend(leaf._replace(array="") for leaf in members)
    return groups


def _group(process: int | None) -> int:
    return GLOBALS if process is None else process


def _array_of(clock: str) -> str:
    return clock.partition("[")[0]


def has_changed(snapshot: Snapshot, entry: Entry) -> bool:
    """Whether the last transition changed a value. What has just come into scope counts too."""
    now, before = snapshot.state, snapshot.previous
    if entry.kind == "watch":
        return snapshot.watches[entry.number].changed
    if before is None:
        return False
    if entry.group >= 0 and before.locations[entry.group] is None:
        return True
    if entry.kind == "group":
        return entry.group >= 0 and now.locations[entry.group] != before.locations[entry.group]
    if entry.kind == "clock":
        return entry.number in snapshot.resets
    first, last = (entry.members or [entry])[0], (entry.members or [entry])[-1]
    if first.kind == "clock":
        return any(member.number in snapshot.resets for member in entry.members)
    cells = slice(snapshot.names.cells[first.number].offset, snapshot.names.cells[last.number].offset + 1)
    return now.cells[cells] != before.cells[cells]

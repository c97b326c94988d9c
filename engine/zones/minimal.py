"""The minimal constraint form of Larsen, Larsson, Pettersson and Yi: zero cycles first, then redundant edges.

Clocks on a zero cycle differ by constants, so each is written as its class and its offset. Only the constraints between
classes that no path implies follow. As bounds: size, classes, constraints, (class, offset)..., (i, j, bound)...
"""

from engine.native.kernel import inline_kernel, kernel
from engine.native.memory import Bound, Ptr
from engine.native.primitives import infinity
from engine.zones import dbm
from engine.zones.bounds import LE_ZERO, add
from engine.zones.dbm import Dbm, row

SIZE, CLASSES, CONSTRAINTS, HEADER = range(4)


@inline_kernel
def join_class(zone: Dbm, clock: int, leaders: Ptr[int], classes: int) -> int:
    """The class whose leader is at a fixed distance from the clock, or else a new one, which the clock leads."""
    for group in range(classes):
        if add(row(zone, clock)[leaders[group]], row(zone, leaders[group])[clock]) == LE_ZERO:
            return group
    leaders[classes] = clock
    return classes


@kernel
def encode(form: Ptr[Bound], zone: Dbm, leaders: Ptr[int]) -> int:
    """Returns the length of the form. `leaders` is scratch."""
    members = form + HEADER
    classes = 0
    for i in range(zone.size):
        group = join_class(zone, i, leaders, classes)
        classes = max(classes, group + 1)
        members[2 * i] = group
        members[2 * i + 1] = row(zone, i)[leaders[group]] - LE_ZERO
    constraints = members + 2 * zone.size
    count = 0
    for a in range(classes):
        for b in range(classes):
            if a != b and not _is_redundant(zone, leaders, classes, a, b):
                constraints[3 * count] = a
                constraints[3 * count + 1] = b
                constraints[3 * count + 2] = row(zone, leaders[a])[leaders[b]]
                count += 1
    form[SIZE], form[CLASSES], form[CONSTRAINTS] = zone.size, classes, count
    return HEADER + 2 * zone.size + 3 * count


@kernel
def _is_redundant(zone: Dbm, leaders: Ptr[int], classes: int, a: int, b: int) -> bool:
    outgoing = row(zone, leaders[a])
    bound = outgoing[leaders[b]]
    if bound == infinity():
        return True
    for c in range(classes):
        if c != a and c != b and add(outgoing[leaders[c]], row(zone, leaders[c])[leaders[b]]) <= bound:
            return True
    return False


@kernel
def decode(zone: Dbm, form: Ptr[Bound], between: Dbm) -> None:
    """`between` is scratch."""
    size, members = form[SIZE], form + HEADER
    dbm.make_universe(between, form[CLASSES])
    constraints = members + 2 * size
    for n in range(form[CONSTRAINTS]):
        row(between, constraints[3 * n])[constraints[3 * n + 1]] = constraints[3 * n + 2]
    dbm.close(between)
    dbm.resize(zone, size)
    for i in range(size):
        entries, of_class, offset = row(zone, i), row(between, members[2 * i]), members[2 * i + 1]
        for j in range(size):
            bound = of_class[members[2 * j]]
            entries[j] = bound if bound == infinity() else bound + offset - members[2 * j + 1]
        for j in range(size, zone.stride):
            entries[j] = infinity()


@kernel
def relate_quickly(form: Ptr[Bound], zone: Dbm, leaders: Ptr[int]) -> int:
    """Bit 0: the form includes the zone. Bit 1: the zone may include the form, which only decoding settles."""
    members = form + HEADER
    answer = 3
    classes = 0
    for i in range(zone.size):
        group, offset = members[2 * i], members[2 * i + 1]
        if group == classes:
            leaders[classes] = i
            classes += 1
        ahead, behind = row(zone, i)[leaders[group]] - offset, row(zone, leaders[group])[i] + offset
        if ahead < LE_ZERO or behind < LE_ZERO:
            return 0
        if ahead > LE_ZERO or behind > LE_ZERO:
            answer = 2
    constraints = members + 2 * zone.size
    for n in range(form[CONSTRAINTS]):
        bound = row(zone, leaders[constraints[3 * n]])[leaders[constraints[3 * n + 1]]]
        if bound > constraints[3 * n + 2]:
            answer &= 2
        elif bound < constraints[3 * n + 2]:
            answer &= 1
    return answer

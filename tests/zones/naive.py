"""Zones as nested lists, with every operation done the slow, plain way."""

import math
from itertools import product

INF = math.inf
LE_ZERO = 1


def add(a, b):
    if INF in (a, b):
        return INF
    return 2 * (a // 2 + b // 2) + (a % 2 and b % 2)


def closed(zone):
    """None if it is empty."""
    zone = [list(row) for row in zone]
    for k, i, j in product(range(len(zone)), repeat=3):
        zone[i][j] = min(zone[i][j], add(zone[i][k], zone[k][j]))
    return None if any(zone[i][i] < LE_ZERO for i in range(len(zone))) else zone


def mapped(zone, entry):
    return closed([[LE_ZERO if i == j else entry(i, j) for j in range(len(zone))] for i in range(len(zone))])


def constrained(zone, i, j, bound):
    return mapped(zone, lambda a, b: min(zone[a][b], bound) if (a, b) == (i, j) else zone[a][b])


def intersection(zone, other):
    return mapped(zone, lambda i, j: min(zone[i][j], other[i][j]))


def includes(zone, other):
    return intersection(zone, other) == other


def delayed(zone):
    return mapped(zone, lambda i, j: INF if i and not j else zone[i][j])


def decoupled(zone, stopped):
    return mapped(zone, lambda i, j: INF if i and j and (i in stopped) != (j in stopped) else zone[i][j])


def past(zone):
    return mapped(zone, lambda i, j: LE_ZERO if i == 0 else zone[i][j])


def freed(zone, clock):
    return mapped(zone, lambda i, j: zone[i][j] if clock not in (i, j) else LE_ZERO if i == 0 else INF)


def reset(zone, clock, value):
    return constrained(constrained(freed(zone, clock), clock, 0, 2 * value + 1), 0, clock, 1 - 2 * value)


def extrapolated(zone, lower, upper):
    def entry(i, j):
        if j and -(zone[0][j] // 2) > upper[j]:
            return INF if i else min(LE_ZERO, -2 * upper[j])
        if i and (zone[i][j] > 2 * lower[i] + 1 or -(zone[0][i] // 2) > lower[i]):
            return INF
        return zone[i][j]

    return mapped(zone, entry)


def contains(zone, point):
    pairs = product(range(len(zone)), repeat=2)
    return all(zone[i][j] == INF or _satisfies(point[i] - point[j], zone[i][j]) for i, j in pairs)


def _satisfies(difference, bound):
    return difference <= bound // 2 if bound % 2 else difference < bound // 2


def random_zone(rng, size, largest=9):
    """What a run of an automaton might leave."""
    zone = [[LE_ZERO] * size for _ in range(size)]
    for _ in range(rng.randrange(2, 12) if size > 1 else 0):
        i, j = rng.sample(range(size), 2)
        kind = rng.randrange(6)
        if kind < 2:
            zone = delayed(zone)
        elif kind == 2:
            zone = reset(zone, i or j, rng.randrange(3))
        elif kind == 3:
            zone = freed(zone, i or j)
        else:
            zone = constrained(zone, i, j, rng.randint(-2 * largest, 2 * largest)) or zone
    return zone

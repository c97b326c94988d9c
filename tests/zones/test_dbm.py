"""Each operation on seeded random zones, at each width, against the naive version."""

import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from engine.native.image import load_image
from engine.native.memory import filled, zeros
from engine.zones import dbm, extrapolation, federation, minimal
from tests.zones import naive

ENTRIES = (
    *(dbm.close, dbm.constrain, dbm.intersect, dbm.includes, dbm.delay, dbm.past, dbm.reset, dbm.free, dbm.rearrange),
    *(extrapolation.extrapolate, federation.subtract_all, federation.drop_included),
    *(minimal.encode, minimal.decode, minimal.relate_quickly, dbm.decouple),
)
ROOM = 32


class Bench:
    def __init__(self, width):
        self.image = load_image(ENTRIES, width)
        self.call, self.width, self.dtype = self.image.call, width, f"i{width // 8}"
        self.rng = random.Random(width)

    def zones(self):
        """Mostly small, and some with rows of more than one vector."""
        sizes = [self.rng.randint(2, 6) for _ in range(120)] + [1, 9, 9, 16, 18]
        return [naive.random_zone(self.rng, size) for size in sizes]

    def native(self, zone):
        size, stride = len(zone), federation.padded(len(zone), self.width)
        bounds = zeros(ROOM * ROOM, self.dtype)
        padded = [min(bound, self.image.infinity) for row in zone for bound in row + [naive.INF] * (stride - size)]
        bounds.array[: len(padded)] = padded
        return dbm.Dbm(bounds=bounds, size=size, stride=stride)

    def plain(self, zone):
        return self.from_rows(zone.bounds.array[: zone.size * zone.stride].reshape(zone.size, -1))

    def from_rows(self, rows):
        assert (rows[:, len(rows) :] == self.image.infinity).all()
        return [[naive.INF if b == self.image.infinity else b for b in row[: len(rows)]] for row in rows.tolist()]

    def after(self, operation, zone, *arguments):
        native = self.native(zone)
        return None if self.call(operation, native, *arguments) is False else self.plain(native)

    def row(self, values):
        return filled(list(values) + [0] * ROOM, self.dtype)


@pytest.fixture(params=[16, 32, 64])
def bench(request):
    return Bench(request.param)


def test_close(bench):
    for zone in bench.zones():
        for i, j in product(range(len(zone)), repeat=2):
            if i != j and bench.rng.random() < 0.2:
                zone[i][j] = bench.rng.choice([naive.INF, bench.rng.randint(-6, 20)])
        assert bench.after(dbm.close, zone) == naive.closed(zone)


def test_constrain(bench):
    for zone in filter(lambda zone: len(zone) > 1, bench.zones()):
        constraint = (*bench.rng.sample(range(len(zone)), 2), bench.rng.randint(-12, 12))
        assert bench.after(dbm.constrain, zone, *constraint) == naive.constrained(zone, *constraint)


def test_intersection_and_inclusion(bench):
    for zone in bench.zones():
        other = naive.random_zone(bench.rng, len(zone))
        assert bench.after(dbm.intersect, zone, bench.native(other)) == naive.intersection(zone, other)
        assert bench.call(dbm.includes, bench.native(zone), bench.native(other)) == naive.includes(zone, other)


def test_delay_and_past(bench):
    for zone in bench.zones():
        assert bench.after(dbm.delay, zone) == naive.delayed(zone)
        assert bench.after(dbm.past, zone) == naive.past(zone)
        stopped = [i for i in range(len(zone)) if i == 0 or bench.rng.random() < 0.4]
        flags = filled([i in stopped for i in range(len(zone))], np.uint8)
        assert bench.after(dbm.decouple, zone, flags) == naive.decoupled(zone, stopped)


def test_reset_and_free(bench):
    for zone in filter(lambda zone: len(zone) > 1, bench.zones()):
        clock, value = bench.rng.randrange(1, len(zone)), bench.rng.randrange(5)
        assert bench.after(dbm.reset, zone, clock, value) == naive.reset(zone, clock, value)
        assert bench.after(dbm.free, zone, clock) == naive.freed(zone, clock)


def test_adding_and_removing_clocks(bench):
    for zone in bench.zones():
        kept = [0] + [clock for clock in range(1, len(zone)) if bench.rng.random() < 0.8]
        for _ in range(bench.rng.randrange(3)):
            kept.insert(bench.rng.randint(1, len(kept)), 0)
        values = [bench.rng.randrange(4) if i and not origin else 0 for i, origin in enumerate(kept)]
        expected = [[zone[i][j] for j in kept] for i in kept]
        for i in range(1, len(kept)):
            if not kept[i]:
                expected = naive.reset(expected, i, values[i])
        arguments = bench.native(zone), len(kept), filled(kept), bench.row(-2 * value for value in values)
        assert bench.after(dbm.rearrange, [[1]], *arguments) == expected


@pytest.mark.parametrize("maximum", [False, True])
def test_extrapolation(bench, maximum):
    for zone in bench.zones() + bench.zones():
        lower = [0] + [bench.rng.randint(-1, 7) for _ in zone[1:]]
        upper = lower if maximum else [0] + [bench.rng.randint(-1, 7) for _ in zone[1:]]
        arguments = bench.row(lower), bench.row(upper), bench.row([]), zeros(ROOM)
        assert bench.after(extrapolation.extrapolate, zone, *arguments) == naive.extrapolated(zone, lower, upper)


@pytest.mark.parametrize("count", [1, 3])
def test_subtraction_leaves_each_point_outside_exactly_once(bench, count):
    points = [(0, Fraction(x, 3), Fraction(y, 3)) for x, y in product(range(16), repeat=2)]
    stride = federation.padded(3, bench.width)
    for _ in range(60):
        *others, zone = zones = [naive.random_zone(bench.rng, 3, 4) for _ in range(count + 1)]
        stack = federation.make_stack(64, 3, bench.width)
        slots = stack.memory.array.view(bench.dtype).reshape(-1, 3, stride)
        for position, each in enumerate(zones):
            slots[position].flat = bench.native(each).bounds.array[: 3 * stride]
            stack.zones.array[["size", "stride"]][position] = (3, stride)
        stack.top = count + 1
        bench.call(federation.subtract_all, stack, 0, count)
        places = (stack.zones.array["bounds"][count : stack.top] - stack.memory.address) // slots[0].nbytes
        pieces = [bench.from_rows(slots[place]) for place in places]
        assert all(naive.closed(piece) == piece for piece in pieces)
        for point in points:
            outside = naive.contains(zone, point) and not any(naive.contains(other, point) for other in others)
            assert sum(naive.contains(piece, point) for piece in pieces) == outside


def test_minimal_form(bench):
    for zone in bench.zones():
        form, scratch = zeros(4 * ROOM * ROOM, bench.dtype), zeros(ROOM)
        bench.call(minimal.encode, form, bench.native(zone), scratch)
        assert bench.after(minimal.decode, [[1]], form, bench.native([[1]])) == zone
        for other in (zone, naive.delayed(zone), naive.random_zone(bench.rng, len(zone))):
            answer = bench.call(minimal.relate_quickly, form, bench.native(other), scratch)
            assert bool(answer & 1) == naive.includes(zone, other)
            assert answer & 2 or not naive.includes(other, zone)

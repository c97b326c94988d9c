"""Covering under LU simulation. The grids against the region graph use it too, since it is the default."""

from random import Random

import numpy as np
import pytest

from engine.native.image import load_image
from engine.native.memory import filled, zeros
from engine.store.lu_simulation import signature_of_demands
from engine.store.shared_storage import Storage
from engine.zones import matrices
from engine.zones.dbm import Dbm
from engine.zones.federation import padded
from engine.zones.matrices import Constraint
from tests.models import answer, process

# Both zones of B have small values, which extrapolation keeps. But only lower bounds are tested there, so the one in
# which `x` is ahead by more does all that the other can.
TWO_WAYS = (
    "clock x, y;",
    "A { x <= 3 }, B, C",
    """A -> B { guard x == 1; assign y = 0; }, A -> B { guard x == 2; assign y = 0; }, B -> C { guard %s; }""",
)


def two_ways(guard):
    declarations, states, edges = TWO_WAYS
    return process(declarations, states, edges % guard)


def random_zone(random):
    while True:
        pairs = [random.sample(range(3), 2) for _ in range(random.randint(1, 4))]
        zone = matrices.constrained(matrices.universe(3), [Constraint(*pair, random.randint(-5, 6)) for pair in pairs])
        if zone is not None:
            return zone


def points(zone, step, end):
    """In sixths."""
    grid = np.array([(0, x, y) for x in range(0, end, step) for y in range(0, end, step)])
    differences = grid[:, :, None] - grid[:, None, :]
    return grid[(differences < 6 * np.minimum(zone >> 1, 99) + (zone & 1)).all(axis=(1, 2))]


def is_simulated(zone, other, lower, upper):
    """By the definition: a simulator's clock may be smaller only above L, and larger only if this one is above U."""
    own, others = points(zone, 2, 50)[:, None, :], points(other, 1, 90)[None, :, :]
    fits = ((others >= own) | (others > 6 * lower)) & ((others <= own) | (own > 6 * upper))
    return fits.all(axis=2).any(axis=1).all()


def demands(zone, lower, upper):
    stride = padded(3, 64)
    given, result = zeros(3 * stride), zeros(3 * stride)
    given.array.reshape(3, stride)[:, :3] = zone
    storage = Storage(decoded=Dbm(bounds=result), lower=filled([*lower, 0]), upper=filled([*upper, 0]))
    image = load_image((signature_of_demands,), 64)
    signature = image.call(signature_of_demands, storage, Dbm(bounds=given, size=3, stride=stride))
    return result.array.reshape(3, stride)[:, :3], signature


def test_demands_compare_as_the_definition_says():
    random, seen = Random(0), set()
    for _ in range(60):
        zone, other = random_zone(random), random_zone(random)
        lower, upper = (np.array([0, random.randint(-1, 2), random.randint(-1, 2)]) for _ in range(2))
        (own, signature), (others, other_signature) = demands(zone, lower, upper), demands(other, lower, upper)
        simulated = is_simulated(zone, other, lower, upper)
        assert (own <= others).all() == simulated, (zone, other, lower, upper)
        assert not (simulated and signature & ~other_signature)
        seen.add((bool(simulated), bool((zone <= other).all())))
    assert seen == {(True, True), (True, False), (False, False)}


def test_it_keeps_fewer_zones_than_inclusion():
    """The second zone has `y` ahead of `x`. That helps no guard, but neither zone includes the other."""
    edges = "A -> A { guard x >= 2; assign x = 0; }, A -> A { guard y <= 0; assign x = 0; }"
    made = process("clock x, y;", "A", edges)
    assert [made.verify("A[] true", plain=plain).stats.stored for plain in (False, True)] == [1, 2]


@pytest.mark.parametrize(
    ("guard", "formula", "expected"),
    [
        ("x >= 5 && y <= 3", "E<> P.C", "satisfied"),
        ("x >= 5 && y < 3", "E<> P.C", "not_satisfied"),
        ("x <= 3 && y >= 2", "E<> P.C", "satisfied"),
        ("x - y == 1", "E<> P.C", "satisfied"),
        ("x >= 5 && y <= 3", "E<> P.B && y == 0 && deadlock", "satisfied"),
        ("x >= 5", "inf{P.B}: x", ">=1"),
        ("x >= 5", "bounds{P.B && y == 0}: x", "[1,1] [2,2]"),
    ],
)
def test_it_keeps_a_zone_that_the_query_can_tell_from_its_simulator(guard, formula, expected):
    assert answer(two_ways(guard), formula) == expected

"""Zones and federations, against the points that they hold."""

import doctest
from fractions import Fraction
from itertools import product
from random import Random

import pytest
from lxml import etree

from engine import Federation, Zone
from tests.cli.models import ROOT

# Thirds meet every region of two clocks.
VALUES = [Fraction(n, 3) for n in range(22)]
POINTS = [{"x": x, "y": y} for x, y in product(VALUES[:13], repeat=2)]


def random_text(random, subjects=("x", "y", "x - y", "y - x"), zones=3):
    def constraint():
        return (
            f"{random.choice(subjects)} {random.choice(['<', '<=', '>', '>=', '<', '>', '=='])} {random.randint(0, 3)}"
        )

    conjunctions = (" and ".join(constraint() for _ in range(random.randint(1, 3))) for _ in range(zones))
    return " or ".join(conjunctions)


@pytest.mark.parametrize("seed", range(12))
def test_set_operations(seed):
    random = Random(seed)
    texts = [random_text(random, zones=random.randint(1, 3)) for _ in range(2)]
    one, other = map(Federation, texts)
    results = [one & other, one | other, one - other, ~one, (one - other).to_cdd()]
    for point in POINTS:
        a, b = (eval(text, dict(point)) for text in texts)
        assert [point in each for each in results] == [a and b, a or b, a and not b, not a, a and not b]
    assert (one - other) | (one & other) == one == eval(repr(one))
    assert hash((one - other) | (one & other)) == hash(one)
    assert one & other <= one <= one.hull() and (one <= other) == (not one - other)


@pytest.mark.parametrize("seed", range(4))
def test_time_and_resets(seed):
    text = random_text(Random(seed))
    code, federation = compile(text, "", "eval"), Federation(text, clocks=["x", "y"])
    steps = [Fraction(n, 6) for n in range(50)]

    def holds(x, y):
        return min(x, y) >= 0 and eval(code, {"x": x, "y": y})

    results = [federation.delay(), federation.past(), federation.free("x"), federation.reset("x", 1)]
    for point in POINTS[::2]:
        x, y = point.values()
        some = any(holds(value, y) for value in steps)
        later, earlier = (any(holds(x + sign * d, y + sign * d) for d in steps) for sign in (1, -1))
        assert [point in each for each in results] == [earlier, later, some, some and x == 1]


@pytest.mark.parametrize("seed", range(6))
def test_diagrams_and_minimal_forms_of_more_clocks(seed):
    random = Random(seed)
    federation = Federation(random_text(random, ("a", "b", "c", "d", "a - b", "c - a", "b - d", "d - c"), zones=25))
    federation &= Zone("a < 3 && d > 0")
    diagram = federation.to_cdd()
    for _ in range(100):
        point = {clock: random.choice(VALUES[:12]) for clock in "abcd"}
        assert (point in diagram) == (point in federation)
    for zone in federation:
        constraints = zone.minimal()
        assert Zone(" && ".join(constraints)) == zone
        for n in range(len(constraints)):
            assert Zone(" && ".join(["true", *constraints[:n], *constraints[n + 1 :]])) > zone


def test_empty_and_whole():
    empty = Zone("x < 0")
    assert not empty and str(empty) == "false" and empty == Federation() == empty.delay().hull()
    assert str(Zone()) == "true" and ~empty == Zone() and not Zone("1 < 0") and not Zone("x < x")
    assert [str(each.to_cdd()) for each in (empty, Zone(clocks=["x"]))] == ["false", "true"]
    assert len({Zone("x < 1"), Zone("x < 1", clocks=["y", "x"]), Federation("x < 1 || x == 0")}) == 1


@pytest.mark.parametrize(
    "text",
    [
        "",
        "x",
        "x + y < 3",
        "2 * x < 3",
        "x != 1",
        "x = 1",
        "x < 1.5",
        "x < 1 || x > 2",
        "x <",
        "x y < 2",
        "x < 9" + "9" * 15,
    ],
)
def test_bad_constraints(text):
    with pytest.raises(ValueError):
        Zone(text)


def test_bad_arguments():
    zone = Zone("x < 3")
    for mistake in (lambda: zone.reset("y"), lambda: zone.reset("x", -1), zone.to_svg, lambda: {} in zone):
        with pytest.raises(ValueError):
            mistake()
    for mistake in (lambda: zone & 3, lambda: zone <= "x", lambda: zone in zone, lambda: Zone(clocks="xy")):
        with pytest.raises(TypeError):
            mistake()


def test_pictures():
    def shapes(valuations, tag):
        return etree.fromstring(valuations.to_svg()).findall(f"{{*}}{tag}")

    triangle = Zone("x < 2 && y <= x")
    [polygon] = shapes(triangle, "polygon")
    assert sorted(polygon.get("points").split()) == ["160,160", "160,280", "40,280"]
    assert [line.get("points") for line in shapes(triangle, "polyline") if line.get("stroke-dasharray")] == [
        "160,280 160,160"
    ]
    assert len(shapes(~triangle, "polygon")) == len(~triangle) and shapes(Zone.zero("x", "y"), "circle")
    assert not shapes(Zone("x < 0 && y < 0"), "polygon") and Zone.zero("x", "y", "z")._repr_svg_() is None


def test_the_manual():
    failed, attempted = doctest.testfile(str(ROOT / "docs" / "zones.md"), module_relative=False, encoding="utf-8")
    assert attempted > 20 and not failed

import pytest

from engine.drawing.inner_ends import named, with_name, without_names


@pytest.mark.parametrize(
    ("guard", "names"),
    [
        ("a.X && n > 0 and b . c.Y // d.Z", [("a", "X"), ("b", "c", "Y")]),
        ("a.X && (b.Y || n)", [("a", "X")]),
        ("a.X && b.Y || n", []),
        ("!a.X && a.x > 2 && f(b.Y, 1)", []),
        ("n ? a.X && b.Y : false", []),
    ],
)
def test_only_the_conjuncts_of_a_guard_are_sources(guard, names):
    assert named("guard", guard) == names


@pytest.mark.parametrize(
    ("before", "after", "again"),
    [
        ("", "b.Y", ""),
        ("// why", "b.Y // why", "// why"),
        ("a.X && n > 0", "a.X && b.Y && n > 0", "a.X && n > 0"),
        ("a.X // why", "a.X && b.Y // why", "a.X // why"),
        ("n || m // why", "b.Y && (n || m // why\n)", "(n || m // why\n)"),
    ],
)
def test_a_source_is_added_and_removed_without_harm_to_the_rest(before, after, again):
    assert with_name("guard", before, ("b", "Y")) == after
    assert without_names("guard", after, [("b", "Y")]) == again

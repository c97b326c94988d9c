import pytest

from engine.native import image
from engine.native.image import announcing, load_image
from engine.native.kernel import hook, kernel, primitive, separate_hook
from engine.native.memory import Ptr, zeros


@hook
def inner(number: int) -> int:
    return number + 1


@hook
def outer(number: int) -> int:
    return number


@separate_hook
def before(number: int) -> int:
    return number


@separate_hook
def after(number: int) -> int:
    return -number


@hook
def needed(number: int) -> int:
    """It has no default."""


@hook
def notify(log: Ptr[int]) -> None: ...


@kernel
def double(number: int) -> int:
    return 2 * number


@primitive("%r = mul i64 %number, %number\n ret i64 %r")
def square(number: int) -> int: ...


@kernel
def nested(number: int) -> int:
    return 100 + after(inner(number))


@kernel
def mark(log: Ptr[int]) -> None:
    log[0] = 7


@kernel
def linked(number: int) -> int:
    return outer(inner(number))


@kernel
def joined(number: int) -> int:
    return after(before(number))


@kernel
def demanding(log: Ptr[int]) -> int:
    notify(log)
    return needed(log[0])


def run(entry, argument, hooks):
    return load_image([entry], 32, hooks).call(entry, argument)


def test_a_hook_runs_its_filler_or_else_its_body():
    assert run(linked, 5, {}) == 6
    assert run(linked, 5, {inner: double}) == 10
    assert run(demanding, zeros(1), {needed: double}) == 0
    assert run(demanding, zeros(1), {needed: double, notify: mark}) == 14


def test_the_cache_tells_apart_the_same_fillers_in_other_hooks():
    assert run(linked, 5, {inner: double, outer: square}) == 100
    assert run(linked, 5, {inner: square, outer: double}) == 50


def test_a_filler_may_call_hooks():
    assert run(joined, 5, {before: nested}) == -94
    assert run(joined, 5, {before: nested, after: double, inner: square}) == 300


def test_separate_hooks_are_combined_without_compiling(tmp_path, monkeypatch):
    monkeypatch.setenv("ZONEWRIGHT_CACHE", str(tmp_path))
    monkeypatch.setattr(image, "_loaded", {})
    compiled = []
    with announcing(lambda: compiled.append(True)):
        assert run(joined, 5, {}) == -5
        assert run(joined, 5, {before: double, after: square}) == 100
        assert len(compiled) == 5  # the entry, two defaults and two fillers
        assert run(joined, 5, {before: double}) == -10
        assert run(joined, 5, {after: square, inner: double}) == 25
        assert len(compiled) == 5


def test_a_missing_or_unfitting_filler_is_an_error():
    with pytest.raises(TypeError, match=r"nothing fills the hook .*needed"):
        load_image([demanding], 32)
    with pytest.raises(TypeError, match="mark does not have the signature"):
        load_image([linked], 32, {inner: mark})
    with pytest.raises(TypeError, match="mark does not have the signature"):
        load_image([joined], 32, {after: mark})

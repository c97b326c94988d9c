"""Users' saved strategies and results hold digests of the typed tree, in which its names and defaults count."""

from dataclasses import MISSING, fields, is_dataclass
from enum import Enum
from pathlib import Path

from engine.language import ir, network, statistical, types

STORED = Path(__file__).with_name("stored") / "digested-1.txt"


def members(kind):
    """Each field's name, with its default if it has one."""
    if issubclass(kind, Enum):
        return [f"{name}=member" for name in kind.__members__]
    defaults = {
        each.name: each.default_factory() if callable(each.default_factory) else each.default for each in fields(kind)
    }
    return [name if value is MISSING else f"{name}={value!r}".replace(" ", "") for name, value in defaults.items()]


def digested():
    return {
        name: members(kind)
        for module in (ir, network, statistical, types)
        for name, kind in vars(module).items()
        if isinstance(kind, type) and kind.__module__ == module.__name__
        if is_dataclass(kind) or issubclass(kind, Enum)
    }


def test_nothing_that_is_digested_was_renamed_or_reordered():
    """A new class is welcome, and so is a new field with a default."""
    now = digested()
    for name, *stored in map(str.split, STORED.read_text("utf-8").splitlines()):
        assert [each for each in now[name] if each in stored] == stored, name
        assert all("=" in each for each in now[name] if each not in stored), name

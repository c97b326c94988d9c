"""How a query is to be verified."""

from dataclasses import dataclass, fields
from typing import Literal, get_args, get_origin


@dataclass(frozen=True)
class Options:
    trace: Literal[None, "some", "shortest", "fastest"] = None
    order: Literal["auto", "bfs", "dfs", "random", "best"] = "auto"
    storage: Literal["auto", "shared", "copy", "minimal"] = "auto"
    extrapolation: Literal["auto", "none", "difference", "local", "lu"] = "auto"
    plain: bool = False  # the textbook search: what is left on `auto` is as simple as can be
    threads: int | None = None
    seed: int = 0
    time_limit: float | None = None  # seconds
    memory_limit: float | None = None  # megabytes

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if get_origin(field.type) is Literal and value not in get_args(field.type):
                raise ValueError(
                    f"{field.name} must be one of {', '.join(map(str, choices(field.name)))}, not {value!r}"
                )
        for name in ("threads", "time_limit", "memory_limit"):
            value = getattr(self, name)
            if value is not None and not value > 0:
                raise ValueError(f"{name} must be above 0, not {value!r}")


def choices(option: str) -> tuple[str, ...]:
    return tuple(choice for choice in get_args(Options.__annotations__[option]) if choice is not None)

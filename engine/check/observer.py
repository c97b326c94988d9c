"""What someone who watches a check wants of it, beyond its options."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

# Replaying more steps than this can take far longer than the search that found them.
LONG_RUN = 2000


class Audience(NamedTuple):
    on_replay: Callable[[], None] = lambda: None
    awaits_long_runs: bool = True  # if not, an extreme that is certain comes without a long run to it


_present: ContextVar[Audience | None] = ContextVar("audience", default=None)


def audience() -> Audience:
    return _present.get() or Audience()


@contextmanager
def watched_by(watcher: Audience) -> Iterator[None]:
    """For the checks of this thread."""
    token = _present.set(watcher)
    try:
        yield
    finally:
        _present.reset(token)

"""What someone who watches a check wants of it, beyond its options."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

# Replaying more steps than this can take far longer than the search that found them.
LONG_RUN = 2000


class Observer(NamedTuple):
    on_replay: Callable[[], None] = lambda: None
    awaits_long_runs: bool = True  # if not, an extreme that is certain comes without a long run to it
    on_walking: Callable[[], None] = lambda: None  # random walks go on alone
    # Only the verdict is awaited, as the check is one of many. A long witness that is certain is not built, and walks
    # after a search make their usual effort, however much time is left.
    wants_verdict_only: bool = False
    on_spared: Callable[[], None] = lambda: None  # a trace that was asked for is left out for that reason


_current: ContextVar[Observer | None] = ContextVar("current_observer", default=None)


def current_observer() -> Observer:
    return _current.get() or Observer()


@contextmanager
def observed_by(observer: Observer) -> Iterator[None]:
    """Gives the checks of this thread an observer."""
    token = _current.set(observer)
    try:
        yield
    finally:
        _current.reset(token)

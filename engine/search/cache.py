"""Where a model keeps one search between queries."""

from collections.abc import Iterator
from contextlib import contextmanager

from engine.native.threads import new_lock
from engine.search.control import MEGABYTE, Control, KeptSearch

# Nobody sees this memory being held, so a larger search is let go.
MOST_BYTES = 512 * MEGABYTE


class SearchCache:
    def __init__(self) -> None:
        self._kept: KeptSearch | None = None
        self._lock = new_lock()

    @contextmanager
    def lent_to(self, control: Control) -> Iterator[None]:
        """One query has the search at a time; another that runs meanwhile starts its own."""
        if not control.options.reuse:
            self._kept = None
            yield
            return
        with self._lock:
            control.kept, self._kept = self._kept, None
        yield
        search, control.kept = control.kept, None
        if search and search.is_intact and search.stats().store_bytes <= MOST_BYTES:
            # Its callbacks belong to a query that is over.
            search.control = Control(search.control.options)
            self._kept = search

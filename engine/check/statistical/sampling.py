"""Spreads runs over threads and ranks, and hands them on in the order of their numbers."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import AbstractContextManager
from functools import partial

from engine.check.statistical.batch import Batch, Source
from engine.interruption import POLL_SECONDS, Stopped, Supervisor, supervisor
from engine.native.threads import ThreadPool
from engine.search.control import Control
from engine.search.parallel.workers import available_cores
from engine.search.watchdog import watchdog

_BATCH_SECONDS = 0.02
_ROUND_SECONDS = 0.2  # between two meetings of the ranks
_ALONE_SECONDS = 0.005  # a query that ends sooner starts no thread
_LARGEST_BATCH = 2**15


class _Worker(Supervisor):
    """A worker has the query's limits, and drops its runs once they are not needed."""

    def __init__(self, control: Control) -> None:
        self._control = control
        self.dismissed = False

    def check(self) -> None:
        if self.dismissed:
            raise Stopped("cancelled")
        self._control.check()

    def watching(self, halt: Callable[[], None]) -> AbstractContextManager[None]:
        return watchdog.watching(self.check, halt)


def _resized(count: int, seconds: float, aim: float, most: int) -> int:
    return max(1, min(4 * count, int(count * aim / max(seconds, 1e-9)), most))


class Sampling:
    """The threads run until `close`."""

    def __init__(self, source: Source, control: Control, one_thread: bool = False) -> None:
        options = control.options
        alone = one_thread or options.plain
        self._threads = 1 if alone else options.threads or (1 if options.mpi else available_cores())
        self._source, self._control, self._worker = source, control, _Worker(control)
        self._idle = deque([source()])
        self._pool: ThreadPool[tuple[Batch, float]] = ThreadPool(self._threads, "runs")
        self._size, self._spent, self._started = 1, 0.0, False

    def close(self) -> None:
        self._worker.dismissed = True
        if self._started:
            self._pool.close()

    def batches(self, limit: int) -> Iterator[Batch]:
        """The runs from 0 up to `limit`, or up to a fault. Every rank gets them all."""
        return self._of_ranks(limit) if self._control.options.mpi else self.of_threads(0, limit)

    def _of_ranks(self, limit: int) -> Iterator[Batch]:
        from engine.search.parallel.ranks import ranks

        world, first, share = ranks(), 0, 1
        while first < limit:
            share = min(share, -((first - limit) // world.count))
            start, began = first + world.own * share, time.perf_counter()
            own = list(self.of_threads(start, min(start + share, limit)))
            parts = world.agree((own, time.perf_counter() - began))
            yield from (batch for batches, _ in parts for batch in batches)
            first += world.count * share
            share = _resized(share, max(seconds for _, seconds in parts), _ROUND_SECONDS, 8 * _LARGEST_BATCH)

    def of_threads(self, first: int, end: int) -> Iterator[Batch]:
        """These runs, on this rank alone."""
        pending: deque[Future[tuple[Batch, float]]] = deque()
        while first < end or pending:
            self._control.check()
            if self._threads > 1 and not self._started and self._spent > _ALONE_SECONDS:
                self._threads, self._started = self._pool.start(), True
            shared = self._started and self._threads > 1
            while shared and first < end and len(pending) < 3 * self._threads:
                # Batches shrink towards the end, so that the threads finish together.
                count = min(self._size, -((first - end) // self._threads))
                pending.append(self._pool.submit(partial(self._in_worker, first, count)))
                first += count
            if pending:
                while not wait([pending[0]], POLL_SECONDS).done:
                    self._control.check()
                batch, seconds = pending.popleft().result()
            else:
                batch, seconds = self._timed(first, min(self._size, end - first))
                first += len(batch)
            self._spent += seconds
            self._size = _resized(len(batch), seconds, _BATCH_SECONDS, _LARGEST_BATCH)
            yield batch
            if batch.fault:
                return

    def _in_worker(self, first: int, count: int) -> tuple[Batch, float]:
        supervisor.set(self._worker)
        self._worker.check()
        return self._timed(first, count)

    def _timed(self, first: int, count: int) -> tuple[Batch, float]:
        try:
            sampler = self._idle.pop()
        except IndexError:
            sampler = self._source()
        began = time.perf_counter()
        batch = sampler.sample(first, count)
        self._idle.append(sampler)
        return batch, time.perf_counter() - began

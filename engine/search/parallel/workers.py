"""The threads of a reachability search. They run only within a slice, so Python can make room between two."""

import os
import time
import weakref
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.interruption import Stopped
from engine.native.image import Image
from engine.native.memory import zeros
from engine.native.threads import NO_THREAD, ThreadPool
from engine.search.parallel.threads import explore_together
from engine.search.reachability import EXHAUSTED, FAULT, FOUND, GO_ON, NEEDS_ROOM, Explorer
from engine.store.memory import count_waiting, in_line, make_waiting
from engine.store.node import NO_NODE
from engine.store.waiting import BREADTH_FIRST, Waiting
from engine.store.work_queue import BATCH, Exchange

_SLEEP_SECONDS = 0.0002


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    def __init__(self, image: Image, explorers: Sequence[Explorer]) -> None:
        self._image = image
        self._workers = [(explorer, make_waiting(BREADTH_FIRST)) for explorer in explorers]
        self._exchange = Exchange(head=zeros(1), tail=zeros(1), busy=zeros(1), threads=len(explorers))
        self._exchange.ring, self._exchange.mask = zeros(BATCH, np.uint32), BATCH - 1
        self._threads: ThreadPool[int] = ThreadPool(len(explorers), "search")
        weakref.finalize(self, self._threads.release)
        self._stalled = False

    def work(self, seconds: float) -> tuple[int, int]:
        """Runs one slice. Returns its status, and the position of the explorer that it is about."""
        if not (size := self._threads.size or self._threads.start()):
            raise Stopped(NO_THREAD)
        self._exchange.paused, self._exchange.limit = 0, self._exchange.head[0] + self._exchange.mask
        futures, explored, active = [], self._explored, self._active()[:size]
        try:
            futures += [self._threads.submit(partial(self._work, *self._workers[position])) for position in active]
            wait(futures, seconds, FIRST_COMPLETED)
        finally:
            self._exchange.paused = 1
            wait(futures)
        statuses = [future.result() for future in futures]
        self._stalled = self._explored == explored and all(status in (GO_ON, EXHAUSTED) for status in statuses)
        # What another thread met at the same time is met again, since its node was put back.
        for status in (NEEDS_ROOM, FAULT, FOUND):
            if status in statuses:
                return status, active[statuses.index(status)]
        return GO_ON if self.waiting else EXHAUSTED, 0

    def _active(self) -> list[int]:
        """A thread with nothing to do can end a slice before the others have begun. It then sits the next one out."""
        everyone = range(len(self._workers))
        holders = [n for n in everyone if self._stalled and self._held(*self._workers[n])]
        return holders or list(everyone)

    @staticmethod
    def _held(explorer: Explorer, inbox: Waiting) -> int:
        return count_waiting(explorer.waiting) + count_waiting(inbox)

    @property
    def _explored(self) -> int:
        return sum(explorer.explored for explorer, _ in self._workers)

    def _work(self, explorer: Explorer, inbox: Waiting) -> int:
        explorer.pipe.frame.fault = 0
        while (status := self._image.call(explore_together, explorer, inbox, self._exchange)) == EXHAUSTED:
            if self._exchange.paused:
                break
            time.sleep(_SLEEP_SECONDS)
        return status

    def make_room(self) -> None:
        exchange = self._exchange
        if exchange.is_full:
            head, count = exchange.head[0], exchange.tail[0] - exchange.head[0]
            size = 2 ** max(self.waiting, exchange.mask + 1).bit_length()
            ring = zeros(size, np.uint32)
            ring.array[:count] = np.roll(exchange.ring.array, -(head & exchange.mask))[:count]
            exchange.ring, exchange.mask, exchange.is_full = ring, size - 1, 0
            exchange.head[0], exchange.tail[0] = 0, count

    @property
    def waiting(self) -> int:
        own = sum(self._held(*worker) for worker in self._workers)
        return own + self._exchange.tail[0] - self._exchange.head[0]

    @property
    def rings(self) -> list[NDArray[Any]]:
        """Where waiting nodes are, besides the explorers' own queues."""
        return [self._exchange.ring.array, *(inbox.ring.array for _, inbox in self._workers)]

    def withdraw(self) -> list[NDArray[Any]]:
        """Takes the waiting nodes out of the `rings`."""
        exchange, inboxes = self._exchange, [inbox for _, inbox in self._workers]
        places = np.arange(exchange.head[0], exchange.tail[0]) & exchange.mask
        nodes = [*map(in_line, inboxes), exchange.ring.array[places]]
        exchange.ring.array[places], exchange.head[0] = NO_NODE, exchange.tail[0]
        for inbox in inboxes:
            inbox.head = inbox.tail
        return nodes

    @property
    def bytes(self) -> int:
        return int(self._exchange.ring.array.nbytes)

    def dismiss(self) -> None:
        """Ends the threads. A later slice starts new ones."""
        self._threads.close()

"""Threads that may fail to start, and locks that survive a fork.

A forked child has only the thread that forked, so a lock that another one held would never be released. Our own locks
guard work that the child can begin again, and it gets them free. LLVM, numba and an import cannot be left half done,
so a fork waits until no other thread is in them.
"""

import _imp
import importlib
import os
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import cached_property
from queue import SimpleQueue
from typing import Any, Generic, TypeVar
from weakref import WeakSet

T = TypeVar("T")

NO_THREAD = "the system cannot start another thread"

# Passes over nested code and LLVM both recurse, and some systems give a thread as little as 512 KB.
_STACK_BYTES = 16 * 2**20
_PACKAGES = {"engine", "lark", "llvmlite", "numba", "numpy", "platformdirs", "psutil"}
_RETRY_SECONDS = 0.01

_locks: WeakSet[Any] = WeakSet()
_held_for_fork: list[Any] = []


def new_lock() -> threading.Lock:
    """A lock that is free in a forked child."""
    lock = threading.Lock()
    _locks.add(lock)
    return lock


_starting = new_lock()


def start_thread(target: Callable[[], object], name: str) -> threading.Thread | None:
    """A running daemon thread with a large stack, or None if the system has no more to give."""
    thread = threading.Thread(target=target, name=name, daemon=True)
    with _starting:
        usual = threading.stack_size(_STACK_BYTES)
        try:
            thread.start()
        except RuntimeError:
            return None
        finally:
            threading.stack_size(usual)
    return thread


class ThreadPool(Generic[T]):
    """Up to `wanted` threads, which run from `start` to `close`."""

    def __init__(self, wanted: int, name: str) -> None:
        self._wanted, self._name = wanted, name
        self._threads: list[threading.Thread] = []

    def start(self) -> int:
        """Starts the threads, and returns how many the system has given."""
        self._tasks: SimpleQueue[tuple[Future[T], Callable[[], T]] | None] = SimpleQueue()
        self._threads = []
        while len(self._threads) < self._wanted and (thread := start_thread(self._serve, self._name)):
            self._threads.append(thread)
        return len(self._threads)

    @property
    def size(self) -> int:
        """A forked child has none of its parent's threads."""
        return sum(thread.is_alive() for thread in self._threads)

    def submit(self, task: Callable[[], T]) -> Future[T]:
        future: Future[T] = Future()
        self._tasks.put((future, task))
        return future

    def release(self) -> None:
        """Lets the threads end, without waiting for them."""
        for _ in self._threads:
            self._tasks.put(None)

    def close(self) -> None:
        self.release()
        while self._threads:
            self._threads.pop().join()

    def _serve(self) -> None:
        while job := self._tasks.get():
            try:
                job[0].set_result(job[1]())
            except BaseException as error:
                job[0].set_exception(error)
            del job  # a waiting thread must not keep a search's memory alive


def _compiler_locks() -> list[Any]:
    """The locks of numba and llvmlite, if loaded, in the order in which a compilation takes them."""
    numba = getattr(sys.modules.get("numba.core.compiler_lock"), "global_compiler_lock", None)
    llvm = getattr(sys.modules.get("llvmlite.binding.ffi"), "lib", None)
    return [owner._lock for owner in (numba, None if llvm is None else llvm._lock) if owner is not None]


def _others_are_importing() -> bool:
    """Only what the engine imports counts. A program's own module may be waiting for this very fork."""
    for name, reference in list(importlib._bootstrap._module_locks.items()):  # type: ignore[attr-defined]
        package, lock = name.partition(".")[0], reference()
        counts = package in _PACKAGES or package in sys.stdlib_module_names
        if counts and lock and lock.owner not in (None, threading.get_ident()):
            return True
    return False


def _before_fork() -> None:
    """Takes all the locks or none, since the thread that it waits for may need any of them to finish."""
    while True:
        _imp.acquire_lock()
        for lock in _compiler_locks():
            if not lock.acquire(timeout=_RETRY_SECONDS):
                break
            _held_for_fork.append(lock)
        else:
            if not _others_are_importing():
                return
        _after_fork()
        time.sleep(_RETRY_SECONDS)


def _after_fork() -> None:
    while _held_for_fork:
        _held_for_fork.pop().release()
    _imp.release_lock()


def _in_child() -> None:
    _after_fork()
    for lock in _locks:
        lock._at_fork_reinit()
    if sys.version_info < (3, 12):
        _free_cached_properties()


def _free_cached_properties() -> None:
    """Before Python 3.12, a cached property has one lock for all instances, held while a value is computed."""
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("engine.")]
    for kind in {each for module in modules for each in vars(module).values() if isinstance(each, type)}:
        for member in vars(kind).values():
            if isinstance(member, cached_property):
                vars(member)["lock"] = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_in_child)

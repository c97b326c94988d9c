"""Makes a small model go the ways that are meant for large ones."""

from contextlib import contextmanager

import pytest

from engine.check import evidence
from engine.compile import packing
from engine.compile.analysis import abstraction
from engine.pipeline import workspace
from engine.search import local_time
from engine.store import memory, pwlist, work_queue
from engine.trace import eager_runs


@contextmanager
def as_if_large():
    """Processes are listed, each cell is a piece, a second zone makes a tree, and every path is long.

    Local time is used wherever it is allowed, and traces are built from active clocks. Lists, stacks and stores start
    so small that every step which can overflow them does.
    """
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(abstraction, "MANY_PROCESSES", 0)
        patch.setattr(packing, "_WORDS_IN_AN_ENTRY", -1)
        patch.setattr(packing, "_LEAST_WORDS_IN_A_PIECE", 0)
        patch.setattr(workspace, "_FIRST_CAPACITY", 1)
        patch.setattr(workspace, "_MOST_ZONES", 2)
        patch.setattr(memory, "_FIRST_SIZE", work_queue.BATCH)  # A thread's inbox must hold a whole batch.
        patch.setattr(pwlist, "INDEXED_LIST", 1)
        patch.setattr(eager_runs, "LONG_PATH", 0)
        patch.setattr(evidence, "MANY_CLOCKS", 0)
        for name, value in {"_FIRST_SLOTS": 1, "FIRST_TRIAL": 1, "MANY_ZONES": 0, "SHARE": 10**6}.items():
            patch.setattr(local_time, name, value)
        yield

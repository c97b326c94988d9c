"""Every phase ends when it is told to. `tests.benchmarks.stopping` measures how soon."""

import signal

import pytest

from engine.search import watchdog
from tests.limits.phases import PHASES
from tests.limits.stopping import WAYS, stop


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("phase", PHASES, ids=lambda phase: phase.name)
def test_a_phase_is_stopped(phase, way, tmp_path, monkeypatch):
    if way == "Ctrl-C" and not hasattr(signal, "pthread_kill"):
        pytest.skip("needs signals")
    monkeypatch.setattr(watchdog, "_PATIENCE_SECONDS", 0.02)
    ending = stop(phase, way, tmp_path, dwell=0.15 if phase.native else 0.02)
    assert ending.verdict == "stopped", ending.message
    assert ("time limit" if way == "time limit" else "cancelled") in ending.message
    assert phase.within in ending.interrupted

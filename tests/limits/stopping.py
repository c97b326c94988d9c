"""Runs a job until it is in a phase, stops it in one of three ways, and tells what came of that."""

import io
import json
import signal
import sys
import threading
import time
import traceback
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from types import SimpleNamespace
from typing import NamedTuple
from unittest import mock

import engine
from engine import files
from engine.api.coverage import cover
from engine.api.refinement import refines
from engine.api.trace_sets import edge_suite
from engine.cli import batch, console
from engine.cli.main import main
from engine.interruption import Stopped
from engine.online.errors import Cancelled
from engine.search import control
from engine.search.control import Control
from engine.search.options import Options

WAYS = ("time limit", "cancel", "Ctrl-C")
# The limit is reached by speeding the clock up, so that a slow machine is stopped in the same phase as a fast one.
_LIMIT, _HASTE = 10_000, 10**9
_POLL_SECONDS = 0.002


class Ending(NamedTuple):
    verdict: str
    message: str
    interrupted: set[str]  # the functions that Stopped or KeyboardInterrupt has left
    processor_seconds: float  # from the request to the end
    wall_seconds: float


def stop(phase, way, folder, dwell):
    """`dwell` is how many seconds the phase goes on undisturbed."""
    path = folder / "model.xta"
    path.write_text(phase.model)
    cancel, ended, raised, asked, hastened = threading.Event(), threading.Event(), [], [], []
    requests = {
        "time limit": lambda: hastened.append(time.perf_counter()),
        "cancel": cancel.set,
        "Ctrl-C": lambda: signal.pthread_kill(threading.main_thread().ident, signal.SIGINT),
    }

    def request():
        if _reached(phase, dwell, ended):
            asked.extend([time.process_time(), time.perf_counter()])
            requests[way]()

    def note_interruption(*words, **more):
        """A command turns KeyboardInterrupt into a message."""
        raised.extend(filter(None, [sys.exception()]))
        print(*words, **more)

    def now():
        real = time.perf_counter()
        return real + sum(_HASTE * (real - since) for since in hastened)

    clock = SimpleNamespace(perf_counter=now)
    requester = threading.Thread(target=request)
    with ExitStack() as stack:
        stack.enter_context(mock.patch.object(control, "time", clock))
        stack.enter_context(mock.patch.object(Stopped, "__init__", lambda error, *_: raised.append(error)))
        # A command must not pass by abandoning its thread.
        stack.enter_context(mock.patch.object(batch, "_GRACE", _LIMIT))
        stack.enter_context(mock.patch.object(console, "print", note_interruption, create=True))
        requester.start()
        stack.callback(requester.join)
        stack.callback(ended.set)
        try:
            verdict, message = _JOBS[phase.job](phase, path, way, cancel)
        except (Stopped, KeyboardInterrupt) as error:
            raised.append(error)
            verdict, message = "stopped", str(error) or "cancelled"
        processor, wall = time.process_time(), time.perf_counter()
    assert asked, f"the job ended before the phase had lasted: {verdict}, {message}"
    left = _names(frame for error in raised for frame, _ in traceback.walk_tb(error.__traceback__))
    return Ending(verdict, message, left, processor - asked[0], wall - asked[1])


def _reached(phase, dwell, ended):
    """Waits until some thread has been in the phase for `dwell`. False if the job ends first."""
    seen, since = None, 0.0
    while not ended.wait(_POLL_SECONDS):
        mark = _mark(phase)
        if mark is None:
            seen = seen if not phase.native else None
        elif seen is None or (phase.native and mark is not seen):
            seen, since = mark, time.perf_counter()
        elif time.perf_counter() - since > dwell:
            return True
    return False


def _mark(phase):
    """The innermost frame of a thread that is in the phase."""
    for top in sys._current_frames().values():
        frames = [frame for frame, _ in traceback.walk_stack(top) if _is_engines(frame)]
        names = _names(frames)
        if (
            phase.within in names
            and "load_image" not in names
            and (not phase.native or "Image.call" in _names(frames[:1]))
        ):
            return frames[0]
    return None


def _is_engines(frame):
    return frame.f_globals.get("__name__", "").startswith("engine.")


def _names(frames):
    return {name for frame in frames for name in (frame.f_code.co_name, frame.f_code.co_qualname)}


def command(*words):
    """The verdict and message of a command's one result."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = main([*map(str, words), "--json"])
    assert status == 2 and not err.getvalue(), (status, out.getvalue(), err.getvalue())
    [result] = json.loads(out.getvalue())["results"]
    return result["verdict"], result["message"]


def _verify_command(phase, path):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in phase.options.items()]
    return command("verify", path, "--query", phase.query, f"--time-limit={_LIMIT}", *flags)


def _load(phase, path, way, cancel):
    if way != "cancel":
        return _verify_command(phase, path)
    with Control(Options(), cancel=cancel).in_force():
        return "loaded", repr(engine.load(path))


def _verify(phase, path, way, cancel):
    if way == "Ctrl-C":
        return _verify_command(phase, path)
    result = engine.load(path).verify(phase.query, cancel=cancel, time_limit=_LIMIT, **phase.options)
    return result.verdict, result.message


def _test_cases(phase, path, way, cancel):
    result = edge_suite(engine.load(path), cancel, time_limit=_LIMIT).result
    return result.verdict, result.message


def _cover(phase, path, way, cancel):
    result = cover(engine.load(path), cancel=cancel, time_limit=_LIMIT).result
    return result.verdict, result.message


def _refine(phase, path, way, cancel):
    specification = path.with_name("specification.xta")
    specification.write_text(phase.query)
    if way == "Ctrl-C":
        return command("refines", path, specification)
    result = refines(files.load(path), files.load(specification), cancel=cancel, time_limit=_LIMIT).result
    return result.verdict, result.message


def _interrupted(*words):
    """For the commands that have no verdict."""
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as err:
        status = main(list(map(str, words)))
    return ("stopped", "cancelled") if (status, err.getvalue()) == (2, "zonewright: interrupted\n") else ("error", "")


def _reconstruct(phase, path, way, cancel):
    """The trace is made with few rounds in each step, and reconstructed with many."""
    trace, quick = path.with_name("trace.json"), engine.load(path, {"ROUNDS": 1}).simulator(seed=0, concrete=True)
    quick.run(1)
    quick.trace().save(trace)
    if way == "Ctrl-C":
        return _interrupted("reconstruct", path, trace, "-o", path.with_name("new.xml"))
    with Control(Options(time_limit=_LIMIT), cancel=cancel).in_force():
        model = engine.load(path)
        return "reconstructed", repr(engine.reconstruct(model, model.load_trace(trace)))


def _simulate(phase, path, way, cancel):
    if way == "Ctrl-C":
        return _interrupted("simulate", path)
    with Control(Options(time_limit=_LIMIT), cancel=cancel).in_force():
        return "simulated", repr(engine.load(path).simulator(concrete=True).run(1))


def _monitor(phase, path, way, cancel):
    line, stream = '{"delay": 5}', path.with_name("observations.jsonl")
    stream.write_text(line)
    if way == "Ctrl-C":
        return _interrupted("monitor", path, stream, f"--query={phase.query}", "--horizon=9", f"--budget={_LIMIT}")
    monitor = engine.Monitor(engine.load(path), phase.query, horizon=9, budget=_LIMIT)
    monitor._budget.cancel = cancel
    try:
        answer = monitor.read(line)
    except Cancelled:
        return "stopped", "cancelled"
    overran = answer.status == "undecided" and "took more than" in repr(answer)
    return ("stopped", "time limit") if overran else (answer.status, repr(answer))


_JOBS = {
    "load": _load,
    "verify": _verify,
    "cover": _cover,
    "test cases": _test_cases,
    "refine": _refine,
    "reconstruct": _reconstruct,
    "simulate": _simulate,
    "monitor": _monitor,
}

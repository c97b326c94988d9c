"""What shows only in a process of its own: signals, terminals, imports and memory."""

import json
import os
import shutil
import signal
import sys

import pytest

from tests.cli.models import ENDLESS, ROOT, finish, start

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals or a pseudo-terminal")


@pytest.fixture
def endless(tmp_path):
    (tmp_path / "m.xta").write_text(ENDLESS)
    return tmp_path / "m.xta"


def test_a_warm_start_imports_nothing_heavy(oven):
    heavy = "{'numba', 'rich', 'PySide6', 'psutil', 'lark'}"
    prelude = f"import atexit; atexit.register(lambda: print(sorted({heavy} & set(sys.modules)), file=sys.stderr))"
    finish(start("verify", oven))
    assert finish(start("verify", oven, prelude=prelude))[::2] == (1, "[]\n")


@posix_only
def test_ctrl_c_keeps_the_results_so_far(endless):
    process = start("verify", endless, "--threads=1", "--query=E<> a == 2", "--query=A[] true", "--query=E<> true")
    assert process.stdout.readline() == "E<> a == 2\n"
    process.send_signal(signal.SIGINT)
    rest = process.stdout.read()
    assert finish(process)[::2] == (2, "")
    assert rest.startswith("  satisfied") and rest.count("stopped: cancelled") == 2


@posix_only
def test_ctrl_c_while_compiling(oven, tmp_path):
    prelude = """
import signal, time
from engine.native import linker

def interrupted(*arguments):
    if interrupted.first:
        interrupted.first = False
        signal.raise_signal(signal.SIGINT)
    time.sleep(600)

interrupted.first, linker.link = True, interrupted
"""
    cache = tmp_path / "cache"
    status, out, err = finish(
        start("verify", oven, "--json", prelude=prelude, environment={"ZONEWRIGHT_CACHE": str(cache)})
    )
    assert (status, err) == (2, "")
    assert [result["verdict"] for result in json.loads(out)["results"]] == ["stopped"] * 3


@posix_only
def test_a_terminal_shows_progress(endless):
    screen, terminal = os.openpty()
    process = start("verify", endless, "--json", "--query=A[] true", stderr=terminal, environment={"TERM": "xterm"})
    os.close(terminal)
    shown = b""
    try:
        while b"explored" not in shown:
            shown += os.read(screen, 4096)
    finally:
        process.send_signal(signal.SIGINT)
        out = finish(process)[1]
        os.close(screen)
    assert json.loads(out)["results"][0]["message"] == "cancelled"


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
def test_running_out_of_memory_is_stopped(endless):
    prelude = f"""
import engine, psutil, resource
engine.load({str(endless)!r}).verify("E<> a == 2")
cap = psutil.Process().memory_info().vms + 200 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
"""
    words = ["--json", "--threads=1", "--query=A[] true", "--query=E<> a == 2"]
    status, out, err = finish(start("verify", endless, *words, prelude=prelude))
    stopped, after = json.loads(out)["results"]
    assert (status, err, stopped["verdict"], stopped["message"]) == (2, "", "stopped", "out of memory")
    assert stopped["stats"]["stored"] > 1000 and after["verdict"] == "satisfied"


def chain(count):
    """One edge, then branch points that each have two ways on."""
    points = ", ".join(f"B{n}" for n in range(count))
    edges = ", ".join(f"B{n // 2} -> {f'B{n // 2 + 1}' if n < 2 * count - 2 else 'S'} {{}}" for n in range(2 * count))
    return f"process P() {{ state S; branchpoint {points}; init S; trans S -> B0 {{}}, {edges}; }} system P;"


HUGE = {
    "text": "/*" + "x" * 10_000_000 + "*/ process P() { state S; init S; } system P;",
    "branches": chain(40),
    "markup": "<nta>" + "<a>" * 100_000 + "</a>" * 100_000 + "</nta>",
    "nesting": "int a = " + "(" * 100_000 + "1" + ")" * 100_000 + "; process P() { state S; init S; } system P;",
    "array": "int a[30000][30000]; process P() { state S; init S; } system P;",
    "processes": "process P(const int[0, 30000] i, const int[0, 30000] j) { state S; init S; } system P;",
    "clocks": "clock x[30000]; process P() { state S; init S; } system P;",
    "select": "process P() { state S; init S; trans S -> S { select i : int[0, 9999], j : int[0, 999]; }; } system P;",
}


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space and the processor time")
def test_models_past_a_limit_are_refused_under_caps(tmp_path):
    for name, text in HUGE.items():
        (tmp_path / f"{name}.xta").write_text(text)
    with (tmp_path / "size.xta").open("wb") as file:
        file.truncate(2**33)
    prelude = f"""
import pathlib, psutil, resource
import engine.cli.verify, engine.cli.main
cap = psutil.Process().memory_info().vms + 500 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
resource.setrlimit(resource.RLIMIT_CPU, (120, 120))
for path in pathlib.Path({str(tmp_path)!r}).glob("*.xta"):
    engine.cli.main.main(["verify", str(path), "--json", "--query=A[] true"])
sys.exit()
"""
    status, out, _ = finish(start(prelude=prelude))
    messages = [json.loads(line)["diagnostics"][0]["message"] for line in out.splitlines()]
    assert (status, len(messages)) == (0, len(HUGE) + 1)
    assert [message for message in messages if "limit" not in message] == []


def test_an_installation_is_never_written_to(oven, tmp_path):
    def contents():
        # Python itself passes over a place where it cannot keep its bytecode.
        return {path: path.stat().st_mtime_ns for path in site.rglob("*.*") if path.suffix != ".pyc"}

    site = tmp_path / "site"
    for package in ("engine", "studio"):
        shutil.copytree(ROOT / package, site / package, ignore=shutil.ignore_patterns("__pycache__"))
    before, environment = contents(), {"PYTHONPATH": str(site)}
    prelude = f"import engine; assert engine.__file__.startswith({str(site)!r})"
    assert finish(start("verify", oven, prelude=prelude, environment=environment))[::2] == (1, "")
    assert contents() == before


def test_a_console_that_lacks_a_character(oven):
    process = start("verify", oven, "--query=E<> Oven.Hot", "--trace=some", environment={"PYTHONIOENCODING": "ascii"})
    status, out, _ = finish(process)
    assert status == 0 and "start: Cook -> Oven" in out


@posix_only
def test_a_reader_that_leaves_early(oven):
    reading, writing = os.pipe()
    os.close(reading)
    process = start("verify", oven, stdout=writing)
    os.close(writing)
    assert finish(process)[::2] == (2, "")

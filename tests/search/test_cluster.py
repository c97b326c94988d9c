"""Real MPI jobs, with all ranks on this machine."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import engine
from engine.cli.main import main

ROOT = Path(__file__).parents[2]
FISCHER = ROOT / "samples" / "fischer.xml"
MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent)
COMMAND = "import sys; from engine.cli.main import main; sys.exit(main())"

needs_mpi = pytest.mark.skipif(MPIEXEC is None, reason="the mpich wheel is not made for this system")


def job(ranks, program, *words):
    launcher = [MPIEXEC, "-launcher", "fork", "-hosts", "127.0.0.1", "-n", str(ranks)]
    command = [*launcher, sys.executable, "-c", program, *map(str, words)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=600, stdin=subprocess.DEVNULL)


@needs_mpi
def test_ranks_share_the_states_and_only_the_first_prints():
    alone = engine.load(FISCHER, {"N": 6}).verify("A[] true", plain=True)
    done = job(4, COMMAND, "verify", FISCHER, "--set", "N=6", "--mpi", "--plain", "--json", "--query=A[] true")
    (result,) = json.loads(done.stdout)["results"]
    assert (done.returncode, result["verdict"], result["stats"]["stored"]) == (0, "satisfied", alone.stats.stored)
    assert all(0.2 < part / alone.stats.stored < 0.3 for part in result["stats"]["stored_by_rank"])


@needs_mpi
def test_random_networks_get_the_answers_of_their_region_graphs():
    program = """
from tests.oracle import cases, compare, questions
for seed in cases.seeds(5):
    options = [{"mpi": True, "trace": "shortest"}]
    compare.check(cases.random_case(seed), questions.SAFETY + questions.EXTREMES, options)
print("agreed")"""
    done = job(3, program)
    assert (done.returncode, done.stdout.count("agreed")) == (0, 3), done.stderr


@needs_mpi
def test_an_invalid_evaluation_is_traced_back_through_the_ranks(tmp_path):
    path = tmp_path / "overflow.xta"
    path.write_text("int[0, 9] n; process P() { state A; init A; trans A -> A { assign n++; }; } system P;")
    alone = engine.load(path).verify("A[] true", plain=True, trace="some").to_json()
    done = job(3, COMMAND, "verify", path, "--mpi", "--plain", "--trace=some", "--json", "--query=A[] true")
    (result,) = json.loads(done.stdout)["results"]
    assert (result["verdict"], len(result["trace"]["steps"])) == ("error", 9)
    assert result["message"] == alone["message"]


@needs_mpi
def test_the_first_rank_writes_the_report_with_its_traces(tmp_path):
    queries = (
        "--query=E<> P(1).Critical",
        "--query=sup: lock",
        "--query=A<> P(1).Critical",
        "--query=Pr[<=5; 20](<> true)",
    )
    alone, together = tmp_path / "alone.html", tmp_path / "out" / "together.html"
    status = main(["verify", str(FISCHER), *queries, "--trace=shortest", f"--report={alone}"])
    done = job(2, COMMAND, "verify", FISCHER, "--mpi", *queries, "--trace=shortest", "--report", together)
    assert done.returncode == status, done.stderr
    told = [re.findall(r"[✓✗] [a-z ]+|: \d+ steps?", path.read_text("utf-8")) for path in (alone, together)]
    assert told[0] == told[1] and sum("step" in each for each in told[0]) == 3


def with_one_rank_raising(error):
    return f"""
from engine.search.parallel import distributed, ranks
from engine.search.control import Stopped
def fail(self, budget):
    raise {error}
if ranks.ranks().own == 1:
    distributed.DistributedReachability._expand = fail
{COMMAND}"""


@needs_mpi
def test_a_rank_that_fails_ends_the_job_without_a_verdict():
    done = job(2, with_one_rank_raising("OSError('lost')"), "verify", FISCHER, "--mpi", "--query=A[] true")
    assert done.returncode != 0
    assert "satisfied" not in done.stdout
    assert "rank 1 failed" in done.stderr


@needs_mpi
def test_a_rank_that_runs_out_of_memory_stops_each_query_everywhere():
    queries = ["--query=A[] true", "--query=A[] not deadlock"]
    done = job(2, with_one_rank_raising("MemoryError"), "verify", FISCHER, "--mpi", "--json", *queries)
    results = json.loads(done.stdout)["results"]
    assert [(each["verdict"], each["message"]) for each in results] == [("stopped", "out of memory (rank 1)")] * 2


def test_without_the_extra_it_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "mpi4py", None)
    assert main(["verify", str(FISCHER), "--mpi"]) == 2
    assert "`cluster` extra" in capsys.readouterr().err

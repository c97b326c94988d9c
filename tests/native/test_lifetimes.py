"""Python's collector may finalise LLVM's objects in any order. A wrong one crashes, so these run in a process apart."""

import os
import subprocess
import sys

import pytest

from tests.cli.models import ROOT

# With no collection while they live, objects are finalised oldest first: a context before what was made in it.
IN_A_CYCLE = """
import gc

from engine.compile.codegen import assembly
from engine.native import linker
from engine.zones import bounds
from tests.models import process

def verified():
    model = process("int n;", "A", "A -> A {{ assign n = 2; }}")
    assert model.verify("E<> n == 2")
    assembly._load.cache_clear()
    return model

def linked():
    return linker.link([bounds.add], 32)

{make}()
gc.disable()
for _ in range(10):
    cycle = [{make}()]
    cycle.append(cycle)
    del cycle
    assert gc.collect()
"""


@pytest.mark.parametrize("make", ["verified", "linked"])
def test_native_objects_can_be_garbage_in_a_cycle(make):
    # glibc then overwrites what is freed, so that a later use does not go unnoticed.
    variables = os.environ | {"MALLOC_PERTURB_": "165"}
    command = [sys.executable, "-c", IN_A_CYCLE.format(make=make)]
    ended = subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, text=True, timeout=300)
    assert (ended.returncode, ended.stderr) == (0, "")

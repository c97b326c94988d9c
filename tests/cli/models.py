"""Models for the commands' tests, and how to run a command in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "samples"

OVEN = """<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC '-//Uppaal Team//DTD Flat System 1.6//EN' 'flat-1_6.dtd'>
<nta>
<declaration>// Crème brûlée, 4 €
const int BAKE = 5, TRAYS = 2;
int[0, 2] baked;
chan start;</declaration>
<template><name>Oven</name><declaration>clock x;</declaration>
<location id="id0"><name>Cold</name></location>
<location id="id1"><name>Hot</name><label kind="invariant">x &lt;= BAKE</label></location>
<init ref="id0"/>
<transition><source ref="id0"/><target ref="id1"/>
<label kind="synchronisation">start?</label><label kind="assignment">x = 0 // from {now}; on</label></transition>
<transition><source ref="id1"/><target ref="id0"/>
<label kind="guard">x &gt;= 3</label><label kind="assignment">baked++</label></transition>
</template>
<template><name>Cook</name>
<location id="id2"><name>Busy</name></location>
<init ref="id2"/>
<transition><source ref="id2"/><target ref="id2"/>
<label kind="guard">baked &lt; TRAYS</label><label kind="synchronisation">start!</label></transition>
</template>
<system>system Oven, Cook;</system>
</nta>
"""
QUERIES = ["E<> baked == 1", "// only a comment", "A[] not deadlock", "sup{Oven.Hot}: Oven.x, baked"]
ANSWERS = ["satisfied", "not_satisfied", "<=5,<=1"]

# It has 2^60 states.
ENDLESS = """
int[0, 1073741823] a, b;
process P() {
    state S;
    init S;
    trans S -> S { assign a = (a + 1) % 1073741823; }, S -> S { assign b = (b + 1) % 1073741823; };
}
system P;
"""


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def start(*words, prelude="", environment=None, **more):
    """`prelude` is code to run before the command."""
    code = f"import sys\n{prelude}\nfrom studio.launch import main\nsys.exit(main())"
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | more
    variables = os.environ | {"PYTHONPATH": str(ROOT)} | (environment or {})
    return subprocess.Popen([sys.executable, "-c", code, *map(str, words)], env=variables, text=True, **streams)


def finish(process):
    try:
        out, err = process.communicate(timeout=300)
    finally:
        process.kill()
    return process.returncode, out, err

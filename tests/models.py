from pathlib import Path

import engine
from engine.document.xta.reader import read_xta

SAMPLES = Path(__file__).parents[1] / "samples"


def model(text):
    made = engine.Model(read_xta(text, []))
    assert not made.errors, made.errors
    return made


def process(declarations, states, edges="", flags=""):
    """A network of one process, `P`, that starts in its location `A`."""
    edges = f"trans {edges};" if edges else ""
    return model(f"{declarations} process P() {{ state {states}; {flags} init A; {edges} }} system P;")


def fischer(processes):
    return engine.load(SAMPLES / "fischer.xml", {"N": processes})


def answer(made, formula, **options):
    result = made.verify(formula, **{"time_limit": 300, "explore": "exhaustive", **options})
    return ",".join(result.values) or result.verdict

"""What hierarchy gains on a model with modes, and what it costs flat models.

    python -m tests.benchmarks.hierarchy [FLAT MODEL]...

The cost is measured against an image whose kernels have had their tests for regions taken out.
"""

import inspect
import math
import statistics
import sys
from contextlib import contextmanager

import engine
from engine.compile.predicates import QueryCode
from engine.document.model import Document, Edge, Label, Location, Region, Template
from engine.language.flatten import flatten
from engine.native import image
from engine.native.kernel import Kernel, reachable
from engine.pipeline import moves
from engine.search import exhaustive
from engine.search.control import Control
from engine.search.options import Options
from engine.store import shared_storage

MODES, CLOCKS, ROUNDS, PAIRS = 10, 4, 9, 60
WITHOUT_REGIONS = {
    moves.related: ("tables.has_regions", "False"),
    shared_storage.pack: ("storage.has_regions", "False"),
    shared_storage.unpack: ("storage.has_regions", "False"),
}


def labels(**texts):
    return {kind: Label(text) for kind, text in texts.items()}


def controller():
    """Each mode runs four periodic tasks, with a clock each, and counts their jobs."""
    periods = [f"{2 + 3 * clock} + id" for clock in range(CLOCKS)]
    invariant = " && ".join(f"c{n} <= {period}" for n, period in enumerate(periods))
    jobs = [
        Edge("run", "run", labels(guard=f"c{n} >= {period} - 1", assignment=f"c{n} = 0, jobs = (jobs + {n}) % 40"))
        for n, period in enumerate(periods)
    ]
    declarations = f"clock {', '.join(f'c{n}' for n in range(CLOCKS))}; int[0,39] jobs;"
    mode = Template(
        "Mode",
        "const int id",
        declarations,
        [Location("run", None, labels(name="Run", invariant=invariant))],
        jobs,
        "run",
    )
    places = [
        Location(f"m{n}", None, labels(name=f"M{n}", invariant="t <= 60"), regions=[Region(f"r{n}", "Mode", str(n))])
        for n in range(MODES)
    ]
    switches = [Edge(f"m{n}", f"m{(n + 1) % MODES}", labels(guard="t >= 50", assignment="t = 0")) for n in range(MODES)]
    return Document("clock t;", [mode, Template("Controller", "", "", places, switches, "m0")], "system Controller;")


def largest_zone(model):
    """In clocks, from the length of the longest stored zone."""
    plan = exhaustive.Plan(QueryCode(model._program()), "lu", least_width=64)
    explored = exhaustive.Reachability(plan, Control(Options(plain=True)))
    explored.run()
    zones = explored.store._nodes.arena.view()["zone"]
    return math.isqrt(int((explored.store._zones.words.arena.view()[zones] & 0xFFFFFFFF).max())) - 1


def fastest(searches):
    """The best statistics of each, run in turns."""
    rounds = [[each().stats for each in searches] for _ in range(ROUNDS)]
    return [min(runs, key=lambda stats: stats.seconds) for runs in zip(*rounds, strict=True)]


def paired_ratio(one, other):
    """The median over pairs of neighbouring runs, in both orders, since the machine's speed drifts."""
    ratios = []
    for pair in range(PAIRS):
        seconds = {each: each().stats.seconds for each in ([one, other] if pair % 2 else [other, one])}
        ratios.append(seconds[one] / seconds[other])
    return statistics.median(ratios)


def images_without_regions():
    originals = {kernel: kernel.function for kernel in WITHOUT_REGIONS}
    for kernel, (test, constant) in WITHOUT_REGIONS.items():
        source = inspect.getsource(kernel.function).split("\n", 1)[1]
        assert test in source, f"{kernel.symbol} has changed"
        made = {}
        exec(source.replace(test, constant), kernel.function.__globals__, made)
        kernel.function = made[kernel.function.__name__]
    forget_fingerprints()
    images = {(*exhaustive.ENTRIES, width): image.Image(exhaustive.ENTRIES, width) for width in (16, 32)}
    for kernel, function in originals.items():
        kernel.function = function
    forget_fingerprints()
    return images


def forget_fingerprints():
    for kernel in list(reachable(exhaustive.ENTRIES)):
        for name in (Kernel.uses.attrname, Kernel.fingerprint.attrname):
            vars(kernel).pop(name, None)


@contextmanager
def using(images):
    usual, image._loaded = image._loaded, images
    try:
        yield
    finally:
        image._loaded = usual


def main():
    models = {"native": engine.Model(controller()), "flattened": engine.Model(flatten(controller()))}
    runs = fastest([lambda model=model: model.verify("A[] true", plain=True) for model in models.values()])
    for (name, model), stats in zip(models.items(), runs, strict=True):
        print(f"{name:10}{stats.stored:9,} states{stats.seconds:8.3f} s{stats.store_bytes:12,} bytes", end="")
        print(f"   at most {largest_zone(model)} clocks in a zone")
    images = images_without_regions() if sys.argv[1:] else {}
    for path in sys.argv[1:]:
        model = engine.load(path)

        def without_regions(model=model):
            with using(images):
                return model.verify("A[] true", plain=True)

        def usual(model=model):
            return model.verify("A[] true", plain=True)

        print(f"{path.rpartition('/')[2]:28}{paired_ratio(usual, without_regions) - 1:+8.1%}", flush=True)


if __name__ == "__main__":
    main()

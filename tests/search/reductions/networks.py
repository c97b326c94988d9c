"""Seeded random networks in which a process polls, for the region-graph checker."""

from random import Random

from tests.oracle.cases import Case
from tests.oracle.checker import Checker
from tests.oracle.formulas import ClockTest, Op
from tests.oracle.model import Channel, Edge, Location, Network, Template, Variable
from tests.oracle.questions import Questions


def polling_case(seed):
    random = Random(f"polling {seed}")
    timeout = random.randint(12, 18)
    channels = (Channel("a", urgent=random.random() < 0.5, broadcast=random.random() < 0.5),)
    templates = (_poller(random, timeout), _alarm(random, timeout, channels[0]))
    network = Network(templates, (("P", 0), ("A", 0)), ("y", "z"), (Variable("v", 2),), channels)
    checker = Checker(network)
    return Case(seed, network, checker, Questions(random, checker))


def _poller(random, timeout):
    count = random.randint(1, 3)
    locations, edges = [], []
    for number in range(count):
        bound = random.randint(1, 3)
        invariant = [ClockTest("y", random.choice(["<=", "<=", "<"]), bound)] * (random.random() < 0.9)
        invariant += [ClockTest("z", "<=", timeout - random.randint(0, 5))] * (random.random() < 0.1)
        kind = random.choice(["", "", "", "urgent", "committed"]) if count > 1 else ""
        locations.append(Location(f"L{number}", tuple(invariant), kind))
        tests = [ClockTest("y", random.choice([">=", ">=", ">", "==", "<="]), random.randint(0, bound - 1))] * (
            not kind
        )
        others = [Op(random.choice(["==", "!="]), "v", random.randint(0, 1)), _late(random, timeout, ["<", "<=", ">="])]
        guard = (*tests, *(each for each in others if random.random() < 0.2))
        updates = (("y", 0),) * (number == count - 1 or random.random() < 0.3)
        edges.append(Edge(f"L{number}", f"L{(number + 1) % count}", guard, "", updates))
    for name in ("Out", "Gone"):
        source = random.choice(locations[:count]).name
        timed = (_late(random, timeout, [">=", "==", ">"]), ClockTest("y", random.choice(["==", ">"]), 1))
        guard, sync = random.choice([(timed, ""), (timed[:1], ""), ((Op("==", "v", 1),), ""), ((), "a?")])
        locations.append(Location(name, kind=random.choice(["", "urgent"])))
        edges.append(Edge(source, name, guard, sync))
    edges += [Edge("Out", "L0", updates=(("y", 0), ("z", 0)))] * (random.random() < 0.4)
    return Template("P", tuple(locations), tuple(edges))


def _alarm(random, timeout, channel):
    invariant = [ClockTest("z", random.choice(["<=", "<"]), timeout + 1)] * (random.random() < 0.7)
    invariant += [ClockTest("y", "<=", 1)] * (random.random() < 0.1)
    locations = (Location("Armed", tuple(invariant)), Location("Rung"), Location("Told"))
    updates = (
        ("v", random.randint(0, 2)),
        *[("z", 0)] * (random.random() < 0.5),
        *[("y", 0)] * (random.random() < 0.1),
    )
    edges = (
        Edge("Armed", "Rung", (ClockTest("z", ">=", timeout),), "", updates),
        Edge(random.choice(["Armed", "Rung", "Rung"]), "Told", (), f"{channel.name}!"),
    )
    return Template("A", locations, edges)


def _late(random, timeout, symbols):
    return ClockTest("z", random.choice(symbols), timeout - random.randint(0, 9))

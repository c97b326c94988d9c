"""Seeded random stochastic networks. No step of theirs breaks an invariant."""

from random import Random

from tests.stochastic_oracle.network import CHANNELS, Branch, Edge, Location, Network, Window

FEATURES = (
    *("weights", "selects", "binary", "broadcast", "urgent locations", "urgent channels", "commitment"),
    *("channel priorities", "process priorities", "stopwatches"),
)


def random_network(seed, features=None):
    """By default, the network has the feature whose turn it is, and some others."""
    random = Random(f"stochastic {seed}")
    if features is None:
        features = {FEATURES[seed % len(FEATURES)], *(each for each in FEATURES if random.random() < 0.25)}
    return _Generator(random, set(features)).network()


class _Generator:
    def __init__(self, random, features):
        self.random, self.features = random, features
        self.channels = ["a"] * ("binary" in features)
        self.channels += ["b", "c"] * bool(features & {"broadcast", "channel priorities"})
        self.channels += ["h", "k"] * ("urgent channels" in features)

    def chance(self, share, feature=None):
        return (feature is None or feature in self.features) and self.random.random() < share

    def network(self):
        order = self.random.sample(["a", "b", "c", "default"], 4) * ("channel priorities" in self.features)
        processes = [self.process() for _ in range(self.random.randint(2, 3))]
        return Network(processes, "process priorities" in self.features, tuple(order))

    def process(self):
        locations = [self.location(number) for number in range(self.random.randint(2, 4))]
        for number, location in enumerate(locations):
            # This way on stays open until the bound, so time seldom stops.
            onward = Edge(self.branches(locations, (number + 1) % len(locations)))
            if not location.mark:
                clock, most = location.bound or ("x", 1)
                onward.windows.append(Window(clock, self.random.randint(0, most)))
            location.edges = [onward, *(self.edge(locations) for _ in range(self.random.randint(1, 3)))]
        return locations

    def location(self, number):
        random = self.random
        location = Location((random.choice(["1", "2", "3", "1 + u"]), random.randint(1, 3)))
        if self.chance(0.5, "stopwatches"):
            location.running = random.choice(["0", "0", "v == 1"])
        if number and self.chance(0.4, "commitment"):
            location.mark = "commit"
        elif number and self.chance(0.4, "urgent locations"):
            location.mark = "urgent"
        elif self.chance(0.6):
            location.bound = ("w" if self.chance(0.3, "stopwatches") else "x", random.randint(1, 3))
        return location

    def edge(self, locations):
        random = self.random
        edge = Edge([], values=random.randint(2, 3) if self.chance(0.5, "selects") else 1)
        if self.channels and self.chance(0.75):
            edge.channel, edge.sends = random.choice(self.channels), self.chance(0.45)
        urgent = edge.channel and CHANNELS[edge.channel][1]
        if not urgent and self.chance(0.5):
            low = random.randint(0, 2)
            high = low + random.randint(1, 2) if self.chance(0.4) else None
            edge.windows.append(Window("w" if self.chance(0.6, "stopwatches") else "x", low, high))
        if self.chance(0.3) or (urgent and edge.sends):
            tests = ["u == 1", "v == 2", "u > v", *["u != v", "v < 2"] * (not urgent)]
            edge.test = random.choice(tests + ["s != u"] * 3 * (edge.values > 1 and not urgent))
        edge.branches = self.branches(locations, random.randrange(len(locations)), edge.values > 1)
        return edge

    def branches(self, locations, target, selects=False):
        random = self.random
        others = random.randint(1, 2) if self.chance(0.5, "weights") else 0
        targets = [target, *random.choices(range(len(locations)), k=others)]
        weights = [random.choice(["1", "2", "5"]), *random.choices(["1", "4", "u", "1 + 3 * v"], k=others)]
        return [
            Branch(each, weight, self.updates(locations[each], selects and not others))
            for each, weight in zip(targets, weights, strict=True)
        ]

    def updates(self, target, selects):
        random = self.random
        values = ["0", "1", "2", "(u + 1) % 3", "(u + v + 1) % 3", *["s"] * 8 * selects]
        updates = [(random.choice("uv"), random.choice(values))] * self.chance(0.6) + [("n", "n + 1")]
        resets = {*target.bound[:1], *["x"] * self.chance(0.6), *["w"] * self.chance(0.2)}
        return (*updates, *((clock, "0") for clock in sorted(resets)))

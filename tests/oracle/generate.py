"""Seeded random networks. None of them has an invalid evaluation."""

from dataclasses import replace
from typing import NamedTuple

from tests.oracle.formulas import At, ClockTest, Not, Op, When
from tests.oracle.model import Channel, Edge, Location, Network, Region, Template, Variable

FLAT = frozenset(
    [
        "local_clocks",
        "resets",  # to constants other than 0
        "data",
        "variable_bounds",
        "binary",
        "broadcast",
        "urgent_channels",
        "guarded_receivers",  # of broadcasts, with clock guards
        "committed",
        "urgent_locations",
        "data_invariants",
        "select",
        "channel_priorities",
        "process_priorities",
        "differences",
    ]
)
HIERARCHY = frozenset(["hierarchy", "nesting", "forks", "joins", "history"])
# What makes it hard to tell from the text which clocks are set and tested.
INDIRECT = frozenset(["conditional_resets", "conditional_bounds", "clock_array"])
# Each of these adds a template set. `almost_symmetric` has one label that tells its members apart.
SETS = frozenset(["symmetric", "almost_symmetric", "scalars"])
FEATURES = FLAT | HIERARCHY | INDIRECT | SETS
LARGEST = 3  # of the clock constants


class Names(NamedTuple):
    """What a template's labels may use."""

    clocks: tuple
    variables: tuple  # all range over 0 to 2
    channels: tuple


def random_network(random, features):
    return _Generator(random, frozenset(features)).network()


class _Generator:
    def __init__(self, random, features):
        self.random, self.features = random, features
        self.regions = []

    def chance(self, probability, feature=None):
        return (feature is None or feature in self.features) and self.random.random() < probability

    def network(self):
        random, features = self.random, self.features
        crowded = bool(features & SETS) or "hierarchy" in features
        clocks = ("x", "y")[: 1 if crowded or self.chance(0.6, "local_clocks") else 2]
        variables = (
            ("v", "w")[: 1 + self.chance(0.3)] if features & {"data", "variable_bounds", "data_invariants"} else ()
        )
        names = Names(clocks, variables, self.channels())
        if "clock_array" in features:
            clocks = ("c[0]", "c[1]") + ("x",) * bool(features & SETS)
            names = names._replace(clocks=("c[p]", *clocks, "c[p]"))
        count = random.choice([0, 1] if features & SETS else [1, 2] if crowded else [2, 2, 3])
        depth = 0 if "hierarchy" not in features else 2 if "nesting" in features else 1
        templates = [self.template(f"P{number}", names, depth * (number == 0), number < 2) for number in range(count)]
        network = Network(
            (), (), clocks, tuple(Variable(v, 2, random.choice([0, 0, 1])) for v in variables), names.channels
        )
        if "clock_array" in features:
            network = replace(network, variables=(*network.variables, Variable("p", 1)))
        if features & SETS:
            network, member = self.template_set(network, names)
            templates.insert(random.randint(0, count), member)
        levels = sorted(int(self.chance(0.5, "process_priorities")) for _ in templates)
        system = tuple((template.name, level) for template, level in zip(templates, levels, strict=True))
        return replace(network, templates=(*self.regions, *templates), system=system)

    def channels(self):
        kinds = [kind == "broadcast" for kind in ("binary", "broadcast") if kind in self.features]
        return tuple(
            Channel(
                name,
                urgent=self.chance(0.35, "urgent_channels"),
                broadcast=self.random.choice(kinds),
                priority=self.random.choice([-1, 0, 1, 2]) if "channel_priorities" in self.features else 0,
                index="3" if self.chance(0.3, "select") else "",
            )
            for name in "ab"[: self.random.randint(1, 2) if kinds else 0]
        )

    def template(self, name, names, depth=0, may_have_clock=True, parameters=()):
        random = self.random
        clocks = ("t",) if may_have_clock and self.chance(0.7, "local_clocks") else ()
        variables = (Variable("n", 2, random.randint(0, 1)),) if self.chance(0.3, "data") else ()
        own = tuple(variable.name for variable in variables) + tuple(name for _, name in parameters if name == "r")
        names = names._replace(clocks=names.clocks + clocks * 2, variables=names.variables + own)
        locations = [self.location(f"L{number}", names, number == 0) for number in range(random.randint(2, 4))]
        for number in random.sample(range(len(locations)), random.choice([1, 1, 2])) if depth else []:
            regions = [self.region(f"{letter}{number}", names, depth) for letter in "mk"[: random.choice([1, 1, 2])]]
            locations[number] = replace(locations[number], regions=tuple(regions), kind="")
        ways = list(zip(locations, locations[1:] + locations[:1], strict=True))
        ways += [(random.choice(locations), random.choice(locations)) for _ in range(random.randint(1, 3))]
        edges = tuple(self.edge(source, target, names) for source, target in ways)
        return Template(name, tuple(locations), edges, clocks, variables, parameters)

    def region(self, name, names, depth):
        shared = names._replace(clocks=names.clocks[:1], variables=tuple(v for v in names.variables if v in "vw"))
        arguments = (self.random.choice(names.variables),) if names.variables and self.chance(0.3) else ()
        if self.regions and depth == 1 and self.chance(0.3):
            template = self.regions[0]  # the first to be finished has no regions itself
            arguments = (names.variables[0],) if template.parameters else ()
        else:
            parameters = (("int[0,2]&", "r"),) * len(arguments)
            template = self.template("", shared, (depth - 1) * self.chance(0.6), parameters=parameters)
            template = replace(template, name=f"R{len(self.regions)}")
            self.regions.append(template)
        history = self.random.choice(["shallow", "deep"]) if self.chance(0.6, "history") else ""
        return Region(name, template.name, history, arguments)

    def location(self, name, names, initial):
        random, invariant = self.random, []
        if self.chance(0.55):
            bound = self.bound(names, 1)
            strict = isinstance(bound, int) and self.chance(0.25)
            invariant.append(ClockTest(random.choice(names.clocks), "<" if strict else "<=", bound))
        if len(set(names.clocks)) > 1 and self.chance(0.1, "differences"):
            first, second = random.sample(sorted(set(names.clocks)), 2)
            invariant.append(ClockTest(first, "<=", random.randint(0, 2), second))
        if names.variables and self.chance(0.2, "data_invariants"):
            invariant.append(Op("!=", random.choice(names.variables), 2 if initial else random.randint(0, 2)))
        kind = "committed" if self.chance(0.15, "committed") else "urgent" * self.chance(0.15, "urgent_locations")
        return Location(name, tuple(self.conditional(term, names.variables) for term in invariant), kind)

    def condition(self, readable):
        return Op(self.random.choice(["==", "!="]), self.random.choice(readable), self.random.randint(0, 2))

    def conditional(self, term, readable):
        if readable and isinstance(term, ClockTest) and self.chance(0.4, "conditional_bounds"):
            return Op(self.random.choice(["||", "imply"]), self.condition(readable), term)
        return term

    def bound(self, names, least=0):
        if names.variables and self.chance(0.3, "variable_bounds"):
            variable = self.random.choice(names.variables)
            return self.random.choice([variable, Op("+", variable, 1)])
        return self.random.randint(least, LARGEST)

    def clock_test(self, names):
        random, clocks = self.random, sorted(set(names.clocks))
        symbol = random.choice(["<", "<=", "==", ">=", ">=", ">"])
        if len(clocks) > 1 and self.chance(0.4, "differences"):
            first, second = random.sample(clocks, 2)
            bound = self.bound(names) if self.chance(0.3) else random.randint(-1, 2)
            return ClockTest(first, symbol, bound, second)
        return ClockTest(random.choice(names.clocks), symbol, self.bound(names, least=int(symbol == "<")))

    def edge(self, source, target, names):
        random = self.random
        select = ("s", random.randint(1, 2)) if self.chance(0.2, "select") else None
        readable = names.variables + (("s", "s") if select else ())
        sync, timed = self.sync(names, readable)
        guard = [
            self.clock_test(names._replace(variables=readable)) for _ in range(random.choice([0, 1, 1, 2]) * timed)
        ]
        if readable and self.chance(0.25):
            guard.append(Op(random.choice(["==", "!=", "!=", "<="]), random.choice(readable), random.randint(0, 2)))
        for region in source.regions:
            if self.chance(0.4, "joins"):
                test = At(region.name, random.choice(self.locations_of(region)).name)
                guard.append(Not(test) if self.chance(0.2) else test)
        random.shuffle(guard)
        guard = [self.conditional(term, readable) for term in guard]
        limited = {test.clock for test in target.invariant if isinstance(test, ClockTest)}
        resets = [clock for clock in sorted(set(names.clocks)) if self.chance(0.75 if clock in limited else 0.3)]
        updates = [(clock, self.reset_value(readable)) for clock in resets]
        if names.variables and self.chance(0.45):
            updates.insert(random.randint(0, len(updates)), (random.choice(names.variables), self.term(readable)))
        if self.chance(0.3, "clock_array"):
            updates.insert(random.randint(0, len(updates)), ("p", Op("%", Op("+", "p", 1), 2)))
        entries = tuple(entry for region in target.regions for entry in self.entries(region, region.name))
        return Edge(source.name, target.name, tuple(guard), sync, tuple(updates), select, entries)

    def sync(self, names, readable):
        """The label, and whether its edge may test clocks."""
        if not names.channels or self.chance(0.6):
            return "", True
        channel, direction = self.random.choice(names.channels), self.random.choice("!?")
        index = f"[{self.random.choice([*readable, 0])}]" if channel.index else ""
        listens = channel.broadcast and direction == "?"
        timed = not channel.urgent and (not listens or "guarded_receivers" in self.features)
        return f"{channel.name}{index}{direction}", timed

    def reset_value(self, readable):
        if readable and self.chance(0.4, "conditional_resets"):
            return When(self.condition(readable), self.random.randint(0, 1))
        if not self.chance(0.25, "resets"):
            return 0
        return (
            self.random.choice(readable)
            if readable and self.chance(0.3, "variable_bounds")
            else self.random.randint(1, 2)
        )

    def term(self, readable):
        random, name = self.random, self.random.choice(readable)
        mixed = Op("%", Op("+", Op("*", name, random.randint(1, 2)), random.randint(1, 2)), 3)
        return random.choice([random.randint(0, 2), name, mixed, mixed])

    def locations_of(self, region):
        return next(template for template in self.regions if template.name == region.template).locations

    def entries(self, region, path):
        if self.chance(0.35, "forks"):
            location = self.random.choice(self.locations_of(region))
            yield f"{path}.{location.name}"
            for inner in location.regions:
                yield from self.entries(inner, f"{path}.{inner.name}")

    def template_set(self, network, names):
        """Add what the members share, and give their template."""
        random, scalar = self.random, "scalars" in self.features
        members = random.choice([2, 3, 3])
        own_clock = self.chance(0.75)
        # The order of a broadcast's receivers tells members apart, which a user who declares scalars must not do.
        channels = tuple(channel for channel in names.channels if not (scalar and channel.broadcast))
        template = self.template("T", Names(("t",) if own_clock else names.clocks, names.variables, channels), 0, False)
        edges = [self.with_identity(edge, scalar) for edge in template.edges]
        if "almost_symmetric" in self.features and not scalar:
            position = random.randrange(len(edges))
            edges[position] = self.asymmetric(edges[position], "t" if own_clock else "x")
        shared = [Variable("flag", 1, indexed=True)] + [Variable("owner", members)] * (not scalar)
        network = replace(
            network,
            variables=(*network.variables, *shared),
            channels=(*network.channels, Channel("go", index="id_t")),
            members=members,
            scalar=scalar,
        )
        return network, replace(
            template, edges=tuple(edges), clocks=("t",) * own_clock, parameters=(("const id_t", "id"),)
        )

    def with_identity(self, edge, scalar):
        random = self.random
        guards, updates = [Op("==", "flag[id]", random.randint(0, 1))], [("flag[id]", random.randint(0, 1))]
        if not scalar:
            guards += [Op("==", "owner", 0), Op("==", "owner", "id"), Op("!=", "owner", "id")]
            updates += [("owner", "id"), ("owner", "id"), ("owner", 0)]
        if edge.select is None and self.chance(0.25):
            edge = replace(edge, select=("j", "id_t"), sync=edge.sync or random.choice(["", "go[j]!"]))
            guards, updates = (
                [Op("!=", "j", "id"), Op("==", "flag[j]", 0)],
                [*updates, ("flag[j]", random.randint(0, 1))],
            )
        elif not edge.sync and self.chance(0.15):
            edge = replace(edge, sync="go[id]?")
        return replace(
            edge,
            guard=edge.guard + (random.choice(guards),) * self.chance(0.4),
            updates=edge.updates + (random.choice(updates),) * self.chance(0.55),
        )

    def asymmetric(self, edge, clock):
        guards = [
            Op("==", "id", 1),
            Op("!=", "id", 2),
            Op("<", "owner", "id"),
            Op("==", "owner", 1),
            Op("==", "flag[2]", 0),
        ]
        guards += [] if edge.sync else [ClockTest(clock, "<=", "id"), ClockTest(clock, ">=", "id")]
        updates = [
            ("owner", 1),
            ("flag[1]", 1),
            ("flag[id]", Op("%", "id", 2)),
            ("owner", Op("%", "id", 2)),
            (clock, "id"),
        ]
        if self.chance(0.55):
            return replace(edge, guard=(*edge.guard, self.random.choice(guards)))
        return replace(edge, updates=(*edge.updates, self.random.choice(updates)))

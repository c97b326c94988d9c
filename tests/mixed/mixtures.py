"""Seeded random models that mix the language's features.

A model without a focus draws each of the `FEATURES`, and may have any of the `_CONSTRUCTS`. A model with a focus is
small, and has much of one to three of them. It is cheap to check, and one fault in it seldom hides another.
"""

from random import Random

from tests.mixed.code import TYPES, Code, Scope, compared
from tests.mixed.network import Automaton, Edge, Location, Mixture, Subject
from tests.mixed.spelling import ATOM, EQUAL, OR, PLUS, either, infix, operand

# How often each is drawn.
FEATURES = {
    **dict.fromkeys(["regions", "gate", "shadowing"], 0.5),
    **dict.fromkeys(["differences", "meta", "urgency", "chains", "conditional updates"], 0.3),
    **dict.fromkeys(["set", "scalars", "stopwatches", "channel priorities", "process priorities"], 0.15),
    **dict.fromkeys(["hooks", "progress", "polling", "drift", "overflow"], 0.15),
}
_CONSTRUCTS = dict.fromkeys(["functions", "clock arrays", "channel arrays", "lookalikes"], 0.3)
# The features that a specification may have.
_PLAIN = {"shadowing", "differences", "meta", "urgency", "chains", "conditional updates"}
_CHANNELS = "chan a, e[3]; broadcast chan b; urgent chan h; urgent broadcast chan hb;"


def focus_of(seed, features=FEATURES):
    """A few features and constructs. Every fourth seed has no focus."""
    random, shares = Random(f"focus {seed}"), {each: FEATURES[each] for each in sorted(features)} | _CONSTRUCTS
    if seed % 4 == 0:
        return frozenset()
    topics = random.choices(list(shares), list(shares.values()), k=random.randint(1, 2))
    # Only behind a gate is SETTING set, which matters most to a region that starts later.
    return frozenset(topics + ["gate"] * ("regions" in topics and random.random() < 0.6))


def mixture(seed, always=(), never=(), focus=()):
    """Its clock `now` is never reset. With a gate, nothing moves before the broadcast `start`."""
    return _generator(f"mixture {seed} {sorted(always)}", always, never, focus).mixture()


def specification(seed):
    """One process that has no choice after any event, and that only sends, on `a` and `e`."""
    return _generator(f"specification {seed}", (), FEATURES.keys() - _PLAIN, focus_of(seed, _PLAIN)).specification()


def _generator(seed, always, never, focus):
    random = Random(seed)
    drawn = focus or [each for each, share in FEATURES.items() if random.random() < share]
    return _Generator(random, frozenset({*always, *drawn} - set(never)), focus)


class _Generator(Code):
    def __init__(self, random, features, focus):
        super().__init__(random, features, focus)
        self.made = Mixture(features)
        variables = random.randint(1, 2) if focus else random.randint(2, 3)
        text, self.shared = self.declarations(
            Scope(constants=("SETTING",)), variables, random.choice([1, 1, 2]), random.randint(bool(focus), 3)
        )
        padding = either("padding", "", "chan idle; int spare = 7; clock ahead = 3;")
        self.made.declarations += [TYPES, padding, _CHANNELS, text, "clock now;"]
        self.made.subjects.append(Subject("", [], self.shared.places, self.shared.clocks))

    def mixture(self):
        random, features, scope, made = self.random, self.features, self.shared, self.made
        if "hooks" in features:
            made.declarations.append(f"{random.choice(['before', 'after'])}_update {{ {self.change(scope)} }}")
        if "channel priorities" in features:
            made.declarations.append(f"chan priority {' < '.join(random.sample(['a', 'b', 'e[0]', 'default'], 3))};")
        if features & {"set", "scalars"}:
            members = random.choice([2, 2, 3])
            kind = f"scalar[{members}]" if "scalars" in features else random.choice([f"int[1,{members}]", "int[0,1]"])
            made.declarations.append(f"typedef {kind} id_t; id_t owner; bool flag[id_t]; chan go[id_t];")
            self.run(self.template("T", "T(i).", scope, int(self.having("regions", 0.5)), "const id_t id"))
        if "drift" in features:
            self.run(self.drifter())
        alone = self.chance(0.7) if self.focus else self.having("regions", 0.5)
        depth = (1 if self.focus else 2) * ("regions" in features)
        for name in "PQ"[: random.randint(0, 1) if made.processes else 1 if alone else 2]:
            self.run(self.template(name, f"{name}.", scope, depth * (name == "P")))
        if "polling" in features:
            self.run(self.poller())
        if "overflow" in features:
            self.count_rounds()
        if "meta" in features:
            self.count_ticks()
        if self.having("shadowing", 0.5):
            self.hide_channel()
        if "gate" in features:
            made.declarations.append("broadcast chan start;")
            locations = [Location("Shut", mark="committed"), Location("Open")]
            self.run(Automaton("Gate", locations, [Edge("Shut", "Open", sync="start!")]))
        random.shuffle(made.processes)
        made.progress = f"progress {{ {self.value(scope)}; }}" * ("progress" in features)
        return made

    def specification(self):
        random = self.random
        text, scope = self.declarations(self.shared, random.randint(0, 1), random.randint(0, 1), random.randint(0, 1))
        text += "\nval_t still;"
        names = [f"L{number}" for number in range(random.randint(1, 2 if self.focus else 3))]
        # One other index would name all of `e`, and so hide what this one names.
        edges, unchanging = [], self.often("channel arrays", 0.1)
        for source, following in zip(names, names[1:] + names[:1], strict=True):
            indexed = random.choice([["e[0]!", "e[1]!"], [f"e[{self.value(scope)}]!"], ["e[still]!"], ["e[pick]!"]])
            for number, sync in enumerate(
                random.sample(["out!", "e[still]!"] if unchanging else ["out!", *indexed], 2)
            ):
                picks = "pick" in sync
                inner = scope.plus(constants=["pick"] * picks)
                target = random.choice(names) if number else following
                edges.append(
                    Edge(source, target, self.guard(inner), sync, self.update(inner), ["pick : val_t"] * picks)
                )
        locations = [Location(each, self.invariant(scope, each == "L0")) for each in names]
        locations[-1].mark = "urgent" * (len(names) > 1 and self.having("urgency", 0.5))
        self.made.automata.append(Automaton("S", locations, edges, text, "chan &out"))
        self.made.processes.append("Sender")
        if "shadowing" in self.features:
            # Of two channels with one name, the later is the visible one.
            self.made.declarations.append("chan unheard;")
            self.made.instances.append(either("shadowing", "chan a;", ""))
            self.run(Automaton("Deaf", [Location("A")], [Edge("A", "A", sync=either("shadowing", "a?", "unheard?"))]))
        self.made.instances.append("Sender = S(a);")
        return self.made

    def run(self, automaton):
        self.made.automata.append(automaton)
        self.made.processes.append(automaton.name)

    def hide_channel(self):
        """A process that listens on a channel of the system declarations, which has a global one's name."""
        name = either("shadowing", "a", "unheard")
        self.made.automata.append(Automaton("Deaf", [Location("A")], [Edge("A", "A", sync="c?")], "", "chan &c"))
        self.made.instances += [f"chan {name};", f"D = Deaf({name});"]
        self.made.processes.append("D")

    def count_rounds(self):
        """A small counter that nothing reads. Its overflow is the only invalid evaluation in a mixture."""
        self.made.declarations.append(f"{either('meta', 'meta ', '')}int[0,{self.random.randint(1, 4)}] laps;")
        self.random.choice(self.random.choice(self.made.automata).edges).update.append("laps++")

    def count_ticks(self):
        """A meta counter with an `int`'s range, which starts again when it is full."""
        self.made.declarations.append("meta int ticks;")
        # Long strides fill it within a short trace.
        count = f"ticks += {self.random.choice([1, 12000, 30000])}" if self.focus else "ticks++"
        for automaton in self.made.automata:
            self.random.choice(automaton.edges).update.append(either("meta", count, "ticks = 0"))

    def poller(self):
        scope = self.shared
        self.made.subjects.append(Subject("W.", ["A", "B", "Late"], [], ["y", "z"]))
        reset = self.random.choice(["y", "y", self.place(scope.clocks, scope)])
        locations = [Location("A", [f"{reset} <= 2"]), Location("B", [f"{reset} <= 3"]), Location("Late")]
        edges = [
            Edge("A", "B", [self.test(scope)] * self.chance(0.5)),
            Edge("B", "A", [f"{reset} >= 1"], update=[f"{reset} = 0"]),
            Edge("B", "Late", ["z >= 14"], update=[self.change(scope)]),
        ]
        return Automaton("W", locations, edges, "clock y, z;")

    def drifter(self):
        """Two pairs of clocks that are equally far apart, while one pair grows past every constant.

        Extrapolation that ignores differences forgets the equality, as in Bouyer's counter-example.
        """
        random = self.random
        period, gap, spread = random.randint(3, 5), random.randint(1, 2), random.choice([1, 19, 19])
        self.made.subjects.append(Subject("V.", ["A", "B", "Apart"], [], ["y1", "y2"]))
        self.made.suspects.append("(V.Apart)")
        invariants = {"Start": "y2 <= 3", "A": f"y2 <= {period}", "B": f"y1 <= {period}"}
        edges = [
            Edge("Start", "A", ["y2 >= 1"], "", ["y1 = 0", "y3 = 0", "kept = s"], [f"s : int[0,{spread}]"]),
            Edge("A", "B", [f"y2 == {period}"], update=["y2 = 0"]),
            Edge("B", "A", [f"y1 == {period}"], update=["y1 = 0"]),
            Edge("A", "Apart", [f"y2 - y1 > {gap}", f"y4 - y3 < {gap + self.chance(0.3)}"]),
        ]
        locations = [*(Location(name, [held]) for name, held in invariants.items()), Location("Apart")]
        return Automaton("V", locations, edges, "clock y1, y2, y3, y4; int kept;")

    def template(self, name, prefix, outer, depth, parameters="", starts_late=False):
        """Only a region that `starts_late`, after the initial state, takes initial values from SETTING."""
        random, own, value = self.random, self.name("c"), self.random.randint(1, 2)
        starts = [either("constants", own, value)]
        sizes = int(self.chance(0.5)), int(self.chance(0.5)), int(self.chance(0.3))
        text, scope = self.declarations(outer.plus(constants=starts), *sizes, starts + ["SETTING"] * starts_late)
        if starts_late and "(i)" not in prefix and self.chance(0.7):
            copy = self.name("v")
            text, scope = f"{text}\nval_t {copy} = SETTING;", scope.plus(places=[copy])
            self.made.suspects.append(f"({prefix}{copy} != {random.randint(0, 2)})")
        names = [f"L{number}" for number in range(random.randint(2, 3))]
        places = [each for each in scope.places if each not in outer.places]
        clocks = [each for each in scope.clocks if each not in outer.clocks]
        self.made.subjects.append(Subject(prefix, names, places, clocks, [(own, value)]))
        locations = [Location(each, self.invariant(scope, each == "L0")) for each in names]
        locations[-1].mark = random.choice(["committed", "urgent"]) * self.having("urgency", 0.5)
        inside = {each: [] for each in names}
        for holder in random.choices(locations, k=random.choice([1, 1, 2]) * bool(depth)):
            late = starts_late or holder.name != "L0"
            inside[holder.name].append(self.region(holder, prefix, scope, depth, late))
        ways = [*zip(names, names[1:] + names[:1], strict=True)]
        ways += [random.choices(names, k=2) for _ in range(random.randint(1, 2))]
        edges = [self.edge(source, target, scope, name == "T", inside[source]) for source, target in ways]
        for edge in edges:
            if inside[edge.target] and self.chance(0.3):
                edge.entry = f"{random.choice(inside[edge.target])[0]}.L1"
        return Automaton(name, locations, edges, f"const int {own} = {value};\n{text}", parameters)

    def region(self, holder, prefix, scope, depth, starts_late):
        """Its name, and what it declares."""
        name, inner, arguments, parameters = self.name("r"), self.shared, "", ""
        fixed = [[place for place in places if "#" not in place] for places in (scope.passable, scope.clocks)]
        if all(fixed) and self.chance(0.7):
            inner = inner.plus(places=["n", "n"], passable=["n"], clocks=["t"], constants=["k"])
            arguments = ", ".join([*map(self.random.choice, fixed), str(self.random.randint(0, 2))])
            parameters = "val_t &n, clock &t, const int k"
        first, below = len(self.made.subjects), (depth - 1) * self.chance(0.4)
        self.made.automata.append(
            self.template(name.upper(), f"{prefix}{name}.", inner, below, parameters, starts_late)
        )
        holder.regions.append((name, name.upper(), arguments, self.random.choice([None, None, "shallow", "deep"])))
        return name, self.made.subjects[first]

    def difference(self, scope):
        return infix(self.clock(scope), "-", PLUS, self.clock(scope))

    def invariant(self, scope, initial):
        parts = []
        if self.chance(0.55):
            bound = infix("1", "+", PLUS, self.bound(scope)) if initial else self.bound(scope)
            held = self.constraint(scope, "<=" if initial or self.chance(0.8) else "<", bound)
            parts.append(infix(self.test(scope), "imply", OR, held) if self.chance(0.15) else held)
        if not initial and self.chance(0.12):
            parts.append(self.test(scope))
        if not initial and self.having("differences", 0.15):
            parts.append(compared(self.difference(scope), "<=", self.bound(scope)))
        if self.having("stopwatches", 0.4):
            rate = self.random.choice(["0", self.test(scope)])
            parts.append(infix(f"{operand(self.clock(scope), ATOM)}'", "==", EQUAL, rate))
        return parts

    def guard(self, scope, timed=True):
        parts, symbol = [], self.random.choice(["<", "<=", "==", ">=", ">=", ">"])
        if timed and self.allows("lookalikes") and self.often("lookalikes", 0.1):
            parts += self.lookalikes(scope)
        elif timed and self.having("differences", 0.25):
            parts.append(compared(self.difference(scope), symbol, self.bound(scope)))
        elif timed and self.chance(0.45):
            parts.append(self.constraint(scope, symbol, self.bound(scope)))
        return parts + [self.test(scope)] * self.chance(0.25)

    def update(self, scope):
        parts = [self.change(scope) for _ in range(self.random.choice([0, 1, 1, 2]))]
        return parts + [self.reset(scope)] * self.chance(0.5)

    def edge(self, source, target, scope, member, regions):
        random, edge = self.random, Edge(source, target)
        if self.chance(0.2):
            name, scope = self.local("s", scope)
            edge.select, scope = [f"{name} : val_t"], scope.plus(constants=[name])
        channels = ["a", "b", "b", f"e[{self.value(scope, 0)}]", *["h", "hb"] * ("urgency" in self.features)]
        edge.sync = random.choice(channels) + random.choice("!?") if self.often("channel arrays", 0.3) else ""
        timed = not edge.sync.startswith("h")
        edge.guard, edge.update = self.guard(scope, timed), self.update(scope)
        for name, subject in regions if self.chance(0.5) else ():
            tests = [f"{name}.L1", f"!{name}.L0", *(f"{name}.{each} != 1" for each in subject.places)]
            tests += [f"{name}.{each} >= 2" for each in subject.clocks if timed]
            edge.guard.append(random.choice(tests).replace("#", "0"))
        if member:
            edge.guard += [random.choice(["owner == id", "owner != id", "!flag[id]", "flag[owner]"])] * self.chance(0.3)
            changes = ["owner = id", "flag[id] = !flag[id]", "flag[owner] = false"]
            if not edge.sync and self.chance(0.25):
                edge.select.append("j : id_t")
                edge.sync = random.choice(["go[j]!", "go[id]?", "go[owner]!", ""])
                changes += ["owner = j", "flag[j] = true"]
            edge.update += [random.choice(changes)] * self.chance(0.5)
        random.shuffle(edge.update)
        return edge

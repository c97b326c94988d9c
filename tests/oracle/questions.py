"""Seeded random queries about a network."""

from functools import reduce
from itertools import count

from tests.oracle.formulas import (
    DEADLOCK,
    TIMELOCK,
    ZENO,
    At,
    ClockTest,
    Deadline,
    Extreme,
    Freeze,
    Game,
    Not,
    Op,
    Path,
    Quantified,
    both,
    either,
)
from tests.oracle.generate import LARGEST

SAFETY = ("reach", "neighbour", "corner", "invariant", "deadlock")
LIVENESS = ("always", "eventually", "leads_to")
EXTREMES = ("sup", "inf", "bounds")
TCTL = ("until", "bounded", "nested", "freeze", "deadline", "timelock", "zeno")
GAMES = ("reach_game", "safety_game", "until_game", "weak_until_game", "cooperative_game", "fastest_game")
KINDS = SAFETY + LIVENESS + EXTREMES + TCTL


class Questions:
    """Has a method for each of KINDS and GAMES. Queries test clock differences only if `differences`."""

    def __init__(self, random, checker, differences=False):
        instances = checker.instances
        self.random, self.checker, self.instances, self.differences = random, checker, instances, differences
        self._fresh = (f"z{number}" for number in count())
        # Scalars have no literals, so a query cannot name one of their members.
        self._nameable = lambda name: not (instances.network.scalar and ("(" in name or "[" in name))
        self.clocks = list(filter(self._nameable, instances.clocks))
        self.variables = list(filter(self._nameable, instances.variables))
        self.processes = list(filter(self._nameable, instances.processes))

    def ask(self, kind):
        return getattr(self, kind)()

    def reach(self):
        return Path("E<>", self.goal())

    def neighbour(self):
        """Asks for a whole discrete state that is close to a reachable one. Few of these have an obvious answer."""
        facts = self.facts(self.sample())
        others = [self.facts(self.sample()) for _ in range(3)]
        for name in self.random.sample(sorted(facts), (len(facts) + 1) // 2):
            facts[name] = next((its[name] for its in others if its.get(name, facts[name]) != facts[name]), facts[name])
        return Path("E<>", reduce(both, facts.values()) if facts else self.goal())

    def corner(self):
        """Asks for a reachable discrete state, with clocks at or just outside the values that they can have there."""
        state, tests = self.sample(), []
        for clock in self.random.sample(self.clocks, min(len(self.clocks), 2)):
            number = self.instances.clocks.index(clock)
            code = min(state.codes[number], 2 * LARGEST + 1) + self.random.choice([-1, 0, 0, 1, 2])
            tests.append(ClockTest(clock, self.random.choice("<>") if code % 2 else "==", max(0, code // 2)))
        return Path("E<>", reduce(both, [*self.facts(state).values(), *tests]))

    def reach_game(self):
        return Game(1, self.target(), must_reach=True)

    def safety_game(self):
        return Game(Not(self.target()), 0, must_reach=False)

    def until_game(self):
        return Game(Not(self.target()), self.target(), must_reach=True)

    def weak_until_game(self):
        return Game(Not(self.target()), self.target(), must_reach=False)

    def cooperative_game(self):
        if self.random.random() < 0.5:
            return Game(self.target(), 0, must_reach=False, kind="E<> control")
        return Game(self.target(), self.target(), must_reach=True, kind="E<> control")

    def fastest_game(self):
        late = both(self.target(), ClockTest(self.random.choice(self.clocks), self.random.choice([">", ">="]), 1))
        goal = self.random.choice([self.target(), late])
        return Game(1, goal, must_reach=True, kind="control_t*", limit=self.random.choice([None, None, 3]))

    def target(self):
        """A predicate that is seldom true at the start."""
        start = self.facts(self.checker.graph().states[self.checker.graph().initial]).values()
        facts = [fact for fact in self.facts(self.sample()).values() if fact not in start] or [self.predicate()]
        fact = self.random.choice(facts)
        return self.random.choice([fact, fact, both(fact, self.predicate()), fact, either(fact, DEADLOCK)])

    def sample(self):
        graph = self.checker.graph()
        return graph.states[self.random.choice(sorted(graph.reachable([graph.initial])))]

    def facts(self, state):
        locations = {name: state.discrete.locations[self.instances.processes[name].number] for name in self.processes}
        values = {name: self.instances.value(name, {}, state.discrete) for name in self.variables}
        facts = {name: At(name, location) for name, location in locations.items() if location}
        return facts | {name: Op("==", name, value) for name, value in values.items() if value is not None}

    def invariant(self):
        return Path("A[]", Op("imply", self.place(), self.predicate()))

    def deadlock(self):
        stuck = self.random.choice([DEADLOCK, DEADLOCK, Not(DEADLOCK)])
        choices = [Path("E<>", both(self.place(), stuck)), Path("E<>", both(stuck, self.goal()))]
        return self.random.choice([Path("A[]", Not(DEADLOCK)), *choices])

    def always(self):
        return Path("E[]", either(Not(self.place()), self.predicate()) if self.chance(0.6) else self.predicate())

    def eventually(self):
        return Path("A<>", self.response())

    def leads_to(self):
        return Path("-->", self.response(), self.place() if self.chance(0.6) else self.goal())

    def sup(self):
        return self.extreme("sup")

    def inf(self):
        return self.extreme("inf")

    def bounds(self):
        return self.extreme("bounds")

    def until(self):
        return self.path(self.random.choice(["EU", "AU"]), lambda: self.predicate(), 0.4)

    def bounded(self):
        return self.path(self.random.choice(["E<>", "A[]", "E[]", "A<>", "-->"]), self.response, 1)

    def nested(self, depth=None):
        depth = self.random.randint(2, 3) if depth is None else depth
        if depth == 0:
            return self.random.choice([DEADLOCK, TIMELOCK, ZENO]) if self.chance(0.1) else self.predicate()

        def operand():
            inner = self.nested(depth - 1)
            if depth == 1 or self.chance(0.25):
                return inner
            return Op(
                self.random.choice(["&&", "||", "imply"]), self.place(), Not(inner) if self.chance(0.2) else inner
            )

        return self.path(self.random.choice(["E<>", "A[]", "E[]", "A<>", "EU", "AU", "-->"]), operand, 0.3)

    def freeze(self):
        random, clock = self.random, next(self._fresh)

        def operand():
            test = ClockTest(clock, random.choice(["<", "<=", "==", ">=", ">"]), random.randint(1, LARGEST + 1))
            return Op(random.choice(["&&", "||"]), self.place(), test)

        def deeper():
            return both(self.place(), self.path(random.choice(["E<>", "A<>", "E[]"]), operand, 0))

        operator = random.choice(["E<>", "A[]", "E[]", "A<>", "EU", "AU"])
        frozen = Freeze(clock, self.path(operator, deeper if self.chance(0.25) else operand, 0))
        return random.choice(
            [frozen, Path("A[]", Op("imply", self.place(), frozen)), Path("E<>", both(self.place(), frozen))]
        )

    def deadline(self):
        # A response with a strict lower bound on a clock has no first instant, and so no least deadline.
        trigger = self.place()
        response = self.random.choice([Not(trigger), self.place(), either(self.place(), self.place())])
        return Deadline(both(trigger, self.clock_test()) if self.chance(0.3) else trigger, response)

    def timelock(self):
        return self.about(TIMELOCK)

    def zeno(self):
        return self.about(ZENO)

    def about(self, keyword):
        keyword = Not(keyword) if self.chance(0.3) else keyword
        return Path("E<>", self.random.choice([keyword, both(self.place(), keyword), both(self.goal(), keyword)]))

    def chance(self, probability):
        return self.random.random() < probability

    def path(self, operator, operand, bounded):
        bound = (self.random.choice(["<", "<="]), self.random.randint(0, LARGEST + 1)) if self.chance(bounded) else None
        first = None
        if operator in ("EU", "AU", "-->"):
            first = operand() if self.chance(0.4) else self.place() if operator == "-->" else Not(self.place())
        return Path(operator, operand(), first, bound)

    def extreme(self, kind):
        subject = self.random.choice(self.clocks * 2 + self.variables)
        return Extreme(kind, subject, self.random.choice([1, self.place(), self.place(), self.goal()]))

    def goal(self):
        return both(self.place(), both(self.predicate(), self.predicate()) if self.chance(0.5) else self.predicate())

    def response(self):
        return self.random.choice(
            [self.place, self.place, self.predicate, lambda: either(self.place(), self.predicate())]
        )()

    def predicate(self, depth=2):
        random = self.random
        if depth and self.chance(0.35):
            joined = Op(random.choice(["&&", "||", "||"]), self.predicate(depth - 1), self.predicate(depth - 1))
            return Not(joined) if self.chance(0.15) else joined
        if self.variables and self.chance(0.25):
            return Op(random.choice(["==", "==", "!=", "<"]), random.choice(self.variables), random.randint(0, 2))
        return self.clock_test() if self.chance(0.6) else self.place()

    def clock_test(self):
        random = self.random
        symbol = random.choice(["<", "<=", "==", ">=", ">", "<", "<=", ">=", ">", "!="])
        if self.differences and len(self.clocks) > 1 and self.chance(0.3):
            first, second = random.sample(self.clocks, 2)
            return ClockTest(first, symbol, random.randint(-1, 2), second)
        return ClockTest(random.choice(self.clocks), symbol, random.randint(0, LARGEST + 1))

    def place(self):
        if self.instances.network.members and (not self.processes or self.chance(0.5)):
            return self.members()
        process = self.instances.processes[self.random.choice(self.processes)]
        return At(process.name, self.random.choice(process.template.locations).name)

    def members(self):
        """A predicate that treats all members of the template set alike."""
        random, template = self.random, self.instances.network.template("T")
        first, second = (At(f"T({name})", random.choice(template.locations).name) for name in "ij")
        if template.clocks and self.chance(0.3):
            first = both(first, ClockTest("T(i).t", random.choice(["<", ">=", ">"]), random.randint(1, LARGEST)))
        elif self.chance(0.2):
            first = both(first, Op("==", "flag[i]", random.randint(0, 1)))
        if self.chance(0.4):
            return Quantified("exists", "i", Quantified("exists", "j", both(Op("!=", "i", "j"), both(first, second))))
        return Quantified(random.choice(["forall", "exists"]), "i", first)

"""Queries about a mixture, made from what its random runs reach."""

import re
from contextlib import suppress
from copy import copy
from itertools import count, permutations
from random import Random

from tests.mixed.mixtures import mixture
from tests.mixed.runs import COUNTERS, Fact, simulated
from tests.mixed.spelling import either, spelt

_LIVENESS = ["A<> {}", "E[] !{}", "{} --> {}", "{} --> !{}"]
# `$` stands for a constant.
_TIMED = [
    *(
        "{} -->[<=$ + 1] {}",
        "A<>[<$ + 2] {}",
        "E<>[<=$] {}",
        "E[][<=$ + 1] !{}",
        "E (!{} U {})",
        "A (!{} U[<=2 * $] {})",
    ),
    *("deadline: {} --> !{}", "z in (E<> {} && z > 3 && z < 4)", "E<> exists (m : int[0,$]) m == 1 && {}"),
]
_NESTED = [
    *("A[] (E<> {})", "E<> {} && (A<>[<=$] {})", "A[] {} imply z in (E<> {} && z <= 2)", "E<> {} && (E[] !{})"),
    *("E<> {} && timelock", "E<> {} && !zeno"),
]


class Inquiry:
    """`walk` gives the states of a random run. Queries have both spellings in them."""

    def __init__(self, mixture, seed, walk=simulated):
        self.mixture, self.random = mixture, Random(f"inquiry {seed}")
        self.model = mixture.model()
        runs = [] if self.model.errors else [walk(self.model, self.random) for _ in range(5)]
        self._deadlocks = {state: stuck for run in runs for state, stuck in run}
        self.states = list(self._deadlocks)
        self._distinct = list({_discrete(each): each for each in self.states}.values())

    def about(self, mixture):
        """The same queries, about a mixture with the same names."""
        other = copy(self)
        other.mixture, other.model = mixture, mixture.model()
        return other

    def reaches(self, number):
        """Whether the runs reach so many discrete states."""
        return len(self._distinct) >= number

    def fact(self):
        random = self.random
        subject = random.choice(self.mixture.subjects)
        prefix = subject.prefix.replace("(i)", random.choice(["(i)", "(j)"]))
        places, clocks = (
            [prefix + each.replace("#", "1") for each in part] for part in (subject.places, subject.clocks)
        )
        facts = [Fact(prefix + each) for each in subject.locations]
        facts += [Fact(each, "==", random.randint(0, 2)) for each in places]
        facts += [Fact(each, random.choice(["<", ">", "=="]), random.randint(0, 5)) for each in clocks]
        if "(i)" in subject.prefix:
            facts += [Fact("flag[j]", "==", 1), Fact("flag[i]", "==", 0), Fact("flag[owner]", "==", 1)]
        if "differences" in self.mixture.features:
            other = random.choice(self.mixture.subjects[0].clocks).replace("#", "1")
            facts += [Fact(each, ">", random.randint(-2, 2), other) for each in clocks]
        return random.choice(facts)._replace(negated=random.random() < 0.25)

    def holds(self, facts, state):
        members = [int(found[1]) for name in state.locations if (found := re.fullmatch(r"T\((\d+)\)", name))]
        pairs = [{"i": i, "j": j, "owner": state.variables["owner"]} for i, j in permutations(members, 2)]
        return any(all(fact.holds(state, pair) for fact in facts) for pair in pairs or [{}])

    def facts_of(self, state, size):
        facts = []
        for _ in range(4 * size):
            if len(facts) < size and self.holds(more := [*facts, self.fact()], state):
                facts = more
        return facts

    def seen(self, size):
        """A predicate that holds in a state that some run has reached."""
        return predicate(self.facts_of(self.random.choice(self._distinct), size))

    def unseen(self):
        """A predicate that holds in no state that the runs have reached, if one is found."""
        choices = [[Fact(each.prefix + name)] for each in self.mixture.subjects for name in each.locations]
        choices += [[self.fact(), self.fact()] for _ in range(6)] * (self.random.random() < 0.5)
        self.random.shuffle(choices)
        missed = (facts for facts in choices if not any(self.holds(facts, state) for state in self._distinct))
        return predicate(next(missed, [self.fact(), self.fact()]))

    def _constant(self):
        subjects = [each for each in self.mixture.subjects if "(i)" not in each.prefix]
        named = [either("constants", each.prefix + name, value) for each in subjects for name, value in each.constants]
        return self.random.choice([*named, "2"])

    def _filled(self, forms):
        form = self.random.choice(forms).replace("$", self._constant())
        return form.format(*(self.seen(self.random.randint(1, 2)) for _ in range(2)))

    def reachable(self):
        state = self.random.choice(self._distinct)
        stuck = {True: " && deadlock", False: " && !deadlock", None: ""}[self._deadlocks[state]]
        return f"E<> {predicate(self.facts_of(state, self.random.randint(3, 7)))}{stuck * (self.random.random() < 0.3)}"

    def safety(self):
        return f"E<> {self.seen(2)} && {self.seen(2)}{self.random.choice(['', '', ' && deadlock'])}"

    def locations(self):
        """A query that reads no clock and no variable, so that the search for one such query serves the next."""
        subjects = self.random.choices(self.mixture.subjects[1:], k=2)
        return f"E<> {predicate([Fact(each.prefix + self.random.choice(each.locations)) for each in subjects])}"

    def liveness(self):
        return self._filled(_LIVENESS)

    def timed(self):
        return self._filled(_TIMED)

    def nested(self):
        return self._filled(_NESTED)

    def quantity(self):
        """A variable or a clock. Its index, if any, is not a constant."""
        subject = self.random.choice([each for each in self.mixture.subjects if "(i)" not in each.prefix])
        names = [subject.prefix + each for each in (*subject.places, *subject.clocks * 2)]
        index = self.mixture.subjects[0].places[0].replace("#", "0")
        return self.random.choice(names or self.mixture.subjects[0].clocks).replace("#", f"{index} % 2")

    def extreme(self, facts=None, quantity=None):
        where = self.seen(self.random.randint(0, 3)) if facts is None else predicate(facts)
        return f"{self.random.choice(['sup', 'inf', 'bounds'])}{{{where}}}: {quantity or self.quantity()}"

    def values(self):
        """The values of all global variables in one location."""
        places = ", ".join(each for each in self.mixture.subjects[0].places if "#" not in each)
        subject = self.random.choice(self.mixture.subjects[1:])
        return self.extreme([Fact(subject.prefix + self.random.choice(subject.locations))], places)

    def assorted(self):
        """One query of each kind."""
        return ["A[] true", self.safety(), self.extreme(), self.liveness(), self.timed(), self.nested()]

    def missed_value(self, facts, quantity, text):
        """A value that some run has reached, and that this value of `sup`, `inf` or `bounds` leaves out."""
        for state in self.states:
            values = state.variables | state.clocks
            name = re.sub(r"\[(.*) % 2\]", lambda found, at=values: f"[{at[found[1]] % 2}]", spelt(quantity))
            with suppress(KeyError):  # its region is not active
                if self.holds(facts, state) and not _allows(text, values[name]):
                    return values[name]
        return None


def _discrete(state):
    return *state.locations.items(), *(each for each in state.variables.items() if each[0] not in COUNTERS)


def predicate(facts):
    text = " && ".join(map(str, facts)) or "true"
    about_members = re.search(r"\b[ij]\b", text)
    return f"(exists (i : id_t) exists (j : id_t) i != j && {text})" if about_members else f"({text})"


def _allows(text, value):
    if found := re.fullmatch(r"([<>])(=?)(\w+)", text):
        limit = float(found[3])
        return (value < limit if found[1] == "<" else value > limit) or (bool(found[2]) and value == limit)
    return any(
        _allows(f">{'=' * (opening == '[')}{low}", value) and _allows(f"<{'=' * (closing == ']')}{high}", value)
        for opening, low, high, closing in re.findall(r"([\[(])(\w+),(\w+)([\])])", text)
    )


def inquiry(seed, always=(), never=(), walk=simulated, focus=()):
    """The first of the seed's mixtures that is lively and small, or that the checker wrongly rejects."""
    for number in count(1000 * seed):
        found = Inquiry(mixture(number, always, never, focus), number, walk)
        if found.model.errors:
            return found
        lively = found.reaches(4 if focus else 6)
        if lively and found.model.verify("A[] true", plain=True, memory_limit=0.3).verdict != "stopped":
            return found

"""Queries about a mixture, and what the evaluator's random runs prove about their answers."""

import re
from fractions import Fraction
from itertools import count
from random import Random

import engine
from engine.language.frontend import analyse
from engine.trace.semantics import IllegalStep, Semantics
from tests.semantics.mixtures import mixture

_DELAYS = (0, 0, Fraction(1, 3), Fraction(1, 2), 1, 1, 2, 3)
_LIVENESS = ["A<> {}", "E[] !{}", "{} --> {}", "{} --> !{}"]
_TIMED = [
    *("{} -->[<=3] {}", "A<>[<4] {}", "E<>[<=2] {}", "E[][<=3] !{}", "E (!{} U {})", "A (!{} U[<=4] {})"),
    *("deadline: {} --> !{}", "z in (E<> {} && z > 3 && z < 4)"),
]
_NESTED = [
    *("A[] (E<> {})", "E<> {} && (A<>[<=2] {})", "A[] {} imply z in (E<> {} && z <= 2)", "E<> {} && (E[] !{})"),
    *("E<> {} && timelock", "E<> {} && !zeno"),
]


class Inquiry:
    def __init__(self, mixture):
        self.mixture, self.random = mixture, Random(f"inquiry {mixture.seed}")
        self.model, self._analysis = engine.Model(mixture.document()), analyse(mixture.document())
        assert not self.model.errors, f"{self.model.errors[0]}\n{mixture}"
        self._semantics = Semantics(self._analysis.network)
        self.states = [state for _ in range(5) for state in self._walk(20)]

    @property
    def is_lively(self):
        return len({state._replace(clocks=()) for state in self.states}) >= 6

    def answer(self, formula, model=None, **options):
        """The verdict and the values, or None if the engine says that it cannot tell."""
        result = (model or self.model).verify(formula, **{"time_limit": 3, "memory_limit": 20, **options})
        assert result.verdict not in ("error", "unsupported"), f"{formula}: {result.message}\n{self.mixture}"
        return None if result.satisfied is None else (result.verdict, *result.values)

    def agree(self, formula, *answers):
        """Whether there were two answers to compare."""
        given = list(filter(None, answers))
        assert len(set(given)) <= 1, f"{formula}: {answers}\n{self.mixture}"
        return len(given) > 1

    def _walk(self, steps):
        semantics = self._semantics
        state = semantics.initial()
        for _ in range(steps):
            yield state
            try:
                state = semantics.delay(state, self.random.choice(_DELAYS))
                yield state
            except IllegalStep:
                pass
            if transitions := semantics.transitions(state):
                state = semantics.fire(state, self.random.choice(transitions))

    def _holds(self, text, state):
        return self._semantics.holds(self._analysis.query(f"E<> {text}").formula.second, state)

    def _fact(self):
        random = self.random
        subject = random.choice(self.mixture.subjects)
        prefix = subject.prefix.replace("(i)", random.choice(["(i)", "(j)"]))
        facts = [f"{prefix}{each}" for each in subject.locations]
        facts += [f"{prefix}{each} == {random.randint(0, 2)}" for each in subject.places]
        facts += [f"{prefix}{each} {random.choice(['<', '>', '=='])} {random.randint(0, 5)}" for each in subject.clocks]
        facts += ["owner == i", "flag[j]", "!flag[i]"] * ("(i)" in subject.prefix)
        if "differences" in self.mixture.features:
            other = random.choice(self.mixture.subjects[0].clocks)
            facts += [f"{prefix}{each} - {other} > {random.randint(-2, 2)}" for each in subject.clocks]
        return random.choice(["", "", "", "!"]) + f"({random.choice(facts).replace('#', '1')})"

    def seen(self, size, start=()):
        """A predicate that holds in a state that some run has reached."""

        def joined(facts):
            text = " && ".join(facts) or "true"
            about_members = re.search(r"\b[ij]\b", text)
            return f"(exists (i : id_t) exists (j : id_t) i != j && {text})" if about_members else f"({text})"

        state = self.random.choice(list({state._replace(clocks=()): state for state in self.states}.values()))
        facts = [fact for fact in start if self._holds(fact, state)]
        for _ in range(4 * size):
            if len(facts) < size and self._holds(joined(more := [*facts, self._fact()]), state):
                facts = more
        return joined(facts)

    def _filled(self, forms):
        return self.random.choice(forms).format(*(self.seen(self.random.randint(1, 2)) for _ in range(2)))

    def reachable(self):
        return f"E<> {self.seen(self.random.randint(3, 7), ['deadlock', '!deadlock'] * (self.random.random() < 0.3))}"

    def safety(self):
        return f"E<> {self.seen(2)} && {self.seen(2)}{self.random.choice(['', '', ' && deadlock'])}"

    def liveness(self):
        return self._filled(_LIVENESS)

    def timed(self):
        return self._filled(_TIMED)

    def nested(self):
        return self._filled(_NESTED)

    def extreme(self):
        subject = self.random.choice([each for each in self.mixture.subjects if "(i)" not in each.prefix])
        names = [subject.prefix + each for each in (*subject.places, *subject.clocks * 2)]
        index = self.mixture.subjects[0].places[0].replace("#", "0")
        name = self.random.choice(names or self.mixture.subjects[0].clocks).replace("#", f"{index} % 2")
        return f"{self.random.choice(['sup', 'inf', 'bounds'])}{{{self.seen(self.random.randint(0, 3))}}}: {name}"

    def missed_value(self, formula, texts):
        """A value that some run has reached, and that these values of `sup`, `inf` or `bounds` leave out."""
        query, semantics = self._analysis.query(formula), self._semantics
        states = (state for state in self.states if semantics.holds(query.predicate, state))
        values = {semantics.value(query.expressions[0], state) for state in states}
        return next((value for value in values if not any(_allows(text, value) for text in texts)), None)


def _allows(text, value):
    if found := re.fullmatch(r"([<>])(=?)(\w+)", text):
        limit = float(found[3])
        return (value < limit if found[1] == "<" else value > limit) or (bool(found[2]) and value == limit)
    return any(
        _allows(f">{'=' * (opening == '[')}{low}", value) and _allows(f"<{'=' * (closing == ']')}{high}", value)
        for opening, low, high, closing in re.findall(r"([\[(])(\w+),(\w+)([\])])", text)
    )


def inquiry(seed, always=(), never=()):
    """The first of the seed's mixtures that is lively and small."""
    for number in count(1000 * seed):
        found = Inquiry(mixture(number, always, never))
        if found.is_lively and found.answer("A[] true", plain=True, memory_limit=0.3):
            return found

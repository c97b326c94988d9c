"""Seeded random expressions, statements and declarations. Every value is from 0 to 2, so none is ever invalid."""

from dataclasses import dataclass, fields, replace

from tests.mixed.spelling import (
    AND,
    ASSIGN,
    BITS,
    CHOICE,
    EQUAL,
    LEAST,
    LESS,
    OR,
    PLUS,
    PREFIX,
    QUANTIFIER,
    SHIFT,
    TIMES,
    XOR,
    conditional,
    either,
    infix,
    term,
)

# SETTING is the constant that a monitor sets.
TYPES = """typedef int[0,2] val_t;
typedef struct { val_t a; bool b; val_t d[2]; } cell_t;
const int SETTING = 1, K[3] = {1, 2, 0}; const cell_t C = {2, true, {0, 1}};"""
# A declaration of `@` with `$` for an initial value, its places, and whether a reference can take them.
_VARIABLES = [
    ("val_t @;", ["@"], True),
    ("val_t @ = $;", ["@"], True),
    ("int @ = $;", ["@"], False),
    ("int[-4,9] @;", ["@"], False),
    ("bool @;", ["@"], False),
    ("val_t @[2] = {$, 1};", ["@[0]", "@[1]", "@[#]"], True),
    ("cell_t @;", ["@.a", "@.d[#]"], True),
]
_CLOCKS = [
    ("clock @;", ["@"]),
    ("clock @;", ["@"]),
    ("clock @ = 1;", ["@"]),
    ("clock @[2];", ["@[0]", "@[1]", "@[#]"]),
    ("clock @[2] = {0, 1};", ["@[0]", "@[1]", "@[#]"]),
    ("struct { bool on; clock z; } @;", ["@.z"]),
    ("struct { clock z[2]; bool on; } @;", ["@.z[0]", "@.z[#]"]),
]


def _modulo(value, modulus):
    return infix(value, "%", TIMES, modulus)


_OPERATIONS = [
    lambda a, b: _modulo(infix(a, "+", PLUS, "1"), "3"),
    lambda a, b: _modulo(infix(a, "+", PLUS, b), "3"),
    lambda a, b: _modulo(infix(a, "<<", SHIFT, "1"), "3"),
    lambda a, b: _modulo(infix(a, "^", XOR, b), "3"),
    lambda a, b: infix("2", "-", PLUS, a),
    lambda a, b: infix(a, "<?", LEAST, b),
    lambda a, b: infix(a, ">?", LEAST, b),
    lambda a, b: infix(a, "/", TIMES, "2"),
    lambda a, b: infix(a, "&", BITS, b),
    lambda a, b: f"abs({infix(a, '-', PLUS, b)})",
    lambda a, b: f"K[{a}]",
    lambda a, b: f"C.d[{_modulo(a, '2')}]",
    lambda a, b: term("!{}", PREFIX, (a, PREFIX)),
    lambda a, b: term("-{}", PREFIX, (_modulo(term("- {}", PREFIX, (a, PREFIX)), "2"), PREFIX)),
    lambda a, b: conditional(infix(a, "==", EQUAL, "1"), b, "2"),
    lambda a, b: term("sum (q : int[0,1]) {}", QUANTIFIER, (infix("q", "*", TIMES, a), ASSIGN)),
]


def compared(left, symbol, right):
    return infix(left, symbol, EQUAL if symbol in ("==", "!=") else LESS, right)


@dataclass(frozen=True)
class Scope:
    """What code may name. A `#` in a place stands for an index."""

    names: tuple = ()  # of the global variables and clocks, which a local name may hide
    places: tuple = ()
    passable: tuple = ()
    structs: tuple = ()
    booleans: tuple = ()
    constants: tuple = ()
    clocks: tuple = ()
    functions: tuple = ()
    procedures: tuple = ()

    def plus(self, **more):
        return replace(self, **{name: getattr(self, name) + tuple(items) for name, items in more.items()})

    def without(self, name):
        def kept(items):
            return tuple(each for each in items if each != name and not each.startswith((f"{name}.", f"{name}[")))

        return Scope(*(kept(getattr(self, part.name)) for part in fields(self)))


class Code:
    """Code with a `focus` is short, and has much of what the focus names."""

    def __init__(self, random, features, focus=()):
        self.random, self.features, self.focus, self.count = random, features, focus, 0

    def chance(self, probability):
        return self.random.random() < probability

    def having(self, feature, probability):
        return feature in self.features and self.often(feature, probability)

    def often(self, topic, probability):
        return self.chance(max(probability, 0.6) if topic in self.focus else probability)

    def allows(self, construct):
        return not self.focus or construct in self.focus

    def pick(self, *options):
        """One of the options, each a function or, if it does not apply, something false."""
        return self.random.choice([option for option in options if option])()

    def name(self, stem):
        self.count += 1
        return f"{stem}{self.count}"

    def local(self, stem, scope):
        """A new name, and the scope without what it hides."""
        name = self.name(stem)
        if scope.names and self.having("shadowing", 0.5):
            rest = scope.without(hidden := self.random.choice(scope.names))
            if rest.places and rest.clocks:
                return either("shadowing", hidden, name), rest
        return name, scope

    def place(self, places, scope):
        place = self.random.choice(places)
        plain = [each for each in (*scope.places, *scope.constants) if "#" not in each]
        return place.replace("#", f"{self.random.choice(plain)} % 2" if plain else "1")

    def value(self, scope, depth=1):
        if depth == 0 or self.chance(0.45):
            names = scope.places + scope.constants
            return self.place(names, scope) if names and self.chance(0.65) else str(self.random.randint(0, 2))
        calls = [lambda a, b, function=function: f"{function}({a})" for function in scope.functions * 3]
        return self.random.choice(_OPERATIONS + calls)(self.value(scope, depth - 1), self.value(scope, depth - 1))

    def test(self, scope):
        subject = self.place(scope.places * 2 + scope.constants, scope)
        return compared(subject, self.random.choice(["==", "!=", "!=", "<=", ">="]), self.value(scope))

    def clock(self, scope):
        if len(scope.clocks) > 1 and self.chance(0.07):
            return conditional(self.test(scope), self.place(scope.clocks, scope), self.place(scope.clocks, scope))
        return self.place(scope.clocks, scope)

    def bound(self, scope):
        value = self.value(scope)
        sums = [infix(value, "+", PLUS, "1"), infix("2", "*", TIMES, value), infix("4", "-", PLUS, value)]
        return self.random.choice(["1", "2", "3", value, *sums])

    def constraint(self, scope, symbol, bound):
        """A condition on one clock, or on all of an array."""
        arrays = [each for each in scope.clocks if "#" in each]
        if arrays and self.chance(0.3):
            array = self.random.choice(arrays)
            each, first, second = (compared(array.replace("#", index), symbol, bound) for index in "u01")
            return f"({either('quantifiers', f'forall (u : int[0,1]) {each}', infix(first, '&&', AND, second))})"
        return compared(self.clock(scope), symbol, bound)

    def lookalikes(self, scope):
        """Two conditions on one clock that differ in a single operator, deep inside."""
        clock, subject = self.place(scope.clocks, scope), self.place(scope.places, scope)
        symbol, arms = self.random.choice(
            [(">", ("2", "-1")), ("<", ("1", "4")), (">=", ("2", "0")), ("<=", ("1", "4"))]
        )
        pair = self.random.sample(self.random.choice([("<=", ">="), ("<=", ">="), ("<", ">"), ("==", "!=")]), 2)
        tests = [compared(subject, each, "1") for each in pair]
        return [compared(clock, symbol, conditional(test, *arms)) for test in tests]

    def reset(self, scope, value="0"):
        return infix(self.clock(scope), "=", ASSIGN, value)

    def change(self, scope):
        choice = self.random.choice

        def target():
            return self.place(scope.places, scope)

        def assignment(place=None):
            return infix(place or target(), "=", ASSIGN, self.value(scope))

        def compound(place=None):
            symbol, value = choice(["&=", ">>=", "%=", "/="]), self.value(scope)
            value = infix("1", "+", PLUS, value) if symbol[0] in "%/" else value
            return infix(place or target(), symbol, ASSIGN, value)

        def branches():
            # With one target, the arms have one type, so a wrong grouping is valid too.
            place = self.focus and target()
            arms = [(choice([assignment, assignment, compound])(place), ASSIGN) for _ in range(2)]
            return term("{} ? {} : {}", CHOICE, (self.test(scope), OR), *arms)

        def chain():
            first, second = (choice(scope.clocks).replace("#", "1") for _ in range(2))
            value = self.random.randint(0, 1)
            return either("chains", f"{first} = {second} = {value}", f"{second} = {value}, {first} = {value}")

        def call():
            by_reference = self.place(scope.passable, scope), self.clock(scope)
            return f"{choice(scope.procedures)}({', '.join(by_reference)}, {self.value(scope)})"

        return self.pick(
            *[assignment] * 5,
            compound,
            *["conditional updates" in self.features and branches] * (8 if self.focus else 2),
            lambda: infix(self.test(scope), "&&", AND, assignment()),
            lambda: infix(target(), "=", ASSIGN, assignment()),
            *["chains" in self.features and chain] * (8 if self.focus else 2),
            *[scope.clocks and (lambda: self.reset(scope, choice(["0", self.value(scope)])))] * 2,
            *[scope.procedures and scope.passable and scope.clocks and call] * 3,
            *[scope.structs and (lambda: f"{choice(scope.structs)} = {choice([*scope.structs, 'C'])}")] * 2,
            scope.booleans and (lambda: choice(["{}--", "{}++", "--{}", "{} -= 2"]).format(choice(scope.booleans))),
        )

    def statement(self, scope, depth=2, in_loop=False):
        def block(inner=scope, looping=in_loop):
            count = self.random.randint(1, 2)
            return "{ " + " ".join(self.statement(inner, depth - 1, looping) for _ in range(count)) + " }"

        if depth == 0 or self.chance(0.5):
            return f"{self.change(scope)};"
        counter, rest = self.local("k", scope)
        return self.pick(
            lambda: f"if ({self.test(scope)}) {block()}",
            lambda: f"if ({self.test(scope)}) {block()} else {block()}",
            lambda: f"if ({self.test(scope)}) return;",
            in_loop and (lambda: f"if ({self.test(scope)}) {self.random.choice(['break', 'continue'])};"),
            lambda: f"for ({counter} : int[0,1]) {block(rest.plus(constants=[counter]), True)}",
            lambda: (
                f"{{ int {counter}; while ({compared(counter + '++', '<', self.value(rest))}) {block(rest, True)} }}"
            ),
            lambda: f"do {block(scope, True)} while (false);",
        )

    def declarations(self, scope, variables, clocks, routines, starts=("1", "2")):
        """The text, and the scope with what it declares. Variables take their initial values from `starts`."""
        lines, is_global = [], not scope.places
        clock_forms = _CLOCKS if self.allows("clock arrays") else [each for each in _CLOCKS if each[1] == ["@"]]
        for number in range(variables + clocks):
            is_clock = number >= variables
            name, scope = (self.name("vx"[is_clock]), scope) if is_global else self.local("vx"[is_clock], scope)
            text, places, *passable = self.random.choice(clock_forms if is_clock else _VARIABLES)
            places = [place.replace("@", name) for place in places]
            prefix = either("meta", "meta ", "") * (not is_clock and self.having("meta", 0.5))
            lines.append(prefix + text.replace("@", name).replace("$", self.random.choice(starts)))
            scope = scope.plus(clocks=places) if is_clock else scope.plus(places=places, passable=places * passable[0])
            scope = scope.plus(structs=[name] * text.startswith("cell"), booleans=[name] * text.startswith("bool"))
            scope = scope.plus(names=[name] * is_global)
        for _ in range(routines * self.allows("functions")):
            name, (own, rest) = self.name("f"), self.local("p", scope)
            if self.chance(0.35):
                kind = self.random.choice(["int ", "val_t ", "const int &", "const val_t &"])
                lines.append(f"val_t {name}({kind}{own}) {{ return {self.value(rest.plus(constants=[own]), 2)}; }}")
                scope = scope.plus(functions=[name])
            else:
                inner = rest.plus(places=["r", "r", own], passable=["r"], clocks=["w"])
                body = " ".join(self.statement(inner) for _ in range(self.random.randint(1, 3)))
                lines.append(f"void {name}(val_t &r, clock &w, int {own}) {{ {body} }}")
                scope = scope.plus(procedures=[name])
        return "\n".join(lines), scope

"""Seeded random models that mix what the region-graph checker lacks: functions, references, structs, meta variables,
stopwatches and hooks, with regions and template sets. Every number in them is from 0 to 2, so none is ever invalid.
"""

from dataclasses import dataclass, field, replace
from random import Random

from tests.flatten.models import hierarchical

FEATURES = (
    *("regions", "set", "scalars", "stopwatches", "differences", "channel priorities", "process priorities"),
    *("hooks", "progress", "meta", "polling", "urgency"),
)
_TYPES = """
typedef int[0,2] val_t;
typedef struct { val_t a; bool b; val_t d[2]; } cell_t;
const int K[3] = {1, 2, 0}; const cell_t C = {2, true, {0, 1}};
"""
# A declaration, and the places in it. Those of type val_t can be passed by reference.
_VARIABLES = [
    ("val_t {};", ["{}"], True),
    ("val_t {} = 2;", ["{}"], True),
    ("int {} = 1;", ["{}"], False),
    ("int[-4,9] {};", ["{}"], False),
    ("bool {};", ["{}"], False),
    ("val_t {}[2] = {{0, 1}};", ["{}[0]", "{}[1]", "{}[#]"], True),
    ("cell_t {};", ["{}.a", "{}.d[#]"], True),
]
_CLOCKS = [
    ("clock {};", ["{}"]),
    ("clock {};", ["{}"]),
    ("clock {} = 1;", ["{}"]),
    ("clock {}[2];", ["{}[0]", "{}[1]", "{}[#]"]),
    ("struct {{ bool on; clock z; }} {};", ["{}.z"]),
]


@dataclass(frozen=True)
class Scope:
    """What code may name. A `#` in a place stands for an index."""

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


@dataclass
class Subject:
    """What a query may name, with `prefix` before it."""

    prefix: str
    locations: list
    places: list
    clocks: list


@dataclass
class Mixture:
    seed: int
    features: frozenset
    text: str
    regions: dict
    entries: dict
    subjects: list = field(default_factory=list)

    def document(self):
        return hierarchical(self.text, self.regions, self.entries)

    def __str__(self):
        return f"seed {self.seed}\n{self.text}\n{self.regions}\n{self.entries}"


def mixture(seed, always=(), never=()):
    random = Random(f"mixture {seed} {sorted(always)}")
    features = {*always, *(each for each in FEATURES if random.random() < 0.22)} - set(never)
    return _Generator(random, frozenset(features)).mixture(seed)


class _Code:
    def __init__(self, random):
        self.random, self.count = random, 0

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, *options):
        """One of the options, each a function or, if it does not apply, something false."""
        return self.random.choice([option for option in options if option])()

    def name(self, stem):
        self.count += 1
        return f"{stem}{self.count}"

    def place(self, places, scope):
        place = self.random.choice(places)
        plain = [each for each in (*scope.places, *scope.constants) if "#" not in each]
        return place.replace("#", f"{self.random.choice(plain)} % 2" if plain else "1")

    def value(self, scope, depth=1):
        def inner():
            return self.value(scope, depth - 1)

        if depth == 0 or self.chance(0.45):
            names = scope.places + scope.constants * 2
            return self.place(names, scope) if names and self.chance(0.65) else str(self.random.randint(0, 2))
        forms = ["({} + 1) % 3", "({} + {}) % 3", "2 - {}", "{} <? {}", "{} >? {}", "abs({} - {})", "K[{}]", "{} / 2"]
        forms += ["{} & {}", "({} << 1) % 3", "!{}", "{} == 1 ? {} : 2", "C.d[{} % 2]", "-(-{} % 2)", "({} ^ {}) % 3"]
        forms += ["(sum (q : int[0,1]) q * {})", *(f"{function}({{}})" for function in scope.functions * 3)]
        return f"({self.random.choice(forms).format(inner(), inner())})"

    def test(self, scope):
        subject = self.place(scope.places + scope.constants, scope)
        return f"{subject} {self.random.choice(['==', '!=', '!=', '<=', '>='])} {self.value(scope)}"

    def clock(self, scope):
        if len(scope.clocks) > 1 and self.chance(0.07):
            return f"({self.test(scope)} ? {self.place(scope.clocks, scope)} : {self.place(scope.clocks, scope)})"
        return self.place(scope.clocks, scope)

    def bound(self, scope):
        forms = ["1", "2", "3", "{}", "{} + 1", "2 * {}", "4 - {}"]
        return self.random.choice(forms).format(self.value(scope))

    def change(self, scope):
        def target():
            return self.place(scope.places, scope)

        def assignment():
            return f"{target()} = {self.value(scope)}"

        def call():
            by_reference = self.place(scope.passable, scope), self.clock(scope)
            return f"{self.random.choice(scope.procedures)}({', '.join(by_reference)}, {self.value(scope)})"

        choice = self.random.choice
        return self.pick(
            *[assignment] * 5,
            lambda: f"{target()} {choice(['&=', '>>=', '%= 1 +', '/= 1 +'])} {self.value(scope)}",
            lambda: f"{self.test(scope)} && ({assignment()})",
            lambda: f"{target()} = {assignment()}",
            *[scope.clocks and (lambda: f"{self.clock(scope)} = {choice(['0', self.value(scope)])}")] * 2,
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
        counter = self.name("k")
        counting = scope.plus(constants=[counter])
        return self.pick(
            lambda: f"if ({self.test(scope)}) {block()}",
            lambda: f"if ({self.test(scope)}) {block()} else {block()}",
            lambda: f"if ({self.test(scope)}) return;",
            in_loop and (lambda: f"if ({self.test(scope)}) {self.random.choice(['break', 'continue'])};"),
            lambda: f"for ({counter} : int[0,1]) {block(counting, True)}",
            lambda: f"{{ int {counter}; while ({counter}++ < {self.value(scope)}) {block(scope, True)} }}",
            lambda: f"do {block(scope, True)} while (false);",
        )

    def declarations(self, scope, variables, clocks, routines, meta=False):
        """The text, and the scope with what it declares."""
        lines = []
        for _ in range(variables):
            (text, places, passable), name = self.random.choice(_VARIABLES), self.name("v")
            places = [place.format(name) for place in places]
            lines.append("meta " * (meta and self.chance(0.5)) + text.format(name))
            scope = scope.plus(places=places, passable=places * passable)
            scope = scope.plus(structs=[name] * text.startswith("cell"), booleans=[name] * text.startswith("bool"))
        for _ in range(clocks):
            (text, places), name = self.random.choice(_CLOCKS), self.name("x")
            lines.append(text.format(name))
            scope = scope.plus(clocks=[place.format(name) for place in places])
        for _ in range(routines):
            name = self.name("f")
            if self.chance(0.35):
                parameter = self.random.choice(["int p", "val_t p", "const int &p", "const val_t &p"])
                lines.append(f"val_t {name}({parameter}) {{ return {self.value(scope.plus(constants=['p']), 2)}; }}")
                scope = scope.plus(functions=[name])
            else:
                inner = scope.plus(places=["r", "r", "p"], passable=["r"], clocks=["w"])
                body = " ".join(self.statement(inner) for _ in range(self.random.randint(1, 3)))
                lines.append(f"void {name}(val_t &r, clock &w, int p) {{ {body} }}")
                scope = scope.plus(procedures=[name])
        return "\n".join(lines), scope


class _Generator(_Code):
    def __init__(self, random, features):
        super().__init__(random)
        self.features = features
        self.templates, self.regions, self.entries, self.subjects = [], {}, {}, []

    def having(self, feature, probability):
        return feature in self.features and self.chance(probability)

    def mixture(self, seed):
        random, features = self.random, self.features
        shared, scope = self.declarations(Scope(), random.randint(2, 3), 1, random.randint(0, 3), "meta" in features)
        self.subjects.append(Subject("", [], scope.places, scope.clocks))
        lines = [_TYPES, "chan a, e[2]; broadcast chan b; urgent chan h; urgent broadcast chan hb;", shared]
        if "hooks" in features:
            lines.append(f"{random.choice(['before', 'after'])}_update {{ {self.change(scope)} }}")
        if "channel priorities" in features:
            lines.append(f"chan priority {' < '.join(random.sample(['a', 'b', 'e[0]', 'default'], 3))};")
        system = []
        if features & {"set", "scalars"}:
            members = random.choice([2, 2, 3])
            kind = f"scalar[{members}]" if "scalars" in features else random.choice([f"int[1,{members}]", "int[0,1]"])
            lines.append(f"typedef {kind} id_t; id_t owner; bool flag[id_t]; chan go[id_t];")
            system.append(self.template("T", "T(i).", scope, int(self.having("regions", 0.5)), member=True))
        for name in "PQ"[: random.randint(0, 1) if system else 1 if "regions" in features and self.chance(0.5) else 2]:
            system.append(self.template(name, f"{name}.", scope, 2 * ("regions" in features and name == "P")))
        if "polling" in features:
            system.append(self.poller(scope))
        random.shuffle(system)
        line = f"system {(' < ' if 'process priorities' in features else ', ').join(system)};"
        line += f" progress {{ {self.value(scope)}; }}" * ("progress" in features)
        text = "\n".join([*lines, *self.templates, line])
        return Mixture(seed, features, text, self.regions, self.entries, self.subjects)

    def poller(self, scope):
        self.subjects.append(Subject("W.", ["A", "B", "Late"], [], ["y", "z"]))
        reset = self.random.choice(["y", "y", self.place(scope.clocks, scope)])
        self.templates.append(
            f"process W() {{ clock y, z; state A {{ {reset} <= 2 }}, B {{ {reset} <= 3 }}, Late; init A; trans\n"
            f"  A -> B {{ guard {self.test(scope) if self.chance(0.5) else 'true'}; }},"
            f" B -> A {{ guard {reset} >= 1; assign {reset} = 0; }},\n"
            f"  B -> Late {{ guard z >= 14; assign {self.change(scope)}; }}; }}"
        )
        return "W"

    def template(self, name, prefix, outer, depth, member=False, parameters=""):
        random = self.random
        text, scope = self.declarations(
            outer, random.randint(0, 1), int(self.chance(0.5)), int(self.chance(0.3)), "meta" in self.features
        )
        names = [f"L{number}" for number in range(random.randint(2, 3))]
        own = scope.places[len(outer.places) :], scope.clocks[len(outer.clocks) :]
        self.subjects.append(Subject(prefix, names, *own))
        holder = random.choice(names) if depth else None
        inside = [
            self.region(name, holder, prefix, scope, depth) for _ in range(random.choice([1, 1, 2]) * bool(depth))
        ]
        states = [f"{each} {{ {held} }}" if (held := self.invariant(scope, each == "L0")) else each for each in names]
        marks = [f"{random.choice(['commit', 'urgent'])} {names[-1]};"] * self.having("urgency", 0.5)
        ways = [*zip(names, names[1:] + names[:1], strict=True)]
        ways += [random.choices(names, k=2) for _ in range(random.randint(1, 2))]
        edges = []
        for number, (source, target) in enumerate(ways):
            edges.append(self.edge(source, target, scope, member, inside if source == holder else ()))
            if target == holder and self.chance(0.3):
                self.entries[name, number] = f"{random.choice(inside)[0]}.L1"
        self.templates.append(
            f"process {name}({'const id_t id' if member else parameters}) {{ {text}\n"
            f"  state {', '.join(states)}; {''.join(marks)} init L0; trans\n  " + ",\n  ".join(edges) + "; }"
        )
        return name

    def region(self, parent, holder, prefix, scope, depth):
        """Its name, and what it declares."""
        name, shared = self.name("r"), self.subjects[0]
        fixed = [[place for place in places if "#" not in place] for places in (scope.passable, scope.clocks)]
        inner, arguments, parameters = Scope(places=shared.places, clocks=shared.clocks), "", ""
        if all(fixed) and self.chance(0.7):
            inner = inner.plus(places=["n", "n"], passable=["n"], clocks=["t"], constants=["k"])
            arguments = ", ".join([*map(self.random.choice, fixed), str(self.random.randint(0, 2))])
            parameters = "val_t &n, clock &t, const int k"
        first = len(self.subjects)
        self.template(name.upper(), f"{prefix}{name}.", inner, (depth - 1) * self.chance(0.4), False, parameters)
        history = self.random.choice(["", "", "shallow", "deep"])
        self.regions.setdefault(f"{parent}.{holder}", []).append((name, name.upper(), arguments, history))
        return name, self.subjects[first]

    def invariant(self, scope, initial):
        parts = []
        if self.chance(0.55):
            bound = f"{self.clock(scope)} <{'=' * (initial or self.chance(0.8))} {'1 + ' * initial}{self.bound(scope)}"
            parts.append(f"({self.test(scope)} imply {bound})" if self.chance(0.15) else bound)
        if not initial and self.chance(0.12):
            parts.append(self.test(scope))
        if not initial and self.having("differences", 0.15):
            parts.append(f"{self.clock(scope)} - {self.clock(scope)} <= {self.bound(scope)}")
        if self.having("stopwatches", 0.4):
            parts.append(f"{self.clock(scope)}' == {self.random.choice(['0', f'({self.test(scope)})'])}")
        return " && ".join(parts)

    def edge(self, source, target, scope, member, regions):
        random, select, guard = self.random, [], []
        if self.chance(0.2):
            select, scope = ["s : val_t"], scope.plus(constants=["s"])
        channels = ["a", "b", "b", f"e[{self.value(scope, 0)} % 2]", *["h", "hb"] * ("urgency" in self.features)]
        sync = random.choice(channels) + random.choice("!?") if self.chance(0.3) else ""
        updates = [self.change(scope) for _ in range(random.choice([0, 1, 1, 2]))]
        updates += [f"{self.clock(scope)} = 0"] * self.chance(0.5)
        if self.chance(0.5) and not sync.startswith("h"):
            subject = self.clock(scope) + f" - {self.clock(scope)}" * self.having("differences", 0.5)
            guard.append(f"{subject} {random.choice(['<', '<=', '==', '>=', '>=', '>'])} {self.bound(scope)}")
        guard += [self.test(scope)] * self.chance(0.25)
        for name, subject in regions if self.chance(0.5) else ():
            tests = [f"{name}.L1", f"!{name}.L0", *(f"{name}.{each} != 1" for each in subject.places)]
            tests += [f"{name}.{each} >= 2" for each in subject.clocks if not sync.startswith("h")]
            guard.append(random.choice(tests).replace("#", "0"))
        if member:
            guard += [random.choice(["owner == id", "owner != id", "!flag[id]", "flag[owner]"])] * self.chance(0.3)
            changes = ["owner = id", "flag[id] = !flag[id]", "flag[owner] = false"]
            if not sync and self.chance(0.25):
                select, sync = [*select, "j : id_t"], random.choice(["go[j]!", "go[id]?", "go[owner]!", ""])
                changes += ["owner = j", "flag[j] = true"]
            updates += [random.choice(changes)] * self.chance(0.5)
        random.shuffle(updates)
        labels = {"select": ", ".join(select), "guard": " && ".join(guard), "sync": sync, "assign": ", ".join(updates)}
        return f"{source} -> {target} {{ {' '.join(f'{kind} {text};' for kind, text in labels.items() if text)} }}"

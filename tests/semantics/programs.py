"""Seeded random functions and updates, as text. Some of them have invalid evaluations."""

from typing import NamedTuple

DECLARATIONS = """
typedef int[-2147483647 - 1, 2147483647] wide;
typedef struct { int[-9,9] n; bool on; int row[2]; } item;
typedef int triple[3];
wide big = 2147483647, least = -2147483647 - 1, w = 65536;
int i = 1, j = -7, k = 2;
int[0,5] small = 3;
int[-128,127] octet = -100;
int[1000,1200] offset = 1100;
bool flag = true, flags[3] = {true, false, true};
meta int noted = 4;
triple a = {3, -1, 12}, b, grid[2] = {{1, 2, 3}, {4, 5, 6}};
int shifted[int[1,3]] = {7, 8, 9};
item one = {2, true, {5, 6}}, items[3];
const triple primes = {2, 3, 5};
const item fixed = {-4, false, {8, 1}};
"""
OPERATORS = [*"+-*+-*/%&|^<>", "**", "<<", ">>", "<?", ">?", "<=", "==", "!=", ">=", "&&", "||", "imply"]
ASSIGNMENTS = ["=", "=", "=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>="]


class Signature(NamedTuple):
    name: str
    result: str
    parameters: list  # of types; "int&" is a reference


class Programs:
    """`scope` lists the names of each type that can be assigned; `readable` those of ints that cannot."""

    def __init__(self, random):
        self.random, self.functions, self.names = random, [], 0
        self.scope = {"int": ["i", "j", "k", "noted"], "triple": ["a", "b"], "item": ["one"]}
        self.scope |= {"wide": ["w", "big", "least"], "bool": ["flag"], "int[0,5]": ["small"]}
        self.readable, self.pure = [], False

    def pick(self, *options):
        """One of `options`; a function among them is called only if it is chosen."""
        option = self.random.choice(options)
        return option() if callable(option) else option

    def fresh(self, prefix):
        self.names += 1
        return f"{prefix}{self.names}"

    def index(self, size, depth, low=0):
        if depth <= 0 or self.random.random() < 0.4:
            return self.random.randrange(low, low + size)
        value = self.varying(depth - 1)
        return value if self.random.random() < 0.04 else f"({value} % {size} + {size}) % {size} + {low}"

    def place(self, kind, depth):
        def inner(kind):
            return self.place(kind, depth - 1)

        options = [self.random.choice(self.scope[kind])] * 3
        if kind == "int":
            options += [lambda: f"{inner('triple')}[{self.index(3, depth)}]"] * 2
            options += [
                lambda: f"{inner('item')}.row[{self.index(2, depth)}]",
                lambda: f"shifted[{self.index(3, depth, 1)}]",
            ]
        elif kind == "triple":
            options.append(lambda: f"grid[{self.index(2, depth)}]")
        elif kind == "item":
            options.append(lambda: f"items[{self.index(3, depth)}]")
        elif kind == "bool":
            options += [lambda: f"flags[{self.index(3, depth)}]", lambda: f"{inner('item')}.on"]
        if depth > 0 and self.random.random() < 0.1:
            return f"({self.varying(depth - 1)} ? {inner(kind)} : {inner(kind)})"
        return self.pick(*options)

    def number_place(self, depth):
        kind = self.pick("int", "int", "int", "int", "wide", "bool", "int[0,5]")
        return self.pick(
            *[lambda: self.place(kind, depth)] * 8, "octet", "offset", lambda: f"{self.place('item', depth)}.n"
        )

    def value(self, kind, depth):
        if kind.endswith("&"):
            return self.place(kind[:-1], depth)
        if kind in ("triple", "item"):
            constant = "primes" if kind == "triple" else "fixed"
            return self.pick(constant, lambda: self.place(kind, depth), lambda: self.call([kind], depth) or constant)
        value = self.varying(depth)
        return value if self.random.random() < 0.3 else f"({value} & 3)" if kind == "int[0,5]" else f"({value} % 1000)"

    def operand(self, depth):
        if self.random.random() < 0.3:
            return str(self.pick(1, 1, 2, 3, 5, 7, 31, 100, "(-1)", "(-3)", "true"))
        return self.varying(depth)

    def varying(self, depth):
        """A number that the type checker cannot fold."""
        if depth <= 0:
            return self.pick(*self.readable, *[lambda: self.number_place(0)] * 3)
        below = depth - 1
        options = [
            *[lambda: self.binary(below)] * 6,
            lambda: self.number_place(depth),
            lambda: f"({self.pick('-', '!', '+', '~')}{self.varying(below)})",
            lambda: f"abs({self.varying(below)})",
            lambda: f"({self.varying(below)} ? {self.operand(below)} : {self.operand(below)})",
            lambda: f"primes[({self.varying(below)} & 1) + 1]",
            lambda: self.comparison(self.pick("triple", "item"), below),
            lambda: self.quantifier(below),
            *[lambda: self.call(["int", "wide", "bool", "int[0,5]"], below) or self.varying(below)] * 2,
        ]
        return self.pick(*options, *[lambda: f"({self.effect(below)})"] * (0 if self.pure else 2))

    def binary(self, depth):
        symbol, left, right = self.random.choice(OPERATORS), self.varying(depth), self.operand(depth)
        if symbol not in ("**", "<<", ">>", "/", "%") and self.random.random() < 0.5:
            left, right = right, left
        return f"({left} {symbol} {self.tamed(symbol, right)})"

    def tamed(self, symbol, operand):
        """Mostly, an operand that is valid on the right of `symbol`."""
        if self.random.random() < 0.15:
            return operand
        if symbol == "**":
            return f"({operand} & 3)"
        return f"({operand} & 7)" if symbol in ("<<", ">>") else f"({operand} | 1)" if symbol in ("/", "%") else operand

    def comparison(self, kind, depth):
        return f"({self.place(kind, depth)} {self.pick('==', '!=')} {self.value(kind, depth)})"

    def quantifier(self, depth):
        name, before = self.fresh("q"), (self.readable, self.pure)
        self.readable, self.pure = [*self.readable, name, name], True
        body = f"{self.varying(depth)} + i"
        self.readable, self.pure = before
        return f"({self.pick('forall', 'exists', 'sum')} ({name} : int[{self.pick(-1, 0, 2)},2]) {body})"

    def call(self, results, depth):
        functions = [function for function in self.functions if function.result in results]
        if self.pure or depth < 0 or not functions:
            return None
        function = self.random.choice(functions)
        return f"{function.name}({', '.join(self.value(kind, depth - 1) for kind in function.parameters)})"

    def effect(self, depth):
        if self.random.random() < 0.3:
            return self.pick("{}++", "{}--", "++{}", "--{}").format(self.place(self.pick("int", "wide"), depth))
        symbol = self.random.choice(ASSIGNMENTS)
        return f"{self.number_place(depth)} {symbol} {self.tamed(symbol[:-1], self.value('int', depth))}"

    def update(self, depth=2):
        kind = self.pick("triple", "item")
        return self.pick(
            *[lambda: self.effect(depth)] * 3,
            lambda: f"{self.place(kind, depth)} = {self.value(kind, depth)}",
            lambda: self.call(["void", "int", "item"], depth) or self.effect(depth),
        )

    def block(self, result, depth, looping=False, end=None):
        before = self.scope
        self.scope = {kind: list(names) for kind, names in before.items()}
        lines = [self.local() for _ in range(self.random.randint(0, 2))]
        lines += [self.statement(result, depth, looping) for _ in range(self.random.randint(1, 3))]
        lines += [end()] if end else []
        self.scope = before
        return "{\n" + "\n".join(lines) + "\n}"

    def local(self):
        kind, name = self.random.choice(list(self.scope)), self.fresh("l")
        listed = {"triple": "{{{0}, 1, {1}}}", "item": "{{3, true, {{{0}, {1}}}}}"}.get(kind, "{1}")
        start = self.pick(
            "", lambda: f" = {self.value(kind, 1)}", lambda: " = " + listed.format(self.value("int", 1), "k & 3")
        )
        self.scope[kind] += [name, name]
        return f"{kind} {name}{start};"

    def statement(self, result, depth, looping):
        if depth <= 0 or self.random.random() < 0.4:
            return f"{self.update(1)};"
        jumps = [lambda: self.returning(result), *["break;", "continue;"] * looping]
        return self.pick(
            lambda: f"if ({self.varying(1)}) {self.pick(*jumps)}",
            lambda: f"if ({self.varying(1)}) {self.block(result, depth - 1, looping)}",
            lambda: f"if ({self.varying(1)}) {self.block(result, 0)} else {self.block(result, depth - 1, looping)}",
            *[lambda: self.loop(result, depth)] * 2,
        )

    def loop(self, result, depth):
        name, before = self.fresh("n"), self.readable
        self.readable = [*before, name]
        body = (
            self.block(result, depth, looping=True)
            if self.random.random() < 0.1
            else self.block(result, depth - 1, True)
        )
        self.readable = before
        return self.pick(
            f"for ({name} : int[1,3]) {body}",
            f"{{ int {name}; for ({name} = 0; {name} < 3; {name}++) {body} }}",
            f"{{ int {name} = 3; while ({name}-- > 0) {body} }}",
            f"{{ int {name}; do {body} while (++{name} < k % 3); }}",
        )

    def returning(self, result):
        return "return;" if result == "void" else f"return {self.value(result, 2)};"

    def function(self):
        kinds = [*self.scope, "int&", "int&", "triple&", "item&"]
        parameters = [self.random.choice(kinds) for _ in range(self.random.randint(0, 3))]
        signature = Signature(
            self.fresh("f"), self.pick("void", "int", "int", "wide", "bool", "item", "int[0,5]"), parameters
        )
        names, before = [self.fresh("p") for _ in parameters], self.scope
        self.scope = {kind: list(known) for kind, known in before.items()}
        for kind, name in zip(parameters, names, strict=True):
            self.scope[kind.rstrip("&")] += [name] * 3
        # Touching a variable keeps the type checker from folding the calls.
        body = self.block(signature.result, 2, end=lambda: f"k = k; {self.returning(signature.result)}")
        self.scope = before
        self.functions.append(signature)
        head = ", ".join(f"{kind} {name}" for kind, name in zip(parameters, names, strict=True))
        return f"{signature.result} {signature.name}({head}) {body}"

"""Random code with brackets around everything, so that its tree does not depend on any precedence."""

DECLARATIONS = """typedef struct { int n; bool on[2]; } cell_t;
    int a, b; bool p; int v[3]; cell_t s, t[int[1,2]]; const int T[3] = {4, -2147483648, 6}; clock x, y, z[2];
    int twice(int n) { return n + a; } int first(const cell_t &c, const int &n) { return c.n - n; }
    void bump(int &n, clock &c) { n++; c = 0; }"""
_BINARY = "+ - * / % ** << >> & | ^ <? >? < <= == != >= > && || imply xor and or".split()  # noqa: SIM905
_ASSIGNING = "= := += -= *= /= %= |= &= ^= <<= >>=".split()  # noqa: SIM905
_NUMBERS = ("0", "1", "7", "(-1)", "(-7)", "2147483647", "(-2147483648)", "true", "false")


class Texts:
    def __init__(self, random):
        self.random = random
        self.changeable, self.bound = ["a", "b"], []

    def one_of(self, *makers):
        return self.random.choice(makers)()

    def place(self, depth, effects=False):
        if depth <= 0:
            return self.random.choice(self.changeable)
        inner = depth - 1
        return self.one_of(
            lambda: f"v[{self.value(inner, effects)}]",
            lambda: f"t[{self.value(inner, effects)}].n",
            lambda: f"({self.value(inner, effects)} ? s : t[1]).n",
            lambda: f"({self.value(inner, effects)} ? {self.place(inner, effects)} : {self.place(inner, effects)})",
            lambda: self.assignment(inner) if effects else "s.n",
        )

    def assignment(self, depth):
        return f"({self.place(depth, True)} {self.random.choice(_ASSIGNING)} {self.value(depth, True)})"

    def value(self, depth, effects=False):
        choice = self.random.choice
        if depth <= 0:
            return choice([choice(_NUMBERS), "p", *self.changeable, *self.bound])

        def inner():
            return self.value(depth - self.random.randint(1, 2), effects)

        pure = (
            *[lambda: f"({inner()} {choice(_BINARY)} {inner()})"] * 6,
            lambda: f"({choice(['-', '!', '~', '+', 'not ', 'abs'])}({inner()}))",
            lambda: f"({inner()} ? {inner()} : {inner()})",
            lambda: self.place(depth - 1, effects),
            lambda: choice([f"twice({inner()})", f"first(s, {inner()})", f"T[{inner()}]", f"(s == t[{inner()}])"]),
            lambda: self.quantified(choice(["forall", "exists", "sum"]), lambda: self.value(depth - 1)),
        )
        changing = (
            lambda: self.assignment(depth - 1),
            lambda: choice(["({}++)", "({}--)", "(++{})", "(--{})"]).format(self.place(depth - 1, True)),
            lambda: f"({self.place(0)} = ({self.clock()} = {self.value(depth - 1)}))",
        )
        return self.one_of(*pure, *(changing if effects else ()))

    def quantified(self, word, body):
        name = self.random.choice(["i", "j"])
        self.bound.append(name)
        text = f"({word} ({name} : int[{self.random.randint(-1, 0)},1]) {body()})"
        self.bound.pop()
        return text

    def clock(self):
        return self.one_of(lambda: "x", lambda: "y", lambda: f"z[{self.value(1)}]", lambda: "(p ? x : y)")

    def update(self, depth):
        def chain():
            clocks = [self.clock() for _ in range(self.random.randint(1, 3))]
            return f"({' = '.join(clocks)} = {self.value(depth - 1)})"

        return self.one_of(
            lambda: self.assignment(depth),
            chain,
            lambda: f"{self.value(depth - 1, True)} ? {chain()} : bump({self.place(depth - 1)}, {self.clock()})",
            lambda: f"s = t[{self.value(depth - 1, True)}]",
        )

    def bound_on_clocks(self, symbols="< <= == >= >"):
        limit = self.one_of(lambda: str(self.random.randint(-2, 2)), lambda: f"({self.value(2)} + a)", lambda: "(-b)")
        sides = [self.one_of(self.clock, lambda: f"({self.clock()} - {self.clock()})"), limit]
        self.random.shuffle(sides)
        return f"({f' {self.random.choice(symbols.split())} '.join(sides)})"

    def guard(self, depth):
        if depth <= 0:
            return self.bound_on_clocks()
        return self.one_of(
            lambda: f"({self.guard(depth - 1)} && {self.guard(depth - 1)})",
            lambda: f"({self.value(2)} {self.random.choice(['&&', '||', 'imply'])} {self.guard(depth - 1)})",
            lambda: self.quantified("forall", lambda: self.guard(depth - 1)),
            lambda: f"!{self.bound_on_clocks('< <= != >= >')}",
        )

    def formula(self, depth):
        choice = self.random.choice
        if depth <= 0:
            return choice(["P.A", "deadlock", "timelock", self.value(2), self.bound_on_clocks("< <= == != >= >")])

        def inner():
            return self.formula(depth - self.random.randint(1, 2))

        limit = choice(["", "[<3]", "[<=4]"])
        return self.one_of(
            lambda: f"({choice(['E<>', 'A[]', 'E[]', 'A<>'])}{limit} {inner()})",
            lambda: f"({inner()} -->{limit} {inner()})",
            lambda: f"({choice('AE')} ({inner()} U{limit} {inner()}))",
            lambda: f"({inner()} {choice(['&&', '||', 'imply'])} {inner()})",
            lambda: f"(!{inner()})",
            lambda: f"(w in ({inner()} && w < 3))",
        )

    def statement(self, depth, in_loop=False):
        if depth <= 0:
            last = ["return a;", *(["break;", "continue;"] if in_loop else [])]
            return self.random.choice([f"{self.update(1)};", f"{self.update(2)};", self.random.choice(last)])

        def inner(loops=in_loop):
            return self.statement(depth - self.random.randint(1, 2), loops)

        def test():
            return self.one_of(lambda: self.value(2, True), lambda: f"{self.update(1)}, {self.value(1)}")

        return self.one_of(
            lambda: f"if ({test()}) {inner()}",
            lambda: f"if ({test()}) {{ {inner()} }} else {inner()}",
            lambda: f"while ({test()}) {inner(True)}",
            lambda: f"do {inner(True)} while ({test()});",
            lambda: f"for ({self.update(1)}; {test()}; {self.update(1)}, a++) {inner(True)}",
            lambda: f"for (;;) {inner(True)}",
            lambda: f"for (k : int[-1,1]) {{ a += k; {inner(True)} }}",
            lambda: f"{{ int a = {self.value(2, True)}; {inner()} {inner()} }}",
            lambda: f"{{ cell_t s = {{{self.value(1)}, t[1].on}}; int[1,2] k[2]; {inner()} assert({self.value(1)}); }}",
        )

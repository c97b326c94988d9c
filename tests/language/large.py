"""Models of a given size, one kind for each limit of the front end. In each, `E<> P.B` holds."""

from itertools import pairwise

from engine.document.model import Document, Region
from engine.language import limits
from tests.language.models import edge, location, model, template


def _nest(opening, core, closing, levels):
    return opening * levels + core + closing * levels


def _running(body, declarations=""):
    return model(f"int v = 1; {declarations} void f() {{ {body} }}", update="f()")


def _guarded(guard, declarations=""):
    return model(f"int v = 1; {declarations}", guard=guard)


def else_ifs(arms):
    chain = "".join(f"if (v == {arms - n}) v = {n}; else " for n in range(arms))
    return _running(f"{chain} v = -1; assert(v == {arms - 1});")


def nested_chains(levels):
    arms = "if (v == 2) v = 3; else " * 10
    return _running(_nest(f"{arms} if (v == 1) {{", "v = 0;", "}", levels - 1))


def nested_products(levels, run=(limits.HEIGHT - 2) // limits.NESTING):
    """Each level is a long run of operators whose first operand is the next level."""
    return _guarded(_nest("(", "v", " * v" * run + ")", levels - 1) + " > 0")


def structs(levels):
    return _guarded("s" + ".a" * (levels - 1) + " == 0", _nest("struct {", "int a;", "} a;", levels - 1)[:-2] + "s;")


def calls(depth, nesting=1):
    functions = "".join(
        f"int f{n + 1}() {{ {_nest('if (v > 0) {', f'return f{n}();', '}', nesting)} return 0; }}"
        for n in range(depth - 1)
    )
    return _guarded(f"f{depth - 1}() == 1", "int f0() { return v; }" + functions)


def call_steps(steps):
    """`f0` is 3 steps. Each further function is twice the one before, and 5 more."""
    count = (steps // 8).bit_length() - 1
    functions = "".join(f"int f{n + 1}() {{ return f{n}() | f{n}(); }}" for n in range(count))
    return _guarded(f"f{count}() == 1", "int f0() { return v; }" + functions)


def regions(levels):
    names = ["P", *(f"T{n}" for n in range(levels))]
    outer = [
        template(
            name, locations=[location("A", [Region("r", inner)]), location("B")], edges=None if name == "P" else []
        )
        for name, inner in pairwise(names)
    ]
    return Document("", [*outer, template(names[-1], edges=[])], "system P;")


def branches(*widths):
    """A row of branch points, with so many edges from each to the next."""
    points = [f"b{n}" for n in range(len(widths))]
    edges = [edge("A", points[0])]
    for source, target, width in zip(points, [*points[1:], "B"], widths, strict=True):
        edges += [edge(source, target, update=f"v += {n % 2}") for n in range(width)]
    locations = [location("A"), location("B"), *(location(name, branch_point=True) for name in points)]
    return Document("int v;", [template(locations=locations, edges=edges)], "system P;")


def processes(count, guard=""):
    others = [template("Q", f"const int[1,{count - 1}] id", edges=[edge(guard=guard)] if guard else [])]
    return model("int v;", "system P, Q;", others=others)


def cells(total):
    size = min(total, limits.ARRAY_CELLS)
    return model("".join(f"int a{n}[{size}];" for n in range(total // size)), update=f"a0[{size - 1}] = 1")


# Each takes the number of levels.
NESTED = {
    "parentheses": lambda n: _guarded(_nest("(", "v", ")", n) + " > 0"),
    "sums": lambda n: _guarded(_nest("(1 + ", "v", ")", n - 1) + " > 0"),
    "negations": lambda n: _guarded("-(" * (n - 1) + "v" + ")" * (n - 1) + " != 0"),
    "conjunctions": lambda n: _guarded(_nest("v && (", "x >= 1", ")", n - 1), "clock x;"),
    "choices": lambda n: _guarded("!v ? 0 : " * (n - 1) + "1"),
    "indices": lambda n: _guarded(_nest("a[", "v", "]", n), "int a[2] = {1, 1};"),
    "arguments": lambda n: _guarded(_nest("f(", "v", ")", n), "int f(int k) { return k; }"),
    "quantifiers": lambda n: _guarded("forall (i : bool) " + "exists (i : int[0,0]) " * (n - 2) + "v"),
    "assignments": lambda n: model("int v;", update="v = " * n + "1"),
    "run": lambda n: _guarded("v" + " * v" * n),
    "runs": nested_products,
    "blocks": lambda n: _running(_nest("{", "v++;", "}", n - 1)),
    "ifs": lambda n: _running(_nest("if (v > 0) {", _nest("(1 * ", "v++", ")", n - 1) + ";", "}", n - 1)),
    "chains": nested_chains,
    "loops": lambda n: _running(_nest("for (v = 0; v < 1; v++) {", "", "}", n - 1)),
    "ranged loops": lambda n: _running(_nest("for (i : int[0,0]) ", "v++;", "", n - 1)),
    "dimensions": lambda n: model(f"int a{'[1]' * n} = {_nest('{', '1', '}', n)};", guard="a == a"),
    "structs": structs,
    "branch points": lambda n: branches(*[1] * n),
}

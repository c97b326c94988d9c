"""The processes of a network, its data, and the values of terms."""

import operator
import re
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from tests.oracle.formulas import At, ClockTest, Not, Op, When, parts

COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
# Terms have no negative values, so Python's % is C's.
ARITHMETIC = {"+": operator.add, "*": operator.mul, "%": operator.mod}
_HEAD = re.compile(r"\w+")
_INDEX = re.compile(r"(?<=[\[(])[a-z]\w*")


class Discrete(NamedTuple):
    locations: tuple  # a name for each process; None for an inactive region
    values: tuple
    remembered: tuple  # the location where an inactive region resumes, or None


@dataclass(eq=False)
class Process:
    name: str
    number: int
    template: object
    priority: int
    scope: dict  # from a local name to its full name, or to an int
    ancestors: list  # the parent first
    history: str = ""
    regions: dict = field(default_factory=dict)  # by location

    def location(self, name):
        return next(location for location in self.template.locations if location.name == name)

    def remembers(self):
        return bool(self.history) or any(above.history == "deep" for above in self.ancestors)

    def descendants(self):
        for regions in self.regions.values():
            for region in regions:
                yield region
                yield from region.descendants()


class Instances:
    def __init__(self, network):
        self.network = network
        self.processes = {}  # by full name, each followed by its regions
        self.variables = {}  # by full name
        self.clocks = []
        self.owner = {}  # of each variable and clock; None for a global one
        self._declare(network, None)
        for name, priority in network.system:
            template = network.template(name)
            for arguments in [(member,) for member in network.ids] if template.parameters else [()]:
                self._instantiate(f"{name}({arguments[0]})" if arguments else name, template, priority, arguments, [])
        self.slot = {name: slot for slot, name in enumerate(self.variables)}

    def _declare(self, scope, owner):
        prefix = f"{owner.name}." if owner else ""
        for variable in scope.variables:
            for index in [f"[{member}]" for member in self.network.ids] if variable.indexed else [""]:
                self.variables[prefix + variable.name + index] = variable
                self.owner[prefix + variable.name + index] = owner
        for clock in scope.clocks:
            self.clocks.append(prefix + clock)
            self.owner[prefix + clock] = owner

    def _instantiate(self, name, template, priority, arguments, ancestors, history=""):
        regions = [region for location in template.locations for region in location.regions]
        own = [*template.clocks, *(item.name for item in (*template.variables, *regions))]
        scope = {local: f"{name}.{local}" for local in own}
        scope.update(zip((parameter for _, parameter in template.parameters), arguments, strict=True))
        process = self.processes[name] = Process(
            name, len(self.processes), template, priority, scope, ancestors, history
        )
        self._declare(template, process)
        for location in template.locations:
            process.regions[location.name] = [
                self._instantiate(
                    f"{name}.{region.name}",
                    self.network.template(region.template),
                    priority,
                    [scope.get(argument, argument) for argument in region.arguments],
                    [process, *ancestors],
                    region.history,
                )
                for region in location.regions
            ]
        return process

    def scopes(self, process, edge):
        """The process's scope, once for each value that the edge may select."""
        if edge.select is None:
            return [process.scope]
        name, kind = edge.select
        return [{**process.scope, name: value} for value in (self.network.ids if kind == "id_t" else range(kind + 1))]

    def resolve(self, name, scope, state=None):
        """The full name of `name`, with its index filled in; or its value, if it is a constant."""
        if isinstance(scope.get(name), int):
            return scope[name]
        head = _HEAD.match(name).group()
        return scope.get(head, head) + _INDEX.sub(lambda m: str(self.value(m.group(), scope, state)), name[len(head) :])

    def in_scope(self, name, state):
        owner = self.owner.get(name)
        return owner is None or state.locations[owner.number] is not None

    def value(self, term, scope, state):
        """None for a variable of an inactive region, which makes the comparison around it false."""
        match term:
            case int():
                return term
            case str():
                name = self.resolve(term, scope, state)
                if isinstance(name, int):
                    return name
                return state.values[self.slot[name]] if self.in_scope(name, state) else None
            case At():
                return state.locations[self.processes[self.resolve(term.process, scope)].number] == term.location
            case Not():
                return not self.value(term.operand, scope, state)
        left, right = self.value(term.left, scope, state), self.value(term.right, scope, state)
        if term.symbol in ("&&", "||", "imply"):
            return bool({"&&": left and right, "||": left or right, "imply": not left or right}[term.symbol])
        if left is None or right is None:
            return False if term.symbol in COMPARISONS else None
        return (COMPARISONS | ARITHMETIC)[term.symbol](left, right)

    def largest(self, term, scope):
        """No value of a clock bound is larger in size."""
        if isinstance(term, When):
            return self.largest(term.value, scope)
        if isinstance(term, Op):
            left, right = self.largest(term.left, scope), self.largest(term.right, scope)
            return right if term.symbol == "%" else ARITHMETIC[term.symbol](left, right)
        term = self.resolve(term, scope) if isinstance(term, str) else term
        return abs(term) if isinstance(term, int) else self.variables[term].high

    def labels(self):
        """Every conjunct of a guard or an invariant, and every update, each with a scope that it is read in."""
        for process in self.processes.values():
            for location in process.template.locations:
                yield from ((term, process.scope) for term in location.invariant)
            for edge in process.template.edges:
                for scope in self.scopes(process, edge):
                    yield from ((label, scope) for label in (*edge.guard, *edge.updates))

    def clock_tests(self, labels):
        """The clock, the subtracted clock or None, and the largest bound, of each clock test in `labels`."""
        for label, scope in labels:
            for test in parts(label):
                if isinstance(test, ClockTest):
                    for clock, minus in product(self.meanings(test.clock, scope), self.meanings(test.minus, scope)):
                        yield clock, minus, self.largest(test.bound, scope)

    def meanings(self, name, scope):
        """The full names that a clock's name may stand for."""
        return ["c[0]", "c[1]"] if name == "c[p]" else [name and self.resolve(name, scope)]

    def largest_reset(self):
        updates = [(label, scope) for label, scope in self.labels() if isinstance(label, tuple)]
        resets = [(term, scope) for (name, term), scope in updates if scope.get(name, name) in [*self.clocks, "c[p]"]]
        return max((self.largest(term, scope) for term, scope in resets), default=0)

"""A stochastic network as data, and its text for the product.

All processes share the variables `u` and `v`, from 0 to 2, and the step counter `n`. Each has the clock `x` and the
stopwatch `w`. Expressions are text that means the same in Python and in UPPAAL's language.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

CLOCKS = ("x", "w")
# For each channel, whether it is a broadcast and whether it is urgent.
CHANNELS = {"a": (False, False), "b": (True, False), "c": (True, False), "h": (False, True), "k": (True, True)}
# Conditions that always hold, but make the product look along each delay for when an edge opens or a stay ends.
SCANNED = {"curve": "heat >= 0", "function": "has_begun()"}
_FOR_SCANNED = {
    "curve": "hybrid clock heat; process Heater() { state On { heat' == 1 - heat }; init On; }",
    "function": "clock total; bool has_begun() { return total >= 0; }",
}


class Window(NamedTuple):
    """The constraint `low <= clock <= high`."""

    clock: str
    low: int = 0
    high: int | None = None

    def text(self, prefix=""):
        name = prefix + self.clock
        return f"{name} >= {self.low}" + ("" if self.high is None else f" && {name} <= {self.high}")


class Branch(NamedTuple):
    target: int
    weight: str = "1"
    updates: tuple = ()  # pairs of a variable or a clock, and an expression


@dataclass
class Edge:
    """With several branches, the edge goes through a branch point. `values` is the size of the select `s`."""

    branches: list
    windows: list = field(default_factory=list)
    test: str = "1"
    channel: str = ""
    sends: bool = True
    values: int = 1


@dataclass
class Location:
    rate: tuple  # an expression and a divisor
    bound: tuple = ()  # a clock and its largest value
    mark: str = ""  # "urgent" or "commit"
    running: str = "1"  # the stopwatch's rate
    edges: list = field(default_factory=list)


@dataclass
class Network:
    """A process is a list of locations, and starts in the first."""

    processes: list
    process_priorities: bool = False  # each process is above the one before it
    channel_order: tuple = ()  # lowest first, with "default"

    def text(self, scanned=None):
        """With one of `SCANNED`, every other process has that condition in its guards and beside its bounds."""
        lines = ["int[0,2] u, v; int n;", *[_FOR_SCANNED.get(scanned)] * bool(scanned)]
        extra = [SCANNED[scanned]] if scanned else []
        lines += [f"{'urgent ' * fast}{'broadcast ' * wide}chan {name};" for name, (wide, fast) in CHANNELS.items()]
        if self.channel_order:
            lines.append(f"chan priority {' < '.join(self.channel_order)};")
        lines += [_process(number, each, extra * (1 - number % 2)) for number, each in enumerate(self.processes)]
        names = ["Heater"] * (scanned == "curve") + [f"P{number}" for number in range(len(self.processes))]
        return "\n".join([*lines, f"system {(' < ' if self.process_priorities else ', ').join(names)};"])


def _process(number, locations, extra):
    states, points, edges = [], [], []
    for source, location in enumerate(locations):
        invariant = ["{} <= {}".format(*location.bound)] if location.bound else []
        invariant += [f"w' == ({location.running})"] * (location.running != "1") + extra * bool(location.bound)
        states.append(f"L{source} {{ {' && '.join(invariant) or 'true'} ; {location.rate[0]} : {location.rate[1]} }}")
        for edge in location.edges:
            labels = f"select s : int[0,{edge.values - 1}]; " * (edge.values > 1)
            labels += f"guard {' && '.join([edge.test, *(each.text() for each in edge.windows), *extra])}; "
            labels += f"sync {edge.channel}{'!' if edge.sends else '?'}; " * bool(edge.channel)
            if len(edge.branches) == 1:
                edges.append(f"L{source} -> L{edge.branches[0].target} {{ {labels}{_assign(edge.branches[0])}}}")
                continue
            points.append(point := f"B{len(points)}")
            edges.append(f"L{source} -> {point} {{ {labels}}}")
            edges += [
                f"{point} -> L{each.target} {{ {_assign(each)}probability {each.weight}; }}" for each in edge.branches
            ]
    sections = {"state": states, "branchpoint": points}
    for mark in ("commit", "urgent"):
        sections[mark] = [f"L{index}" for index, each in enumerate(locations) if each.mark == mark]
    sections |= {"init": ["L0"], "trans": edges}
    body = "".join(f"  {word}\n    " + ",\n    ".join(items) + ";\n" for word, items in sections.items() if items)
    return f"process P{number}() {{\n  clock x, w;\n{body}}}"


def _assign(branch):
    return f"assign {', '.join(f'{name} = {value}' for name, value in branch.updates)}; " if branch.updates else ""

"""Writes one of the random automata as a model, in one of many ways that all have the same timed traces."""

from engine.document.model import Region
from tests.refinement.automata import COUNTS, LOCATIONS
from tests.semantics.models import document

# Most are names that the test model would like for itself.
NAMES = ["x", "n", "busy", "check", "refused", "waited", "spec_x", "spec_n", "sent_b", "Test", "BAD", "Idle", "hurry"]


class Rendering:
    """Only an implementation may have hidden channels, regions and stopwatches."""

    def __init__(self, chance, automaton, *, is_implementation, broadcasts):
        self.chance, self.automaton, self.is_implementation = chance, automaton, is_implementation
        self.channels = f"chan a[2]; {'broadcast ' * broadcasts}chan b;"
        self.process, first, second, self.count, *self.places = chance.sample(NAMES, 4 + LOCATIONS)
        self.is_global = chance.random() < 0.5
        self.in_region = is_implementation and chance.random() < 0.3
        # The clocks of a region start at 0.
        self.is_global |= self.in_region and any(automaton.start)
        self.declarations, self.clocks = self._clocks(first, second)
        self.array = first if self.clocks[0] == f"{first}[0]" else None

    def document(self):
        chance, automaton = self.chance, self.automaton
        data = f"""{self.declarations} int[0, {COUNTS - 1}] {self.count}; meta int carried; int[0, 1] zero;
            void restart(clock &c) {{ c = 0; }}
            int[0, 2] moved(int by) {{
                int to = {self.count}; for (i : int[1, 2]) if (i <= by) to++; return to % {COUNTS}; }}
            int pick(int u, int v, int w) {{ int all[3] = {{u, v, w}}; return all[{self.count}]; }}"""
        own = ""
        if self.is_implementation:
            # Its `b` has no receiver but itself, and is not the global one.
            own = """process Aside() { chan b; clock z; state S { z' == 0 }; init S;
                    trans S -> S { sync b!; }, S -> S { sync b?; }; }
                process Partner() { state S; init S; trans S -> S { sync inner?; }; }"""
            own = own if chance.random() < 0.3 else own.replace("{ z' == 0 }", "")
        states = ", ".join(
            f"{place} {{ {self._condition(bounds)} }}"
            for place, bounds in zip(self.places, automaton.invariants, strict=True)
        )
        edges = [self._edge(edge) for edge in automaton.edges]
        chance.shuffle(edges)
        top = "process Top() { state On; init On; }" * self.in_region
        system = ["Top" if self.in_region else self.process, *["Aside", "Partner"] * self.is_implementation]
        chance.shuffle(system)
        model = document(f"""{self.channels} chan inner; {data * self.is_global}
            process {self.process}() {{ {data * (not self.is_global)}
                state {states}; init {self.places[0]}; trans {", ".join(edges)}; }}
            {own} {top} system {", ".join(system)};""")
        if self.in_region:
            model.templates[-1].locations[0].regions.append(Region("part", self.process))
        return model

    def _clocks(self, first, second):
        one, other = self.automaton.start
        ways = [
            (f"clock {first} = {one}, {second} = {other};", [first, second]),
            (f"clock {first}[2] = {{{one}, {other}}};", [f"{first}[0]", f"{first}[1]"]),
            (f"struct {{ clock u; int k; clock v; }} {first} = {{{one}, 7, {other}}};", [f"{first}.u", f"{first}.v"]),
            (
                f"struct {{ int k; clock u[1]; }} {first}[2] = {{{{1, {{{other}}}}}, {{2, {{{one}}}}}}};",
                [f"{first}[1].u[0]", f"{first}[0].u[zero]"],
            ),
        ]
        if self.is_global:
            start = f"void __ON_CONSTRUCT__() {{ {first} = {one}; {second} = {other}; }}"
            ways.append((f"clock {first}, {second}; {start}", [first, second]))
        return self.chance.choice(ways)

    def _condition(self, bounds):
        if self.array and [bound.clock for bound in bounds] == [0, 1] and bounds[0][1:] == bounds[1][1:]:
            return f"forall (i : int[0, 1]) {self._bound(f'{self.array}[i]', bounds[0])}"
        return " && ".join(self._bound(self.clocks[bound.clock], bound) for bound in bounds) or "true"

    def _bound(self, clock, bound):
        (u, v, w), n, left = bound.limits, self.count, f"{clock} {bound.symbol}"
        ways = [
            f"{left} pick({u}, {v}, {w})",
            f"{left} ({n} == 0 ? {u} : {n} == 1 ? {v} : {w})",
            " && ".join(f"({n} != {count} || {left} {limit})" for count, limit in enumerate(bound.limits)),
            f"{left} ({n} <= 1 ? ({n} >= 1 ? {v} : {u}) : {w}) && {left} ({n} >= 1 ? ({n} <= 1 ? {v} : {w}) : {u})",
        ]
        return f"{left} {u}" if u == v == w else self.chance.choice(ways)

    def _edge(self, edge):
        select, test, sync = self._synchronisation(edge.event)
        updates = [*self._resets([self.clocks[clock] for clock in edge.resets]), *self._step(edge.step)]
        labels = {
            "select": select,
            "guard": f"{test} && ({self._condition(edge.guard)})",
            "sync": sync,
            "assign": ", ".join(updates),
        }
        text = " ".join(f"{kind} {label};" for kind, label in labels.items() if label)
        return f"{self.places[edge.source]} -> {self.places[edge.target]} {{ {text} }}"

    def _synchronisation(self, event):
        if event is None:
            return "", "true", self.chance.choice(["", "inner!"])
        if event == "b!":
            return "", "true", event
        index = event[2]
        return self.chance.choice(
            [
                ("", "true", event),
                ("", "true", f"a[zero + {index}]?"),
                ("", "true", f"(zero == 0 ? a[{index}] : a[1 - {index}])?"),
                ("i : int[0, 1]", f"i == {index}", "a[i]?"),
                ("i : int[1, 3], j : int[0, 1]", f"i == {index} + 1", "a[i - 1]?"),
            ]
        )

    def _resets(self, clocks):
        chained = [" = ".join([*clocks, "0"])] if clocks else []
        return self.chance.choice([chained, [f"{c} = 0" for c in clocks], [f"restart({c})" for c in clocks]])

    def _step(self, step):
        n = self.count
        ways = [
            [f"{n} = ({n} + {step}) % {COUNTS}"],
            [f"{n} = moved({step})"],
            [f"carried = {n} + {step}", f"{n} = carried % {COUNTS}"],
        ]
        return self.chance.choice(ways) if step else []

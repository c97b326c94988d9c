"""The usual kinds of query, as forms to fill in."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple


class Pattern(NamedTuple):
    """In `shape`, {p} is a field as it was typed, and {P} the same in parentheses unless it is a plain name."""

    title: str
    shape: str
    fields: Mapping[str, str] = {}  # titles, by the field's letter

    @property
    def may_be_bounded(self) -> bool:
        return "{bound}" in self.shape

    def formula(self, texts: Mapping[str, str], bound: str = "", *, strict: bool = False) -> str | None:
        """The formula, or None while a field that is needed is empty."""
        values = {letter: texts.get(letter, "").strip() for letter in self.fields}
        if not all(text or letter in OPTIONAL for letter, text in values.items()):
            return None
        values |= {letter.upper(): text if _NAME.fullmatch(text) else f"({text})" for letter, text in values.items()}
        values |= {letter: f"({values[letter]})" for letter in "pq" if _PATH.search(values.get(letter, ""))}
        limit = f"[{'<' if strict else '<='}{bound.strip()}]" if bound.strip() else ""
        where = f"{{{values['w']}}}" if values.get("w") else ""
        span = values.get("t", "")
        span = span if "<=" in span else f"<={span}"
        runs = f"{span}; {values['n']}" if values.get("n") else span
        values["named"] = f"strategy {values['s']} = " if values.get("s") else ""
        values["under"] = f" under {values['u']}" if values.get("u") else ""
        return self.shape.format(**values, bound=limit, where=where, span=span, runs=runs)


OPTIONAL = "wnsu"
_NAME = re.compile(r"\w+(\(\w+\))?(\.\w+)*")
# These would reach over the operator that follows them.
_PATH = re.compile(r"-->|<>|\[\]")
_CONDITION = {"p": "Condition"}
_RESPONSE = {"p": "Trigger", "q": "Response"}
_UNTIL = {"p": "Holds meanwhile", "q": "Goal"}
_VALUES = {"e": "Clocks or integers", "w": "Only where (optional)"}
_SPAN = {"t": "Length of a run: a time such as 100, or x<=100 for a clock, or #<=100 for steps"}
_RUNS = {**_SPAN, "n": "Number of runs (optional)"}
_STRATEGIES = {"s": "Name of the strategy (optional)", "u": "Under the safe strategy (optional)"}
_LEARNING = {"p": "Goal", **_SPAN, **_STRATEGIES}

GROUPS = {
    "Safety": [
        Pattern("Can happen", "E<>{bound} {p}", _CONDITION),
        Pattern("Always holds", "A[]{bound} {p}", _CONDITION),
        Pattern("Never happens", "A[]{bound} not {P}", _CONDITION),
        Pattern("Never both at once", "A[]{bound} not ({P} && {Q})", {"p": "One condition", "q": "The other"}),
        Pattern("One implies the other", "A[]{bound} {P} imply {Q}", {"p": "If", "q": "Then"}),
    ],
    "Progress": [
        Pattern("Must happen", "A<>{bound} {p}", _CONDITION),
        Pattern("Can go on holding", "E[]{bound} {p}", _CONDITION),
        Pattern("Leads to", "{p} -->{bound} {q}", _RESPONSE),
        Pattern("Must hold until", "A ({p} U{bound} {q})", _UNTIL),
        Pattern("Can hold until", "E ({p} U{bound} {q})", _UNTIL),
    ],
    "Nested": [
        Pattern("Can always be reached again", "A[] (E<>{bound} {p})", _CONDITION),
        Pattern("Can recover", "A[] {P} imply (E<>{bound} {q})", {"p": "Trouble", "q": "Recovery"}),
        Pattern("Lasts for a while", "A[] {P} imply (A[]{bound} {q})", {"p": "Trigger", "q": "Goes on holding"}),
        Pattern(
            "Responds in a window",
            "A[] {P} imply z in (A<> {Q} && z >= {A} && z <= {B})",
            {**_RESPONSE, "a": "Earliest", "b": "Latest"},
        ),
    ],
    "Numbers": [
        Pattern("Largest value", "sup{where}: {e}", _VALUES),
        Pattern("Smallest value", "inf{where}: {e}", _VALUES),
        Pattern("All values", "bounds{where}: {e}", _VALUES),
        Pattern("Worst response time", "deadline: {p} --> {q}", _RESPONSE),
    ],
    "Statistics": [
        Pattern("Chance that it happens", "Pr[{runs}](<> {p})", {**_CONDITION, **_RUNS}),
        Pattern("Chance that it always holds", "Pr[{runs}]([] {p})", {**_CONDITION, **_RUNS}),
        Pattern("Chance that it holds until", "Pr[{runs}]({p} U {q})", {**_UNTIL, **_RUNS}),
        Pattern("Chance is at least", "Pr[{span}](<> {p}) >= {A}", {**_CONDITION, "a": "Probability", **_SPAN}),
        Pattern("Chance is at most", "Pr[{span}](<> {p}) <= {A}", {**_CONDITION, "a": "Probability", **_SPAN}),
        Pattern(
            "One is the likelier",
            "Pr[{span}](<> {p}) >= Pr[{span}](<> {q})",
            {"p": "The likelier condition", "q": "The other", **_SPAN},
        ),
        Pattern("Chance in a window", "Pr (<>[{a},{b}] {p})", {**_CONDITION, "a": "Earliest", "b": "Latest"}),
        Pattern("Expected largest value", "E[{runs}](max: {e})", {"e": "Value", **_RUNS}),
        Pattern("Expected smallest value", "E[{runs}](min: {e})", {"e": "Value", **_RUNS}),
        Pattern("Plot values", "simulate [{runs}] {{{e}}}", {"e": "Values, with commas between", **_RUNS}),
        Pattern(
            "Plot runs that reach a goal",
            "simulate [{runs}] {{{e}}} : {p}",
            {"p": "Goal", "e": "Values, with commas between", **_RUNS},
        ),
    ],
    "Games": [
        Pattern("Controller keeps it true", "{named}control: A[] {p}{under}", _CONDITION | _STRATEGIES),
        Pattern("Controller avoids it", "{named}control: A[] not {P}{under}", _CONDITION | _STRATEGIES),
        Pattern("Controller reaches it", "{named}control: A<> {p}{under}", {"p": "Goal"} | _STRATEGIES),
        Pattern("Controller reaches it safely", "{named}control: A[{P} U {Q}]{under}", _UNTIL | _STRATEGIES),
        Pattern("Controller holds on, or reaches it", "{named}control: A[{P} W {Q}]{under}", _UNTIL | _STRATEGIES),
        Pattern("Least time to reach it", "{named}control_t*: A<> {p}{under}", {"p": "Goal"} | _STRATEGIES),
        Pattern("Controller reaches it with help", "E<> control: A<> {p}", {"p": "Goal"}),
        Pattern("Holds under a strategy", "A[] {p} under {r}", _CONDITION | {"r": "Strategy"}),
    ],
    "Learning": [
        Pattern("Learn the least cost", "{named}minE({e})[{span}]: <> {p}{under}", {"e": "Cost"} | _LEARNING),
        Pattern("Learn the greatest gain", "{named}maxE({e})[{span}]: <> {p}{under}", {"e": "Gain"} | _LEARNING),
        Pattern("Learn the best chance", "{named}maxPr[{span}]: <> {p}{under}", _LEARNING),
    ],
    "Sanity": [
        Pattern("No deadlock", "A[] not deadlock"),
        Pattern("No timelock", "A[] not timelock"),
        Pattern("No Zeno run", "A[] not zeno"),
        Pattern("No invalid evaluation", "A[] true"),
    ],
}

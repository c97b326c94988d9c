"""A strategy as one C99 function over constant tables."""

import json
import re
from collections.abc import Iterable
from string import Template
from textwrap import wrap

import numpy as np
from numpy.typing import NDArray

from engine.check.strategy.table import DONE, ENTER, TAKE, WAIT, StrategyTable
from engine.check.strategy.text import Wording
from engine.interruption import stoppable
from engine.language.network import Transition
from engine.language.types import IntType, leaves

_SOURCE = Template("""\
/* The $player's strategy, exported by Zonewright. It allocates nothing, keeps no state and calls no library.
 *
 * state:
$cells
 * clocks:
$clocks
 *
 * ${name}() sets take[i] to 1 if ${name}_actions[i] may be taken now, and otherwise to 0. It returns
 *   ${NAME}_WAIT  if time may pass as well,
 *   ${NAME}_ACT   if it may not,
 *   ${NAME}_FREE  if the game has been won, or the state is outside the winning set.
 * Ask again whenever the state changes, or a clock reaches or passes a whole number.
 */
#include <stdint.h>

enum { ${NAME}_FREE, ${NAME}_WAIT, ${NAME}_ACT };
enum { ${NAME}_CELLS = $cell_count, ${NAME}_CLOCKS = $clock_count, ${NAME}_ACTIONS = $action_count };

const char *const ${name}_actions[] = {
$actions
};

int $name(const int32_t state[], const double clocks[], unsigned char take[]);

/* The cells that tell states apart, and their values in each state, in lexicographic order. */
static const int32_t ${name}_read[] = {
$read
};
static const int32_t ${name}_states[][$read_count] = {
$states
};
static const int32_t ${name}_first_rule[] = {
$first_rule
};
/* A rule's constraints end where those of the next begin. */
static const struct { int32_t kind, action, first_constraint; } ${name}_rules[] = {
$rules
};
/* Clock `left` minus clock `right` is below the limit, or at it if `weak`. Clock 0 is always 0. */
static const struct { int32_t left, right, weak; double limit; } ${name}_constraints[] = {
$constraints
};

static int32_t ${name}_find(const int32_t state[])
{
    int32_t low = 0, high = $state_count;
    while (low < high) {
        const int32_t middle = low + (high - low) / 2;
        int32_t n = 0;
        while (n < $read_count && state[${name}_read[n]] == ${name}_states[middle][n])
            n++;
        if (n == $read_count)
            return middle;
        if (state[${name}_read[n]] < ${name}_states[middle][n])
            high = middle;
        else
            low = middle + 1;
    }
    return -1;
}

/* Whether the rule holds now or, if `soon`, after every delay that is short enough. */
static int ${name}_holds(int32_t rule, const double clocks[], int soon)
{
    int32_t n;
    for (n = ${name}_rules[rule].first_constraint; n < ${name}_rules[rule + 1].first_constraint; n++) {
        const int32_t left = ${name}_constraints[n].left, right = ${name}_constraints[n].right;
        const double difference = (left ? clocks[left - 1] : 0) - (right ? clocks[right - 1] : 0);
        const int weak = soon && !(left && right) ? !left : ${name}_constraints[n].weak;
        if (!(weak ? difference <= ${name}_constraints[n].limit : difference < ${name}_constraints[n].limit))
            return 0;
    }
    return 1;
}

int $name(const int32_t state[], const double clocks[], unsigned char take[])
{
    enum { WAITS = $wait, TAKES = $take, HAS_WON = $done, ENTERS = $enter };
    const int32_t found = ${name}_find(state);
    int32_t n;
    int wins = 0, waits = 0, goes_on = 0;
    for (n = 0; n < ${NAME}_ACTIONS; n++)
        take[n] = 0;
    if (found < 0)
        return ${NAME}_FREE;
    for (n = ${name}_first_rule[found]; n < ${name}_first_rule[found + 1]; n++)
        if (${name}_rules[n].kind == HAS_WON && ${name}_holds(n, clocks, 0))
            return ${NAME}_FREE;
    for (n = ${name}_first_rule[found]; n < ${name}_first_rule[found + 1]; n++) {
        const int32_t kind = ${name}_rules[n].kind;
        if (${name}_holds(n, clocks, 0)) {
            wins = 1;
            waits |= kind == WAITS;
            if (kind == TAKES)
                take[${name}_rules[n].action] = 1;
        }
        goes_on |= (kind == WAITS || kind == HAS_WON || kind == ENTERS) && ${name}_holds(n, clocks, 1);
    }
    return !wins ? ${NAME}_FREE : waits && goes_on ? ${NAME}_WAIT : ${NAME}_ACT;
}
""")


def require_c_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
        raise ValueError(f"{name!r} cannot be the name of a C function")


def transitions_of(table: StrategyTable) -> list[Transition]:
    """The function's actions, in order."""
    rules = (rule for state in stoppable(range(len(table))) for rule in table.rules_of(state))
    return list(dict.fromkeys(rule.transition for rule in rules if rule.transition))


def to_c(table: StrategyTable, name: str) -> str:
    require_c_name(name)
    wording, read = Wording(table), np.flatnonzero(~table.ignored & _holds_integer(table))
    order = np.lexsort(table.cells[:, read].T[::-1])
    actions = {transition: number for number, transition in enumerate(transitions_of(table))}
    first_rule, rules, constraints = [0], [], list[tuple[int, ...]]()
    for state in stoppable(order.tolist()):
        for kind, transition, bounds in table.rules_of(state):
            rules.append((kind, actions[transition] if transition else 0, len(constraints)))
            constraints += [(bound.left, bound.right, int(not bound.strict), bound.limit) for bound in bounds]
        first_rule.append(len(rules))
    clocks = [clock.name for clock in wording.names.network.clocks[1:]]
    # C has no empty arrays, so each table ends with a row that is never read.
    return _SOURCE.substitute(
        {"name": name, "NAME": name.upper(), "player": table.player},
        cells=legend(_cell_names(table)),
        clocks=legend(clocks) or " *   none",
        cell_count=len(table.ignored),
        clock_count=len(clocks),
        action_count=len(actions),
        actions=strings(map(wording.transition, actions)),
        read=listed(read.tolist()),
        read_count=len(read),
        state_count=len(table),
        states=rows([*table.cells[order][:, read].tolist(), [0]]),
        first_rule=listed(first_rule),
        rules=rows([*rules, (0, 0, len(constraints))]),
        constraints=rows([*constraints, (0, 0, 0, 0)]),
        **{"wait": WAIT, "take": TAKE, "done": DONE, "enter": ENTER},
    )


def _holds_integer(table: StrategyTable) -> NDArray[np.bool_]:
    """By cell. A struct's doubles and clocks have cells too, in which a caller may put anything."""
    return np.array(
        [isinstance(leaf, IntType) for each in table.program.layout.offsets for _, leaf in leaves(each.type)]
    )


def _cell_names(table: StrategyTable) -> list[str]:
    layout, processes = table.program.layout, table.program.network.processes

    def places(process: int) -> str:
        return ", ".join(f"{n} {location.title}" for n, location in enumerate(processes[process].locations))

    names = [
        f"the location of {process.name}: {places(n)}"
        + ("" if process.parent is None else f", {layout.inactive(n)} none")
        for n, process in enumerate(processes)
    ]
    cells = (cell for variable in layout.variables for cell in leaves(variable.type, variable.name))
    names += [name if isinstance(leaf, IntType) else f"not read ({name})" for name, leaf in cells]
    return names + [f"where {processes[n].name} resumes: {places(n)}" for n in layout.memories]


def legend(names: Iterable[str]) -> str:
    return "\n".join(f" *   [{n}] {name}".replace("*/", "* /") for n, name in enumerate(names))


def strings(texts: Iterable[str]) -> str:
    """A list of C's strings, which a null ends. The texts may quote labels, so no trigraph must form."""
    plain = (text.replace("→", "->").replace("…", "...").encode("ascii", "replace").decode() for text in texts)
    return "".join(f"    {json.dumps(text)},\n" for text in plain).replace("??", "?\\?").replace("??", "?\\?") + "    0"


def listed(items: Iterable[object]) -> str:
    return "\n".join(wrap(", ".join(map(str, items)), 116, initial_indent="    ", subsequent_indent="    "))


def rows(table: Iterable[Iterable[float]]) -> str:
    return ",\n".join(f"    {{{', '.join(map(str, row))}}}" for row in table)

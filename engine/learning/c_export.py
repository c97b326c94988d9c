"""A learnt strategy as one C99 function over constant tables."""

from string import Template

from engine.check.strategy import c_export as safe_export
from engine.check.strategy.c_export import legend, listed, require_c_name, rows, strings
from engine.check.strategy.table import StrategyTable
from engine.language.network import Move
from engine.learning.forest import FIRST_MOVE
from engine.learning.runs import Actions
from engine.learning.strategy import LearntStrategy
from engine.learning.trees import forest_of

_SOURCE = Template("""\
/* A learnt strategy, exported by Zonewright. It allocates nothing, keeps no state and calls no library.
 *
 * discrete:
$discrete
 * continuous:
$continuous
 *
 * possible[i] says whether ${name}_actions[i] can be done now. $chooser() returns the best of those:
 *   ${NAME}_WAIT     ask again when the state or what is possible changes, or is about to,
 *   ${NAME}_PAUSE    ask again within $pause time units,
 *   any later index  take that edge,
 *   ${NAME}_UNKNOWN  nothing was learnt for this case.
 */
#include <stdint.h>

enum { ${NAME}_UNKNOWN = -1, ${NAME}_WAIT, ${NAME}_PAUSE };
enum { ${NAME}_DISCRETE = $discrete_count, ${NAME}_CONTINUOUS = $continuous_count, ${NAME}_ACTIONS = $action_count };

const char *const ${name}_actions[] = {
$actions
};

/* Each tree's discrete values, in lexicographic order. Its root is the node of the same index. */
static const double ${name}_keys[][${NAME}_DISCRETE + 1] = {
$keys
};
/* A leaf has the feature -1. The child for values above the threshold follows `low`. */
static const struct { int32_t feature; double threshold; int32_t low, entry; } ${name}_nodes[] = {
$nodes
};
/* A leaf's actions, linked from the worst to the best. */
static const struct { int32_t action, better; } ${name}_entries[] = {
$entries
};

${linkage}int $chooser(const double discrete[], const double continuous[], const unsigned char possible[])
{
    int32_t low = 0, high = $tree_count, node = -1, best = ${NAME}_UNKNOWN, n;
    while (node < 0 && low < high) {
        const int32_t middle = low + (high - low) / 2;
        n = 0;
        while (n < ${NAME}_DISCRETE && discrete[n] == ${name}_keys[middle][n])
            n++;
        if (n == ${NAME}_DISCRETE)
            node = middle;
        else if (discrete[n] < ${name}_keys[middle][n])
            high = middle;
        else
            low = middle + 1;
    }
    if (node < 0)
        return ${NAME}_UNKNOWN;
    while (${name}_nodes[node].feature >= 0)
        node = ${name}_nodes[node].low + (continuous[${name}_nodes[node].feature] > ${name}_nodes[node].threshold);
    for (n = ${name}_nodes[node].entry; n >= 0; n = ${name}_entries[n].better)
        if (possible[${name}_entries[n].action])
            best = ${name}_entries[n].action;
    return best;
}
""")

_WITHIN_SAFE = Template("""
/* For each action of ${name}_safe(), the one here that starts it, or -1. */
static const int32_t ${name}_starts[] = {
$starts
};

/* As ${name}_choose(), among what ${name}_safe() allows for `state` and `clocks`. Where nothing was learnt, it gives
 * the first safe edge, or else waits. Ask again at least as often as ${name}_safe() needs. */
int $name(const int32_t state[], const double clocks[], const double discrete[], const double continuous[],
    const unsigned char possible[])
{
    unsigned char take[${NAME}_SAFE_ACTIONS + 1], safe[${NAME}_ACTIONS] = {0};
    const int advice = ${name}_safe(state, clocks, take);
    int n, best;
    if (advice == ${NAME}_SAFE_FREE)
        return ${name}_choose(discrete, continuous, possible);
    for (n = ${NAME}_WAIT; n <= ${NAME}_PAUSE; n++)
        safe[n] = possible[n] && advice == ${NAME}_SAFE_WAIT;
    for (n = 0; n < ${NAME}_SAFE_ACTIONS; n++)
        if (take[n] && ${name}_starts[n] >= 0)
            safe[${name}_starts[n]] = possible[${name}_starts[n]];
    best = ${name}_choose(discrete, continuous, safe);
    for (n = ${NAME}_PAUSE + 1; best == ${NAME}_UNKNOWN && n < ${NAME}_ACTIONS; n++)
        if (safe[n])
            best = n;
    return best == ${NAME}_UNKNOWN ? ${NAME}_WAIT : best;
}
""")


def to_c(strategy: LearntStrategy, name: str) -> str:
    require_c_name(name)
    view, actions, safe = strategy.view, Actions(strategy.program), strategy.safe
    trees = dict(sorted(strategy.trees.items()))
    forest, names = forest_of(trees, view.widths, actions.number), {"name": name, "NAME": name.upper()}
    legends = (", ".join(f"{n} {place.title}" for n, place in enumerate(each.locations)) for each in view.discrete)
    discrete = [
        f"{each.name}: {text}" if text else each.name for each, text in zip(view.discrete, legends, strict=True)
    ]
    # C has no empty arrays, so each table ends with something that is never read.
    source = _SOURCE.substitute(
        names,
        chooser=name if safe is None else f"{name}_choose",
        linkage="" if safe is None else "static ",
        discrete=legend(discrete) or " *   none",
        continuous=legend(each.name for each in view.continuous) or " *   none",
        discrete_count=len(view.discrete),
        continuous_count=len(view.continuous),
        pause=f"{strategy.pause:g}",
        action_count=actions.count,
        actions=strings(strategy.spell(actions.action(number)) for number in range(actions.count)),
        tree_count=len(trees),
        keys=rows([*((*key, 0) for key in trees), [0]]),
        nodes=rows([*forest.nodes.array.tolist(), (0, 0, 0, 0)]),
        entries=rows([*forest.entries.array[["action", "following"]].tolist(), (0, 0)]),
    )
    if safe is None:
        return source
    starts = [_start(strategy, safe, actions, transition[0]) for transition in safe_export.transitions_of(safe)]
    wrapper = _WITHIN_SAFE.substitute(names, starts=listed([*starts, -1]))
    return f"{safe_export.to_c(safe, f'{name}_safe')}\n{source}{wrapper}"


def _start(strategy: LearntStrategy, safe: StrategyTable, actions: Actions, sender: Move) -> int:
    """The action with which an erased edge begins, which may go on through branch points."""
    edges, drawn = strategy.program.network.processes[sender.process].edges, safe.program.edge(sender).drawn[0]
    number = next(n for n, edge in enumerate(edges) if edge.drawn[0] == drawn)
    action = actions.number(Move(sender.process, number, sender.selection[: len(edges[number].select)]))
    return action if action >= FIRST_MOVE else -1

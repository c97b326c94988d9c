"""Q-learning with on-line partition refinement (Jaeger et al., "Teaching Stratego to play ball", 2019).

A run is read from its end. Each decision moves the Q-value of its action, in its leaf, towards the cost that followed.
A leaf is split at the mean of a feature once the costs on the two sides differ significantly. Unlike in the paper, the
actions share one partition, so they are compared on the same states, and the target is Watkins's lambda-return.
"""

import math

from engine.learning.controller import LARGEST, Decision, Log
from engine.learning.forest import FIRST_MOVE, NONE, PAUSE, Entry, Forest, best_entry, bucket_of, entry_of, leaf_of
from engine.native.kernel import kernel
from engine.native.memory import Ptr, Record

# A leaf's first samples only place the thresholds that it may be split at.
_PLACING = 16
# What a child inherits counts as so many samples.
_INHERITED = 4.0
_YOUNGEST = 16.0
_NAN = math.nan
# A split needs a chi-squared of this much, and of 2 more for each action.
_SIGNIFICANT = 10.0
_TRACE = 0.8  # lambda
_GROWTH = 1.2  # of the patience, from a parent to its children
_DOUBT = 2.0  # in standard errors


class Region(Record):
    """What is known of a leaf."""

    age: float  # in samples
    patience: float  # how many runs pass through before a split is considered
    runs: int  # since the last time that it was
    samples: int
    last_run: int


class Targets(Record):
    """Of an entry: the weight of its value, and the sums of its targets' distances from `origin`."""

    weight: float
    squared_weights: float
    variance: float  # around the value, with those weights
    origin: float
    count: float
    total: float
    squares: float


class Side(Record):
    """The part of a sample that lies at or below a threshold."""

    count: float
    total: float


class Learner(Record):
    forest: Forest
    regions: Ptr[Region]  # by node
    middles: Ptr[Side]  # by node and feature: the sum whose mean is the threshold
    targets: Ptr[Targets]  # by entry
    sides: Ptr[Side]  # by entry and feature
    tree_room: int
    node_room: int
    entry_room: int  # less what one decision can need
    patience: float  # of a root
    discount: float
    unread: int  # decisions in the log
    run: int
    # The decision after the one in hand.
    next_leaf: int
    next_value: float  # of its best action
    next_target: float  # NaN if it had none
    next_was_best: bool


@kernel
def learn(learner: Learner, log: Log, budget: int) -> bool:
    """Reads so many decisions at most. False if it needs more room."""
    forest = learner.forest
    for _ in range(min(budget, learner.unread)):
        has_room = forest.tree_count < learner.tree_room and forest.node_count + 3 <= learner.node_room
        if not has_room or forest.entry_count > learner.entry_room:
            return False
        learner.unread -= 1
        if log.decisions[learner.unread].action == NONE:
            learner.run += 1
            learner.next_leaf, learner.next_value, learner.next_target, learner.next_was_best = NONE, 0.0, 0.0, True
        else:
            _read(learner, log, learner.unread)
    return True


@kernel
def doubt_waits(learner: Learner, entries: Ptr[Entry]) -> bool:
    """In a copy of the entries, lets a wait go before the best move only if it is significantly better.

    A short wait costs less than the noise in a move's value. Gives whether any leaf has changed.
    """
    changed = False
    for leaf in range(learner.forest.node_count):
        best, entry = NONE, learner.forest.nodes[leaf].first_entry
        while entry != NONE:
            if entries[entry].action >= FIRST_MOVE and (best == NONE or entries[entry].value < entries[best].value):
                best = entry
            entry = entries[entry].following
        entry = NONE if best == NONE else learner.forest.nodes[leaf].first_entry
        while entry != NONE:
            targets, gain = learner.targets[best], entries[best].value - entries[entry].value
            is_noise = gain * targets.weight < _DOUBT * math.sqrt(targets.variance * targets.squared_weights)
            is_new = learner.regions[leaf].age < 2.0 * _YOUNGEST
            if gain > 0.0 and (is_noise or is_new):
                entries[entry].value, changed = entries[best].value, True
            entry = entries[entry].following
    return changed


@kernel
def _read(learner: Learner, log: Log, position: int) -> None:
    forest, decision = learner.forest, log.decisions[position]
    observation = log.observations + position * (forest.discrete_count + forest.continuous_count)
    leaf = leaf_of(forest, observation)
    if leaf == NONE:
        leaf = _plant(learner, observation)
    target = _target(learner, log, decision, log.decisions[position + 1], leaf)
    best = best_entry(forest, leaf, log.options + decision.first_option, decision.option_count)
    if best != NONE:
        learner.next_value = forest.entries[best].value
    elif not math.isnan(target):
        learner.next_value = target
    learner.next_was_best = best == NONE or forest.entries[best].action == decision.action
    learner.next_leaf, learner.next_target = leaf, target
    if math.isfinite(target):
        _update(learner, leaf, decision.action, target, observation + forest.discrete_count)


@kernel
def _target(learner: Learner, log: Log, decision: Decision, after: Decision, leaf: int) -> float:
    """The cost from a decision on.

    A strategy that pauses in a leaf does so until it leaves the leaf, so a pause that ends sooner tells nothing.
    """
    cost = after.cost - decision.cost
    if decision.action == PAUSE and leaf == learner.next_leaf and after.steps == decision.steps:
        if after.action == PAUSE:
            return cost + learner.next_target
        if log.options[after.first_option + after.option_count - 1] == PAUSE:
            return _NAN
    ahead = learner.next_value
    if learner.next_was_best and not math.isnan(learner.next_target):
        ahead += _TRACE * (learner.next_target - ahead)
    return cost + learner.discount * ahead


@kernel
def _plant(learner: Learner, key: Ptr[float]) -> int:
    forest = learner.forest
    tree = forest.tree_count
    forest.buckets[bucket_of(forest, key)] = tree + 1
    for position in range(forest.discrete_count):
        forest.keys[tree * forest.discrete_count + position] = key[position]
    forest.tree_count += 1
    forest.roots[tree] = _new_leaf(learner, learner.patience)
    return forest.roots[tree]


@kernel
def _new_leaf(learner: Learner, patience: float) -> int:
    forest = learner.forest
    leaf = forest.node_count
    forest.node_count += 1
    forest.nodes[leaf].feature = forest.nodes[leaf].first_entry = NONE
    learner.regions[leaf].age, learner.regions[leaf].patience = _YOUNGEST, patience
    return leaf


@kernel
def _new_entry(learner: Learner, leaf: int, action: int, value: float) -> int:
    forest = learner.forest
    number = forest.entry_count
    forest.entry_count += 1
    entry = forest.entries[number]
    entry.action, entry.value, entry.following = action, value, forest.nodes[leaf].first_entry
    forest.nodes[leaf].first_entry = number
    return number


@kernel
def _update(learner: Learner, leaf: int, action: int, target: float, point: Ptr[float]) -> None:
    forest, region = learner.forest, learner.regions[leaf]
    entry = entry_of(forest, leaf, action)
    if entry == NONE:
        entry = _new_entry(learner, leaf, action, target)
    # Old targets came from worse strategies. All actions forget them alike, however often each is taken.
    region.age += 1.0
    targets, weight, error = learner.targets[entry], region.age * region.age, target - forest.entries[entry].value
    targets.weight += weight
    targets.squared_weights += weight * weight
    share = weight / targets.weight
    forest.entries[entry].value += share * error
    targets.variance = (1.0 - share) * (targets.variance + share * error * error)
    if forest.continuous_count > 0:
        _sample(learner, leaf, entry, target, point)
        if region.runs >= region.patience and region.samples > 2 * _PLACING:
            _refine(learner, leaf)


@kernel
def _sample(learner: Learner, leaf: int, entry: int, target: float, point: Ptr[float]) -> None:
    width, region, targets = learner.forest.continuous_count, learner.regions[leaf], learner.targets[entry]
    middles, sides = learner.middles + leaf * width, learner.sides + entry * width
    is_new_run = region.last_run != learner.run
    region.last_run = learner.run
    region.runs += is_new_run
    if region.samples < _PLACING or region.runs <= min(_PLACING, 0.25 * region.patience):
        region.samples = min(region.samples + 1, _PLACING)
        for feature in range(width):
            if abs(point[feature]) < LARGEST:
                middles[feature].count += 1.0
                middles[feature].total += point[feature]
        return
    region.samples += 1
    if targets.count == 0.0:
        targets.origin = target
    distance = target - targets.origin
    targets.count += 1.0
    targets.total += distance
    targets.squares += distance * distance
    for feature in range(width):
        if point[feature] <= _mean(middles[feature]):
            sides[feature].count += 1.0
            sides[feature].total += distance


@kernel
def _mean(side: Side) -> float:
    return side.total / max(side.count, 1.0)


@kernel
def _refine(learner: Learner, leaf: int) -> None:
    """Splits the leaf on the feature that explains most of its targets' variance, or else starts a longer look."""
    forest, region = learner.forest, learner.regions[leaf]
    chosen, most = NONE, 0.0
    for feature in range(forest.continuous_count):
        evidence = _evidence(learner, leaf, feature)
        if evidence > most:
            chosen, most = feature, evidence
    if chosen != NONE:
        _split(learner, leaf, chosen)
        return
    region.patience *= 2.0
    region.runs = region.samples = 0
    _clear(learner.middles + leaf * forest.continuous_count, forest.continuous_count)
    entry = forest.nodes[leaf].first_entry
    while entry != NONE:
        _forget_targets(learner, entry)
        entry = forest.entries[entry].following


@kernel
def _evidence(learner: Learner, leaf: int, feature: int) -> float:
    """By how much the difference between the two sides is more than chance would give."""
    forest = learner.forest
    entry, evidence = forest.nodes[leaf].first_entry, -_SIGNIFICANT
    while entry != NONE:
        targets, low = learner.targets[entry], learner.sides[entry * forest.continuous_count + feature]
        if 0.0 < low.count < targets.count:
            mean = targets.total / targets.count
            variance = targets.squares / targets.count - mean * mean
            # Rounding errors are no difference.
            if variance > 1e-18 * targets.origin * targets.origin:
                gap = _mean(low) - mean
                evidence += gap * gap * low.count * targets.count / ((targets.count - low.count) * variance) - 2.0
        entry = forest.entries[entry].following
    return evidence


@kernel
def _split(learner: Learner, leaf: int, feature: int) -> None:
    """The lower child takes over the entries, and the upper one gets copies."""
    forest, patience = learner.forest, learner.regions[leaf].patience * _GROWTH
    node, width = forest.nodes[leaf], forest.continuous_count
    node.feature, node.threshold = feature, _mean(learner.middles[leaf * width + feature])
    node.low = _new_leaf(learner, patience)
    high = _new_leaf(learner, patience)
    entry = forest.nodes[node.low].first_entry = node.first_entry
    node.first_entry = NONE
    while entry != NONE:
        own, targets, low = forest.entries[entry], learner.targets[entry], learner.sides[entry * width + feature]
        copy = _new_entry(learner, high, own.action, own.value)
        if 0.0 < low.count < targets.count:
            mean = targets.total / targets.count
            own.value += _mean(low) - mean
            forest.entries[copy].value += (targets.total - low.total) / (targets.count - low.count) - mean
        twin, weight = learner.targets[copy], _YOUNGEST * _YOUNGEST
        targets.weight = twin.weight = _INHERITED * weight
        targets.squared_weights = twin.squared_weights = _INHERITED * weight * weight
        twin.variance = targets.variance
        _forget_targets(learner, entry)
        entry = own.following


@kernel
def _forget_targets(learner: Learner, entry: int) -> None:
    targets, width = learner.targets[entry], learner.forest.continuous_count
    targets.count = targets.total = targets.squares = 0.0
    _clear(learner.sides + entry * width, width)


@kernel
def _clear(sides: Ptr[Side], count: int) -> None:
    for position in range(count):
        sides[position].count = sides[position].total = 0.0

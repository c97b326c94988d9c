"""Relations between reconstruction, the monitor, `verify` and the simulator."""

import json
import re
from fractions import Fraction
from itertools import pairwise

import engine
from tests.mixed.case import LIMITS, Finding
from tests.mixed.inquiry import predicate
from tests.mixed.runs import COUNTERS, Fact, random_run
from tests.mixed.spelling import spelt


def reconstruction(case):
    """A reconstructed model answers as its source does from the end of the run, by either method."""
    asked = case.asked
    formulas = [asked.safety(), f"E<> {asked.unseen()}", *asked.assorted()]
    if not (source := case.without_regions(formulas)):
        return
    trace = random_run(source, case.random, case.random.choice([0, 3, 6, 12]))
    trace.save(case.folder / "run.json")
    case.saved(source, "simulated.xml")
    models = {}
    for method in ("direct", "use-def"):
        try:
            made = engine.reconstruct(source, trace, method=method).model
        except ValueError as reason:
            if "stopwatches" not in case.mixture.features:
                raise Finding(f"reconstruct, {method}: {reason}") from None
            return case.refused(reason)
        models[method] = case.loaded(case.saved(made, f"{method}.xml"))
    for number in [0, 1, 2, *case.random.sample(range(3, len(formulas)), 2)]:
        answers = {method: case.answer(each.queries[number], each) for method, each in models.items()}
        # The last zone holds delays, so other formulas speak of more valuations than the initial one.
        if not trace.steps and (number < 2 or formulas[number].startswith(("sup", "inf", "bounds"))):
            answers["source"] = case.answer(source.queries[number], source)
        elif number < 2 and "scalars" not in case.mixture.features:
            there = f"E<> {_description(trace.states[-1])} && ({source.queries[number]})"
            answers["source"] = case.answer(there, source)
        case.agree(formulas[number] if not trace.steps else f"{formulas[number]}, after the run", **answers)


def _description(state):
    """A predicate that holds in just this symbolic state."""
    parts = [f"{process}.{location}" for process, location in state.locations.items()]
    parts += [f"{name} == {int(value)}" for name, value in state.variables.items() if name not in COUNTERS]
    return " && ".join([*parts, *state.constraints(full=True)])


class _Watch:
    """A monitor of the mixture that keeps its stream, and gives None for an answer that says nothing."""

    def __init__(self, case, bad, horizon, observed=()):
        self._case, self._path = case, case.folder / "stream.jsonl"
        self.title = f"monitor --query 'A[] !{spelt(bad)}' --horizon {horizon}"
        self._monitor = engine.Monitor(case.model, f"A[] !{spelt(bad)}", horizon=horizon, budget=LIMITS["time_limit"])
        self._path.write_text("")
        self._pending = {"observed": list(observed)}

    def read(self, **observation):
        line, self._pending = json.dumps(self._pending | observation, default=str), {}
        with self._path.open("a") as stream:
            print(line, file=stream)
        answer = self._monitor.read(line)
        if answer.status in ("safe", "alarm"):
            return answer
        reasons = " ".join(filter(None, [answer.message, *(check.message for check in answer.checks)]))
        overran = any(check.verdict == "overrun" for check in answer.checks) or re.search(
            "100,000|laps|budget", reasons
        )
        if answer.status != "mismatch" and not overran:
            raise Finding(f"{self.title}: {line} is {answer.status}: {reasons}")
        self._case.tally["undecided"] += bool(overran)
        return None if overran else answer


def monitored_run(case):
    """The monitor follows a real run, and alarms if that run is about to violate the query.

    It says that a violation has happened only if it has, and always if the measurements show it.
    """
    if "stopwatches" in case.mixture.features:
        return
    asked, random, horizon = case.asked, case.random, case.random.randint(0, 3)
    trace = random_run(case.model, random, 8)
    facts, gauge = asked.facts_of(random.choice(trace.states), 3), None
    changes = [
        (name, int(after.variables[name]))
        for before, after in pairwise(trace.states)
        for name in case.mixture.subjects[0].places
        if before.variables.get(name) != after.variables.get(name)
    ]
    if changes and random.random() < 0.5:
        gauge, level = random.choice(changes)
        facts = [Fact(gauge, "==", level)]
    observed = [each for each in ("b", "e", "hb") if random.random() < 0.7]
    watch = _Watch(case, predicate(facts), horizon, observed)
    for number, (step, state) in enumerate(zip(trace, trace.states[1:], strict=True), 1):
        sync = step.channel if step.channel and step.channel.partition("[")[0] in observed else None
        if not sync and random.random() < 0.3:
            continue
        names = [name for name in state.variables if name == gauge or (name not in COUNTERS and random.random() < 0.4)]
        measured = {name: int(state.variables[name]) for name in names}
        if not (answer := watch.read(time=state.time, sync=sync, measured=measured)):
            return
        case.require(answer.status != "mismatch", f"{watch.title}: step {number} does not fit: {answer.message}")
        # A `sync` is also judged just before it, in a state that the trace does not list.
        if (gauge or not sync) and not asked.holds(facts, trace.states[number - 1]):
            said, violated = answer.to_json().get("happened_at") is not None, asked.holds(facts, state)
            case.require(said == violated if gauge else said <= violated, f"{watch.title}: {answer.to_json()}")
        ahead = [each.time for each in trace.states[number:] if asked.holds(facts, each)]
        if ahead and ahead[0] <= state.time + horizon:
            in_time = answer.status == "alarm" and answer.violation_at <= ahead[0]
            case.require(in_time, f"{watch.title}: the run violates it at {ahead[0]}, but: {answer.to_json()}")


def monitored_time(case):
    """Told only the time, the monitor alarms just if `verify` finds a violation within the horizon, and as early.

    If SETTING is set before anything moves, `verify` is asked about the model with that constant.
    """
    if "stopwatches" in case.mixture.features:
        return
    asked, random, model = case.asked, case.random, case.model
    opening = []
    if "gate" in case.mixture.features:
        value = random.choice([0, 2])
        model, opening = model.with_constants(SETTING=value), [{"set": {"SETTING": value}}, {"sync": "start"}]
    for bad in (asked.unseen(), asked.seen(3), *case.mixture.suspects[:3]):
        horizon, time = random.randint(0, 6), 0
        watch = _Watch(case, bad, horizon, ["start"] * bool(opening))
        for observation in [*opening, *({"delay": random.choice([0, 1, 2, 4, 7])} for _ in range(2))]:
            if not (answer := watch.read(**observation)):
                break
            time += observation.get("delay", 0)
            # After `start` the gate is open, though the time is still 0.
            since = f"now >= {time}" + " && Gate.Open" * (bool(opening) and "set" not in observation)
            title = f"{watch.title}, at {time}"
            if answer.status == "mismatch":
                case.agree(title, monitor=("not_satisfied",), verify=case.answer(f"E<> {since}", model))
                break
            first = case.answer(f"inf{{{since} && now <= {time + horizon} && {bad}}}: now", model)
            if first and first[1:]:
                first = (first[0], Fraction(first[1].lstrip(">=")))
            own = ("satisfied", answer.violation_at) if answer.status == "alarm" else ("not_satisfied",)
            case.agree(title, monitor=own, verify=first)

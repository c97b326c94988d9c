"""Relations between `refines`, `verify` and the simulator."""

from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from fractions import Fraction

from tests.mixed.case import Finding
from tests.mixed.mixtures import specification
from tests.mixed.network import Automaton, Edge, Location, Mixture
from tests.mixed.runs import random_run
from tests.mixed.spelling import KINDS

_NOT_IN_REFINEMENT = {"hooks", "channel priorities", "process priorities"}


def _loops(name, syncs, guard=()):
    edges = [Edge("A", "A", list(guard), sync, select=["q : val_t"] * ("[q]" in sync)) for sync in syncs]
    return Automaton(name, [Location("A")], edges)


def _partnered(sender):
    """The model with a partner, so that it can be simulated. The partner's edge without a channel ends a wait."""
    return sender.plus(_loops("Partner", ["a?", "e[q]?", ""])).model(kinds=["shadowing"])


def _refines(case, implementation, wanted):
    """The result, or None if there is no decision."""
    paths = case.saved(implementation, "implementation.xml"), case.saved(wanted, "specification.xml")
    report = case.report("refines", *paths)
    (result,) = report["results"]
    if result["verdict"] == "error" and "laps" not in result["message"]:
        raise Finding(
            f"refines: {result['message']} {[each for each in report['diagnostics'] if each['severity'] == 'error']}"
        )
    if result["verdict"] in ("satisfied", "not_satisfied"):
        return result
    case.tally["refused" if result["verdict"] == "unsupported" else "undecided"] += 1
    return None


def _specification(case):
    """The seed's specification as an implementation, and as itself: without a second channel of one name."""
    whole = specification(case.seed)
    wanted = replace(whole, processes=["Sender"])
    case.loaded(case.saved(wanted.model(), "specification.xml"))
    return whole, wanted


def _follows(partnered, events):
    """Whether a specification can follow the pairs of a time and a channel. A channel of None is a wait."""
    simulator = partnered.simulator(concrete=True)
    for time, channel in events:
        delay, before = time - simulator.state.time, len(simulator)
        for transition in simulator.enabled:
            if transition.channel == channel and len(simulator) == before:
                with suppress(ValueError):
                    simulator.step(transition, delay)
        if len(simulator) == before:
            return False
    return True


def _mutant(mixture, random):
    """A copy that differs in one place, mostly so that it can do more."""
    mutant = deepcopy(mixture)
    automaton = mutant.automata[0]
    edge, location = random.choice(automaton.edges), random.choice(automaton.locations)
    labels = [edge.guard, edge.guard, edge.update, location.invariant]
    if any(each.sync in ("e[still]!", "e[pick]!") for each in automaton.edges) and random.random() < 0.4:
        # Those edges make all of `e` visible.
        automaton.edges.append(Edge(location.name, location.name, sync=f"e[{random.randint(0, 2)}]!"))
    elif (label := random.choice(labels)) and random.random() < 0.8:
        del label[random.randrange(len(label))]
    else:
        edge.target = location.name
    return mutant


def rewriting(case):
    """A specification and its other spelling refine each other."""
    whole, wanted = _specification(case)
    for one, other in (((), KINDS), (KINDS, ())):
        if result := _refines(case, whole.model(kinds=one), wanted.model(kinds=other)):
            case.require(result["verdict"] == "satisfied", f"a model does not refine itself: {result['message']}")


def mutants(case):
    """A specification can follow the random runs of a mutant that refines it, but no reported failure."""
    whole, wanted = _specification(case)
    model, partnered = wanted.model(), _partnered(wanted)
    for _ in range(3):
        mutant = _mutant(whole, case.random)
        if not (result := _refines(case, mutant.model(), model)):
            continue
        running = _partnered(mutant)
        if result["verdict"] == "satisfied":
            for trace in [random_run(running, case.random, 8) for _ in range(6)]:
                events = [(state.time, step.channel) for step, state in zip(trace, trace.states[1:], strict=True)]
                case.require(_follows(partnered, events), f"it refines, but the specification cannot follow {events}")
        else:
            events = [
                (Fraction(each["time"]), each["event"] and each["event"].rstrip("!")) for each in result["timed_trace"]
            ]
            case.require(not _follows(partnered, events), f"the specification can follow the failure {events}")
            case.require(_follows(partnered, events[:-1]), f"the specification fails before the end of {events}")


def deadline(case):
    """A mixture refines "no `b` after some time" just if `verify` finds that nobody can hear one then."""
    if case.mixture.features & _NOT_IN_REFINEMENT:
        return
    # With both ends of each channel inside, no environment takes part.
    channels = ["a", "e[q]", "b", "h", "hb"]
    ends = [_loops(name, [each + sign for each in channels], ["false"]) for name, sign in (("Out", "!"), ("In", "?"))]
    if case.mixture.features & {"set", "scalars"}:
        for automaton, sign in zip(ends, "!?", strict=True):
            automaton.edges.append(Edge("A", "A", ["false"], f"go[j]{sign}", select=["j : id_t"]))
    closed, limit = case.mixture.plus(*ends), case.random.choice([0, 1, 3, 6])
    ear = Automaton("Ear", [Location("A"), Location("Late")], [Edge("A", "Late", [f"now > {limit}"], "b?")])
    wanted = Mixture(frozenset(), ["broadcast chan b; clock t[2];"]).plus(_loops("S", ["b!"], [f"t[1] <= {limit}"]))
    if result := _refines(case, closed.model(), wanted.model()):
        heard = case.answer("A[] !Ear.Late", closed.plus(ear).model())
        case.agree(f"no b after {limit}", refines=(result["verdict"],), verify=heard)

"""Models whose best strategy is known in closed form."""

import engine
from engine import Template
from tests.models import SAMPLES

QUICK = "strategy Quick = minE(time)[<=30] {left, charge} -> {} : <> Robot.Docked under Safe"
# Insuring costs 0.3, and otherwise the risk is the cost. The best mean is 0.3 * 0.7 + 0.3 ** 2 / 2 = 0.255.
INSURE = "strategy S = minE(cost)[<=1] {} -> {risk} : <> P.Done"


def robot():
    model = engine.load(SAMPLES / "warehouse-robot.xml")
    assert model.verify("strategy Safe = control: A[] !Robot.Flat")
    return model


def insurance(premium="0.3"):
    p = Template("P").location("Start", urgent=True).location("Choose", urgent=True).location("Done")
    p = p.edge("Start", "Choose", update="risk = random(1)", controllable=False)
    p = p.edge("Choose", "Done", update=f"cost = {premium}").edge("Choose", "Done", update="cost = risk")
    return engine.build(p, declarations="double risk, cost;")


def timing(cost, guard="", invariant="x <= 10"):
    """One edge, whose cost depends on when it is taken."""
    p = Template("P").location("A", invariant=invariant).location("Done")
    return engine.build(p.edge("A", "Done", guard=guard, update=f"cost = {cost}"), declarations="clock x; double cost;")


def learnt(model, formula, **options):
    result = model.verify(formula, **options)
    assert result.satisfied, result
    return result


def mean(model, formula):
    return learnt(model, formula).stats.estimate.mean

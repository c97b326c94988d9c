"""Synthetic observations of the drifting patient. `python -m tests.online.patient` writes the sample's stream."""

import json
from itertools import count, takewhile
from pathlib import Path
from random import Random

MODEL = Path(__file__).parents[2] / "samples" / "drifting-patient.xml"
STREAM = MODEL.with_suffix(".jsonl")
HARMFUL = 80
CYCLE = 400  # minutes, after which the patient is as at the start
# The real clearance from each minute of the cycle on. An estimate of it follows ESTIMATE_LAG minutes later.
DRIFT = {0: 20, 60: 16, 100: 12, 140: 8, 180: 5, 260: 12, 300: 20}
ESTIMATE_LAG = 13


def observations():
    """Without end. The level is measured on every odd minute, and a dose comes half a minute after one."""
    random, level, clearance, next_dose = Random(3), 0, DRIFT[0], 3
    yield {"observed": ["dose"], "comment": "Synthetic. An illustration, not a medical device."}
    for minute in count(1):
        clearance = DRIFT.get(minute % CYCLE, clearance)
        if minute % 2 == 0:
            level -= (level * clearance + 99) // 100
            continue
        estimated = (minute - ESTIMATE_LAG) % CYCLE in DRIFT and minute > ESTIMATE_LAG
        yield {"time": minute, **({"set": {"CLEARANCE": clearance}} if estimated else {}), "measured": {"level": level}}
        if minute >= next_dose:
            level, next_dose = min(level + 30, 200), minute + random.choice([12, 12, 14, 16])
            yield {"time": minute + 0.5, "sync": "dose"}


def sample():
    return "".join(
        json.dumps(each) + "\n" for each in takewhile(lambda each: each.get("time", 0) < 240, observations())
    )


if __name__ == "__main__":
    STREAM.write_text(sample(), "utf-8")

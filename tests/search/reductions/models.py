"""Models that the tests and the benchmark share."""

import engine

MUTEX = "A[] forall (i : id_t) forall (j : id_t) P(i).Critical && P(j).Critical imply i == j"


def fischer(count, wait="2"):
    process = (
        engine.Template("P", parameters="const id_t pid", declarations="clock x;")
        .location("Idle")
        .location("Request", invariant="x <= 2")
        .location("Wait")
        .location("Critical")
        .edge("Idle", "Request", guard="id == 0", update="x = 0")
        .edge("Request", "Wait", update="x = 0, id = pid")
        .edge("Wait", "Request", guard="id == 0", update="x = 0")
        .edge("Wait", "Critical", guard=f"x > {wait} && id == pid")
        .edge("Critical", "Idle", update="id = 0")
    )
    return engine.build(process, declarations=f"typedef int[1,{count}] id_t; int id;")


def polling(timeout, shortest=3, longest=5, pollers=1):
    """An alarm goes off after `timeout`, and is noticed at the next poll."""
    alarm = (
        engine.Template("Alarm")
        .location("Armed", invariant=f"z <= {timeout}")
        .location("Ringing")
        .edge("Armed", "Ringing", guard=f"z >= {timeout}", update="rung = true, z = 0")
    )
    loops = [
        engine.Template(f"Poller{number or ''}", declarations="clock y;")
        .location("Sleep", invariant=f"y <= {longest - 1}")
        .location("Look", invariant=f"y <= {longest}")
        .location("Seen")
        .edge("Sleep", "Look", guard="y >= 1")
        .edge("Look", "Sleep", guard=f"y >= {shortest} && !rung", update="y = 0")
        .edge("Look", "Seen", guard="rung")
        for number in range(pollers)
    ]
    return engine.build(alarm, *loops, declarations="clock z; bool rung;")


def samplers(count, values=8):
    """Each process keeps its last sample long after it has used it."""
    process = (
        engine.Template("S", parameters="const id_t id", declarations=f"clock x; int[0,{values - 1}] sample;")
        .location("Rest")
        .location("Read", invariant="x <= id + 1")
        .location("Done")
        .edge("Rest", "Read", select=f"v : int[0,{values - 1}]", guard="!busy", update="sample = v, x = 0, busy = true")
        .edge("Read", "Done", update="high = sample > 3, busy = false")
        .edge("Done", "Rest")
    )
    return engine.build(process, declarations=f"typedef int[1,{count}] id_t; bool busy, high;")

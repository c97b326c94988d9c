"""Small models for the studio's tests."""

from engine.document.model import Document, Edge, Label, Location, Point, Query, Region, Template


def labels(x, y, **texts):
    return {kind: Label(text, Point(x, y + 15 * line)) for line, (kind, text) in enumerate(texts.items())}


def location(name, x, y, regions=(), **texts):
    return Location(name.lower(), Point(x, y), labels(x - 20, y - 50, name=name, **texts), regions=list(regions))


def lamp():
    """Off -> Dim -> Bright -> Off, and someone who presses."""
    light = Template(
        "Lamp",
        declarations="clock x;\n",
        locations=[
            location("Off", 0, 0),
            location("Dim", 204, 0, invariant="x <= LIMIT"),
            location("Bright", 204, 170),
        ],
        edges=[
            Edge("off", "dim", labels(70, -40, synchronisation="press?", assignment="x = 0")),
            Edge("dim", "bright", labels(214, 50, guard="x < 2", synchronisation="press?")),
            Edge("bright", "off", labels(40, 180, assignment="count = 0"), [Point(0, 170)]),
        ],
        initial="off",
    )
    press = labels(-30, 70, guard="count < 3", synchronisation="press!", assignment="count++")
    edges = [Edge("idle", "idle", press, [Point(-34, 68), Point(34, 68)])]
    return Document(
        "// A lamp: count the presses.\nchan press;\nconst int LIMIT = 5;\nint count;\n",
        [light, Template("Person", locations=[location("Idle", 0, 0)], edges=edges, initial="idle")],
        "system Lamp, Person;\n",
        [Query("E<> Lamp.Bright && count == 2"), Query("A[] Lamp.Dim imply Lamp.x <= LIMIT")],
    )


def machine():
    """A superstate On with a region `pump`, entered in Fast and left from Slow."""
    pump = Template(
        "Pump",
        locations=[location("Slow", 0, 0), location("Fast", 170, 0)],
        edges=[Edge("fast", "slow")],
        initial="slow",
    )
    top = Template(
        "Machine",
        locations=[location("Off", 0, 0), location("On", 170, 0, [Region("pump", "Pump")])],
        edges=[
            Edge("off", "on", labels(30, -20, entry="pump.Fast")),
            Edge("on", "off", labels(50, 108, guard="pump.Slow"), [Point(85, 102)]),
        ],
        initial="off",
    )
    return Document("", [top, pump], "system Machine;\n", [Query("E<> Machine.pump.Slow")])

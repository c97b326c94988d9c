from itertools import product

import pytest

import engine
from engine.trace.formats.xtr import write_xtr
from engine.trace.points import contains
from engine.trace.stable_zones import Zones
from tests.cli.models import OVEN, ROOT, SAMPLES

# Worked out by hand: clock 1 is the elapsed time, and a bound is 2c for `<= c`.
BAKING = (
    "0 0 \n.\n0 2 0 \n.\n1 2 0 \n.\n2 1 0 \n.\n.\n0 \n.\n"
    "1 0 \n.\n0 2 0 \n.\n2 0 10 \n.\n2 1 0 \n.\n.\n0 \n.\n1 0 ; 0 0 ;\n.\n"
    "0 0 \n.\n0 2 -6 \n.\n2 1 0 \n.\n.\n1 \n.\n0 1 ;\n.\n.\n"
)


@pytest.fixture
def read(tmp_path):
    (tmp_path / "oven.xml").write_text(OVEN, "utf-8")
    model = engine.load(tmp_path / "oven.xml")

    def read(text, **options):
        (tmp_path / "t.xtr").write_text(text)
        return model.load_trace(tmp_path / "t.xtr", **options)

    return read


def test_what_is_written(read):
    lines = write_xtr(read(BAKING)._run).split("\n")
    assert (
        lines[:2] + sorted(lines[2:8]) + lines[8:]
        == (wanted := BAKING.split("\n"))[:2] + sorted(wanted[2:8]) + wanted[8:]
    )


@pytest.mark.parametrize(
    "text",
    [
        BAKING,
        BAKING.replace(" \n", "\n").replace(" ", "\n"),
        BAKING.replace("1 0 ; 0 0 ;", "0 0; 1 0;"),
        BAKING.replace("1 0 ; 0 0 ;", "1 1\n0 1").replace("0 1 ;", "0 2"),
        BAKING[:-2] + "0 0 . . 1 . . .",
    ],
    ids=["verifyta", "a number on each line", "the receiver first", "the old form", "a last delay"],
)
def test_layouts(read, text):
    assert [(str(step), step.delay) for step in read(text)] == [("start: Cook → Oven", 0), ("Oven.Hot → Cold", 3)]


@pytest.mark.parametrize(
    ("text", "message", "line"),
    [
        ("", "empty", 1),
        (BAKING[:-2], "cut off", 36),
        (BAKING + "1", "has ended", 37),
        ("State: (A)", "only numbers", 1),
        ("0 0 0 . . . .", "has 3 locations", 1),
        (BAKING.replace("2 0 10", "2 0"), "three numbers", 16),
        (BAKING.replace("0 1 ;", "0 9 ;"), "no edge 9", 34),
        (BAKING.replace("0 1 ;", "-1 0 ;"), "no edge 0 in process -1", 34),
        (BAKING.replace("0 1 ;", "0 1 4 ;"), "cannot take", 25),
        (BAKING.replace("1 0 ; 0 0 ;", "1 0 ;"), "cannot take", 12),
        (BAKING.replace("1 0 \n", "0 0 \n", 1).replace("\n1 0 \n", "\n0 0 \n"), "other locations", 12),
    ],
)
def test_mistakes_are_located(read, text, message, line):
    with pytest.raises(engine.DocumentError, match=message) as raised:
        read(text)
    assert (raised.value.path.name, raised.value.line) == ("t.xtr", line)


def test_as_far_as_it_holds(read):
    trace = read(BAKING.replace("0 1 ;", "0 0 ;"), partial=True)
    assert len(trace) == 1 and "cannot take" in trace.note


def test_edges_keep_their_numbers_past_one_that_cannot_be_taken(tmp_path):
    template = engine.Template("P").location("A").location("B")
    template.edge("A", "B", select="i : int[1, 0]").edge("A", "B", select="i : int[-2, -2]")
    assert "\n0 1 -2 ;\n" in write_xtr(engine.build(template).verify("E<> P.B", trace="some").trace._run)


@pytest.mark.parametrize(
    "path",
    [SAMPLES / "washing-machine.xml", SAMPLES / "bridge.xml", ROOT / "tests/fuzz/warehouse.xta"],
    ids=lambda path: path.name,
)
def test_random_runs_come_back_and_stay_within_their_zones(path, tmp_path):
    model = engine.load(path)
    for seed in range(3):
        simulator = model.simulator(seed=seed, concrete=True)
        simulator.run(25)
        trace = simulator.trace()
        trace.save(tmp_path / "t.xtr")
        assert [step.edges for step in model.load_trace(tmp_path / "t.xtr")] == [step.edges for step in trace]
        zones = Zones(trace._run, with_time=False)
        zones.make_pre_stable()
        for stay, state in zip(trace._run.stays, zones.states, strict=True):
            assert contains(state, stay.arrival.clocks) and contains(state, stay.departure.clocks)


def test_pre_stable_zones_hold_just_the_valuations_that_can_go_on():
    template = engine.Template("P").location("A").location("B").location("C")
    template.edge("A", "B", update="y = 0").edge("B", "C", guard="x <= 5 && y >= 2")
    zones = Zones(engine.build(template, declarations="clock x, y;").verify("E<> P.C", trace="some").trace._run, False)
    zones.make_pre_stable()
    for x, y in product(range(8), repeat=2):
        assert contains(zones.states[0], [0, x, y]) == (x == y <= 3)
        assert contains(zones.states[1], [0, x, y]) == (y <= x <= 5 and x - y <= 3)

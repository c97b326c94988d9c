import copy
from itertools import combinations, pairwise
from random import Random
from xml.etree import ElementTree

import pytest

from engine.document.model import Document, Edge, Label, Location, Point, Region, Template
from engine.drawing.export import to_svg, to_tikz
from engine.drawing.geometry import Box, body, route
from engine.drawing.labels import free_labels, text_size
from engine.drawing.layout import arrange, complete
from engine.drawing.scene import Stroke, shapes
from engine.files import load
from tests.document.models import SAMPLES

DRAWN = [template for path in SAMPLES for template in load(path).templates]


def random_template(seed, size, edges):
    random = Random(seed)

    def labels(*kinds):
        lines = {kind: ["x" * random.randint(1, 25) for _ in range(random.choice([1, 1, 3]))] for kind in kinds}
        return {kind: Label("\n".join(lines[kind])) for kind in kinds if random.random() < 0.6}

    locations = [Location(f"id{number}", labels=labels("name", "invariant")) for number in range(size)]
    for location in random.sample(locations, size // 6):
        location.regions = [Region("region", "Template")] * random.randint(1, 3)
    ends = [(random.choice(locations).id, random.choice(locations).id) for _ in range(edges)]
    return Template("T", "", "", locations, [Edge(*pair, labels("guard", "assignment")) for pair in ends], "id0")


def boxes(template):
    labels = [pair for element in (*template.locations, *template.edges) for pair in free_labels(element)]
    return [*map(body, template.locations), *(Box(*at.position, *text_size(kind, at.text)) for kind, at in labels)]


def coordinates(template):
    labels = [label for element in (*template.locations, *template.edges) for _, label in free_labels(element)]
    return [each.position for each in (*template.locations, *labels)] + [list(edge.nails) for edge in template.edges]


def assert_readable(template):
    assert None not in coordinates(template)
    ordered = sorted(boxes(template), key=lambda box: box.top)
    for index, box in enumerate(ordered):
        for other in ordered[index + 1 :]:
            if other.top >= box.bottom:
                break
            assert not box.overlaps(other)
    assert all(len(set(edge.nails)) >= 2 for edge in template.edges if edge.source == edge.target)
    lines = [(frozenset((edge.source, edge.target)), frozenset(edge.nails)) for edge in template.edges]
    assert len(set(lines)) == len(lines)


@pytest.mark.parametrize("seed", range(40))
def test_arranged_templates_are_readable(seed):
    template = random_template(seed, 1 + seed // 2, seed % 7 * (2 + seed // 5))
    arrange(template)
    assert_readable(template)
    assert template.locations[0].position.y == min(location.position.y for location in template.locations)


def test_a_large_template_with_long_back_edges():
    template = random_template(0, 500, 0)
    for source, target in pairwise(location.id for location in template.locations):
        template.edges += [Edge(source, target, {"guard": Label("x > 1")}), Edge(target, "id0")]
    arrange(template)
    assert_readable(template)


@pytest.mark.parametrize("template", DRAWN, ids=lambda template: template.name)
def test_samples_are_tidy_and_so_is_their_automatic_layout(template):
    template, before = copy.deepcopy(template), coordinates(template)
    complete(template)
    assert coordinates(template) == before
    assert_readable(template)
    arrange(template)
    assert_readable(template)
    by_id = {location.id: location for location in template.locations}
    for edge in template.edges:
        others = [body(each) for each in template.locations if each.id not in (edge.source, edge.target)]
        line = route(by_id[edge.source], edge.nails, by_id[edge.target])
        assert not any(box.is_crossed(*segment) for box in others for segment in pairwise(line))


@pytest.mark.parametrize("seed", range(15))
def test_complete_places_what_is_new_and_moves_nothing(seed):
    whole = random_template(seed, 10, 16)
    ids = {location.id for location in whole.locations[:6]}
    part = Template("T", "", "", whole.locations[:6], [e for e in whole.edges if {e.source, e.target} <= ids])
    arrange(part)
    before = coordinates(part)
    complete(whole)
    assert coordinates(part) == before
    assert_readable(whole)


def test_mistakes_and_far_coordinates_do_not_stop_the_layout():
    locations = [Location("a", Point(0, 0)), Location("a"), Location("b", Point(10**8, -(10**8)))]
    template = Template("T", "", "", locations, [Edge("a", "gone"), Edge("a", "b", {"guard": Label("g")})], "gone")
    for lay_out in (complete, arrange):
        lay_out(template)
        assert not any(one.overlaps(other) for one, other in combinations(boxes(template), 2))
    assert ElementTree.fromstring(to_svg(Template("Empty"))).get("width") == "24"


def test_pictures_show_model_text_as_text():
    text = r"</text><b>a && b_1 % \input{x}"
    location = Location("a", labels={"name": Label("A\x01"), "invariant": Label(text)}, color='red" onload="x')
    template = Template("<T>", locations=[location])
    svg = to_svg(template)
    assert [each.text for each in ElementTree.fromstring(svg).findall("{*}text")] == ["A␁", text]
    assert "onload" not in svg
    assert r"a~\&\&~b\_1~\%~\textbackslash{}input\{x\}" in to_tikz(template)
    assert location.position is None


def test_pictures_mark_regions_and_history():
    pump = next(each for each in DRAWN if each.name == "Pump" and any(place.regions for place in each.locations))
    texts = {each.text for each in ElementTree.fromstring(to_svg(pump)).findall("{*}text")}
    assert {"motor : Check(3)", "dosing : Dosing", "H", "↳ line.Priming"} <= texts
    assert to_tikz(pump).count("rectangle") == 2


def test_pictures_unfold_superstates_that_have_room_or_are_asked_for():
    inner = Template("Inner", locations=[Location("c", Point(0, 0), {"name": Label("Deep")})])
    host = Location("a", Point(0, 0), regions=[Region("r", "Inner"), Region("again", "Outer"), Region("x", "Gone")])
    for distance, unfolded, shown in ((900, None, True), (140, None, False), (140, {"a"}, True), (900, set(), False)):
        outer = Template("Outer", locations=[host, Location("b", Point(distance, 0))], edges=[Edge("a", "b")])
        options = {"document": Document(templates=[outer, inner]), "unfolded": unfolded}
        assert ("Deep" in ElementTree.fromstring(to_svg(outer, **options)).itertext()) == shown
        tikz = to_tikz(outer, **options)
        assert ("Deep" in tikz) == shown and tikz.count(r"\begin{scope}") == tikz.count(r"\end{scope}")


def test_pictures_keep_straight_edges_between_two_locations_apart():
    edges = [Edge("a", "b"), Edge("b", "a"), Edge("a", "b")]
    template = Template("T", locations=[Location("a", Point(0, 0)), Location("b", Point(200, 0))], edges=edges)
    strokes = [shape for shape in shapes(template) if isinstance(shape, Stroke)]
    assert [max((point.y for step in each.steps for point in step), key=abs) for each in strokes] == [-34, 0, 34]


def test_a_back_edge_takes_one_straight_run_and_crosses_no_label():
    def place(name, **texts):
        return Location(name, labels={kind: Label(text) for kind, text in {"name": name, **texts}.items()})

    locations = [place("Closed"), place("Opening", invariant="timer <= 150"), place("Open"), place("Closing")]
    ends = [("Closed", "Opening"), ("Opening", "Open"), ("Open", "Closing"), ("Closing", "Closed")]
    edges = [Edge(*pair, {"guard": Label("timer >= 100")}) for pair in ends]
    template = Template("T", "", "", locations, edges, "Closed")
    arrange(template)
    by_id = {location.id: location for location in locations}
    lines = [ends for edge in edges for ends in pairwise(route(by_id[edge.source], edge.nails, by_id[edge.target]))]
    assert len(edges[3].nails) <= 2
    assert not any(box.is_crossed(*line) for box in boxes(template)[len(locations) :] for line in lines)

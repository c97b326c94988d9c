import copy
import pickle
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.document.errors import DocumentError
from engine.document.model import Document, Edge, Label, Location, Point, Query, Region, Template
from engine.document.xml.format import parse_xml, write_xml
from tests.document.models import PLAIN, SAMPLES

FOREIGN = """<?xml version="1.0" encoding="utf-8"?>
<!-- before -->
<nta xmlns:t="urn:tool" t:version="2">
	<imports>lib</imports>
	<declaration>int a;<!-- inside -->int b;</declaration>
	<template mood="calm">
		<name> P </name>
		<?tool hint?>
		<location id="a" x="1.5" y="2e1" t:layer="3">
			<name>A</name>
			<label kind="testcodeEnter">log();</label>
			<t:note>some <b>bold</b> words</t:note>
		</location>
		<!-- about b -->
		<location id="b" x="left" y="NaN"/>
		<location id="b"/>
		stray words
		<transition controllable="true" action="go">
			<source ref="a"/>
			<target ref="nowhere"/>
			<label kind="guard">a == 1</label>
			<label kind="guard">a == 2</label>
			<label>no kind</label>
			<nail x="?" y="1"/>
			<nail x="3" y="4" t:sharp="yes"/>
		</transition>
	</template>
	<lsc><name>Chart</name><mode>Invariant</mode></lsc>
	<instantiation>Q := P();</instantiation>
	<system>system Q;</system>
	<queries>
		<option key="--diagnostic" value="0"/>
		<query>
			<formula>A[] true</formula>
			<comment></comment>
			<result outcome="success"><option key="k" value="v"/></result>
		</query>
	</queries>
</nta>
<!-- after -->
"""


def read(text):
    return parse_xml(text.encode())


def written(document):
    return write_xml(document).decode()


def test_fields():
    document = read(PLAIN)
    [template] = document.templates
    first, second = template.locations
    [edge] = template.edges
    assert (template.name, template.initial, document.system) == ("P", "id0", "system P;")
    assert (first.name, first.text("invariant"), first.labels["name"].position) == ("A", "x <= 3", (-10, -30))
    assert (second.position, second.committed, second.urgent, second.color) == ((100, 0), True, False, "#ff0000")
    assert (edge.source, edge.target, edge.text("guard"), edge.nails) == ("id0", "id1", "x > 1", [(50, 30)])
    assert [(query.formula, query.comment) for query in document.queries] == [("E<> P.A", "First")]


@pytest.mark.parametrize("text", [PLAIN, FOREIGN, *(path.read_text("utf-8") for path in SAMPLES)], ids=len)
def test_an_unedited_model_is_written_as_it_was_read(text):
    assert written(pickle.loads(pickle.dumps(copy.deepcopy(read(text))))) == text


def test_what_a_strange_file_means():
    document = read(FOREIGN)
    [template] = document.templates
    assert (document.declarations, document.system) == ("int a;int b;", "Q := P();\nsystem Q;")
    assert (document.charts, template.name, template.initial) == (["Chart"], "P", None)
    assert [location.position for location in template.locations] == [(2, 20), None, None]
    assert (template.edges[0].text("guard"), template.edges[0].nails) == ("a == 2", [(3, 4)])
    assert document.notes == ["Line 22: of several guard labels, only this last one is used."]


def test_unknown_parts_keep_their_place_through_edits():
    document = read(FOREIGN)
    template = document.templates[0]
    del template.locations[0]
    template.locations.append(Location("c"))
    template.parameters, template.initial = "int n", "c"
    document.declarations = "int z;"
    text = written(document)
    marks = ["<imports>", "int z;<!-- inside -->", "<name> P", "<parameter>", "<?tool", "about b", '"b"', '"c"/>']
    places = [text.index(mark) for mark in [*marks, "<init", "stray", "<transition", "<lsc>", "<result"]]
    assert places == sorted(places)


def test_deleting_a_label_does_not_bring_back_the_one_it_overruled():
    document = read(FOREIGN)
    del document.templates[0].edges[0].labels["guard"]
    assert read(written(document)).templates[0].edges[0].text("guard") == ""


def test_edited_instantiations_move_to_the_system():
    document = read(FOREIGN)
    document.system = "R := P();\nsystem R;"
    assert read(written(document)).system == document.system


def test_a_pasted_edge_and_a_new_location_get_no_id_that_is_taken():
    document = read(PLAIN)
    template = document.templates[0]
    template.edges.append(copy.deepcopy(template.edges[0]))
    template.locations.append(Location("id2"))
    ids = [element.get("id") for element in ElementTree.fromstring(written(document)).iter() if element.get("id")]
    assert len(ids) == len(set(ids)) == 5


def test_a_new_model_follows_uppaals_order():
    location = Location("l", labels={"invariant": Label("x < 1"), "name": Label("A")}, urgent=True)
    labels = {"assignment": Label("v = i"), "guard": Label("i > 0"), "select": Label("i : T"), "comments": Label("")}
    edge = Edge("l", "b", labels, [Point(1, 2)], controllable=False)
    template = Template("P", "int n", "clock x;", [Location("b", branch_point=True), location], [edge], "l")
    text = written(Document("", [template], "system P;", [Query("A[] true")]))
    assert "<!DOCTYPE nta" in text
    assert " ".join(element.get("kind", element.tag) for element in ElementTree.fromstring(text).iter()) == (
        "nta declaration template name parameter declaration location name invariant urgent branchpoint init "
        "transition source target select guard assignment nail system queries query formula comment"
    )
    assert not read(text).templates[0].edges[0].controllable


def test_characters_that_xml_cannot_hold_stay_visible():
    document = read(PLAIN)
    document.declarations = "a\x00b\x1bc\fd\ud800e\r\nf ]]>"
    assert read(written(document)).declarations == "a␀b␛c d\ufffde\nf ]]>"


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.text(st.characters(), max_size=6), min_size=8, max_size=8))
def test_any_text_anywhere_saves_and_is_then_stable(texts):
    a, b, c, d, e, f, g, h = texts
    location = Location(a, labels={"name": Label(b)}, color=c, regions=[Region(d, e, f, g)])
    template = Template(h, a, b, [location], [Edge(c, d, {"guard": Label(e)})], f)
    once = write_xml(Document(g, [template], h, [Query(a, b)]))
    assert write_xml(parse_xml(once)) == once


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("", 1, "empty"),
        (PLAIN[: PLAIN.index("<init")], 14, "cut off"),
        ("\n\n" + PLAIN.replace("&lt;=", "<="), 12, "write < as &lt;"),
        ("\n<html/>", 2, "root element is <html>"),
        ('<!DOCTYPE nta [\n<!ENTITY e "text">]><nta>&e;</nta>', 2, "never expanded"),
        (PLAIN.replace("clock x", "clock&nbsp;x"), 5, "'nbsp' not defined"),
        (PLAIN.replace('"id1" x', '"&odd;" x'), 12, "'odd' not defined"),
        ("<nta>" + "<a>" * 150 + "</a>" * 150 + "</nta>", 1, "deeper than the limit"),
        ("<nta>" + "<a>" * 5000 + "</a>" * 5000 + "</nta>", 1, "deeper than the limit"),
    ],
    ids=range(9),
)
def test_files_that_cannot_be_read(text, line, words):
    with pytest.raises(DocumentError, match=words) as caught:
        read(text)
    assert caught.value.line == line


def test_an_external_entity_is_refused(tmp_path):
    other = tmp_path / "other.txt"
    other.write_text("int hidden;")
    with pytest.raises(DocumentError, match="never expanded"):
        read(f'<!DOCTYPE nta [<!ENTITY e SYSTEM "{other.as_uri()}">]><nta><declaration>&e;</declaration></nta>')

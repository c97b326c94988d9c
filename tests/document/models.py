"""Small models that the tests share."""

from pathlib import Path

SAMPLES = sorted((Path(__file__).parents[2] / "samples").glob("*.xml"))

PLAIN = """<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC "-//Uppaal Team//DTD Flat System 1.1//EN" "http://www.it.uu.se/research/group/darts/uppaal/flat-1_2.dtd">
<nta>
	<declaration>// Café – 5 €
clock x;</declaration>
	<template>
		<name x="5" y="5">P</name>
		<location id="id0" x="0" y="0">
			<name x="-10" y="-30">A</name>
			<label kind="invariant" x="-10" y="15">x &lt;= 3</label>
		</location>
		<location id="id1" x="100" y="0" color="#ff0000">
			<committed/>
		</location>
		<init ref="id0"/>
		<transition id="id2">
			<source ref="id0"/>
			<target ref="id1"/>
			<label kind="guard" x="20" y="-20">x &gt; 1</label>
			<nail x="50" y="30"/>
		</transition>
	</template>
	<system>system P;</system>
	<queries>
		<query>
			<formula>E&lt;&gt; P.A</formula>
			<comment>First</comment>
		</query>
	</queries>
</nta>
"""


def content(document):
    """All that a document says, apart from its ids and its drawing."""

    def labels(element):
        return {kind: label.text for kind, label in element.labels.items() if label.text}

    def template(t):
        number = {location.id: index for index, location in enumerate(t.locations)}
        locations = [(labels(each), each.urgent, each.committed, each.branch_point) for each in t.locations]
        edges = [(number.get(e.source), number.get(e.target), labels(e), e.controllable) for e in t.edges]
        return t.name, t.parameters.strip(), t.declarations.strip(), locations, number.get(t.initial), edges

    queries = [(query.formula, query.comment) for query in document.queries]
    return document.declarations.strip(), [template(t) for t in document.templates], document.system.strip(), queries

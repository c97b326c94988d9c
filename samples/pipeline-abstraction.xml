<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC "-//Uppaal Team//DTD Flat System 1.6//EN" "http://www.it.uu.se/research/group/darts/uppaal/flat-1_6.dtd">
<nta>
	<declaration>// The pipeline as its client sees it: one automaton in place of all the stages.
// pipeline.xml refines this model.

const int N = 3;      // stages
const int LEAST = 1;  // time in one stage
const int MOST = 2;

chan put, get;
</declaration>
	<template>
		<name>Pipeline</name>
		<declaration>clock x;  // time since the job went in</declaration>
		<location id="id0" x="0" y="0">
			<name x="-52" y="-8">Free</name>
		</location>
		<location id="id1" x="260" y="0">
			<name x="282" y="-15">Busy</name>
			<label kind="invariant" x="282" y="0">x &lt;= N * MOST</label>
		</location>
		<init ref="id0"/>
		<transition>
			<source ref="id0"/>
			<target ref="id1"/>
			<label kind="synchronisation" x="112" y="-85">put?</label>
			<label kind="assignment" x="112" y="-70">x = 0</label>
			<nail x="50" y="-50"/>
			<nail x="210" y="-50"/>
		</transition>
		<transition>
			<source ref="id1"/>
			<target ref="id0"/>
			<label kind="guard" x="80" y="55">x &gt;= N * LEAST</label>
			<label kind="synchronisation" x="80" y="70">get!</label>
			<nail x="210" y="50"/>
			<nail x="50" y="50"/>
		</transition>
	</template>
	<template>
		<name>Client</name>
		<location id="id2" x="0" y="0">
			<name x="-20" y="30">Ready</name>
		</location>
		<init ref="id2"/>
		<transition>
			<source ref="id2"/>
			<target ref="id2"/>
			<label kind="synchronisation" x="-105" y="-8">put!</label>
			<nail x="-60" y="-30"/>
			<nail x="-60" y="30"/>
		</transition>
		<transition>
			<source ref="id2"/>
			<target ref="id2"/>
			<label kind="synchronisation" x="68" y="-8">get?</label>
			<nail x="60" y="-30"/>
			<nail x="60" y="30"/>
		</transition>
	</template>
	<system>system Pipeline, Client;
</system>
	<queries>
		<query>
			<formula>sup{Pipeline.Busy}: Pipeline.x</formula>
			<comment>The longest that a job takes. By refinement, the real pipeline is no slower. Expected: &lt;=6.</comment>
		</query>
		<query>
			<formula>A[] not deadlock</formula>
			<comment>This does not carry over to a refinement, which may do less. Expected: satisfied.</comment>
		</query>
	</queries>
</nta>

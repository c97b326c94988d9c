<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC "-//Uppaal Team//DTD Flat System 1.6//EN" "http://www.it.uu.se/research/group/darts/uppaal/flat-1_6.dtd">
<nta>
	<declaration>// A pipeline of stages that works on one job at a time.
// In the Verifier, check that it refines pipeline-abstraction.xml.

const int N = 3;      // stages
const int LEAST = 1;  // time in one stage
const int MOST = 2;

chan put, get;
chan pass[N + 1];  // pass[i] hands the job to stage i
</declaration>
	<template>
		<name>Port</name>
		<location id="id2" x="0" y="0">
			<name x="-52" y="-8">Free</name>
		</location>
		<location id="id3" x="220" y="0">
			<name x="242" y="-8">Loading</name>
			<committed/>
		</location>
		<location id="id4" x="220" y="140">
			<name x="242" y="132">Busy</name>
		</location>
		<location id="id5" x="0" y="140">
			<name x="-90" y="132">Unloading</name>
			<committed/>
		</location>
		<init ref="id2"/>
		<transition>
			<source ref="id2"/>
			<target ref="id3"/>
			<label kind="synchronisation" x="95" y="-21">put?</label>
		</transition>
		<transition>
			<source ref="id3"/>
			<target ref="id4"/>
			<label kind="synchronisation" x="228" y="62">pass[0]!</label>
		</transition>
		<transition>
			<source ref="id4"/>
			<target ref="id5"/>
			<label kind="synchronisation" x="82" y="145">pass[N]?</label>
		</transition>
		<transition>
			<source ref="id5"/>
			<target ref="id2"/>
			<label kind="synchronisation" x="-36" y="62">get!</label>
		</transition>
	</template>
	<template>
		<name>Stage</name>
		<parameter>const int[0, N - 1] i</parameter>
		<declaration>clock x;  // time since the job arrived</declaration>
		<location id="id0" x="0" y="0">
			<name x="-62" y="-8">Empty</name>
		</location>
		<location id="id1" x="260" y="0">
			<name x="282" y="-15">Working</name>
			<label kind="invariant" x="282" y="0">x &lt;= MOST</label>
		</location>
		<init ref="id0"/>
		<transition>
			<source ref="id0"/>
			<target ref="id1"/>
			<label kind="synchronisation" x="100" y="-85">pass[i]?</label>
			<label kind="assignment" x="100" y="-70">x = 0</label>
			<nail x="50" y="-50"/>
			<nail x="210" y="-50"/>
		</transition>
		<transition>
			<source ref="id1"/>
			<target ref="id0"/>
			<label kind="guard" x="90" y="55">x &gt;= LEAST</label>
			<label kind="synchronisation" x="90" y="70">pass[i + 1]!</label>
			<nail x="210" y="50"/>
			<nail x="50" y="50"/>
		</transition>
	</template>
	<template>
		<name>Client</name>
		<location id="id6" x="0" y="0">
			<name x="-20" y="30">Ready</name>
		</location>
		<init ref="id6"/>
		<transition>
			<source ref="id6"/>
			<target ref="id6"/>
			<label kind="synchronisation" x="-105" y="-8">put!</label>
			<nail x="-60" y="-30"/>
			<nail x="-60" y="30"/>
		</transition>
		<transition>
			<source ref="id6"/>
			<target ref="id6"/>
			<label kind="synchronisation" x="68" y="-8">get?</label>
			<nail x="60" y="-30"/>
			<nail x="60" y="30"/>
		</transition>
	</template>
	<system>system Port, Stage, Client;
</system>
	<queries>
		<query>
			<formula>A[] not deadlock</formula>
			<comment>The pipeline never gets stuck. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>Port.Busy --&gt; Port.Free</formula>
			<comment>Every job comes out again. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>E&lt;&gt; Stage(0).Working &amp;&amp; Stage(1).Working</formula>
			<comment>Only one job is inside at a time. Expected: not satisfied.</comment>
		</query>
	</queries>
</nta>

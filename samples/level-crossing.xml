<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC "-//Uppaal Team//DTD Flat System 1.6//EN" "http://www.it.uu.se/research/group/darts/uppaal/flat-1_6.dtd">
<nta>
	<declaration>// A controller must have the gate of a level crossing closed before any train gets there.

const int N = 2;          // tracks, with one train each
const int EARLIEST = 30;  // from the approach signal to the crossing, at the least
const int LATEST = 50;    // and at the most
const int PASSING = 15;   // the longest time that a train is on the crossing
const int REACTION = 5;   // the longest time that the controller takes to react
const int TRAVEL = 20;    // the longest time that the gate takes to move; try 25

typedef int[0,N-1] id_t;

chan approach, leave;  // from the trains to the controller
chan lower, raise;     // from the controller to the gate
</declaration>
	<template>
		<name>Train</name>
		<parameter>const id_t id</parameter>
		<declaration>clock x;</declaration>
		<location id="id0" x="0" y="0">
			<name x="-45" y="-7">Far</name>
		</location>
		<location id="id1" x="240" y="0">
			<name x="260" y="-15">Near</name>
			<label kind="invariant" x="260" y="0">x &lt;= LATEST</label>
		</location>
		<location id="id2" x="120" y="160">
			<name x="71" y="177">Crossing</name>
			<label kind="invariant" x="71" y="192">x &lt;= PASSING</label>
		</location>
		<init ref="id0"/>
		<transition>
			<source ref="id0"/>
			<target ref="id1"/>
			<label kind="synchronisation" x="88" y="-36">approach!</label>
			<label kind="assignment" x="88" y="-21">x = 0</label>
		</transition>
		<transition>
			<source ref="id1"/>
			<target ref="id2"/>
			<label kind="guard" x="172" y="99">x &gt;= EARLIEST</label>
			<label kind="assignment" x="172" y="114">x = 0</label>
		</transition>
		<transition>
			<source ref="id2"/>
			<target ref="id0"/>
			<label kind="synchronisation" x="12" y="80">leave!</label>
		</transition>
	</template>
	<template>
		<name>Controller</name>
		<declaration>clock x;
int[0,N] trains;  // between the approach signal and the exit</declaration>
		<location id="id3" x="0" y="0">
			<name x="-49" y="-7">Idle</name>
		</location>
		<location id="id4" x="260" y="0">
			<name x="280" y="-15">Alerted</name>
			<label kind="invariant" x="280" y="0">x &lt;= REACTION</label>
		</location>
		<location id="id5" x="260" y="180">
			<name x="186" y="150">Guarding</name>
		</location>
		<location id="id6" x="0" y="180">
			<name x="-59" y="173">Clear</name>
			<committed/>
		</location>
		<init ref="id3"/>
		<transition>
			<source ref="id3"/>
			<target ref="id4"/>
			<label kind="synchronisation" x="75" y="-36">approach?</label>
			<label kind="assignment" x="75" y="-21">trains = 1, x = 0</label>
		</transition>
		<transition>
			<source ref="id4"/>
			<target ref="id4"/>
			<label kind="synchronisation" x="230" y="-95">approach?</label>
			<label kind="assignment" x="230" y="-80">trains++</label>
			<nail x="230" y="-60"/>
			<nail x="290" y="-60"/>
		</transition>
		<transition>
			<source ref="id4"/>
			<target ref="id5"/>
			<label kind="synchronisation" x="268" y="75">lower!</label>
		</transition>
		<transition>
			<source ref="id5"/>
			<target ref="id5"/>
			<label kind="synchronisation" x="333" y="165">approach?</label>
			<label kind="assignment" x="333" y="180">trains++</label>
			<nail x="325" y="155"/>
			<nail x="325" y="205"/>
		</transition>
		<transition>
			<source ref="id5"/>
			<target ref="id5"/>
			<label kind="guard" x="230" y="245">trains &gt; 1</label>
			<label kind="synchronisation" x="230" y="260">leave?</label>
			<label kind="assignment" x="230" y="275">trains--</label>
			<nail x="290" y="240"/>
			<nail x="230" y="240"/>
		</transition>
		<transition>
			<source ref="id5"/>
			<target ref="id6"/>
			<label kind="guard" x="85" y="185">trains == 1</label>
			<label kind="synchronisation" x="85" y="200">leave?</label>
			<label kind="assignment" x="85" y="215">trains = 0</label>
		</transition>
		<transition>
			<source ref="id6"/>
			<target ref="id3"/>
			<label kind="synchronisation" x="-44" y="82">raise!</label>
		</transition>
	</template>
	<template>
		<name>Gate</name>
		<declaration>clock x;</declaration>
		<location id="id7" x="0" y="0">
			<name x="-56" y="-7">Open</name>
		</location>
		<location id="id8" x="240" y="0">
			<name x="260" y="-15">Lowering</name>
			<label kind="invariant" x="260" y="0">x &lt;= TRAVEL</label>
		</location>
		<location id="id9" x="240" y="180">
			<name x="260" y="173">Closed</name>
		</location>
		<location id="id10" x="0" y="180">
			<name x="-114" y="165">Raising</name>
			<label kind="invariant" x="-114" y="180">x &lt;= TRAVEL</label>
		</location>
		<init ref="id7"/>
		<transition>
			<source ref="id7"/>
			<target ref="id8"/>
			<label kind="synchronisation" x="98" y="-36">lower?</label>
			<label kind="assignment" x="98" y="-21">x = 0</label>
		</transition>
		<transition>
			<source ref="id8"/>
			<target ref="id9"/>
		</transition>
		<transition>
			<source ref="id9"/>
			<target ref="id10"/>
			<label kind="synchronisation" x="100" y="185">raise?</label>
			<label kind="assignment" x="100" y="200">x = 0</label>
		</transition>
		<transition>
			<source ref="id10"/>
			<target ref="id7"/>
		</transition>
		<transition>
			<source ref="id10"/>
			<target ref="id8"/>
			<label kind="synchronisation" x="128" y="92">lower?</label>
			<label kind="assignment" x="128" y="107">x = 0</label>
		</transition>
	</template>
	<system>system Train, Controller, Gate;
</system>
	<queries>
		<query>
			<formula>A[] forall (i : id_t) Train(i).Crossing imply Gate.Closed</formula>
			<comment>Safety: the gate is closed whenever a train is on the crossing. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>E&lt;&gt; Train(0).Crossing &amp;&amp; Train(1).Crossing</formula>
			<comment>Two trains can pass at once. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>A[] not deadlock</formula>
			<comment>The system never gets stuck. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>Train(0).Near --&gt; Train(0).Crossing</formula>
			<comment>A train that approaches gets to the crossing. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>Gate.Closed --&gt; Gate.Open</formula>
			<comment>Trains that take turns can keep the road closed for ever. Expected: not satisfied.</comment>
		</query>
	</queries>
</nta>

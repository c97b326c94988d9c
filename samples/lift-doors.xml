<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC "-//Uppaal Team//DTD Flat System 1.6//EN" "http://www.it.uu.se/research/group/darts/uppaal/flat-1_6.dtd">
<nta>
	<declaration>// A lift that can drive off with its doors open: verify it, read the trace and find the bug.

const int CLOSING = 4;    // the longest time that the doors take to close
const int REOPENING = 2;  // the longest time that they back off from an obstacle
const int MARGIN = 8;     // the controller waits this long for the doors
const int STOP = 10;      // the time at a floor
const int RIDE = 20;      // the time between floors

chan close, open;
</declaration>
	<template>
		<name>Doors</name>
		<declaration>clock x;
bool retried;  // the doors give way only once at each floor</declaration>
		<location id="id0" x="0" y="0">
			<name x="-56" y="-7">Open</name>
		</location>
		<location id="id1" x="260" y="0">
			<name x="211" y="-47">Closing</name>
			<label kind="invariant" x="211" y="-32">x &lt;= CLOSING</label>
		</location>
		<location id="id2" x="500" y="0">
			<name x="520" y="-15">Reopening</name>
			<label kind="invariant" x="520" y="0">x &lt;= REOPENING</label>
		</location>
		<location id="id3" x="260" y="160">
			<name x="280" y="153">Shut</name>
		</location>
		<init ref="id0"/>
		<transition>
			<source ref="id0"/>
			<target ref="id1"/>
			<label kind="synchronisation" x="55" y="-36">close?</label>
			<label kind="assignment" x="55" y="-21">x = 0, retried = false</label>
		</transition>
		<transition>
			<source ref="id1"/>
			<target ref="id2"/>
			<label kind="guard" x="325" y="-76">!retried</label>
			<label kind="assignment" x="325" y="-61">x = 0, retried = true</label>
			<nail x="380" y="-45"/>
		</transition>
		<transition>
			<source ref="id2"/>
			<target ref="id1"/>
			<label kind="assignment" x="362" y="46">x = 0</label>
			<nail x="380" y="45"/>
		</transition>
		<transition>
			<source ref="id1"/>
			<target ref="id3"/>
			<label kind="guard" x="268" y="80">x &gt;= CLOSING - 1</label>
		</transition>
		<transition>
			<source ref="id3"/>
			<target ref="id0"/>
			<label kind="synchronisation" x="110" y="140">open?</label>
			<nail x="0" y="160"/>
		</transition>
	</template>
	<template>
		<name>Controller</name>
		<declaration>clock x;</declaration>
		<location id="id4" x="0" y="0">
			<name x="-96" y="-15">AtFloor</name>
			<label kind="invariant" x="-96" y="0">x &lt;= STOP</label>
		</location>
		<location id="id5" x="240" y="0">
			<name x="260" y="-15">Securing</name>
			<label kind="invariant" x="260" y="0">x &lt;= MARGIN</label>
		</location>
		<location id="id6" x="120" y="170">
			<name x="84" y="187">Moving</name>
			<label kind="invariant" x="84" y="202">x &lt;= RIDE</label>
		</location>
		<init ref="id4"/>
		<transition>
			<source ref="id4"/>
			<target ref="id5"/>
			<label kind="guard" x="88" y="-51">x == STOP</label>
			<label kind="synchronisation" x="88" y="-36">close!</label>
			<label kind="assignment" x="88" y="-21">x = 0</label>
		</transition>
		<transition>
			<source ref="id5"/>
			<target ref="id6"/>
			<label kind="guard" x="176" y="99">x == MARGIN</label>
			<label kind="assignment" x="176" y="114">x = 0</label>
		</transition>
		<transition>
			<source ref="id6"/>
			<target ref="id4"/>
			<label kind="guard" x="-20" y="78">x == RIDE</label>
			<label kind="synchronisation" x="-20" y="93">open!</label>
			<label kind="assignment" x="-20" y="108">x = 0</label>
		</transition>
	</template>
	<system>system Doors, Controller;
</system>
	<queries>
		<query>
			<formula>A[] Controller.Moving imply Doors.Shut</formula>
			<comment>The lift should move only with its doors shut. Load the trace to see why it does not, then mend the model. Expected: not satisfied.</comment>
		</query>
		<query>
			<formula>A[] Controller.Moving &amp;&amp; !Doors.retried imply Doors.Shut</formula>
			<comment>A hint: all is well while nothing blocks the doors. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>Controller.Moving --&gt; Controller.AtFloor</formula>
			<comment>Every ride ends at a floor. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>A[] not deadlock</formula>
			<comment>The lift never gets stuck. Expected: satisfied.</comment>
		</query>
	</queries>
</nta>

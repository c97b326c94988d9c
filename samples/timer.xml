<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC "-//Uppaal Team//DTD Flat System 1.6//EN" "http://www.it.uu.se/research/group/darts/uppaal/flat-1_6.dtd">
<nta>
	<declaration>// A timer that can be started with any duration, and a client that uses it to ask again with growing patience.

const int PATIENCE = 3;  // for the first try; the n-th gets n times as much
const int TRIES = 3;

// Give this a tight range: its largest value is a clock constant for the verifier.
typedef int[0,PATIENCE * TRIES] duration_t;

chan start;              // starts or restarts the timer for `duration`
duration_t duration;
broadcast chan timeout;  // a broadcast, so that the timer expires even if nobody listens
bool active;             // to wait for the timer, guard an edge with `!active` and send `go`
urgent broadcast chan go;

chan reply;
</declaration>
	<template>
		<name>Timer</name>
		<declaration>clock x;</declaration>
		<location id="id0" x="0" y="0">
			<name x="-49" y="-7">Idle</name>
		</location>
		<location id="id1" x="300" y="0">
			<name x="280" y="22">Running</name>
			<label kind="invariant" x="280" y="37">x &lt;= duration</label>
		</location>
		<init ref="id0"/>
		<transition>
			<source ref="id0"/>
			<target ref="id1"/>
			<label kind="synchronisation" x="90" y="-86">start?</label>
			<label kind="assignment" x="90" y="-71">x = 0, active = true</label>
			<nail x="60" y="-50"/>
			<nail x="240" y="-50"/>
		</transition>
		<transition>
			<source ref="id1"/>
			<target ref="id1"/>
			<label kind="synchronisation" x="372" y="-22">start?</label>
			<label kind="assignment" x="372" y="-7">x = 0</label>
			<nail x="365" y="-30"/>
			<nail x="365" y="15"/>
		</transition>
		<transition>
			<source ref="id1"/>
			<target ref="id0"/>
			<label kind="guard" x="100" y="56">x == duration</label>
			<label kind="synchronisation" x="100" y="71">timeout!</label>
			<label kind="assignment" x="100" y="86">active = false</label>
			<nail x="240" y="50"/>
			<nail x="60" y="50"/>
		</transition>
	</template>
	<template>
		<name>Client</name>
		<declaration>int[0,TRIES] tries;</declaration>
		<location id="id2" x="0" y="0">
			<name x="-49" y="-7">Idle</name>
		</location>
		<location id="id3" x="280" y="0">
			<name x="296" y="-32">Asking</name>
		</location>
		<location id="id4" x="280" y="200">
			<name x="300" y="200">Unanswered</name>
			<committed/>
		</location>
		<location id="id5" x="280" y="-160">
			<name x="300" y="-168">Answered</name>
		</location>
		<location id="id6" x="0" y="200">
			<name x="-74" y="193">GaveUp</name>
		</location>
		<init ref="id2"/>
		<transition>
			<source ref="id2"/>
			<target ref="id3"/>
			<label kind="synchronisation" x="70" y="-51">start!</label>
			<label kind="assignment" x="70" y="-36">tries = 1,
duration = PATIENCE</label>
		</transition>
		<transition>
			<source ref="id3"/>
			<target ref="id4"/>
			<label kind="synchronisation" x="180" y="92">timeout?</label>
			<nail x="245" y="50"/>
			<nail x="245" y="150"/>
		</transition>
		<transition>
			<source ref="id4"/>
			<target ref="id3"/>
			<label kind="guard" x="324" y="70">tries &lt; TRIES</label>
			<label kind="synchronisation" x="324" y="85">start!</label>
			<label kind="assignment" x="324" y="100">tries++,
duration = PATIENCE * tries</label>
			<nail x="315" y="150"/>
			<nail x="315" y="50"/>
		</transition>
		<transition>
			<source ref="id4"/>
			<target ref="id6"/>
			<label kind="guard" x="90" y="206">tries == TRIES</label>
		</transition>
		<transition>
			<source ref="id3"/>
			<target ref="id5"/>
			<label kind="synchronisation" x="288" y="-90">reply?</label>
		</transition>
		<transition>
			<source ref="id5"/>
			<target ref="id2"/>
			<label kind="guard" x="110" y="-196">!active</label>
			<label kind="synchronisation" x="110" y="-181">go!</label>
			<nail x="0" y="-160"/>
		</transition>
		<transition>
			<source ref="id6"/>
			<target ref="id2"/>
		</transition>
	</template>
	<template>
		<name>Server</name>
		<location id="id7" x="0" y="0">
			<name x="-20" y="17">Ready</name>
		</location>
		<init ref="id7"/>
		<transition>
			<source ref="id7"/>
			<target ref="id7"/>
			<label kind="synchronisation" x="-18" y="-80">reply!</label>
			<nail x="-30" y="-60"/>
			<nail x="30" y="-60"/>
		</transition>
	</template>
	<system>system Timer, Client, Server;
</system>
	<queries>
		<query>
			<formula>deadline: Timer.Running &amp;&amp; !Client.Asking &amp;&amp; !Client.Unanswered --&gt; Timer.Idle</formula>
			<comment>Left alone, the timer expires after at most the longest duration. Expected: &lt;=9.</comment>
		</query>
		<query>
			<formula>deadline: Client.Asking --&gt; Client.Answered || Client.GaveUp</formula>
			<comment>Three tries take 3 + 6 + 9 time units. Expected: &lt;=18.</comment>
		</query>
		<query>
			<formula>E&lt;&gt;[&lt;18] Client.GaveUp</formula>
			<comment>The client does not give up early. Expected: not satisfied.</comment>
		</query>
		<query>
			<formula>Client.Answered &amp;&amp; !active --&gt;[&lt;=0] Client.Idle</formula>
			<comment>The urgent channel lets no time pass once the timer has expired. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>A[] Client.Asking imply (E (Client.Asking U Client.Answered))</formula>
			<comment>Each try can still be answered. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>A[] not (deadlock || timelock || zeno)</formula>
			<comment>The pattern neither blocks nor stops time. Expected: satisfied.</comment>
		</query>
	</queries>
</nta>

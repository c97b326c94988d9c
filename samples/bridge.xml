<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC "-//Uppaal Team//DTD Flat System 1.6//EN" "http://www.it.uu.se/research/group/darts/uppaal/flat-1_6.dtd">
<nta>
	<declaration>// Four hikers with one torch must cross a narrow bridge at night: how fast can they do it?

// At most two cross at a time, with the torch, at the pace of the slower one.

const int N = 4;
typedef int[0,N-1] id_t;

const int MINUTES[N] = {5, 10, 20, 25};  // how long each hiker takes

bool torch_across;      // which side the torch is on
chan go[N];             // this hiker sets off
broadcast chan arrive;  // all on the bridge step off it
clock time;             // since the start; never reset
</declaration>
	<template>
		<name>Hiker</name>
		<parameter>const id_t id</parameter>
		<location id="id0" x="0" y="0">
			<name x="-56" y="-7">Start</name>
		</location>
		<location id="id1" x="220" y="0">
			<name x="240" y="-7">Going</name>
		</location>
		<location id="id2" x="220" y="150">
			<name x="240" y="143">Across</name>
		</location>
		<location id="id3" x="0" y="150">
			<name x="-89" y="143">Returning</name>
		</location>
		<init ref="id0"/>
		<transition>
			<source ref="id0"/>
			<target ref="id1"/>
			<label kind="guard" x="68" y="-36">!torch_across</label>
			<label kind="synchronisation" x="68" y="-21">go[id]?</label>
		</transition>
		<transition>
			<source ref="id1"/>
			<target ref="id2"/>
			<label kind="synchronisation" x="225" y="68">arrive?</label>
		</transition>
		<transition>
			<source ref="id2"/>
			<target ref="id3"/>
			<label kind="guard" x="70" y="155">torch_across</label>
			<label kind="synchronisation" x="70" y="170">go[id]?</label>
		</transition>
		<transition>
			<source ref="id3"/>
			<target ref="id0"/>
			<label kind="synchronisation" x="-52" y="68">arrive?</label>
		</transition>
	</template>
	<template>
		<name>Torch</name>
		<declaration>clock x;
int[0,25] trip;  // how long the present crossing takes</declaration>
		<location id="id4" x="0" y="0">
			<name x="-75" y="-7">Resting</name>
		</location>
		<location id="id5" x="320" y="0">
			<name x="340" y="-7">Taken</name>
			<urgent/>
		</location>
		<location id="id6" x="320" y="190">
			<name x="289" y="207">Carried</name>
			<label kind="invariant" x="289" y="222">x &lt;= trip</label>
		</location>
		<init ref="id4"/>
		<transition>
			<source ref="id4"/>
			<target ref="id5"/>
			<label kind="select" x="85" y="-51">i : id_t</label>
			<label kind="synchronisation" x="85" y="-36">go[i]!</label>
			<label kind="assignment" x="85" y="-21">trip = MINUTES[i], x = 0</label>
		</transition>
		<transition>
			<source ref="id5"/>
			<target ref="id6"/>
			<label kind="select" x="368" y="72">i : id_t</label>
			<label kind="synchronisation" x="368" y="87">go[i]!</label>
			<label kind="assignment" x="368" y="102">trip = trip &gt;? MINUTES[i]</label>
			<nail x="360" y="45"/>
			<nail x="360" y="145"/>
		</transition>
		<transition>
			<source ref="id5"/>
			<target ref="id6"/>
			<nail x="280" y="45"/>
			<nail x="280" y="145"/>
		</transition>
		<transition>
			<source ref="id6"/>
			<target ref="id4"/>
			<label kind="guard" x="40" y="195">x == trip</label>
			<label kind="synchronisation" x="40" y="210">arrive!</label>
			<label kind="assignment" x="40" y="225">torch_across = !torch_across,
trip = 0</label>
			<nail x="0" y="190"/>
		</transition>
	</template>
	<system>system Hiker, Torch;
</system>
	<queries>
		<query>
			<formula>E&lt;&gt; forall (i : id_t) Hiker(i).Across</formula>
			<comment>All can get across. Ask for the fastest trace to see the best plan. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>inf{forall (i : id_t) Hiker(i).Across}: time</formula>
			<comment>The least time that it takes. Expected: &gt;=60.</comment>
		</query>
		<query>
			<formula>E&lt;&gt; time &lt; 60 &amp;&amp; forall (i : id_t) Hiker(i).Across</formula>
			<comment>Nothing under an hour will do. Expected: not satisfied.</comment>
		</query>
		<query>
			<formula>A[] not deadlock</formula>
			<comment>Someone can always pick up the torch. Expected: satisfied.</comment>
		</query>
	</queries>
</nta>

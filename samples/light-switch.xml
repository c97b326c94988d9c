<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC "-//Uppaal Team//DTD Flat System 1.6//EN" "http://www.it.uu.se/research/group/darts/uppaal/flat-1_6.dtd">
<nta>
	<declaration>// A lamp with one button: press once for dim light, twice quickly for bright.

const int QUICK = 5;     // a second press within this time is a double press
const int TIMEOUT = 60;  // bright light turns itself off after this time

chan press;
</declaration>
	<template>
		<name>Lamp</name>
		<declaration>clock x;  // time since the light last changed</declaration>
		<location id="id0" x="0" y="0">
			<name x="-42" y="-7">Off</name>
		</location>
		<location id="id1" x="220" y="0">
			<name x="206" y="-32">Dim</name>
		</location>
		<location id="id2" x="440" y="0">
			<name x="460" y="-15">Bright</name>
			<label kind="invariant" x="460" y="0">x &lt;= TIMEOUT</label>
		</location>
		<init ref="id0"/>
		<transition>
			<source ref="id0"/>
			<target ref="id1"/>
			<label kind="synchronisation" x="85" y="-36">press?</label>
			<label kind="assignment" x="85" y="-21">x = 0</label>
		</transition>
		<transition>
			<source ref="id1"/>
			<target ref="id2"/>
			<label kind="guard" x="295" y="-51">x &lt; QUICK</label>
			<label kind="synchronisation" x="295" y="-36">press?</label>
			<label kind="assignment" x="295" y="-21">x = 0</label>
		</transition>
		<transition>
			<source ref="id1"/>
			<target ref="id0"/>
			<label kind="guard" x="72" y="54">x &gt;= QUICK</label>
			<label kind="synchronisation" x="72" y="69">press?</label>
			<nail x="170" y="50"/>
			<nail x="50" y="50"/>
		</transition>
		<transition>
			<source ref="id2"/>
			<target ref="id0"/>
			<label kind="synchronisation" x="280" y="100">press?</label>
			<nail x="440" y="120"/>
			<nail x="0" y="120"/>
		</transition>
		<transition>
			<source ref="id2"/>
			<target ref="id0"/>
			<label kind="guard" x="172" y="-120">x == TIMEOUT</label>
			<nail x="440" y="-100"/>
			<nail x="0" y="-100"/>
		</transition>
	</template>
	<template>
		<name>User</name>
		<location id="id3" x="0" y="0">
			<name x="-14" y="17">Idle</name>
		</location>
		<init ref="id3"/>
		<transition>
			<source ref="id3"/>
			<target ref="id3"/>
			<label kind="synchronisation" x="-18" y="-80">press!</label>
			<nail x="-30" y="-60"/>
			<nail x="30" y="-60"/>
		</transition>
	</template>
	<system>system Lamp, User;
</system>
	<queries>
		<query>
			<formula>E&lt;&gt; Lamp.Bright</formula>
			<comment>The lamp can be made bright. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>A[] not deadlock</formula>
			<comment>The system never gets stuck. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>sup{Lamp.Bright}: Lamp.x</formula>
			<comment>The longest time for which the lamp stays bright. Expected: &lt;=60.</comment>
		</query>
		<query>
			<formula>Lamp.Bright --&gt; Lamp.Off</formula>
			<comment>Bright light always goes off in the end. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>Lamp.Dim --&gt; Lamp.Off</formula>
			<comment>Dim light has no timeout, and the user need never press again. Expected: not satisfied.</comment>
		</query>
	</queries>
</nta>

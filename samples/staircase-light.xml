<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC "-//Uppaal Team//DTD Flat System 1.6//EN" "http://www.it.uu.se/research/group/darts/uppaal/flat-1_6.dtd">
<nta>
	<declaration>// A light switch that turns itself off after a fixed time, with bounded and nested properties.

const int BOUNCE = 1;    // the switch ignores a press this soon after the last change
const int DURATION = 9;  // the light stays on this long, however often the switch is pressed
</declaration>
	<template>
		<name>Light</name>
		<declaration>clock x;  // time since the last press or change
clock y;  // time since the light came on</declaration>
		<location id="id0" x="0" y="0">
			<name x="-42" y="-7">Off</name>
		</location>
		<location id="id1" x="280" y="0">
			<name x="262" y="22">On</name>
			<label kind="invariant" x="262" y="37">y &lt;= DURATION</label>
		</location>
		<init ref="id0"/>
		<transition>
			<source ref="id0"/>
			<target ref="id1"/>
			<label kind="guard" x="100" y="-86">x &gt;= BOUNCE</label>
			<label kind="assignment" x="100" y="-71">x = 0, y = 0</label>
			<nail x="60" y="-50"/>
			<nail x="220" y="-50"/>
		</transition>
		<transition>
			<source ref="id1"/>
			<target ref="id1"/>
			<label kind="guard" x="352" y="-15">x &gt;= BOUNCE</label>
			<label kind="assignment" x="352" y="0">x = 0</label>
			<nail x="345" y="-30"/>
			<nail x="345" y="15"/>
		</transition>
		<transition>
			<source ref="id1"/>
			<target ref="id0"/>
			<label kind="guard" x="92" y="56">y == DURATION</label>
			<label kind="assignment" x="92" y="71">x = 0</label>
			<nail x="220" y="50"/>
			<nail x="60" y="50"/>
		</transition>
	</template>
	<system>system Light;
</system>
	<queries>
		<query>
			<formula>A[] Light.x &lt;= Light.y</formula>
			<comment>The last press is never older than the light. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>A[] Light.On imply (A&lt;&gt; Light.Off)</formula>
			<comment>The light always goes off again. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>A[] Light.On imply (A&lt;&gt;[&lt;=9] Light.Off)</formula>
			<comment>It does so within 9 time units. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>Light.On --&gt;[&lt;9] Light.Off</formula>
			<comment>It can take all of that time. Expected: not satisfied.</comment>
		</query>
		<query>
			<formula>deadline: Light.On --&gt; Light.Off</formula>
			<comment>The least bound, found without guessing. Expected: &lt;=9.</comment>
		</query>
		<query>
			<formula>deadline: Light.Off --&gt; Light.On</formula>
			<comment>Nobody has to press the switch. Expected: &lt;inf.</comment>
		</query>
		<query>
			<formula>A[] Light.Off imply (E&lt;&gt;[&lt;=1] Light.On)</formula>
			<comment>Whenever it is dark, there can be light within one time unit. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>A[] Light.On &amp;&amp; Light.y == 0 imply z in (A (Light.On U Light.Off &amp;&amp; z == 9))</formula>
			<comment>Once it comes on, it stays on for exactly 9 time units. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>A[] not (zeno || timelock)</formula>
			<comment>Presses cannot pile up, and time can always pass. Try BOUNCE = 0. Expected: satisfied.</comment>
		</query>
	</queries>
</nta>

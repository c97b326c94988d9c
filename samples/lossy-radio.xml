<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC "-//Uppaal Team//DTD Flat System 1.6//EN" "http://www.it.uu.se/research/group/darts/uppaal/flat-1_6.dtd">
<nta>
	<declaration>// How likely is an alarm to get through a lossy radio link in time, and what does it cost the battery?

const int LOSS = 30;  // of a hundred frames, so many are lost
const int TRIES = 4;  // then the sensor gives up

int[0, TRIES] lost;
hybrid clock energy;  // its rate is the power that the radio draws
</declaration>
	<template>
		<name>Sensor</name>
		<declaration>clock x;</declaration>
		<location id="id0" x="0" y="0">
			<name x="-110" y="-30">Sending</name>
			<label kind="invariant" x="-110" y="-14">x &lt;= 3 &amp;&amp;
energy' == 5</label>
		</location>
		<location id="id1" x="400" y="0">
			<name x="424" y="-16">Delivered</name>
			<label kind="invariant" x="424" y="0">energy' == 0</label>
		</location>
		<location id="id2" x="200" y="160">
			<name x="186" y="182">Lost</name>
			<urgent/>
		</location>
		<location id="id3" x="0" y="160">
			<name x="-140" y="130">Waiting</name>
			<label kind="invariant" x="-140" y="146">x &lt;= 2 * lost &amp;&amp;
energy' == 1</label>
		</location>
		<location id="id4" x="400" y="160">
			<name x="424" y="144">GaveUp</name>
			<label kind="invariant" x="424" y="160">energy' == 0</label>
		</location>
		<branchpoint id="id5" x="200" y="0"/>
		<init ref="id0"/>
		<transition>
			<source ref="id0"/>
			<target ref="id5"/>
			<label kind="guard" x="80" y="-22">x &gt;= 1</label>
		</transition>
		<transition>
			<source ref="id5"/>
			<target ref="id1"/>
			<label kind="probability" x="256" y="-22">100 - LOSS</label>
		</transition>
		<transition>
			<source ref="id5"/>
			<target ref="id2"/>
			<label kind="assignment" x="210" y="76">lost++</label>
			<label kind="probability" x="210" y="60">LOSS</label>
		</transition>
		<transition>
			<source ref="id2"/>
			<target ref="id3"/>
			<label kind="guard" x="60" y="138">lost &lt; TRIES</label>
			<label kind="assignment" x="84" y="166">x = 0</label>
		</transition>
		<transition>
			<source ref="id3"/>
			<target ref="id0"/>
			<label kind="assignment" x="10" y="72">x = 0</label>
		</transition>
		<transition>
			<source ref="id2"/>
			<target ref="id4"/>
			<label kind="guard" x="252" y="138">lost == TRIES</label>
		</transition>
	</template>
	<system>system Sensor;
</system>
	<queries>
		<query>
			<formula>A&lt;&gt; Sensor.Delivered</formula>
			<comment>There is no guarantee: every frame may be lost. Expected: not satisfied.</comment>
		</query>
		<query>
			<formula>Pr[&lt;=10; 10000](&lt;&gt; Sensor.Delivered)</formula>
			<comment>But most alarms are there within 10 time units. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>Pr[&lt;=30](&lt;&gt; Sensor.GaveUp) &lt;= 0.05</formula>
			<comment>The sensor seldom gives up: exactly 0.3 to the power of 4. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>Pr[energy&lt;=20](&lt;&gt; Sensor.Delivered) &gt;= Pr[&lt;=2](&lt;&gt; Sensor.Delivered)</formula>
			<comment>A budget of energy is easier to keep than this deadline. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>E[&lt;=30; 10000](max: energy)</formula>
			<comment>What an alarm costs on average. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>simulate [&lt;=25; 20] { energy, 10 * lost }</formula>
			<comment>Twenty alarms, as they happen. Expected: satisfied.</comment>
		</query>
	</queries>
</nta>

<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC "-//Uppaal Team//DTD Flat System 1.6//EN" "http://www.it.uu.se/research/group/darts/uppaal/flat-1_6.dtd">
<nta>
	<declaration>// Two ways to send a value with a synchronisation: through a shared variable, and through an array of channels.

const int LARGEST = 3;
typedef int[0,LARGEST] question_t;
typedef int[0,LARGEST * LARGEST] answer_t;

// The sender's update runs before the receiver's, which reads the value and clears it so that it tells no states apart.
chan ask;
question_t wire;

// The index is the value. The receiver selects it, so its guard can depend on it.
chan answer[answer_t];
</declaration>
	<template>
		<name>Client</name>
		<declaration>question_t asked;
answer_t got;</declaration>
		<location id="id0" x="0" y="0">
			<name x="-49" y="-7">Idle</name>
		</location>
		<location id="id1" x="280" y="0">
			<name x="300" y="-7">Waiting</name>
		</location>
		<location id="id2" x="140" y="160">
			<name x="124" y="178">Done</name>
		</location>
		<init ref="id0"/>
		<transition>
			<source ref="id0"/>
			<target ref="id1"/>
			<label kind="select" x="76" y="-51">n : question_t</label>
			<label kind="synchronisation" x="76" y="-36">ask!</label>
			<label kind="assignment" x="76" y="-21">asked = n, wire = n</label>
		</transition>
		<transition>
			<source ref="id1"/>
			<target ref="id2"/>
			<label kind="select" x="228" y="72">r : answer_t</label>
			<label kind="synchronisation" x="228" y="87">answer[r]?</label>
			<label kind="assignment" x="228" y="102">got = r</label>
		</transition>
		<transition>
			<source ref="id2"/>
			<target ref="id0"/>
			<label kind="assignment" x="-60" y="80">asked = 0, got = 0</label>
		</transition>
	</template>
	<template>
		<name>Squarer</name>
		<declaration>clock x;
question_t number;</declaration>
		<location id="id3" x="0" y="0">
			<name x="-62" y="-7">Ready</name>
		</location>
		<location id="id4" x="320" y="0">
			<name x="340" y="-15">Working</name>
			<label kind="invariant" x="340" y="0">x &lt;= number + 2</label>
		</location>
		<init ref="id3"/>
		<transition>
			<source ref="id3"/>
			<target ref="id4"/>
			<label kind="synchronisation" x="64" y="-86">ask?</label>
			<label kind="assignment" x="64" y="-71">number = wire, wire = 0, x = 0</label>
			<nail x="60" y="-50"/>
			<nail x="260" y="-50"/>
		</transition>
		<transition>
			<source ref="id4"/>
			<target ref="id3"/>
			<label kind="guard" x="76" y="56">x &gt;= 1</label>
			<label kind="synchronisation" x="76" y="71">answer[number * number]!</label>
			<label kind="assignment" x="76" y="86">number = 0</label>
			<nail x="260" y="50"/>
			<nail x="60" y="50"/>
		</transition>
	</template>
	<system>system Client, Squarer;
</system>
	<queries>
		<query>
			<formula>A[] Client.Done imply Client.got == Client.asked * Client.asked</formula>
			<comment>Both values arrive intact. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>A[] wire == 0</formula>
			<comment>The shared variable holds a value only during the synchronisation. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>Client.Waiting &amp;&amp; Client.asked == 0 --&gt;[&lt;=2] Client.Done</formula>
			<comment>The easiest question is answered within 2 time units. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>deadline: Client.Waiting --&gt; Client.Done</formula>
			<comment>The hardest one takes longer. Expected: &lt;=5.</comment>
		</query>
		<query>
			<formula>A[] (E&lt;&gt; Client.Done &amp;&amp; Client.got == 9)</formula>
			<comment>Whatever has happened, the largest answer can still be had. Expected: satisfied.</comment>
		</query>
	</queries>
</nta>

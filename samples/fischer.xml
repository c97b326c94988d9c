<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC "-//Uppaal Team//DTD Flat System 1.6//EN" "http://www.it.uu.se/research/group/darts/uppaal/flat-1_6.dtd">
<nta>
	<declaration>// Fischer's protocol keeps processes out of each other's critical section with one shared variable and timing.

const int N = 4;      // processes
const int WRITE = 2;  // the longest time that writing to the lock takes
const int WAIT = 2;   // a process waits longer than this before it reads the lock back; try 1

typedef int[1,N] id_t;

int[0,N] lock;  // who wrote last, or 0 when the lock is free
</declaration>
	<template>
		<name>P</name>
		<parameter>const id_t id</parameter>
		<declaration>clock x;</declaration>
		<location id="id0" x="0" y="0">
			<name x="-49" y="-7">Idle</name>
		</location>
		<location id="id1" x="260" y="0">
			<name x="219" y="-47">Request</name>
			<label kind="invariant" x="219" y="-32">x &lt;= WRITE</label>
		</location>
		<location id="id2" x="260" y="200">
			<name x="244" y="217">Wait</name>
		</location>
		<location id="id3" x="0" y="200">
			<name x="-75" y="193">Critical</name>
		</location>
		<init ref="id0"/>
		<transition>
			<source ref="id0"/>
			<target ref="id1"/>
			<label kind="guard" x="95" y="-36">lock == 0</label>
			<label kind="assignment" x="95" y="-21">x = 0</label>
		</transition>
		<transition>
			<source ref="id1"/>
			<target ref="id2"/>
			<label kind="assignment" x="308" y="85">lock = id,
x = 0</label>
			<nail x="300" y="50"/>
			<nail x="300" y="150"/>
		</transition>
		<transition>
			<source ref="id2"/>
			<target ref="id1"/>
			<label kind="guard" x="150" y="85">lock == 0</label>
			<label kind="assignment" x="150" y="100">x = 0</label>
			<nail x="220" y="150"/>
			<nail x="220" y="50"/>
		</transition>
		<transition>
			<source ref="id2"/>
			<target ref="id3"/>
			<label kind="guard" x="55" y="206">x &gt; WAIT &amp;&amp; lock == id</label>
		</transition>
		<transition>
			<source ref="id3"/>
			<target ref="id0"/>
			<label kind="assignment" x="-62" y="92">lock = 0</label>
		</transition>
	</template>
	<system>// One process for each value of id_t.
system P;
</system>
	<queries>
		<query>
			<formula>A[] forall (i : id_t) forall (j : id_t) P(i).Critical &amp;&amp; P(j).Critical imply i == j</formula>
			<comment>Mutual exclusion: no two processes are in the critical section at once. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>E&lt;&gt; P(1).Critical</formula>
			<comment>A process can enter the critical section. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>A[] not deadlock</formula>
			<comment>The protocol never gets stuck. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>P(1).Request --&gt; P(1).Wait</formula>
			<comment>A process that has found the lock free goes on to write to it. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>P(1).Wait --&gt; P(1).Critical</formula>
			<comment>The protocol is not fair: a process can wait for ever. Expected: not satisfied.</comment>
		</query>
	</queries>
</nta>

<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC "-//Uppaal Team//DTD Flat System 1.6//EN" "http://www.it.uu.se/research/group/darts/uppaal/flat-1_6.dtd">
<nta>
	<declaration>// A robot crosses a warehouse on one charge. How fast can it be, if it must never run flat?
// In each aisle it may race or crawl. Racing costs more, and twice as much if it has to brake for someone.

const int AISLES = 4;
const int CAPACITY = 9;

int[0, AISLES] left = AISLES;
int[-4, CAPACITY] charge = CAPACITY;
hybrid clock time;
</declaration>
	<template>
		<name>Robot</name>
		<declaration>clock x;</declaration>
		<location id="id0" x="0" y="0">
			<name x="-70" y="-8">Ready</name>
			<urgent/>
		</location>
		<location id="id1" x="160" y="-120">
			<name x="136" y="-174">Racing</name>
			<label kind="invariant" x="136" y="-158">x &lt;= 3</label>
		</location>
		<location id="id2" x="160" y="120">
			<name x="130" y="142">Crawling</name>
			<label kind="invariant" x="136" y="158">x &lt;= 7</label>
		</location>
		<location id="id3" x="520" y="0">
			<name x="548" y="-8">Through</name>
			<urgent/>
		</location>
		<location id="id4" x="720" y="-120">
			<name x="744" y="-128">Docked</name>
		</location>
		<location id="id5" x="720" y="120">
			<name x="744" y="112">Flat</name>
		</location>
		<branchpoint id="id6" x="340" y="-120"/>
		<init ref="id0"/>
		<transition>
			<source ref="id0"/>
			<target ref="id1"/>
			<label kind="assignment" x="0" y="-90">x = 0, left--</label>
		</transition>
		<transition>
			<source ref="id0"/>
			<target ref="id2"/>
			<label kind="assignment" x="0" y="74">x = 0, left--</label>
		</transition>
		<transition controllable="false">
			<source ref="id1"/>
			<target ref="id6"/>
			<label kind="guard" x="230" y="-142">x &gt;= 1</label>
		</transition>
		<transition controllable="false">
			<source ref="id6"/>
			<target ref="id3"/>
			<label kind="assignment" x="390" y="-142">charge -= 2</label>
			<label kind="probability" x="420" y="-158">3</label>
			<nail x="520" y="-120"/>
		</transition>
		<transition controllable="false">
			<source ref="id6"/>
			<target ref="id3"/>
			<label kind="assignment" x="330" y="-64">charge -= 4</label>
			<label kind="probability" x="364" y="-80">1</label>
		</transition>
		<transition controllable="false">
			<source ref="id2"/>
			<target ref="id3"/>
			<label kind="guard" x="230" y="124">x &gt;= 5</label>
			<label kind="assignment" x="230" y="140">charge -= 1</label>
			<nail x="400" y="120"/>
		</transition>
		<transition controllable="false">
			<source ref="id3"/>
			<target ref="id0"/>
			<label kind="guard" x="170" y="4">charge &gt;= 0 &amp;&amp; left &gt; 0</label>
		</transition>
		<transition controllable="false">
			<source ref="id3"/>
			<target ref="id4"/>
			<label kind="guard" x="640" y="-64">charge &gt;= 0 &amp;&amp; left == 0</label>
		</transition>
		<transition controllable="false">
			<source ref="id3"/>
			<target ref="id5"/>
			<label kind="guard" x="640" y="48">charge &lt; 0</label>
		</transition>
	</template>
	<system>system Robot;</system>
	<queries>
		<query>
			<formula>E&lt;&gt; Robot.Flat</formula>
			<comment>The robot can fail.
Expected: satisfied.</comment>
		</query>
		<query>
			<formula>Pr[&lt;=30; 10000](&lt;&gt; Robot.Flat)</formula>
			<comment>How often it does, if it chooses at random.
Expected: satisfied.</comment>
		</query>
		<query>
			<formula>strategy Safe = control: A[] !Robot.Flat</formula>
			<comment>A controller can prevent that. Safe allows every choice that cannot end in a flat battery.
Expected: satisfied.</comment>
		</query>
		<query>
			<formula>E[&lt;=30; 10000](max: time * !Robot.Docked) under Safe</formula>
			<comment>The mean time to the dock, with a random safe choice.
Expected: satisfied.</comment>
		</query>
		<query>
			<formula>strategy Quick = minE(time)[&lt;=30] {left, charge} -&gt; {} : &lt;&gt; Robot.Docked under Safe</formula>
			<comment>Learn which of the safe choices is the fastest. The best mean is 14.75, and crawling all the way takes 24.
Expected: satisfied.</comment>
		</query>
		<query>
			<formula>Pr[&lt;=30; 10000](&lt;&gt; Robot.Flat) under Quick</formula>
			<comment>Quick never leaves Safe, so no run fails.
Expected: satisfied.</comment>
		</query>
	</queries>
</nta>

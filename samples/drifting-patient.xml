<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC "-//Uppaal Team//DTD Flat System 1.6//EN" "http://www.it.uu.se/research/group/darts/uppaal/flat-1_6.dtd">
<nta>
	<declaration>// A patient on an infusion pump, whose response to the drug drifts.
//
// This is an illustration, not a medical device: every number in it is made up.
//
// The patient may ask for a dose at any time, and the pump then locks for a while. As long as the body clears the
// drug as fast as it should, that is safe. drifting-patient.jsonl is a synthetic stream in which it slows down: replay
// it in the Live view, and the alarm comes well before the level is harmful. Times are in minutes.

const int LOCKOUT = 10;    // the least time between two doses
const int DOSE = 30;       // what a dose adds to the level
const int PERIOD = 2;      // the level falls this often,
const int CLEARANCE = 20;  // by this many per cent; the stream corrects it
const int HARMFUL = 80;
const int TOP = 200;

int[0, TOP] level;  // of the drug in the blood
broadcast chan dose;
</declaration>
	<template>
		<name>Pump</name>
		<declaration>clock x;  // time since the last dose</declaration>
		<location id="id0" x="0" y="0">
			<name x="-62" y="-7">Ready</name>
		</location>
		<location id="id1" x="260" y="0">
			<name x="280" y="-15">Locked</name>
			<label kind="invariant" x="280" y="0">x &lt;= LOCKOUT</label>
		</location>
		<init ref="id0"/>
		<transition>
			<source ref="id0"/>
			<target ref="id1"/>
			<label kind="synchronisation" x="110" y="-88">dose!</label>
			<label kind="assignment" x="110" y="-73">x = 0</label>
			<nail x="60" y="-50"/>
			<nail x="200" y="-50"/>
		</transition>
		<transition>
			<source ref="id1"/>
			<target ref="id0"/>
			<label kind="guard" x="82" y="56">x == LOCKOUT</label>
			<nail x="200" y="50"/>
			<nail x="60" y="50"/>
		</transition>
	</template>
	<template>
		<name>Patient</name>
		<declaration>clock t;  // time since the level last fell

void absorb() { level = (level + DOSE) &lt;? TOP; }
void clear() { level -= (level * CLEARANCE + 99) / 100; }
</declaration>
		<location id="id2" x="0" y="0">
			<name x="-26" y="24">Treated</name>
			<label kind="invariant" x="-40" y="39">t &lt;= PERIOD</label>
		</location>
		<init ref="id2"/>
		<transition>
			<source ref="id2"/>
			<target ref="id2"/>
			<label kind="synchronisation" x="-182" y="-15">dose?</label>
			<label kind="assignment" x="-182" y="0">absorb()</label>
			<nail x="-110" y="-30"/>
			<nail x="-110" y="30"/>
		</transition>
		<transition>
			<source ref="id2"/>
			<target ref="id2"/>
			<label kind="guard" x="120" y="-15">t == PERIOD</label>
			<label kind="assignment" x="120" y="0">clear(), t = 0</label>
			<nail x="110" y="-30"/>
			<nail x="110" y="30"/>
		</transition>
	</template>
	<system>system Pump, Patient;
</system>
	<queries>
		<query>
			<formula>A[] level &lt; HARMFUL</formula>
			<comment>The level never becomes harmful. This is what the monitor checks.
Expected: satisfied.</comment>
		</query>
		<query>
			<formula>sup: level</formula>
			<comment>The highest level, while the model is right about the patient.
Expected: &lt;=46.</comment>
		</query>
	</queries>
</nta>

<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC "-//Uppaal Team//DTD Flat System 1.6//EN" "http://www.it.uu.se/research/group/darts/uppaal/flat-1_6.dtd">
<nta>
	<declaration>// An infusion pump with modes and alarms, drawn with superstates: a join, a fork and history.

const int TEST = 5;       // the longest time that the self-test takes
const int DOSE = 10;      // how long an extra dose runs
const int LOCKOUT = 60;   // the time after a dose in which no other is given
const int MAX_DOSES = 3;
const int CONFIRM = 5;    // high pressure for this long is a blocked line
const int RESPONSE = 30;  // the longest time that the nurse takes to come

chan start, pause, resume;  // the nurse's buttons
chan request;               // the patient's button
broadcast chan alarm;
</declaration>
	<template>
		<name>Pump</name>
		<declaration>clock t;</declaration>
		<location id="id0" x="0" y="0">
			<name x="-11" y="-32">Off</name>
		</location>
		<location id="id1" x="200" y="0">
			<name x="127" y="-38">SelfTest</name>
			<label kind="invariant" x="127" y="-23">t &lt;= TEST</label>
			<region name="motor" template="Check" arguments="3"/>
			<region name="sensor" template="Check" arguments="TEST"/>
		</location>
		<location id="id2" x="200" y="210">
			<name x="138" y="180">Infusing</name>
			<region name="dosing" template="Dosing" history="shallow"/>
			<region name="line" template="Line"/>
		</location>
		<location id="id3" x="480" y="210">
			<name x="500" y="203">Paused</name>
		</location>
		<init ref="id0"/>
		<transition>
			<source ref="id0"/>
			<target ref="id1"/>
			<label kind="synchronisation" x="45" y="-36">start?</label>
			<label kind="assignment" x="45" y="-21">t = 0</label>
		</transition>
		<transition>
			<source ref="id1"/>
			<target ref="id2"/>
			<label kind="guard" x="208" y="92">motor.Passed &amp;&amp; sensor.Passed</label>
			<label kind="entry" x="208" y="107">line.Priming</label>
		</transition>
		<transition>
			<source ref="id2"/>
			<target ref="id3"/>
			<label kind="synchronisation" x="358" y="152">pause?</label>
			<nail x="380" y="170"/>
		</transition>
		<transition>
			<source ref="id3"/>
			<target ref="id2"/>
			<label kind="synchronisation" x="355" y="252">resume?</label>
			<nail x="380" y="250"/>
		</transition>
	</template>
	<template>
		<name>Check</name>
		<parameter>const int limit</parameter>
		<declaration>clock x;</declaration>
		<location id="id4" x="0" y="0">
			<name x="-35" y="-47">Testing</name>
			<label kind="invariant" x="-35" y="-32">x &lt;= limit</label>
		</location>
		<location id="id5" x="180" y="0">
			<name x="154" y="-32">Passed</name>
		</location>
		<init ref="id4"/>
		<transition>
			<source ref="id4"/>
			<target ref="id5"/>
			<label kind="guard" x="68" y="5">x &gt;= 1</label>
		</transition>
	</template>
	<template>
		<name>Dosing</name>
		<declaration>// The region has history, so a pause forgets neither the mode nor the count.
clock x;
int[0,MAX_DOSES] doses;</declaration>
		<location id="id6" x="0" y="0">
			<name x="-61" y="-7">Basal</name>
		</location>
		<location id="id7" x="260" y="0">
			<name x="280" y="-15">Extra</name>
			<label kind="invariant" x="280" y="0">x &lt;= DOSE</label>
		</location>
		<location id="id8" x="130" y="160">
			<name x="79" y="177">Locked</name>
			<label kind="invariant" x="79" y="192">x &lt;= LOCKOUT</label>
		</location>
		<init ref="id6"/>
		<transition>
			<source ref="id6"/>
			<target ref="id7"/>
			<label kind="guard" x="65" y="-51">doses &lt; MAX_DOSES</label>
			<label kind="synchronisation" x="65" y="-36">request?</label>
			<label kind="assignment" x="65" y="-21">doses++, x = 0</label>
		</transition>
		<transition>
			<source ref="id7"/>
			<target ref="id8"/>
			<label kind="guard" x="191" y="93">x == DOSE</label>
			<label kind="assignment" x="191" y="108">x = 0</label>
		</transition>
		<transition>
			<source ref="id8"/>
			<target ref="id6"/>
			<label kind="guard" x="-35" y="82">x == LOCKOUT</label>
		</transition>
	</template>
	<template>
		<name>Line</name>
		<declaration>clock x;</declaration>
		<location id="id9" x="0" y="0">
			<name x="-19" y="-32">Clear</name>
		</location>
		<location id="id10" x="0" y="140">
			<name x="20" y="125">Priming</name>
			<label kind="invariant" x="20" y="140">x &lt;= 3</label>
		</location>
		<location id="id11" x="220" y="0">
			<name x="170" y="-47">Pressure</name>
			<label kind="invariant" x="170" y="-32">x &lt;= CONFIRM</label>
		</location>
		<location id="id12" x="440" y="0">
			<name x="411" y="-32">Blocked</name>
		</location>
		<init ref="id9"/>
		<transition>
			<source ref="id10"/>
			<target ref="id9"/>
			<label kind="guard" x="-52" y="62">x == 3</label>
		</transition>
		<transition>
			<source ref="id9"/>
			<target ref="id11"/>
			<label kind="assignment" x="92" y="-56">x = 0</label>
			<nail x="110" y="-40"/>
		</transition>
		<transition>
			<source ref="id11"/>
			<target ref="id9"/>
			<label kind="guard" x="70" y="42">x &lt; CONFIRM</label>
			<nail x="110" y="40"/>
		</transition>
		<transition>
			<source ref="id11"/>
			<target ref="id12"/>
			<label kind="guard" x="285" y="5">x == CONFIRM</label>
			<label kind="synchronisation" x="285" y="20">alarm!</label>
		</transition>
	</template>
	<template>
		<name>Nurse</name>
		<declaration>clock x;</declaration>
		<location id="id13" x="-150" y="0">
			<name x="-172" y="-32">Ready</name>
		</location>
		<location id="id14" x="0" y="0">
			<name x="-20" y="-32">Away</name>
		</location>
		<location id="id15" x="220" y="0">
			<name x="240" y="-15">Called</name>
			<label kind="invariant" x="240" y="0">x &lt;= RESPONSE</label>
		</location>
		<location id="id16" x="110" y="150">
			<name x="80" y="167">Clearing</name>
		</location>
		<init ref="id13"/>
		<transition>
			<source ref="id13"/>
			<target ref="id14"/>
			<label kind="synchronisation" x="-92" y="5">start!</label>
		</transition>
		<transition>
			<source ref="id14"/>
			<target ref="id15"/>
			<label kind="synchronisation" x="88" y="-36">alarm?</label>
			<label kind="assignment" x="88" y="-21">x = 0</label>
		</transition>
		<transition>
			<source ref="id15"/>
			<target ref="id16"/>
			<label kind="synchronisation" x="165" y="83">pause!</label>
		</transition>
		<transition>
			<source ref="id16"/>
			<target ref="id14"/>
			<label kind="synchronisation" x="-4" y="76">resume!</label>
		</transition>
	</template>
	<template>
		<name>Patient</name>
		<location id="id17" x="0" y="0">
			<name x="-27" y="17">Resting</name>
		</location>
		<init ref="id17"/>
		<transition>
			<source ref="id17"/>
			<target ref="id17"/>
			<label kind="synchronisation" x="-25" y="-80">request!</label>
			<nail x="-30" y="-60"/>
			<nail x="30" y="-60"/>
		</transition>
	</template>
	<system>// Check, Dosing and Line run only as regions of Pump.
system Pump, Nurse, Patient;
</system>
	<queries>
		<query>
			<formula>E&lt;&gt; Pump.dosing.Extra &amp;&amp; Pump.line.Blocked</formula>
			<comment>The regions run side by side: the line can block during an extra dose. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>E&lt;&gt; Pump.Paused &amp;&amp; Pump.dosing.Extra</formula>
			<comment>A pause ends the regions at once, so no dose runs in it. Expected: not satisfied.</comment>
		</query>
		<query>
			<formula>A[] Pump.Infusing imply Pump.dosing.doses &lt;= MAX_DOSES</formula>
			<comment>The patient never gets more extra doses than allowed. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>Pump.line.Blocked --&gt; Pump.Paused</formula>
			<comment>A blocked line always leads to a pause. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>sup{Pump.line.Blocked}: Nurse.x</formula>
			<comment>The longest time for which the pump runs on after an alarm. Expected: &lt;=30.</comment>
		</query>
		<query>
			<formula>A[] not deadlock</formula>
			<comment>The system never gets stuck. Expected: satisfied.</comment>
		</query>
	</queries>
</nta>

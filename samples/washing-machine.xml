<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC "-//Uppaal Team//DTD Flat System 1.6//EN" "http://www.it.uu.se/research/group/darts/uppaal/flat-1_6.dtd">
<nta>
	<declaration>// A washing machine's controller, whose modes each own several clocks that exist only while the mode does.

const int WASH = 30;   // minutes of washing
const int RINSE = 12;  // minutes of rinsing
const int SPIN = 10;   // the most minutes of spinning

bool locked;  // the door
</declaration>
	<template>
		<name>Controller</name>
		<declaration>clock t;  // since the programme started</declaration>
		<location id="id0" x="0" y="0">
			<name x="-49" y="-7">Idle</name>
		</location>
		<location id="id1" x="300" y="0">
			<name x="211" y="-38">Wash</name>
			<label kind="invariant" x="211" y="-23">t &lt;= WASH</label>
			<region name="drum" template="Cycle" arguments="4, 1, WASH"/>
			<region name="heater" template="Cycle" arguments="6, 9, WASH"/>
		</location>
		<location id="id2" x="300" y="220">
			<name x="208" y="182">Rinse</name>
			<label kind="invariant" x="208" y="197">t &lt;= WASH + RINSE</label>
			<region name="tumble" template="Cycle" arguments="2, 1, RINSE"/>
			<region name="water" template="Cycle" arguments="3, 3, RINSE"/>
		</location>
		<location id="id3" x="-80" y="220">
			<name x="-186" y="182">Spin</name>
			<label kind="invariant" x="-186" y="197">t &lt;= WASH + RINSE + SPIN</label>
			<region name="motor" template="Spinner"/>
			<region name="drain" template="Cycle" arguments="2, 2, 6"/>
		</location>
		<init ref="id0"/>
		<transition>
			<source ref="id0"/>
			<target ref="id1"/>
			<label kind="assignment" x="60" y="-36">locked = true,
t = 0</label>
		</transition>
		<transition>
			<source ref="id1"/>
			<target ref="id2"/>
			<label kind="guard" x="308" y="102">drum.Done &amp;&amp; heater.Done</label>
		</transition>
		<transition>
			<source ref="id2"/>
			<target ref="id3"/>
			<label kind="guard" x="68" y="185">tumble.Done &amp;&amp;
water.Done</label>
		</transition>
		<transition>
			<source ref="id3"/>
			<target ref="id0"/>
			<label kind="guard" x="-22" y="85">motor.Stopped &amp;&amp; drain.Done</label>
			<label kind="assignment" x="-22" y="100">locked = false</label>
		</transition>
	</template>
	<template>
		<name>Cycle</name>
		<parameter>const int on, const int off, const int span</parameter>
		<declaration>// Switches a part on and off in turn, until its time is up.
clock phase, total;</declaration>
		<location id="id4" x="0" y="0">
			<name x="-132" y="-22">On</name>
			<label kind="invariant" x="-132" y="-7">phase &lt;= on &amp;&amp;
total &lt;= span</label>
		</location>
		<location id="id5" x="260" y="0">
			<name x="280" y="-22">Off</name>
			<label kind="invariant" x="280" y="-7">phase &lt;= off &amp;&amp;
total &lt;= span</label>
		</location>
		<location id="id6" x="130" y="170">
			<name x="112" y="187">Done</name>
		</location>
		<init ref="id4"/>
		<transition>
			<source ref="id4"/>
			<target ref="id5"/>
			<label kind="guard" x="90" y="-76">phase == on</label>
			<label kind="assignment" x="90" y="-61">phase = 0</label>
			<nail x="130" y="-45"/>
		</transition>
		<transition>
			<source ref="id5"/>
			<target ref="id4"/>
			<label kind="guard" x="90" y="32">phase == off</label>
			<label kind="assignment" x="90" y="47">phase = 0</label>
			<nail x="130" y="30"/>
		</transition>
		<transition>
			<source ref="id4"/>
			<target ref="id6"/>
			<label kind="guard" x="20" y="150">total == span</label>
			<nail x="0" y="170"/>
		</transition>
		<transition>
			<source ref="id5"/>
			<target ref="id6"/>
			<label kind="guard" x="158" y="150">total == span</label>
			<nail x="260" y="170"/>
		</transition>
	</template>
	<template>
		<name>Spinner</name>
		<declaration>clock step, total;</declaration>
		<location id="id7" x="0" y="0">
			<name x="-33" y="-47">Speeding</name>
			<label kind="invariant" x="-33" y="-32">step &lt;= 2</label>
		</location>
		<location id="id8" x="220" y="0">
			<name x="162" y="-47">Fast</name>
			<label kind="invariant" x="162" y="-32">total &lt;= SPIN - 2</label>
		</location>
		<location id="id9" x="220" y="150">
			<name x="187" y="167">Braking</name>
			<label kind="invariant" x="187" y="182">step &lt;= 2</label>
		</location>
		<location id="id10" x="0" y="150">
			<name x="-29" y="167">Stopped</name>
		</location>
		<init ref="id7"/>
		<transition>
			<source ref="id7"/>
			<target ref="id8"/>
			<label kind="guard" x="78" y="5">step &gt;= 1</label>
		</transition>
		<transition>
			<source ref="id8"/>
			<target ref="id9"/>
			<label kind="guard" x="225" y="60">total &gt;= 6</label>
			<label kind="assignment" x="225" y="75">step = 0</label>
		</transition>
		<transition>
			<source ref="id9"/>
			<target ref="id10"/>
			<label kind="guard" x="78" y="130">step &gt;= 1</label>
		</transition>
	</template>
	<system>// Cycle and Spinner run only as regions of Controller. Of the 13 clocks, at most 5 exist at a time.
system Controller;
</system>
	<queries>
		<query>
			<formula>A[] Controller.motor.Fast imply locked</formula>
			<comment>The door is locked while the drum spins. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>E&lt;&gt; Controller.heater.On &amp;&amp; Controller.drum.Off</formula>
			<comment>The heater can be on while the drum rests. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>E&lt;&gt; Controller.heater.On &amp;&amp; Controller.water.On</formula>
			<comment>Regions of different modes never run together. Expected: not satisfied.</comment>
		</query>
		<query>
			<formula>Controller.Wash --&gt; Controller.Idle</formula>
			<comment>Every programme ends. Expected: satisfied.</comment>
		</query>
		<query>
			<formula>sup{locked}: Controller.t</formula>
			<comment>The longest time for which the door is locked. Expected: &lt;=52.</comment>
		</query>
		<query>
			<formula>A[] not deadlock</formula>
			<comment>The controller never gets stuck. Expected: satisfied.</comment>
		</query>
	</queries>
</nta>

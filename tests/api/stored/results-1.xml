<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC "-//Uppaal Team//DTD Flat System 1.6//EN" "http://www.it.uu.se/research/group/darts/uppaal/flat-1_6.dtd">
<nta>
	<declaration>int n; clock x;</declaration>
	<template>
		<name>P</name>
		<location id="id0" x="0" y="15">
			<name x="20" y="0">Busy</name>
			<label kind="invariant" x="20" y="15">x &lt;= 10</label>
		</location>
		<location id="id1" x="0" y="115">
			<name x="20" y="108">Done</name>
		</location>
		<init ref="id0"/>
		<transition>
			<source ref="id0"/>
			<target ref="id1"/>
			<label kind="guard" x="5" y="50">x &gt;= 2</label>
			<label kind="assignment" x="5" y="65">n = 3</label>
		</transition>
	</template>
	<system>system P;</system>
	<queries>
		<query>
			<formula>A[] n &lt; 3</formula>
			<comment></comment>
			<result outcome="success" type="quality" timestamp="2024-03-01 10:00:00 +0100"><details>Satisfied</details></result>
			<result outcome="failure" type="quality" timestamp="2025-01-15 09:30:00 +0000"><details>zonewright: {"version": 1, "meaning": "abff57ef727b9be57a97294920a391df3e522e0fcef88778805709321b25fd01", "message": "", "options": {"seed": "2"}}</details></result>
		</query>
		<query>
			<formula>sup: n</formula>
			<comment></comment>
			<result outcome="success" type="quantity" value="&lt;=3" timestamp="2025-01-15 09:30:00 +0000"><details>zonewright: {"version": 1, "meaning": "7bdbc6de84c38b0094cc7b66c4d57515af7c4a5c36acf1156aa77cfc58e98185", "message": "", "options": {"seed": "2"}}</details></result>
		</query>
		<query>
			<formula>Pr[&lt;=10; 50](&lt;&gt; P.Done)</formula>
			<comment></comment>
			<result outcome="success" type="quantity" value="0.5 ± 0.05 (95% CI)" timestamp="2024-03-01 10:01:00 +0100"><details>0.5 ± 0.05 (95% CI)</details><plot title="Count" xaxis="time" yaxis="count"><series title="count" type="l" color="0x0000ff" encoding="csv">2.0,1.0</series></plot></result>
		</query>
		<query>
			<formula>E&lt;&gt; P.Done</formula>
			<comment></comment>
			<result outcome="success" type="quality"><details>zonewright: {"version": 99}</details></result>
			<result outcome="?"><details>damaged</details></result>
		</query>
	</queries>
</nta>

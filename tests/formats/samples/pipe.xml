<?xml version="1.0" encoding="ISO-8859-1"?>
<pnml>
  <net id="Net-One" type="P/T net">
    <token id="Default" enabled="true" red="0" green="0" blue="0"/>
    <place id="P0">
      <graphics><position x="10.0" y="10.0"/></graphics>
      <name><value>pallets</value></name>
      <initialMarking><value>Default,3</value></initialMarking>
      <capacity><value>0</value></capacity>
    </place>
    <place id="P1">
      <name><value>belt</value></name>
      <initialMarking><value>Default,0</value></initialMarking>
      <capacity><value>2</value></capacity>
    </place>
    <transition id="T0"><name><value>load</value></name><rate><value>4.0</value></rate><timed><value>true</value></timed></transition>
    <transition id="T1"><name><value>unload</value></name><rate><value>1.0</value></rate><timed><value>false</value></timed></transition>
    <arc id="a" source="P0" target="T0"><inscription><value>Default,1</value></inscription><type value="normal"/></arc>
    <arc id="b" source="T0" target="P1"><inscription><value>Default,1</value></inscription></arc>
    <arc id="c" source="P1" target="T1"><inscription><value>1</value></inscription></arc>
    <arc id="d" source="T1" target="P0"><arcpath id="000" x="1" y="2" curvePoint="false"/></arc>
  </net>
</pnml>

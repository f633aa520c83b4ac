<?xml version="1.0" encoding="UTF-8"?>
<system name="Cooling" format="1" risk-time="25000" base-interval="500" time-unit="h">
  <component name="PumpA" unit-cost="4200">
    <failure scale="9000" shape="2.5"/>
    <maintenance policy="imperfect" pm-cost="150" improvement="0.8" pm-time="6" repair-cost="900" repair-time="300"/>
  </component>
  <component name="PumpB" unit-cost="5100">
    <failure scale="12000" shape="2.5"/>
    <maintenance policy="imperfect" pm-cost="180" improvement="0.8" pm-time="6" repair-cost="900" repair-time="300"/>
  </component>
  <component name="ValveA" unit-cost="600">
    <failure scale="40000" shape="3"/>
    <maintenance policy="perfect" pm-cost="120"/>
  </component>
  <component name="ValveB" unit-cost="600">
    <failure scale="40000" shape="3"/>
    <maintenance policy="perfect" pm-cost="120"/>
  </component>
  <event name="Exchanger" probability="0.0001"/>
  <gate name="NoCooling">Exchanger OR NoFlow</gate>
  <gate name="NoFlow">(PumpA OR ValveA) AND (PumpB OR ValveB)</gate>
  <hazard name="NoCooling">NoCooling</hazard>
</system>

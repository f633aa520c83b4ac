<?xml version="1.0" encoding="UTF-8"?>
<!-- An aircraft wheel brake with normal, alternative and emergency channels.

  The architecture, the Weibull life (scale 25,000 h, shape 2), the risk time and the choice of the
  seven imperfectly maintained components follow S. H. Nggada, "Optimisation of Preventive
  Maintenance Scheduling under Heterogeneous Policy" (2016), sections 4 and 5.

  The paper gives no failure logic, costs, durations or base interval. Those here are made up and
  illustrative only: they describe no real aircraft.
-->
<system name="Aircraft wheel brake" format="1" risk-time="25000" base-interval="180"
        time-unit="h" pm-out-of-service="true">

  <!-- Commands. The pedal, or else the autobrake with both its sensors, can ask for braking. -->
  <component name="BrakePedal" unit-cost="900" label="Pedal position sensor">
    <failure name="no-signal" scale="25000" shape="2"/>
    <maintenance policy="perfect" pm-cost="45" pm-time="1"/>
    <output name="position">
      <deviation class="Omission">no-signal</deviation>
    </output>
  </component>
  <component name="AutoBrake" unit-cost="1100" label="Autobrake selector">
    <failure name="no-signal" scale="25000" shape="2"/>
    <maintenance policy="perfect" pm-cost="50" pm-time="1"/>
    <output name="engaged">
      <deviation class="Omission">no-signal</deviation>
    </output>
  </component>
  <component name="AircraftSpeed" unit-cost="700" label="Speed sensor">
    <failure name="no-signal" scale="25000" shape="2"/>
    <maintenance policy="perfect" pm-cost="35" pm-time="1"/>
    <output name="value">
      <deviation class="Omission">no-signal</deviation>
    </output>
  </component>
  <component name="DecelerationRate" unit-cost="800" label="Deceleration sensor">
    <failure name="no-signal" scale="25000" shape="2"/>
    <maintenance policy="perfect" pm-cost="40" pm-time="1"/>
    <output name="value">
      <deviation class="Omission">no-signal</deviation>
    </output>
  </component>
  <component name="BSCU" unit-cost="9500" label="Brake system control unit">
    <failure name="halted" scale="25000" shape="2"/>
    <maintenance policy="perfect" pm-cost="320" pm-time="1"/>
    <input name="pedal"/>
    <input name="auto"/>
    <input name="speed"/>
    <input name="deceleration"/>
    <output name="command">
      <deviation class="Omission">
        halted
        OR Omission-pedal AND (Omission-auto OR Omission-speed OR Omission-deceleration)
      </deviation>
    </output>
  </component>
  <connection from="BrakePedal.position" to="BSCU.pedal"/>
  <connection from="AutoBrake.engaged" to="BSCU.auto"/>
  <connection from="AircraftSpeed.value" to="BSCU.speed"/>
  <connection from="DecelerationRate.value" to="BSCU.deceleration"/>

  <!-- The two hydraulic lines, and the valve that selects one of them. -->
  <component name="GreenPump" unit-cost="5200" label="Green hydraulic pump">
    <failure name="seized" scale="25000" shape="2"/>
    <maintenance policy="imperfect" pm-cost="110" pm-time="2" improvement="0.8"
                 repair-cost="2600" repair-time="1100"/>
    <output name="pressure">
      <deviation class="Omission">seized</deviation>
    </output>
  </component>
  <component name="GreenValve" unit-cost="1800" label="Isolates the green line">
    <failure name="stuck" scale="25000" shape="2"/>
    <maintenance policy="imperfect" pm-cost="45" pm-time="1" improvement="0.7"
                 repair-cost="900" repair-time="700"/>
    <input name="supply"/>
    <output name="pressure">
      <deviation class="Omission">stuck OR Omission-supply</deviation>
    </output>
  </component>
  <connection from="GreenPump.pressure" to="GreenValve.supply"/>
  <component name="BluePump" unit-cost="5000" label="Blue hydraulic pump">
    <failure name="seized" scale="25000" shape="2"/>
    <maintenance policy="imperfect" pm-cost="105" pm-time="2" improvement="0.8"
                 repair-cost="2500" repair-time="1100"/>
    <output name="pressure">
      <deviation class="Omission">seized</deviation>
    </output>
  </component>
  <component name="BlueValve" unit-cost="1700" label="Isolates the blue line">
    <failure name="stuck" scale="25000" shape="2"/>
    <maintenance policy="imperfect" pm-cost="40" pm-time="1" improvement="0.7"
                 repair-cost="850" repair-time="700"/>
    <input name="supply"/>
    <output name="pressure">
      <deviation class="Omission">stuck OR Omission-supply</deviation>
    </output>
  </component>
  <connection from="BluePump.pressure" to="BlueValve.supply"/>
  <component name="SelectorValve" unit-cost="3100" label="Selects the green or the blue line">
    <failure name="stuck" scale="25000" shape="2"/>
    <maintenance policy="imperfect" pm-cost="80" pm-time="1.5" improvement="0.75"
                 repair-cost="1500" repair-time="900"/>
    <input name="green"/>
    <input name="blue"/>
    <input name="command"/>
    <output name="normal">
      <deviation class="Omission">stuck OR Omission-green OR Omission-command</deviation>
    </output>
    <output name="alternative">
      <deviation class="Omission">stuck OR Omission-blue OR Omission-command</deviation>
    </output>
  </component>
  <connection from="GreenValve.pressure" to="SelectorValve.green"/>
  <connection from="BlueValve.pressure" to="SelectorValve.blue"/>
  <connection from="BSCU.command" to="SelectorValve.command"/>

  <!-- The normal and alternative channels meter the pressure as the BSCU commands. -->
  <component name="MeterValveG" unit-cost="2400" label="CMD/AS meter valve, normal channel">
    <failure name="stuck" scale="25000" shape="2"/>
    <maintenance policy="perfect" pm-cost="95" pm-time="1"/>
    <input name="supply"/>
    <input name="command"/>
    <output name="pressure">
      <deviation class="Omission">stuck OR Omission-supply OR Omission-command</deviation>
    </output>
  </component>
  <connection from="SelectorValve.normal" to="MeterValveG.supply"/>
  <connection from="BSCU.command" to="MeterValveG.command"/>
  <component name="MeterValveB" unit-cost="2400" label="CMD/AS meter valve, alternative channel">
    <failure name="stuck" scale="25000" shape="2"/>
    <maintenance policy="perfect" pm-cost="95" pm-time="1"/>
    <input name="supply"/>
    <input name="command"/>
    <output name="pressure">
      <deviation class="Omission">stuck OR Omission-supply OR Omission-command</deviation>
    </output>
  </component>
  <connection from="SelectorValve.alternative" to="MeterValveB.supply"/>
  <connection from="BSCU.command" to="MeterValveB.command"/>

  <!-- The emergency channel. Its valve opens when the BSCU's signal is lost, so it needs none.
       The manual valve can meter pressure from the accumulator or from the selector. -->
  <component name="AccumulatorPump" unit-cost="4300" label="Charges the accumulator">
    <failure name="seized" scale="25000" shape="2"/>
    <maintenance policy="imperfect" pm-cost="95" pm-time="2" improvement="0.8"
                 repair-cost="2100" repair-time="1100"/>
    <output name="pressure">
      <deviation class="Omission">seized</deviation>
    </output>
  </component>
  <component name="AccumulatorValve" unit-cost="1600" label="Releases the accumulator">
    <failure name="stuck" scale="25000" shape="2"/>
    <maintenance policy="imperfect" pm-cost="40" pm-time="1" improvement="0.7"
                 repair-cost="800" repair-time="700"/>
    <input name="supply"/>
    <output name="pressure">
      <deviation class="Omission">stuck OR Omission-supply</deviation>
    </output>
  </component>
  <component name="MechanicalPedal" unit-cost="1200" label="Cable-operated pedal">
    <failure name="jammed" scale="25000" shape="2"/>
    <maintenance policy="perfect" pm-cost="60" pm-time="1"/>
    <output name="force">
      <deviation class="Omission">jammed</deviation>
    </output>
  </component>
  <component name="ManualMeterValve" unit-cost="2100" label="Meter valve, emergency channel">
    <failure name="stuck" scale="25000" shape="2"/>
    <maintenance policy="perfect" pm-cost="85" pm-time="1"/>
    <input name="accumulator"/>
    <input name="selector"/>
    <input name="pedal"/>
    <output name="pressure">
      <deviation class="Omission">
        stuck OR Omission-pedal OR Omission-accumulator AND Omission-selector
      </deviation>
    </output>
  </component>
  <connection from="AccumulatorPump.pressure" to="AccumulatorValve.supply"/>
  <connection from="AccumulatorValve.pressure" to="ManualMeterValve.accumulator"/>
  <connection from="SelectorValve.alternative" to="ManualMeterValve.selector"/>
  <connection from="MechanicalPedal.force" to="ManualMeterValve.pedal"/>

  <!-- The brakes act on pressure from any one channel. Their own failures are out of scope. -->
  <component name="WBS" label="Wheel brakes">
    <input name="NormalP"/>
    <input name="AlternativeP"/>
    <input name="EmergencyP"/>
    <output name="braking">
      <deviation class="Omission">
        Omission-NormalP AND Omission-AlternativeP AND Omission-EmergencyP
      </deviation>
    </output>
  </component>
  <connection from="MeterValveG.pressure" to="WBS.NormalP"/>
  <connection from="MeterValveB.pressure" to="WBS.AlternativeP"/>
  <connection from="ManualMeterValve.pressure" to="WBS.EmergencyP"/>

  <hazard name="NoBraking" label="No braking on demand">Omission-WBS.braking</hazard>
</system>

<?xml version="1.0" encoding="UTF-8"?>
<!-- A juice bottling plant with the four published single-unit policies.

  Juice is pumped through a pasteuriser to a filler, which runs on compressed air. The plan covers
  three years, with a stop for maintenance every 365 hours (twice a month).

  All data is made up. It describes no real plant.
-->
<system name="Bottling plant" format="1" risk-time="26280" base-interval="365" time-unit="h"
        pm-out-of-service="true">

  <!-- Power: the grid, backed by a generator whose failure stays hidden until it is needed. -->
  <component name="Grid" label="Public supply">
    <failure name="outage" rate="2e-4" repair-rate="0.1"/>
    <output name="power"><deviation class="Omission">outage</deviation></output>
  </component>
  <component name="Generator" unit-cost="18000" label="Standby diesel generator">
    <failure name="no-start" scale="16000" shape="2.2"/>
    <maintenance policy="perfect" pm-cost="420" pm-time="4"/>
    <output name="power"><deviation class="Omission">no-start</deviation></output>
  </component>
  <component name="Switchboard" unit-cost="6000">
    <failure name="fault" probability="2e-5"/>
    <input name="mains"/>
    <input name="standby"/>
    <output name="power">
      <deviation class="Omission">fault OR (Omission-mains AND Omission-standby)</deviation>
    </output>
  </component>

  <!-- Feed: either pump is enough. The older one gets a fixed service; the newer one can be
       stripped to any depth, at a cost that grows with the wear removed. -->
  <component name="OldPump" unit-cost="5200" label="Lobe pump">
    <failure name="worn" scale="9000" shape="2.4"/>
    <maintenance policy="imperfect" pm-cost="380" pm-time="2" improvement="0.8"
                 repair-cost="1900" repair-time="300"/>
    <input name="power"/>
    <output name="juice"><deviation class="Omission">worn OR Omission-power</deviation></output>
  </component>
  <component name="NewPump" unit-cost="7400" label="Twin-screw pump">
    <failure name="bearing" scale="12000" shape="2.8"/>
    <failure name="seal" scale="8000" shape="1.9" repair-cost="700" repair-time="120"/>
    <maintenance policy="kijima" kijima-type="I" depth="0.5 1" depth-steps="6" pm-cost="150"
                 depth-cost="0.012" depth-exponent="1.6" pm-time="2" repair-cost="2400"
                 repair-time="400"/>
    <input name="power"/>
    <output name="juice">
      <deviation class="Omission">bearing OR seal OR Omission-power</deviation>
    </output>
  </component>

  <!-- Air: either compressor is enough. Each overhaul leaves an air end a little worse than the
       last did, until it is exchanged. -->
  <component name="CompressorA" unit-cost="11000" label="Screw compressor">
    <failure name="air-end" scale="8000" shape="2.6"/>
    <maintenance policy="sequential" age-factor="k / (2*k + 1)"
                 hazard-factor="(6*k + 1) / (5*k + 1)" pm-cost="350" pm-time="3"
                 replacement-cost="3200" replacement-time="8" repair-cost="2100" repair-time="260"/>
    <input name="power"/>
    <output name="air"><deviation class="Omission">air-end OR Omission-power</deviation></output>
  </component>
  <component name="CompressorB" unit-cost="8000" label="Piston compressor">
    <failure name="valves" scale="6500" shape="2.2"/>
    <maintenance policy="sequential" age-factor="0.25" hazard-factor="1.12" pm-cost="260"
                 pm-time="3" replacement-cost="1900" replacement-time="6" repair-cost="1100"
                 repair-time="180"/>
    <input name="power"/>
    <output name="air"><deviation class="Omission">valves OR Omission-power</deviation></output>
  </component>

  <!-- The pasteuriser trips unless two of its three temperature probes work. Daily cleaning
       slows fouling, and stripping the plates achieves less as they age. -->
  <component name="ProbeA" unit-cost="450" label="Temperature probe">
    <failure name="drift" scale="120000" shape="2.5"/>
    <maintenance policy="perfect" pm-cost="140" pm-time="1"/>
  </component>
  <component name="ProbeB" unit-cost="450" label="Temperature probe">
    <failure name="drift" scale="120000" shape="2.5"/>
    <maintenance policy="perfect" pm-cost="140" pm-time="1"/>
  </component>
  <component name="ProbeC" unit-cost="450" label="Temperature probe">
    <failure name="drift" scale="120000" shape="2.5"/>
    <maintenance policy="perfect" pm-cost="140" pm-time="1"/>
  </component>
  <gate name="NoReading">2 OF (ProbeA.drift, ProbeB.drift, ProbeC.drift)</gate>

  <component name="Pasteuriser" unit-cost="32000" label="Plate heat exchanger">
    <failure name="fouled" scale="7000" shape="2.3"/>
    <maintenance policy="stochastic-quality" quality="exp(-t / 60000)" effort="t ** 0.3"
                 effort-effect="5e-10" effort-cost="0.004" pm-cost="900" pm-time="1"
                 repair-cost="2600" repair-time="48" resale-price="20000"
                 resale-age-decay="2e-5" resale-failure-decay="0.03"/>
    <input name="first"/>
    <input name="second"/>
    <output name="juice">
      <deviation class="Omission">
        fouled OR NoReading OR (Omission-first AND Omission-second)
      </deviation>
    </output>
  </component>

  <!-- The filler wears with the hours it runs, and a breakdown costs most in summer. The lists
       give one year by months, and repeat. -->
  <component name="Filler" unit-cost="54000" label="Rotary filler">
    <failure name="jammed" scale="3200" shape="2.5"/>
    <maintenance policy="production" period="730"
                 load="260 260 330 420 540 640 680 660 480 340 280 380"
                 downtime-cost="40 40 55 75 110 150 170 160 95 60 45 70"
                 pm-cost="1100" pm-time="0.5" repair-cost="900" repair-time="36"/>
    <input name="juice"/>
    <input name="airA"/>
    <input name="airB"/>
    <output name="bottles">
      <deviation class="Omission">
        jammed OR Omission-juice OR (Omission-airA AND Omission-airB)
      </deviation>
    </output>
  </component>

  <connection from="Grid.power" to="Switchboard.mains"/>
  <connection from="Generator.power" to="Switchboard.standby"/>
  <connection from="Switchboard.power" to="OldPump.power"/>
  <connection from="Switchboard.power" to="NewPump.power"/>
  <connection from="Switchboard.power" to="CompressorA.power"/>
  <connection from="Switchboard.power" to="CompressorB.power"/>
  <connection from="OldPump.juice" to="Pasteuriser.first"/>
  <connection from="NewPump.juice" to="Pasteuriser.second"/>
  <connection from="Pasteuriser.juice" to="Filler.juice"/>
  <connection from="CompressorA.air" to="Filler.airA"/>
  <connection from="CompressorB.air" to="Filler.airB"/>

  <hazard name="NoProduction">Omission-Filler.bottles</hazard>
</system>

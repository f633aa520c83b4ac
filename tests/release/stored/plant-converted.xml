<?xml version="1.0" encoding="UTF-8"?>
<system name="Bottling plant" format="1" risk-time="26280" base-interval="365" time-unit="h" pm-out-of-service="true">
  <component name="Grid" label="Public supply">
    <failure name="outage" rate="0.0002" repair-rate="0.1"/>
    <output name="power">
      <deviation class="Omission">outage</deviation>
    </output>
  </component>
  <component name="Generator" unit-cost="18000" label="Standby diesel generator">
    <failure name="no-start" scale="16000" shape="2.2"/>
    <maintenance policy="perfect" pm-cost="420" pm-time="4"/>
    <output name="power">
      <deviation class="Omission">no-start</deviation>
    </output>
  </component>
  <component name="Switchboard" unit-cost="6000">
    <failure name="fault" probability="2e-05"/>
    <input name="mains"/>
    <input name="standby"/>
    <output name="power">
      <deviation class="Omission">fault OR (Omission-mains AND Omission-standby)</deviation>
    </output>
  </component>
  <component name="OldPump" unit-cost="5200" label="Lobe pump">
    <failure name="worn" scale="9000" shape="2.4"/>
    <maintenance policy="imperfect" pm-cost="380" improvement="0.8" pm-time="2" repair-cost="1900" repair-time="300"/>
    <input name="power"/>
    <output name="juice">
      <deviation class="Omission">worn OR Omission-power</deviation>
    </output>
  </component>
  <component name="NewPump" unit-cost="7400" label="Twin-screw pump">
    <failure name="bearing" scale="12000" shape="2.8"/>
    <failure name="seal" scale="8000" shape="1.9" repair-cost="700" repair-time="120"/>
    <maintenance policy="kijima" pm-cost="150" depth-cost="0.012" depth-exponent="1.6" depth="0.5 1" kijima-type="I" repair-time="400" pm-time="2" repair-cost="2400" depth-steps="6"/>
    <input name="power"/>
    <output name="juice">
      <deviation class="Omission">bearing OR seal OR Omission-power</deviation>
    </output>
  </component>
  <component name="CompressorA" unit-cost="11000" label="Screw compressor">
    <failure name="air-end" scale="8000" shape="2.6"/>
    <maintenance policy="sequential" pm-cost="350" repair-cost="2100" age-factor="k / (2*k + 1)" hazard-factor="(6*k + 1) / (5*k + 1)" repair-time="260" pm-time="3" replacement-cost="3200" replacement-time="8"/>
    <input name="power"/>
    <output name="air">
      <deviation class="Omission">air-end OR Omission-power</deviation>
    </output>
  </component>
  <component name="CompressorB" unit-cost="8000" label="Piston compressor">
    <failure name="valves" scale="6500" shape="2.2"/>
    <maintenance policy="sequential" pm-cost="260" repair-cost="1100" age-factor="0.25" hazard-factor="1.12" repair-time="180" pm-time="3" replacement-cost="1900" replacement-time="6"/>
    <input name="power"/>
    <output name="air">
      <deviation class="Omission">valves OR Omission-power</deviation>
    </output>
  </component>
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
  <component name="Pasteuriser" unit-cost="32000" label="Plate heat exchanger">
    <failure name="fouled" scale="7000" shape="2.3"/>
    <maintenance policy="stochastic-quality" pm-cost="900" repair-cost="2600" quality="exp(-t / 60000)" pm-time="1" effort="t ** 0.3" effort-effect="5e-10" effort-cost="0.004" resale-price="20000" resale-age-decay="2e-05" resale-failure-decay="0.03" repair-time="48"/>
    <input name="first"/>
    <input name="second"/>
    <output name="juice">
      <deviation class="Omission">fouled OR NoReading OR (Omission-first AND Omission-second)</deviation>
    </output>
  </component>
  <component name="Filler" unit-cost="54000" label="Rotary filler">
    <failure name="jammed" scale="3200" shape="2.5"/>
    <maintenance policy="production" pm-cost="1100" repair-time="36" load="260 260 330 420 540 640 680 660 480 340 280 380" downtime-cost="40 40 55 75 110 150 170 160 95 60 45 70" period="730" pm-time="0.5" repair-cost="900"/>
    <input name="juice"/>
    <input name="airA"/>
    <input name="airB"/>
    <output name="bottles">
      <deviation class="Omission">jammed OR Omission-juice OR (Omission-airA AND Omission-airB)</deviation>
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
  <gate name="NoReading">2 OF (ProbeA.drift, ProbeB.drift, ProbeC.drift)</gate>
  <hazard name="NoProduction">Omission-Filler.bottles</hazard>
</system>

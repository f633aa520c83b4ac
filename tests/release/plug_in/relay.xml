<system name="Old relay" risk-time="20000" base-interval="1000">
  <component name="Relay">
    <failure scale="30000" shape="3"/>
    <maintenance policy="obsolete" pm-cost="100" doubling-time="10000"/>
  </component>
  <hazard name="NoTrip">Relay</hazard>
</system>

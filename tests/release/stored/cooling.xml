<opsa-mef>
  <define-fault-tree name="Cooling">
    <define-gate name="NoCooling">
      <or><basic-event name="Exchanger"/><gate name="NoFlow"/></or>
    </define-gate>
    <define-gate name="NoFlow">
      <and>
        <or><basic-event name="PumpA"/><basic-event name="ValveA"/></or>
        <or><basic-event name="PumpB"/><basic-event name="ValveB"/></or>
      </and>
    </define-gate>
    <define-basic-event name="Exchanger"><float value="1e-4"/></define-basic-event>
    <define-basic-event name="PumpA"><float value="0.01"/></define-basic-event>
    <define-basic-event name="PumpB"><float value="0.01"/></define-basic-event>
    <define-basic-event name="ValveA"><float value="0.002"/></define-basic-event>
    <define-basic-event name="ValveB"><float value="0.002"/></define-basic-event>
  </define-fault-tree>
</opsa-mef>

<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef name="Aircraft_wheel_brake">
  <attributes>
    <attribute name="name" value="Aircraft wheel brake"/>
  </attributes>
  <define-fault-tree name="Aircraft_wheel_brake">
    <define-gate name="NoBraking">
      <label>No braking on demand</label>
      <gate name="Omission-WBS_braking"/>
    </define-gate>
    <define-gate name="Omission-WBS_braking">
      <attributes>
        <attribute name="name" value="Omission-WBS.braking"/>
      </attributes>
      <and>
        <gate name="Omission-MeterValveG_pressure"/>
        <gate name="Omission-MeterValveB_pressure"/>
        <gate name="Omission-ManualMeterValve_pressure"/>
      </and>
    </define-gate>
    <define-gate name="Omission-ManualMeterValve_pressure">
      <attributes>
        <attribute name="name" value="Omission-ManualMeterValve.pressure"/>
      </attributes>
      <or>
        <basic-event name="ManualMeterValve_stuck"/>
        <gate name="Omission-MechanicalPedal_force"/>
        <gate name="Omission-ManualMeterValve_pressure_1"/>
      </or>
    </define-gate>
    <define-gate name="Omission-ManualMeterValve_pressure_1">
      <and>
        <gate name="Omission-AccumulatorValve_pressure"/>
        <gate name="Omission-SelectorValve_alternative"/>
      </and>
    </define-gate>
    <define-gate name="Omission-AccumulatorValve_pressure">
      <attributes>
        <attribute name="name" value="Omission-AccumulatorValve.pressure"/>
      </attributes>
      <or>
        <basic-event name="AccumulatorValve_stuck"/>
        <gate name="Omission-AccumulatorPump_pressure"/>
      </or>
    </define-gate>
    <define-gate name="Omission-AccumulatorPump_pressure">
      <attributes>
        <attribute name="name" value="Omission-AccumulatorPump.pressure"/>
      </attributes>
      <basic-event name="AccumulatorPump_seized"/>
    </define-gate>
    <define-gate name="Omission-MechanicalPedal_force">
      <attributes>
        <attribute name="name" value="Omission-MechanicalPedal.force"/>
      </attributes>
      <basic-event name="MechanicalPedal_jammed"/>
    </define-gate>
    <define-gate name="Omission-MeterValveB_pressure">
      <attributes>
        <attribute name="name" value="Omission-MeterValveB.pressure"/>
      </attributes>
      <or>
        <basic-event name="MeterValveB_stuck"/>
        <gate name="Omission-SelectorValve_alternative"/>
        <gate name="Omission-BSCU_command"/>
      </or>
    </define-gate>
    <define-gate name="Omission-SelectorValve_alternative">
      <attributes>
        <attribute name="name" value="Omission-SelectorValve.alternative"/>
      </attributes>
      <or>
        <basic-event name="SelectorValve_stuck"/>
        <gate name="Omission-BlueValve_pressure"/>
        <gate name="Omission-BSCU_command"/>
      </or>
    </define-gate>
    <define-gate name="Omission-BlueValve_pressure">
      <attributes>
        <attribute name="name" value="Omission-BlueValve.pressure"/>
      </attributes>
      <or>
        <basic-event name="BlueValve_stuck"/>
        <gate name="Omission-BluePump_pressure"/>
      </or>
    </define-gate>
    <define-gate name="Omission-BluePump_pressure">
      <attributes>
        <attribute name="name" value="Omission-BluePump.pressure"/>
      </attributes>
      <basic-event name="BluePump_seized"/>
    </define-gate>
    <define-gate name="Omission-MeterValveG_pressure">
      <attributes>
        <attribute name="name" value="Omission-MeterValveG.pressure"/>
      </attributes>
      <or>
        <basic-event name="MeterValveG_stuck"/>
        <gate name="Omission-SelectorValve_normal"/>
        <gate name="Omission-BSCU_command"/>
      </or>
    </define-gate>
    <define-gate name="Omission-SelectorValve_normal">
      <attributes>
        <attribute name="name" value="Omission-SelectorValve.normal"/>
      </attributes>
      <or>
        <basic-event name="SelectorValve_stuck"/>
        <gate name="Omission-GreenValve_pressure"/>
        <gate name="Omission-BSCU_command"/>
      </or>
    </define-gate>
    <define-gate name="Omission-BSCU_command">
      <attributes>
        <attribute name="name" value="Omission-BSCU.command"/>
      </attributes>
      <or>
        <basic-event name="BSCU_halted"/>
        <gate name="Omission-BSCU_command_2"/>
      </or>
    </define-gate>
    <define-gate name="Omission-BSCU_command_2">
      <and>
        <gate name="Omission-BrakePedal_position"/>
        <gate name="Omission-BSCU_command_1"/>
      </and>
    </define-gate>
    <define-gate name="Omission-BSCU_command_1">
      <or>
        <gate name="Omission-AutoBrake_engaged"/>
        <gate name="Omission-AircraftSpeed_value"/>
        <gate name="Omission-DecelerationRate_value"/>
      </or>
    </define-gate>
    <define-gate name="Omission-DecelerationRate_value">
      <attributes>
        <attribute name="name" value="Omission-DecelerationRate.value"/>
      </attributes>
      <basic-event name="DecelerationRate_no-signal"/>
    </define-gate>
    <define-gate name="Omission-AircraftSpeed_value">
      <attributes>
        <attribute name="name" value="Omission-AircraftSpeed.value"/>
      </attributes>
      <basic-event name="AircraftSpeed_no-signal"/>
    </define-gate>
    <define-gate name="Omission-AutoBrake_engaged">
      <attributes>
        <attribute name="name" value="Omission-AutoBrake.engaged"/>
      </attributes>
      <basic-event name="AutoBrake_no-signal"/>
    </define-gate>
    <define-gate name="Omission-BrakePedal_position">
      <attributes>
        <attribute name="name" value="Omission-BrakePedal.position"/>
      </attributes>
      <basic-event name="BrakePedal_no-signal"/>
    </define-gate>
    <define-gate name="Omission-GreenValve_pressure">
      <attributes>
        <attribute name="name" value="Omission-GreenValve.pressure"/>
      </attributes>
      <or>
        <basic-event name="GreenValve_stuck"/>
        <gate name="Omission-GreenPump_pressure"/>
      </or>
    </define-gate>
    <define-gate name="Omission-GreenPump_pressure">
      <attributes>
        <attribute name="name" value="Omission-GreenPump.pressure"/>
      </attributes>
      <basic-event name="GreenPump_seized"/>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="BrakePedal_no-signal">
      <attributes>
        <attribute name="name" value="BrakePedal.no-signal"/>
      </attributes>
      <Weibull>
        <float value="25000"/>
        <float value="2"/>
        <float value="0"/>
        <parameter name="risk-time"/>
      </Weibull>
    </define-basic-event>
    <define-basic-event name="AutoBrake_no-signal">
      <attributes>
        <attribute name="name" value="AutoBrake.no-signal"/>
      </attributes>
      <Weibull>
        <float value="25000"/>
        <float value="2"/>
        <float value="0"/>
        <parameter name="risk-time"/>
      </Weibull>
    </define-basic-event>
    <define-basic-event name="AircraftSpeed_no-signal">
      <attributes>
        <attribute name="name" value="AircraftSpeed.no-signal"/>
      </attributes>
      <Weibull>
        <float value="25000"/>
        <float value="2"/>
        <float value="0"/>
        <parameter name="risk-time"/>
      </Weibull>
    </define-basic-event>
    <define-basic-event name="DecelerationRate_no-signal">
      <attributes>
        <attribute name="name" value="DecelerationRate.no-signal"/>
      </attributes>
      <Weibull>
        <float value="25000"/>
        <float value="2"/>
        <float value="0"/>
        <parameter name="risk-time"/>
      </Weibull>
    </define-basic-event>
    <define-basic-event name="BSCU_halted">
      <attributes>
        <attribute name="name" value="BSCU.halted"/>
      </attributes>
      <Weibull>
        <float value="25000"/>
        <float value="2"/>
        <float value="0"/>
        <parameter name="risk-time"/>
      </Weibull>
    </define-basic-event>
    <define-basic-event name="GreenPump_seized">
      <attributes>
        <attribute name="name" value="GreenPump.seized"/>
      </attributes>
      <Weibull>
        <float value="25000"/>
        <float value="2"/>
        <float value="0"/>
        <parameter name="risk-time"/>
      </Weibull>
    </define-basic-event>
    <define-basic-event name="GreenValve_stuck">
      <attributes>
        <attribute name="name" value="GreenValve.stuck"/>
      </attributes>
      <Weibull>
        <float value="25000"/>
        <float value="2"/>
        <float value="0"/>
        <parameter name="risk-time"/>
      </Weibull>
    </define-basic-event>
    <define-basic-event name="BluePump_seized">
      <attributes>
        <attribute name="name" value="BluePump.seized"/>
      </attributes>
      <Weibull>
        <float value="25000"/>
        <float value="2"/>
        <float value="0"/>
        <parameter name="risk-time"/>
      </Weibull>
    </define-basic-event>
    <define-basic-event name="BlueValve_stuck">
      <attributes>
        <attribute name="name" value="BlueValve.stuck"/>
      </attributes>
      <Weibull>
        <float value="25000"/>
        <float value="2"/>
        <float value="0"/>
        <parameter name="risk-time"/>
      </Weibull>
    </define-basic-event>
    <define-basic-event name="SelectorValve_stuck">
      <attributes>
        <attribute name="name" value="SelectorValve.stuck"/>
      </attributes>
      <Weibull>
        <float value="25000"/>
        <float value="2"/>
        <float value="0"/>
        <parameter name="risk-time"/>
      </Weibull>
    </define-basic-event>
    <define-basic-event name="MeterValveG_stuck">
      <attributes>
        <attribute name="name" value="MeterValveG.stuck"/>
      </attributes>
      <Weibull>
        <float value="25000"/>
        <float value="2"/>
        <float value="0"/>
        <parameter name="risk-time"/>
      </Weibull>
    </define-basic-event>
    <define-basic-event name="MeterValveB_stuck">
      <attributes>
        <attribute name="name" value="MeterValveB.stuck"/>
      </attributes>
      <Weibull>
        <float value="25000"/>
        <float value="2"/>
        <float value="0"/>
        <parameter name="risk-time"/>
      </Weibull>
    </define-basic-event>
    <define-basic-event name="AccumulatorPump_seized">
      <attributes>
        <attribute name="name" value="AccumulatorPump.seized"/>
      </attributes>
      <Weibull>
        <float value="25000"/>
        <float value="2"/>
        <float value="0"/>
        <parameter name="risk-time"/>
      </Weibull>
    </define-basic-event>
    <define-basic-event name="AccumulatorValve_stuck">
      <attributes>
        <attribute name="name" value="AccumulatorValve.stuck"/>
      </attributes>
      <Weibull>
        <float value="25000"/>
        <float value="2"/>
        <float value="0"/>
        <parameter name="risk-time"/>
      </Weibull>
    </define-basic-event>
    <define-basic-event name="MechanicalPedal_jammed">
      <attributes>
        <attribute name="name" value="MechanicalPedal.jammed"/>
      </attributes>
      <Weibull>
        <float value="25000"/>
        <float value="2"/>
        <float value="0"/>
        <parameter name="risk-time"/>
      </Weibull>
    </define-basic-event>
    <define-basic-event name="ManualMeterValve_stuck">
      <attributes>
        <attribute name="name" value="ManualMeterValve.stuck"/>
      </attributes>
      <Weibull>
        <float value="25000"/>
        <float value="2"/>
        <float value="0"/>
        <parameter name="risk-time"/>
      </Weibull>
    </define-basic-event>
    <define-parameter name="risk-time">
      <float value="25000"/>
    </define-parameter>
  </model-data>
</opsa-mef>

"""Unavailability formulas."""

from __future__ import annotations

from dataclasses import replace

from systemplan.base.parameters import convert, fraction, not_negative, positive
from systemplan.errors import InputError, Problem, suggest
from systemplan.formats.hiphops.elements import Node
from systemplan.lives.distributions import ConstantRate, FailureModel, FixedProbability, Repairable
from systemplan.model.system import System

_PARAMETERS = {
    "Constant": ("FailureRate", "RepairRate"),
    "MTTF": ("MTTF", "RepairRate"),
    "MTTR": ("FailureRate", "MTTR"),
    "MTTFMTTR": ("MTTF", "MTTR"),
    "Fixed": ("Unavailability",),
    "None": (),
}
_UNSUPPORTED = ("Dormant", "Poisson", "Binomial", "Variable")


def read_failure(event: Node) -> FailureModel | None:
    """The failure model of a <BasicEvent>; None if it has no formula."""
    formula = event.one("UnavailabilityFormula/*")
    if formula is None:
        return None
    if formula.kind not in _PARAMETERS:
        fix = suggest(formula.kind, _PARAMETERS)
        if formula.kind in _UNSUPPORTED:
            fix = "Use Fixed with the value that HiP-HOPS reports, or None and a components table."
        if formula.kind == "Dormant":
            fix = "Use None, and give the event its rate and the policy proof-test in a table."
        message = f"the unavailability formula {formula.kind} is not supported"
        raise InputError(message, formula.location, fix)
    names = _PARAMETERS[formula.kind]
    for child in formula.all("*"):
        if child.kind not in names:
            message = f"<{formula.kind}> takes no <{child.kind}>"
            raise InputError(message, child.location, suggest(child.kind, names))
    if formula.kind == "None":
        return None
    formula.require(names[0])
    if formula.kind == "Fixed":
        return FixedProbability(formula.value(names[0], fraction))
    rate, repair_rate = (_rate(formula, name) for name in names)
    return Repairable(rate, repair_rate) if repair_rate else ConstantRate(rate)


def _rate(formula: Node, name: str) -> float:
    if name.endswith("Rate"):
        return float(formula.value(name, not_negative, 0.0))
    return 1 / float(convert(name, formula.require(name), positive, formula.location))


def warn_of_zero_rates(system: System) -> System:
    """Warn of rates of 0 that no table has replaced: the editor writes 0 where none was entered."""
    never = [event for event in system.events.values() if event.failure == ConstantRate(0)]
    if not never:
        return system
    others = f" and {len(never) - 1} more have" if len(never) > 1 else " has"
    message = f"'{never[0].name}'{others} a failure rate of 0"
    fix = "Such events never occur, unless a components table gives them a life."
    return replace(system, warnings=(*system.warnings, Problem(message, never[0].location, fix)))

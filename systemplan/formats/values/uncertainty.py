"""The columns and attributes that give a parameter an error factor or a range."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from systemplan.base.parameters import Given, convert, declared, field_name, number, within
from systemplan.errors import InputError, Location, Problems
from systemplan.lives.distributions import FAILURE_PARAMETERS
from systemplan.maintenance.policies.registry import behaviour_class, policy_names
from systemplan.model.common_cause.shared_events import as_declared
from systemplan.model.system import System
from systemplan.model.uncertainty.uncertain import ErrorFactor, Holder, Range, Uncertain
from systemplan.model.uncertainty.values import (
    OWN_FIGURES,
    REPAIR_FIGURES,
    standing,
    value_of,
    with_uncertain,
    with_values,
)

CORRELATION, GROUP = "correlation", "uncertainty_group"
SUFFIXES = ("error_factor", "low", "high", GROUP)
_SUFFIXED = re.compile(rf"(.+?)_({'|'.join(SUFFIXES)})")
_ALIASES = {"weibull_location": "location", "mtbf": "mean", "mttf": "mean"}
_ONE_THING = (("scale", "mean", "rate"), ("shape", "deviation"))
"""Ways to give a life's size, and its spread."""


def uncertain_parameter(name: str) -> str | None:
    """The parameter that a name such as ``scale_low`` is about; None for any other name."""
    match = _SUFFIXED.fullmatch(field_name(name))
    return match and _ALIASES.get(match[1], match[1])


@dataclass(frozen=True)
class _Statement:
    """What one row or element says."""

    holders: Mapping[Holder, str]
    values: Mapping[str, Given]
    beside: Collection[str]
    location: Location | None


class StatedUncertainty:
    """Gathers what a file says of uncertainty, to be added once the model has its values."""

    def __init__(self) -> None:
        self._statements: list[_Statement] = []
        self.deviates: list[Uncertain] = []
        """Those of Open-PSA expressions in the file, which are ready as they are."""

    def takes(self, name: str) -> bool:
        """Whether a column or attribute is about uncertainty. A policy's own never is."""
        name = field_name(name)
        fits = name in (CORRELATION, GROUP) or uncertain_parameter(name) is not None
        return fits and name not in self._policy_parameters

    def add(
        self,
        holders: Mapping[Holder, str | None],
        values: Mapping[str, Given],
        location: Location | None,
    ) -> dict[str, Given]:
        """Keep the uncertainty among one row's or element's `values`, and return the others.

        `holders` names what the row is about, such as ``{"event": "Pump.leak"}``.
        """
        others = {name: given for name, given in values.items() if not self.takes(name)}
        if own := {field_name(name): v for name, v in values.items() if name not in others}:
            named = {holder: name for holder, name in holders.items() if name is not None}
            self._statements.append(_Statement(named, own, {*map(field_name, others)}, location))
        return others

    def applied_to(self, system: System, problems: Problems) -> System:
        """`system` with all that was gathered. Faults go to `problems`."""
        if not self._statements and not self.deviates:
            return system
        entries, stated = {entry.key: entry for entry in self.deviates}, as_declared(system)
        for statement in self._statements:
            with problems.collect(statement.location):
                for entry in _entries(stated, statement):
                    first = entries.setdefault(entry.key, entry)
                    if replace(first, location=entry.location) != entry:
                        message = f"the uncertainty of {entry.subject} is given twice, differently"
                        raise InputError(message, entry.location, "Keep one.")
        restated = {(e.name, p) for e in entries.values() for p in _same_thing(e)}
        kept = (e for e in system.uncertain if e.holder != "event" or e.key[1:] not in restated)
        system = with_uncertain(replace(system, uncertain=tuple(kept)), entries.values())
        _refuse_mixing(system, problems)
        return system

    @cached_property
    def _policy_parameters(self) -> set[str]:
        names: set[str] = set()
        for policy in policy_names():
            with suppress(InputError):  # a broken plug-in matters only where it is used
                names.update(declared(behaviour_class(policy)))
        return names


def _same_thing(entry: Uncertain) -> tuple[str, ...]:
    ways = (ways for ways in _ONE_THING if entry.holder == "event" and entry.parameter in ways)
    return next(ways, ())


def _refuse_mixing(system: System, problems: Problems) -> None:
    """An event that is drawn as one expression has no parameters to draw as well."""
    entries = [e for e in standing(system) if e.holder == "event"]
    whole = {e.name for e in entries if e.parameter == "expression"}
    for entry in entries:
        if entry.name in whole and entry.parameter in FAILURE_PARAMETERS:
            message = f"'{entry.name}' has its uncertainty from its expression already"
            problems.error(message, entry.location, "Keep one.")


def _entries(system: System, statement: _Statement) -> list[Uncertain]:
    values, location = statement.values, statement.location
    by_parameter: dict[str, dict[str, Given]] = {}
    for name, given in values.items():
        if parameter := uncertain_parameter(name):
            suffix = next(suffix for suffix in SUFFIXES if name.endswith(suffix))
            by_parameter.setdefault(parameter, {})[suffix] = given
    entries = []
    for parameter, given_for_it in by_parameter.items():
        place = next(iter(given_for_it.values())).location or location
        named = given_for_it.pop(GROUP, values.get(GROUP))
        group = str(named.value).strip() if named else ""
        if found := _find(system, statement, parameter, place):
            entry = Uncertain(*found, parameter, value_of(system, *found, parameter), None, group)
            distribution = _distribution(system, replace(entry, location=place), given_for_it)
            entries.append(replace(entry, distribution=distribution, location=place))
    if GROUP in values and not by_parameter:
        fix = "Give an error factor or a range beside it, or remove it."
        message = f"{GROUP} is given, but nothing here is uncertain"
        raise InputError(message, values[GROUP].location, fix)
    life = [e for e in entries if _same_thing(e)]
    if len({_same_thing(e) for e in life}) < len(life):
        names = " and ".join(entry.parameter for entry in life)
        raise InputError(f"{names} cannot all be drawn, as one sets another", fix="Keep fewer.")
    if CORRELATION in values:
        given = values[CORRELATION]
        valid = within(at_least=-1, at_most=1)
        correlation = convert(CORRELATION, given.value, valid, given.location)
        if correlation and len(life) != 2:
            fix = "Give both their uncertainty, as by scale_error_factor and shape_error_factor."
            raise InputError("a correlation needs a life's two parameters", given.location, fix)
        entries = [replace(e, correlation=correlation) if e in life else e for e in entries]
    return [*entries, *_held(system, statement, entries)]


def _held(system: System, statement: _Statement, entries: list[Uncertain]) -> Iterator[Uncertain]:
    """A life that is given by its mean or its deviation keeps it while the rest is drawn."""
    life = [e for e in entries if e.holder == "event" and e.parameter in FAILURE_PARAMETERS]
    drawn = {way for entry in life for way in _same_thing(entry)}
    for parameter in ("mean", "deviation") if life else ():
        if parameter in statement.beside and parameter not in drawn:
            value = value_of(system, "event", life[0].name, parameter)
            yield Uncertain("event", life[0].name, parameter, value, None)


def _find(
    system: System, statement: _Statement, parameter: str, place: Location | None
) -> tuple[Holder, str] | None:
    """What holds the parameter; None if it went unused, as under another policy."""
    holders = dict(statement.holders)
    component = system.components.get(holders.get("policy", ""))
    if parameter in REPAIR_FIGURES and component and "event" in holders:
        own = getattr(system.events.get(holders["event"]), parameter, None)
        if own is None and len(component.events) == 1:
            del holders["event"]
    for holder in ("event", "policy", "group", *OWN_FIGURES):
        value = value_of(system, holder, holders[holder], parameter) if holder in holders else None
        if isinstance(value, float):
            return holder, holders[holder]
        if value is not None:
            break
    else:
        if parameter in statement.beside and "policy" in holders and _is_policy_figure(parameter):
            return None
        if parameter not in statement.beside:
            fix = f"Give {parameter} itself too, or correct the name."
            raise InputError(f"there is no {parameter} here to be uncertain", place, fix)
    fix = "Only lives, costs, times and other quantities can; limits, counts and lists cannot."
    raise InputError(f"{parameter} cannot be uncertain", place, fix)


def _is_policy_figure(parameter: str) -> bool:
    return parameter in StatedUncertainty()._policy_parameters


def _distribution(
    system: System, entry: Uncertain, given: Mapping[str, Given]
) -> ErrorFactor | Range:
    name, place, value = entry.parameter, entry.location, number(entry.value)
    if given.keys() == {"error_factor"}:
        valid = within(at_least=1, at_most=1e6)
        factor = convert(f"{name}_error_factor", given["error_factor"].value, valid, place)
        if factor > 1 and value <= 0:
            message = f"an error factor cannot spread a {name} of {value:g}"
            raise InputError(message, place, f"Give {name}_low and {name}_high instead.")
        return ErrorFactor(factor)
    if given.keys() != {"low", "high"}:
        has = " and ".join(f"{name}_{suffix}" for suffix in given or [GROUP])
        fix = f"Give either {name}_error_factor, or both {name}_low and {name}_high."
        raise InputError(f"{name} has {has}", place, fix)
    low, high = (
        convert(f"{name}_{end}", given[end].value, number, given[end].location)
        for end in ("low", "high")
    )
    if not low - 1e-9 * abs(low) <= value <= high + 1e-9 * abs(high):
        message = f"{name} is {value:g}, outside its range from {low:g} to {high:g}"
        raise InputError(message, place, "Correct the value or the range.")
    for end, suffix in ((low, "low"), (high, "high")):
        try:
            convert(name, end, within(at_least=min(value, 0.0)))
            with_values(system, {(entry.holder, entry.name): {name: end}})
        except InputError as error:
            message = f"{name}_{suffix} is {end:g}, which {name} cannot be"
            raise InputError(message, given[suffix].location, error.problems[0].fix) from None
    return Range(low, high)

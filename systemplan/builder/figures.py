"""A component's arguments, sorted into its own, its failure's and its policy's, and changed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from systemplan.base.parameters import declared
from systemplan.builder.entries import Entry
from systemplan.errors import InputError, Problems, suggest
from systemplan.formats.system_xml.components import SERVICE
from systemplan.formats.values.uncertainty import CORRELATION, GROUP, uncertain_parameter
from systemplan.lives.distributions import FAILURE_PARAMETERS, failure_parameters
from systemplan.maintenance.policies.registry import behaviour_class

OWN = ("unit_cost", "max_unavailability", *SERVICE, "label")
FAILURE = (*FAILURE_PARAMETERS, "life", CORRELATION, GROUP)
# What is kept of a failure model when its size is given in each of these ways.
_KEPT_BESIDE = {
    "probability": (),
    "rate": ("repair_rate",),
    "scale": ("distribution", "shape", "location", "constant_rate"),
    "mean": ("distribution", "shape", "location", "deviation", "repair_rate"),
}


class ComponentFigures(NamedTuple):
    own: dict[str, object]
    failure: dict[str, object]
    policy: dict[str, object]


def parameter_of(name: str) -> str:
    """The parameter that an argument gives, or makes uncertain."""
    return uncertain_parameter(name) or name


def policy_parameters(policy: object) -> tuple[str, ...]:
    return () if policy is None else tuple(declared(behaviour_class(str(policy))))


def usual_policy_parameters() -> tuple[str, ...]:
    """The costs and times of the everyday policies, all of which a proof test takes."""
    return policy_parameters("proof-test")


def sorted_figures(figures: Mapping[str, object], policy: object) -> ComponentFigures:
    """The figures of a component that is to have `policy`, which may be None."""
    parts, problems = ComponentFigures({}, {}, {}), Problems()
    of_policy = ("policy", *policy_parameters(policy))
    for name, value in figures.items():
        if name in of_policy or parameter_of(name) in of_policy:
            parts.policy[name] = value
        elif parameter_of(name) in FAILURE:
            parts.failure[name] = value
        elif parameter_of(name) in OWN:
            parts.own[name] = value
        elif name in usual_policy_parameters():
            if policy is not None:
                parts.policy[name] = value  # its reader says which policy would take it
            elif value is not None:
                fix = "Add policy=..., or remove it."
                problems.error(f"{name} is given, but no policy", fix=fix)
        else:
            under = "" if policy is None else f" under the policy {policy}"
            fix = suggest(name, [*of_policy, *OWN, *FAILURE])
            problems.error(f"there is no argument '{name}'{under}", fix=fix)
    problems.raise_errors()
    return parts


def with_changes(entry: Entry, changes: Mapping[str, object]) -> Entry:
    """`entry` with other values. None takes one away."""
    values = {**entry.values, **changes}
    return replace(entry, values={name: v for name, v in values.items() if v is not None})


def with_failure_changes(event: Entry, changes: Mapping[str, object]) -> Entry:
    """`event` with other values. A failure of another kind replaces the old one whole."""
    changes = dict(changes)
    given = {name for name in FAILURE_PARAMETERS if changes.get(name) is not None}
    values, failure = dict(event.values), event.failure
    if (life := changes.pop("life", None)) is not None:
        if given or not hasattr(life, "probability"):
            fix = "Give either a Life, such as Weibull(1000, 2), or the figures of one."
            raise InputError(f"life cannot be {life!r:.60} here", fix=fix)
        values = _keeping(values, ())
        return with_changes(replace(event, values=values, failure=life), changes)
    if not changes.keys().isdisjoint(FAILURE_PARAMETERS):
        values, failure = values | failure_parameters(failure), None
    if "distribution" in given and changes["distribution"] != values.get("distribution"):
        values = _keeping(values, ())
    for size in given & _KEPT_BESIDE.keys():
        values = _keeping(values, (size, *_KEPT_BESIDE[size]))
    return with_changes(replace(event, values=values, failure=failure), changes)


def with_policy_changes(maintenance: Entry, changes: Mapping[str, object]) -> Entry:
    """`maintenance` with other values. A new policy keeps the figures that it shares."""
    if "policy" in changes:
        shared = policy_parameters(changes["policy"])
        values = {name: v for name, v in maintenance.values.items() if parameter_of(name) in shared}
        maintenance = replace(maintenance, values=values)
    return with_changes(maintenance, changes)


def _keeping(values: Mapping[str, object], kept: tuple[str, ...]) -> dict[str, object]:
    lost = set(FAILURE_PARAMETERS).difference(kept)
    return {name: value for name, value in values.items() if parameter_of(name) not in lost}

"""Which hazards a run covers, and the limit in force on each."""

from __future__ import annotations

from collections.abc import Mapping

from systemplan.base.parameters import convert, optional
from systemplan.errors import InputError
from systemplan.model.sil import unavailability_limit
from systemplan.model.system import System


def hazard_names(system: System, top: str | None) -> list[str]:
    """Every hazard, with `top` first."""
    if not system.hazards:
        raise InputError("the model has no hazard", system.location, "Add one.")
    first = [] if top is None else [system.hazard(top).name]
    return list(dict.fromkeys([*first, *system.hazards]))


def hazard_limits(
    system: System,
    top: str | None,
    max_unavailability: float | None,
    limits: Mapping[str, float | str] | None = None,
) -> dict[str, float | None]:
    """Every hazard, `top` first, with its limit or None.

    `limits` replaces the model's limit for the hazards that it names. `max_unavailability` does so
    for `top`, or without `top` for all the rest; it is an error if `limits` would override it.
    """
    names = hazard_names(system, top)
    given = {system.hazard(name).name: limit for name, limit in checked_limits(limits).items()}
    in_force = {name: system.hazards[name].max_unavailability for name in names}
    if max_unavailability is not None:
        covered = names if top is None else names[:1]
        if all(given.get(name, max_unavailability) != max_unavailability for name in covered):
            raise InputError(
                f"hazard '{covered[0]}' is given two limits: {max_unavailability:g} by "
                f"--max-unavailability and {given[covered[0]]:g} by --limit",
                fix="Keep one.",
            )
        in_force.update(dict.fromkeys(covered, max_unavailability))
    return in_force | given


def checked_limits(limits: Mapping[str, float | str] | None) -> dict[str, float]:
    """A user's limits, each held to be a probability or a SIL."""
    if limits is None:
        return {}
    if not isinstance(limits, Mapping) or not all(isinstance(name, str) for name in limits):
        fix = "Give a mapping such as {'NoFlow': 1e-4}."
        raise InputError("limits must map hazards' names to unavailabilities", fix=fix)
    return {
        name: convert(f"the limit of '{name}'", limit, unavailability_limit)
        for name, limit in limits.items()
    }


def checked_limit(max_unavailability: float | str | None) -> float | None:
    """The one limit that a user may give without naming its hazard."""
    limit: float | None = convert(
        "max_unavailability", max_unavailability, optional(unavailability_limit)
    )
    return limit

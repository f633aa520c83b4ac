"""The spread of a result's figures, as JSON."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import Any

from systemplan.model.uncertainty.results import Assurance, Chance, Spread, Uncertainty


def with_uncertainty(document: dict[str, Any], found: Uncertainty | None) -> dict[str, Any]:
    """`document` with "uncertainty" in itself and in each of its "hazards"; as it is for None."""
    if found is None:
        return document
    hazards = [
        hazard | {"uncertainty": _spread(found.hazards.get(hazard["name"]))}
        for hazard in document["hazards"]
    ]
    return document | {"hazards": hazards, "uncertainty": _whole(found)}


def assurance_document(assurance: Assurance | None, found: Uncertainty | None) -> dict[str, Any]:
    """The keys that a confidence adds to a plan's document; none without one."""
    if assurance is None or found is None:
        return {}
    figures = asdict(assurance) | _chance(assurance.chance)
    figures |= _chance(assurance.point_chance, "point_chance") | {
        "extra_cost": assurance.extra_cost
    }
    hazards = [{"name": name, "uncertainty": _spread(s)} for name, s in found.hazards.items()]
    return {"assurance": figures | {"hazards": hazards, "uncertainty": _whole(found)}}


def _whole(found: Uncertainty) -> dict[str, Any]:
    return {
        "samples": found.samples,
        "seed": found.seed,
        "parameters": found.parameters,
        "figure": found.figure,
        "outside": found.outside,
        "cost": _spread(found.cost),
        "other_limits": [{"name": name, **_chance(c)} for name, c in found.others.items()],
        **_chance(found.chance),
    }


def _spread(spread: Spread | None) -> dict[str, Any] | None:
    if spread is None:
        return None
    figures = {key: getattr(spread, key) for key in ("mean", "p05", "p50", "p95", "mean_error")}
    return {
        **{key: value if math.isfinite(value) else None for key, value in figures.items()},
        "limit": spread.limit,
        **_chance(spread.chance),
        "drivers": [asdict(driver) for driver in spread.drivers],
    }


def _chance(chance: Chance | None, key: str = "chance") -> dict[str, Any]:
    return {key: chance and chance.estimate, f"{key}_ci": chance and [chance.low, chance.high]}

"""What sampling a model's uncertain parameters gives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from systemplan.base.types import Floats


@dataclass(frozen=True)
class Driver:
    """One uncertain datum's part in the spread of a figure.

    Attributes:
        name: The parameter, the shared draw, or a life whose two parameters are correlated.
        share: The share of the spread that it explains alone, from 0 to 1: its squared
            correlation with the figure, once both are put on a normal scale by rank.

    Examples:
        >>> Driver("Pump rate", 0.8).share
        0.8
    """

    name: str
    share: float


@dataclass(frozen=True)
class Chance:
    """The share of the samples that meet a limit.

    Attributes:
        estimate: That share, from 0 to 1.
        low: The lower end of the 95% Wilson interval of the true chance.
        high: Its upper end.

    Examples:
        >>> str(Chance(0.9, 0.88, 0.917))
        '90.0% (88.0% to 91.7%)'
    """

    estimate: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.estimate:.1%} ({self.low:.1%} to {min(self.high, 1.0):.1%})"


@dataclass(frozen=True)
class Spread:
    """How one figure varies over the samples. All are in the figure's own unit.

    Attributes:
        point: The figure at the parameters' point values.
        mean: Its mean over the samples that the model can describe.
        mean_error: The standard error of that mean.
        p05: The 5th percentile. Samples outside the model rank highest: a percentile among them
            is 1 for an unavailability, and infinite for a cost.
        p50: The median.
        p95: The 95th percentile.
        limit: The figure's limit, or None.
        chance: The chance of meeting the limit, or None.
        drivers: The data that matter most, the foremost first. Those whose share could be
            sampling noise are left out.
        values: The figure in each sample; NaN in one outside the model.

    Examples:
        >>> system = systemplan.load("models/plant.xml", components="models/plant-doubts.csv")
        >>> spread = systemplan.analyse(system, risk_time=500, samples=200).hazards[0].uncertainty
        >>> spread.p05 < spread.p50 < spread.p95
        True
    """

    point: float
    mean: float
    mean_error: float
    p05: float
    p50: float
    p95: float
    limit: float | None
    chance: Chance | None
    drivers: tuple[Driver, ...]
    values: Floats = field(repr=False, compare=False)


@dataclass(frozen=True)
class Uncertainty:
    """The spread of a result's figures, from the uncertainty of the model's parameters.

    Attributes:
        samples: How many sets of parameters were drawn.
        seed: The seed that they were drawn from.
        parameters: How many parameters are uncertain. With 0, every sample is the point value.
        figure: Which figure of a hazard was sampled: its ``"probability"`` at the risk time, the
            ``"planning"`` figure, the time ``"mean"`` or the ``"peak"``.
        hazards: The spread of that figure, by hazard.
        cost: The spread of the expected cost; None from `analyse`.
        others: The chance of meeting each other limit, such as a component's own, by its name.
        chance: The chance of meeting all the limits together; None if there are none.
        outside: How many samples were outside the model. They count as breaking every limit.

    Examples:
        >>> system = systemplan.load("models/plant.xml", components="models/plant-doubts.csv")
        >>> systemplan.analyse(system, risk_time=500, samples=200).uncertainty.figure
        'probability'
    """

    samples: int
    seed: int
    parameters: int
    figure: str
    hazards: Mapping[str, Spread]
    cost: Spread | None
    others: Mapping[str, Chance]
    chance: Chance | None
    outside: int


@dataclass(frozen=True)
class Assurance:
    """How sure a plan's recommended schedule is to meet all its limits, and what that costs.

    Attributes:
        confidence: The chance that was asked for, from 0 to 1.
        chance: The schedule's chance on fresh samples, which played no part in choosing it.
        lower_bound: Its true chance is at least this, which is at least `confidence`. The risk
            that the bound is wrong is at most 5%, counting every schedule that was tested.
        samples: How many fresh samples there were.
        cost: The schedule's cost at point values.
        point_cost: The cost of the schedule that is recommended without `confidence`.
        point_chance: That schedule's chance of meeting all the limits.

    Examples:
        >>> sure = Chance(0.93, 0.918, 0.94)
        >>> Assurance(0.9, sure, 0.918, 2000, 120.0, 100.0, Chance(0.5, 0.47, 0.53)).extra_cost
        20.0
    """

    confidence: float
    chance: Chance
    lower_bound: float
    samples: int
    cost: float
    point_cost: float
    point_chance: Chance

    @property
    def extra_cost(self) -> float:
        """What the assurance costs; below 0 if a cheaper schedule is needed, as by a cost limit."""
        return self.cost - self.point_cost

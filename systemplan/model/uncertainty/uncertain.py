"""How a model says that one of its numbers is not known exactly."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

from systemplan.errors import Location
from systemplan.model.probability.expression import Expression

Holder: TypeAlias = Literal["event", "component", "policy", "hazard", "plant", "group"]

WHOLE_EXPRESSION = "expression"
"""The parameter that stands for all of a failure model, where that is no plain life."""


@dataclass(frozen=True)
class ErrorFactor:
    """A lognormal distribution, whose median is the parameter's value.

    Attributes:
        factor: The 95th percentile over the median, from 1 up.

    Examples:
        >>> ErrorFactor(3.0).factor
        3.0
    """

    factor: float


@dataclass(frozen=True)
class Range:
    """A uniform distribution.

    Attributes:
        low: The least value, in the parameter's unit.
        high: The greatest.

    Examples:
        >>> Range(2.0, 8.0).high
        8.0
    """

    low: float
    high: float


@dataclass(frozen=True)
class Uncertain:
    """One parameter's uncertainty. It lapses if the parameter is given another value.

    Attributes:
        holder: What has the parameter: an ``"event"``, a ``"component"``, a component's
            ``"policy"``, a ``"hazard"``, the ``"plant"`` or a common-cause ``"group"``.
        name: The holder's name; the component's for a policy, and empty for the plant.
        parameter: The parameter, as a table's column names it.
        value: The point value that this uncertainty belongs to.
        distribution: An error factor, a range, or an Open-PSA expression with deviates. None holds
            a life's mean or deviation at its value while its other parameters are drawn.
        group: Parameters of one name and one group share one draw. Empty for a draw of its own.
        correlation: With the life's other parameter that has one; of their logarithms.
        location: Where a file gives it, or None.

    Examples:
        >>> Uncertain("event", "Pump", "rate", 1e-5, ErrorFactor(3.0)).subject
        'Pump rate'
    """

    holder: Holder
    name: str
    parameter: str
    value: object
    distribution: ErrorFactor | Range | Expression | None
    group: str = ""
    correlation: float = 0.0
    location: Location | None = None

    @property
    def key(self) -> tuple[Holder, str, str]:
        """What tells one parameter of a model from the others."""
        return self.holder, self.name, self.parameter

    @property
    def subject(self) -> str:
        """The parameter's name in reports."""
        return f"{self.name} {self.parameter}".strip()

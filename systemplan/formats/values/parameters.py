"""Failure models and behaviours as the named values that files give for them."""

from __future__ import annotations

from systemplan.base.parameters import Parameters, declared
from systemplan.formats.text.csv_text import number_text
from systemplan.lives.distributions import FailureModel, failure_parameters


def parameter_values(parameters: Parameters) -> dict[str, object]:
    """The parameters that differ from their defaults."""
    cls: type = type(parameters)
    values = {name: getattr(parameters, name) for name in declared(cls)}
    return {name: v for name, v in values.items() if v != declared(cls)[name].default}


def failure_values(failure: FailureModel | None) -> dict[str, object]:
    """What `build_failure` would rebuild `failure` from; empty if it cannot."""
    return dict(failure_parameters(failure))


def value_text(value: object) -> str:
    """A parameter's value as text that its parser reads back."""
    if isinstance(value, tuple):
        return " ".join(map(value_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    return number_text(value) if isinstance(value, float) else str(value)

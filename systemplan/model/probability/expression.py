"""A probability given as any expression of time, kept flat in postfix order like `Logic`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from systemplan.base.parameters import convert, fraction
from systemplan.base.types import Floats
from systemplan.errors import InputError
from systemplan.lives.distributions import (
    ConstantRate,
    FailureModel,
    FixedProbability,
    Repairable,
    Weibull,
)
from systemplan.model.probability.operations import FUNCTIONS, Value, periodic_test_edges
from systemplan.model.probability.time_mean import whole_crossings

MAX_TERMS = 2_000
"""The longest expression. Parameters are written out in full, which can grow exponentially."""

DEVIATES = frozenset(name for name in FUNCTIONS if name.endswith("-deviate")) | {"histogram"}

_T = TypeVar("_T")


@dataclass(frozen=True, slots=True)
class Call:
    """One of `FUNCTIONS` on the `arity` values before it, or the mission time."""

    name: str
    arity: int
    draw: str = ""
    """For a deviate, its name: all the calls that have one name share one draw."""


MISSION_TIME_NAME = "system-mission-time"
_TIME = Call(MISSION_TIME_NAME, 0)


@dataclass(frozen=True, slots=True)
class Expression:
    """A value over time. `terms` holds its numbers and calls in postfix order."""

    terms: tuple[float | Call, ...]
    random: Expression | None = field(default=None, compare=False, repr=False)
    """The same with its deviates left in, where `terms` has their means; None if it has none."""

    @property
    def constant(self) -> float | None:
        """The value, if it does not depend on time."""
        last = self.terms[-1]
        return None if isinstance(last, Call) else last

    def fold(self, number: Callable[[float], _T], call: Callable[[str, list[_T]], _T]) -> _T:
        """Compute a value from the numbers upwards."""
        stack: list[_T] = []
        for term in self.terms:
            if isinstance(term, Call):
                split = len(stack) - term.arity
                stack[split:] = [call(term.name, stack[split:])]
            else:
                stack.append(number(term))
        return stack[0]

    def outermost(self) -> tuple[str, list[Expression]]:
        """The function that is applied last, and its arguments; no name for a number."""
        *leading, last = self.terms
        starts: list[int] = []
        for index, term in enumerate(leading):
            if isinstance(term, Call) and term.arity:
                del starts[len(starts) - term.arity + 1 :]
            else:
                starts.append(index)
        ends = [*starts[1:], len(leading)]
        arguments = [Expression(self.terms[a:b]) for a, b in zip(starts, ends, strict=False)]
        return last.name if isinstance(last, Call) else "", arguments

    def probability(self, time: ArrayLike) -> Floats:
        """The chance of being failed at each time. Raises `InputError` if it is outside 0 to 1."""
        times = np.asarray(time, dtype=float)
        result = self.value(times)
        outside = ~((result >= 0) & (result <= 1))
        if outside.any():
            message = f"the expression gives {result[outside][0]:g} at time {times[outside][0]:g}"
            raise InputError(message, fix="A probability must be between 0 and 1.")
        return result.copy()

    def value(self, times: Floats) -> Floats:
        """The value at each time, whether or not it is a probability."""
        result: Floats = self.fold(
            np.asarray, lambda name, values: times if name == _TIME.name else _compute(name, values)
        )
        return np.broadcast_to(result, times.shape)

    def jumps(self, until: float) -> Floats:
        """The times up to `until` at which a test starts or ends, or a rounded value steps."""
        found: list[Floats] = [np.empty(0)]

        def visit(name: str, arguments: list[Expression]) -> Expression:
            found.extend(_jumps_of_call(name, arguments, until))
            return called(name, arguments)

        self.fold(constant, visit)
        return np.unique(np.concatenate(found))


MISSION_TIME = Expression((_TIME,))
TOO_LONG = Expression((Call("too long", 0),))
"""The random form of an expression that passes `MAX_TERMS` once its deviates are left in."""


def constant(value: float) -> Expression:
    """The expression that is `value` at all times."""
    return Expression((float(value),))


def apply(name: str, arguments: Sequence[Expression], draw: str = "") -> Expression:
    """One of `FUNCTIONS` on `arguments`, worked out at once if none depends on time.

    A deviate that is to be sampled needs the name of its `draw`.
    """
    point = _at_means(name, arguments)
    if not draw and all(argument.random is None for argument in arguments):
        return point
    parts = [argument.random or argument for argument in arguments]
    if TOO_LONG in parts or sum(len(part.terms) for part in parts) >= MAX_TERMS:
        return replace(point, random=TOO_LONG)
    return replace(point, random=called(name, parts, draw))


def _at_means(name: str, arguments: Sequence[Expression]) -> Expression:
    function = FUNCTIONS[name]
    if len(arguments) not in function.arities:
        counts = function.arities
        wanted = " or ".join(map(str, counts)) if isinstance(counts, tuple) else "more"
        raise InputError(f"<{name}> has {len(arguments)} arguments", fix=f"Give it {wanted}.")
    values = [argument.constant for argument in arguments]
    signature = function.signatures.get(len(values), {})
    for (role, parse), value in zip(signature.items(), values, strict=False):
        if value is not None:
            convert(f"the {role} in <{name}>", value, parse)
    if None not in values:
        return constant(_compute(name, [np.asarray(value) for value in values]))
    if sum(len(argument.terms) for argument in arguments) >= MAX_TERMS:
        message = f"an expression of the mission time is over the limit of {MAX_TERMS:,} terms"
        raise InputError(message, fix="Simplify it.")
    return called(name, arguments)


def called(name: str, arguments: Sequence[Expression], draw: str = "") -> Expression:
    """The call as it stands, with nothing checked or worked out."""
    terms = (term for argument in arguments for term in argument.terms)
    return Expression((*terms, Call(name, len(arguments), draw)))


def _jumps_of_call(name: str, arguments: Sequence[Expression], until: float) -> list[Floats]:
    if name == "periodic-test":
        return _test_edges(arguments, until)
    if name == "mod":
        value, base = arguments
        return [whole_crossings(lambda at: value.value(at) / np.trunc(base.value(at)), until)]
    if name in ("floor", "ceil"):
        with suppress(InputError):  # too many steps to list are close enough to a smooth curve
            return [whole_crossings(arguments[0].value, until)]
    return []


def _test_edges(arguments: Sequence[Expression], until: float) -> list[Floats]:
    """When the tests of a periodic test start and end, even if its arguments vary with time."""
    *leading, time = arguments
    numbers = [each.constant for each in leading if each.constant is not None]
    if time == MISSION_TIME and len(numbers) == len(leading):
        return [periodic_test_edges(numbers, until)]
    named = dict(zip(FUNCTIONS["periodic-test"].signatures[len(arguments)], arguments, strict=True))
    first, period = named["time of the first test"], named["time between tests"]

    def tests_passed(delay: Expression, at: Floats) -> Floats:
        since_first = time.value(at) - first.value(at) - delay.value(at)
        return np.maximum(since_first / period.value(at), -0.5)

    delays = {constant(0), named.get("test duration", constant(0))}
    return [whole_crossings(partial(tests_passed, delay), until) for delay in delays]


def _compute(name: str, values: Sequence[Value]) -> Value:
    # A branch that is not taken may divide by zero; a bad result is caught as a probability.
    with np.errstate(all="ignore"):
        return np.asarray(FUNCTIONS[name].compute(*values), dtype=float)


def as_failure(expression: Expression, subject: str) -> FailureModel:
    """The simplest failure model equal to `expression`, so that PM can act on a life."""
    if expression.constant is not None:
        value = convert(f"the probability of {subject}", expression.constant, fraction)
        return FixedProbability(value)
    *leading, last = expression.terms
    numbers = [term for term in leading if not isinstance(term, Call)]
    if isinstance(last, Call) and leading == [*numbers, _TIME]:
        with suppress(InputError):  # such as a shape beyond those that `Weibull` takes
            if last.name == "exponential":
                return ConstantRate(*numbers)
            if last.name == "Weibull":
                return Weibull(*numbers)
            if last.name == "GLM" and numbers[0] == 0:
                return Repairable(*numbers[1:]) if numbers[2] else ConstantRate(numbers[1])
    return Expression(expression.terms)


def as_expression(failure: FailureModel) -> Expression | None:
    """The reverse of `as_failure`; None for a failure model that is not one of ours."""

    def over_time(name: str, *numbers: float) -> Expression:
        return apply(name, [*map(constant, numbers), MISSION_TIME])

    if isinstance(failure, FixedProbability):
        return constant(failure.value)
    if isinstance(failure, ConstantRate):
        return over_time("exponential", failure.rate)
    if isinstance(failure, Repairable):
        return (
            over_time("GLM", 0, failure.rate, failure.repair_rate) if failure.rate else constant(0)
        )
    if isinstance(failure, Weibull):
        wear = over_time("Weibull", failure.scale, failure.shape, failure.location)
        if not failure.constant_rate:
            return wear
        causes = (wear, over_time("exponential", failure.constant_rate))
        survival = apply("mul", [apply("sub", [constant(1), cause]) for cause in causes])
        return apply("sub", [constant(1), survival])
    return failure if isinstance(failure, Expression) else None

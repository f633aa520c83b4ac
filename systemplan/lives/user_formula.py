"""Formulas in users' files: arithmetic in one variable, at a cost bounded by their length."""

from __future__ import annotations

import ast
import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from systemplan.base.parameters import Converted, Parser, number, numbers
from systemplan.base.types import Floats
from systemplan.errors import InputError

MAX_LENGTH = 500

_OPERATORS: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_FUNCTIONS: dict[str, np.ufunc] = {
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "min": np.minimum,
    "max": np.maximum,
}
_CONSTANTS = {"pi": math.pi, "e": math.e}

_Step: TypeAlias = float | np.ufunc | None
"""Push a number, apply a function to the top of the stack, or (None) push the variable."""


@dataclass(frozen=True)
class Formula:
    """Python only parses the text. It is computed in floats, so ``9**9**9`` is just infinite."""

    text: str
    variable: str
    _steps: tuple[_Step, ...] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_steps", self._compile())

    def __str__(self) -> str:
        return self.text

    def __call__(self, at: ArrayLike) -> Floats:
        points = np.asarray(at, dtype=float)
        stack: list[Floats | float] = []
        with np.errstate(all="ignore"):
            for step in self._steps:
                if isinstance(step, np.ufunc):
                    stack[-step.nin :] = [step(*stack[-step.nin :])]
                else:
                    stack.append(points if step is None else step)
        return np.full(points.shape, stack[0])

    def checked(self, name: str, at: Floats, at_most: float = math.inf) -> Floats:
        """The values, which must be finite and between 0 and `at_most`."""
        values = self(at)
        bad = ~(np.isfinite(values) & (values >= 0) & (values <= at_most))
        if bad.any():
            raise InputError(
                f"{name} '{self}' is {values[bad][0]:.6g} at {self.variable} = {at[bad][0]:.6g}",
                fix=f"It must be {_range_text(0, at_most)}; min() and max() can hold it there.",
            )
        return values

    def _compile(self) -> tuple[_Step, ...]:
        if len(self.text) > MAX_LENGTH:
            raise ValueError(f"a formula of at most {MAX_LENGTH} characters")
        try:
            with warnings.catch_warnings(action="error"):
                tree = ast.parse(" ".join(self.text.replace("^", "**").split()), mode="eval")
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise self._refusal() from None
        steps, pending = [], [tree.body]
        while pending:
            step, operands = self._translate(pending.pop())
            steps.append(step)
            pending.extend(operands)
        return tuple(reversed(steps))

    def _translate(self, node: ast.expr) -> tuple[_Step, list[ast.expr]]:
        match node:
            case ast.Constant(value) if type(value) in (int, float):
                return number(value), []
            case ast.Name(name) if name == self.variable:
                return None, []
            case ast.Name(name) if name in _CONSTANTS:
                return _CONSTANTS[name], []
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return _OPERATORS[type(sign)], [operand]
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return _OPERATORS[type(operator)], [left, right]
            case ast.Call(ast.Name(name), operands, []) if name in _FUNCTIONS:
                if len(operands) == _FUNCTIONS[name].nin:
                    return _FUNCTIONS[name], operands
        raise self._refusal()

    def _refusal(self) -> ValueError:
        return ValueError(
            f"a number, or a formula in {self.variable} made of numbers, + - * / **, brackets, "
            "exp, log, sqrt, abs, sin, cos, min(a, b) and max(a, b)"
        )


FormulaField: TypeAlias = Converted[float | str | Formula, Formula]


def formula_in(variable: str) -> Parser:
    """The parser of a formula, or of a number as a constant one."""

    def parse(value: object) -> Formula:
        text = str(value) if isinstance(value, str | Formula) else repr(number(value))
        return Formula(text, variable)

    return parse


Series: TypeAlias = float | tuple[float, ...] | Formula
"""A value for each PM k = 1, 2, ...: the same for all, listed, or a formula in k."""
SeriesField: TypeAlias = Converted[float | Iterable[float] | str | Formula, Series]


def series(value: object) -> Series:
    if not isinstance(value, str | Formula):
        listed = numbers(value)
        if not listed:
            raise ValueError("a number, a formula in k, or a list that is not empty")
        return listed if hasattr(value, "__iter__") else listed[0]
    try:
        listed = numbers(str(value))
    except ValueError:
        listed = ()
    if not listed:
        return Formula(str(value), "k")
    return listed if len(listed) > 1 else listed[0]


@dataclass(frozen=True)
class Factors:
    """A named `Series`, which ends where its list does or where its formula leaves the range."""

    name: str
    source: Series
    at_least: float
    at_most: float = math.inf

    def up_to(self, count: int) -> Floats:
        """The first `count` values, or as many as there are."""
        if isinstance(self.source, tuple):
            return np.array(self.source[:count])
        if not isinstance(self.source, Formula):
            return np.full(count, self.source)
        values = self.source(np.arange(1, count + 1))
        valid = np.isfinite(values) & (values >= self.at_least) & (values <= self.at_most)
        return values[np.logical_and.accumulate(valid)]

    def first(self, count: int) -> Floats:
        """The first `count` values, which must exist."""
        values = self.up_to(count)
        if len(values) < count:
            raise InputError(self.end(len(values)), fix=self.fix)
        return values

    def end(self, count: int) -> str:
        """Why there is no value after the first `count`."""
        if isinstance(self.source, Formula):
            value = float(self.source(count + 1))
            return f"{self.name} '{self.source}' is {value:.6g} at k = {count + 1}"
        return f"{self.name} lists no value for PM {count + 1}"

    @property
    def fix(self) -> str:
        return f"Give each PM a value that is {_range_text(self.at_least, self.at_most)}."


def _range_text(low: float, high: float) -> str:
    return f"finite and at least {low:g}" if math.isinf(high) else f"from {low:g} to {high:g}"

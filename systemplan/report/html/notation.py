"""Numbers and places as a report prints them."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable
from dataclasses import replace

from systemplan.errors import Problem

_LEAST_PLAIN = 0.01
_MISSING = "\N{EN DASH}"
_TIMES_TEN = "\N{NARROW NO-BREAK SPACE}\N{MULTIPLICATION SIGN}\N{NARROW NO-BREAK SPACE}10"
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_TIMING_BREAK = re.compile(r", | (?=from )")
_EXPONENT = re.compile(r"(?<=\d)e([-+]\d+)")


def typeset(text: str) -> str:
    """`text` with powers of ten in place of e-notation. Not for text that holds users' names."""
    return _EXPONENT.sub(lambda e: _TIMES_TEN + str(int(e[1])).translate(_RAISED), text)


def need_powers(column: Iterable[float | None]) -> bool:
    """Whether any of these chances is written with a power of ten, so that all should be."""
    return any(value and abs(value) < _LEAST_PLAIN for value in column)


def chance(value: float | None, as_power: bool = False) -> str:
    """Four digits, which never round up to a certainty."""
    if value is None:
        return _MISSING
    if value in (0, 1):
        return f"{value:.0f}"
    if 0.9999 < value < 1:
        return "> 0.9999"
    return typeset(f"{value:.3e}") if as_power or need_powers([value]) else f"{value:#.4g}"


def figure(value: float | None, digits: int = 8) -> str:
    """Any other number, to at most `digits` digits."""
    if value is None:
        return _MISSING
    if isinstance(value, int):
        return f"{value:,}"
    if math.isinf(value):
        return "infinite"
    return typeset(f"{rounded(value, digits):,.12g}")


def share(value: float | None) -> str:
    if value is None:
        return _MISSING
    return "< 0.1%" if 0 < value < 0.0005 else f"{value:z.1%}"


def ratio(value: float | None) -> str:
    return f"{value:.2f}" if value is not None and 0.1 <= value < 1000 else figure(value, 3)


def cost_decimals(whole_cost: float) -> int:
    """Cents matter only beside a small whole cost."""
    return 2 if whole_cost < 10_000 else 0


def cost(value: float, whole_cost: float) -> str:
    return f"{value:z,.{cost_decimals(whole_cost)}f}"


def difference(value: float, whole_cost: float) -> str:
    return signed(f"{value:+z,.{cost_decimals(whole_cost)}f}")


def signed(text: str) -> str:
    """A signed number, with a true minus."""
    return typeset(text).replace("-", "\N{MINUS SIGN}")


def odds(value: float) -> str:
    """A small probability as a manager would say it."""
    return f"about 1 in {figure(1 / value, 3)}" if 1e-12 < value <= 0.5 else ""


def timing_parts(timing: str) -> tuple[str, str]:
    """How often, such as "Every 6 months", and the rest, which is set smaller."""
    when, *details = _TIMING_BREAK.split(timing, maxsplit=1)
    return capitalised(when), "".join(details)


def file_name(path: str) -> str:
    """A report travels, so it leaves out the folders of the machine that made it."""
    return os.path.basename(path)


def problem(warning: Problem) -> str:
    if (place := warning.location) is None:
        return capitalised(str(warning))
    return str(replace(warning, location=replace(place, file=file_name(place.file))))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def rounded(value: float, digits: int = 7) -> float:
    """By default, enough digits to draw with."""
    return float(f"{value:.{digits}g}")

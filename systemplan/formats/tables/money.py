"""Currencies, as headings and cells name them. They are compared, and never converted."""

from __future__ import annotations

import re
from dataclasses import dataclass

from systemplan.errors import InputError, Location

_CODES = (
    "EUR USD GBP JPY CNY RMB INR CHF CAD AUD NZD SGD HKD SEK NOK DKK PLN CZK HUF BRL MXN ZAR KRW "
    "AED SAR QAR MYR IDR NGN"
)
_CODES_OF_SIGN = {
    "€": "EUR",
    "£": "GBP",
    "₹": "INR",
    "¥": "JPY CNY RMB",
    "$": "USD CAD AUD NZD SGD HKD MXN",
    "US$": "USD",
    "A$": "AUD",
    "C$": "CAD",
    "R$": "BRL",
    "KR": "SEK NOK DKK",
    "ZŁ": "PLN",
    "EURO": "EUR",
    "EUROS": "EUR",
    "DOLLARS": "USD CAD AUD NZD SGD HKD",
    **{code: code for code in _CODES.split()},
}
_SIGN = "|".join(map(re.escape, sorted(_CODES_OF_SIGN, key=len, reverse=True)))
_AMOUNT = re.compile(rf"({_SIGN})?\s*([-+.,]?\d.{{0,40}}?)(?:[.,]-)?\s*(k)?\s*({_SIGN})?", re.I)
_PER_JOB = r"(?: ?(?:/|per) ?(?:pm|event|failure|repair|test|unit|job|item)| each)?"
_UNIT = re.compile(rf"(k)? ?({_SIGN})(k)?{_PER_JOB}", re.I)


@dataclass(frozen=True)
class Currency:
    """A currency as it was written, and 1,000 if amounts count thousands of it."""

    sign: str
    multiple: int = 1

    @property
    def codes(self) -> frozenset[str]:
        """The currencies that its sign may stand for."""
        return frozenset(_CODES_OF_SIGN.get(self.sign.upper(), "").split())


def currency_in(unit: str) -> Currency | None:
    """The currency that a heading's unit names, such as ``EUR`` or ``k€``."""
    match = _UNIT.fullmatch(unit)
    return Currency(match[2], 1000 if match[1] or match[3] else 1) if match else None


def split_money(cell: str) -> tuple[str, Currency | None]:
    """A cell's amount, and the currency before or after it, if there is one."""
    match = _AMOUNT.fullmatch(cell)
    if not match or not (match[1] or match[4]) or (match[1] and match[4]):
        return cell, None
    return match[2], Currency(match[1] or match[4], 1000 if match[3] else 1)


class OneCurrency:
    """Refuses a second currency."""

    def __init__(self) -> None:
        self._seen: dict[str, Location | None] = {}

    def require(self, currency: Currency, location: Location | None) -> None:
        """Note a currency. Raises `InputError` if it cannot be the one seen before."""
        for sign, place in self._seen.items():
            if sign != currency.sign and currency.codes.isdisjoint(Currency(sign).codes):
                message = f"this is in {currency.sign}, but {place} is in {sign}"
                raise InputError(message, location, "Give every cost in one currency.")
        self._seen.setdefault(currency.sign, location)

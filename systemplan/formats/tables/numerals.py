"""Numbers as tables spell them: decimal commas, grouped digits, percentages and currency signs."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from systemplan.errors import InputError

_CURRENCY = re.compile(r"^([$€£¥₹])\s*|\s?([$€£¥₹])$")
_PERCENT = re.compile(r"([\d.,]{1,30})\s?%")
_THOUSAND_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_DECIMAL = re.compile(r"[+-]?\d*([.,])\d+(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}([.,'\u2019\xa0\u202f\u2009])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?"
)
_PADDED = re.compile(r"[+-]?(?:0|\d{4,})[.,]\d\d0")
_SPACED_GROUPS = re.compile(r"[1-9]\d{0,2}(?: \d{3})+(?:[.,]\d+)?")
_TWO_WHOLE_NUMBERS = re.compile(r"(\d{1,15}),([1-9]\d{0,14})")


@dataclass(frozen=True)
class Numerals:
    """What one table's unambiguous numbers show about how to read the others."""

    decimal_marks: frozenset[str]
    padded_marks: frozenset[str]
    """The marks in numbers like ``0,750``, beside which ``2,500`` may well be two and a half."""
    one_currency: bool
    delimiter: str

    @staticmethod
    def of(cells: Iterable[str], delimiter: str) -> Numerals:
        """From the text cells of a table's numeric columns. A workbook has no `delimiter`."""
        marks: set[str] = set()
        currencies: set[str] = set()
        padded_marks: set[str] = set()
        for cell in cells:
            currencies.update(map("".join, _CURRENCY.findall(cell)))
            for word in _CURRENCY.sub("", cell).removesuffix("%").split(" "):
                if _THOUSAND_OR_DECIMAL.fullmatch(word):
                    continue
                if match := _DECIMAL.fullmatch(word):
                    marks.add(match[1])
                    if _PADDED.fullmatch(word):
                        padded_marks.add(match[1])
                elif (match := _GROUPED.fullmatch(word)) and match[2]:
                    marks.add(match[2])
        if not marks and delimiter == ",":
            marks.add(".")
        return Numerals(frozenset(marks), frozenset(padded_marks), len(currencies) == 1, delimiter)

    def plain(self, cell: str, *, is_list: bool | None) -> str:
        """`cell` with its numbers in plain form. Any other text is left for its own parser.

        `is_list` is None for a column that may hold doubtful one number or several.
        """
        text = cell.replace("\u2212", "-")
        if self.one_currency:
            text, signs = _CURRENCY.subn("", text)
            if signs and (doubtful := _THOUSAND_OR_DECIMAL.fullmatch(text)):
                # Money has no three decimals. If this is the table's decimal mark, one is a slip.
                if not self.decimal_marks or doubtful[1] in self.decimal_marks:
                    raise _ambiguous(cell, _readings(text, doubtful[1]))
                return text.replace(doubtful[1], "")
        if percent := _PERCENT.fullmatch(text):
            share = self._plain_word(percent[1])
            return str(Decimal(share) / 100) if re.fullmatch(r"\d*\.?\d+", share) else cell
        pair = _TWO_WHOLE_NUMBERS.fullmatch(text)
        if is_list and pair and int(pair[1]) < int(pair[2]):
            raise _ambiguous(cell, f"'{pair[1]} {pair[2]}' for two numbers, or {pair[1]}.{pair[2]}")
        # "12 000" is one number even where a list may stand, since no list has an item "000".
        if _SPACED_GROUPS.fullmatch(text) and (is_list is False or " 0" in text):
            text = text.replace(" ", "\xa0")
        words = text.split(" ")
        if all(re.fullmatch(r"[\d\s.,'\u2019eE+-]*", word) for word in words):
            return " ".join(map(self._plain_word, words))
        return cell

    def doubtful_cost(self, cell: str) -> str | None:
        """Both readings of a cost such as ``1.200``, if `plain` may be wrong to take a decimal."""
        doubtful = _THOUSAND_OR_DECIMAL.fullmatch(cell)
        if not doubtful or doubtful[1] in self.padded_marks:
            return None
        # Programs, this one too, write 1.125 but never 1.200.
        is_usual = doubtful[1] == "." and self.delimiter in (",", "\t") and not cell.endswith("0")
        return None if is_usual and not self.one_currency else _readings(cell, doubtful[1])

    def _plain_word(self, word: str) -> str:
        if doubtful := _THOUSAND_OR_DECIMAL.fullmatch(word):
            mark = doubtful[1]
            looks_grouped = mark == "," and word.endswith("0") and mark not in self.padded_marks
            if self.decimal_marks != {mark} or looks_grouped:
                raise _ambiguous(word, _readings(word, mark))
        elif grouped := _GROUPED.fullmatch(word):
            return word.replace(grouped[1], "").replace(",", ".")
        return word.replace(",", ".") if _DECIMAL.fullmatch(word) else word


def has_currency(cell: str) -> bool:
    """Whether the cell starts or ends with a currency sign."""
    return bool(_CURRENCY.search(cell))


def _readings(word: str, mark: str) -> str:
    """`word` as a thousand and as a decimal, each spelt so that it is not ambiguous."""
    decimal = word.replace(mark, ".").rstrip("0").removesuffix(".")
    padded = f"{decimal}0" if _THOUSAND_OR_DECIMAL.fullmatch(decimal) else decimal
    return f"{word.replace(mark, '')} or {padded}"


def _ambiguous(text: str, readings: str) -> InputError:
    return InputError(f"'{text}' is ambiguous", fix=f"Write {readings}, whichever you mean.")

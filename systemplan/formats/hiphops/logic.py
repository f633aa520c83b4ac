"""Failure logic and port expressions, whose names may hold spaces and even operators."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import TypeAlias

from systemplan.errors import InputError, Problems
from systemplan.formats.text.logic_parser import Token, parse_logic
from systemplan.model.logic import Constant, Logic, Operand

Find: TypeAlias = Callable[[str], Operand | None]

_OPERATORS: dict[str, Token] = {
    "AND": "AND",
    "*": "AND",
    "OR": "OR",
    "+": "OR",
    "NOT": "NOT",
    "~": "NOT",
    "!": "NOT",
    "(": "(",
    ")": ")",
}
_WORD = re.compile(r"[()*+~!]|[^\s()*+~!]+")
_MAX_WORDS_IN_NAME = 16
_UNSUPPORTED = {
    "XOR": "the operator XOR",
    "XNOR": "the operator XNOR",
    "NAND": "the operator NAND",
    "NOR": "the operator NOR",
    "PAND": "the temporal operator PAND",
    "POR": "the temporal operator POR",
    "SAND": "the temporal operator SAND",
    "FROMALLOCATION": "propagation by FromAllocation",
    "GOTO": "propagation by Goto",
    "LOCALGOTO": "propagation by LocalGoto",
    "GLOBALGOTO": "propagation by GlobalGoto",
}


def parse(text: str, find: Find, unknown: Callable[[str], Operand]) -> Logic:
    """`find` resolves a name, and `unknown` answers for one that it cannot, or raises."""
    problems = Problems()
    with problems.collect():
        logic = parse_logic(_tokens(text, find, unknown, problems))
    problems.raise_errors()
    return logic


def _tokens(
    text: str, find: Find, unknown: Callable[[str], Operand], problems: Problems
) -> Iterator[Token]:
    words = list(_WORD.finditer(text))

    def written(start: int, end: int) -> str:
        return text[words[start].start() : words[end - 1].end()]

    def next_operator(start: int) -> int:
        later = range(start + 1, len(words))
        return next((i for i in later if words[i][0].upper() in _OPERATORS), len(words))

    def known_name(start: int) -> tuple[Operand, int] | None:
        """Only a name that is known may hold operators: "Command and Control", "NOT gate"."""
        shortest = next_operator(start)
        for end in range(shortest, min(shortest + _MAX_WORDS_IN_NAME, len(words)) + 1):
            if operand := find(written(start, end)):
                return operand, end
        return None

    start, wants_operand = 0, True
    while start < len(words):
        token = _OPERATORS.get(words[start][0].upper())
        may_be_name = token is None or (wants_operand and words[start][0].isalpha())
        if may_be_name and (known := known_name(start)):
            token, end = known
        elif token is not None:
            end = start + 1
        else:
            end = next_operator(start)
            _refuse_unsupported(words[start:end])
            token = Constant(False)
            with problems.collect():
                token = unknown(written(start, end))
        yield token
        start, wants_operand = end, isinstance(token, str) and token != ")"


def _refuse_unsupported(words: list[re.Match[str]]) -> None:
    for word in words:
        if construct := _UNSUPPORTED.get(word[0].upper().rpartition("-")[2]):
            fix = "Write the logic with AND, OR and NOT over ports and basic events."
            raise InputError(f"{construct} is not supported", fix=fix)

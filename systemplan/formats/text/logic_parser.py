"""Turning a stream of infix tokens into `Logic`. Each format brings its own tokeniser."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from systemplan.errors import InputError
from systemplan.model.logic import Logic, Operand, Operator, OperatorKind


@dataclass(frozen=True)
class Vote:
    """The opening ``k OF (`` of a voting gate, whose inputs are separated by commas."""

    k: int


Token: TypeAlias = Operand | Vote | Literal["AND", "OR", "XOR", "NOT", "(", ")", ","]

# Tightest first.
_BINARY: dict[str, OperatorKind] = {"AND": "and", "XOR": "xor", "OR": "or"}


@dataclass
class _Group:
    """A bracket being read, with the number of operands waiting at each operator."""

    vote: Vote | None = None
    inputs: int = 0
    negations: int = 0
    waiting: dict[str, int] = field(default_factory=lambda: dict.fromkeys(_BINARY, 0))


def parse_logic(tokens: Iterable[Token], grammar: str = "Add AND or OR.") -> Logic:
    """NOT binds tightest, then AND, XOR and OR. Errors carry no location.

    `grammar` is the advice for operands with no operator between them.
    """
    terms: list[Operand | Operator] = []
    groups = [_Group()]
    wants_operand = True

    def close_tighter_than(loosest: str | None) -> None:
        waiting = groups[-1].waiting
        for word, kind in _BINARY.items():
            if word == loosest:
                return
            if waiting[word]:
                terms.append(Operator(kind, waiting[word] + 1))
                waiting[word] = 0

    def end_operand() -> None:
        terms.extend([Operator("not", 1)] * groups[-1].negations)
        groups[-1].negations = 0

    for token in tokens:
        follows_operand = isinstance(token, str) and token not in ("NOT", "(")
        if follows_operand and wants_operand:
            raise InputError(f"the logic lacks an operand before '{token}'", fix="Add one.")
        if not follows_operand and not wants_operand:
            shown = f"{token.k} OF" if isinstance(token, Vote) else getattr(token, "name", token)
            raise InputError(f"the logic lacks an operator before '{shown}'", fix=grammar)
        wants_operand = True
        if isinstance(token, Vote):
            groups.append(_Group(token))
        elif not isinstance(token, str):
            terms.append(token)
            end_operand()
            wants_operand = False
        elif token == "(":
            groups.append(_Group())
        elif token == "NOT":
            groups[-1].negations += 1
        elif token in _BINARY:
            close_tighter_than(token)
            groups[-1].waiting[token] += 1
        elif token == ",":
            if groups[-1].vote is None:
                fix = "Use AND or OR, or write a vote as '2 OF (a, b, c)'."
                raise InputError("the logic has a comma outside a vote", fix=fix)
            close_tighter_than(None)
            groups[-1].inputs += 1
        else:
            if len(groups) == 1:
                raise InputError("the logic has a ')' that closes nothing", fix="Remove it.")
            close_tighter_than(None)
            group = groups.pop()
            if group.vote is not None:
                terms.append(_vote(group.vote.k, group.inputs + 1))
            end_operand()
            wants_operand = False
    if wants_operand:
        raise InputError("the logic ends where an operand is due", fix="Add one.")
    if len(groups) > 1:
        raise InputError("the logic has a '(' that is never closed", fix="Add ')'.")
    close_tighter_than(None)
    return Logic(tuple(terms))


def _vote(k: int, inputs: int) -> Operator:
    if not 1 <= k <= inputs:
        message = f"the logic asks for {k} of {inputs} inputs"
        raise InputError(message, fix=f"Ask for between 1 and {inputs}.")
    return Operator("atleast", inputs, k)

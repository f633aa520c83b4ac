"""Telling a misspelling from a different name."""

from difflib import get_close_matches
from string import digits


def nearest(name: str, valid: list[str]) -> str | None:
    """The valid name that `name` is a slip of the pen for."""
    folded = name.casefold()[:200]
    by_folded = {candidate.casefold(): candidate for candidate in valid}
    candidates = [other for other in by_folded if not _are_siblings(folded, other)]
    close = get_close_matches(folded, candidates, n=1, cutoff=0.85)
    return by_folded[close[0]] if close else None


def _are_siblings(one: str, other: str) -> bool:
    """Names that differ on purpose: ``In1`` and ``In2``, or the classes that are opposites."""
    numbered = one[-1:].isdigit() and other[-1:].isdigit()
    same_stem = one.rstrip(digits) == other.rstrip(digits)
    return one != other and ((numbered and same_stem) or {one, other} == {"omission", "commission"})

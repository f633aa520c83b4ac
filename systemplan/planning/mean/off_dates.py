"""Programmes that a plant's rules may call for, where only some of many stops are dates."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from systemplan.maintenance.programme import Programme

if TYPE_CHECKING:
    from systemplan.planning.mean.choices import Choices, Freedom

_STARTS_IN_ALL = 400  # for one interval, over all components
_FEWEST_STARTS, _MOST_STARTS = 2, 8
_MOST_STARTS_TRIED = 400
_MOST_SKIPPED = 4


def other_starts(choices: Choices, choice: Freedom, comis: Sequence[int]) -> Iterator[Programme]:
    """Each interval from a few earlier first dates, to miss a forbidden date or a busy stop."""
    wanted = min(max(_STARTS_IN_ALL // choices.part_count, _FEWEST_STARTS), _MOST_STARTS)
    for comi in comis:
        firsts = np.unique(np.linspace(1, comi - 1, min(comi - 1, _MOST_STARTS_TRIED)).round())
        # In interleaved order, so that the first few are spread over the interval.
        gap = max(len(firsts) // wanted, 1)
        spread = (first for start in range(gap) for first in firsts[start::gap].tolist())
        started = (Programme(comi=comi, first=n * choices.horizon.base_interval) for n in spread)
        yield from itertools.islice((p for p in started if choices.permits(choice, p)), wanted)


def on_fixed_stops(choices: Choices) -> Iterator[Programme]:
    """Work in every fixed stop, or in every second one and so on, unless all of them are dates."""
    fixed = choices.plant.fixed_numbers(choices.horizon)
    if not (fixed % choices.stride).any():
        return
    for gap in range(1, min(len(fixed), _MOST_SKIPPED) + 1):
        for stops in (fixed[first::gap] for first in range(gap)):
            programme = choices.programme(stops)
            if choices.irregular or programme.comi is not None or len(stops) == 1:
                yield programme

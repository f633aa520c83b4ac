"""Each sample of a block as a `System` of its own."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from systemplan.errors import InputError
from systemplan.model.common_cause.shared_events import with_shared_events
from systemplan.model.probability.expression import Expression, apply, constant
from systemplan.model.system import System
from systemplan.model.uncertainty.uncertain import WHOLE_EXPRESSION, Holder
from systemplan.model.uncertainty.values import value_of, with_values
from systemplan.uncertainty.deviates import one_sample
from systemplan.uncertainty.sampler import SampleBlock, Sampler

_TIMES_TRIED = 257


def drawn_systems(
    sampler: Sampler,
    system: System,
    block: SampleBlock,
    until: float,
    moved: Counter[str],
    *,
    maintained: bool = True,
) -> Iterator[System | InputError]:
    """`system` with each sample's values, or why it cannot take them. It may be part of the whole.

    An expression of the time is held to be a probability up to the time `until`.
    """
    pairs = zip(sampler.entries, sampler.values(block, None, moved), strict=True)
    drawn = [(entry, terms) for entry, terms in pairs if value_of(system, *entry.key) is not None]
    times = np.linspace(0.0, until, _TIMES_TRIED)
    for index in range(block.size):
        values: dict[tuple[Holder, str], dict[str, float | Expression]] = {}
        for entry, terms in drawn:
            value: float | Expression
            if entry.parameter != WHOLE_EXPRESSION:
                value = float(terms[0][index])
            else:
                value = one_sample(terms, index)
                if (curve := value.value(times)).min() < 0 or curve.max() > 1:
                    value = apply("min", [apply("max", [value, constant(0)]), constant(1)])
                    moved[entry.subject] += 1
            values.setdefault((entry.holder, entry.name), {})[entry.parameter] = value
        try:
            yield with_shared_events(with_values(system, values), maintained=maintained)
        except InputError as error:
            yield error

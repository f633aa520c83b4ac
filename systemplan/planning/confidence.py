"""The chance of meeting its limits that a plan is asked for."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from systemplan.base.parameters import convert, within
from systemplan.errors import InputError
from systemplan.model.system import System
from systemplan.uncertainty.settings import Sampling

TEST_RISKS = (0.03, 0.015, 0.005)
"""The chance that each test in turn passes a schedule that falls short: 5% in all."""
_LEAST_DEFAULT = 2000
_MISSES_BY_DEFAULT = 100
"""The default samples are enough for this many to break a limit, at the very confidence asked."""
_MOST_QUICK_REPLACED = 2
"""Each sample solves a renewal equation for each replaced part, so more make it slow."""
_FEWER_IF_SLOW = 4


@dataclass(frozen=True)
class Confidence:
    """The chance that a plan is asked for, and the samples that are to confirm it."""

    level: float
    sampling: Sampling
    is_default: bool = False
    """Whether the number of samples is ours to choose."""

    @staticmethod
    def asked(
        confidence: float | None, samples: int | None, seed: int, jobs: int, scheduler: str | None
    ) -> Confidence | None:
        """What the arguments of `plan` ask for; None for a plan at point values."""
        if confidence is None:
            if (samples, jobs, scheduler) != (None, 1, None):
                message = "samples, jobs or a scheduler has no use without a confidence"
                raise InputError(message, fix="Pass --confidence 0.9, or leave it out.")
            return None
        level = convert("confidence", confidence, within(above=0, at_most=0.99999))
        default = max(_LEAST_DEFAULT, round(_MISSES_BY_DEFAULT / (1 - level)))
        sampling = Sampling(default if samples is None else samples, seed, jobs, scheduler)
        if sampling.samples < (least := math.ceil(math.log(TEST_RISKS[0]) / math.log(level))):
            message = f"{sampling.samples:,} samples cannot confirm a confidence of {level:g}"
            raise InputError(message, fix=f"Give at least {least:,}; the default is {default:,}.")
        return Confidence(level, sampling, samples is None)

    def sampling_of(self, system: System) -> Sampling:
        """The samples asked for; by default, fewer of a system whose samples are slow."""
        from systemplan.maintenance.policies.replacement import Replacement

        replaced = sum(isinstance(part.behaviour, Replacement) for part in system.scheduled)
        if not self.is_default or replaced <= _MOST_QUICK_REPLACED:
            return self.sampling
        return replace(self.sampling, samples=self.sampling.samples // _FEWER_IF_SLOW)

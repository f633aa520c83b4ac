"""Types that every layer uses."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]

Progress: TypeAlias = Callable[[str, int, int | None], None]
"""Told the stage of a long run, the steps done, and the steps in all where they are known."""


def no_progress(stage: str, done: int, total: int | None) -> None:
    """The default `Progress`: computation never prints."""

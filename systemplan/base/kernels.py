"""Loops that are written once, and run interpreted until compiling them is worth its start-up.

A kernel is a plain function of numbers and arrays that allocates nothing. Both ways of running it
work on the same memory and give the same bits, so a job may change over half way.
"""

from __future__ import annotations

import functools
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import numpy as np

from systemplan.base.kernel_cache import CacheFiles, renamed, sources_digest

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Seconds to interpret before compiling: more than it takes to load numba and cached code, and far
# less than a first compilation.
_PATIENCE = 0.8
# The first and last numba releases whose private cache loader is as `_skip_imports` expects.
_KNOWN_NUMBA = (0, 68), (0, 68)
_COMPILING = threading.Lock()
_unregistered: list[Callable[..., Any]] = []


def helper(function: _Function) -> _Function:
    """Mark a function that kernels call."""
    _unregistered.append(function)
    return function


def lanes(count: int) -> Iterable[Any]:
    """Indices that cover an axis: one slice for numpy when interpreted, a range when compiled."""
    return (slice(None),)


class Kernel:
    """Decorates a kernel. Callers add `seconds`: their guess at the work left, if interpreted."""

    interpreted_seconds: ClassVar[float] = 0.0

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._compiled: Any = None
        self._files: CacheFiles | None = None
        self._signatures_recorded = 0
        self._digest: str | None = None
        # Read on import: by the first call, an upgrade may have replaced the files.
        with suppress(OSError):
            self._digest = sources_digest(function.__module__)

    @staticmethod
    def would_interpret(seconds: float) -> bool:
        """Whether work of this length would run without being compiled."""
        return Kernel.interpreted_seconds + seconds <= _PATIENCE

    def __call__(self, *arguments: Any, seconds: float) -> Any:
        if not Kernel.would_interpret(seconds):
            Kernel.interpreted_seconds = np.inf
            return self._run_compiled(arguments)
        start = time.thread_time()
        with np.errstate(over="ignore"):
            result = self._function(*map(_for_interpreter, arguments))
        Kernel.interpreted_seconds += time.thread_time() - start
        return result

    def _run_compiled(self, arguments: tuple[Any, ...]) -> Any:
        if self._compiled is None:
            with _COMPILING:
                self._compiled = self._compiled or self._with_cache() or _compile(self._function)
        try:
            result = self._compiled(*arguments)
        except OSError:
            # The cache cannot be read or written. This is raised before the kernel starts.
            self._compiled, self._files = _compile(self._function), None
            return self._compiled(*arguments)
        if self._files and len(self._compiled.overloads) != self._signatures_recorded:
            self._signatures_recorded = len(self._compiled.overloads)
            if self._compiled.stats.cache_misses:
                self._files.record_checksum()
        return result

    def _with_cache(self) -> Any:
        """The kernel as numba compiles and caches it, or None if there is nowhere to keep it."""
        if self._digest is None or _numba().config.DISABLE_JIT:
            return None
        try:
            compiled = _compile(renamed(self._function, self._digest), cache=True)
            files = CacheFiles(Path(compiled.stats.cache_path), self._function, self._digest)
            files.discard_unless_intact()
        except (RuntimeError, OSError):
            return None
        self._files = files
        if _KNOWN_NUMBA[0] <= _numba().version_info.short <= _KNOWN_NUMBA[1]:
            _skip_imports(compiled)
        return compiled


def _for_interpreter(argument: Any) -> Any:
    # A memoryview yields Python integers: faster than numpy's, and they cannot overflow.
    is_integers = isinstance(argument, np.ndarray) and argument.dtype.kind in "iu"
    return memoryview(argument) if is_integers else argument


def _compile(function: Callable[..., Any], cache: bool = False) -> Any:
    numba = _numba()
    while _unregistered:
        numba.extending.register_jitable(_nrt=False, forceinline=True)(_unregistered.pop())
    # Without its runtime, numba does not count references to arrays in the inner loops.
    return numba.njit(cache=cache, nogil=True, _nrt=False)(function)


def _skip_imports(dispatcher: Any) -> None:
    """Replace numba's private cache loader with one that starts 0.3 s sooner.

    Before it reads its cache, numba imports all that it can compile, scipy.linalg included. Cached
    code needs only the runtime, and after a miss the compiler makes those imports itself.
    """
    from numba.core.runtime import rtsys

    read = dispatcher._cache._load_overload

    def load_overload(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        return read(signature, context)

    dispatcher._cache.load_overload = load_overload


@functools.cache
def _numba() -> Any:
    import numba.extending

    numba.extending.overload(lanes, strict=False, inline="always")(
        lambda count: lambda count: range(count)
    )
    return numba

"""Keeping numba's cache of a kernel from serving stale or damaged machine code.

numba checks only the kernel's own file, though helpers and constants from other files are compiled
into it, and it runs whatever it reads back. So a digest of all those files goes into the names of
the cache files, and a checksum is kept beside them.
"""

from __future__ import annotations

import functools
import hashlib
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any

_IMPORT = re.compile(r"^(?:from|import) ([\w.]+)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


def sources_digest(module: str) -> str:
    """A digest of a module's source, and of all that it imports from its own package."""
    digests, waiting = {}, [module]
    while waiting:
        if (name := waiting.pop()) not in digests:
            digests[name], imported = _digest_and_imports(name)
            waiting += imported
    return hashlib.sha256(repr(sorted(digests.items())).encode()).hexdigest()[:16]


@functools.cache
def _digest_and_imports(module: str) -> tuple[str, list[str]]:
    source = Path(getattr(sys.modules.get(module), "__file__", None) or "").read_bytes()
    imported = []
    for origin, names in _IMPORT.findall(source.decode(errors="replace")):
        if origin.partition(".")[0] == module.partition(".")[0]:
            imported += [origin, *(f"{origin}.{name}" for name in re.findall(r"\w+", names))]
    loaded = [name for name in imported if getattr(sys.modules.get(name), "__file__", None)]
    return hashlib.sha256(source).hexdigest(), loaded


def renamed(function: Callable[..., Any], digest: str) -> Callable[..., Any]:
    """A copy of a kernel with `digest` in its name, after which numba names the cache files."""
    copy = FunctionType(function.__code__, function.__globals__, argdefs=function.__defaults__)
    copy.__qualname__ = f"{function.__name__}-{digest}"
    return copy


class CacheFiles:
    """The files that numba keeps in `folder` for one kernel."""

    def __init__(self, folder: Path, function: Callable[..., Any], digest: str) -> None:
        self._folder = folder
        self._kernel = f"{Path(function.__code__.co_filename).stem}.{function.__name__}"
        self._checksum_file = folder / f"{self._kernel}-{digest}.sha256"

    def discard_unless_intact(self) -> None:
        """Remove the files, and those of earlier sources, unless they match their checksum."""
        with suppress(OSError):
            if self._checksum_file.read_bytes() == self._checksum():
                return
        for path in self._files(self._kernel, (".nbi", ".nbc", ".sha256")):
            path.unlink(missing_ok=True)

    def record_checksum(self) -> None:
        with suppress(OSError):  # without a checksum, the next process compiles afresh
            self._checksum_file.write_bytes(self._checksum())

    def _checksum(self) -> bytes:
        paths = self._files(self._checksum_file.stem, (".nbi", ".nbc"))
        contents = (path.name.encode() + path.read_bytes() for path in paths)
        return hashlib.sha256(b"".join(contents)).hexdigest().encode()

    def _files(self, prefix: str, suffixes: tuple[str, ...]) -> list[Path]:
        return sorted(path for path in self._folder.glob(f"{prefix}-*") if path.suffix in suffixes)

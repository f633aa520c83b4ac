"""The files of one model, with what they include spliced in."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from systemplan.errors import InputError, Location, Problems
from systemplan.formats.text.files import MAX_FILE_BYTES
from systemplan.formats.text.xml_document import Element, XmlDocument, read_xml, tag

MAX_INCLUDES = 2_000
MAX_INCLUDE_DEPTH = 20

_ROOTS = ("opsa-mef", "open-psa")
_WHOLE_FILE = (None, *(f"xpointer(/{root}/*)" for root in _ROOTS))
_ADDRESS = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:|//|\\\\")
_POINTER = re.compile(r"xpointer\(((?:/(?:\*|[A-Za-z][\w-]*))+)\)|element\(((?:/\d{1,9})+)\)")


@dataclass(frozen=True)
class _Include:
    element: Element
    chain: tuple[Path, ...]
    """The files that led to it, from the one that the user named."""


class ModelFiles:
    """`roots` holds each named file's root element, with no includes left in it."""

    def __init__(self, documents: Sequence[XmlDocument], problems: Problems) -> None:
        named = {_real(document.source.path): document for document in documents}
        self.roots = [document.root for document in named.values()]
        self.sources = [document.source for document in named.values()]
        self._origins = {document.root: document.source.path for document in named.values()}
        self._read_whole = set(named)
        self._bytes_included = 0
        for path, document in named.items():
            folder = _real(Path(document.source.path).parent)
            pending = _includes([document.root], (path,))
            for include in pending:
                with problems.collect(self.locate(include.element)):
                    pending += self._splice(include, folder)
        problems.raise_errors()

    def locate(self, element: Element) -> Location:
        if len(self.sources) == 1:
            return Location(self.sources[0].path, element.sourceline)
        spliced = next(e for e in (element, *element.iterancestors()) if e in self._origins)
        return Location(self._origins[spliced], element.sourceline)

    def _splice(self, include: _Include, folder: Path) -> list[_Include]:
        """Put a file's content in place of the include, and return the includes in it."""
        element, parent = include.element, include.element.getparent()
        assert parent is not None
        path = self._target(element, folder)
        real = _real(path)
        if real in include.chain:
            raise InputError(f"'{path}' includes itself", fix="Remove this include.")
        if len(include.chain) > MAX_INCLUDE_DEPTH:
            message = f"includes nest past the limit of {MAX_INCLUDE_DEPTH} files"
            raise InputError(message, fix="Include the inner files from the main one.")
        is_whole = parent in self.roots and element.get("xpointer") in _WHOLE_FILE
        content = [] if is_whole and real in self._read_whole else self._content(element, path)
        if is_whole:
            self._read_whole.add(real)
        for part in content:
            self._origins[part] = str(path)
            element.addprevious(part)
        parent.remove(element)
        return _includes(content, (*include.chain, real))

    def _target(self, element: Element, folder: Path) -> Path:
        written = element.get("file") or unquote(element.get("href", ""))
        if not written:
            raise InputError("the include names no file", fix="Add a 'file' or 'href' attribute.")
        if element.get("parse", "xml") != "xml":
            raise InputError("an include of plain text is not supported", fix="Include XML.")
        if len(element):
            raise InputError("the include holds other elements", fix="Close it before them.")
        path = Path(self.locate(element).file).parent / written.replace("\\", "/")
        if _ADDRESS.match(written) or "\0" in written or not _real(path).is_relative_to(folder):
            message = f"the include '{written}' is outside the model's folder"
            raise InputError(message, fix="Move it there, or name it on the command line.")
        if not os.path.isfile(path):
            fix = "Check the path; a fallback is never used."
            raise InputError(f"the included file '{written}' does not exist", fix=fix)
        return path

    def _content(self, element: Element, path: Path) -> list[Element]:
        self._bytes_included += path.stat().st_size
        if len(self.sources) > MAX_INCLUDES or self._bytes_included > MAX_FILE_BYTES:
            limits = f"{MAX_INCLUDES:,} files or {MAX_FILE_BYTES // 1_000_000} MB"
            raise InputError(f"the includes pass the limit of {limits}", fix="Include less.")
        document = read_xml(path)
        self.sources.append(document.source)
        pointer = element.get("xpointer")
        if pointer is not None:
            return _pointed_at(document.root, pointer)
        return list(document.root) if tag(document.root) in _ROOTS else [document.root]


def _includes(parts: Sequence[Element], chain: tuple[Path, ...]) -> list[_Include]:
    """Fallbacks are dropped: a model that lacks one of its files must not give an answer."""
    for part in parts:
        for fallback in part.findall(".//{*}fallback"):
            parent = fallback.getparent()
            if parent is not None and tag(parent) == "include":
                parent.remove(fallback)
    return [_Include(element, chain) for part in parts for element in part.iter("{*}include")]


def _real(path: str | Path) -> Path:
    return Path(os.path.realpath(path))


def _pointed_at(root: Element, pointer: str) -> list[Element]:
    match = _POINTER.fullmatch(pointer)
    fix = "Use a plain path such as xpointer(/opsa-mef/*)."
    if match is None:
        raise InputError(f"the xpointer '{pointer}' is not supported", fix=fix)
    first, *steps = (match[1] or match[2])[1:].split("/")
    found = _chosen([root], first)
    for step in steps:
        found = [child for parent in found for child in _chosen(list(parent), step)]
    if not found:
        raise InputError(f"the xpointer '{pointer}' selects nothing", fix=fix)
    return found


def _chosen(siblings: list[Element], step: str) -> list[Element]:
    """A step is a name, a position counted from 1, or ``*``."""
    return [e for place, e in enumerate(siblings, 1) if step in ("*", tag(e), str(place))]

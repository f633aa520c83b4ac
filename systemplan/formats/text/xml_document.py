"""Parsing XML safely: no external entities, no network, and libxml2's own size limits."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn, TypeAlias

from lxml import etree

from systemplan.base.source import Source
from systemplan.errors import InputError, Location
from systemplan.formats.text.decoding import decode, marked_encoding
from systemplan.formats.text.files import PathLike, read_file

Element: TypeAlias = etree._Element

_DECLARED = re.compile(rb"\s*<\?xml\s[^>]{0,200}?encoding\s*=\s*[\"']([\w.:-]{1,40})[\"']")
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
# A quick test, which spares most files a walk over all their attributes.
_MAY_BE_PADDED = re.compile(r"""["'](?:(?<=[\s;].)|(?<==.)[\s&])""")
# Editors convert a file between these encodings without changing its declaration, so for these
# the encoding is detected from the bytes.
_DETECTED = ("utf-", "ascii")
_NOT_FOR_FILES = ("idna", "punycode", "escape")
_EXPLANATIONS = {
    "Excessive depth": (
        "elements nest past the limit of 256 levels",
        "Give the inner parts names.",
    ),
    "entity amplification": ("its entities expand past the limit", "Write their text out in full."),
    "Entity '": (
        "it uses an entity that is external or undefined ({reason})",
        "External entities are never read; write the text in place.",
    ),
}


@dataclass(frozen=True)
class XmlDocument:
    """A parsed file, and where it came from."""

    root: Element
    source: Source

    def locate(self, element: Element) -> Location:
        return Location(self.source.path, element.sourceline)

    @property
    def stem(self) -> str:
        return file_stem(self.source)


def file_stem(source: Source) -> str:
    """The file's name, fit to name a model: a path's bytes need not be valid text."""
    name = os.fsencode(Path(source.path).stem).decode(errors="replace")
    return "".join(c if c.isprintable() else " " for c in name)


class _NoExternalEntities(etree.Resolver):
    """Older lxml releases load an external parameter entity despite the parser's settings."""

    def __init__(self, location: Location) -> None:
        super().__init__()
        self._location = location

    def resolve(self, system_url: str | None, public_id: str | None, context: object) -> NoReturn:
        raise _explained(f"Entity '{system_url}'", self._location)


def tag(element: Element) -> str:
    """The element's name without its namespace."""
    return str(element.tag).rpartition("}")[2]


def stray_text(parent: Element) -> Iterator[tuple[Element, str]]:
    """The start of each piece of text directly inside `parent`, with the element nearest to it."""
    for element, text in [(parent, parent.text), *((child, child.tail) for child in parent)]:
        if text and text.strip():
            yield element, text.strip()[:40]


def read_xml(path: PathLike) -> XmlDocument:
    return parse_xml(*read_file(path))


def parse_xml(data: bytes, source: Source) -> XmlDocument:
    """Parse a file, dropping comments, processing instructions and spaces round attributes."""
    text = "not XML" if data.startswith(b"PK") else _decode(data, source)
    if not text.strip():
        raise InputError("the file is empty", Location(source.path), "Check that it was saved.")
    if not text.lstrip().startswith("<"):
        fix = "Name an XML or Galileo model; a table goes after --components or --schedule."
        raise InputError("this is not an XML file", Location(source.path, 1), fix)
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities="internal",
        no_network=True,
        load_dtd=False,
        remove_comments=True,
        remove_pis=True,
    )
    parser.resolvers.add(_NoExternalEntities(Location(source.path)))
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        raise _explained(error.msg, Location(source.path, error.lineno or None)) from None
    # With a DTD that is not read, the parser lets an undefined entity pass as no text at all.
    for entry in parser.error_log:
        if "Entity '" in entry.message:
            raise _explained(entry.message, Location(source.path, entry.line))
    document = XmlDocument(root, source)
    if _MAY_BE_PADDED.search(text):
        _trim_attributes(root)
    if "xmlns:" in text:
        _unprefix_attributes(document)
    return document


def _trim_attributes(root: Element) -> None:
    for element in root.iter():
        for name, value in element.items():
            if value != value.strip():
                element.set(name, value.strip())


def _unprefix_attributes(document: XmlDocument) -> None:
    """An attribute in its element's own namespace is ours; those in others are passed over."""
    for element in document.root.iter():
        namespace = str(element.tag).removesuffix(tag(element))
        for name, value in element.items():
            if namespace and name.startswith(namespace):
                plain = name.removeprefix(namespace)
                if plain in element.attrib:
                    message = f"<{tag(element)}> has '{plain}' twice"
                    raise InputError(message, document.locate(element), "Keep one.")
                del element.attrib[name]
                element.set(plain, value)


def _decode(data: bytes, source: Source) -> str:
    declared = None if marked_encoding(data) else _DECLARED.match(data)
    if declared is None:
        return decode(data, source)
    written = declared[1].decode()
    try:
        encoding = codecs.lookup(written).name
        if encoding.startswith(_DETECTED):
            return decode(data, source)
        if encoding.endswith(_NOT_FOR_FILES):
            raise LookupError(encoding)
        return data.decode(encoding)
    except (LookupError, UnicodeError):
        message = f"the file cannot be read in the encoding '{written}' that it declares"
        raise InputError(
            message, Location(source.path, 1), "Save and declare it as UTF-8."
        ) from None


def _explained(parser_message: str, location: Location) -> InputError:
    reason = re.sub(r",? line \d+, column \d+$", "", parser_message).strip().rstrip(".")
    for clue, (message, fix) in _EXPLANATIONS.items():
        if clue in reason:
            return InputError(message.format(reason=reason), location, fix)
    return InputError(f"not well-formed XML: {reason}", location, "Correct it there.")

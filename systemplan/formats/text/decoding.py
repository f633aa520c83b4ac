"""Decoding text files that do not declare their encoding."""

from __future__ import annotations

import codecs

from systemplan.base.source import Source
from systemplan.errors import InputError, Location
from systemplan.formats.text.files import PathLike, read_file

# UTF-32 comes first, as its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: PathLike) -> tuple[str, Source]:
    """The file's text, with every line end as ``\\n``."""
    data, source = read_file(path)
    return decode(data, source), source


def decode(data: bytes, source: Source, *, keep_lone_returns: bool = False) -> str:
    """By byte-order mark, else as UTF-8, else as Windows-1252: detectors misread short files.

    Every line end becomes a line feed, unless `keep_lone_returns` spares carriage returns.
    """
    marked = marked_encoding(data)
    for encoding in [marked] if marked else ["utf-8", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            if encoding == "utf-8" and _is_mostly_utf8(data):
                location = Location(source.path, data.count(b"\n", 0, error.start) + 1)
                message = "this line is not in UTF-8, as the rest of the file is"
                raise InputError(message, location, "Type it again, and save as UTF-8.") from None
            continue
        if "\0" not in text:
            # DOS programs end a file with Ctrl-Z.
            text = text.lstrip("\ufeff").removesuffix("\x1a")
            text = text.replace("\r\n", "\n")
            return text if keep_lone_returns else text.replace("\r", "\n")
    message = "this is not text in UTF-8, UTF-16 or Windows-1252"
    raise InputError(message, Location(source.path), "Save it as UTF-8.")


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode(errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    return beyond_ascii > 2 * text.count("\ufffd")


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None

"""Recognising a Galileo file."""

from __future__ import annotations

import re
from dataclasses import dataclass

from systemplan.base.source import Source
from systemplan.formats.text.decoding import decode, marked_encoding

# The line that names the top event or, where that is forgotten, an event's failure data.
_TELLTALE = r"""(?imx)(?:^|;|\*/)[ \t]{0,200}
        (?:toplevel(?:\s{0,200}["“]|\s{1,200}[^\s,;]{1,200}[ \t]{0,200}(?:;|/|$))
          |[^\s,;]{1,200}[ \t]{1,200}(?:lambda|prob)[ \t]{0,200}=)"""


@dataclass(frozen=True)
class GalileoDocument:
    """A Galileo file's text, and where it came from."""

    text: str
    source: Source


def as_galileo(data: bytes, source: Source) -> GalileoDocument | None:
    """The file as a Galileo document; None if it is XML or anything else."""
    start = data[:4000].decode(marked_encoding(data) or "latin-1", errors="ignore")
    if start.lstrip("\ufeff \t\r\n").startswith(("<", "PK\x03")):
        return None
    text = decode(data, source)
    is_galileo = not text.lstrip().startswith("<") and re.search(_TELLTALE, text)
    return GalileoDocument(text, source) if is_galileo else None

"""Splitting a Galileo file into statements, and each statement into words."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from systemplan.errors import InputError, Location, Problems
from systemplan.formats.galileo.document import GalileoDocument
from systemplan.formats.galileo.gate_types import is_gate_type

# Galileo's own editor is a word processor, which curls quotation marks.
_TOKEN = re.compile(
    r"""(?P<comment>(?://|\#)[^\n]*|/\*.*?\*/)
      | ["“”](?P<quoted>[^"“”\n]*)["“”]
      | (?P<unclosed>["“”]|/\*)
      | (?P<bare>[;=]|(?:<=|[^\s;="“”/]|/(?![/*]))+)""",
    re.VERBOSE | re.DOTALL,
)
DECLARATIONS = ("toplevel", "param")


class Word(NamedTuple):
    """A name, keyword, value or sign."""

    text: str
    line: int
    quoted: bool

    @property
    def keyword(self) -> str:
        """The word in lower case; empty if it is quoted, and so only a name."""
        return "" if self.quoted else self.text.lower()


def statements(document: GalileoDocument, problems: Problems) -> Iterator[list[Word]]:
    """Each statement's words. One ends at a semicolon, or where a line plainly starts the next."""
    words: list[Word] = []
    has_semicolons = False
    for word in _words(document):
        if word.keyword == ";":
            yield from _split_at_new_statements(words)
            words, has_semicolons = [], True
        else:
            words.append(word)
    if words and has_semicolons:
        location = Location(document.source.path, words[-1].line)
        fix = "Check that the file is whole, and add one."
        problems.warn("the last statement has no semicolon", location, fix)
    yield from _split_at_new_statements(words)


def _words(document: GalileoDocument) -> Iterator[Word]:
    text, line, counted = document.text, 1, 0
    for match in _TOKEN.finditer(text):
        line += text.count("\n", counted, match.start())
        counted = match.start()
        if match["unclosed"]:
            what = "comment" if match["unclosed"] == "/*" else "quotation mark"
            location = Location(document.source.path, line)
            raise InputError(f"a {what} is never closed", location, "Close it.")
        if match["bare"]:
            yield Word(match["bare"], line, quoted=False)
        elif match["quoted"] is not None:
            yield Word(match["quoted"].strip(), line, quoted=True)


def _split_at_new_statements(words: list[Word]) -> Iterator[list[Word]]:
    starts = [i for i in range(len(words)) if i == 0 or _starts_statement(words, i)]
    return (words[start:end] for start, end in pairwise([*starts, len(words)]))


def _starts_statement(words: list[Word], index: int) -> bool:
    first = words[index]
    if first.line == words[index - 1].line or words[index - 1].keyword == "=":
        return False
    rest = [word.keyword for word in words[index + 1 : index + 3] if word.line == first.line]
    return bool(rest) and (
        first.keyword in DECLARATIONS or is_gate_type(rest[0]) or rest[1:] == ["="]
    )

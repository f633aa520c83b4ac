"""The record of an input file."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Source:
    """A file that a result depends on.

    Attributes:
        path: The path as it was given.
        sha256: The SHA-256 of its bytes, in hexadecimal.

    Examples:
        >>> systemplan.load("models/awbs.xml").sources[0].path
        'models/awbs.xml'
    """

    path: str
    sha256: str

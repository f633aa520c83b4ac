"""Files that earlier runs left in an output folder."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from systemplan.base.source import Source
from systemplan.commands.output import say_warnings

# How the title of each command's report ends.
_REPORT_KINDS = {
    "plan": "Maintenance plan",
    "check": "Schedule check",
    "analyse": "Fault-tree analysis",
    "unit": "Single-unit study",
}
_TITLE_WITHIN_BYTES = 65_536


def report_name(out: Path, command: str) -> str:
    """report.html, unless that is another command's report: then COMMAND-report.html."""
    usual, apart = out / "report.html", out / f"{command}-report.html"
    head = b""
    with suppress(OSError):
        if usual.is_file():
            with usual.open("rb") as file:
                head = file.read(_TITLE_WITHIN_BYTES)
    for other, kind in _REPORT_KINDS.items():
        if other != command and f"{kind}</title>".encode() in head:
            say_warnings([f"{usual} is the report of '{other}' and is kept; this one is {apart}."])
            return apart.name
    warn_of_leftovers(out, [apart.name], (), ())
    return usual.name


def warn_of_leftovers(
    out: Path, patterns: Iterable[str], written: Collection[str], inputs: Iterable[Source]
) -> None:
    """Point out files matching `patterns` that this run neither wrote nor read."""
    read = {Path(source.path).resolve() for source in inputs}
    say_warnings(
        f"{path} is left from an earlier run, and does not belong to this one."
        for pattern in patterns
        for path in sorted(out.glob(pattern))
        if path.name not in written and path.resolve() not in read
    )

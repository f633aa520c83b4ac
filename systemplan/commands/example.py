"""systemplan example"""

from __future__ import annotations

import re
from pathlib import Path

import click

from systemplan.commands.output import say
from systemplan.errors import InputError, Location, suggest
from systemplan.formats.files import write_files
from systemplan.report.text.terminal import table

_PACKAGE = Path(__file__).parent.parent
_FIRST_COMMENT = re.compile(r"(?:<!--|^#)\s*(.*?)\s*(?:-->|$)", re.MULTILINE)
_NEXT_STEP = {".xml": "systemplan plan", ".toml": "systemplan unit"}


def _bundled() -> dict[str, Path]:
    # A wheel carries the checkout's models/ folder inside the package.
    folder = (
        _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "models"
    )
    found = {path.stem: path for suffix in _NEXT_STEP for path in sorted(folder.glob(f"*{suffix}"))}
    return found | {"schema": _PACKAGE / "formats" / "system.xsd"}


def _description(path: Path) -> str:
    comment = _FIRST_COMMENT.search(path.read_text(encoding="utf-8"))
    return comment[1] if comment else ""


@click.command()
@click.argument("name", required=False)
def example(name: str | None) -> None:
    """List the bundled models, or write one to this folder.

    \b
    Example:
      systemplan example awbs
    """
    bundled = _bundled()
    if name is None:
        say(table(("Name", "What"), [(n, _description(p)) for n, p in bundled.items()], "<<"))
        return
    source = bundled.get(name) or next((p for p in bundled.values() if p.name == name), None)
    if source is None:
        raise InputError(f"there is no example '{name}'", fix=suggest(name, bundled))
    target, content = Path(source.name), source.read_bytes()
    if target.is_file() and target.read_bytes() != content:
        message = "this file exists and differs from the example"
        raise InputError(message, Location(target.name), "Move it away first.")
    write_files({target: content})
    step = _NEXT_STEP.get(target.suffix)
    say(f"Wrote {target}." + (f" Next: {step} {target}" if step else ""))

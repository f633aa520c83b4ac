"""Writes `recorded/`. It was run once, with release 0.1.0 as the systemplan that Python imports."""

import contextlib
import json
import shutil
import tempfile
from pathlib import Path

from systemplan.commands import main

from . import interface, uses

HERE = Path(__file__).parent


def write(name, entries):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    (HERE / "recorded" / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def among_stored_files(function, *arguments):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(HERE / "stored", folder, dirs_exist_ok=True)
        return function(*arguments)


def grouped(paths):
    """Paths by their parent, which keeps the record short."""
    groups = {}
    for parent, _, name in (path.rpartition(".") for path in sorted(paths)):
        groups[parent] = f"{groups.get(parent, '')} {name}".strip()
    return groups


def record():
    write("names", {n: interface.describe(interface.find(n)) for n in interface.public_names()})
    write("flags", {name: interface.flags(name) for name in main.list_commands(None)})
    results = {name: among_stored_files(call) for name, call in uses.CALLS.items()}
    write("attributes", {name: grouped(uses.attributes(r)) for name, r in results.items()})
    commands, known = {}, set()
    for command in uses.COMMANDS:
        seen = among_stored_files(uses.observe, command)
        # Each key is held once, by the first command of its name that shows it.
        new = {(command.split()[0], key) for key in seen["keys"]} - known
        known |= new
        commands[command] = seen | {"keys": grouped(key for _, key in new)}
    write("commands", commands)


if __name__ == "__main__":
    record()

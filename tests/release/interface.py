"""Describes the functions, classes and flags of whichever systemplan is imported."""

import dataclasses
import importlib
import inspect

import click

import systemplan
from systemplan.commands import main

PUBLIC_MODULES = ("maintenance.behaviour", "maintenance.programme", "maintenance.parameters")

# These defaults may come to depend on the input. The recorded commands and calls that leave them
# out hold what they mean for the release's inputs.
CHOSEN_FROM_THE_INPUT = {"verdict", "evaluator", "method", "--verdict", "--evaluator", "--method"}


def public_names():
    """What the package exports, and what the three public modules define."""
    yield from systemplan.__all__
    for module_name in PUBLIC_MODULES:
        module = importlib.import_module(f"systemplan.{module_name}")
        source = inspect.getsource(module)
        for name in vars(module):
            starts = (f"def {name}(", f"class {name}", f"{name} =", f"{name}:")
            if name[0] != "_" and any(f"\n{start}" in source for start in starts):
                yield f"{module_name}.{name}"


def find(name):
    module, _, attribute = f"systemplan.{name}".rpartition(".")
    return getattr(importlib.import_module(module), attribute)


def _default(parameter):
    if parameter.default is parameter.empty:
        return "required"
    plain = isinstance(parameter.default, bool | int | float | str | tuple | None)
    fixed = plain and parameter.name not in CHOSEN_FROM_THE_INPUT
    return repr(parameter.default) if fixed else "optional"


def arguments(function):
    """Each argument as 'name kind default', in order. None if it has no signature."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [f"{p.name} {p.kind.name.lower()} {_default(p)}" for p in parameters if p.name != "self"]


def _is_ours(thing):
    return getattr(thing, "__module__", "").startswith("systemplan")


def describe(thing):
    """The ways in which a program can use a function or class."""
    if not (callable(thing) and _is_ours(thing)):
        return {}
    if not inspect.isclass(thing):
        return {"arguments": arguments(thing)}
    members = {name for base in thing.__mro__ if _is_ours(base) for name in vars(base)}
    members |= set(getattr(thing, "__dataclass_fields__", ()))
    members = sorted(name for name in members if name[0] != "_")
    protocols = ("__len__", "__iter__", "__getitem__", "__contains__")
    exported = [name for name in systemplan.__all__ if inspect.isclass(find(name))]
    return {
        "arguments": arguments(thing),
        "members": members + [name for name in protocols if hasattr(thing, name)],
        "methods": {
            name: arguments(getattr(thing, name))
            for name in members
            if inspect.isroutine(getattr(thing, name, None))
        },
        "bases": [name for name in exported if issubclass(thing, find(name))],
        "abstract": sorted(getattr(thing, "__abstractmethods__", ())),
        "dataclass": dataclasses.is_dataclass(thing),
    }


def flags(command_name):
    """Each flag of a command, with its choices, its default, and whether it takes a value."""
    command = main.get_command(click.Context(main), command_name)
    found = {}
    for option in (p for p in command.params if isinstance(p, click.Option)):
        default = option.to_info_dict()["default"]
        for flag in (*option.opts, *option.secondary_opts):
            fixed = not option.is_flag and flag not in CHOSEN_FROM_THE_INPUT
            found[flag] = {
                "values": 0 if option.is_flag else option.nargs,
                "required": option.required,
                "repeats": option.multiple,
                "choices": list(getattr(option.type, "choices", ())),
                "default": str(default) if fixed and default is not None else None,
            }
    return found

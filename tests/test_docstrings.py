"""The public API explains itself. Docstrings are read from the source, as the manual reads them,
so the `__doc__` that a dataclass makes up for itself does not count.
"""

from pathlib import Path

import griffe
import pytest

import systemplan

ROOT = Path(__file__).parent.parent
PLUG_IN_MODULES = ("behaviour", "programme", "parameters")
PACKAGE = griffe.load("systemplan", search_paths=[ROOT], docstring_parser="google")


def sections(thing, *kinds):
    parsed = thing.docstring.parse("google", warnings=False) if thing.docstring else []
    return [section for section in parsed if section.kind.value in kinds]


def explained(thing, *kinds):
    """The names that have a description under Args or Attributes."""
    entries = (entry for section in sections(thing, *kinds) for entry in section.value)
    return {entry.name.lstrip("*") for entry in entries if entry.description.strip()}


def function_gaps(function):
    if not function.docstring:
        yield "docstring"
        return
    implicit = {"self", "cls"} if function.parent.is_class else set()
    arguments = {argument.name for argument in function.parameters} - implicit
    yield from (f"Args: {name}" for name in sorted(arguments - explained(function, "parameters")))


def class_gaps(cls):
    if not cls.docstring:
        yield "docstring"
    family = [cls, *cls.mro()]
    listed = set().union(*(explained(c, "attributes", "parameters") for c in family))
    for name in sorted({name for c in family for name in c.members if name[0] != "_"}):
        # An override may rest on the docstring of what it overrides.
        versions = [c.members[name] for c in family if name in c.members]
        documented = next((version for version in versions if version.docstring), versions[0])
        if documented.is_function:
            yield from (f"{name}(): {gap}" for gap in function_gaps(documented))
        elif not documented.docstring and name not in listed:
            yield f"Attributes: {name}"
    constructor = cls.members.get("__init__")
    if constructor and "dataclass" not in cls.labels:
        listed |= explained(constructor, "parameters")
        arguments = [argument.name for argument in constructor.parameters][1:]
        yield from (f"Args: {name}" for name in arguments if name not in listed)


def gaps(thing):
    """What the docstrings of a function, class or constant leave out."""
    if thing.is_attribute:
        return [] if thing.docstring else ["docstring"]
    found = list(function_gaps(thing) if thing.is_function else class_gaps(thing))
    if thing.is_function and str(thing.returns) != "None" and not sections(thing, "returns"):
        found.append("Returns")
    if not any(">>>" in str(s.value) for s in sections(thing, "examples")):
        found.append("Examples")
    return found


@pytest.mark.parametrize("name", [name for name in systemplan.__all__ if name != "__version__"])
def test_each_exported_name_is_documented(name):
    assert gaps(PACKAGE[name].final_target) == []


@pytest.mark.parametrize("module", PLUG_IN_MODULES)
def test_what_plug_ins_use_is_documented(module):
    public = PACKAGE[f"maintenance.{module}"]
    own = {name: m for name, m in public.members.items() if name[0] != "_" and not m.is_alias}
    own |= {name: public[name].final_target for name in public.exports or ()}
    assert own
    assert {name: found for name, m in own.items() if (found := gaps(m))} == {}


def test_gaps_are_found():
    code = '''
        from dataclasses import dataclass

        @dataclass
        class Bare:
            size: int
            def grow(self, by): ...

        def partial(a, b) -> int:
            """Add.

            Args:
                a: The first.
            """
    '''
    with griffe.temporary_visited_module(code) as module:
        assert gaps(module["partial"]) == ["Args: b", "Returns", "Examples"]
        assert gaps(module["Bare"]) == [
            "docstring",
            "grow(): docstring",
            "Attributes: size",
            "Examples",
        ]

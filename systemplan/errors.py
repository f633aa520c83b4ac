"""Exceptions, and the problems in users' input that they carry."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from systemplan.wording import some_names

# Spelling suggestions compare against every name, so a badly broken file gets only this many.
_MAX_PROBLEMS = 200
_MAX_SPELLINGS = 1000

# Messages are written with the command's flags, and `worded` turns those into Python's arguments.
# A flag that is not listed here has the argument of its own name.
_IN_PYTHON = {
    "components": "load(components={})",
    "risk-time": "load(risk_time={})",
    "base-interval": "load(base_interval={})",
    "policy": "load(policy={})",
    "schedule": "load_schedule()",
    "point": "load_schedule(point={})",
    "limit": "limits={}",
    "fix": "fixed={}",
    "event": "events={}",
    "column": "columns={}",
    "comis": "allowed_comis={}",
    "max-interval": "max_intervals={}",
    "list": "listed={}",
    "as-published": "as_published=True",
    "irregular": "irregular=True",
    "no-bound": "certify=False",
    "export": "a hazard's all_cut_sets",
    "out": "path",
}
_CHOICES = "exact|esary-proschan|rare-event|planning|mean|peak|replace|minimal"
_FLAG = re.compile(
    rf"(?<![^\s(])--(?P<flag>[a-z]+(?:-[a-z]+)*)"
    rf"(?: (?:(?P<number>\d+(?:\.\d+)?(?:e[+-]?\d+)?)|(?P<choice>{_CHOICES}))(?![\w-])"
    r'| [A-Z=]+\b| "(?P<key>[^"]*)=(?P<meant>[^"=]*)")?'
)
_COMMAND = re.compile(r"'systemplan (?P<command>analyse|plan|check|simulate|validate)\b([^']*)'")
_QUOTED_OR_FLAG = re.compile(rf"(?<![^\s(])'[^']*'|{_FLAG.pattern}")
_TEMPLATE = re.compile(r"Run 'systemplan template MODEL' .*? pass it with")
_is_command = False


@contextmanager
def naming_flags() -> Iterator[None]:
    """While a command runs, messages name its flags."""
    global _is_command
    before, _is_command = _is_command, True
    try:
        yield
    finally:
        _is_command = before


def worded(text: str) -> str:
    """A message for whoever called: with flags under a command, and else with arguments.

    Examples:
        >>> worded("Raise --node-budget, or use 'systemplan check --verdict mean'.")
        'Raise node_budget=..., or use check(verdict="mean").'
    """
    if _is_command or ("--" not in text and "'systemplan " not in text):
        return text
    return _QUOTED_OR_FLAG.sub(_in_python, text)


def _in_python(match: re.Match[str]) -> str:
    if flag := match["flag"]:
        value = match["number"] or (f'"{match["choice"]}"' if match["choice"] else "...")
        if match["meant"]:
            value = f'{{"{match["key"]}": "{match["meant"]}"}}'
        return _IN_PYTHON.get(flag, f"{flag.replace('-', '_')}={{}}").format(value)
    if command := _COMMAND.fullmatch(match[0]):
        return f"{command['command']}({', '.join(map(_in_python, _FLAG.finditer(command[2])))})"
    return match[0]  # a user's own name, or a command that has no function


@dataclass(frozen=True, slots=True)
class Location:
    """A place in a file: a line, or a spreadsheet cell.

    Attributes:
        file: The file's path, as it was given.
        line: The line, counted from 1, or None if it is not known.
        cell: The cell, such as ``C7``, or None outside a table.
    """

    file: str
    line: int | None = None
    cell: str | None = None

    def __str__(self) -> str:
        parts = [self.file]
        if self.line is not None:
            parts.append(f"line {self.line}")
        if self.cell is not None:
            parts.append(f"cell {self.cell}")
        return ", ".join(parts)


@dataclass(frozen=True, slots=True)
class Problem:
    """What is wrong, where, and what to change. Warnings about input have this form too.

    ``str(problem)`` gives all three as one line, which is what the command prints.

    Attributes:
        message: What is wrong, without a closing full stop.
        location: Where it is: a ``file``, with a ``line`` or a ``cell`` where known. None if no
            file is at fault.
        fix: What to change, in whole sentences. It may be empty.

    Examples:
        >>> print(systemplan.Problem("the shape is 0", fix="Use a shape above 0."))
        the shape is 0. Use a shape above 0.
    """

    message: str
    location: Location | None = None
    fix: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "message", worded(self.message))
        fix = worded(self.fix)
        if fix != self.fix and (self.location is None or self.location.file.startswith("<")):
            # The model may have no file to load.
            fix = re.sub(
                r"load(\((?:risk_time|base_interval)=.*?\))", r"\g<0> or SystemBuilder\1", fix
            )
            fix = re.sub(r"load(\(components=.*?\))", r"\g<0> or build\1", fix)
            if self.location is None:
                fix = _TEMPLATE.sub("Give the figures to add_component, or pass a table with", fix)
        object.__setattr__(self, "fix", fix)

    def __str__(self) -> str:
        place = f"{self.location}: " if self.location else ""
        return f"{place}{self.message}. {self.fix}".rstrip()


class SystemPlanError(Exception):
    """The root of every exception that systemplan raises on purpose.

    Its text is written for the user. Any other exception from systemplan is a fault in it.

    Args:
        *args: The message, as for any exception.

    Examples:
        >>> try:
        ...     systemplan.load("absent.xml")
        ... except systemplan.SystemPlanError as error:
        ...     print(type(error).__name__)
        InputError
    """

    def __init__(self, *args: object) -> None:
        super().__init__(*(worded(each) if isinstance(each, str) else each for each in args))


class InputError(SystemPlanError):
    """Input that cannot be used: a file, an argument, or a policy's parameter.

    Args:
        message: What is wrong, without a closing full stop.
        location: Where it is. A plug-in leaves this out, and the file is added for it.
        fix: What to change, in whole sentences.
        others: Further problems found in the same input.

    Attributes:
        problems: Everything that was found wrong, each as a `Problem`; never empty.

    Examples:
        >>> try:
        ...     systemplan.load("absent.xml")
        ... except systemplan.InputError as error:
        ...     print([problem.location.file for problem in error.problems])
        ['absent.xml']
    """

    def __init__(
        self,
        message: str,
        location: Location | None = None,
        fix: str = "",
        *,
        others: Sequence[Problem] = (),
    ) -> None:
        super().__init__(message)
        self.problems = (Problem(message, location, fix), *others)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class TooLargeError(SystemPlanError):
    """A computation would pass its budget, such as `node_budget`. The message says what to try.

    Examples:
        >>> system = systemplan.load("models/awbs.xml")
        >>> try:
        ...     systemplan.analyse(system, node_budget=5)
        ... except systemplan.TooLargeError:
        ...     print("raise the budget")
        raise the budget
    """


class Problems:
    """Collects errors and warnings, so that one run reports all of a file's problems."""

    def __init__(self) -> None:
        self.errors: list[Problem] = []
        self.warnings: list[Problem] = []

    def error(self, message: str, location: Location | None = None, fix: str = "") -> None:
        self.errors.append(Problem(message, location, fix))
        if len(self.errors) == _MAX_PROBLEMS:
            fix = "Correct these and run again to see the rest."
            self.errors.append(Problem(f"stopped after {_MAX_PROBLEMS} problems", None, fix))
            self.raise_errors()

    def warn(self, message: str, location: Location | None = None, fix: str = "") -> None:
        self.warnings.append(Problem(message, location, fix))

    @contextmanager
    def collect(self, location: Location | None = None) -> Iterator[None]:
        """Record an `InputError` and carry on. Problems without a place get `location`."""
        try:
            yield
        except InputError as error:
            if len(self.errors) > _MAX_PROBLEMS:
                raise
            for problem in error.problems:
                self.error(problem.message, problem.location or location, problem.fix)

    def raise_errors(self) -> None:
        if self.errors:
            first, *others = dict.fromkeys(self.errors)
            raise InputError(first.message, first.location, first.fix, others=others)


@contextmanager
def located(location: Location | None, prefix: str = "") -> Iterator[None]:
    """Give errors raised by code that knows no files a place, and a subject if `prefix` is set."""
    try:
        yield
    except InputError as error:
        error.problems = tuple(
            replace(p, location=p.location or location, message=prefix + p.message)
            for p in error.problems
        )
        raise


def suggest(name: str, valid: Iterable[str]) -> str:
    """A sentence naming the nearest valid name, or else the first few."""
    by_folded = {candidate.casefold(): candidate for candidate in valid}
    folded, candidates = name.casefold()[:200], list(by_folded)
    if len(candidates) > _MAX_SPELLINGS:
        # A slip leaves the start or the end of a name as it was.
        start, end = folded[: len(folded) // 2], folded[len(folded) // 2 + 1 :]
        candidates = [c for c in candidates if c.startswith(start) or c.endswith(end)]
    nearest = difflib.get_close_matches(folded, candidates[:_MAX_SPELLINGS], n=1)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    if not by_folded:
        return "Define it, or remove the reference."
    return f"Use one of: {some_names(list(by_folded.values()), 12)}."

"""Numerical expressions and parameters."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from systemplan.base.parameters import convert, flag, number, whole_number
from systemplan.errors import InputError, Location, Problems, located
from systemplan.formats.open_psa.definitions import Definition, NameSpace, Scope, in_order_of_use
from systemplan.formats.open_psa.elements import (
    Locate,
    attribute,
    check_attributes,
    fold,
    only_child,
    report_stray_text,
    unexpected,
)
from systemplan.formats.text.xml_document import Element, tag
from systemplan.lives.distributions import FailureModel
from systemplan.model.probability.expression import (
    DEVIATES,
    MISSION_TIME,
    Expression,
    apply,
    as_failure,
    constant,
)
from systemplan.model.probability.operations import FUNCTIONS
from systemplan.model.uncertainty.uncertain import Uncertain
from systemplan.model.uncertainty.values import deviates_of

PAIRS = {"switch": "case", "histogram": "bin"}
"""The functions whose arguments come in pairs, and the element that holds a pair."""

_LITERALS = {"float": number, "int": whole_number, "bool": flag}
_LEAVES = {
    **dict.fromkeys(_LITERALS, ("value",)),
    "parameter": ("name", "unit"),
    "system-mission-time": ("unit",),
    # XFTA's spellings
    "mission-time": ("unit",),
    "true": (),
    "false": (),
}
_UNITS_NEEDING_NO_CONVERSION = ("hours", "hours-1", "demands", "bool", "int", "float", "", None)


def read_expression(
    root: Element,
    locate: Locate,
    problems: Problems,
    parameter: Callable[[Element], Expression],
    name_draw: Callable[[Element], str],
) -> Expression:
    """The expression that `root` starts.

    `parameter` gives the value of a reference, and `name_draw` the name of a deviate's draw.
    """

    def combine(element: Element, parts: list[list[Expression]]) -> list[Expression]:
        name, arguments = tag(element), [argument for part in parts for argument in part]
        with located(locate(element)):
            if name in PAIRS.values():
                return _pair(element, arguments)
            if name in _LEAVES:
                return [_leaf(element, parameter)]
            if name not in FUNCTIONS:
                raise unexpected(element, [*_LEAVES, *FUNCTIONS])
            if name in PAIRS:
                _check_layout(element)
            if name in DEVIATES:
                return [apply(name, arguments, name_draw(element))]
            check_attributes(element, ())
            if name == "mod" and not all(map(_is_whole, arguments)):
                message = "<mod> drops the fractions of its arguments, as SCRAM does"
                fix = "For an exact remainder, write a - b * floor(a / b)."
                problems.warn(message, locate(element), fix)
            return [apply(name, arguments)]

    return fold(root, combine)[0]


def read_lone_expression(
    holder: Element,
    locate: Locate,
    problems: Problems,
    subject: str,
    deviates: list[Uncertain] | None = None,
) -> FailureModel:
    """The failure model in `holder`, in a file that has no parameters.

    `subject` is the event's name in quotes. Its uncertainty is added to `deviates`; those that
    have the same attribute ``draw`` share one.
    """
    event, names = subject[1:-1], _DrawNames()

    def name_draw(element: Element) -> str:
        check_attributes(element, ("draw",))
        return element.get("draw", "").strip() or names.next_of(event)

    def parameter(_: Element) -> Expression:
        raise InputError("there are no parameters here", fix="Write the value in its place.")

    report_stray_text(holder, locate, problems)
    root = only_child(holder, "expression")
    expression = read_expression(root, locate, problems, parameter, name_draw)
    failure = as_failure(expression, subject)
    if deviates is not None:
        deviates += deviates_of(event, expression, failure, locate(holder))
    return failure


class _DrawNames:
    """Names each deviate after the parameter or event that it is in."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()

    def next_of(self, owner: str) -> str:
        self._counts[owner] += 1
        return owner if self._counts[owner] == 1 else f"{owner} ({self._counts[owner]})"


def _is_whole(expression: Expression) -> bool:
    return expression.constant is not None and expression.constant.is_integer()


def _leaf(element: Element, parameter: Callable[[Element], Expression]) -> Expression:
    name = tag(element)
    check_attributes(element, _LEAVES[name])
    if len(element):
        raise InputError(f"<{name}> holds other elements", fix="Close it before them.")
    if name in _LITERALS:
        return constant(convert(f"<{name}>", attribute(element, "value"), _LITERALS[name]))
    if name in ("true", "false"):
        return constant(name == "true")
    if name == "parameter":
        return parameter(element)
    if element.get("unit", "hours") != "hours":
        message = f"a mission time in {element.get('unit')} is not supported"
        raise InputError(message, fix="Convert it from hours with <div>.")
    return MISSION_TIME


def _pair(element: Element, arguments: list[Expression]) -> list[Expression]:
    parent = element.getparent()
    if parent is None or PAIRS.get(tag(parent)) != tag(element):
        raise InputError(f"<{tag(element)}> does not belong here", fix="Remove it.")
    check_attributes(element, ())
    if len(arguments) != 2:
        raise InputError(f"<{tag(element)}> has {len(arguments)} arguments", fix="Give it 2.")
    return arguments


def _check_layout(element: Element) -> None:
    name = tag(element)
    is_pair = [tag(child) == PAIRS[name] for child in element]
    if name == "switch":
        is_pair.reverse()
    if not is_pair or is_pair[0] or not all(is_pair[1:]):
        layout = "its cases, then a default" if name == "switch" else "a lower bound, then its bins"
        raise InputError(f"<{name}> is malformed", fix=f"Give {layout}.")


class BrokenParameterError(Exception):
    """An expression uses a parameter whose own fault has been reported."""


class ExpressionReader:
    """Reads the model's parameters, and then any expression that uses them."""

    def __init__(self, parameters: NameSpace, locate: Locate, problems: Problems) -> None:
        self._parameters = parameters
        self._locate = locate
        self._problems = problems
        self._values: dict[str, Expression] = {}
        self._used: set[str] = set()
        self._units_at_uses: dict[str, tuple[str, Location]] = {}
        self._histograms: list[Element] = []
        self._draws = _DrawNames()
        uses = {name: self._uses(definition) for name, definition in parameters.defined.items()}
        with problems.collect():
            for name in in_order_of_use(uses, parameters):
                definition = parameters.defined[name]
                if value := self.read(definition.element, definition.scope):
                    self._values[name] = value

    def read(self, holder: Element, scope: Scope) -> Expression | None:
        """The one expression in `holder`, or None once its fault has been reported."""
        with self._problems.collect(self._locate(holder)):
            try:
                root = only_child(holder, "expression")
                self._histograms += root.iter("{*}histogram")
                return read_expression(
                    root,
                    self._locate,
                    self._problems,
                    lambda e: self._parameter(e, scope),
                    self._name_draw,
                )
            except BrokenParameterError:
                pass
        return None

    def warn_of_histograms_and_parameters(self) -> None:
        """Call this once every expression has been read."""
        if self._histograms:
            message = "a histogram's bin is read as SCRAM reads it: an upper bound, then a weight"
            fix = (
                "If the second number is a value, as in the specification, write the mean instead."
            )
            self._problems.warn(message, self._locate(self._histograms[0]), fix)
        for name, definition in self._parameters.defined.items():
            defined_in = (definition.element.get("unit"), definition.location)
            unit, location = self._units_at_uses.get(name, defined_in)
            if name not in self._used:
                message = f"the parameter '{name}' is never used by a fault tree"
                self._problems.warn(message, definition.location, "Use it, or remove it.")
            elif unit not in _UNITS_NEEDING_NO_CONVERSION:
                message = f"the parameter '{name}' is in {unit}, and is taken as written"
                fix = "The mission time is in hours: check that the expressions convert it."
                self._problems.warn(message, location, fix)

    def _name_draw(self, element: Element) -> str:
        check_attributes(element, ())
        names = (ancestor.get("name", "").strip() for ancestor in element.iterancestors())
        return self._draws.next_of(next(filter(None, names), "deviate"))

    def _uses(self, definition: Definition) -> list[str]:
        names = (e.get("name", "").strip() for e in definition.element.iter("{*}parameter"))
        found = (self._parameters.find(name, definition.scope, ("parameter",)) for name in names)
        return [other.name for other in found if other]

    def _parameter(self, element: Element, scope: Scope) -> Expression:
        name = attribute(element, "name")
        found = self._parameters.find(name, scope, ("parameter",))
        if found is None:
            raise self._parameters.undefined(name, scope, ("parameter",))
        self._used.add(found.name)
        wanted, unit = element.get("unit"), found.element.get("unit")
        if wanted and not unit:
            first, _ = self._units_at_uses.setdefault(found.name, (wanted, self._locate(element)))
            if first != wanted:
                message = f"the parameter '{name}' is used in {first}, and here in {wanted}"
                self._problems.warn(message, self._locate(element), "Units are never converted.")
        if wanted and unit and wanted != unit:
            message = f"the parameter '{name}' is in {unit}, but is used in {wanted}"
            raise InputError(message, fix="Make the units agree; they are never converted.")
        if found.name not in self._values:
            raise BrokenParameterError
        return self._values[found.name]

"""The system model that every reader produces."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from systemplan.errors import InputError, Location, Problem, Problems, suggest
from systemplan.maintenance.behaviour import Behaviour
from systemplan.maintenance.life import FailureModel
from systemplan.maintenance.policies import switch_policy
from systemplan.model.logic import DeviationRef, GateRef, Logic


@dataclass(frozen=True)
class BasicEvent:
    """A failure mode. One inside an architecture is named ``Component.mode``."""

    name: str
    failure: FailureModel | None = None
    repair_cost: float | None = None
    repair_time: float | None = None
    """With `repair_cost`, overrides the figure of the component's behaviour for this mode."""
    label: str = ""
    location: Location | None = None


@dataclass(frozen=True)
class Component:
    """A part with one schedule, which serves all its basic events. A nested one is ``A.B``."""

    name: str
    events: tuple[str, ...] = ()
    behaviour: Behaviour | None = None
    """None where no maintenance data was given; such a component is in no schedule."""
    unit_cost: float = 0.0
    max_unavailability: float | None = None
    label: str = ""
    location: Location | None = None


@dataclass(frozen=True)
class Port:
    name: str
    """In full: ``PumpA.flow``."""
    component: str
    direction: Literal["input", "output"]
    location: Location | None = None


def input_side(port: str) -> str:
    """The name of the input of a two-way port, which is an input and an output of one name."""
    return f"{port} (in)"


@dataclass(frozen=True)
class Deviation:
    """A component's own causes for one class of deviation at one of its ports."""

    deviation_class: str
    port: str
    logic: Logic
    label: str = ""
    location: Location | None = None


@dataclass(frozen=True)
class Connection:
    """Carries deviations to the port `destination`: every class, or only `deviation_class`.

    A port deviates if its own `Deviation` or any connection into it says so.
    """

    source: Logic
    destination: str
    deviation_class: str | None = None
    location: Location | None = None


@dataclass(frozen=True)
class Gate:
    name: str
    logic: Logic
    label: str = ""
    location: Location | None = None


@dataclass(frozen=True)
class Hazard:
    """A top event."""

    name: str
    logic: Logic
    max_unavailability: float | None = None
    label: str = ""
    location: Location | None = None


@dataclass(frozen=True)
class CommonCauseGroup:
    """A group already expanded: each member is a gate over the basic `events` that fail it."""

    name: str
    members: tuple[str, ...]
    events: tuple[str, ...]
    location: Location | None = None


@dataclass(frozen=True)
class Source:
    """A file that a result depends on."""

    path: str
    sha256: str


@dataclass(frozen=True, repr=False)
class System:
    """Mappings are keyed by name, in the order of the file."""

    name: str
    hazards: Mapping[str, Hazard]
    events: Mapping[str, BasicEvent]
    components: Mapping[str, Component] = field(default_factory=dict)
    gates: Mapping[str, Gate] = field(default_factory=dict)
    ports: Mapping[str, Port] = field(default_factory=dict)
    deviations: tuple[Deviation, ...] = ()
    connections: tuple[Connection, ...] = ()
    common_cause_groups: tuple[CommonCauseGroup, ...] = ()
    risk_time: float | None = None
    default_risk_time: float | None = None
    """What the file's format assumes when none is given. It serves analysis, never planning."""
    base_interval: float | None = None
    time_unit: str = "h"
    pm_out_of_service: bool = False
    """PM is done while the system is not needed, so it causes no outage."""
    max_order: int | None = None
    """The largest cut sets that the file asks for."""
    label: str = ""
    sources: tuple[Source, ...] = ()
    warnings: tuple[Problem, ...] = ()

    def __repr__(self) -> str:
        return f"<System {self.name!r}: {len(self.events)} events, {len(self.hazards)} hazards>"

    @property
    def location(self) -> Location | None:
        return Location(self.sources[0].path) if self.sources else None

    @property
    def scheduled(self) -> tuple[Component, ...]:
        """The components that a schedule covers: those with a policy."""
        return tuple(c for c in self.components.values() if c.behaviour is not None)

    def hazard(self, name: str | None = None) -> Hazard:
        """The named hazard, or the only one."""
        if name is None and len(self.hazards) == 1:
            return next(iter(self.hazards.values()))
        if name is None:
            fix = f"Choose one with --top. {suggest('', self.hazards)}"
            raise InputError(f"the model has {len(self.hazards)} hazards", self.location, fix)
        if name not in self.hazards:
            fix = suggest(name, self.hazards)
            raise InputError(f"the model has no hazard '{name}'", self.location, fix)
        return self.hazards[name]

    def with_top(self, *names: str | None) -> System:
        """This system with each named gate or output deviation added to its hazards."""
        wanted = [name for name in names if name is not None and name not in self.hazards]
        if not wanted:
            return self
        tops = {
            str(reference := DeviationRef(d.deviation_class, d.port)): (Logic.of(reference), d)
            for d in self.deviations
        } | {name: (Logic.of(GateRef(name)), gate) for name, gate in self.gates.items()}
        hazards = dict(self.hazards)
        for name in wanted:
            if name not in tops:
                fix = suggest(name, [*self.hazards, *tops])
                raise InputError(f"the model has no hazard '{name}'", self.location, fix)
            logic, origin = tops[name]
            hazards[name] = Hazard(name, logic, None, origin.label, origin.location)
        return replace(self, hazards=hazards)

    def with_policy(self, policy: str) -> System:
        """This system with every maintained component switched to `policy`."""
        problems = Problems()
        components, events = dict(self.components), dict(self.events)
        for name, component in self.components.items():
            if component.behaviour is None:
                continue
            with problems.collect():
                behaviour = switch_policy(component.behaviour, policy, name, component.location)
                components[name] = replace(component, behaviour=behaviour)
                for event in () if behaviour.repairs else component.events:
                    events[event] = replace(events[event], repair_cost=None, repair_time=None)
        problems.raise_errors()
        return replace(self, components=components, events=events)

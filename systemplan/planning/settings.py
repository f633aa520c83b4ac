"""How a plan is searched for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from systemplan.base.parameters import Parameters, one_of, parameter, whole_number
from systemplan.errors import InputError

Method: TypeAlias = Literal["auto", "nsga2"]
METHODS: tuple[Method, ...] = get_args(Method)


@dataclass(frozen=True)
class Settings(Parameters):
    """The arguments of `plan` that steered its search.

    Attributes:
        method: ``"auto"``, or ``"nsga2"`` for the published genetic algorithm alone.
        seed: Of the random choices.
        population: The schedules in each generation of NSGA-II.
        generations: The most generations that NSGA-II may run.
        effort: The multiple of its usual work that ``"auto"`` does.
        certify: Whether a lower bound on cost was asked for.
        irregular: Whether each component's dates were free, rather than periodic.
    """

    method: Method = parameter("auto", parse=one_of(*METHODS))
    seed: int = parameter(0, parse=whole_number, at_least=0)
    population: int = parameter(100, parse=whole_number, at_least=2, at_most=10_000)
    generations: int = parameter(400, parse=whole_number, at_least=1)
    effort: float = parameter(1.0, above=0, at_most=1000)
    certify: bool = True
    irregular: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.method == "nsga2" and self.irregular:
            message = "the method nsga2 chooses only among periodic programmes"
            raise InputError(message, fix="Leave out --irregular, or use --method auto.")
        if self.method == "nsga2" and self.effort != 1:
            fix = "Set the population and generations instead."
            raise InputError("effort does not apply to the method nsga2", fix=fix)

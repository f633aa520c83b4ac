"""What the planner and the checks need of a solved fault tree."""

from __future__ import annotations

from typing import Literal, Protocol, TypeAlias, get_args

from systemplan.base.types import Floats

EvaluatorName: TypeAlias = Literal["esary-proschan", "exact", "rare-event"]
EVALUATORS: tuple[EvaluatorName, ...] = get_args(EvaluatorName)


class Evaluator(Protocol):
    """Top-event unavailability for a whole population at once.

    `probabilities` has a row for each member and a column for each of `events`, all within [0, 1].
    A row's result does not depend on the other rows, beyond rounding.

    An evaluator also works on a *score*, which rises with unavailability and does not saturate near
    1. For Esary-Proschan it is -ln(1 - U); for the others it is U itself, uncapped.
    """

    @property
    def name(self) -> EvaluatorName: ...

    @property
    def events(self) -> tuple[str, ...]: ...

    @property
    def size(self) -> int:
        """The diagram nodes that one evaluation visits: a measure of its work."""

    @property
    def monotone(self) -> bool:
        """Whether raising a probability can never lower the result."""

    @property
    def log_convex(self) -> bool:
        """Whether ln(score) is convex in the logarithms of the probabilities."""

    def __call__(self, probabilities: Floats) -> Floats:
        """The unavailability of each row."""

    def score(self, probabilities: Floats) -> Floats:
        """The score of each row; infinite where Esary-Proschan meets a certain cut set."""

    def score_with_gradient(self, probabilities: Floats) -> tuple[Floats, Floats]:
        """Each row's score, and its derivative by each probability."""

    def unavailability_of(self, score: Floats) -> Floats: ...

    def score_of(self, unavailability: Floats) -> Floats: ...

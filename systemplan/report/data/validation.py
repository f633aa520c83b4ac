"""The result of validation as JSON."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from systemplan.errors import Problem
from systemplan.validation import Validation


def validation_document(validation: Validation) -> dict[str, Any]:
    """The document that `validate --json` prints."""
    return {
        "valid": validation.valid,
        "errors": list(map(_problem, validation.errors)),
        "warnings": list(map(_problem, validation.warnings)),
    }


def _problem(problem: Problem) -> dict[str, Any]:
    place = (
        asdict(problem.location) if problem.location else dict.fromkeys(("file", "line", "cell"))
    )
    return {**place, "message": problem.message, "fix": problem.fix}

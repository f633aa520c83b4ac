"""A single-unit study's result as JSON."""

from __future__ import annotations

import dataclasses

from systemplan.report.data.json_text import json_text
from systemplan.studies.study import StudyResult


def unit_json(result: StudyResult) -> str:
    return json_text(dataclasses.asdict(result) | {"warnings": list(map(str, result.warnings))})

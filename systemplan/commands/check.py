"""systemplan check"""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from systemplan.checking import checker as checking
from systemplan.checking.results import CRITERIA, Check, Criterion
from systemplan.commands import options
from systemplan.commands.leftovers import report_name, warn_of_leftovers
from systemplan.commands.output import (
    BAD_INPUT,
    LIMIT_NOT_MET,
    progress_bar,
    say,
    say_error,
    say_warnings,
)
from systemplan.commands.schedule_options import load_inputs, schedule_file
from systemplan.faulttree.measures.evaluator import EvaluatorName
from systemplan.formats.files import write_files
from systemplan.formats.schedule_table import schedule_csv
from systemplan.report.data.calendar import (
    appointments,
    calendar_csv,
    calendar_ics,
    daily_hours,
    read_appointments,
)
from systemplan.report.data.check import check_document
from systemplan.report.data.json_text import json_text
from systemplan.report.text.check import check_text
from systemplan.report.text.terminal import counted, paragraph

_OCCASIONAL_FILES = ("staggered.csv", "remedy-*.csv", "calendar.ics")


@click.command()
@options.maintained_model
@schedule_file
@options.limits
@options.hazard_limits
@click.option(
    "--verdict",
    type=click.Choice(CRITERIA),
    default="planning",
    show_default=True,
    help="Which figure of each hazard must meet its limit.",
)
@click.option(
    "--start-date",
    type=click.DateTime(["%Y-%m-%d", "%Y-%m-%dT%H:%M"]),
    metavar="DATE",
    help="When service begins (2030-01-31 or 2030-01-31T06:00). Adds calendar.ics.",
)
@click.option(
    "--hours-per-day",
    type=options.Parsed(daily_hours),
    metavar="H",
    help="Operating hours a day, for calendar.ics.  [default: 24]",
)
@options.out_folder("Write report.html, the PM calendar and any better schedules here.")
@options.as_json
def check(
    top: str | None,
    as_published: bool,
    evaluator: EvaluatorName,
    node_budget: int | None,
    max_unavailability: float | None,
    limits: dict[str, float],
    max_cost: float | None,
    verdict: Criterion,
    start_date: datetime | None,
    hours_per_day: float | None,
    out: Path | None,
    as_json: bool,
    **inputs: Any,
) -> None:
    """Check a schedule against the limits, and follow it over time.

    Every hazard is checked. --max-unavailability replaces the model's limit for
    the hazard given as --top, or else for all. Exits 1 if a limit is breached or
    an interval is longer than a component's mean life, and 2 if a hazard that
    leads or has a limit is past the node budget.

    \b
    Example:
      systemplan check awbs.xml --schedule schedule.csv --max-unavailability 0.05
    """
    if hours_per_day is not None and start_date is None:
        raise click.UsageError("--hours-per-day needs --start-date.")
    if start_date is not None and out is None:
        raise click.UsageError("--start-date needs --out, the folder for calendar.ics.")
    with progress_bar() as progress:
        result = checking.check(
            *load_inputs(**inputs),
            top=top,
            evaluator=evaluator,
            as_published=as_published,
            max_unavailability=max_unavailability,
            limits=limits,
            max_cost=max_cost,
            verdict=verdict,
            node_budget=node_budget,
            progress=progress,
        )
    say_warnings(result.warnings)
    written = _write(result, out, start_date, hours_per_day or 24.0) if out else []
    if as_json:
        say(json_text(check_document(result)))
    else:
        say("\n\n".join([check_text(result), *_about_files(result, written)]))
    for hazard in result.unchecked:
        say_error(hazard.reason)
    if result.unchecked:
        raise click.exceptions.Exit(BAD_INPUT)
    if not result.passed:
        raise click.exceptions.Exit(LIMIT_NOT_MET)


def _write(result: Check, out: Path, start: datetime | None, hours_per_day: float) -> list[Path]:
    from systemplan.report.html.check import check_html

    files = {
        report_name(out, "check"): check_html(result),
        "check.json": json_text(check_document(result)),
        "calendar.csv": calendar_csv(result),
    }
    calendar = out / "calendar.ics"
    issued = read_appointments(calendar) if start and calendar.is_file() else {}
    pms = appointments(result, start, hours_per_day, issued) if start else {}
    if pms:
        files[calendar.name] = calendar_ics(pms)
    elif start:
        # iCalendar has no empty form.
        say_warnings(["the schedule has no PM, so calendar.ics is not written."])
    if result.staggering:
        files["staggered.csv"] = schedule_csv(result.staggering.schedule)
    for number, remedy in enumerate(result.remedies, 1):
        files[f"remedy-{number}.csv"] = schedule_csv(remedy.schedule)
    write_files({out / name: text for name, text in files.items()}, result.sources)
    revised = [pms[uid] for uid, old in issued.items() if pms.get(uid, old) != old]
    if revised:
        cancelled = sum(pm.cancelled for pm in revised)
        changes = f"{counted(len(revised) - cancelled, 'PM')} changed and {cancelled:,} cancelled"
        say_warnings([f"{calendar} revises the earlier one, with {changes}. Import it again."])
    warn_of_leftovers(out, _OCCASIONAL_FILES, files, result.sources)
    return [out / name for name in files]


def _about_files(result: Check, written: list[Path]) -> Iterator[str]:
    if written:
        yield paragraph(f"Wrote {', '.join(map(str, written))}.", rest="  ")
    elif result.staggering or result.remedies:
        offered = ["the staggered schedule"] * bool(result.staggering)
        offered += ["each remedy's schedule"] * bool(result.remedies)
        yield paragraph(f"Add --out DIR to write {', '.join(offered)} and the PM calendar.")

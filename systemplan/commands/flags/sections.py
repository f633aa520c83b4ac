"""Help that lists a command's flags under headings."""

from __future__ import annotations

import click

_SECTIONS = {
    "Main options": "schedule components baseline max-unavailability max-cost runs out help",
    "Costs and limits of the plant": "objective stop-cost downtime-cost crew-hours yearly-budget "
    "fixed-stop no-stop limit verdict",
    "The model": "risk-time base-interval top policy point",
    "The schedules to consider": "irregular fix comis max-interval",
    "Output": "currency start-date hours-per-day workbook max-points compare-perfect no-compare "
    "json",
    "Sampling": "confidence samples jobs scheduler",
}
_REST = "The calculation"
_FLAG_WIDTH = 22


class SectionedCommand(click.Command):
    """For a command with too many flags to read as one list."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        records = {
            max(param.opts, key=len).lstrip("-"): record
            for param in self.get_params(ctx)
            if isinstance(param, click.Option) and (record := param.get_help_record(ctx))
        }
        for title, flags in _SECTIONS.items():
            _section(formatter, title, [records.pop(f) for f in flags.split() if f in records])
        _section(formatter, _REST, list(records.values()))


def _section(formatter: click.HelpFormatter, title: str, rows: list[tuple[str, str]]) -> None:
    if rows:
        with formatter.section(title):
            # Padded, so that every section's text starts in the same column.
            padded = [(flag.ljust(_FLAG_WIDTH), text) for flag, text in rows]
            formatter.write_dl(padded, col_max=_FLAG_WIDTH)

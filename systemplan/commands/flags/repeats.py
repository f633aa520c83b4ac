"""Refusing a single-valued flag that is given several values, of which click keeps the last."""

from __future__ import annotations

import copy

import click

_LIMIT_FIX = "To limit several hazards, repeat --limit HAZARD=U."


def refuse_repeats(ctx: click.Context, arguments: list[str]) -> None:
    """Raise a usage error if `arguments` give a flag of `ctx.command` two different values."""
    params = ctx.command.get_params(ctx)
    single = [p for p in params if isinstance(p, click.Option) and not (p.multiple or p.count)]
    # A copy of the command in which every flag may repeat collects all the values.
    collecting = [copy.copy(param) for param in params]
    for param, twin in zip(params, collecting, strict=True):
        twin.multiple = param.multiple or param in single
    parser = click.Command(None, params=collecting, add_help_option=False).make_parser(ctx)
    given = parser.parse_args(list(arguments))[0]
    if "help" in given:
        return
    for option in single:
        texts = given.get(option.name or "")
        if not isinstance(texts, list) or len(texts) < 2:
            continue
        first, *others = (option.type_cast_value(ctx, text) for text in texts)
        if any(other != first for other in others):
            flag = "/".join(option.opts + option.secondary_opts)
            values = " and ".join(f"'{text}'" for text in dict.fromkeys(texts))
            fix = _fix(flag, any("--limit" in param.opts for param in params))
            raise click.UsageError(f"{flag} takes one value, but was given {values}. {fix}", ctx)


def _fix(flag: str, has_limit: bool) -> str:
    if has_limit and flag in ("--top", "--max-unavailability"):
        return f"Give it once. {_LIMIT_FIX}"
    if flag == "--top":
        return "Give it once, or leave it out to have every hazard."
    return "Give it once."

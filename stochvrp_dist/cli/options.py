"""Options that several commands share."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])


def together(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _count_or_auto(_: click.Context, __: click.Parameter, text: str | None) -> int | str | None:
    try:
        return text if text in (None, "auto") else int(str(text))
    except ValueError:
        raise click.BadParameter(f"{text!r} is neither a whole number nor auto.") from None


def _roles(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    columns, role = dict[str, str](), None
    for part in ",".join(given).split(",") if given else ():
        if "=" in part:
            role, _equals, columns[role] = part.partition("=")
        elif role is None:
            raise click.BadParameter(f"{part!r} is not ROLE=HEADER, such as demand=Crates.")
        else:
            columns[role] += f",{part}"  # a comma in a header
    return columns


as_json = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
overwrite = click.option("--overwrite", is_flag=True, help="Replace an earlier result at --out.")
resume = click.option("--resume", is_flag=True, help="Go on from the checkpoint beside --out.")
workers = click.option(
    "--workers",
    type=int,
    metavar="N",
    help="Processes to work in; 1 needs no Ray.  [default: one per core]",
)
address = click.option(
    "--address", metavar="RAY", help="A Ray cluster to use.  [default: a private local one]"
)
running = together(workers, address, resume, overwrite)
sample = together(
    click.option(
        "--scenarios",
        metavar="M",
        callback=_count_or_auto,
        help="How many days to use, or auto to draw until the interval is within --precision.",
    ),
    click.option("--precision", metavar="P", help="For --scenarios auto.  [default: 0.5%]"),
)
columns = click.option(
    "--columns",
    multiple=True,
    metavar="ROLE=HEADER,...",
    callback=_roles,
    help="Headers that are unusual or ambiguous, as in site=Branch,demand=Crates.",
)
dates = click.option("--dates", metavar="ORDER", help="day-first or month-first, if in doubt.")
decimal = click.option("--decimal", metavar="MARK", help="point or comma, if in doubt.")
conventions = together(columns, dates, decimal)

"""The options that settle what a file leaves in doubt."""

from collections.abc import Mapping
from dataclasses import replace

from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.options.kinds import one_of
from stochvrp_dist.tables.context import Conventions, Reading
from stochvrp_dist.tables.faults import refuse
from stochvrp_dist.tables.headers import NAMES

Columns = Mapping[str, str]


def conventions_from(
    columns: Columns | None,
    dates: str | None,
    decimal: str | None,
    usual: Conventions | None = None,
) -> Conventions:
    """What is not given is as usual."""
    usual = usual or Conventions()
    named = {str(role).strip().lower(): str(name) for role, name in dict(columns or {}).items()}
    for role in named:
        one_of("A role in --columns", role, tuple(NAMES))
    return replace(
        usual,
        columns=usual.columns | named,
        dates=one_of("--dates", dates, ("day-first", "month-first")) if dates else usual.dates,
        decimal=one_of("--decimal", decimal, ("point", "comma")) if decimal else usual.decimal,
    )


def require_columns_found(reading: Reading, columns: Columns | None) -> None:
    """A misspelt header would otherwise let another column take the role without a word."""
    wanted = conventions_from(columns, None, None).columns
    refuse(
        [role for role in wanted if role not in reading.roles_found],
        lambda role: fault(
            "--columns", f"no table has a column {quoted(wanted[role])}", "Check its spelling."
        ),
    )

"""Several results side by side, as plain text."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from stochvrp_dist.display.text import counted, printable, rounded, share_of_days

if TYPE_CHECKING:
    import pyarrow as pa

HEADLINE = ("Routes", "Cost", "95% interval", "Recourse days")


def describe_comparison(table: "pa.Table") -> str:
    from stochvrp_dist.analysis.costs import Saving
    from stochvrp_dist.display.summaries import describe_saving

    first, *others = rows = table.to_pylist()
    like = first["expected_cost"]
    cells = [[row["name"], *_headline(row, like), rounded(row["cost_p95"], like)] for row in rows]
    lines = [f"Cost per day, on the same {counted(first['days'], 'day')}:", ""]
    lines += [*_aligned([["", *HEADLINE, "95th percentile"], *cells]), ""]
    for row in others:
        interval = None if row["saving_low"] is None else (row["saving_low"], row["saving_high"])
        saving = Saving(rival_cost=like, amount=row["saving"], interval=interval)
        lines.append(printable(describe_saving(saving, first["name"], subject=row["name"])))
    return "\n".join(lines)


def describe_job(table: "pa.Table") -> str:
    rows = table.to_pylist()
    like = max(row["expected_cost"] for row in rows)
    cells = [
        [row["name"], *_headline(row, like), "" if saving is None else f"{saving:.1%}"]
        for row, saving in zip(rows, table["saving_over_padded"].to_pylist(), strict=True)
    ]
    headings = ["", *HEADLINE, "Saving over padded"]
    if "moved_sites" in table.column_names:
        headings += ["Over today", "Moved", "Each further move saves"]
        for own, row in zip(cells, rows, strict=True):
            each = "" if row["saving_per_move"] is None else rounded(row["saving_per_move"], like)
            own += [f"{row['saving_over_start']:.1%}", f"{row['moved_sites']:,}", each]
    if "vehicles_usual_day" in table.column_names:
        headings += ["Vehicles", "On a bad day", "Overtime, h", "By carrier", "Left"]
        for own, row in zip(cells, rows, strict=True):
            counts = [row[f"vehicles_{day}_day"] for day in ("usual", "bad")]
            means = [row[name] for name in ("overtime_hours", "carrier_orders", "unserved_orders")]
            own += ["" if count is None else f"{count:,}" for count in counts]
            own += ["" if mean is None else f"{mean:.2f}" for mean in means]
    return "\n".join(line.rstrip() for line in _aligned([headings, *cells]))


def describe_jobs(jobs: list[dict[str, Any]]) -> str:
    if not jobs:
        return "The cluster knows no stochvrp jobs."
    headings = {
        "job": "Job",
        "name": "Name",
        "status": "Status",
        "started": "Started",
        "out": "Out",
    }
    rows = [list(headings.values()), *([job[key] or "" for key in headings] for job in jobs)]
    return "\n".join(line.rstrip() for line in _aligned(rows, str.ljust))


def _headline(row: dict[str, Any], like: float) -> list[str]:
    ends = [rounded(end, like) for end in (row["cost_low"], row["cost_high"]) if end is not None]
    cost, share = rounded(row["expected_cost"], like), share_of_days(row["recourse_day_share"])
    return [str(row["fixed_routes"]), cost, " to ".join(ends), share]


def _aligned(rows: list[list[str]], justify: Callable[[str, int], str] = str.rjust) -> list[str]:
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([name.ljust(widths[0]), *map(justify, figures, widths[1:])])
        for name, *figures in rows
    ]

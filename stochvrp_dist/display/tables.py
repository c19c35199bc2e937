"""Several results side by side, as plain text."""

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
    return "\n".join(_aligned([["", *HEADLINE, "Saving over padded"], *cells]))


def _headline(row: dict[str, Any], like: float) -> list[str]:
    ends = [rounded(end, like) for end in (row["cost_low"], row["cost_high"]) if end is not None]
    cost, share = rounded(row["expected_cost"], like), share_of_days(row["recourse_day_share"])
    return [str(row["fixed_routes"]), cost, " to ".join(ends), share]


def _aligned(rows: list[list[str]]) -> list[str]:
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:])])
        for name, *figures in rows
    ]

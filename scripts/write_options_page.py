"""Write docs/options.md from the table of options."""

import re
from pathlib import Path

from stochvrp_dist.options.declaration import Option
from stochvrp_dist.options.table import (
    BoundOptions,
    Conventions,
    EvaluateOptions,
    PlanOptions,
    ProblemOptions,
    PromiseOptions,
    RoadOptions,
    RunOptions,
    SiteOptions,
)

PAGE = Path(__file__).parents[1] / "docs" / "options.md"
OPENING = """# Options

<!-- Written by scripts/write_options_page.py from stochvrp_dist/options/table.py. -->

An option has one name as a flag, as a keyword in Python and as a key in a [job file](cluster.md),
with `_` in place of `-`. Where Python's differs, it is in brackets. A job can sweep those marked *.
[Inputs](inputs.md) describes the files, and [commands](commands.md) what each command does.
"""
SECTIONS = {
    "The problem": ("Of `plan` and `check`; in Python, of `Problem`.", ProblemOptions, SiteOptions),
    "Planning": ("Of `plan` and `check`. A plan needs `--history` or `--demand`.", PlanOptions),
    "Evaluating": ("Of `evaluate`.", EvaluateOptions),
    "Bounding": ("Of `bound`, which also takes `--workers` and `--address`.", BoundOptions),
    "Promising": ("Of `promise`.", PromiseOptions),
    "Getting roads": ("Of `roads`, which also takes `--depot` and `--depot-at`.", RoadOptions),
    "Reading files": ("Of every command that reads tables; `dispatch` has no dates.", Conventions),
    "Running": ("Of `plan`, `evaluate` and `run`. A job file has only `workers`.", RunOptions),
}


def row(option: Option) -> str:
    flag = f"{option.flag} {option.kind.metavar}".strip().replace("|", "\\|")
    python = f"{option.name}=False" if option.is_negated else option.name
    name = f"`{flag}`" + f" (`{python}`)" * (python != option.job_key) + " \\*" * option.can_sweep
    default = "required" if option.is_required else option.default_text
    return re.sub(r"(?<![`\w-])--[\w-]+", r"`\g<0>`", f"| {name} | {option.help} | {default} |")


def page() -> str:
    lines = [OPENING.replace("marked *", "marked \\*")]
    for title, (users, *groups) in SECTIONS.items():
        lines += [f"## {title}", "", users, "", "| Option | Meaning | Default |", "|---|---|---|"]
        lines += [*(row(option) for group in groups for option in group.table()), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")

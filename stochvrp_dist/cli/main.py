"""The `stochvrp` command. Each subcommand imports its libraries only when it runs."""

import click

from stochvrp_dist.cli.bound import bound
from stochvrp_dist.cli.examples.commands import demo, generate
from stochvrp_dist.cli.exits import plain_endings
from stochvrp_dist.cli.jobs.commands import jobs, logs, run, status, stop, submit
from stochvrp_dist.cli.plan import check, evaluate, plan
from stochvrp_dist.cli.repeats import WatchfulGroup
from stochvrp_dist.cli.results import compare, dispatch, export, promise, report
from stochvrp_dist.cli.roads import roads


@click.group(
    cls=WatchfulGroup,
    commands=[
        *(check, roads, plan, evaluate, bound, dispatch, promise, report, compare, export),
        *(generate, demo, run, submit, jobs, status, logs, stop),
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="stochvrp-dist")
def stochvrp() -> None:
    """Fixed delivery routes for orders that change from day to day.

    Start with `stochvrp demo`.
    """


def main() -> None:
    with plain_endings():
        stochvrp(prog_name="stochvrp")

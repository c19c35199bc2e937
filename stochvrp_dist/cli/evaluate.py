"""`stochvrp evaluate`."""

import json
from typing import Any

import click

import stochvrp_dist
from stochvrp_dist.api.clock import counting_from_process_start
from stochvrp_dist.cli import options
from stochvrp_dist.display.records import evaluation_record
from stochvrp_dist.display.summaries import describe_evaluation


@click.command(short_help="Price fixed routes on further days.")
@click.argument("run")
@click.option("--out", required=True, metavar="FOLDER", help="The folder to write.")
@click.option("--days", metavar="FILE", help="The days to price: a table of day, site, demand.")
@options.sample
@click.option(
    "--time-limit", type=float, metavar="SECONDS", help="For --scenarios auto.  [default: 600]"
)
@click.option("--demand", metavar="MODEL", help="A model to draw from, in place of the run's.")
@click.option("--routes", metavar="FILE", help="Other routes to price: route, stop, site.")
@click.option(
    "--recourse", metavar="NAME", help="search, lp, exact or first-fit.  [default: the run's]"
)
@click.option("--no-deliveries", is_flag=True, help="Leave out the table with a row per order.")
@click.option("--seed", type=int, metavar="N", help="For drawing days.  [default: the run's]")
@options.conventions
@options.running
@options.as_json
def evaluate(run: str, no_deliveries: bool, as_json: bool, **settings: Any) -> None:
    """Price the fixed routes of RUN day by day.

    Without --days, it uses 1,000 fresh days of the run's model, or the days that the run was
    priced on.
    """
    with counting_from_process_start():
        result = stochvrp_dist.evaluate(
            run, deliveries=not no_deliveries, progress=True, **settings
        )
    click.echo(json.dumps(evaluation_record(result)) if as_json else describe_evaluation(result))

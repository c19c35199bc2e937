"""`stochvrp dispatch`."""

import json
from typing import Any

import click

import stochvrp_dist
from stochvrp_dist.cli import options
from stochvrp_dist.cli.startup import quick_start
from stochvrp_dist.display.records import loading_record
from stochvrp_dist.display.summaries import describe_loading
from stochvrp_dist.options.table import Conventions


@click.command(short_help="Print one day's loading list.")
@click.argument("run")
@click.argument("orders")
@click.option("--out", metavar="FILE", help="Also write .csv, .xlsx, .parquet, .geojson or .sol.")
@options.flags(Conventions, only=["columns", "decimal"])
@options.overwrite
@options.as_json
@quick_start()
def dispatch(run: str, orders: str, as_json: bool, **settings: Any) -> None:
    """Load one day's ORDERS on the fixed routes of RUN, and route the rest as recourse.

    ORDERS is a table with the columns site and demand. A site that is new since planning needs
    its position there too.
    """
    opened = stochvrp_dist.load_run(run)
    loading = stochvrp_dist.dispatch(opened, orders, **settings)
    if as_json:
        click.echo(json.dumps(loading_record(loading)))
    else:
        click.echo(describe_loading(loading, opened.problem.capacity))

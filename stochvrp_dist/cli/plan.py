"""`stochvrp plan`."""

import json
from typing import Any

import click

import stochvrp_dist
from stochvrp_dist.api.clock import counting_from_process_start
from stochvrp_dist.cli import options, plan_inputs
from stochvrp_dist.display.records import run_record
from stochvrp_dist.display.summaries import describe_run


@click.command(short_help="Choose fixed routes and estimate their cost.")
@click.argument("sites")
@click.option("--out", required=True, metavar="RUN", help="The run folder to write.")
@plan_inputs.recourse_factor(required=True)
@plan_inputs.inputs
@options.running
@options.as_json
def plan(sites: str, as_json: bool, **settings: Any) -> None:
    """Choose fixed routes, and estimate what they cost on days not yet seen.

    SITES is a VRPLIB file, or a table (CSV, xlsx, Parquet) with id and either x, y or lat, lon.
    """
    with counting_from_process_start():
        problem = stochvrp_dist.Problem(sites, **plan_inputs.problem_settings(settings))
        run = stochvrp_dist.plan(problem, progress=True, **settings)
    click.echo(json.dumps(run_record(run)) if as_json else describe_run(run))

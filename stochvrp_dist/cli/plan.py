"""`stochvrp plan`, `check` and `evaluate`."""

import json
import sys
from dataclasses import asdict
from typing import Any

import click

import stochvrp_dist
from stochvrp_dist.cli import options
from stochvrp_dist.cli.exits import WRONG_INPUT
from stochvrp_dist.display.progress import tell
from stochvrp_dist.display.records import evaluation_record, run_record
from stochvrp_dist.display.summaries import describe_evaluation, describe_run
from stochvrp_dist.model.deadline import counting_from_process_start
from stochvrp_dist.options.table import EVALUATE_GROUPS, PLAN_GROUPS, PROBLEM_GROUPS, RunOptions


@click.command(short_help="Choose fixed routes and estimate their cost.")
@click.argument("sites")
@click.option("--out", required=True, metavar="RUN", help="The run folder to write.")
@options.flags(*PLAN_GROUPS, RunOptions)
@options.as_json
def plan(sites: str, as_json: bool, **given: Any) -> None:
    """Choose fixed routes, and estimate what they cost on days not yet seen.

    SITES is a VRPLIB file, or a table (CSV, xlsx, Parquet) with id and either x, y or lat, lon.
    """
    stated = {each.name: given.pop(each.name) for group in PROBLEM_GROUPS for each in group.table()}
    with counting_from_process_start():
        run = stochvrp_dist.plan(stochvrp_dist.Problem(sites, **stated), progress=True, **given)
    click.echo(json.dumps(run_record(run)) if as_json else describe_run(run))


@click.command(short_help="Say how the inputs of a plan are read, and what is wrong.")
@click.argument("sites")
@options.flags(*PLAN_GROUPS, required=False)
@options.as_json
# So that the command line of a plan can be checked by changing one word.
@options.flags(RunOptions, hidden=True)
@click.option("--out", hidden=True, expose_value=False)
def check(sites: str, as_json: bool, **given: Any) -> None:
    """Read the inputs of `plan`, and list all their faults at once. Nothing is written.

    The exit code is 2 if there is a fault.
    """
    from stochvrp_dist.display.findings import describe_findings  # late, as it needs numpy
    from stochvrp_dist.pipeline import checking

    found = checking.check(sites, given)
    click.echo(json.dumps(asdict(found)) if as_json else describe_findings(found))
    for message in found.faults:
        tell(f"\nError: {message}")
    if found.faults:
        sys.exit(WRONG_INPUT)


@click.command(short_help="Price fixed routes on further days.")
@click.argument("run")
@click.option("--out", required=True, metavar="FOLDER", help="The folder to write.")
@options.flags(*EVALUATE_GROUPS, RunOptions)
@options.as_json
def evaluate(run: str, as_json: bool, **given: Any) -> None:
    """Price the fixed routes of RUN day by day."""
    with counting_from_process_start():
        result = stochvrp_dist.evaluate(run, progress=True, **given)
    click.echo(json.dumps(evaluation_record(result)) if as_json else describe_evaluation(result))

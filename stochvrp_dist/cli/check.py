"""`stochvrp check`."""

import json
import sys
from dataclasses import asdict
from typing import Any

import click

from stochvrp_dist.cli import options, plan_inputs
from stochvrp_dist.cli.exits import WRONG_INPUT
from stochvrp_dist.display.findings import describe_findings
from stochvrp_dist.display.progress import tell


@click.command(short_help="Say how the inputs of a plan are read, and what is wrong.")
@click.argument("sites")
@plan_inputs.recourse_factor(required=False)
@plan_inputs.inputs
@options.as_json
# So that the command line of a plan can be checked by changing one word.
@click.option("--out", "--workers", "--address", multiple=True, hidden=True, expose_value=False)
@click.option("--resume", "--overwrite", is_flag=True, hidden=True, expose_value=False)
def check(sites: str, as_json: bool, **settings: Any) -> None:
    """Read the inputs of `plan`, and list all their faults at once. Nothing is written.

    The exit code is 2 if there is a fault.
    """
    from stochvrp_dist.pipeline import checking
    from stochvrp_dist.pipeline.plan_options import PlanOptions

    stated = plan_inputs.problem_settings(settings)
    found = checking.check(sites, stated, PlanOptions(**settings))
    click.echo(json.dumps(asdict(found)) if as_json else describe_findings(found))
    for fault in found.faults:
        tell(f"\nError: {fault}")
    if found.faults:
        sys.exit(WRONG_INPUT)

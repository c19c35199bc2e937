"""`stochvrp bound`."""

import json
import signal
from typing import Any

import click

import stochvrp_dist
from stochvrp_dist.cli import options
from stochvrp_dist.display.records import bound_record
from stochvrp_dist.display.summaries import describe_proof
from stochvrp_dist.model.deadline import counting_from_process_start
from stochvrp_dist.options.table import BoundOptions, RunOptions


@click.command(short_help="Prove a cost that no plan can beat.")
@click.argument("run")
@options.flags(BoundOptions)
@options.flags(RunOptions, only=["workers", "min_workers", "address"])
@options.as_json
def bound(run: str, as_json: bool, **given: Any) -> None:
    """Prove how far RUN can be from the best plan, and store that in its folder and its report.

    The bound rises with time. Ctrl-C or SIGTERM ends the work, and prints the bound so far.
    """
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with counting_from_process_start():
        opened = stochvrp_dist.load_run(run)
        proven = stochvrp_dist.bound(opened, progress=True, **given)
    record = bound_record(proven, opened)
    click.echo(json.dumps(record) if as_json else describe_proof(proven, opened))

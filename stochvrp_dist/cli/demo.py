"""`stochvrp demo`."""

import json
from pathlib import Path

import click

from stochvrp_dist.cli import options
from stochvrp_dist.display.records import evaluation_record, loading_record, run_record
from stochvrp_dist.display.summaries import describe_evaluation, describe_loading, describe_run


@click.command(short_help="Plan, evaluate and dispatch a small example.")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="FOLDER",
    help="Keep the example's input files and results in this new folder.",
)
@click.option(
    "--workers",
    type=click.IntRange(min=1),
    default=1,
    metavar="N",
    show_default=True,
    help="Processes to work in; more than 1 starts Ray.",
)
@options.as_json
def demo(out: Path | None, workers: int, as_json: bool) -> None:
    """Plan routes for a made-up bakery, price them on later days, and load one morning's orders."""
    from stochvrp_dist.examples.demo import ITERATIONS, run_demo

    done = run_demo(out, workers)
    if as_json:
        records = {
            "plan": run_record(done.run),
            "evaluate": evaluation_record(done.evaluation),
            "dispatch": loading_record(done.loading),
        }
        click.echo(json.dumps(records))
        return
    problem = done.run.problem
    planning = (
        f"plan sites.csv --history history.csv --capacity {problem.capacity:g} "
        f"--lambda {problem.recourse_factor:g} --iterations {ITERATIONS} --out run"
    )
    steps = {
        planning: describe_run(done.run),
        "evaluate run --days future.csv --out judged": describe_evaluation(done.evaluation),
        "dispatch run orders.csv": describe_loading(done.loading, problem.capacity),
    }
    click.echo("A made-up bakery delivers crates to shops whose orders change from day to day.")
    for command, result in steps.items():
        click.echo(f"\n$ stochvrp {command}\n{result}")
    if out is None:
        click.echo("\nTo keep these files and try the commands: stochvrp demo --out FOLDER")

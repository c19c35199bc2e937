"""`stochvrp demo` and `generate`."""

import json
import shlex
from pathlib import Path
from typing import Any

import click

from stochvrp_dist.cli import options
from stochvrp_dist.display.records import evaluation_record, loading_record, run_record
from stochvrp_dist.display.summaries import describe_evaluation, describe_run

COUNT = click.IntRange(min=1)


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
    from stochvrp_dist.cli.examples.demo import ITERATIONS, run_demo
    from stochvrp_dist.display.loading_list import describe_loading

    run, evaluation, loading = run_demo(out, workers)
    if as_json:
        records = {"plan": run_record(run), "evaluate": evaluation_record(evaluation)}
        click.echo(json.dumps(records | {"dispatch": loading_record(loading)}))
        return
    problem = run.problem
    planning = (
        f"plan sites.csv --history history.csv --capacity {problem.capacity:g} "
        f"--lambda {problem.recourse_factor:g} --iterations {ITERATIONS} --out run"
    )
    steps = {
        planning: describe_run(run),
        "evaluate run --days future.csv --out judged": describe_evaluation(evaluation),
        "dispatch run orders.csv": describe_loading(loading, run),
    }
    click.echo("A made-up bakery delivers crates to shops whose orders change from day to day.")
    for command, result in steps.items():
        click.echo(f"\n$ stochvrp {command}\n{result}")
    if out is None:
        click.echo("\nTo keep these files and try the commands: stochvrp demo --out FOLDER")


@click.command(short_help="Write a made-up problem as input files.")
@click.argument("kind", type=click.Choice(["random", "clustered", "star", "hardness"]))
@click.option(
    "--out", required=True, type=click.Path(path_type=Path), metavar="FOLDER", help="A new folder."
)
@click.option("--sites", type=COUNT, metavar="N", help="[default: 50; 9 for hardness]")
@click.option("--days", type=COUNT, metavar="M", help="[default: 500; 12 for hardness]")
@click.option(
    "--k",
    type=click.IntRange(min=2),
    default=3,
    metavar="K",
    help="For hardness: orders a day.  [default: 3]",
)
@click.option("--hypergraph", metavar="FILE", help="For hardness: a table of edge, vertex.")
@click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="[default: 0]")
@options.as_json
def generate(out: Path, as_json: bool, **shape: Any) -> None:
    """Write sites.csv, history.csv, future.csv and, if need be, matrix.csv.

    hardness is the paper's reduction from a k-uniform hypergraph, by default a k-partite one.
    """
    from stochvrp_dist.cli.examples.generating import make_instance, write_instance

    instance = make_instance(**shape)
    arguments = write_instance(instance, out)
    if as_json:
        prices = {"capacity": instance.capacity, "lambda": instance.recourse_factor}
        click.echo(json.dumps({"out": str(out), **prices, "plan": arguments}))
    else:
        click.echo(f"Written. To plan it:\n\n  stochvrp {shlex.join(arguments)}")

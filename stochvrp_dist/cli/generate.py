"""`stochvrp generate`."""

import json
import shlex
from pathlib import Path
from typing import Any

import click

from stochvrp_dist.cli import options

COUNT = click.IntRange(min=1)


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
    from stochvrp_dist.examples.generating import make_instance, write_instance

    instance = make_instance(**shape)
    arguments = write_instance(instance, out)
    if as_json:
        prices = {"capacity": instance.capacity, "lambda": instance.recourse_factor}
        click.echo(json.dumps({"out": str(out), **prices, "plan": arguments}))
    else:
        click.echo(f"Written. To plan it:\n\n  stochvrp {shlex.join(arguments)}")

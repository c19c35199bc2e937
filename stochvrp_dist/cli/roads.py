"""`stochvrp roads`."""

import json
import shlex
from typing import Any

import click

from stochvrp_dist.cli import options
from stochvrp_dist.display.progress import showing_progress
from stochvrp_dist.display.text import printable
from stochvrp_dist.options.table import Conventions, RoadOptions, SiteOptions


@click.command(short_help="Get road distances and driving times from an OSRM server.")
@click.argument("sites")
@click.option("--out", required=True, metavar="FOLDER", help="The folder to write.")
@options.flags(RoadOptions)
@options.flags(
    SiteOptions, Conventions, only=["depot", "depot_at", "columns", "decimal", "skip_bad_rows"]
)
@options.overwrite
@click.option("--resume", is_flag=True, hidden=True, expose_value=False)  # it always does
@options.as_json
def roads(sites: str, out: str, as_json: bool, **given: Any) -> None:
    """Write km.parquet and minutes.parquet for SITES, ready for --matrix and --durations.

    The sites' positions are sent to the server, and their names are not. If the work stops, the
    same command goes on from where it was.
    """
    from stochvrp_dist.pipeline.roads.folder import fetch_roads

    with showing_progress(True) as progress:
        record = fetch_roads(sites, out, given, progress)
    folder = record["out"].rstrip("/")
    flags = ["--matrix", f"{folder}/km.parquet", "--durations", f"{folder}/minutes.parquet"]
    summary = f"The roads between {record['places']:,} places are written. To plan with them, add"
    click.echo(json.dumps(record) if as_json else f"{summary}\n{printable(shlex.join(flags))}")

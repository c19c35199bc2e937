"""`stochvrp plan`."""

import json
from typing import Any

import click

import stochvrp_dist
from stochvrp_dist.api.clock import counting_from_process_start
from stochvrp_dist.cli import options
from stochvrp_dist.display.records import run_record
from stochvrp_dist.display.summaries import describe_run

PROBLEM = (
    "recourse_factor",
    "capacity",
    "depot",
    "matrix",
    "max_routes",
    "max_route_length",
    "route_cost",
)


@click.command(short_help="Choose fixed routes and estimate their cost.")
@click.argument("sites")
@click.option("--out", required=True, metavar="RUN", help="The run folder to write.")
@click.option(
    "--lambda",
    "recourse_factor",
    required=True,
    type=float,
    metavar="L",
    help="A recourse route costs L times its length; at least 1.",
)
@click.option(
    "--capacity", type=float, metavar="Q", help="What one vehicle holds, unless SITES says."
)
@click.option("--depot", metavar="ID", help="The depot's id.  [default: the first site]")
@click.option("--matrix", metavar="FILE", help="Distances, in place of those from coordinates.")
@click.option("--history", metavar="FILE", help="Past orders: a table of day, site, demand.")
@click.option(
    "--demand",
    metavar="MODEL",
    help="In place of a history: fixed, poisson, gamma:cv=0.4, bernoulli:p=0.5, a TOML file "
    "or package.module:function.",
)
@click.option(
    "--whole-history", is_flag=True, help="Keep the days from before a lasting change of level."
)
@click.option("--scenarios", type=int, metavar="M", help="How many days to plan on.")
@click.option(
    "--method",
    default="default",
    metavar="NAME",
    help="default, greedy, padded, guaranteed, independent or exact.",
)
@click.option(
    "--oracle", metavar="NAME", help="How the greedy cover finds routes: fast, tree-lp or exact."
)
@click.option("--max-routes", type=int, metavar="N", help="The most fixed routes.")
@click.option("--max-route-length", type=float, metavar="D", help="For recourse routes too.")
@click.option(
    "--route-cost",
    type=float,
    default=0.0,
    metavar="C",
    help="A charge per route; recourse pays L times it.",
)
@click.option("--start", metavar="FILE", help="Today's routes, to improve: route, stop, site.")
@click.option(
    "--time-limit",
    type=float,
    metavar="SECONDS",
    help="Bounds the whole command.  [default: from the number of sites]",
)
@click.option(
    "--iterations",
    type=int,
    metavar="N",
    help="An amount of work in place of the clock, so that the result repeats.",
)
@click.option("--seed", type=int, default=0, metavar="N", show_default=True, help="Random seed.")
@options.workers
@options.address
@options.overwrite
@options.as_json
def plan(sites: str, as_json: bool, **settings: Any) -> None:
    """Choose fixed routes, and estimate what they cost on days not yet seen.

    SITES is a VRPLIB file, or a CSV or Parquet table with id and either x, y or lat, lon.
    """
    with counting_from_process_start():
        problem = stochvrp_dist.Problem(sites, **{name: settings.pop(name) for name in PROBLEM})
        run = stochvrp_dist.plan(problem, progress=True, **settings)
    click.echo(json.dumps(run_record(run)) if as_json else describe_run(run))

"""The inputs of `plan`, which `check` takes too."""

from collections.abc import Callable
from typing import Any

import click

from stochvrp_dist.cli import options

PROBLEM = (
    *("recourse_factor", "capacity", "depot", "matrix", "oversize"),
    *("max_routes", "max_route_length", "route_cost", "columns", "dates", "decimal"),
)


def problem_settings(settings: dict[str, Any]) -> dict[str, Any]:
    """Takes the arguments of Problem out of the command's."""
    return {name: settings.pop(name) for name in PROBLEM}


def recourse_factor(required: bool) -> Callable[[options.Command], options.Command]:
    return click.option(
        "--lambda",
        "recourse_factor",
        required=required,
        type=float,
        metavar="L",
        help="A recourse route costs L times its length; at least 1.",
    )


inputs = options.together(
    click.option(
        "--capacity", type=float, metavar="Q", help="What one vehicle holds, unless SITES says."
    ),
    click.option("--depot", metavar="ID", help="The depot's id.  [default: the first site]"),
    click.option("--matrix", metavar="FILE", help="Distances, in place of those from coordinates."),
    click.option(
        "--history", metavar="FILE", help="Past orders: day, site, demand; or a wide table."
    ),
    click.option(
        "--whole-history", is_flag=True, help="Keep the days from before a lasting step in demand."
    ),
    click.option("--since", metavar="DATE", help="Plan on the history's days from this date on."),
    click.option(
        "--demand",
        metavar="MODEL",
        help="In place of a history: fixed, poisson, gamma:cv=0.4, bernoulli:p=0.5, a TOML file "
        "or package.module:function.",
    ),
    options.sample,
    click.option(
        "--oversize",
        default="refuse",
        metavar="RULE",
        help="For an order above Q: refuse, or split to send full loads directly.",
    ),
    options.conventions,
    click.option(
        "--method",
        default="default",
        metavar="NAME",
        help="default, greedy, padded, guaranteed, independent or exact.",
    ),
    click.option(
        "--oracle", metavar="NAME", help="How the cover finds routes: fast, tree-lp or exact."
    ),
    click.option("--max-routes", type=int, metavar="N", help="The most fixed routes."),
    click.option("--max-route-length", type=float, metavar="D", help="For recourse routes too."),
    click.option(
        "--route-cost",
        type=float,
        default=0.0,
        metavar="C",
        help="A charge per route; recourse pays L times it.",
    ),
    click.option("--start", metavar="FILE", help="Today's routes, to improve: route, stop, site."),
    click.option(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="Bounds the whole command.  [default: from the number of sites]",
    ),
    click.option(
        "--iterations",
        type=int,
        metavar="N",
        help="An amount of work in place of the clock, so that the result repeats.",
    ),
    click.option(
        "--seed", type=int, default=0, metavar="N", show_default=True, help="Random seed."
    ),
)

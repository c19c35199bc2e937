"""`stochvrp dispatch`, `promise`, `report`, `compare` and `export`, which use a finished run."""

import json
from typing import TYPE_CHECKING, Any

import click

import stochvrp_dist
from stochvrp_dist.cli import options
from stochvrp_dist.cli.startup import quick_start
from stochvrp_dist.display.records import loading_record
from stochvrp_dist.display.summaries import describe_promises
from stochvrp_dist.display.tables import describe_comparison
from stochvrp_dist.display.text import printable
from stochvrp_dist.errors import InputError
from stochvrp_dist.model.deadline import counting_from_process_start
from stochvrp_dist.options.table import UNIT_NAMES, Conventions, ProblemOptions, PromiseOptions

if TYPE_CHECKING:
    from stochvrp_dist.pipeline.results import LoadingList


@click.command(short_help="Print one day's loading list.")
@click.argument("run")
@click.argument("orders")
@click.option("--day", metavar="DATE", help="Chooses the routes of a run made with --by.")
@click.option("--group", metavar="NAME", help="The same, by the name of the group of days.")
@click.option(
    "--without",
    metavar="ROUTE",
    multiple=True,
    help="The number or name of a route whose vehicle is out today. It may be repeated.",
)
@click.option(
    "--loaded", metavar="FILE", help="An earlier list of this morning, whose orders stay put."
)
@click.option(
    "--out",
    metavar="FILE",
    help="Also write .html for the drivers, .csv, .xlsx, .parquet, .geojson or .sol.",
)
@options.flags(ProblemOptions, only=["distance_unit", "load_unit"])
@options.flags(Conventions, only=["columns", "decimal", "times", "each_row", "skip_bad_rows"])
@options.overwrite
@options.as_json
@quick_start()
def dispatch(run: str, orders: str, as_json: bool, **settings: Any) -> None:
    """Load one day's ORDERS on the fixed routes of RUN, and route the rest as recourse.

    ORDERS is a table with the columns site and demand. A site that is new since planning needs
    its position there too. An order that no vehicle can bring is named, and the exit code is 2.
    """
    from stochvrp_dist.display.loading_list import describe_loading  # late, as it needs numpy

    opened = stochvrp_dist.load_run(run)

    def show(loading: "LoadingList") -> None:
        text = describe_loading(loading, opened)
        click.echo(json.dumps(loading_record(loading)) if as_json else text)

    try:
        show(stochvrp_dist.dispatch(opened, orders, **settings))
    except InputError as error:
        if loading := getattr(error, "loading", None):
            show(loading)
        raise


@click.command(short_help="Choose a window of time to promise each site.")
@click.argument("run")
@click.option("--out", required=True, metavar="FILE", help="A .csv, .xlsx or .parquet file.")
@options.flags(PromiseOptions)
@options.overwrite
@options.as_json
def promise(run: str, as_json: bool, **settings: Any) -> None:
    """Write the sites of RUN with the windows in which its routes serve them best.

    The file can be planned on, with --start RUN and perhaps --keep routes.
    """
    with counting_from_process_start():
        made = stochvrp_dist.promise(run, progress=True, **settings)
    record = {name: value for name, value in vars(made).items() if name != "sites"}
    click.echo(json.dumps(record) if as_json else describe_promises(made))


@click.command(short_help="Write a run's report, as one web page.")
@click.argument("run")
@click.option("--out", metavar="FILE", help="The page to write.  [default: RUN/report.html]")
@click.option(
    "--tiles",
    metavar="URL",
    help="Put a street map under the routes, from tiles such as https://HOST/{z}/{x}/{y}.png. "
    "That server learns where the sites are.",
)
@options.flags(ProblemOptions, only=UNIT_NAMES)
@options.overwrite
@options.as_json
def report(run: str, as_json: bool, **settings: Any) -> None:
    """Write RUN/report.html: the saving, a map and charts, in one file that needs no network.

    RUN may also be an evaluation.
    """
    _say_written(stochvrp_dist.report(run, **settings), as_json)


@click.command(short_help="Set evaluations side by side, paired by day.")
@click.argument("folders", nargs=-1, required=True, metavar="FOLDER...")
@click.option("--out", metavar="FILE", help="Also write the table as .csv, .xlsx or .parquet.")
@options.overwrite
@options.as_json
def compare(folders: tuple[str, ...], out: str | None, overwrite: bool, as_json: bool) -> None:
    """Say what each evaluation or run saves over the first, on the days that all of them have."""
    from stochvrp_dist.store.export import export_table

    table = stochvrp_dist.compare(*folders)
    if out is not None:
        export_table(table, out, overwrite)
    click.echo(json.dumps(table.to_pylist()) if as_json else describe_comparison(table))


@click.command(short_help="Write a run's fixed routes for other programs.")
@click.argument("run")
@click.option(
    "--out", required=True, metavar="FILE", help="A .csv, .xlsx, .parquet, .geojson or .sol file."
)
@options.overwrite
@options.as_json
def export(run: str, out: str, overwrite: bool, as_json: bool) -> None:
    """Write the fixed routes of RUN. For a day's loading list, use `dispatch --out`."""
    from stochvrp_dist.readers.tables.locations import shown

    stochvrp_dist.export(run, out, overwrite=overwrite)
    _say_written(shown(out), as_json)


def _say_written(place: str, as_json: bool) -> None:
    click.echo(json.dumps({"out": place}) if as_json else f"Written to {printable(place)}")

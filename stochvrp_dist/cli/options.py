"""Options that several commands share."""

import click

as_json = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
overwrite = click.option("--overwrite", is_flag=True, help="Replace an earlier result at --out.")
workers = click.option(
    "--workers",
    type=int,
    metavar="N",
    help="Processes to work in; 1 needs no Ray.  [default: one per core]",
)
address = click.option(
    "--address", metavar="RAY", help="A Ray cluster to use.  [default: a private local one]"
)

"""`stochvrp run`, and `submit` with the commands that look after a submitted job."""

import json
import shlex
import sys
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from stochvrp_dist.cli import options
from stochvrp_dist.cli.exits import WRONG_INPUT
from stochvrp_dist.display.log_lines import standing_in
from stochvrp_dist.display.progress import tell
from stochvrp_dist.display.tables import describe_job, describe_jobs
from stochvrp_dist.display.text import printable, printable_lines
from stochvrp_dist.errors import InputError
from stochvrp_dist.options.table import RunOptions

if TYPE_CHECKING:
    from stochvrp_dist.cli.jobs.job_file import Job
    from stochvrp_dist.engine.job_server import JobServer

WORKERS = ("workers", "min_workers")  # whose flags override the job file

job_file = click.argument("file", metavar="JOB.toml")
out_option = click.option("--out", metavar="FOLDER", help="In place of the job's own out.")
server = click.option(
    "--address", required=True, metavar="URL", help="The job server, such as http://HEAD:8265."
)


@click.command(short_help="Plan and evaluate as a job file says.")
@job_file
@out_option
@options.flags(RunOptions)
@options.as_json
def run(file: str, out: str | None, as_json: bool, **given: Any) -> None:
    """Make the runs and evaluations of JOB.toml, and a table that compares them."""
    from stochvrp_dist.cli.jobs.running import run_job
    from stochvrp_dist.readers.tables.locations import shown

    job, running = _read(file, given)
    if not (out := out or (job.out and job.locate(job.out))):
        raise InputError(
            f'{job.name} does not say where to write.\nAdd out = "...", or pass --out.'
        )
    table = run_job(job, out, running)
    if as_json:
        click.echo(json.dumps({"out": shown(out), "runs": table.to_pylist()}))
    else:
        click.echo(f"{describe_job(table)}\n\nWritten to {printable(shown(out))}")


@click.command(short_help="Send a job file to a Ray cluster.")
@job_file
@server
@out_option
@options.flags(RunOptions, only=["workers", "min_workers", "resume", "overwrite"])
@click.option("--no-wait", is_flag=True, help="Print the job's id and return.")
@click.option(
    "--no-code", is_flag=True, help="Use the cluster's stochvrp, and do not send this one."
)
@options.as_json
def submit(
    file: str,
    address: str,
    out: str | None,
    no_wait: bool,
    no_code: bool,
    as_json: bool,
    **given: Any,
) -> None:
    """Check JOB.toml, send it with its small input files, follow its log and exit as it does."""
    from stochvrp_dist.cli.jobs.submitting import submit_job

    cluster = _server(address)
    read, running = _read(file, given)
    job = submit_job(read, out, cluster, running, ship=not no_code)
    if no_wait:
        click.echo(json.dumps({"job": job}) if as_json else job)
        return
    stopping = shlex.join(["stochvrp", "stop", job, "--address", address])
    tell(f"Submitted. The job outlives this command; to end it: {stopping}")
    _follow(cluster, job, as_json)


@click.command(short_help="Say how a submitted job stands.")
@click.argument("job")
@server
@options.as_json
def status(job: str, address: str, as_json: bool) -> None:
    """Print pending, running, succeeded, failed or stopped.

    Its phase, its progress and its workers go to stderr, or with --json into the answer.
    """
    cluster = _server(address)
    state, standing = cluster.state(job), standing_in(cluster.log(job))
    if as_json:
        click.echo(json.dumps({"job": job} | state._asdict() | standing._asdict()))
        return
    click.echo(state.status)
    for line in standing.lines():
        tell(line)


@click.command(short_help="List the jobs that were submitted.")
@server
@options.as_json
def jobs(address: str, as_json: bool) -> None:
    """List the cluster's stochvrp jobs, the oldest first, with their job files and outputs."""
    listed = [{"job": job} | state._asdict() for job, state in _server(address).jobs().items()]
    click.echo(json.dumps({"jobs": listed}) if as_json else describe_jobs(listed))


@click.command(short_help="Print a submitted job's log.")
@click.argument("job")
@server
@click.option("--follow", is_flag=True, help="Go on until the job ends, and exit as it does.")
def logs(job: str, address: str, follow: bool) -> None:
    """Print the log of JOB."""
    if follow:
        _follow(_server(address), job, as_json=False)
    else:
        click.echo(printable_lines(_server(address).log(job)), nl=False)


@click.command(short_help="Stop a submitted job.")
@click.argument("job")
@server
def stop(job: str, address: str) -> None:
    """Stop JOB. It writes a checkpoint, from which `submit --resume` goes on."""
    click.echo("Stopping." if _server(address).stop(job) else "It had already ended.")


def _read(file: str, given: dict[str, Any]) -> tuple["Job", RunOptions]:
    from stochvrp_dist.cli.jobs.job_file import read_job

    job = read_job(file)
    job = replace(job, **{key: given[key] for key in WORKERS if given[key] is not None})
    return job, RunOptions.checked(given | {key: getattr(job, key) for key in WORKERS})


def _server(address: str) -> "JobServer":
    from stochvrp_dist.engine.job_server import JobServer

    return JobServer(address)


def _follow(cluster: "JobServer", job: str, as_json: bool) -> None:
    for text in cluster.follow(job):
        click.echo(printable_lines(text), nl=False, err=as_json)
    state = cluster.state(job)
    if as_json:
        click.echo(json.dumps({"job": job} | state._asdict()))
    if state.exit_code:
        is_stopped = state.status == "stopped"
        ending = "The job was stopped." if is_stopped else f"Error: the job failed. {state.message}"
        tell(ending if state.exit_code == WRONG_INPUT else f"{ending}\nTo go on, add --resume.")
        sys.exit(state.exit_code)

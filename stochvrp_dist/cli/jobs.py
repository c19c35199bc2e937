"""`stochvrp run`, and `submit` with the commands that look after a submitted job."""

import json
import shlex
import sys
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from stochvrp_dist.cli import options
from stochvrp_dist.display.progress import tell
from stochvrp_dist.display.tables import describe_job
from stochvrp_dist.display.text import printable, printable_lines
from stochvrp_dist.errors import InputError

if TYPE_CHECKING:
    from stochvrp_dist.engine.job_server import JobServer
    from stochvrp_dist.jobs.job_file import Job

job_file = click.argument("file", metavar="JOB.toml")
out_option = click.option("--out", metavar="FOLDER", help="In place of the job's own out.")
server = click.option(
    "--address", required=True, metavar="URL", help="The job server, such as http://HEAD:8265."
)


@click.command(short_help="Plan and evaluate as a job file says.")
@job_file
@out_option
@options.running
@options.as_json
def run(
    file: str,
    out: str | None,
    workers: int | None,
    address: str | None,
    resume: bool,
    overwrite: bool,
    as_json: bool,
) -> None:
    """Make the runs and evaluations of JOB.toml, and a table that compares them."""
    from stochvrp_dist.jobs.running import run_job
    from stochvrp_dist.tables.locations import shown

    job = _read(file, workers)
    if not (out := out or (job.out and job.locate(job.out))):
        raise InputError(
            f'{job.name} does not say where to write.\nAdd out = "...", or pass --out.'
        )
    table = run_job(job, out, address, resume, overwrite)
    if as_json:
        click.echo(json.dumps({"out": shown(out), "runs": table.to_pylist()}))
    else:
        click.echo(f"{describe_job(table)}\n\nWritten to {printable(shown(out))}")


@click.command(short_help="Send a job file to a Ray cluster.")
@job_file
@server
@out_option
@options.workers
@options.resume
@options.overwrite
@click.option("--no-wait", is_flag=True, help="Print the job's id and return.")
@click.option(
    "--no-code", is_flag=True, help="Use the cluster's stochvrp, and do not send this one."
)
@options.as_json
def submit(
    file: str, address: str, out: str | None, workers: int | None, as_json: bool, **flags: bool
) -> None:
    """Check JOB.toml, send it with its small input files, follow its log and exit as it does."""
    from stochvrp_dist.jobs.submitting import submit_job

    cluster = _server(address)
    passed = [f"--{flag}" for flag in ("resume", "overwrite") if flags[flag]]
    job = submit_job(_read(file, workers), out, cluster, passed, ship=not flags["no_code"])
    if flags["no_wait"]:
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
    """Print pending, running, succeeded, failed or stopped."""
    state = _server(address).state(job)
    click.echo(json.dumps({"job": job} | state._asdict()) if as_json else state.status)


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


def _read(file: str, workers: int | None) -> "Job":
    from stochvrp_dist.jobs.job_file import read_job

    job = read_job(file)
    return job if workers is None else replace(job, workers=workers)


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
        ending = "was stopped" if state.status == "stopped" else "failed"
        tell(f"Error: the job {ending}. {state.message}")
        sys.exit(state.exit_code)

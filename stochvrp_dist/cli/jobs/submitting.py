"""`submit`: a job, checked and packed with the code and its small files, sent to a cluster."""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path, PurePath

import stochvrp_dist
from stochvrp_dist.cli.jobs.job_file import Job
from stochvrp_dist.cli.jobs.running import check_places, prepare_job
from stochvrp_dist.engine.job_server import JobServer
from stochvrp_dist.errors import fault
from stochvrp_dist.options.table import RunOptions
from stochvrp_dist.readers.tables.listing import listing_of
from stochvrp_dist.readers.tables.locations import (
    is_remote,
    local_path,
    name_of,
    shown,
    split_sheet,
)
from stochvrp_dist.readers.tables.reading import warn

MOST_SHIPPED_BYTES = 95 * 2**20  # Ray's limit is 100 MiB, and the code goes too
RAYS_OWN_FOLDER = "/tmp/ray"


def submit_job(
    job: Job, out: str | None, server: JobServer, running: RunOptions, ship: bool
) -> str:
    """Send the job and return its id. No text of the user's goes on its command line."""
    out = _lasting_out(job, out)
    check_places(job, out, running)
    flags = [f"--{name}" for name in ("resume", "overwrite") if getattr(running, name)]
    if elsewhere := _only_on_the_cluster(job):
        warn(job.name, f"{elsewhere[0]} is not on this machine, so the cluster checks the inputs.")
    else:
        prepare_job(job)
    with tempfile.TemporaryDirectory(prefix="stochvrp-job-") as scratch:
        working = WorkingFolder(Path(scratch), job)
        packed = replace(job.with_files(working.add_input), out=out)
        for options in (job.plan, job.evaluate or {}):
            working.add_sampler(options.get("demand", ""))
        (working.folder / "job.toml").write_text(packed.as_toml(), "utf-8")
        if ship:
            working.add_module(Path(stochvrp_dist.__file__).parent)
        arguments = ["run", "job.toml", "--address", "auto", *flags]
        return server.submit(arguments, working.folder, name_of(job.name), shown(out))


class WorkingFolder:
    """The job's working folder on the cluster."""

    def __init__(self, folder: Path, job: Job) -> None:
        self.folder, self._job, self._count, self._bytes = folder, job, 0, 0

    def add_input(self, location: str) -> str:
        """Copy in a file with a relative path. Any other must be in reach of every node."""
        file, sheet = split_sheet(location)
        if is_remote(file):
            return location
        target = local_path(file)
        if not is_cluster_path(target):
            source, self._count = self._job.folder / target, self._count + 1
            target = Path("inputs", str(self._count), source.name.lstrip("."))
            copies = {str(source): target}
            if listing := listing_of(source):  # a folder or a pattern, which arrives as a folder
                target = target.with_name(Path(listing.root).resolve().name.lstrip("."))
                copies = {listing.location(path): target / path for path in listing.files}
            for original, copy in copies.items():
                (self.folder / copy).parent.mkdir(parents=True, exist_ok=True)
                self._copy(original, str(self.folder / copy))
        return target.as_posix() + (f"#{sheet}" if sheet else "")

    def add_sampler(self, demand: str) -> None:
        module = demand.partition(":")[0].partition(".")[0]
        for path in (self._job.folder / f"{module}.py", self._job.folder / module):
            if module.isidentifier() and ":" in demand and path.exists():
                self.add_module(path)

    def add_module(self, path: Path) -> None:
        target = self.folder / path.name
        if path.is_dir():
            leave = shutil.ignore_patterns("__pycache__", ".*")
            shutil.copytree(
                path, target, ignore=leave, copy_function=self._copy, dirs_exist_ok=True
            )
        else:
            self._copy(str(path), str(target))

    def _copy(self, source: str, target: str) -> None:
        if not Path(source).is_file():
            raise fault(source, "there is no such file", "Check the path in the job file.")
        self._bytes += Path(source).stat().st_size
        if self._bytes > MOST_SHIPPED_BYTES:
            raise fault(
                source,
                f"with it, the files to send exceed {MOST_SHIPPED_BYTES >> 20} MiB",
                "Put it on shared storage, and give its full path or URI.",
            )
        shutil.copyfile(source, target)


def _lasting_out(job: Job, given: str | None) -> str:
    out = given or job.out
    if out is not None and is_remote(out):
        return out
    path = local_path(out or ".")
    if not is_cluster_path(path) or path.is_relative_to(RAYS_OWN_FOLDER):
        raise fault(
            "--out" if given else job.name,
            f'the output "{path}" would lie in the job\'s own folder, and vanish with it',
            "Pass --out with a full path on storage that the nodes share, or a URI.",
        )
    return path.as_posix()


def is_cluster_path(path: PurePath) -> bool:
    """Tell whether a node could have this path. From Windows, /shared may be one but not C:\\."""
    return bool(path.root) and not path.drive


def _only_on_the_cluster(job: Job) -> list[Path]:
    paths: list[Path] = []

    def note(location: str) -> str:
        paths.extend([] if is_remote(location) else [local_path(split_sheet(location)[0])])
        return location

    job.with_files(note)
    # A missing file in a folder that is here is a slip, and not another machine's file.
    return [path for path in paths if is_cluster_path(path) and not _has_folder(path)]


def _has_folder(path: Path) -> bool:
    return next(folder for folder in path.parents if "*" not in str(folder)).exists()

"""`report`: a run as one web page."""

from stochvrp_dist.api.results import Run, as_run
from stochvrp_dist.display.report.page import report_page
from stochvrp_dist.files.destination import REPORT, write_file
from stochvrp_dist.files.locations import PathLike, shown
from stochvrp_dist.files.manifest import reporting_damage
from stochvrp_dist.model.errors import InputError


def report(run: Run | PathLike, *, out: PathLike | None = None, overwrite: bool = False) -> str:
    """Write the page to `out`, or as report.html in the run's folder. Returns where it is."""
    run = as_run(run)
    if out is None and run._location is None:
        raise InputError("The run is in memory, so it has no folder for the page.\nPass out=FILE.")
    with reporting_damage(run._folder, "its tables"):
        page = report_page(run).encode(errors="replace")
    if out is not None:
        write_file(out, page, overwrite)
        return shown(out)
    run._folder.write_bytes(REPORT, page)
    return f"{run._location}/{REPORT}"

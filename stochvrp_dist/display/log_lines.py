"""The lines in which a log gives its progress, and what they say of a job as it stands."""

import re
from typing import NamedTuple

from stochvrp_dist.display.text import counted, printable

_LINE = re.compile(r"\[ *\d+ s\] (.*?)(?:: (\d+)%(?:, .*)?)?")
_WORKERS = re.compile(r"Workers: (\d+), on (\d+) nodes?")
_RUNS = re.compile(r"Finished (\d+) of (\d+) runs?")


class Standing(NamedTuple):
    """What a log has said so far. A figure is None until it is given."""

    phase: str | None = None
    progress: float | None = None  # of the phase, from 0 to 1
    workers: int | None = None
    nodes: int | None = None
    finished_runs: int | None = None
    runs: int | None = None

    def lines(self) -> list[str]:
        lines = [] if self.phase is None else [progress_line(self.phase, self.progress)]
        if self.workers is not None:
            lines.append(workers_line(self.workers, self.nodes or 0))
        return lines + ([runs_line(self.finished_runs or 0, self.runs)] if self.runs else [])


def stamped(seconds: float, line: str) -> str:
    return f"[{seconds:4.0f} s] {printable(line)}"


def progress_line(phase: str, fraction: float | None, detail: str = "") -> str:
    share = "" if fraction is None else f": {fraction:.0%}"
    return phase + share + (f", {detail}" if detail else "")


def workers_line(count: int, nodes: int) -> str:
    return f"Workers: {count}, on {counted(nodes, 'node').replace(',', '')}"


def runs_line(finished: int, runs: int) -> str:
    return f"Finished {finished} of {counted(runs, 'run').replace(',', '')}"


def standing_in(log: str) -> Standing:
    standing = Standing()
    for line in log.splitlines():
        if found := _WORKERS.fullmatch(line):
            standing = standing._replace(workers=int(found[1]), nodes=int(found[2]))
        elif found := _RUNS.fullmatch(line):
            standing = standing._replace(finished_runs=int(found[1]), runs=int(found[2]))
        elif found := _LINE.fullmatch(line):
            progress = None if found[2] is None else int(found[2]) / 100
            standing = standing._replace(phase=found[1], progress=progress)
    return standing

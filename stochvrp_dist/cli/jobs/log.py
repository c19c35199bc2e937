"""A job's log, kept with its output, as a cluster forgets its jobs."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

from stochvrp_dist.cli.exits import ending_of
from stochvrp_dist.display.progress import copying_lines, tell
from stochvrp_dist.errors import without_secrets
from stochvrp_dist.store.destination import open_folder
from stochvrp_dist.store.saving import Saver

LOG = "job.log"


class JobLog:
    """Holds the lines that are told, which `kept_in` adds to those of earlier tries."""

    def __init__(self) -> None:
        self._lines = [f"Started at {datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC."]
        self._saved = 0

    def add(self, line: str) -> None:
        self._lines.append(line)

    @contextmanager
    def kept_in(self, out: str) -> Iterator[None]:
        folder, earlier = open_folder(out), b""
        with suppress(FileNotFoundError, NotADirectoryError):
            earlier = folder.read_bytes(LOG) + b"\n"

        def save() -> None:
            if len(lines := self._lines.copy()) > self._saved:
                text = without_secrets("".join(f"{line}\n" for line in lines))
                folder.write_bytes(LOG, earlier + text.encode(errors="backslashreplace"))
                self._saved = len(lines)

        with Saver(save, f"the log in {folder}", tell):
            try:
                yield
            except KeyboardInterrupt:
                self.add("The command was stopped by Ctrl-C.")
                raise
            except BaseException as error:
                self.add(ending_of(error) or traceback.format_exc().rstrip())
                raise


@contextmanager
def logging_job() -> Iterator[JobLog]:
    log = JobLog()
    with copying_lines(log.add):
        yield log

"""A cluster's job server, through Ray's Jobs API."""

import logging
import os
import shlex
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from stochvrp_dist.engine.session import refused_token
from stochvrp_dist.errors import InputError, RunError
from stochvrp_dist.model.deadline import monotonic
from stochvrp_dist.options.environment import SERVER_TIMEOUT

POLL_SECONDS = 0.5
LONGEST_OUTAGE = 120.0  # seconds, that following a log waits out
UPLOAD_FACTOR = 10  # times the usual time-out
NAME, OUT = "stochvrp_name", "stochvrp_out"  # in a job's metadata
COMMAND = ("python", "-m", "stochvrp_dist")
# Ray allows a stopped job three seconds, which a checkpoint to a slow store may not meet.
JOB_ENVIRONMENT = {"RAY_JOB_STOP_WAIT_TIME_S": "20", "PYTHONUNBUFFERED": "1"}


class JobState(NamedTuple):
    status: str  # pending, running, succeeded, failed or stopped
    exit_code: int | None  # None until it has ended
    message: str
    name: str | None  # of its job file
    out: str | None
    started: str | None


class JobServer:
    def __init__(self, address: str) -> None:
        if not address.startswith(("http://", "https://")) or "@" in address:
            raise InputError(
                "--address is not the URL of a job server.\n"
                "Give one such as http://127.0.0.1:8265, and the token in RAY_AUTH_TOKEN_PATH."
            )
        self._address = address

    def submit(self, arguments: list[str], folder: Path, name: str, out: str) -> str:
        runtime = {"working_dir": str(folder), "env_vars": JOB_ENVIRONMENT}
        command = shlex.join([*COMMAND, *arguments])
        labels = {NAME: name, OUT: out}
        with self._client() as client:
            return str(client.submit_job(entrypoint=command, runtime_env=runtime, metadata=labels))

    def state(self, job: str) -> JobState:
        with self._client(job) as client:
            return _state_of(client.get_job_info(job))

    def jobs(self) -> dict[str, JobState]:
        with self._client() as client:
            ours = [job for job in client.list_jobs() if job.submission_id and _is_ours(job)]
        ours.sort(key=lambda job: job.start_time or 0)
        return {job.submission_id: _state_of(job) for job in ours}

    def log(self, job: str) -> str:
        with self._client(job) as client:
            return str(client.get_job_logs(job))

    def follow(self, job: str) -> Iterator[str]:
        """Yield the log as it grows, until the job has ended. A brief outage does not end it."""
        shown, last_heard = 0, monotonic()
        self.state(job)  # a wrong id is the user's slip only now
        while True:
            try:
                has_ended, log = self.state(job).exit_code is not None, self.log(job)
                last_heard = monotonic()
            except InputError:
                raise RunError(
                    f"{self._address} no longer knows the job, as happens when its head is "
                    "restarted.\nSubmit it again with --resume."
                ) from None
            except RunError:
                if monotonic() - last_heard > LONGEST_OUTAGE:
                    raise RunError(
                        f"{self._address} has not answered for {LONGEST_OUTAGE:g} s.\nAsk for the "
                        "job's status later. If it is gone, submit it again with --resume."
                    ) from None
            else:
                yield log[shown:]
                shown = max(shown, len(log))
                if has_ended:
                    return
            time.sleep(POLL_SECONDS)

    def stop(self, job: str) -> bool:
        """Stop the job, and return whether it was still running."""
        with self._client(job) as client:
            return bool(client.stop_job(job))

    @cached_property
    def _connection(self) -> Any:
        from ray.job_submission import JobSubmissionClient

        for name in ("ray.dashboard.modules.dashboard_sdk", "ray._private.runtime_env.packaging"):
            logging.getLogger(name).setLevel(logging.ERROR)
        # Ray would put these before the address that it is given.
        for variable in ("RAY_ADDRESS", "RAY_API_SERVER_ADDRESS"):
            os.environ.pop(variable, None)
        seconds = SERVER_TIMEOUT.seconds()

        class Client(JobSubmissionClient):
            def _do_request(self, method: str, endpoint: str, **more: Any) -> Any:
                """Ray's own client would wait for ever."""
                timeout = seconds * (UPLOAD_FACTOR if more.get("data") else 1)
                more.setdefault("timeout", timeout)
                return super()._do_request(method, endpoint, **more)

        return Client(self._address)

    @contextmanager
    def _client(self, job: str = "") -> Iterator[Any]:
        from ray.exceptions import AuthenticationError

        try:
            yield self._connection
        except AuthenticationError:
            raise refused_token(self._address) from None
        except OSError:
            kind = RunError if "_connection" in vars(self) else InputError
            raise kind(
                f"No job server answers at {self._address}.\nCheck --address, and the cluster."
            ) from None
        except RuntimeError as error:
            if job and "404" in str(error):
                raise InputError(f'{self._address} knows no job "{job}".\nCheck the id.') from None
            raise RunError(f"{self._address} refused: {str(error).splitlines()[0]}") from None


def _is_ours(info: Any) -> bool:
    return NAME in (info.metadata or {}) or "stochvrp" in info.entrypoint


def _state_of(info: Any) -> JobState:
    status, code, labels = info.status.value.lower(), None, info.metadata or {}
    if info.status.is_terminal():
        code = 0 if status == "succeeded" else 2 if info.driver_exit_code == 2 else 1
    started = info.start_time and datetime.fromtimestamp(info.start_time // 1000, UTC).isoformat()
    message = (info.message or "").partition("\n")[0]
    return JobState(status, code, message, labels.get(NAME), labels.get(OUT), started)

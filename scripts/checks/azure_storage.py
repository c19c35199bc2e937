"""Plan, resume and evaluate with all files on Azurite, Microsoft's emulator of Azure's store.

It needs `azurite-blob` on the PATH, from npm's package azurite, and PyPI's azure-storage-blob.
"""

import base64
import os
import secrets
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

from azure.storage import blob
from common import BAKERY, command_line, conclude, result_of, stochvrp, wait_for

from stochvrp_dist import load_run

ACCOUNT, KEY = "check", base64.b64encode(secrets.token_bytes(32)).decode()


class Container:
    def __init__(self, port: int, name: str) -> None:
        self._root = f"abfs://{ACCOUNT}@127.0.0.1:{port}/{name}"
        login = {"account_name": ACCOUNT, "account_key": KEY}
        self.client = blob.ContainerClient(f"http://127.0.0.1:{port}/{ACCOUNT}", name, login)
        self.client.create_container()
        end = datetime.now(UTC) + timedelta(hours=1)
        self._token = blob.generate_account_sas(ACCOUNT, KEY, "sco", "rwdlac", end)
        self.signature = self._token.partition("sig=")[2]

    def uri(self, path: str) -> str:
        return f"{self._root}/{path}?enable_tls=false&{self._token}"

    def files(self, start: str = "") -> list[str]:
        return [
            name for name in self.client.list_blob_names(name_starts_with=start) if name[-1] != "/"
        ]


@contextmanager
def azurite(folder: Path) -> Iterator[int]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = ["azurite-blob", "--blobHost", "127.0.0.1", "--blobPort", str(port), "--silent"]
    command += ["--location", str(folder), "--disableTelemetry", "--skipApiVersionCheck"]
    environment = os.environ | {"AZURITE_ACCOUNTS": f"{ACCOUNT}:{KEY}"}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            next(line for line in server.stdout if "listens" in line)
            yield port
        finally:
            server.kill()


def planning(history: object) -> list[object]:
    limits = ["--capacity", 100, "--lambda", 3, "--iterations", 30, "--workers", 1]
    return ["plan", BAKERY / "sites.csv", "--history", history, *limits]


def checks(folder: Path, port: int) -> Iterator[tuple[str, bool]]:
    store = Container(port, "plans")
    store.client.upload_blob("history.csv", (BAKERY / "history.csv").read_bytes())
    stochvrp(*planning(BAKERY / "history.csv"), "--out", folder / "local")
    local, remote = result_of(load_run(folder / "local")), planning(store.uri("history.csv"))

    command = command_line(*remote, "--out", store.uri("run"), "--resume")
    with subprocess.Popen(command) as first:
        wait_for(lambda: "run.checkpoint/checkpoint.json" in store.files() or first.poll())
        first.kill()
    second = subprocess.run(command, capture_output=True, text=True, check=False)
    print(second.stderr, file=sys.stderr)
    yield "It resumes after a kill", "Resuming from" in second.stderr
    yield "The same result as a local run", result_of(load_run(store.uri("run"))) == local
    yield "No checkpoint or draft is left", not store.files("run.") + store.files("run/.")

    judging = ["evaluate", store.uri("run"), "--out", store.uri("judged"), "--overwrite"]
    yield "An evaluation is overwritten", len({stochvrp(*judging)["days"] for _ in "12"}) == 1

    whole = Container(port, "whole")
    stochvrp(*remote, "--out", whole.uri(""))
    yield "A whole container holds a run", result_of(load_run(whole.uri(""))) == local

    whole.client.delete_container()
    said = [second.stdout, second.stderr]
    missing, out = whole.uri("run"), ["--out", folder / "none"]
    for failing in (
        [*remote, "--out", missing],
        [*planning(whole.uri("history.csv")), *out],
        ["evaluate", missing, *out],
        ["evaluate", store.uri("run").replace("se=2", "se=3"), *out],  # the signature fails
    ):
        said.append(
            subprocess.run(
                command_line(*failing), capture_output=True, text=True, check=False
            ).stderr
        )
        print(said[-1], file=sys.stderr)
    said += [store.client.download_blob(name).readall().decode("latin-1") for name in store.files()]
    signatures = store.signature, whole.signature
    yield "No signature is shown or stored", not any(s in text for s in signatures for text in said)


def main() -> None:
    os.environ["STOCHVRP_CHECKPOINT_SECONDS"] = "0.5"
    with tempfile.TemporaryDirectory() as scratch, azurite(folder := Path(scratch)) as port:
        outcomes = dict(checks(folder, port))
    conclude(outcomes)


if __name__ == "__main__":
    main()

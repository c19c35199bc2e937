"""A real OSRM on loopback, with a made-up town of one-way streets and an island."""

import json
import socket
import subprocess
import sys
import time
import urllib.request
from itertools import product
from pathlib import Path

import pytest

OSRM = Path(sys.prefix, "osrm")
CAR = OSRM / "share/profiles/car.lua"
SIDE, STEP, SOUTH, WEST = 14, 0.006, 52.3, 4.8
ISLAND = 20  # streets to the east


def town():
    def node(row, column):
        return 1 + 100 * row + column

    def way(number, nodes, one_way):
        tags = f'<tag k="highway" v="residential"/><tag k="oneway" v="{one_way}"/>'
        return f'<way id="{number}">' + "".join(f'<nd ref="{n}"/>' for n in nodes) + f"{tags}</way>"

    lines, ways = range(SIDE), []
    for n in lines:
        one_way = "no" if n in (0, SIDE - 1) else ("yes", "-1")[n % 2]
        ways += [([node(n, c) for c in lines], one_way), ([node(r, n) for r in lines], "no")]
    ways += [([node(r, ISLAND + c) for c in lines], "no") for r in lines]
    ways += [([node(r, ISLAND + c) for r in lines], "no") for c in lines]
    nodes = (
        f'<node id="{node(r, c)}" lat="{SOUTH + STEP * r:.6f}" lon="{WEST + STEP * c:.6f}"/>'
        for r, c in product(lines, [*lines, *range(ISLAND, ISLAND + SIDE)])
    )
    streets = (way(number, *each) for number, each in enumerate(ways, start=1))
    return "\n".join(['<osm version="0.6">', *nodes, *streets, "</osm>"])


class Server:
    def __init__(self, prepared):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url, self._prepared = f"http://127.0.0.1:{self.port}", prepared

    def start(self, most_places=100):
        options = f"--ip 127.0.0.1 --port {self.port} --threads 1 --max-table-size {most_places}"
        command = [OSRM / "bin/osrm-routed", *options.split(), self._prepared]
        self._process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        while self._process.poll() is None:
            try:
                return self.ask(f"nearest/v1/driving/{WEST},{SOUTH}")
            except OSError:
                time.sleep(0.05)
        raise AssertionError("OSRM did not start.")

    def stop(self):
        self._process.kill()
        self._process.wait()

    def ask(self, path):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"{self.url}/{path}") as reply:
            return json.load(reply)


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    assert OSRM.is_dir(), "Run scripts/setup-osrm, or scripts/test."
    (source := tmp_path_factory.mktemp("osrm") / "town.osm").write_text(town())
    for command in (
        [OSRM / "bin/osrm-extract", "--small-component-size=10", f"--profile={CAR}", source],
        [OSRM / "bin/osrm-contract", source.with_suffix(".osrm")],
    ):
        subprocess.run([*command, "--threads=1"], check=True, capture_output=True)
    return source.with_suffix(".osrm")


@pytest.fixture
def osrm(prepared):
    (server := Server(prepared)).start()
    yield server
    server.stop()

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pyarrow.parquet as pq
import pytest

from stochvrp_dist import InputError, InputWarning, Problem, RunError
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.pipeline.roads import osrm as client
from stochvrp_dist.pipeline.roads.folder import fetch_roads
from tests.commands import run_command

FILES = ("km.parquet", "minutes.parquet")
PLACES = np.random.default_rng(0).uniform((4.8, 52.3), (4.878, 52.378), (170, 2)).round(6)


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(client, "WAITS", (0.01, 0.01))


@pytest.fixture
def listed(write):
    def write_sites(places):
        rows = (f"Shop {n},{lon},{lat}\n" for n, (lon, lat) in enumerate(places))
        return str(write("id,lon,lat\n" + "".join(rows), "sites.csv"))

    return write_sites


def fetch(sites, url, out, progress=None, **options):
    given = {"osrm": url, "overwrite": False} | options
    return fetch_roads(sites, str(out), given, progress or Progress())


def square(path):
    values = pq.read_table(path).column(2).to_numpy()
    return values.reshape(round(len(values) ** 0.5), -1)


class StoppingHalfway(Progress):
    def __init__(self, server):
        self._server = server

    def update(self, share, *_):
        if share >= 0.5:
            self._server.stop()


@contextmanager
def answering(reply):
    """A server before OSRM, as a gateway is. `reply` turns a path into status, headers and body."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, headers, body = reply(self.path)
            self.send_response_only(status)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body.encode())

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@pytest.mark.parametrize("most_places", [100, 30])
def test_the_blocks_make_up_what_osrm_answers_at_once(osrm, listed, tmp_path, most_places):
    osrm.stop()
    osrm.start(len(PLACES))
    spots = ";".join(f"{lon},{lat}" for lon, lat in PLACES)
    whole = osrm.ask(f"table/v1/driving/{spots}?annotations=distance,duration")
    osrm.stop()
    osrm.start(most_places)
    done = run_command(["roads", listed(PLACES), "--osrm", osrm.url, "--out", "roads"], tmp_path)
    assert done.returncode == 0, done.stderr
    km, minutes = (tmp_path / "roads" / name for name in FILES)
    assert square(km).tolist() == (np.array(whole["distances"]) / 1000).tolist()
    assert square(minutes).tolist() == (np.array(whole["durations"]) / 60).tolist()
    assert (abs(square(km) - square(km).T) > 0.1).mean() > 0.3
    problem = Problem(listed(PLACES), matrix=km, durations=minutes, capacity=1, recourse_factor=2)
    assert problem.distances.tolist() == square(km).tolist()
    assert problem._routing.clock.driving.tolist() == square(minutes).tolist()


def test_it_goes_on_after_the_server_was_stopped(osrm, listed, tmp_path):
    sites, out = listed(PLACES), tmp_path / "roads"
    undisturbed = fetch(sites, osrm.url, tmp_path / "whole", block=40)
    with pytest.raises(RunError, match=r"did not answer(.|\n)*5\d% of the pairs are kept"):
        fetch(sites, osrm.url, out, StoppingHalfway(osrm), block=40)
    assert not out.exists()
    osrm.start()
    assert fetch(sites, osrm.url, out, block=40)["requests"] < 0.7 * undisturbed["requests"]
    for name in FILES:
        assert (out / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()
    assert not list(tmp_path.glob("*checkpoint"))


def test_blocks_of_other_sites_are_not_used(osrm, listed, tmp_path):
    with pytest.raises(RunError):
        fetch(listed(PLACES[:20]), osrm.url, tmp_path / "roads", StoppingHalfway(osrm), block=10)
    osrm.start()
    for name in ("roads", "fresh"):
        fetch(listed(PLACES[20:40]), osrm.url, tmp_path / name, block=10)
    assert np.array_equal(*(square(tmp_path / name / FILES[0]) for name in ("roads", "fresh")))


def test_a_site_off_the_map_is_named(osrm, listed, tmp_path):
    with pytest.warns(InputWarning, match=r'"Shop 3" was moved 11\.\d km'):
        record = fetch(listed([*PLACES[:3], (4.82, 52.2)]), osrm.url, tmp_path / "roads")
    assert list(record["moved_metres"]) == ["Shop 3"]


def test_pairs_without_a_route_are_named_and_left_empty(osrm, listed, tmp_path):
    with pytest.warns(InputWarning, match='6 pairs have no route.*back for "Shop 3"'):
        fetch(listed([*PLACES[:3], (4.95, 52.33)]), osrm.url, tmp_path / "roads")
    assert np.isnan(square(tmp_path / "roads" / FILES[0])[3]).tolist() == [True] * 3 + [False]


def test_trouble_that_passes_is_waited_out_and_no_name_is_sent(osrm, listed, tmp_path):
    troubles, paths = [(503, {}, ""), (200, {}, '{"code": "O')], []

    def reply(path):
        paths.append(path)
        return troubles.pop() if troubles else (200, {}, json.dumps(osrm.ask(path[1:])))

    with answering(reply) as url:
        assert fetch(listed(PLACES[:3]), url, tmp_path / "roads")["requests"] == 1
    assert (len(paths), "Shop" in "".join(paths)) == (3, False)


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ((200, {}, "<html>Welcome</html>"), "not OSRM's"),
        ((403, {}, ""), "HTTP 403"),
        ((401, {}, ""), r"HTTP 401\)\.\nPut the server's key in the URL[^\n]*access\.$"),
        ((302, {"Location": "/elsewhere"}, ""), "not followed"),
    ],
)
def test_trouble_that_stays_is_not_retried(listed, tmp_path, reply, message):
    paths = []
    with answering(lambda path: paths.append(path) or reply) as url:  # noqa: SIM117
        with pytest.raises(InputError, match=message):
            fetch(listed(PLACES[:3]), url, tmp_path / "roads")
    assert len(paths) == 1


def test_there_is_no_default_server(listed, tmp_path):
    done = run_command(["roads", listed(PLACES[:3]), "--out", "roads"], tmp_path)
    assert (done.returncode, "--osrm" in done.stderr) == (2, True)


def test_sites_on_a_plane_are_refused(osrm, write, tmp_path):
    with pytest.raises(InputError, match="no positions on Earth"):
        fetch(str(write("id,x,y\ndepot,0,0\nA,1,1\n")), osrm.url, tmp_path / "roads")


def test_a_profile_is_not_recorded_as_the_server_ignores_it(osrm, listed, tmp_path):
    with answering(lambda path: (200, {}, json.dumps(osrm.ask(path[1:])))) as url:  # noqa: SIM117
        with pytest.warns(InputWarning, match='profile "truck" is asked for, but'):
            record = fetch(listed(PLACES[:3]), url, tmp_path / "roads", profile="truck")
    assert "profile" not in record

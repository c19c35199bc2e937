"""The report of a change and the sheets, in Chromium: wide, on a phone, and over a street map."""

import base64
import math
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import combinations

import numpy as np
import pytest

from stochvrp_dist import InputError, dispatch, evaluate, report
from tests.adoption import firm

PIXEL = "R0lGODlhAQABAIAAAP///wAAACH5BAEAAAAALAAAAAABAAEAAAICRAEAOw=="
RULES = firm.CLOCK | firm.RULES["skipping"] | {"route_cost": 5}
STICKING_OUT = """() => [...document.querySelectorAll("main *")].filter((part) => {
    const own = part.getBoundingClientRect();
    const frame = (part.closest("svg") ?? document.body).getBoundingClientRect();
    const counts = part.tagName === "text" || !part.ownerSVGElement;
    const right = Math.min(frame.right, innerWidth);
    return counts && own.width && (own.left < frame.left - 1 || own.right > right + 1);
}).map((part) => part.outerHTML.slice(0, 80))"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    lon, lat = (np.array([4.9, 52.3]) + np.vstack([[0, 0], firm.POINTS]) / 400).T
    table = firm.sites(lat=lat, lon=lon).drop_columns(["x", "y"])
    ids = firm.IDS[:2] + firm.IDS[14:1:-1] + firm.IDS[15:]
    start, out = firm.routes().set_column(2, "site", [ids]), tmp_path_factory.mktemp("a") / "run"
    return firm.planned(table, RULES, start=start, max_moved=4, out=out)


def opened(browser, path, width=1100):
    page, errors = browser.new_page(viewport={"width": width, "height": 900}), []
    page.on("pageerror", errors.append)
    page.goto(f"file://{path}")
    assert errors == []
    return page


def test_the_report_leads_with_the_saving_over_today(browser, run):
    page, saving = opened(browser, report(run)), run.saving_over_start
    assert f"({saving.share:.1%}) over the routes driven today" in page.inner_text("h1")
    year, days = re.search(
        r"(?s)or ([\d,.]+) a year.* (\d+) such", page.inner_text("header")
    ).groups()
    assert int(days) == pytest.approx(365, abs=6)
    assert float(year.replace(",", "")) == pytest.approx(int(days) * saving.amount, rel=0.01)
    change = page.inner_text("#change")
    assert f"{run.moved_sites} of 24" in change
    assert all(word in change for word in ("Distance", "Hours", "Vehicles", "usual driver"))
    assert page.locator("#change .moved").count() == 2 * run.moved_sites > 0
    assert "straight lines" in page.inner_text("#routes")
    assert "a gap of" not in page.inner_text("main")


def test_a_route_that_is_singled_out_shows_its_names_and_stop_numbers(browser, run):
    page = opened(browser, report(run))
    page.select_option(".chooser", label="Route 2 (Bob)")
    rows = [row for row in run.routes.to_pylist() if row["name"] == "Bob"]
    wanted = {f"{row['stop']} Shop no. {row['site'][1:]}" for row in rows}
    shown = set(page.locator("#map .fits").all_text_contents())
    assert shown <= wanted
    assert len(shown) > 0.7 * len(wanted)
    assert page.locator("#map .route.chosen .arrow").count()


@pytest.mark.parametrize("width", [390, 1100])
def test_nothing_is_cut_off(browser, run, tmp_path, width):
    dispatch(run, firm.orders(1, growth=1.4)[0], out=tmp_path / "sheets.html")
    for path in (report(run), tmp_path / "sheets.html"):
        page = opened(browser, path, width)
        assert page.evaluate(STICKING_OUT) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_markers_keep_apart_in_a_town(browser, tmp_path):
    x, y = np.vstack([[0, 0], [60, 9], 30 + firm.POINTS[1:] / 100]).T
    run = firm.kept(firm.sites(x=x, y=y), start=firm.routes(("Ann",)), history=firm.days(2))
    dispatch(run, np.ones(firm.SHOPS), out=tmp_path / "sheets.html")
    circles = opened(browser, tmp_path / "sheets.html").locator("circle")
    spots = circles.evaluate_all("all => all.map((c) => [c.cx.baseVal.value, c.cy.baseVal.value])")
    assert len(spots) == firm.SHOPS
    assert min(math.dist(*pair) for pair in combinations(spots, 2)) >= 17


@pytest.mark.parametrize("deliveries", [True, False])
def test_an_evaluation_is_reported_with_its_verdict(browser, run, tmp_path, deliveries):
    busy = firm.days(21, seed=1, growth=1.3)
    evaluate(run, days=busy, out=tmp_path / "later", deliveries=deliveries, workers=1)
    page = opened(browser, report(tmp_path / "later"))
    assert "no longer fits" in page.inner_text("header")
    assert page.locator("#drivers").count() == deliveries


def test_tiles_come_from_the_named_server_and_lie_under_their_sites(browser, run, tmp_path):
    asked = []

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.send_header("Content-Type", "image/gif")
            self.end_headers()
            self.wfile.write(base64.b64decode(PIXEL))

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png"
        page = opened(browser, report(run, out=tmp_path / "page.html", tiles=url))
        server.shutdown()
    z = int(page.locator("#map image").first.get_attribute("data-at").split("/")[0])
    x = (4.9 + 180) / 360 * 2**z
    y = (1 - math.asinh(math.tan(math.radians(52.3))) / math.pi) / 2 * 2**z
    assert f"/{z}/{int(x)}/{int(y)}.png" in asked
    tile = page.locator(f'#map image[data-at="{z}/{int(x)}/{int(y)}"]').evaluate(
        "e => [e.x, e.y, e.width].map((a) => a.baseVal.value)"
    )
    depot = page.locator("#map .depot path").evaluate("e => [e.getBBox().x, e.getBBox().y]")
    assert depot == pytest.approx([tile[0] + x % 1 * tile[2], tile[1] + y % 1 * tile[2]], abs=0.2)


@pytest.mark.parametrize(
    "url", ["tiles.example.org/{z}/{x}/{y}", "http://a;b/{z}/{x}/{y}", "http://a/"]
)
def test_an_address_that_is_no_tile_s_is_refused(run, url):
    with pytest.raises(InputError, match="Give the address of a tile"):
        report(run, tiles=url)

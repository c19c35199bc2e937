"""The drivers' sheets, as Chromium prints them."""

import io
import re

import numpy as np
import pyarrow as pa
import pytest
from pypdf import PdfReader

from stochvrp_dist import Problem, dispatch, plan
from stochvrp_dist.model.clock import nearest_minute

HOSTILE = "<img src=x onerror=alert(1)>"


def loaded(count, capacity, out, name="Corner Shop", **rules):
    spots = np.random.default_rng(count).uniform(0, 0.1, (count + 1, 2)) + np.array([52.3, 4.8])
    ids = ["depot", *(f"S{n:03}" for n in range(count))]
    sites = {"id": ids, "lat": spots[:, 0], "lon": spots[:, 1], "demand": [0] + [1] * count}
    sites |= {"name": [name] * len(ids)} | rules.pop("columns", {})
    problem = Problem(pa.table(sites), capacity=capacity, recourse_factor=3, **rules)
    run = plan(problem, demand="fixed", method="padded", iterations=1, workers=1)
    orders = pa.table({"site": ids[1:], "demand": 1 + np.arange(count) % 2})
    return dispatch(run, orders, out=out, load_unit="crates")


def printed(browser, path, paper="A4"):
    page, requests = browser.new_page(), []
    page.on("request", requests.append)
    page.goto(path.as_uri())
    assert len(requests) == 1
    pages = PdfReader(io.BytesIO(page.pdf(format=paper))).pages
    return page, [each.extract_text() for each in pages]


def test_each_route_has_a_page_with_its_stops_in_order(browser, tmp_path):
    loading = loaded(24, 8, path := tmp_path / "sheets.html", HOSTILE, speed=30, service_time=4)
    page, texts = printed(browser, path)
    routes = loading.routes.to_pylist()
    assert {route["stage"] for route in routes} == {"fixed", "recourse"}
    for route, text in zip(routes, texts, strict=True):
        assert re.findall(r"S\d{3}", text) == [stop["site"] for stop in route["stops"]]
        assert f"{route['load']:g} of 8 crates" in text
        assert all(nearest_minute(s["start"]) in text for s in route["stops"] if s["demand"])
        assert text.count(HOSTILE) == 1 + len(route["stops"])  # the depot has the name too
    assert page.get_by_role("checkbox").count() == len(loading.deliveries)
    assert page.locator("svg.map").count() == page.locator("svg.scale").count() == len(routes)
    assert page.locator("img, script").count() == 0


@pytest.mark.parametrize("stops", [23, 39, 92, 150])
@pytest.mark.parametrize("has_times", [False, True])
def test_a_long_route_fits_one_page_of_either_paper(browser, tmp_path, stops, has_times):
    hours = {"open": ["06:00"] * (stops + 1), "close": ["22:00"] * (stops + 1)}
    rules = {"speed": 30, "columns": hours} if has_times else {}
    loading = loaded(stops, 900, path := tmp_path / "sheets.html", "Bar", **rules)
    assert len(loading.routes) == 1
    for paper in ("A4", "Letter"):
        page, (text,) = printed(browser, path, paper)
        assert len(re.findall(r"S\d{3}", text)) == stops
        assert page.locator(".sheet").evaluate("sheet => sheet.scrollWidth <= sheet.clientWidth")

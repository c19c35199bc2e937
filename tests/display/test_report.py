"""The report, in headless Chromium."""

import re
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import Problem, plan, report
from stochvrp_dist.cli.examples.demo import make_example
from stochvrp_dist.display.report.maps import flat_positions
from stochvrp_dist.display.report.sample_days import sample_days
from stochvrp_dist.display.summaries import describe_saving
from stochvrp_dist.model.sites import Sites

HOSTILE = '</title></svg><script>document.title="ran"</script><img src=x onerror=alert(1)>'


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    sites = make_example().sites
    names = [HOSTILE, *(f"{HOSTILE}{n}" for n in range(30))]
    sites = sites.set_column(0, "id", [names]).append_column("demand", [[0] + [16] * 30])
    problem = Problem(sites, capacity=100, recourse_factor=3)
    out = tmp_path_factory.mktemp("reported") / "run"
    return plan(problem, demand="gamma:cv=0.5", iterations=8, workers=1, out=out)


def opened(browser, run, **units):
    page, trouble = browser.new_page(), []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on(
        "request", lambda request: request.url.endswith("report.html") or trouble.append(request)
    )
    page.goto(f"file://{report(run, **units)}")
    assert trouble == []
    return page


def test_it_opens_with_the_saving_and_names_stay_text(browser, run):
    page = opened(browser, run)
    assert page.inner_text("h1") == describe_saving(run.saving, "the padded plan", "This plan")
    assert page.title() == f"Fixed routes from {HOSTILE}"
    assert (page.locator("script").count(), page.locator("img").count()) == (1, 0)
    assert page.inner_text("#recourse td").startswith(HOSTILE)


def test_its_figures_are_the_run_s(browser, run):
    page, visits = (
        opened(browser, run),
        run.routes["site"].value_counts().field("counts").to_numpy(),
    )
    assert page.locator("#map .shared").count() == (visits > 1).sum() > 0
    assert page.locator("#loads tbody tr").count() == run.costs.fixed_routes
    shown = re.search(r"This plan: 95th percentile ([\d.]+\d)", page.text_content("#spread"))
    assert float(shown[1]) == pytest.approx(np.percentile(run.days["cost"], 95), abs=0.01)
    trips = re.search(r"(\d+) recourse route", page.inner_text("#days figure:last-child"))
    assert page.locator("#days figure:last-child .recourse .legs").count() == int(trips[1]) > 0
    first = [
        row for row in run.deliveries.to_pylist() if (row["stage"], row["route"]) == ("fixed", 1)
    ]
    mean = sum(row["demand"] for row in first) / run.costs.days
    assert page.inner_text("#loads td:nth-child(4)") == f"{mean:.0f}%"
    assert page.locator("#search circle").count() > 2


def test_a_route_can_be_singled_out_and_the_map_zoomed(browser, run):
    page = opened(browser, run)
    page.click("#loads >> text=Route 2")
    stops = run.routes["route"].to_pylist().count(2)
    assert page.locator("#map .site.chosen").count() == stops
    assert page.locator(".stops:visible").inner_text().count("→") == stops - 1
    faded = page.eval_on_selector(".route[data-route='1']", "e => getComputedStyle(e).opacity")
    assert float(faded) < 0.2
    page.click("text=Zoom in")
    assert page.eval_on_selector("#map", "e => e.viewBox.baseVal.width") == 500
    page.select_option(".chooser", "")
    assert page.locator(".chosen").count() == 0


def test_it_shows_the_fleet_a_timeline_and_the_causes(browser, tmp_path, without_folds):
    grocer = Path(__file__).parents[2] / "jobs" / "grocer"
    rules = {"fleet": grocer / "fleet.csv", "loads": "weight,volume", "speed": 45}
    problem = Problem(grocer / "sites.csv", recourse_factor=1.5, service_per_unit=0.02, **rules)
    run = plan(problem, history=grocer / "history.csv", iterations=2, workers=1, out=tmp_path / "r")
    page = opened(browser, run)
    used = page.locator("#fleet table").first.locator("td:nth-child(5)").all_inner_texts()
    assert sum(int(text.split()[0]) for text in used) == run.costs.fixed_routes
    assert page.locator("#map .depot").count() == 2
    day = re.search(r"The bad day, (\S+)\.", page.inner_text("#clock"))[1]
    (row,) = (row for row in run.days.to_pylist() if row["day"] == day)
    assert page.locator(".shift rect").count() == row["orders"]
    assert page.locator(".shift.recourse").count() == row["recourse_routes"] > 0
    assert f"{sum(run.days['recourse_orders'].to_pylist()):,} orders" in page.inner_text("#causes")


def test_it_shows_the_week_and_the_drivers(browser, tmp_path, without_folds):
    grocer = Path(__file__).parents[2] / "jobs" / "grocer"
    rules = {"fleet": grocer / "fleet.csv", "loads": "weight,volume", "speed": 45}
    problem = Problem(grocer / "sites.csv", recourse_factor=2, idle_stops="skip", **rules)
    days = {"history": grocer / "history.csv", "by": "weekday"}
    run = plan(problem, iterations=2, workers=1, out=tmp_path / "r", **days)
    page, stops = opened(browser, run), run.routes.to_pylist()
    assert page.locator("#week td:first-child").all_inner_texts()[::5] == ["Monday", "Saturday"]
    page.select_option(".groups", label="Saturday")
    routes = {stop["route"] for stop in stops if stop["group"] == "Saturday"}
    assert page.locator("#map .shown .route").count() == len(routes)
    page.click("#loads >> text=Route 1, Monday")
    assert page.input_value(".groups") == "0"
    driver, seen = {stop["route"]: stop["driver"] for stop in stops}, defaultdict(Counter)
    for order in run.deliveries.to_pylist():
        seen[order["site"]][driver[order["route"]]] += order["stage"] == "fixed"
    share = sum(max(counts.values()) for counts in seen.values()) / len(run.deliveries)
    assert page.inner_text("#drivers dd") == f"{share:.0%}"


def test_a_thousand_sites_make_a_small_page(browser, tmp_path):
    x, y = np.random.default_rng(0).uniform(0, 100, (2, 1001))
    sites = pa.table({"id": range(1001), "x": x, "y": y, "demand": [0] + [4] * 1000})
    problem = Problem(sites, capacity=100, recourse_factor=2)
    run = plan(
        problem, demand="poisson", method="padded", time_limit=5, workers=1, out=tmp_path / "r"
    )
    assert opened(browser, run).locator("#map .site").count() == 1000
    assert (run.path / "report.html").stat().st_size < 500_000


def test_sites_without_positions_are_drawn_as_far_apart_as_they_are():
    def distances(places):
        return np.linalg.norm(places[:, np.newaxis] - places, axis=2)

    true = distances(np.random.default_rng(0).random((400, 2)))
    drawn = distances(flat_positions(Sites(tuple(map(str, range(400))), true)))
    assert drawn / drawn.max() == pytest.approx(true / true.max(), abs=1e-6)


def test_figures_and_maps_have_the_units_that_the_user_names(browser, run):
    page = opened(browser, run, distance_unit="miles", load_unit="<crates>", currency="€")
    text = page.inner_text("body")
    assert all(unit in text for unit in ("miles", "<crates>", "€"))
    assert not re.search(r"--[a-z]|\bunits\b", text)
    assert page.locator("svg.scale").count() == 3

    def miles_per_pixel():
        bar = page.locator("svg.scale").first
        return (
            float(bar.locator("tspan").text_content()) / bar.locator("rect").bounding_box()["width"]
        )

    def middle(site):
        box = page.locator("#map .site", has_text=f"{run.problem.ids[site]}: ").bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    (x, y), (u, v) = middle(1), middle(21)
    whole = miles_per_pixel()
    assert whole * np.hypot(x - u, y - v) == pytest.approx(run.problem.distances[1, 21], rel=0.02)
    page.click("text=Zoom in")
    assert miles_per_pixel() == pytest.approx(whole / 2, rel=0.02)


@pytest.mark.parametrize(("share", "typical", "bad"), [(0.63, 68, 94), (0.02, 49, 98)])
def test_the_days_shown_agree_with_the_share_that_needs_recourse(share, typical, bad):
    needs = np.arange(100) >= 100 * (1 - share)
    days = pa.table({"cost": np.arange(100), "recourse_routes": needs.astype(int)})
    usual, dear = sample_days(days, share)
    assert (usual.row["cost"], dear.row["cost"]) == (typical, bad)
    assert bool(usual.row["recourse_routes"]) == (share > 0.5)

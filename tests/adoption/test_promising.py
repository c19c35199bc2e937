"""Promised times."""

import numpy as np
import pyarrow.csv
import pytest

from stochvrp_dist import InputError, InputWarning, Problem, evaluate, promise
from tests.adoption import firm

RULES = {"speed": 60, "idle_stops": "skip", "route_cost": 20}
HOURS = ["6:00-18:00", "9:10-13:00", "10:05-10:35", *[""] * 22]


@pytest.fixture(scope="module")
def run():
    table = firm.sites(hours=HOURS, service=[0] + [12] * firm.SHOPS, pinned=["no"] * 24 + ["yes"])
    return firm.kept(table, RULES, history=firm.days(40))


def test_the_windows_have_the_width_within_the_sites_own_hours(run, tmp_path):
    made = promise(run, width=60, iterations=1, out=tmp_path / "sites.csv")
    problem = firm.problem(tmp_path / "sites.csv", **RULES)._routing
    opens, closes = problem.clock.open, problem.clock.close
    assert (opens[0], closes[0], opens[2], closes[2]) == (360, 1080, 605, 635)
    assert 555 <= opens[1] <= 720
    assert set(np.delete(closes - opens, [0, 2])) == {60}
    assert set(np.delete(opens, 2) % 15) == {0}
    assert (problem.sites.names, problem.sites.pinned) == (run._routing.sites.names, (24,))
    assert (made.days, made.files, made.remarks) == (20 * 2, (str(tmp_path / "sites.csv"),), ())
    assert made.cost_without == pytest.approx(run.costs.expected_cost)
    assert made.interval[0] <= made.cost - made.cost_without <= made.interval[1]


def test_they_are_cheaper_to_keep_than_windows_round_the_usual_arrivals(run):
    chosen, future = promise(run, width=30, iterations=2).sites, firm.days(40, seed=1)
    rows = run.deliveries.group_by("site").aggregate([("start", "mean")]).to_pylist()
    usual = {row["site"]: 15 * round(row["start_mean"] / 15) for row in rows}
    centred = chosen.drop_columns(["open", "close"])
    for name, depot, shift in (("open", 360, -15), ("close", 1080, 15)):
        centred = centred.append_column(name, [[depot, *(usual[s] + shift for s in firm.IDS)]])
    costs = [
        evaluate(firm.kept(table, RULES, history=future), workers=1).costs.expected_cost
        for table in (chosen, centred)
    ]
    assert costs[0] < costs[1]


def test_each_group_gets_a_file(tmp_path):
    history = firm.days(8)
    kinds = ["a/b" if day.day % 2 else "=c" for day in history["day"].to_pylist()]
    run = firm.kept(rules=firm.CLOCK, history=history.append_column("kind", [kinds]), by="kind")
    made = promise(run, width=120, iterations=1, out=tmp_path / "w.csv")
    assert sorted(file.name for file in tmp_path.iterdir()) == ["w--c.csv", "w-a-b.csv"]
    assert len(made.sites) == 2 * len(pyarrow.csv.read_csv(made.files[0]))


def test_it_needs_the_clock(today):
    with pytest.raises(InputError, match="no driving times"):
        promise(today, width=120)


def test_the_spread_of_arrivals_is_reported(run):
    starts = (
        run.deliveries.group_by("site").aggregate([("start", "list")])["start_list"].to_pylist()
    )
    spread = np.median([np.ptp(np.percentile(own, [5, 95])) for own in starts])
    assert run.metadata["service"]["arrival_spread"] == pytest.approx(spread)


def test_leaving_at_midnight_gets_a_warning():
    with pytest.warns(InputWarning, match="leave at midnight"):
        Problem(firm.sites(), capacity=9, recourse_factor=2, speed=50)

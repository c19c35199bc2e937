"""A made-up firm of 24 shops, whose four drivers each have a quarter of the compass."""

from collections import defaultdict
from datetime import date, timedelta

import numpy as np
import pyarrow as pa

from stochvrp_dist import Problem, plan

SHOPS, CAPACITY, DRIVERS = 24, 70, ("Ann", "Bob", "Cem", "Dee")
IDS = [f"s{n}" for n in range(SHOPS)]
CLOCK = {"speed": 60, "service_time": 10, "depot_hours": "6:00-18:00"}
FLEET = pa.table({"vehicle": ["truck", "van"], "capacity": [CAPACITY, 40], "count": [4, 1]})
RULES = {
    "plain": {},
    "skipping": {"idle_stops": "skip", "route_cost": 20},
    "shifts": CLOCK | {"max_route_duration": 330},
    "a fleet": {"fleet": FLEET, "capacity": None},
    "switches": {"switch_cost": 4},
    "second trips": CLOCK | {"max_trips": 2, "hour_cost": 30, "spares": 0, "unserved_cost": 300},
}
_random = np.random.default_rng(5)
_angles, _radii = np.linspace(0, 2 * np.pi, SHOPS, endpoint=False), _random.uniform(8, 50, SHOPS)
POINTS = np.column_stack([_radii * np.cos(_angles), _radii * np.sin(_angles)]).round(1)
USUAL = _random.uniform(6, 18, SHOPS).round()


def sites(**columns):
    x, y = np.vstack([[0, 0], POINTS]).T
    names = ["Yard", *(f"Shop no. {n}" for n in range(SHOPS))]
    return pa.table({"id": ["depot", *IDS], "x": x, "y": y, "name": names} | columns)


def problem(table=None, **rules):
    given = {"capacity": CAPACITY, "recourse_factor": 3} | rules
    return Problem(sites() if table is None else table, **given)


def orders(count, seed=0, growth=1.0):
    random = np.random.default_rng(seed)
    sizes = growth * USUAL * random.gamma(8, 1 / 8, (count, SHOPS))
    sizes *= random.lognormal(0, 0.1, (count, 1)) * (random.random(sizes.shape) < 0.85)
    return np.minimum(sizes.round(), 40)


def days(count=400, seed=0, growth=1.0):
    """Return days that follow each other, from a date that depends on the seed."""
    sizes, first = orders(count, seed, growth), date(2020, 1, 6) + timedelta(700 * min(seed, 9))
    day, site = np.nonzero(sizes)
    labels = [first + timedelta(n) for n in day.tolist()]
    return pa.table({"day": labels, "site": np.array(IDS)[site], "demand": sizes[day, site]})


def routes(labels=DRIVERS):
    own = SHOPS // len(labels)
    return pa.Table.from_pylist(
        [
            {"route": labels[n // own], "stop": 1 + n % own, "site": site, "vehicle": "truck"}
            for n, site in enumerate(IDS)
        ]
    )


def planned(table=None, rules=None, **options):
    usual = {"history": days(), "start": routes(), "iterations": 2, "workers": 1}
    return plan(problem(table, **rules or {}), **usual | options)


def kept(table=None, rules=None, **options):
    return planned(table, rules, keep="routes", **options)


def first_routes(table, group=None):
    """Return each site's first route, by its name if it has one."""
    rows = [row for row in table.to_pylist() if row.get("group", group) == group]
    firsts = [row for row in rows if not row.get("backup")]
    assert sorted(row["site"] for row in firsts) == sorted({row["site"] for row in rows})
    return {row["site"]: row.get("name") or row["route"] for row in firsts}


def first_stops(table):
    stops = defaultdict(list)
    for row in table.to_pylist():
        stops[row.get("name") or row["route"]] += [] if row.get("backup") else [row["site"]]
    return dict(stops)


def moved(run, group=None):
    now = first_routes(run.routes, group)
    return {site for site, route in first_routes(routes()).items() if now.get(site) != route}

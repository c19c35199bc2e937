"""Small runs that between them use every rule and method. `kept.json` has their results."""

import json
import warnings
from contextlib import nullcontext
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pyarrow as pa

from stochvrp_dist import Problem, evaluate, plan

KEPT = Path(__file__).with_name("kept.json")
CLOCK = {"speed": 60, "service_time": 6, "service_per_unit": 0.4}
SHIFTS, WINDOWS = CLOCK | {"max_route_duration": 230}, CLOCK | {"windows": True}
SKIP, LOADS = {"idle_stops": "skip"}, {"loads": "weight,volume"}
WAGES = {"hour_cost": 40, "overtime_after": 180, "overtime_cost": 30}
TRIPS = CLOCK | {"max_trips": 3, "max_route_duration": 480, "route_cost": 90}
TRIPS |= {"spares": 1, "unserved_cost": 400}
BREAKS = {"break_time": 20, "break_after": 150}

# Keys that are no option of `Problem` or `plan` shape the made-up input.
RUNS = {
    "plain": {},
    "plain, a model": {"days": None},
    "plain, a short history": {"days": 40},
    "plain, large orders": {"capacity": 45},
    "plain, rare orders": {"chance": 0.3, "capacity": 50},
    "plain, a high lambda": {"recourse_factor": 30},
    "a matrix with shortcuts": {"roads": True},
    "a cost for each route": {"route_cost": 80},
    "a limit on routes": {"max_routes": 3},
    "a limit on length": {"max_route_length": 175},
    "one route for each site": {"max_routes_per_site": 1},
    "split orders": {"oversize": "split", "capacity": 22},
    "a start": {"sweep": True},
    "a start, its order kept": {"sweep": True, "keep": "order"},
    "a start, a few moves": {"sweep": True, "max_moved": 4},
    "a start, a few moves, skipping": SKIP | {"sweep": True, "max_moved": 4, "chance": 0.5},
    "a cost for each switch": {"switch_cost": 5},
    "groups": {"by": "weekday", "days": 70},
    "padded": {"method": "padded"},
    "greedy": {"method": "greedy", "scenarios": 200},
    "shifts": SHIFTS,
    "windows": WINDOWS,
    "windows, a short history": WINDOWS | {"days": 40},
    "windows and road times": WINDOWS | {"roads": True, "speed": None},
    "a fleet": {"kinds": 2},
    "a fleet with barred sites": {"kinds": 2, "barred": True},
    "two depots": {"kinds": 3},
    "two loads": LOADS | {"capacity": (100, 8)},
    "two loads, a fleet, split orders": LOADS | {"kinds": 2, "oversize": "split", "scale": 3.5},
    "skipping": SKIP | {"chance": 0.5},
    "skipping, a limit on length": SKIP | {"chance": 0.5, "max_route_length": 175},
    "skipping, shifts, groups": SKIP | SHIFTS | {"by": "weekday", "days": 70},
    "skipping, windows": SKIP | WINDOWS | {"chance": 0.6},
    "every rule": SHIFTS | WINDOWS | LOADS | {"kinds": 3, "barred": True},
    "every rule, skipping": SHIFTS | WINDOWS | LOADS | SKIP | {"kinds": 3, "barred": True},
    "wages": SHIFTS | WAGES,
    "second trips": TRIPS,
    "second trips, skipping, wages": TRIPS | SKIP | WAGES | {"chance": 0.6},
    "second trips, windows, a fleet": TRIPS | WINDOWS | {"kinds": 3, "spares": "van=1"},
    "second trips, a start, a few moves": TRIPS | {"sweep": True, "max_moved": 9, "max_routes": 6},
    "prices by the stop, no clock": {"kinds": 2, "stop_cost": 4, "unit_cost": 0.1},
    "pickups": {"pickups": "empties"},
    "breaks": SHIFTS | BREAKS,
    "lunch hours, breaks, wages, skipping": WINDOWS | BREAKS | WAGES | SKIP | {"lunch": True},
    "every stop rule, second trips": TRIPS
    | WINDOWS
    | BREAKS
    | {"lunch": True, "pickups": "empties"},
    "districts": {"count": 700, "large": 300, "iterations": 1},
}
OF_PLAN = ("method", "scenarios", "by", "iterations", "keep", "max_moved")


def fleet_of(kinds, has_loads):
    rooms = {"weight": [120, 60, 90], "volume": [9, 6, 7]}
    columns = {"vehicle": ["truck", "van", "outpost"], "depot": ["depot", "depot", "north"]}
    columns |= {"count": [2, 4, 2], "route_cost": [40, 15, 25], "distance_cost": [1.3, 0.8, 1.0]}
    return pa.table(columns | (rooms if has_loads else {"capacity": rooms["weight"]}))[:kinds]


def made_up(count=36, days=500, chance=0.85, scale=1.0, windows=False, roads=False, **options):
    """Return a problem, the options of `plan`, and further days to price it on."""
    random, kinds = np.random.default_rng(count), options.pop("kinds", 0)
    depots = ["depot", "north"][: 1 + (kinds > 2)]
    ids = np.array([*depots, *map(str, range(count))])
    points = np.vstack([[(50, 50), (40, 85)][: len(depots)], random.uniform(0, 100, (count, 2))])
    usual, names = scale * random.uniform(5, 22, count), options.get("loads", "demand").split(",")
    bulk = random.uniform(0.04, 0.12, count)
    sites = {"id": ids, "x": points[:, 0], "y": points[:, 1]}
    if days is None:
        sites["demand"] = [0, *usual]
    if windows:
        opens = 30.0 * random.integers(14, 24, count)
        sites["open"] = [*[360] * len(depots), *opens]
        sites["close"] = [*[1080] * len(depots), *opens + 60 * random.integers(2, 5, count)]
    if options.pop("lunch", False):
        sites["open2"] = [None] * len(depots) + [900] * count
        sites["close2"] = [None] * len(depots) + [1000] * count
    if options.pop("barred", False):
        sites["vehicles"] = ["van" if n % 7 == 6 else "" for n in range(len(ids))]
    if roads:
        straight = np.linalg.norm(points[:, np.newaxis] - points, axis=2)
        options["matrix"] = straight * random.uniform(1, 1.4, straight.shape)
        options["durations"] = 0.9 * options["matrix"] if windows else None
    if kinds:
        options["fleet"] = fleet_of(kinds, "loads" in options)

    def orders(first, stop):
        size = usual * random.gamma(6, 1 / 6, (stop - first, count))
        size *= random.lognormal(0, 0.15, (stop - first, 1))
        largest = np.inf if "oversize" in options else 44
        day, site = np.nonzero(random.random(size.shape) < chance)
        size = np.clip(size[day, site].round(), 1, largest)
        dates = np.datetime64("2024-01-01") + (first + day) * (1 if "by" not in planning else 7)
        if "by" in planning:  # Mondays and Thursdays, with half the sites on each
            dates += 3 * (day % 2)
            dates, site, size = (each[site % 2 == day % 2] for each in (dates, site, size))
        loads = dict(zip(names, (size, (size * bulk[site]).round(2)), strict=False))
        if "pickups" in options:
            loads["empties"] = (usual[::-1][site] * random.uniform(0.5, 1.3, len(site))).round()
        return pa.table({"day": dates.astype(str), "site": ids[len(depots) + site], **loads})

    planning = {"iterations": 4} | {name: options.pop(name) for name in OF_PLAN if name in options}
    planning |= {"history": orders(0, days)} if days else {"demand": "gamma:cv=0.4"}
    if options.pop("sweep", False):
        around = np.argsort(np.arctan2(*(points[1:] - 50).T))
        route, stop = np.divmod(np.arange(count), 6)
        planning["start"] = pa.table({"route": 1 + route, "stop": stop, "site": ids[1 + around]})
    options = {"recourse_factor": 3} | ({} if kinds else {"capacity": 100}) | options
    return Problem(pa.table(sites), **options), planning, orders(600, 600 + 4000 // count)


def result_of(name):
    """Return a run's routes, and their cost on further days."""
    options = dict(RUNS[name])
    large = options.pop("large", None)
    lowered = patch("stochvrp_dist.model.sites.LARGE", large) if large else nullcontext()
    with warnings.catch_warnings(action="ignore"), lowered:
        problem, planning, future = made_up(**options)
        run = plan(problem, workers=1, **planning)
        cost = evaluate(run, days=future, workers=1).costs.expected_cost
    routes = run.routes.group_by("route", use_threads=False).aggregate([("site", "list")])
    return {"cost": round(cost, 4), "routes": " | ".join(map(" ".join, routes[1].to_pylist()))}


def kept():
    return json.loads(KEPT.read_text())

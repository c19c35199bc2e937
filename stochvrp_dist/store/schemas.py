"""The tables that outside programs read. Routes and stops count from 1 in all of them."""

import pyarrow as pa

from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem

FIXED = "fixed"
RECOURSE = "recourse"
UNSERVED = "unserved"
SITE_NAME = "site_name"
_NAME = ("name", pa.string())  # of a route

ROUTES = pa.schema([("route", pa.int32()), ("stop", pa.int32()), ("site", pa.string())])

DAYS = pa.schema(
    [
        ("day", pa.string()),
        ("cost", pa.float64()),
        ("recourse_length", pa.float64()),
        ("recourse_routes", pa.int32()),
        ("orders", pa.int32()),
        ("recourse_orders", pa.int32()),
        ("demand", pa.float64()),
    ]
)


HISTORY = pa.schema([("day", pa.string()), ("site", pa.string()), ("demand", pa.float64())])
_PLACE = [("stage", pa.string()), ("route", pa.int32()), ("stop", pa.int32())]
DELIVERIES = pa.schema([*HISTORY, *_PLACE])
LOADS = pa.schema([*_PLACE, *HISTORY.remove(0)])

SHIFTS = pa.schema(
    [
        ("day", pa.string()),
        ("stage", pa.string()),
        ("route", pa.int32()),
        ("vehicle", pa.string()),
        ("length", pa.float64()),
        ("cost", pa.float64()),
    ]
)
_TIMES = [(name, pa.float64()) for name in ("departure", "return")]
_BREAKS = ("breaks", pa.list_(pa.float64()))  # the minutes at which they begin
# The columns of a day's cost by its parts, where days are priced by shift.
PART_COLUMNS = {
    "vehicles": "vehicle_cost",
    "distance": "distance_cost",
    "time": "time_cost",
    "overtime": "overtime_cost",
    "handling": "handling_cost",
    "carriers": "carrier_cost",
    "unserved": "unserved_cost",
    "switches": "switch_cost",
}

LOADED_ROUTES = pa.schema(
    [
        ("stage", pa.string()),
        ("route", pa.int32()),
        ("length", pa.float64()),
        ("load", pa.float64()),
    ]
)


CHANGES = pa.schema([("site", pa.string()), ("before", pa.int32()), ("after", pa.int32())])

COMPARISON = pa.schema(
    [
        ("day", pa.string()),
        ("cost", pa.float64()),
        ("needs_recourse", pa.bool_()),
        ("padded_cost", pa.float64()),
        ("start_cost", pa.float64()),
        ("fold", pa.int32()),
    ]
)

_HEADLINE = [
    ("days", pa.int64()),
    ("fixed_routes", pa.int32()),
    ("fixed_cost", pa.float64()),
    ("expected_cost", pa.float64()),
    ("cost_low", pa.float64()),
    ("cost_high", pa.float64()),
    ("recourse_day_share", pa.float64()),
]

SIDE_BY_SIDE = pa.schema(
    [
        ("name", pa.string()),
        *_HEADLINE,
        ("cost_p95", pa.float64()),
        *((f"saving{end}", pa.float64()) for end in ("", "_low", "_high", "_share")),
    ]
)

JOB_SUMMARY = pa.schema(
    [
        ("name", pa.string()),
        ("lambda", pa.float64()),
        ("capacity", pa.float64()),
        ("method", pa.string()),
        *_HEADLINE,
        ("saving_over_padded", pa.float64()),
        ("lower_bound", pa.float64()),
        ("seconds", pa.float64()),
    ]
)
# A job with today's routes has these too.
JOB_CHANGES = [
    ("moved_sites", pa.int32()),
    ("saving_over_start", pa.float64()),
    ("saving_per_move", pa.float64()),
]
# And one that sweeps a kind's count or its spares, these. The last three are means of a day.
JOB_FLEET = [
    *((f"vehicles_{day}_day", pa.int32()) for day in ("usual", "bad")),
    *((name, pa.float64()) for name in ("overtime_hours", "carrier_orders", "unserved_orders")),
]


def routes_of(problem: RoutingProblem, plan: Plan, has_groups: bool, has_start: bool) -> pa.Schema:
    has_names = has_start or plan.has_identities
    has_backups = has_names or problem.prices_rides or any(plan.backups)
    backup = [("backup", pa.bool_())] if has_backups else []
    group = [("group", pa.string()), ("driver", pa.int32())] if has_groups else []
    name, trip = [_NAME] if has_names else [], [("trip", pa.int32())] if problem.has_trips else []
    return pa.schema([*ROUTES, *trip, *vehicle_field(problem), *backup, *group, *name])


def shifts_of(problem: RoutingProblem) -> pa.Schema:
    return pa.schema([*SHIFTS, *([*_TIMES, _BREAKS] if problem.clock else [])])


def deliveries_of(problem: RoutingProblem) -> pa.Schema:
    more = *_by_shift(problem, "trip", "after"), *vehicle_field(problem), *_start(problem)
    return pa.schema([*DELIVERIES, *more, *_loads(problem)])


def loads_of(problem: RoutingProblem) -> pa.Schema:
    return pa.schema([*LOADS, *list(deliveries_of(problem))[len(DELIVERIES) :]])


def loaded_routes_of(problem: RoutingProblem) -> pa.Schema:
    # Unless some are skipped, a stop's number is its place in the list.
    more = [*([("stop", pa.int32())] if problem.skips else []), *_by_shift(problem, "trip")]
    more += [(SITE_NAME, pa.string())] if problem.sites.names else []
    stop = pa.struct([*HISTORY.remove(0), *_start(problem), *_loads(problem), *more])
    times = [*_TIMES, *[_BREAKS] * problem.has_breaks] * bool(problem.clock)
    figures = *list(LOADED_ROUTES)[2:], *times, *_loads(problem)
    trip = pa.struct([("trip", pa.int32()), *figures])
    return pa.schema(
        [
            *LOADED_ROUTES,
            ("stops", pa.list_(stop)),
            *vehicle_field(problem),
            *times,
            *_by_shift(problem, "after"),
            *([("trips", pa.list_(trip))] if problem.has_trips else []),
            *_loads(problem),
        ]
    )


def vehicle_field(problem: RoutingProblem) -> list[tuple[str, pa.DataType]]:
    return [("vehicle", pa.string())] if problem.fleet else []


def _by_shift(problem: RoutingProblem, *names: str) -> list[tuple[str, pa.DataType]]:
    return [(name, pa.int32()) for name in names] if problem.is_by_shift else []


def _start(problem: RoutingProblem) -> list[tuple[str, pa.DataType]]:
    return [("start", pa.float64())] if problem.clock else []


def _loads(problem: RoutingProblem) -> list[tuple[str, pa.DataType]]:
    return [(name, pa.float64()) for name in problem.sites.loads if name != "demand"]

"""The declared schemas. Sites are indices, and a list with a cell for each site may be shaped."""

import pyarrow as pa

_FLOATS, _INTEGERS = pa.large_list(pa.float64()), pa.large_list(pa.int32())
_SITES = pa.list_(pa.int32())
_SETS = pa.large_list(pa.uint8())  # a bit for each site


def _named(name: str, **columns: pa.DataType) -> pa.Schema:
    return pa.schema(columns, metadata={"name": name})


DAYS = _named("days", day=pa.string(), key=pa.string(), orders=_FLOATS)
PLAN = _named(
    "plan",
    stops=_SITES,
    kind=pa.int32(),
    backups=_SITES,
    group=pa.string(),
    keys=pa.list_(pa.string()),
    identity=pa.int32(),
    route_name=pa.string(),
)
# A row for each day, with the fields of `Answers`.
ANSWERS = _named(
    "answers",
    in_recourse=pa.large_list(pa.bool_()),
    route=_INTEGERS,
    stop=_INTEGERS,
    recourse_length=pa.float64(),
    recourse_routes=pa.int32(),
    recourse_cost=pa.float64(),
    fixed_cost=pa.float64(),
    switch_cost=pa.float64(),
    cost=pa.float64(),
    kind=_INTEGERS,
    full_load_for=_INTEGERS,
    direct_trips=_INTEGERS,
    trip=_INTEGERS,
    after=_INTEGERS,
    full_loads=_INTEGERS,
    parts=_FLOATS,
    unserved_cost=pa.float64(),
    figures=_FLOATS,
)
DAY_FIGURES = _named("day figures", figures=_FLOATS)  # a row for each day, a cell for each plan
SAVINGS = _named("savings", saving=pa.float64())  # a row for each plan that pruning tries
PROFILE = _named("profile", sums=_FLOATS)  # a row for each sum of `Profile`
FULL_LOADS = _named("full loads", site=pa.int64(), loads=pa.int64(), days=pa.int64())

# The greedy cover. A set's `gain` is the orders that it covers.
SETS = _named("sets", day=pa.int64(), stops=_SITES, cost=pa.float64())
FOUND_SETS = _named("found sets", stops=_SITES, cost=pa.float64(), gain=pa.int64())
GAINS = _named("gains", gain=pa.int64())
BATCH = _named("batch", sets=pa.int64(), cost=pa.float64(), gain=pa.int64())

# Benders decomposition. A cut is its day's rows: sets of sites, with their duals.
ROADS = _named("roads", one=pa.int32(), other=pa.int32(), use=pa.float64())
CUTS = _named("cuts", day=pa.int64(), members=_SETS, crossings=pa.float64(), dual=pa.float64())
SOLVED_DAYS = _named("solved days", day=pa.int64(), value=pa.float64(), programs=pa.int64())

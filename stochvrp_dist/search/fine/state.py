"""All that the fine search's kernels work on."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int32Array, Int64Array, RecordArray
from stochvrp_dist.kernels.compiling import inlined, view
from stochvrp_dist.kernels.references import by_reference
from stochvrp_dist.recourse.state import Day
from stochvrp_dist.recourse.workspace import Workspace
from stochvrp_dist.search.fine.edit import Edit, new_edit
from stochvrp_dist.search.params import FineParams
from stochvrp_dist.search.region import Region

MOVE_COUNT, DETOUR_CLASSES = 14, 16
VISIT = np.dtype([("site", "i4"), ("route", "i4")])


@by_reference
class VisitList(NamedTuple):
    entries: RecordArray  # VISIT
    size: Int32Array  # [1]


def _new_list(size: int) -> VisitList:
    return VisitList(np.zeros(size, VISIT), np.zeros(1, np.int32))


@inlined
def note(visits: VisitList, site: int, route: int) -> None:
    entry = visits.entries[visits.size[0]]
    entry.site, entry.route = site, route
    visits.size[0] += 1


@view
def listed(visits: VisitList) -> RecordArray:
    return visits.entries[: visits.size[0]]


@by_reference
class FineState(NamedTuple):
    work: Workspace  # with the plan, which the search changes in place
    days: Day  # a stack of answered days
    region: Region
    params: FineParams
    record: FloatArray  # [move, class of detour, 2] its wins and its work; the last row sums all
    edit: Edit
    # What the present edit means for the days.
    lost: VisitList
    gained: VisitList
    moved: VisitList  # the lost, the gained and any between them, where rides have a price
    rehomed: VisitList  # sites, each with the first route that it had; likewise
    closeness: Int32Array  # [site] how directly its order could use the new visits, or 0
    changed: Int64Array  # [index, 3] a day, its mark in the journal, and whether it got dearer
    idle_change: FloatArray  # [1] what it adds to each day's answer, that its price has already
    seen: Int64Array  # [2] the first day that it was priced on, and how many


def new_state(work: Workspace, days: Day, region: Region, params: FineParams) -> FineState:
    count, sites = days.orders.shape
    return FineState(
        work=work,
        days=days,
        region=region,
        params=params,
        record=np.ones((MOVE_COUNT + 1, DETOUR_CLASSES, 2)),
        edit=new_edit(work.network, days),
        lost=_new_list(2 * sites),
        gained=_new_list(2 * sites),
        moved=_new_list(4 * sites),
        rehomed=_new_list(sites),
        closeness=np.zeros(sites, np.int32),
        changed=np.zeros((count, 3), np.int64),
        idle_change=np.zeros(1),
        seen=np.zeros(2, np.int64),
    )

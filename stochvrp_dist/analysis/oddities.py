"""What is allowed in the inputs, and yet worth a second look."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int64Array
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.lines import Distances, Lines
from stochvrp_dist.model.sites import DEPOT, Sites
from stochvrp_dist.model.units import order_sizes

FAR = 20  # times the usual distance from the depot
LOPSIDED = 5  # times the way back
HUGE = 20  # times the site's usual order
DAYS_FOR_A_PATTERN = 20
CROWD = 16  # sites at one spot
SHUFFLES = 19
MARGIN = 1.25


def oddities_of_sites(sites: Sites) -> list[str]:
    distance, ids, notes = sites.distance, sites.ids, list[str]()
    if not distance.any():
        return ["Every distance is 0."]
    together = _at_one_spot(distance)
    notes += _listed("At the depot", [ids[site] for first, site in together if first == DEPOT])
    pairs = [f"{ids[first]} and {ids[site]}" for first, site in together[:1000] if first != DEPOT]
    notes += _listed("At one spot", pairs)
    usual = np.median(distance[DEPOT, 1:])
    far = np.flatnonzero(distance[DEPOT] > FAR * (usual or np.inf))
    notes += _listed(f"Over {FAR} times as far out as the usual site", [ids[site] for site in far])
    if isinstance(distance, Lines):
        return notes
    lopsided = np.argwhere((distance > LOPSIDED * distance.T) & (distance > usual))[:1000]
    trips = [f"{ids[start]} to {ids[end]}" for start, end in lopsided]
    return notes + _listed(f"Over {LOPSIDED} times as long as the way back", trips)


def _at_one_spot(distance: Distances) -> Int64Array:
    """Return pairs of sites with no way between them. Of a crowd, a few may be missed."""
    if not isinstance(distance, Lines):
        return np.argwhere(np.triu(distance + distance.T == 0, 1))
    sites = np.arange(len(distance))[:, np.newaxis]
    near = np.sort(distance.nearest(sites[:, 0], CROWD), axis=1)
    first, rank = np.nonzero((distance[sites, near] == 0) & (near > sites))
    return np.column_stack([first, near[first, rank]])


def oddities_of_days(history: History, dates: list[date] | None, sites: Sites) -> list[str]:
    orders, labels = order_sizes(history.orders, 1.0), history.day_labels
    idle = np.setdiff1d(np.flatnonzero(~orders.any(axis=0)), sites.depots)
    notes = _listed("Sites that never order", [sites.ids[site] for site in idle])
    empty = [labels[day] for day in np.flatnonzero(~orders.any(axis=1))]
    notes += _listed("Days without orders, which count and pay for the fixed routes", empty)
    if dates and (absent := (dates[-1] - dates[0]).days + 1 - len(dates)):
        notes.append(
            f"{absent:,} dates between the first and the last have no row, and do not count."
        )
    huge = [
        f"{sites.ids[site]} ({sizes.max():.12g})"
        for site, column in enumerate(orders.T)
        if len(sizes := column[column > 0]) and sizes.max() > HUGE * np.median(sizes)
    ]
    notes += _listed(f"An order over {HUGE} times the site's usual one", huge)
    if len(history) < DAYS_FOR_A_PATTERN:
        notes.append(f"Fewer than {DAYS_FOR_A_PATTERN} days cannot say what a plan will cost.")
    return notes


def _listed(what: str, names: Sequence[str]) -> list[str]:
    more = f", and {len(names) - 5:,} more" if len(names) > 5 else ""
    return [f"{what}: {', '.join(names[:5])}{more}."] if names else []


def is_plainly_correlated(orders: FloatArray) -> bool:
    """Tell whether the orders' strongest common factor exceeds those of shuffled days."""
    varying = orders[:, np.ptp(orders, axis=0) > 0]
    if varying.shape[1] < 2:
        return False
    scores = (varying - varying.mean(axis=0)) / varying.std(axis=0)
    random = np.random.default_rng(0)
    by_chance = max(np.linalg.norm(random.permuted(scores, axis=0), 2) for _ in range(SHUFFLES))
    return bool(np.linalg.norm(scores, 2) ** 2 > MARGIN * by_chance**2)

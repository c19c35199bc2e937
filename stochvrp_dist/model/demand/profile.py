"""Each site's demand in a few figures. Sums over parts of the days can be added up."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int64Array
from stochvrp_dist.model.demand.days import Days
from stochvrp_dist.model.units import order_sizes

DAYS, ORDERS, TOTAL, SQUARES = range(4)
UNSEEN_ORDERS = 0.2  # in all the days
ROUNDING = 1e-10  # of a long sum of squares


def profile_sums(days: Days, start: int, stop: int, capacity: float | FloatArray) -> FloatArray:
    demand = days.demand(start, stop)
    orders = order_sizes(demand, capacity)
    if demand.ndim == 3:
        orders = np.dstack([orders, demand / capacity])
    count = np.full(orders.shape[1:], len(orders))
    return np.array([count, (orders > 0).sum(axis=0), orders.sum(axis=0), (orders**2).sum(axis=0)])


@dataclass(frozen=True, eq=False)
class Profile:
    """Each site's demand in a few figures. Sizes are in vehicles."""

    sums: FloatArray  # [4, site] DAYS, ORDERS, TOTAL and SQUARES
    loads: tuple["Profile", ...] = ()  # of each, if there are several; the size is their largest

    @classmethod
    def of(cls, sums: FloatArray) -> "Profile":
        size, *loads = np.atleast_3d(sums).transpose(2, 0, 1)
        return cls(size, tuple(map(cls, loads)))

    def expecting(self, sites: BoolArray) -> "Profile":
        """Give those of these sites that have never ordered a slight chance of a usual order."""
        sums, is_new = self.sums.copy(), sites & ~self.orders_ever
        usual = self.sums[ORDERS:].sum(axis=1) / max(self.sums[ORDERS].sum(), 1)
        sums[ORDERS:, is_new] = UNSEEN_ORDERS * usual[:, np.newaxis]
        return Profile(sums, tuple(load.expecting(sites) for load in self.loads))

    def among(self, sites: Int64Array, shares: FloatArray) -> "Profile":
        """Return the profile of these shares of some sites' orders."""
        sums = self.sums[:, sites]
        sums[TOTAL:] *= [shares, shares**2]
        return Profile(sums, tuple(load.among(sites, shares) for load in self.loads))

    def in_smaller_vehicles(self, factors: FloatArray) -> "Profile":
        """Return the profile for a vehicle that is so many times smaller, in each load."""
        loads = [
            Profile(load.sums * np.array([[1], [1], [factor], [factor**2]]))
            for load, factor in zip(self.by_load, factors, strict=True)
        ]
        if not self.loads:
            return loads[0]
        # An order's size is its largest load, which is now taken to be the same one on all days.
        size = np.max([load.sums for load in loads], axis=0)
        size[ORDERS] = self.sums[ORDERS]
        return Profile(size, tuple(loads))

    @property
    def beyond_any_day(self) -> float:
        """Return a size above every order, and all but surely above the sum of a day's."""
        usual = (self.mean_order + 3 * self.deviation).sum()
        return 2 * float(max(usual, np.sqrt(self.sums[SQUARES].max())))

    @property
    def by_load(self) -> tuple["Profile", ...]:
        return self.loads or (self,)

    @cached_property
    def order_chance(self) -> FloatArray:
        return np.asarray(self.sums[ORDERS] / self.sums[DAYS])

    @cached_property
    def mean_order(self) -> FloatArray:
        """Return each site's mean order over all days, those without an order too."""
        return np.asarray(self.sums[TOTAL] / self.sums[DAYS])

    @cached_property
    def deviation(self) -> FloatArray:
        """Return each site's standard deviation, over all days."""
        variance = self.sums[SQUARES] / self.sums[DAYS] - self.mean_order**2
        return np.asarray(np.sqrt(variance * (variance > ROUNDING * self.mean_order**2)))

    @property
    def orders_ever(self) -> BoolArray:
        return self.order_chance > 0

    @property
    def typical_order(self) -> float:
        """Return the mean size of the order that a unit of demand belongs to."""
        total = self.sums[TOTAL].sum()
        return max(float(self.sums[SQUARES].sum() / total), 1e-4) if total else 1.0

    @property
    def is_constant(self) -> bool:
        return not any(load.deviation.any() for load in self.by_load)

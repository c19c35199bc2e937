"""Opening hours as they are written, and the windows that they give in the vehicles' day."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray
from stochvrp_dist.model.clock import DAY, Clock
from stochvrp_dist.model.vehicle import VehicleType

SHORTEST_OPEN_DAY = DAY / 2  # of a vehicle whose hours have no end
LONGEST_DELAY = DAY / 2  # until a later day's window; with more, the hours are likelier a slip
MOST_DAYS = 31  # on which hours come round


class Hours(NamedTuple):
    """[site] arrays of minutes, with NaN where none is given."""

    open: FloatArray  # of its first window
    close: FloatArray  # of its last
    service: FloatArray
    ready: FloatArray
    windows: FloatArray  # [site, window, 2] in order, where it has several; otherwise NaN
    is_daily: BoolArray  # they are times of day, and not minutes or dates

    @classmethod
    def none(cls, sites: int) -> "Hours":
        windows, is_daily = np.full((sites, 1, 2), np.nan), np.zeros(sites, bool)
        return cls._make([*np.full((4, sites), np.nan), windows, is_daily])

    def of(self, sites: Sequence[int]) -> "Hours":
        return Hours._make(column[list(sites)] for column in self)

    def with_windows(self, sites: BoolArray, windows: FloatArray) -> "Hours":
        """Give some sites these [site, window, 2], which may overlap or be NaN, in any order."""
        opens, closes = np.moveaxis(_joined(windows), 2, 0)
        first, last = self.open.copy(), self.close.copy()
        first[sites], last[sites] = opens[:, 0], np.fmax.reduce(closes, axis=1)
        is_several = (np.isfinite(opens).sum(axis=1) > 1)[:, np.newaxis, np.newaxis]
        several = widened_to(self.windows, opens.shape[1], np.nan)
        own = np.where(is_several, np.dstack([opens, closes]), np.nan)
        several[sites] = widened_to(own, several.shape[1], np.nan)
        return self._replace(open=first, close=last, windows=several)

    def for_the_clock(self) -> FloatArray | None:
        """Return the windows as `Clock` has them."""
        most = (~np.isnan(self.windows[:, :, 0])).sum(axis=1).max(initial=0)
        if most == 0:
            return None
        windows = np.where(np.isnan(self.windows), np.inf, self.windows)[:, :most]
        windows[np.isinf(windows[:, 0, 0]), 0, 0] = 0  # so that only `open` and `close` bind
        return np.asarray(windows)


def widened_to(windows: FloatArray, count: int, filler: float) -> FloatArray:
    more = max(count - windows.shape[1], 0)
    return np.pad(windows, ((0, 0), (0, more), (0, 0)), constant_values=filler)


def in_the_working_day(
    hours: Hours, clock: Clock, vehicles: Sequence[VehicleType], arrival: FloatArray
) -> tuple[Hours, BoolArray]:
    """Repeat daily hours on each day that the vehicles work. Only the clock's depots count.

    Where a vehicle's hours have no end, its day ends at midnight, or later if it begins late or its
    shift is longer. A site that closes before its earliest [site] `arrival` is then served on a
    later day if that opens soon enough, and the second result marks those.
    """
    opens, closes = clock.hours_of(vehicles)
    shifts = np.array([max(v.max_duration or 0, SHORTEST_OPEN_DAY) for v in vehicles])
    begin, end = (
        opens.min(),
        np.where(closes < np.inf, closes, np.maximum(opens + shifts, DAY)).max(),
    )
    is_daily = hours.is_daily & ~np.isnan(hours.close)
    own, arrival = hours.windows[is_daily], arrival[is_daily, np.newaxis]
    is_single = np.isnan(own[:, 0, 0])
    own[is_single, 0] = np.nan_to_num(np.column_stack([hours.open, hours.close]))[is_daily][
        is_single
    ]
    days = np.arange(-1, min(max(end, arrival.max(initial=0) + DAY) // DAY + 1, MOST_DAYS))
    every = (own[:, np.newaxis] + DAY * days[:, np.newaxis, np.newaxis]).reshape(
        len(own), len(days) * own.shape[1], 2
    )
    is_written = np.repeat(days == 0, own.shape[1])
    is_met = (every[:, :, 0] < end) & (
        (every[:, :, 1] > begin) | (is_written & (every[:, :, 1] == begin))
    )
    is_ahead = (every[:, :, 1] >= arrival) & np.isinf(closes).any()
    is_ahead &= is_met | (every[:, :, 0] <= arrival + LONGEST_DELAY)
    is_missed = ~(is_met & is_ahead).any(axis=1) & is_ahead.any(axis=1)
    first_ahead = np.where(is_ahead, every[:, :, 0], np.inf).argmin(axis=1)
    is_met[is_missed] = np.arange(is_met.shape[1]) == first_ahead[is_missed, np.newaxis]
    is_met |= is_written & ~is_met.any(axis=1, keepdims=True)  # so that an error can name them
    met = hours.with_windows(
        is_daily, np.where(is_met[..., np.newaxis], np.maximum(every, 0), np.nan)
    )
    met.open[np.isnan(hours.open) & (met.open == 0)] = np.nan
    # An opening alone that lies before a night shift is meant for the morning in which that ends.
    is_next = (
        hours.is_daily & np.isnan(hours.close) & (hours.open < begin) & np.isfinite(closes).all()
    )
    met.open[is_next & (hours.open + DAY < end)] += DAY
    is_put_off = np.zeros(len(is_daily), bool)
    is_put_off[is_daily] = is_missed & ~is_written[first_ahead]
    return met, is_put_off


def _joined(windows: FloatArray) -> FloatArray:
    """Put each site's windows in order, and make one of those that overlap."""
    opens, closes = np.moveaxis(np.sort(windows, axis=1), 2, 0).copy()
    is_joined = opens[:, 1:] <= closes[:, :-1]
    opens[:, 1:][is_joined], closes[:, :-1][is_joined] = np.nan, np.nan
    return np.asarray(np.sort(np.dstack([opens, closes]), axis=1))

"""The audit of breaks. Each array has a row for a shift or one of its stops."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int64Array


class Breaks(NamedTuple):
    begin: FloatArray  # [row, break] in order, padded with NaN
    minutes: FloatArray  # [row] that each lasts

    def only(self, rows: Int64Array) -> "Breaks":
        return Breaks(self.begin[rows], self.minutes[rows])

    def between(self, earlier: FloatArray, later: FloatArray) -> FloatArray:
        """Return the minutes of the breaks whose middle lies between two times."""
        middles = self.begin.T + self.minutes / 2
        return np.asarray(self.minutes * ((earlier < middles) & (middles < later)).sum(axis=0))

    def within(self, start: FloatArray, end: FloatArray) -> FloatArray:
        """Return by how much a break would have to move, at most, to clear a service."""
        clash = np.minimum(end - self.begin.T, self.begin.T + self.minutes - start)
        return np.asarray(np.fmax.reduce(clash, axis=0, initial=0))

    def before(self, end: FloatArray, work: FloatArray, leeway: float) -> FloatArray:
        """Return when so much work must begin, which the breaks interrupt, to be done by then."""
        now = end - work
        for begin in self.begin.T[::-1]:
            now = now - self.minutes * (
                (begin + self.minutes / 2 < end) & (begin + self.minutes > now + leeway)
            )
        return now

    def after(self, start: FloatArray, work: FloatArray, leeway: float) -> FloatArray:
        now = start + work
        for begin in self.begin.T:
            now = now + self.minutes * ((begin + self.minutes / 2 > start) & (begin < now + leeway))
        return now

    def stretches(self, departure: FloatArray, back: FloatArray) -> FloatArray:
        """Return the [row, stretch] minutes between the breaks, and 0 beyond the last stretch."""
        begins = np.column_stack([departure, self.begin + self.minutes[:, np.newaxis]])
        ends = np.column_stack([self.begin, back])
        return np.asarray(
            np.nan_to_num(np.where(np.isnan(ends), back[:, np.newaxis], ends) - begins)
        )

"""The rows of orders that --skip-bad-rows leaves out, and what they come to."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from stochvrp_dist.arrays import BoolArray
from stochvrp_dist.errors import fault, some
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.readers.order_rows import OrderRows
from stochvrp_dist.readers.tables.labels import BLANK, UNKNOWN
from stochvrp_dist.readers.tables.reading import current, warn

UNKNOWN_SITE = "the site is not among the sites"


@dataclass
class BadOrders:
    """Adds up what is left out of the pieces of one input, so that it gets one warning."""

    _counts: Counter[str] = field(default_factory=Counter)  # by reason
    _first: dict[str, str] = field(default_factory=dict)  # the place of each reason's first row
    _rows: int = 0
    _demand: float = 0.0
    _lost: float = 0.0
    _unknown_amounts: int = 0

    def among(
        self, rows: OrderRows, sites: Sites, is_undated: BoolArray | None = None
    ) -> BoolArray:
        """Tell which rows are to be left out. Unless they are to be skipped, none is."""
        is_bad = np.zeros(len(rows.site), bool)
        if not current().conventions.skip_bad_rows:
            return is_bad
        loads = rows.demand.reshape(len(rows.site), len(sites.loads))
        is_known, orders = np.isfinite(loads).all(axis=1), np.nan_to_num(loads).any(axis=1)
        reasons = {
            "the day is missing, or is no date": is_bad if is_undated is None else is_undated,
            UNKNOWN_SITE: rows.site == UNKNOWN,
            "the site is missing": (rows.site == BLANK) & orders,
            "the amount is missing, or is no number": (rows.site >= 0) & ~is_known,
            "the amount is below 0": (loads < 0).any(axis=1),
            "the site is a depot": np.isin(rows.site, sites.depots) & orders,
        }
        for reason, applies in reasons.items():
            if (new := applies & ~is_bad).any():
                self._counts[reason] += int(new.sum())
                self._first.setdefault(reason, rows.place(int(new.argmax())))
                is_bad = is_bad | new
        amounts = np.where(np.isfinite(loads[:, 0]) & (loads[:, 0] > 0), loads[:, 0], 0)
        self._rows, self._demand = self._rows + len(is_bad), self._demand + amounts.sum()
        self._lost += amounts[is_bad].sum()
        self._unknown_amounts += int((is_bad & ~np.isfinite(loads[:, 0])).sum())
        return is_bad

    def voided(self, rows: OrderRows, sites: Sites) -> OrderRows:
        """Return the rows with the bad ones ordering nothing, where they must keep their places."""
        is_bad = self.among(rows, sites)
        return rows._replace(site=np.where(is_bad, BLANK, rows.site)) if is_bad.any() else rows

    def report(self, name: str) -> None:
        if not (count := self._counts.total()):
            return
        named = {UNKNOWN_SITE: f"{UNKNOWN_SITE} ({some(sorted(current().unknown_sites), 5)})"}
        reasons = "; ".join(
            f"in {number:,}, {named.get(reason, reason)}, first in {self._first[reason]}"
            for reason, number in self._counts.most_common()
        )
        if count == self._rows:
            raise fault(name, f"none of its orders can be used: {reasons}", "Check its columns.")
        share = f"{self._lost / (self._demand or 1):.2%} of its demand"
        share += f", and {self._unknown_amounts:,} amounts that are not known" * bool(
            self._unknown_amounts
        )
        warn(
            name,
            f"{count:,} of its {self._rows:,} orders are left out, with {share}. Why: {reasons}.",
        )

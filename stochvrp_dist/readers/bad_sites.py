"""The rows of a table of sites that --skip-bad-rows leaves out.

Their faults are set aside while the readers go on, as they do for `check`. The sites are dropped
last, so that a matrix still lines up with the table.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from stochvrp_dist.errors import InputError, place_and_cause
from stochvrp_dist.readers.site_list import SiteList
from stochvrp_dist.readers.tables.input_table import InputTable
from stochvrp_dist.readers.tables.reading import current, refuse, warn

MOST_NAMED = 3


class BadSites:
    def __init__(self) -> None:
        self._errors: dict[str, InputError] = {}  # the first of each row, by its place

    @contextmanager
    def setting_aside(self, table: InputTable | None) -> Iterator[None]:
        """Keep the faults of this table's rows, if they are to be skipped."""
        reading = current()
        if table is None or not reading.conventions.skip_bad_rows:
            yield
            return
        reading.set_aside = errors = list[InputError]()
        try:
            yield
        finally:
            reading.set_aside = None
        for error in errors:
            self._errors.setdefault(place_and_cause(error)[0], error)

    def sites(self, listed: SiteList) -> tuple[int, ...]:
        """Return the places of the bad sites so far."""
        if listed.table is None or not self._errors:
            return ()
        return tuple(n for n in range(len(listed.ids)) if listed.table.place(n) in self._errors)

    def reported(self, listed: SiteList, depots: Sequence[int]) -> set[int]:
        """Say which rows are left out and why, and return their sites. A depot cannot be."""
        sites = set(self.sites(listed))
        if listed.table is None or not self._errors:
            return sites
        needed = [self._errors.pop(listed.table.place(depot)) for depot in sites & set(depots)]
        refuse(needed, _without_the_advice_to_skip)
        sites -= set(depots)
        reasons = "; ".join(
            ": ".join(place_and_cause(e)) for e in [*self._errors.values()][:MOST_NAMED]
        )
        share = ""
        if listed.demand is not None:
            first = listed.demand.reshape(len(listed.ids), -1)[:, 0]
            first = np.where(np.isfinite(first) & (first > 0), first, 0)
            share = f", with {first[list(sites)].sum() / (first.sum() or 1):.1%} of its demand"
        if self._errors:
            more = "; and more" if len(self._errors) > MOST_NAMED else ""
            warn(
                listed.name,
                f"{len(self._errors):,} of its rows are left out{share}. {reasons}{more}.",
            )
        return sites


def _without_the_advice_to_skip(error: InputError) -> InputError:
    place, cause = place_and_cause(error)
    return InputError(f"{place}: {cause}.\nCorrect it, as a depot cannot be left out.")

"""Reading one day's orders."""

import numpy as np

from stochvrp_dist.demand.arrays import checked_orders
from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.readers.day_order import in_order
from stochvrp_dist.readers.new_sites import with_new_sites
from stochvrp_dist.readers.order_rows import check_capacity, long_rows, orders_from_rows
from stochvrp_dist.tables.input_table import InputTable
from stochvrp_dist.tables.labels import read_labels
from stochvrp_dist.tables.table import TableSource, read_table


def read_orders(
    source: TableSource | FloatArray, sites: Sites, capacity: float
) -> tuple[FloatArray, Sites]:
    """Read [site] orders from a table or an array. Return them and the sites, with any new ones."""
    if isinstance(source, np.ndarray):
        name = "the orders array"
        orders = checked_orders(np.atleast_2d(source), sites.ids, name)
        if len(orders) != 1:
            raise fault(name, f"it holds {len(orders)} days", "Give the orders of one day.")
        check_capacity(orders, name, sites, capacity)
    else:
        table = read_table(source, "orders", ("site", "demand"), sites.ids)
        _refuse_several_days(table)
        sites = with_new_sites(table, sites)
        orders = orders_from_rows(long_rows(table, None, sites), sites, capacity)
    return orders.ravel(), sites


def _refuse_several_days(table: InputTable) -> None:
    """Refuse a history given by mistake, which would add up to one heavy day."""
    if not table.has("day"):
        return
    days = in_order(table.name, table.place, read_labels(table, "day"))
    if len(days.distinct) > 1:
        first, second = days.distinct[:2]
        raise fault(
            table.place(days.first_row(second)),
            f"there are orders of several days, such as {quoted(first)} and {quoted(second)}",
            "Keep the rows of one day.",
        )

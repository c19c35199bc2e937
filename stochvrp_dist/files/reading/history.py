"""Reads a history of orders."""

import numpy as np

from stochvrp_dist.demand.arrays import checked_orders
from stochvrp_dist.demand.history import History
from stochvrp_dist.files.reading.day_order import in_order
from stochvrp_dist.files.reading.faults import fault
from stochvrp_dist.files.reading.labels import read_labels
from stochvrp_dist.files.reading.order_rows import check_capacity, orders_from_rows
from stochvrp_dist.files.reading.table import TableSource, read_table
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.problem import Sites


def read_history(source: TableSource | FloatArray, sites: Sites, capacity: float) -> History:
    """From a table of day, site and demand, or an array of days × sites."""
    if isinstance(source, np.ndarray):
        name = "the history array"
        orders = checked_orders(source, sites.ids, name)
        check_capacity(orders, name, sites, capacity)
        if len(orders) == 0:
            raise fault(name, "there are no days", "Give a row for each day.")
        return History(tuple(map(str, range(len(orders)))), orders)
    table = read_table(source, "history", ("day", "site", "demand"), sites.ids)
    if len(table) == 0:
        raise fault(table.name, "there is a header but no days", "Add a row for each order.")
    days = in_order(table, read_labels(table, "day"))
    return History(tuple(days.distinct), orders_from_rows(table, days, sites, capacity))

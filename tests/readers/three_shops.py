"""Three shops and 24 days of their orders, and what `check` makes of them."""

from datetime import date, timedelta

from stochvrp_dist.pipeline.checking import check

PLACES = {"A": (52.35, 4.82), "B": (52.31, 4.95), "C": (52.42, 4.88)}
SITES = "id,lat,lon\ndepot,52.40,4.79\n" + "".join(f"{s},{a},{b}\n" for s, (a, b) in PLACES.items())
ORDERS = [
    (date(2024, 3, 4) + timedelta(day), site, 2 + (day + 2 * n) % 5)
    for day in range(24)
    for n, site in enumerate(PLACES)
]
TOTAL = sum(amount for *_, amount in ORDERS)
WHOLE = (3, 24, 72, TOTAL)


def csv(header, rows):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


HISTORY = csv("date,site,demand", ORDERS)


def checked(write, sites=SITES, history=HISTORY, **options):
    """Without a history of its own, the table of sites is one."""
    path = write(sites, "sites.csv")
    days = path if history is None else write(history, "history.csv")
    return check(path, {"history": days, "capacity": 50} | options)


def counts(found):
    assert found.faults == []
    return found.sites, found.days, found.orders, found.total_demand


def said(found):
    return "\n".join(found.warnings + found.faults)

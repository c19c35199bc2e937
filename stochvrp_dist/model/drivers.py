"""Who drives which route, where each group of days has routes of its own."""

from collections import Counter

from stochvrp_dist.model.plan import RELOAD, Plan


def drivers_of(plan: Plan) -> list[int]:
    """Give each route a driver, from 1, so that sites keep theirs from one group to the next.

    Routes of one name or one number have one driver.
    """
    labels = [name or number for name, number in zip(plan.names, plan.route_numbers, strict=True)]
    driver_of: dict[str | int, int] = {}
    drivers, known = [0] * len(plan.routes), list[Counter[int]]()  # the sites that each has seen
    kinds: list[int] = []  # a driver keeps the vehicle
    for group in sorted(dict.fromkeys(plan.groups), key=lambda group: -plan.groups.count(group)):
        own = {n: {*plan.routes[n]} - {RELOAD, *plan.backups[n]} for n in plan.numbers_on(group)}
        matches = [
            (-sum(seen[site] for site in sites), number, driver)
            for number, sites in own.items()
            for driver, seen in enumerate(known, start=1)
            if kinds[driver - 1] == plan.kinds[number] and not plan.names[number]
        ]
        same = [(0, n, driver_of[labels[n]]) for n in own if labels[n] in driver_of]
        busy = set[int]()
        for _, number, driver in same + sorted(matches):
            if not drivers[number] and driver not in busy:
                drivers[number] = driver
                busy.add(driver)
        for number, sites in own.items():
            if not drivers[number]:
                known.append(Counter())
                kinds.append(plan.kinds[number])
                drivers[number] = len(known)
            known[drivers[number] - 1].update(sites)
            driver_of.setdefault(labels[number], drivers[number])
    return drivers

"""Random problems whose options are drawn from the table of options.

A new option joins by itself if its kind of value is known here. Otherwise `value_of` says so.
"""

import re
from functools import cached_property

import numpy as np
import pyarrow as pa

from stochvrp_dist.options import kinds
from stochvrp_dist.options.table import EVALUATE_GROUPS, PLAN_GROUPS, SHIFT_FIGURES

OPTIONS = {option.name: option for group in PLAN_GROUPS for option in group.table()}
EVALUATE_OPTIONS = {option.name: option for group in EVALUATE_GROUPS for option in group.table()}
# These would make a result depend on the clock.
NEVER_DRAWN = {"time_limit", "precision"}
USUAL_CHANCE = 0.2
CHANCES = {"fleet": 0.55, "loads": 0.4, "speed": 0.4, "oversize": 0.7, "idle_stops": 0.7}
CHANCES |= {"service_per_unit": 0.4, "max_route_duration": 0.4, "route_cost": 0.4, "by": 0.3}
CHANCES |= {"depot_at": 0.05, "literal": 0.3, "oracle": 0.08, "since": 0.1, "recourse": 0.3}
CHANCES |= {"start": 0.6, "keep": 0.3, "max_moved": 0.4}
# These are drawn for every other problem, so that the rest still meet the quicker kernels.
OF_SHIFTS = {*SHIFT_FIGURES, "unserved_cost", "pickups"}
CHANCES |= {
    "max_trips": 0.6,
    "pickups": 0.35,
    "break_after": 0.4,
    "unserved_cost": 0.6,
    "spares": 0.4,
    "count": 0.1,
    "distance_cost": 0.1,
}
GROUP_NAMES = ("every day", "peak", "Sat+Sun", "Sunday", "=1+1", "a/b", "auto", "'t Gooi")
MODELS = ("fixed", "poisson", "gamma:cv=0.6", "bernoulli:p=0.4", "gamma:cv=0.3,p=0.7")
LOAD_NAMES = ("weight", "volume", "crates")
ROOM = 10


class Case:
    """The options of one problem, and the tables that go with them."""

    def __init__(self, seed):
        self.seed, self.random = seed, np.random.default_rng(seed)
        self.count = self.pick(1, 2, 3, 3, 4, 4, 5, 5, 7, 12)  # of sites
        self.ids = ["D", "E", *(f"s{n}" for n in range(self.count))]
        self.unit = self.pick(1, 1, 0.1, 1000)  # of the orders
        self.loads = list(LOAD_NAMES[: self.pick(1, 2, 2, 3)])
        self.points = self.random.integers(0, 30, (len(self.ids), 2)) + self.pick(0, 0.37)
        self.keeps_its_method = self.pick(True, False)  # or the paper's would seldom get a turn
        self.has_shifts = self.pick(True, False)
        self.values = self.drawn(OPTIONS) | {"iterations": 1}
        if "break_after" in self.values:
            self.values["break_time"] = self.pick(5, 20)

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def drawn(self, options):
        """Draw which options are given. Those that depend on others are made when they are used."""
        wanted = [
            option
            for name, option in options.items()
            if name not in NEVER_DRAWN
            and (self.has_shifts or name not in OF_SHIFTS)
            and (option.is_required or self.random.random() < CHANCES.get(name, USUAL_CHANCE))
        ]
        return {option.name: self.value_of(option) for option in wanted}

    def value_of(self, option):
        kind = option.kind
        if option.name == "pickups":
            return self.pickups
        if option.name == "break_after":
            return self.pick(30, 45, 90)
        if kind.choices:
            return self.pick(*kind.choices)
        if kind.is_source:
            return self.pick(*MODELS) if kind is kinds.MODEL else getattr(self, option.name)
        if kind.from_text is int:
            return self.pick(1, 2, 3)
        by_kind = [
            (kinds.SWITCH, [not option.default]),
            (kinds.FACTOR, [1, 1.3, 2, 3, 100]),
            (kinds.CAPACITY, [self.capacity]),
            (kinds.LENGTH, [60, 85, 120.5]),
            (kinds.CHARGE, [1, 12.5, 1000]),
            (kinds.PRICE, [0.5 / self.unit] if "unit" in option.name else [0, 2, 30, 200]),
            (kinds.TIME, ["6:30", 400] if option.name == "open" else ["11:00", "13:00"]),
            (kinds.VEHICLES, [0, 1, 2, "van=1"]),
            (kinds.SPEED, [30, 47, 60]),
            (
                kinds.MINUTES,
                [0.5 / self.unit, 3 / self.unit]
                if "unit" in option.name
                else [2, 10, 60][: 2 + ("overtime" in option.name)],
            ),
            (kinds.SHIFT, [90, 130, 200]),
            (kinds.AMOUNT, [1]),
            (kinds.LOADS, [self.loads]),
            (kinds.UNIT, ["ells"]),
            (kinds.SITE, ["D"]),
            (kinds.POSITION, ["12,14"]),
            (kinds.HOURS, ["6:00-12:00", "7:00"]),
            (kinds.DATE, ["2024-01-02"]),
            (kinds.GROUPING, ["weekday", "auto", "kind", "kind"]),
            (kinds.SCENARIOS, [3, 8]),
            (kinds.COUNT_OR_PERCENT, [0, 1, "50%"]),
            (kinds.COLUMNS, [{"site": "site"}]),
        ]
        for known, values in by_kind:
            if kind is known:
                return self.pick(*values)
        raise NotImplementedError(f"Say here which values {option.flag} may have.")

    def arguments(self, values):
        return {name: value() if callable(value) else value for name, value in values.items()}

    def completed(self):
        """Return the arguments of `Problem` and `plan`, with those that a plan cannot lack."""
        values = dict(self.values)
        if "fleet" in values:
            values.pop("capacity", None)
        else:
            values["capacity"] = self.capacity
        if "demand" not in values:
            values["history"] = self.history
        return self.arguments(values)

    def give_up_one(self, values, options, refusal):
        """Drop an option that a refusal names, or else any. Tell whether there was one."""
        named = set(re.findall(r"--[\w-]+", refusal))
        spare = [n for n in values if not (options[n].is_required or n == "iterations")]
        blamed = [name for name in spare if options[name].flag in named]
        if self.keeps_its_method and blamed[1:] and "method" in blamed:
            blamed.remove("method")
        if spare:
            del values[self.pick(*blamed or spare)]
        return bool(spare)

    def own_random(self, purpose):
        """Tables are made anew as options are dropped, and must otherwise stay the same."""
        return np.random.default_rng([self.seed, *purpose.encode()])

    @property
    def load_names(self):
        return self.values.get("loads", ["demand"])

    def pickups(self):
        return [f"{name} back" for name in self.load_names]

    @property
    def amount_names(self):
        return self.load_names + self.pickups() * ("pickups" in self.values)

    def capacity(self):
        return [ROOM * self.unit] * len(self.load_names)

    def sites(self):
        random, size = self.own_random("sites"), len(self.ids)
        columns = {"id": self.ids, "x": self.points[:, 0], "y": self.points[:, 1]}
        for name in self.amount_names:
            columns[name] = np.append([0, 0], random.integers(1, 9, self.count)) * self.unit
        if {"speed", "durations"} & self.values.keys() and random.random() < 0.7:
            opens = np.append([360, 380], random.integers(360, 520, self.count))
            closes = np.append([800, 700], opens[2:] + random.integers(60, 150, self.count))
            is_free = random.random(size) < 0.3
            for name, minutes in (("open", opens), ("close", closes)):
                texts = [f"{minute // 60}:{minute % 60:02}" for minute in minutes]
                columns[name] = pa.array(texts, mask=is_free)
            columns["service"] = np.append([0, 0], random.integers(0, 12, self.count))
            if self.has_shifts:
                columns["service"][:2] = random.choice([0, 8], 2)
                if random.random() < 0.5:
                    later = random.choice(["", "10:50-11:30", "11:40-12:00", "23:00-6:30"], size)
                    later[:2] = ""
                    for side, name in enumerate(("open2", "close2")):
                        columns[name] = [own and own.split("-")[side] for own in later]
                columns["ready"] = random.choice(["", "", "", "6:20"], size)
        if self.has_shifts and random.random() < 0.3:
            columns["unserved_cost"] = pa.array(
                random.choice([5, 90], size), mask=random.random(size) < 0.3
            )
        if "fleet" in self.values and random.random() < 0.4:
            columns["vehicles"] = random.choice(["", "", "truck", "truck|van"], size)
        if "start" in self.values and random.random() < 0.4:
            columns["pinned"] = random.choice(["yes", "no"], size)
        return pa.table(columns)

    def fleet(self):
        random = self.own_random("fleet")
        size = random.integers(2, 4)
        rooms = random.choice([6, 8, ROOM, 14], (len(self.load_names), size)).astype(float)
        rooms[:, 0] = ROOM
        if random.random() < 0.25:  # a kind without limit, or one that takes none of a load
            rooms[-1, -1] = random.choice([2**31 - 1, 1e13, 0 if len(rooms) > 1 else 0.3])

        def sometimes(*values):
            return pa.array(random.choice(values, size), mask=random.random(size) < 0.5)

        names, more = self.values.get("loads", ["capacity"]), {}
        if self.has_shifts:
            more = {
                "spares": [0, 1],
                "max_trips": [1, 2, 3],
                "stop_cost": [3, 20],
                "lambda": [1, 4],
            }
            if {"speed", "durations"} & self.values.keys():
                more |= {"hour_cost": [20], "overtime_after": [45], "overtime_cost": [60]}
            more = {name: sometimes(*own) for name, own in more.items() if random.random() < 0.5}
        return pa.table(
            {
                "vehicle": ["truck", "van", "hired"][:size],
                "depot": ["D", "E", "D"][:size] if self.has_two_networks else sometimes("D", "E"),
                "count": sometimes(0, 1, 2, 3),
                "route_cost": sometimes(0, 5, 40),
                "distance_cost": sometimes(0.5, 1.25, 2),
                "max_duration": sometimes(120, 200),
                "max_length": sometimes(70, 110),
                **more,
                **dict(zip(names, rooms * self.unit, strict=True)),
            }
        )

    @cached_property
    def has_two_networks(self):
        return "matrix" in self.values and self.own_random("networks").random() < 0.25

    def matrix(self):
        random = self.own_random("matrix")
        lines = np.linalg.norm(self.points[:, None] - self.points, axis=2)
        roads = (lines * random.choice([1, 1.2, 1.5, 3], lines.shape)).round(1)
        if self.has_two_networks and "fleet" in self.values:
            side = np.arange(len(roads)) % 2
            roads[side[:, None] != side] = np.inf
        return roads

    def durations(self):
        return self.matrix() * self.own_random("durations").choice([0.8, 1.5], (len(self.ids),) * 2)

    def history(self, purpose="history"):
        random = self.own_random(purpose)
        days = random.choice([1, 2, 5, 9, 21, 401], p=[0.1, 0.2, 0.3, 0.3, 0.07, 0.03])
        orders = random.integers(1, 9, (days, self.count, len(self.amount_names))).astype(float)
        if "pickups" in self.values:  # some orders go one way only
            sides = random.random((days, self.count, 2)) < [random.choice([0, 0.8, 0.8]), 0.8]
            orders *= sides.repeat(len(self.load_names), axis=2)
        if random.random() < 0.2:
            orders[:, :, -1] = 5  # a load that never varies
        if self.values.get("oversize") == "split":
            orders *= random.choice([1, 1, 2, 2.5, 4], (days, self.count, 1))
        orders *= random.random((days, self.count, 1)) < random.choice([0.4, 0.8, 1])
        day, site = np.indices((days, self.count)).reshape(2, -1)
        kinds = self.own_random("kinds").choice(GROUP_NAMES, 2, replace=False)
        amounts = (orders * self.unit).reshape(len(day), -1).T
        # Mondays and Tuesdays.
        dates = np.datetime64("2024-01-01") + 7 * (day // 2) + day % 2
        return pa.table(
            {"day": dates.astype(str), "site": np.array(self.ids[2:])[site]}
            | ({"kind": kinds[day % 2]} if self.values.get("by") == "kind" else {})
            | dict(zip(self.amount_names, amounts, strict=True))
        )

    def days(self):
        return self.history("future")

    def start(self, purpose="start"):
        random, rows = self.own_random(purpose), []
        for route in range(1, random.integers(2, 4)):
            label = random.choice([f"{3 * route}", f"Driver {route}"])
            stops = random.permutation(self.ids[2:])[: random.integers(1, 4)]
            kind = {"vehicle": random.choice(["truck", "van"])} if "fleet" in self.values else {}
            trips = random.integers(1, 1 + self.values.get("max_trips", 1), len(stops))
            rows += [
                {"route": label, "trip": trip, "stop": n, "site": site} | kind
                for n, (trip, site) in enumerate(zip(np.sort(trips), stops, strict=True))
            ]
        return pa.Table.from_pylist(rows)

    def routes(self):
        return self.start("routes")

"""The table of options. Flags, job keys, run.json and docs/options.md all follow from it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self

from stochvrp_dist.options import kinds
from stochvrp_dist.options.declaration import Options, option
from stochvrp_dist.options.environment import is_in_ray_job
from stochvrp_dist.options.methods import METHODS, ORACLES, RECOURSE_KINDS

if TYPE_CHECKING:  # `--help` should not wait for numpy and pyarrow
    from stochvrp_dist.options.sources import DemandSource, Source, Sources

USUAL_PRECISION = 0.005
EVALUATED_DAYS, EVALUATION_SECONDS = 1000, 600.0
BOUND_SECONDS = 300.0
ROUTES_PER_SITE_IF_SKIPPING = 2  # a first route and a backup (Erera, Savelsbergh and Uyar, 2009)
MINUTES_IN = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0}
PRECISION_HELP = "For auto scenarios: the half-width of the interval, as a share of the cost."
TIME_LIMIT_HELP = "Bounds the whole command."
ITERATIONS_HELP = "An amount of work in place of a time limit, so that the result repeats."


@dataclass(frozen=True, eq=False)
class ProblemOptions(Options):
    """The prices and limits of routes."""

    recourse_factor: float = option(
        1.0, kinds.FACTOR,
        "A recourse route costs this many times as much as a fixed one; at least 1.", key="lambda",
        is_required=True, can_sweep=True,
    )  # fmt: skip
    capacity: float | list[float] | None = option(
        None,
        kinds.CAPACITY,
        "What one vehicle holds; with --loads, a number for each, as in 1200,9.",
        "the VRPLIB file's",
        can_sweep=True,
    )
    max_routes: int | None = option(None, kinds.whole(1), "The most fixed routes.", can_sweep=True)
    max_route_length: float | None = option(
        None, kinds.LENGTH, "The longest that any route may be, fixed or recourse.", can_sweep=True
    )
    route_cost: float = option(
        0.0, kinds.CHARGE, "A charge for each route. A recourse route pays --lambda times it.",
        can_sweep=True,
    )  # fmt: skip
    oversize: str = option(
        "refuse", kinds.choice("refuse", "split"),
        "Refuse an order above the capacity, or split it into full loads and a last one.",
    )  # fmt: skip
    loads: list[str] | None = option(
        None, kinds.LOADS, "Up to four columns that take the place of demand, as in weight,volume."
    )
    pickups: list[str] | None = option(
        None,
        kinds.LOADS,
        "The columns of what is collected and taken to the depot, one for each load.",
    )
    rounding: str | None = option(
        None, kinds.choice("nearest", "tenths", "none"),
        "How distances between coordinates are rounded; tenths cuts off after one decimal.",
        "nearest for EUC_2D, tenths for Solomon's files, or else none",
    )  # fmt: skip
    speed: float | None = option(
        None, kinds.SPEED, "The distance driven in an hour. It turns the clock on.", can_sweep=True
    )
    duration_unit: str = option("minutes", kinds.choice(*MINUTES_IN), "The unit of --durations.")
    service_time: float | None = option(
        None, kinds.MINUTES, "Minutes at a delivery, at each site whose own service is not given.",
        can_sweep=True,
    )  # fmt: skip
    service_per_unit: float = option(
        0.0,
        kinds.MINUTES,
        "Further minutes for each unit of the first load, either way.",
        can_sweep=True,
    )
    max_route_duration: float | None = option(
        None, kinds.SHIFT,
        "The most minutes of a shift, from its first loading to being back, fixed or recourse.",
        can_sweep=True,
    )  # fmt: skip

    idle_stops: str = option(
        "drive", kinds.choice("drive", "skip"),
        "Whether a driver passes, or skips, the stops at which there is nothing to deliver.",
        can_sweep=True,
    )  # fmt: skip
    max_routes_per_site: int | None = option(
        None, kinds.whole(1), "The most fixed routes, and so drivers, that a site may see.",
        f"{ROUTES_PER_SITE_IF_SKIPPING} with skip", can_sweep=True,
    )  # fmt: skip
    switch_cost: float = option(
        0.0, kinds.CHARGE, "A charge for each order that does not ride its site's first route.",
        can_sweep=True,
    )  # fmt: skip

    # These stand for the columns of --fleet, wherever a kind's own cell is empty.
    distance_cost: float | None = option(
        None, kinds.PRICE, "The price of each unit of distance.", "1", can_sweep=True
    )
    hour_cost: float = option(
        0.0, kinds.PRICE, "The price of each hour of a shift, waiting and loading included.",
        can_sweep=True,
    )  # fmt: skip
    overtime_after: float | None = option(
        None, kinds.MINUTES, "The minutes of a shift after which overtime begins.", can_sweep=True
    )
    overtime_cost: float = option(
        0.0, kinds.PRICE, "How much more each hour of overtime costs.", can_sweep=True
    )
    stop_cost: float = option(0.0, kinds.PRICE, "The price of each order served.", can_sweep=True)
    unit_cost: float = option(
        0.0, kinds.PRICE, "The price of each unit of the first load, either way.", can_sweep=True
    )
    count: int | str | None = option(
        None, kinds.VEHICLES,
        "The most fixed routes of each kind in --fleet. A kind that is named overrules its cell.",
        "no limit", can_sweep=True,
    )  # fmt: skip
    spares: int | str | None = option(
        None, kinds.VEHICLES, "The same for vehicles with no fixed route, on any one day.",
        "no limit", can_sweep=True,
    )  # fmt: skip
    open: str | float | None = option(
        None, kinds.TIME, "When a shift may begin.", "when its depot opens", can_sweep=True
    )
    close: str | float | None = option(
        None, kinds.TIME, "When a shift must end.", "when its depot closes", can_sweep=True
    )
    max_trips: int = option(1, kinds.whole(1), "The most trips in a shift.", can_sweep=True)
    break_time: float | None = option(None, kinds.SHIFT, "The minutes of a break.", can_sweep=True)
    break_after: float | None = option(
        None,
        kinds.SHIFT,
        "The most minutes of a shift without a break.",
        "no breaks",
        can_sweep=True,
    )
    unserved_cost: float | None = option(
        None, kinds.PRICE, "The price of leaving an order, at each site that has none of its own.",
        "it must be served", can_sweep=True,
    )  # fmt: skip

    distance_unit: str | None = option(
        None, kinds.UNIT, "What the report and the sheets call the unit of the distances.",
        "km, or the matrix's, if the files tell", in_identity=False,
    )  # fmt: skip
    load_unit: str | None = option(
        None, kinds.UNIT, "The same for the orders; with --loads, one for each, as in kg,m3.",
        in_identity=False,
    )  # fmt: skip
    currency: str | None = option(
        None, kinds.UNIT, "The same for costs. It names them, and converts nothing.",
        in_identity=False,
    )  # fmt: skip

    @property
    def capacities(self) -> tuple[float, ...]:
        assert self.capacity is not None
        return tuple(self.capacity) if isinstance(self.capacity, list) else (self.capacity,)

    @property
    def load_names(self) -> tuple[str, ...]:
        is_taken = "demand" in (self.pickups or ())  # then nothing is delivered under that name
        return tuple(self.loads or ["delivery" if is_taken else "demand"])

    @property
    def pickup_names(self) -> tuple[str, ...]:
        return tuple(self.pickups or ())

    def vehicle_figures(self) -> dict[str, Any]:
        """Return what the options say of every kind, by the fields of `VehicleType`."""
        given = {name: getattr(self, name) for name in (*SHIFT_FIGURES, "distance_cost")}
        given = {name: value for name, value in given.items() if value is not None}
        given |= {end: kinds.minutes_of(given[end]) for end in ("open", "close") if end in given}
        return {name: value for name, value in given.items() if not isinstance(value, str)}

    def _conflicts(self) -> Iterator[str]:
        if self.capacity is not None and len(self.capacities) != len(self.load_names):
            given = ",".join(f"{room:g}" for room in self.capacities)
            yield (
                f"--capacity is {given}, but the loads are {', '.join(self.load_names)}.\n"
                "Give one number for each of --loads, in their order, and with a decimal point."
            )
        if self.pickups and len(self.pickups) != len(self.load_names):
            yield (
                f"--pickups is {','.join(self.pickups)}, but the loads are "
                f"{', '.join(self.load_names)}.\nName a column for each of --loads, in that order."
            )
        for name in {*map(str.casefold, self.load_names)} & {*map(str.casefold, self.pickup_names)}:
            yield (
                f'--pickups and --loads both name "{name}".\n'
                "Give the deliveries another name. If there are none, their columns may be missing."
            )
        if self.load_unit and self.load_unit.count(",") + 1 != len(self.load_names):
            yield (
                f"--load-unit is {self.load_unit}, but the loads are {', '.join(self.load_names)}."
                "\nGive one unit for each, in their order."
            )

    def _completed(self) -> Self:
        usual = ROUTES_PER_SITE_IF_SKIPPING if self.idle_stops == "skip" else None
        return replace(self, max_routes_per_site=self.max_routes_per_site or usual)


@dataclass(frozen=True, eq=False)
class SiteOptions(Options):
    """The files and the depot that go with the sites."""

    depot: str | None = option(
        None, kinds.SITE, "The depot's id.", "the first site, or the VRPLIB file's"
    )
    depot_at: tuple[float, float] | None = option(
        None,
        kinds.POSITION,
        "The position of a depot that has no row; X,Y if the sites have those.",
    )
    depot_hours: str | None = option(
        None, kinds.HOURS, "When vehicles may leave and must be back, as in 6:00-14:00 or 6:00.",
        "those in the depot's row",
    )  # fmt: skip
    matrix: Source | None = option(
        None, kinds.FILE, "Distances from row to column.", "from the coordinates"
    )
    durations: Source | None = option(
        None, kinds.FILE, "Driving times from row to column, in place of --speed."
    )
    fleet: Source | None = option(
        None, kinds.FILE, "A row for each kind of vehicle, in place of --capacity."
    )


@dataclass(frozen=True, eq=False)
class PlanOptions(Options):
    """What is planned on, how, and for how long."""

    history: Sources | None = option(
        None, kinds.FILES,
        "Past orders: day, site, demand; or a wide table. A file, folder or pattern, or several.",
    )  # fmt: skip
    whole_history: bool = option(
        False, kinds.SWITCH, "Keep the days from before a lasting step in demand.",
        in_identity=False,
    )  # fmt: skip
    since: str | None = option(
        None, kinds.DATE, "Plan on all the history's days from this date on."
    )
    by: str | None = option(
        None, kinds.GROUPING,
        "Plan apart each weekday; the weekdays for which that pays; or each value of a column.",
        "one plan for all days", can_sweep=True,
    )  # fmt: skip
    demand: DemandSource | None = option(
        None,
        kinds.MODEL,
        "In place of a history: fixed, poisson, gamma:cv=0.4, bernoulli:p=0.5, a TOML file "
        "or package.module:function.",
    )
    scenarios: int | None = option(
        None, kinds.SCENARIOS,
        "How many days to plan on, or auto to price the plan to --precision.",
        "all of a history; of a model, 10,000 for default and padded; more if λ is large",
    )  # fmt: skip
    precision: float | None = option(None, kinds.SHARE, PRECISION_HELP, f"{USUAL_PRECISION:.1%}")
    method: str = option(
        "default", kinds.choice(*METHODS), "How the routes are chosen.", can_sweep=True
    )
    oracle: str | None = option(
        None, kinds.choice(*ORACLES), "How the greedy cover finds routes.",
        "fast; tree-lp for guaranteed",
    )  # fmt: skip
    literal: bool = option(
        False, kinds.SWITCH,
        "For guaranteed and independent: the paper's construction, with all its copies.",
    )  # fmt: skip
    start: Source | None = option(
        None, kinds.FILE, "Today's routes, to improve on: route, stop, site; or a run folder."
    )
    keep: str | None = option(
        None, kinds.choice("routes", "order"),
        "Keep --start as it is; or keep its first routes and their order, and change the backups.",
        can_sweep=True,
    )  # fmt: skip
    max_moved: int | str | None = option(
        None, kinds.COUNT_OR_PERCENT,
        "The most sites of --start that may get another first route, or none.", can_sweep=True,
    )  # fmt: skip
    time_limit: float | None = option(
        None, kinds.SECONDS, TIME_LIMIT_HELP, "from the number of sites"
    )
    iterations: int | None = option(None, kinds.whole(1), ITERATIONS_HELP)
    seed: int = option(0, kinds.whole(0), "Seeds every random choice.", can_sweep=True)

    @property
    def keeps_all_days(self) -> bool:
        return self.whole_history or self.method == "exact"

    @property
    def keeps_routes(self) -> bool:
        return self.keep == "routes"

    @property
    def counts_moves(self) -> bool:
        return bool(self.keep) or self.max_moved is not None

    def most_moved(self, sites: int) -> int | None:
        """Return how many of so many sites may move, or None for any number."""
        if isinstance(self.max_moved, str):
            return int(Fraction(self.max_moved.removesuffix("%")) * sites // 100)
        return 0 if self.keep else self.max_moved

    def _conflicts(self) -> Iterator[str]:
        yield from _idle_precision(self.scenarios, self.precision)
        if self.start is None and self.counts_moves:
            flag = "--keep" if self.keep else "--max-moved"
            yield f"{flag} limits the change to today's routes.\nGive them with --start."
        if self.keep and self.max_moved is not None:
            yield f"--keep {self.keep} moves no site, but --max-moved may.\nLeave one of them out."
        if self.history is not None and self.demand is not None:
            yield "Both --history and --demand are given.\nLeave one of them out."
        if _is_auto(self.scenarios) and self.history is not None:
            yield (
                "--scenarios auto draws more days from a model, but a history has no more.\n"
                "Leave it out to use all the days."
            )
        if self.since and self.demand is not None:
            yield "--since chooses days of a history, not of a model.\nLeave it out."
        if self.by and self.demand is not None:
            yield "--by groups the days of a history, and a model's have no dates.\nLeave it out."
        if self.start is not None and self.method != "default":
            yield (
                f"--method {self.method} builds its routes from nothing, so --start would be "
                "ignored.\nLeave one of them out."
            )
        yield from _two_ends(self.time_limit, self.iterations)
        if self.literal and not METHODS[self.method].is_pruned:
            yield (
                f"--literal keeps the paper's copies of routes, and --method {self.method} makes "
                "none.\nLeave it out, or choose guaranteed or independent."
            )
        usable = METHODS[self.method].oracles
        if self.oracle and self.oracle not in (usable or ORACLES[:1]):
            way_out = f"Choose one of: {', '.join(usable)}." if usable else "Leave it out."
            yield f"--method {self.method} cannot use --oracle {self.oracle}.\n{way_out}"

    def _completed(self) -> Self:
        oracle = self.oracle or (METHODS[self.method].oracles or ORACLES)[0]
        return replace(self, oracle=oracle, **_sample_size(self.scenarios, self.precision))


@dataclass(frozen=True, eq=False)
class EvaluateOptions(Options):
    """Which routes are priced, on which days, and how."""

    days: Sources | None = option(
        None, kinds.FILES, "The days to price, in any form that --history takes.",
        "fresh days of the run's model, or the days that the run was priced on",
    )  # fmt: skip
    demand: DemandSource | None = option(
        None, kinds.MODEL, "A model to draw days from. A sampler must be named again.", "the run's"
    )
    # The identity has the days themselves, in place of the options that choose them.
    scenarios: int | None = option(
        None, kinds.SCENARIOS,
        "How many days to draw, or auto to draw until the interval is within --precision.",
        f"{EVALUATED_DAYS:,}", in_identity=False,
    )  # fmt: skip
    precision: float | None = option(None, kinds.SHARE, PRECISION_HELP, f"{USUAL_PRECISION:.1%}")
    time_limit: float | None = option(
        None, kinds.SECONDS, "When auto scenarios give up.", f"{EVALUATION_SECONDS:g}",
        in_identity=False,
    )  # fmt: skip
    seed: int | None = option(
        None, kinds.whole(0), "Seeds the drawing. No seed repeats the days that planning used.",
        "the run's", in_identity=False,
    )  # fmt: skip
    routes: Source | None = option(
        None, kinds.FILE, "Other routes to price: route, stop, site.", "the run's"
    )
    recourse: str | None = option(
        None, kinds.choice(*RECOURSE_KINDS), "How a day is answered.",
        "as the run's method prescribes; search with --routes",
    )  # fmt: skip
    recourse_factor: float | None = option(
        None, kinds.FACTOR, "Another price of recourse.", "the run's", key="lambda",
        in_identity=False,
    )  # fmt: skip
    route_cost: float | None = option(
        None, kinds.CHARGE, "Another charge for each route.", "the run's", in_identity=False
    )
    switch_cost: float | None = option(
        None, kinds.CHARGE, "Another charge for a switch.", "the run's", in_identity=False
    )
    deliveries: bool = option(
        True, kinds.SWITCH, "Leave out the table with a row per order, by far the largest."
    )
    parts: bool = option(
        False, kinds.SWITCH, "Let each worker write its deliveries to files of its own."
    )

    def _conflicts(self) -> Iterator[str]:
        yield from _idle_precision(self.scenarios, self.precision)
        if self.parts and not self.deliveries:
            yield "--parts is for the deliveries, which --no-deliveries leaves out.\nChoose one."
        if self.time_limit and not _is_auto(self.scenarios):
            yield "--time-limit says when --scenarios auto gives up.\nAdd that."
        if self.days is not None and (self.demand is not None or self.scenarios is not None):
            other = "--scenarios" if self.demand is None else "--demand"
            yield f"--days gives the days, but {other} asks to draw them.\nLeave one of them out."

    def _completed(self) -> Self:
        return replace(self, **_sample_size(self.scenarios, self.precision))


@dataclass(frozen=True, eq=False)
class BoundOptions(Options):
    """How long a lower bound is worked on."""

    time_limit: float | None = option(None, kinds.SECONDS, TIME_LIMIT_HELP, f"{BOUND_SECONDS:g}")


@dataclass(frozen=True, eq=False)
class PromiseOptions(Options):
    """Which windows are promised, and how long they are worked on."""

    width: float = option(120.0, kinds.SHIFT, "The minutes of each window.", is_required=True)
    time_limit: float | None = option(
        None, kinds.SECONDS, TIME_LIMIT_HELP, "from the number of sites"
    )
    iterations: int | None = option(None, kinds.whole(1), ITERATIONS_HELP)

    def _conflicts(self) -> Iterator[str]:
        yield from _two_ends(self.time_limit, self.iterations)


@dataclass(frozen=True, eq=False)
class RoadOptions(Options):
    """Which OSRM server is asked for roads, and how."""

    osrm: str = option(
        "", kinds.URL, "The OSRM server, which is sent the sites' positions.", is_required=True
    )
    profile: str = option("driving", kinds.UNIT, "The server's name for the kind of vehicle.")
    block: int = option(
        100, kinds.whole(1), "The places on each side of a request, or fewer if that is refused."
    )


@dataclass(frozen=True, eq=False)
class Conventions(Options):
    """What settles the points that a file leaves in doubt. A run remembers all but skipping."""

    columns: dict[str, str] | None = option(
        None, kinds.COLUMNS,
        "Headers that are unusual or ambiguous, as in site=Branch,demand=Crates; or hours=none.",
    )  # fmt: skip
    dates: str | None = option(
        None, kinds.choice("day-first", "month-first"), "The order in a date."
    )
    decimal: str | None = option(None, kinds.choice("point", "comma"), "The decimal mark.")
    times: str | None = option(
        None, kinds.choice("minutes", "hours", "hhmm", "seconds", "unix", "undated"),
        "What a bare number means in a window. With seconds or unix, a bare service is in seconds "
        "too. With undated, the dates in windows are dropped.",
        "as the numbers suggest",
    )  # fmt: skip
    each_row: float | None = option(
        None, kinds.AMOUNT, "The amount of each row, in a log that has no column for it."
    )
    skip_bad_rows: bool = option(
        False, kinds.SWITCH,
        "Leave out the rows of sites, orders and routes that cannot be used, and say which.",
    )  # fmt: skip

    @property
    def headers(self) -> dict[str, str]:
        return self.columns or {}

    def over(self, usual: Conventions) -> Conventions:
        """Take from the usual conventions whatever these leave open."""
        given = {name: value for name, value in vars(self).items() if value is not None}
        return replace(replace(usual, **given), columns=usual.headers | self.headers)

    def _completed(self) -> Self:
        return replace(self, columns=self.headers)


@dataclass(frozen=True, eq=False)
class RunOptions(Options):
    """Where the work is done, and what becomes of earlier work. These never change a result."""

    workers: int | None = option(
        None,
        kinds.whole(1),
        "Processes to work in; 1 needs no Ray.",
        "one per core, or threads for a short plan",
    )
    min_workers: int | None = option(
        None, kinds.whole(1), "Wait until so many workers are up, and only then start the clock."
    )
    address: str | None = option(
        None,
        kinds.ADDRESS,
        "A Ray cluster to use.",
        "that of the Ray job, or else a private local one",
    )
    resume: bool = option(False, kinds.SWITCH, "Go on from the checkpoint beside --out.")
    overwrite: bool = option(False, kinds.SWITCH, "Replace an earlier result at --out.")

    def _conflicts(self) -> Iterator[str]:
        if self.workers and self.min_workers and self.min_workers > self.workers:
            yield f"--min-workers is more than --workers {self.workers}.\nLower it, or raise that."

    def _completed(self) -> Self:
        is_implied = self.address is None and self.workers != 1 and is_in_ray_job()
        return replace(self, address="auto") if is_implied else self


PRICES = ("recourse_factor", "route_cost", "switch_cost")  # that an evaluation may change
# The options that are called as the fleet's columns and the fields of `VehicleType` are.
SHIFT_PRICES = ("hour_cost", "overtime_after", "overtime_cost", "stop_cost", "unit_cost")
SHIFT_FIGURES = (*SHIFT_PRICES, "spares", "open", "close", "max_trips", "break_time", "break_after")
UNIT_NAMES = ("distance_unit", "load_unit", "currency")
PROBLEM_GROUPS = (ProblemOptions, SiteOptions, Conventions)
PLAN_GROUPS = (ProblemOptions, SiteOptions, PlanOptions, Conventions)
EVALUATE_GROUPS = (EvaluateOptions, Conventions)


def _is_auto(scenarios: object) -> bool:
    return scenarios == "auto"


def _idle_precision(scenarios: object, precision: float | None) -> Iterator[str]:
    if precision and not _is_auto(scenarios):
        yield "--precision says when --scenarios auto has enough days.\nAdd that."


def _two_ends(time_limit: float | None, iterations: int | None) -> Iterator[str]:
    if time_limit and iterations:
        yield (
            "--time-limit and --iterations both say when to stop.\n"
            "Keep --time-limit for a deadline, or --iterations for a repeatable result."
        )


def _sample_size(scenarios: object, precision: float | None) -> dict[str, Any]:
    """Leave either a number of days, or for auto the precision to reach."""
    if _is_auto(scenarios):
        return {"scenarios": None, "precision": precision or USUAL_PRECISION}
    return {"scenarios": scenarios, "precision": None}

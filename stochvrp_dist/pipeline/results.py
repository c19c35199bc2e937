"""What the commands return: runs and evaluations as their folders hold them, lists and bounds."""

from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa

from stochvrp_dist.analysis.costs import Costs, Saving, costs_from_json, saving_from_json
from stochvrp_dist.errors import InputError
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.options.sources import PathLike
from stochvrp_dist.pipeline.problem import Problem
from stochvrp_dist.store import run_folder
from stochvrp_dist.store.destination import names_in, open_folder
from stochvrp_dist.store.folder import Folder, MemoryFolder
from stochvrp_dist.store.manifest import (
    EVALUATION,
    RUN,
    read_manifest,
    reporting_damage,
    require_unchanged,
)
from stochvrp_dist.store.parts import files_of
from stochvrp_dist.store.stored_run import StoredRun


class Evaluation:
    """Fixed routes priced on some days. Tables are read each time they are asked for."""

    _kind = EVALUATION

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._manifest = read_manifest(folder, self._kind)
        with reporting_damage(folder, self._kind.file):
            self._costs = costs_from_json(self._manifest["costs"])

    @property
    def path(self) -> Path | None:
        """Return the folder, or None if no `out` was given or it is a URI."""
        return self._folder.path

    @property
    def _location(self) -> str | None:
        return None if isinstance(self._folder, MemoryFolder) else str(self._folder)

    @property
    def costs(self) -> Costs:
        return self._costs

    @property
    def metadata(self) -> dict[str, Any]:
        """Return the content of run.json or evaluation.json."""
        return deepcopy(self._manifest)

    @property
    def routes(self) -> pa.Table:
        """Return the fixed routes in driving order, as `route, stop, site`."""
        return self._table(run_folder.ROUTES)

    @property
    def days(self) -> pa.Table:
        """Return a row per day, with `day, cost, recourse_length` and more."""
        return self._table(run_folder.DAYS)

    @property
    def deliveries(self) -> pa.Table:
        """Return a row per order, with `day, site, demand, stage, route, stop`."""
        return self._by_order(run_folder.DELIVERIES)

    @property
    def shifts(self) -> pa.Table:
        """Return a row per vehicle and day, with `day, stage, route, vehicle, length, cost`."""
        return self._by_order(run_folder.SHIFTS)

    def _by_order(self, table: str) -> pa.Table:
        if not (files := files_of(table, self._manifest["files"])):
            raise InputError(
                f"{self._folder} holds no {table.removesuffix('.parquet')}.\n"
                "Evaluate again without --no-deliveries (in Python, with deliveries=True)."
            )
        return pa.concat_tables(map(self._table, files))

    @property
    def as_expected(self) -> bool | None:
        """Tell whether days that the run had not seen are as it expected, if there are any."""
        verdict: bool | None = self._manifest.get("as_expected")
        return verdict

    @cached_property
    def _routing(self) -> RoutingProblem:
        if run_folder.SITES not in self._manifest["files"]:
            raise InputError(f"{self._folder} is too old to hold its sites.\nEvaluate again.")
        return run_folder.read_problem(self._folder, self._manifest)

    @cached_property
    def _plan(self) -> Plan:
        return run_folder.read_plan(self._folder, self._routing, self._by, self._keys)

    @property
    def _by(self) -> str | None:
        by: str | None = (self._manifest.get("groups") or self._manifest["settings"]).get("by")
        return by

    @property
    def _keys(self) -> list[str]:
        return list((self._manifest.get("groups") or self._manifest["demand"]).get("keys", ()))

    def _table(self, name: str) -> pa.Table:
        require_unchanged(self._folder, self._kind, self._manifest)
        with reporting_damage(self._folder, name):
            return self._folder.read_table(name)

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: {self.costs.fixed_routes} fixed routes, "
            f"expected cost {self.costs.expected_cost:g} from {self.costs.days} days>"
        )


class Run(Evaluation):
    """A plan with its problem, priced on days that took no part in choosing the routes."""

    _kind = RUN

    def __init__(self, folder: Folder) -> None:
        super().__init__(folder)
        self._stored = StoredRun(folder, self._manifest)
        self._routing, self._plan = self._stored.problem, self._stored.plan
        self._problem = Problem._of(self._stored)
        with reporting_damage(folder, RUN.file):
            self._stop_reason = str(self._manifest["stop_reason"])
            float(self._manifest["lower_bound"]["value"])  # so that damage shows on opening
            self._savings = {r: saving_from_json(s) for r, s in self._manifest["savings"].items()}
            self._hindsight_cost: float | None = self._manifest["hindsight_cost"]

    @property
    def problem(self) -> Problem:
        return self._problem

    @property
    def stop_reason(self) -> str:
        return self._stop_reason

    @property
    def saving(self) -> Saving | None:
        """Return the saving over the padded plan, or None if planning stopped without one."""
        return self._savings.get("padded")

    @property
    def saving_over_start(self) -> Saving | None:
        return self._savings.get("start")

    @property
    def moved_sites(self) -> int | None:
        """Return how many sites have another first route than in `start`, or None without one."""
        moved: int | None = self._manifest.get("moved_sites")
        return moved

    @property
    def changes(self) -> pa.Table:
        """Return a row for each of those sites, with `site, before, after`."""
        if self.moved_sites is None:
            raise InputError(f"{self._folder} holds no changes.\nPlan with --start to get them.")
        return self._table(run_folder.CHANGES)

    @property
    def hindsight_cost(self) -> float | None:
        """Estimate the cost of routing each day afresh, or return None if time ran out."""
        return self._hindsight_cost

    @property
    def lower_bound(self) -> float:
        """Return a cost that no plan beats, up to the sampling error in `metadata`."""
        return float(self._manifest["lower_bound"]["value"])

    @property
    def comparison(self) -> pa.Table:
        """Return the days that `costs` and `saving` rest on, with each plan's cost."""
        return self._table(run_folder.COMPARISON)

    @property
    def trace(self) -> pa.Table:
        """Return the steps that the method took."""
        return self._table(run_folder.TRACE)


@dataclass(frozen=True, kw_only=True, eq=False)
class LoadingList:
    """A day's loading list, which says which order rides which route."""

    cost: float
    fixed_cost: float
    recourse_cost: float  # λ included
    routes: pa.Table = field(repr=False)  # stage, route, length, load, stops: a row per route
    deliveries: pa.Table = field(repr=False)  # stage, route, stop, site, demand: a row per order
    unserved: tuple[str, ...] = ()  # the sites whose orders no vehicle can bring
    group: str | None = None  # of the day, if the run has groups
    switch_cost: float = 0.0  # of the orders that do not ride their site's first route
    without: tuple[int, ...] = ()  # the fixed routes whose vehicles are out
    unloaded: tuple[str, ...] = ()  # the sites whose orders must come off where they were loaded
    unserved_cost: float = 0.0  # of the orders that are left at their price, as `deliveries` shows
    parts: dict[str, float] = field(default_factory=dict)  # of the cost, as in `Costs`
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True)
class LowerBound:
    """What `bound` proved.

    Attributes:
        value: No plan costs less on these days. It is None under rules that the proof leaves out.
        sampling_error: How much less the best plan may cost in the long run, or None for one day.
        confidence: With which that holds.
        days: How many days the bound is on.
        day_programs: How many of their LPs were solved.
        stop_reason: Why the work ended, or why there is no bound.
    """

    value: float | None
    sampling_error: float | None
    confidence: float | None
    days: int
    day_programs: int
    stop_reason: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Promises:
    """What `promise` chose.

    Attributes:
        sites: The run's sites with the windows as `open` and `close`. With groups of days, it has
            the rows of each, and a column `group`.
        files: Where they were written: a file for each group.
        days: How many days the costs are from. None of them chose the windows that it is priced by.
        cost_without: The mean cost of the run's routes on those days, or None if there are none.
        cost: The same when the promises are kept.
        interval: The 95% interval of the difference, or None with fewer than two days.
        remarks: Anything that was cut short.
    """

    sites: pa.Table = field(repr=False)
    files: tuple[str, ...]
    days: int
    cost_without: float | None
    cost: float | None
    interval: tuple[float, float] | None
    remarks: tuple[str, ...]


def load_run(path: PathLike) -> Run:
    """Open a folder that `plan` wrote. This never runs code from it."""
    return Run(open_folder(path))


def as_result(result: Evaluation | PathLike) -> Evaluation:
    if isinstance(result, Evaluation):
        return result
    folder = open_folder(result)
    return Run(folder) if RUN.file in names_in(folder) else Evaluation(folder)


def as_run(run: Run | PathLike) -> Run:
    if isinstance(run, Run):
        return run
    if isinstance(run, Evaluation | Problem):
        raise InputError(f"{run!r} is not a run.\nPass what `plan` or `load_run` returned.")
    return load_run(run)

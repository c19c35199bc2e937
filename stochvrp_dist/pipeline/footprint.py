"""How much memory a job needs, so that one which cannot fit is refused before it starts."""

from typing import NamedTuple

from stochvrp_dist.engine.machine import machine_memory, usable_cores
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.errors import InputError
from stochvrp_dist.model.lines import Lines
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.options.table import RunOptions

# Bytes, from the peaks of real runs.
PROCESS, RAY = 250e6, 500e6
DRIVER_PER_PAIR = 60  # of sites: the matrix and the bound
ROUTING_PER_PAIR, PYVRP_PER_PAIR = 24, 100  # the second with its copies, in two processes
SEARCHING = 100e6  # in a worker, which never routes at the same time
# A large problem holds a fixed number of cells, and its workers take one district at a time.
LARGE_DRIVER, LARGE_WORKER, DRIVER_PER_SITE = 650e6, 150e6, 2_000
LARGE_STORED = 350e6  # their copies in Ray's object store
SHARD_PER_CELL, SHARD_PER_DAY = 4, 200  # a cell is one site on one day
LOG_PER_DAY = 4
HISTORY_PER_CELL = 40  # of one that is read whole, with the copies that planning makes
RUN_IN_DRIVER = 100e6  # its priced days
RESULT_PER_CELL, RESULT_PER_DAY = 10, 40  # as Parquet, when no --out is given


class Footprint(NamedTuple):
    driver: float
    each_worker: float
    shared_out: float = 0.0  # among all the workers
    stored: float = 0.0  # on the driver's machine, if Ray is used


def planning_footprint(
    sites: Sites, days: int, holds_all_days: bool, days_read: int = 0, is_plain: bool = True
) -> Footprint:
    driver = _with_distances(sites) + LOG_PER_DAY * days + HISTORY_PER_CELL * len(sites) * days_read
    shards = days * (SHARD_PER_CELL * len(sites) + SHARD_PER_DAY) if holds_all_days else 0.0
    if sites.is_large:
        return Footprint(driver + LARGE_DRIVER, LARGE_WORKER, shards, LARGE_STORED)
    per_pair = ROUTING_PER_PAIR if is_plain else PYVRP_PER_PAIR
    return Footprint(driver, max(SEARCHING, per_pair * len(sites) ** 2), shards)


def evaluation_footprint(sites: Sites, days_kept: int, with_deliveries: bool) -> Footprint:
    per_day = RESULT_PER_DAY + RESULT_PER_CELL * len(sites) * with_deliveries
    return Footprint(_with_distances(sites) + days_kept * per_day, 0.0)


def _with_distances(sites: Sites) -> float:
    """Return the bytes of a driver that has read the problem."""
    pairs = 0 if isinstance(sites.distance, Lines) else len(sites) ** 2
    return PROCESS + DRIVER_PER_SITE * len(sites) + DRIVER_PER_PAIR * pairs


def bytes_here(needs: Footprint, workers: int) -> float:
    """Return the memory of a driver and its workers on one machine."""
    with_ray = RAY + needs.stored + workers * PROCESS if workers > 1 else 0
    return needs.driver + needs.shared_out + workers * needs.each_worker + with_ray


def runs_that_fit(needs: list[Footprint]) -> int:
    """Return how many of these runs one driver can hold at once, in half of this machine."""
    largest = max(each.driver - PROCESS + each.stored + each.shared_out for each in needs)
    return max(1, int(machine_memory() / 2 / (largest + RUN_IN_DRIVER)))


def require_room_here(needs: Footprint, running: RunOptions) -> None:
    workers = running.workers or usable_cores()
    here = needs.driver + needs.stored if running.address else bytes_here(needs, workers)
    _require(here, machine_memory(), "this machine")


def require_room_on_cluster(needs: Footprint, workers: Workers) -> None:
    if (memory := workers.cluster_memory()) is not None:
        total = needs.shared_out + workers.expected * (needs.each_worker + PROCESS)
        _require(total, memory, "the cluster")


def _require(needed: float, present: float, place: str) -> None:
    if needed > present:
        raise InputError(
            f"This job needs about {needed / 1e9:,.1f} GB of memory, and {place} has "
            f"{present / 1e9:,.1f} GB.\nUse fewer --scenarios or --workers, write the result to "
            "--out, or use a larger cluster."
        )

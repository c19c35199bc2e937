"""Hashes of a result's inputs, and its identity: all that a command must share to resume it."""

import hashlib
import json
import os
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
import pyarrow as pa

from stochvrp_dist.errors import InputError
from stochvrp_dist.model.demand.days import BLOCK_DAYS, Days
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.lines import ROWS_AT_ONCE, Lines
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import MAX_MATRIX_SITES
from stochvrp_dist.options.declaration import Options
from stochvrp_dist.options.table import ProblemOptions
from stochvrp_dist.readers.tables.listing import listing_of
from stochvrp_dist.readers.tables.locations import (
    is_remote,
    local_path,
    name_of,
    open_input,
    split_sheet,
)
from stochvrp_dist.store.migrations import is_of_format_1, upgraded_identity

Fingerprints = dict[str, dict[str, str]]


@dataclass(frozen=True)
class Identity:
    values: dict[str, Any]  # by the option that gives each
    defaults: dict[str, Any]  # for the options that an earlier release did not have
    in_format_1: dict[str, Any] = field(default_factory=dict)  # values that may have been others

    def differences(self, stored: dict[str, Any]) -> list[str]:
        wanted = self.values | (self.in_format_1 if is_of_format_1(stored) else {})
        stored = self.defaults | upgraded_identity(stored)
        return [name for name in wanted | stored if stored.get(name) != wanted.get(name)]

    def require_same(self, stored: dict[str, Any], holder: str) -> None:
        if changed := self.differences(stored):
            raise InputError(
                f"{holder} was made with other inputs: {', '.join(changed)} changed.\n"
                "Give the same ones to resume, or leave --resume out to start afresh."
            )


def identity_of(problem: RoutingProblem, options: Options, inputs: dict[str, Any]) -> Identity:
    """Join the options with the hashes of the command's other inputs."""
    sites = {"the sites or their distances": digest(problem.sites.ids, problem.sites.distance)}
    if not problem.is_plain:
        clock = problem.clock and replace(problem.clock, windows=None)
        times = [getattr(clock, each.name) for each in fields(clock)] if clock else []
        if problem.clock and problem.clock.windows is not None:  # as a run folder gives them back
            times.append(problem.clock.open_windows())
        more = [each for each in (*times, problem.unserved_cost) if each is not None]
        # Earlier releases had no members, and their checkpoints must still be recognised.
        fleet = [
            {k: x for k, x in v.record().items() if x or k != "members"} for v in problem.fleet
        ]
        sites["the fleet or the times"] = digest(fleet, problem.allowed, *more)
    values = sites | problem.options.identity() | inputs | options.identity()
    return Identity(values, ProblemOptions().identity() | type(options).checked({}).identity())


def digest(*parts: object) -> str:
    """Return a short hash of arrays and JSON data."""
    total = hashlib.sha256()
    for part in parts:
        for piece in _pieces_of(part) if isinstance(part, Lines) else [part]:
            is_array = isinstance(piece, np.ndarray)
            total.update(
                np.ascontiguousarray(piece).data if is_array else json.dumps(piece).encode()
            )
    return total.hexdigest()[:32]


def _pieces_of(lines: Lines) -> Iterable[object]:
    """List what to hash. Lines that could be a matrix hash as it would, for old checkpoints."""
    if len(lines) - 1 > MAX_MATRIX_SITES:
        return lines.points, lines.metric, lines.factor
    return (lines[start : start + ROWS_AT_ONCE] for start in range(0, len(lines), ROWS_AT_ONCE))


def plan_digest(plan: Plan) -> str:
    if plan == Plan(plan.routes):
        return digest(plan.routes)
    return digest(plan.routes, plan.kinds, plan.backups, plan.groups)


def days_identity(days: Days, origin: object) -> str:
    """Hash the days. Those that are not held are known by their origin and by the first of them."""
    if isinstance(days, History):
        return digest(days.day_labels, days.orders, *days.keys)
    return digest(len(days), origin, days.demand(0, BLOCK_DAYS))


def fingerprints(**sources: object) -> Fingerprints:
    """Hash each source that has content: not an absent input, a model's name or a pipe."""
    found = {role: _fingerprint(source) for role, source in sources.items()}
    return {role: fingerprint for role, fingerprint in found.items() if fingerprint}


def _fingerprint(source: object) -> dict[str, str] | None:
    if isinstance(source, str | os.PathLike):
        return _of_location(os.fspath(source))
    if isinstance(source, tuple):
        return _of_several([found for found in map(_fingerprint, source) if found])
    if isinstance(source, np.ndarray):
        digest = hashlib.sha256(f"{source.shape}".encode())
        digest.update(
            repr(source.tolist()).encode() if source.dtype.hasobject else source.tobytes()
        )
        return {"source": "numpy array", "sha256": digest.hexdigest()}
    if isinstance(source, pa.Table):
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, source.schema) as writer:
            writer.write_table(source.combine_chunks())
        return {"source": "Arrow table", "sha256": hashlib.sha256(sink.getvalue()).hexdigest()}
    return None


def _of_several(parts: list[dict[str, str]], name: str | None = None) -> dict[str, str] | None:
    hashes = hashlib.sha256(json.dumps(parts).encode()).hexdigest()
    return (
        {"source": name or ", ".join(p["source"] for p in parts), "sha256": hashes}
        if parts
        else None
    )


def _of_location(location: str) -> dict[str, str] | None:
    try:
        listing = listing_of(location)
    except InputError:  # a model's name, which happens to be that of a folder
        return None
    if listing is None:
        return _of_file(location)
    files = ((path, _of_file(listing.location(path))) for path in listing.files)
    return _of_several([own | {"source": path} for path, own in files if own], name_of(location))


def _of_file(location: str) -> dict[str, str] | None:
    file, sheet = split_sheet(location)
    if not is_remote(file) and not (file and os.path.isfile(local_path(file))):  # noqa: PTH113
        return None
    digest = hashlib.sha256()
    with open_input(file) as stream:
        while block := stream.read(1 << 23):
            digest.update(block)
    # Only the name: a run is passed around, and its maker's folders are their own affair.
    return {"source": name_of(file) + (f"#{sheet}" if sheet else ""), "sha256": digest.hexdigest()}

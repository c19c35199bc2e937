"""A job file: the options of `plan` and `evaluate` in TOML, and the values to sweep."""

import difflib
import json
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.options.kinds import FILE, FILES, MODEL
from stochvrp_dist.options.sources import PathLike
from stochvrp_dist.options.table import EVALUATE_GROUPS, PLAN_GROUPS
from stochvrp_dist.readers.tables.locations import is_remote, local_path, shown
from stochvrp_dist.readers.tables.text import read_toml

FORMAT_VERSION = 1
MOST_RUNS = 1000

KIND_NAMES = {
    str: "text in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
}


Section = dict[str, Any]  # by job key

KEYS = {each.job_key: each for group in PLAN_GROUPS + EVALUATE_GROUPS for each in group.table()}
TOP = {"version": (int,), "out": (str,), "workers": (int,), "min_workers": (int,)}
TOP |= dict.fromkeys(("plan", "evaluate", "sweep"), (dict,))
PLAN = {"sites": (str,)} | {o.job_key: o.kind.job_types for g in PLAN_GROUPS for o in g.table()}
EVALUATE = {o.job_key: o.kind.job_types for group in EVALUATE_GROUPS for o in group.table()}
SWEPT = [each.job_key for group in PLAN_GROUPS for each in group.table() if each.can_sweep]


def as_arguments(section: Section) -> dict[str, Any]:
    """Name the options of a section as Python does."""
    return {KEYS[key].name: KEYS[key].flipped(section[key]) for key in section.keys() & KEYS.keys()}


@dataclass(frozen=True)
class Job:
    """A job file's content. Paths are as the file gives them: relative ones start from `folder`."""

    name: str
    folder: Path
    out: str | None
    workers: int | None
    plan: Section
    evaluate: Section | None
    sweep: dict[str, list[Any]]
    min_workers: int | None = None

    def variants(self) -> Iterator[tuple[str, Section]]:
        """Return each run's name and its options of `plan`."""
        for values in product(*self.sweep.values()):
            chosen = dict(zip(self.sweep, values, strict=True))
            name = "_".join(f"{key.replace('_', '-')}-{value}" for key, value in chosen.items())
            yield re.sub(r"[^\w.-]", "-", name.replace("%", "pct")) or "plan", self.plan | chosen

    def locate(self, location: str) -> str:
        return location if is_remote(location) else str(self.folder / local_path(location))

    def with_files(self, move: Callable[[str], str]) -> "Job":
        def moved(options: Section) -> Section:
            return {k: each(v) if _names_file(k, v) else v for k, v in options.items()}

        def each(files: str | list[str]) -> str | list[str]:
            return move(files) if isinstance(files, str) else list(map(move, files))

        return replace(self, plan=moved(self.plan), evaluate=self.evaluate and moved(self.evaluate))

    def as_toml(self) -> str:
        top = {"version": FORMAT_VERSION, "out": self.out, "workers": self.workers}
        top["min_workers"] = self.min_workers
        sections = {"plan": self.plan, "evaluate": self.evaluate, "sweep": self.sweep}
        pairs = (top | sections).items()
        return "".join(f"{key} = {_toml(value)}\n" for key, value in pairs if value is not None)


def read_job(location: PathLike) -> Job:
    name, data = shown(location), read_toml(location)
    if isinstance(version := data.get("version"), int) and version > FORMAT_VERSION:
        cause = f"it has version {version}, but this stochvrp reads up to {FORMAT_VERSION}"
        raise fault(name, cause, "Upgrade stochvrp-dist.")
    top = _checked(data, TOP, name)
    plan = _checked(top.get("plan", {}), PLAN, f"{name}, [plan]")
    evaluate = top.get("evaluate") and _checked(top["evaluate"], EVALUATE, f"{name}, [evaluate]")
    sweep = _sweep(top.get("sweep", {}), f"{name}, [sweep]")
    for key in ("sites", "lambda"):
        if key not in plan | sweep:
            raise fault(f"{name}, [plan]", f"there is no {key}", f"Add a line {key} = ...")
    folder = Path() if is_remote(location) else local_path(location).parent
    out, workers, least = map(top.get, ("out", "workers", "min_workers"))
    return Job(name, folder, out, workers, plan, evaluate, sweep, least)


def _checked(section: Section, kinds: dict[str, Any], place: str) -> Section:
    options: Section = {}
    for spelling, value in section.items():
        key = _known(spelling, kinds, place)
        if key in options:
            raise fault(place, f"{key} is given twice", "Keep one.")
        is_bad_list = key in KEYS and KEYS[key].kind is FILES and not _are_texts(value)
        if type(value) not in kinds[key] or is_bad_list:
            wanted = KIND_NAMES.get(kinds[key][-1], "a table")
            listed = " Lists belong under [sweep]." if isinstance(value, list) else ""
            raise fault(place, f"{spelling} is {value!r:.60}", f"Give {wanted}.{listed}")
        options[key] = value.isoformat() if isinstance(value, date) else value
    return options


def _are_texts(value: Any) -> bool:
    return all(isinstance(each, str) for each in (value if isinstance(value, list) else [value]))


def _known(spelling: str, keys: Collection[str], place: str) -> str:
    key = spelling.lower().replace("-", "_")
    if key in keys:
        return key
    homes: dict[str, Collection[str]] = {
        "under [plan]": PLAN,
        "under [evaluate]": EVALUATE,
        "at the top of the file": TOP,
    }
    if close := difflib.get_close_matches(key, keys, n=1, cutoff=0.7):
        way_out = f"Did you mean {close[0]}?"
    elif keys is not SWEPT and (home := [name for name in homes if key in homes[name]]):
        way_out = f"It belongs {home[0]}."
    else:
        way_out = f"Use {', '.join(sorted(keys))}."
    raise fault(place, f"{quoted(spelling)} is not a key here", way_out)


def _sweep(section: Section, place: str) -> dict[str, list[Any]]:
    sweep = {}
    for spelling, values in section.items():
        key = _known(spelling, SWEPT, place)
        if not (isinstance(values, list) and values):
            raise fault(place, f"{spelling} is {values!r:.60}", "Give a list, such as [2, 3].")
        sweep[key] = [_checked({key: value}, PLAN, place)[key] for value in values]
        if len(set(values)) < len(values):
            raise fault(place, f"{spelling} has a value twice", "Keep one of each.")
    if (runs := prod(map(len, sweep.values()))) > MOST_RUNS:
        raise fault(place, f"it makes {runs:,} runs", f"Keep to {MOST_RUNS:,}.")
    return sweep


def _names_file(key: str, value: Any) -> bool:
    kind = FILE if key == "sites" else KEYS[key].kind
    return kind in (FILE, FILES) or (kind is MODEL and shown(value).lower().endswith(".toml"))


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_toml(k)} = {_toml(v)}' for k, v in value.items())}}}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")

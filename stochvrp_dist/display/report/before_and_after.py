"""The report's section that sets today's routes beside the plan."""

from collections.abc import Callable
from typing import Any

from stochvrp_dist.analysis.service import Service
from stochvrp_dist.display.report.maps import Maps
from stochvrp_dist.display.report.markup import Content, Markup, note, row, table, tag
from stochvrp_dist.display.text import counted, rounded
from stochvrp_dist.model.groups import EVERY_DAY
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.unit_names import UnitNames
from stochvrp_dist.pipeline.results import Run
from stochvrp_dist.store import run_folder

MOST_PAIRS, MOST_LISTED = 7, 300


def before_and_after(run: Run, maps: Maps, units: UnitNames) -> Content:
    start = run_folder.read_plan(
        run._folder, run._routing, run._by, run._keys, run_folder.START_ROUTES
    )
    changes, groups = run.changes.to_pylist(), list(dict.fromkeys(run._plan.groups)) or [EVERY_DAY]
    more = f"The maps are of the first {MOST_PAIRS} groups of days." if groups[MOST_PAIRS:] else ""
    return [
        _figures(run, start, units),
        note("A route keeps its colour.", "The sites that move are ringed." * bool(changes), more),
        [_pair(run, maps, start, group, changes) for group in groups[:MOST_PAIRS]],
        _moves(run, start, changes),
    ]


def _figures(run: Run, start: Plan, units: UnitNames) -> Markup:
    stored, saving, cost = run.metadata, run.saving_over_start, run.costs.expected_cost
    assert saving is not None
    before, after = (Service(**stored[key]) for key in ("start_service", "service"))
    measures: list[tuple[str, str, Callable[[float], str]]] = [
        ("Distance a day", "distance", lambda x: rounded(x, 10 * before.distance, units.distance)),
        ("Hours on the road a day", "hours", "{:,.1f}".format),
        ("Vehicles that deliver on a day", "fixed_routes", "{:,.1f}".format),
        ("Extra trips a day", "recourse_routes", "{:,.1f}".format),
        ("Orders brought by the site's usual driver", "usual_driver_share", "{:.0%}".format),
        ("Orders that ride the site's first route", "first_route_share", "{:.0%}".format),
        (
            "9 in 10 of a typical site's deliveries begin within",
            "arrival_spread",
            "{:.0f} min".format,
        ),
    ]
    rows = [
        row("Cost a day", *(rounded(each, cost, units.cost) for each in (saving.rival_cost, cost))),
        row("Fixed routes", f"{len(start.routes):,}", f"{len(run._plan.routes):,}"),
        *(
            row(title, shown(getattr(before, name)), shown(getattr(after, name)))
            for title, name, shown in measures
            if None not in (getattr(before, name), getattr(after, name))
        ),
        row(
            "Sites moved to another route",
            "",
            f"{run.moved_sites:,} of {run._routing.sites.customers:,}",
        ),
    ]
    return tag("div", table(("", "Today", "This plan"), rows), class_="plain")


def _pair(run: Run, maps: Maps, start: Plan, group: str, changes: list[dict[str, Any]]) -> Markup:
    index, where = run._routing.sites.index, f", {group}" if run._plan.has_groups else ""
    moved = dict.fromkeys(index[c["site"]] for c in changes if c.get("group", group) == group)
    figures = [
        tag(
            "figure",
            maps.of_change(title, routes, group, moved),
            tag("figcaption", tag("b", title)),
        )
        for title, routes in (
            (f"Today{where}", _today(run, start, group)),
            (f"This plan{where}", run._plan.numbered().on(group)),
        )
    ]
    return tag("div", figures, class_="pair")


def _today(run: Run, start: Plan, group: str) -> Plan:
    keys = next((run._plan.keys[place] for place in run._plan.numbers_on(group)), ())
    return start.on(keys[0] if keys else group)


def _moves(run: Run, start: Plan, changes: list[dict[str, Any]]) -> Content:
    if not changes:
        return ""
    sites, both = run._routing.sites, start + run._plan
    labels = {
        (both.groups[n], number): both.label(n) for n, number in enumerate(both.route_numbers)
    }
    rows = []
    for change in changes[:MOST_LISTED]:
        group = change.get("group", EVERY_DAY)
        routes = (
            labels.get((group, n), str(n or "none")) for n in (change["before"], change["after"])
        )
        where = f", {group}" if run._plan.has_groups else ""
        rows.append(row(sites.label(sites.index[change["site"]]) + where, *routes))
    rest = changes[MOST_LISTED:]
    return [
        tag("div", table(("The sites that move", "From route", "To route"), rows), class_="plain"),
        note(f"changes.parquet has {counted(len(rest), 'further move')}.") if rest else "",
    ]

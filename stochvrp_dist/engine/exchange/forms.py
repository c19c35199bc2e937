"""The table in which each of the model's values travels, and the way back."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from stochvrp_dist.engine.exchange import schemas
from stochvrp_dist.engine.exchange.arrays import array_in, table_of
from stochvrp_dist.model.answer import Answers
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.plan import Plan


class Form(NamedTuple):
    to_table: Callable[[Any], pa.Table]
    from_table: Callable[[pa.Table], Any]


def _days_table(days: History) -> pa.Table:
    keys = days.keys or [None] * len(days)
    return table_of(schemas.DAYS, day=days.day_labels, key=keys, orders=days.orders)


def _days(table: pa.Table) -> History:
    keys = () if table["key"].null_count else table["key"].to_pylist()
    return History(tuple(table["day"].to_pylist()), array_in(table, "orders"), keys)


def _plan_table(plan: Plan) -> pa.Table:
    more = {"group": plan.groups, "keys": plan.keys, "identity": plan.identities}
    more["route_name"] = plan.names
    return table_of(schemas.PLAN, stops=plan.routes, kind=plan.kinds, backups=plan.backups, **more)


def _plan(table: pa.Table) -> Plan:
    stops, kinds, backups, groups, keys, *labels = table.to_pydict().values()
    return Plan.of(stops, kinds, backups, groups, map(tuple, keys), *labels)


def _answers_table(answers: Answers) -> pa.Table:
    figures = np.array(list(answers.figures.values()), np.float64)
    figures = figures.reshape(len(figures), len(answers.cost)).T
    schema = schemas.ANSWERS.with_metadata(
        schemas.ANSWERS.metadata | {b"figure names": json.dumps(list(answers.figures)).encode()}
    )
    return table_of(schema, **vars(answers) | {"figures": figures})


def _answers(table: pa.Table) -> Answers:
    arrays = {name: array_in(table, name) for name in table.column_names}
    names = json.loads(table.schema.metadata[b"figure names"])
    figures = dict(zip(names, arrays.pop("figures").T, strict=True))
    return Answers(**arrays, figures=figures)


FORMS: dict[type, Form] = {
    History: Form(_days_table, _days),
    Plan: Form(_plan_table, _plan),
    Answers: Form(_answers_table, _answers),
    pa.Table: Form(lambda table: table, lambda table: table),
}

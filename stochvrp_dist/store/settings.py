"""The settings of stored results, as columns beside their figures."""

import json
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from stochvrp_dist.options.table import ProblemOptions
from stochvrp_dist.store.manifest import Manifest

OF_THE_RUN = "run_settings"  # in an evaluation's manifest


def settings_in(manifest: Manifest) -> dict[str, Any]:
    """Return the settings by job key. Beside its run's, an evaluation has `evaluate_seed`."""
    keys, of_run = {option.key for option in ProblemOptions.table()}, manifest.get(OF_THE_RUN, {})
    problem = {key: value for key, value in manifest.get("problem", {}).items() if key in keys}
    own = {f"evaluate_{k}" if k in of_run else k: v for k, v in manifest["settings"].items()}
    return dict(of_run) | own | problem  # which has the prices that were used, given or not


def column_of(values: Sequence[Any]) -> pa.Array:
    """Return numbers or switches as such, and anything else as text, such as 5 beside "15%"."""
    kinds = {type(value) for value in values if value is not None}
    if kinds and (kinds <= {int, float} or kinds == {bool}):
        return pa.array(values)
    texts = [v if v is None or isinstance(v, str) else json.dumps(v) for v in values]
    return pa.array(texts, pa.string())

"""What is still of use in the checkpoint of a plan in an earlier format."""

import re
from typing import Any


def routes_of_format_1(results: dict[str, Any]) -> dict[str, Any]:
    """The steps that found routes, in today's form. Its costs followed another rule for fitting."""
    kept: dict[str, Any] = {}
    for name, result in results.items():
        if name.endswith("/routing"):
            kept[name] = [[padding, [routes]] for padding, routes in result]
        elif re.search(r"/round \d+$", name):
            kept[name] = [chain | {"late": False} for chain in result]
        elif re.search(r"/search \d+$", name):
            kept[name] = [stops for stops, _length in result]
        elif name.endswith(("/shape", "/chains")):
            kept[name] = result
    return kept
